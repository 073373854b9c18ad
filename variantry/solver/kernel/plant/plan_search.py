"""Dynamic programming over (stages left, each machine's station, layout so far, last place).

It goes one step at a time, and keeps each state's undominated costs and times. A way that its
bounds place outside every box of interest ends there. With a limit on each layer it is a beam
search, and where the limit is never met, a proof.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.cpython.ref import PyObject
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import copy, equal, nth_element
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import (
    bit,
    f64,
    i32,
    i64,
    is_due,
    mix,
    u64,
)
from cython.cimports.variantry.solver.kernel.plant.lagrangian_bound import LagrangianBound
from cython.cimports.variantry.solver.kernel.plant.layouts import Layouts
from cython.cimports.variantry.solver.kernel.plant.plan_search import (
    FIELD_MASK,
    LAYOUT_SHIFT,
    STATIONS_PER_WORD,
    Footprint,
    Label,
    station_shift,
)

Plan = tuple[int, int, list[int], list[int]]
"""Its cost, its time, the mode of each step, and the location of each machine."""


RELATIVE_ERROR = cython.declare(f64, 1e-11)
"""A box is raised by this share, so that rounding never cuts a plan on its edge."""
LABELS_PER_POLL = cython.declare(i64, 1024)
"""So many labels share one reading of the clock, which keeps it out of the inner loop."""
SPARE_LABELS = cython.declare(i64, 8)
"""A layer is thinned at twice the beam and this many, so a narrow one is not thinned each time."""
LEAST_TABLE = cython.declare(u64, 64)
"""A power of two, so that a mask finds a slot."""
LABEL_BYTES = 56
"""A label and its slots in the hash table."""
LABELS_PER_PLACE = 6
"""For each place in the beam: two layers, of up to twice the beam, in vectors with spare room."""
FOOTPRINT_BYTES = 16
"""Twice its size, since a growing vector can hold twice what it uses."""
WIDEST_BEAM = 2**23
"""Labels and footprints are numbered in 32 bits."""


class PlanSearch:
    """For one set of `stages`. It has one of the tuned `bounds` for each direction."""

    if TYPE_CHECKING:
        expanded: int

    def __init__(
        self,
        layouts: Layouts,
        stages: Sequence[int],
        bounds: Sequence[LagrangianBound],
        by_cost: bool,
        by_time: bool,
    ) -> None:
        self.layouts, self.plant, self.stages = layouts, layouts.plant, stages
        self.by_cost, self.by_time, self.owned = by_cost, by_time, tuple(bounds)
        for bound in self.owned:
            self.bounds.push_back(cython.cast(cython.pointer[PyObject], bound))
        self.words = len(stages) // 64 + 1
        self.width = (
            self.words + (self.plant.machines + STATIONS_PER_WORD - 1) // STATIONS_PER_WORD + 1
        )
        self.blockers.resize(len(stages) * self.words)
        for later in range(self.stages.size()):
            for earlier in range(later):
                if self.plant.precedes(self.stages[earlier], self.stages[later]):
                    self.blockers[later * self.words + (earlier >> 6)] |= bit(earlier)
        self.station.resize(self.plant.machines)
        self.rests.resize(len(bounds))
        self.estimates.resize(len(bounds))

    def widest(self, memory: int) -> int:
        """The beam that fits in so many bytes."""
        label = LABEL_BYTES + cython.sizeof(u64) * self.width
        place = LABELS_PER_PLACE * label + FOOTPRINT_BYTES * self.stages.size()
        return min(memory // place, WIDEST_BEAM)

    def run(
        self, boxes: Sequence[tuple[int, int]], beam: i64, guide: i32, budget: Budget
    ) -> tuple[list[Plan], bool]:
        """Plans within some box's cost and time, and whether no better ones are there."""
        self.boxes = [limit for box in boxes for limit in box]
        self.heights = [
            (each.per_cost * cost + each.per_time * time) * (1 + RELATIVE_ERROR) + each.slack
            for cost, time in boxes
            for each in self.owned
        ]
        self.beam, self.guide = beam, guide
        with cython.nogil:
            finished = self.descend(budget)
        if not finished:
            return [], False
        return [self._plan_of(place) for place in range(self.labels.size())], not self.dropped

    def _plan_of(self, place: i64) -> Plan:
        """The plan that ends at a label of the last layer."""
        steps, step = [], self.labels[place].parent
        while step >= 0:
            steps.append(self.trail[step].mode)
            step = self.trail[step].parent
        layout = self.states[(place + 1) * self.width - 1] >> LAYOUT_SHIFT
        places: list[int] = self.layouts.completions[layout]
        return self.labels[place].cost, self.labels[place].time, steps[::-1], places

    def descend(self, budget: Budget) -> bool:
        """Build one layer of labels for each step, and say whether there was time."""
        self.dropped = False
        self.trail.clear()
        self.states.assign(self.width, 0)
        for stage in range(self.stages.size()):
            self.states[stage >> 6] |= bit(stage)
        for machine in range(self.plant.machines):
            # A machine starts in the station that has its own number.
            packed: u64 = cython.cast(u64, machine) << station_shift(machine)
            self.states[self.words + machine // STATIONS_PER_WORD] |= packed
        start = cython.declare(Label)
        start.cost, start.time, start.parent, start.mode = self.layouts.costs[0], 0, -1, 0
        self.labels.assign(1, start)
        footprint = cython.declare(Footprint)
        for _ in range(self.stages.size()):
            self.labels.swap(self.old_labels)
            self.states.swap(self.old_states)
            self.labels.clear()
            self.states.clear()
            self.cutoff = INFINITY
            self.index()
            for place in range(self.old_labels.size()):
                self.expanded += 1
                if is_due(self.expanded, LABELS_PER_POLL) and budget.spent():
                    return False
                self.expand(
                    self.old_states.data() + place * self.width,
                    cython.address(self.old_labels[place]),
                )
            self.thin_out()
            for place in range(self.labels.size()):
                footprint.parent = self.labels[place].parent
                footprint.mode = self.labels[place].mode
                self.labels[place].parent = self.trail.size()
                self.trail.push_back(footprint)
        return True

    def expand(self, state: cython.pointer[u64], label: cython.pointer[Label]) -> None:
        """Follow a label by each stage that may come next, in each of its modes."""
        for machine in range(self.plant.machines):
            packed = state[self.words + machine // STATIONS_PER_WORD]
            self.station[machine] = (packed >> station_shift(machine)) & FIELD_MASK
        for bound in self.bounds:
            cython.cast(LagrangianBound, bound).enter(state, self.station.data())
        for stage in range(self.stages.size()):
            if not self.may_start(state, stage):
                continue
            for bound in self.bounds:
                cython.cast(LagrangianBound, bound).take(stage)
            own = self.stages[stage]
            for number in range(self.plant.modes_at[own], self.plant.modes_at[own + 1]):
                self.try_mode(state, label, stage, number)

    def may_start(self, state: cython.pointer[u64], stage: i32) -> bool:
        """Whether the stage remains to be done, and none that must come before it does."""
        waiting: u64 = ~state[stage >> 6] & bit(stage)
        for word in range(self.words):
            waiting |= state[word] & self.blockers[stage * self.words + word]
        return waiting == 0

    def try_mode(
        self, state: cython.pointer[u64], label: cython.pointer[Label], stage: i32, number: i32
    ) -> None:
        """Do the stage in this mode. A machine that has no place yet tries every location."""
        mode = cython.address(self.plant.modes[number])
        change = self.plant.change(self.station[mode.machine], mode.station)
        if change.cost < 0:
            return
        moved = cython.declare(Label)
        moved.parent = label.parent
        moved.cost = label.cost + mode.cost + change.cost
        moved.time = label.time + mode.time + change.time
        for direction in range(self.bounds.size()):
            bound = self.bounds[direction]
            self.rests[direction] = cython.cast(LagrangianBound, bound).after(stage, mode.station)
        if not self.promising(moved.cost, moved.time):
            return
        self.child.assign(state, state + self.width)
        self.child[stage >> 6] ^= bit(stage)
        retooled: u64 = self.station[mode.machine] ^ mode.station
        retooled <<= station_shift(mode.machine)
        self.child[self.words + mode.machine // STATIONS_PER_WORD] ^= retooled
        layout: i32 = state[self.width - 1] >> LAYOUT_SHIFT
        last: u64 = state[self.width - 1] & FIELD_MASK
        # `arrive` adds the cost of whichever layout follows.
        moved.cost -= self.layouts.costs[layout]
        if self.layouts.places[layout][mode.machine] >= 0:
            self.arrive(cython.address(moved), number, layout, last)
            return
        for location in range(self.plant.locations):
            if self.promising(moved.cost + self.plant.move(mode.machine, location), moved.time):
                wider = self.layouts.extend(layout, mode.machine, location)
                if wider >= 0:
                    self.arrive(cython.address(moved), number, wider, last)

    def arrive(self, label: cython.pointer[Label], mode: i32, layout: i32, last: u64) -> None:
        """`last` is one more than the location that the workpiece leaves, or 0 at the start."""
        here: i32 = self.layouts.places[layout][self.plant.modes[mode].machine]
        new: Label = label[0]
        new.cost += self.layouts.costs[layout]
        if last:
            new.cost += self.plant.hop(last - 1, here)
        if not self.promising(new.cost, new.time):
            return
        # The tighter bounds hold for this location only, so the loose ones are put back after.
        self.loose_rests = self.rests
        machine = self.plant.modes[mode].machine
        for direction in range(self.bounds.size()):
            bound = self.bounds[direction]
            if cython.cast(LagrangianBound, bound).jointly:
                tight = cython.cast(LagrangianBound, bound).from_place(
                    layout, here + 1, 1 << machine
                )
                self.rests[direction] = max(self.rests[direction], tight)
        hopeful = self.promising(new.cost, new.time)
        self.rests.swap(self.loose_rests)
        if hopeful:
            new.mode, new.estimate = mode, self.estimates[self.guide]
            self.child[self.width - 1] = cython.cast(u64, layout) << LAYOUT_SHIFT | (here + 1)
            self.add(cython.address(new))

    def promising(self, cost: i64, time: i64) -> bool:
        """Whether a way with this cost and time so far can stay in the beam and end in a box."""
        count: i32 = self.bounds.size()
        for direction in range(count):
            bound = self.bounds[direction]
            self.estimates[direction] = (
                self.rests[direction]
                + cython.cast(LagrangianBound, bound).per_cost * cost
                + cython.cast(LagrangianBound, bound).per_time * time
            )
        if self.estimates[self.guide] >= self.cutoff:
            return False
        for box in range(self.boxes.size() // 2):
            heights = self.heights.data() + box * count
            below: i32 = 0
            while below < count and self.estimates[below] <= heights[below]:
                below += 1
            if below == count and cost <= self.boxes[2 * box] and time <= self.boxes[2 * box + 1]:
                return True
        return False

    def add(self, label: cython.pointer[Label]) -> None:
        """Give the state `child` this label, unless one of its labels is as good."""
        slot = self.slot_of(self.child.data())
        other: i32 = slot[0]
        while other >= 0:
            known = cython.address(self.labels[other])
            cheaper: i64 = known.cost - label.cost if self.by_cost else 0
            faster: i64 = known.time - label.time if self.by_time else 0
            if cheaper <= 0 and faster <= 0:
                return
            if cheaper >= 0 and faster >= 0:
                if known.mode >= 0 and other == slot[0] and known.next < 0:
                    # A state's only label is replaced where it stands.
                    label.next = -1
                    known[0] = label[0]
                    return
                known.mode = -1
            other = known.next
        label.next, slot[0] = slot[0], self.labels.size()
        self.labels.push_back(label[0])
        self.states.insert(self.states.end(), self.child.begin(), self.child.end())
        if self.labels.size() >= 2 * self.beam + SPARE_LABELS:
            self.thin_out()
            self.index()
        elif 2 * self.labels.size() > self.table.size():
            self.index()

    def slot_of(self, state: cython.pointer[u64]) -> cython.pointer[i32]:
        """The slot that holds the state's newest label, or else an empty one."""
        code: u64 = 0
        for word in range(self.width):
            code = mix(code + state[word])
        while True:
            slot = cython.address(self.table[code & (self.table.size() - 1)])
            if slot[0] < 0:
                return slot
            known = self.states.data() + cython.cast(i64, slot[0]) * self.width
            if equal(state, state + self.width, known):
                return slot
            code += 1

    def thin_out(self) -> None:
        """Keep the best `beam` of the undominated labels."""
        estimates = cython.declare(vector[f64])
        for label in self.labels:
            if label.mode >= 0:
                estimates.push_back(label.estimate)
        if estimates.size() > self.beam:
            nth_element(estimates.begin(), estimates.begin() + self.beam - 1, estimates.end())
            self.cutoff, self.dropped = estimates[self.beam - 1], True
        # The places that are left for labels right at the cutoff.
        ties: i64 = self.beam
        for estimate in estimates:
            ties -= estimate < self.cutoff
        kept: i64 = 0
        for place in range(self.labels.size()):
            if self.labels[place].mode < 0 or self.labels[place].estimate > self.cutoff:
                continue
            if self.labels[place].estimate == self.cutoff:
                ties -= 1
            if self.labels[place].estimate < self.cutoff or ties >= 0:
                self.labels[kept] = self.labels[place]
                state = self.states.data() + place * self.width
                copy(state, state + self.width, self.states.data() + kept * self.width)
                kept += 1
        self.labels.resize(kept)
        self.states.resize(kept * self.width)

    def index(self) -> None:
        """Build the hash table afresh, at most a quarter full."""
        size: u64 = LEAST_TABLE
        while size < 4 * self.labels.size():
            size *= 2
        self.table.assign(size, -1)
        for place in range(self.labels.size()):
            slot = self.slot_of(self.states.data() + place * self.width)
            self.labels[place].next, slot[0] = slot[0], place
