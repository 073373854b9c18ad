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
from cython.cimports.variantry.solver.kernel.core.primitives import bit, f64, i32, i64, mix, u64
from cython.cimports.variantry.solver.kernel.plant.lagrangian_bound import LagrangianBound
from cython.cimports.variantry.solver.kernel.plant.layouts import Layouts
from cython.cimports.variantry.solver.kernel.plant.plan_search import Footprint, Label

Plan = tuple[int, int, list[int], list[int]]
"""Its cost, its time, the mode of each step, and the location of each machine."""


class PlanSearch:
    """For one set of `stages`, whose `outlooks` have been tuned."""

    if TYPE_CHECKING:
        expanded: int

    def __init__(
        self,
        layouts: Layouts,
        stages: Sequence[int],
        outlooks: Sequence[LagrangianBound],
        by_cost: bool,
        by_time: bool,
    ) -> None:
        self.layouts, self.floor, self.stages = layouts, layouts.floor, stages
        self.by_cost, self.by_time, self.owned = by_cost, by_time, tuple(outlooks)
        for outlook in self.owned:
            self.outlooks.push_back(cython.cast(cython.pointer[PyObject], outlook))
        self.words = len(stages) // 64 + 1
        self.width = self.words + (self.floor.machines + 3) // 4 + 1
        self.blockers.resize(len(stages) * self.words)
        for later in range(self.stages.size()):
            for earlier in range(later):
                if self.floor.precedes(self.stages[earlier], self.stages[later]):
                    self.blockers[later * self.words + (earlier >> 6)] |= bit(earlier)
        self.station.resize(self.floor.machines)
        self.rests.resize(len(outlooks))
        self.estimates.resize(len(outlooks))

    def widest(self, memory: int) -> int:
        """The beam that fits in so many bytes."""
        return min(memory // (6 * (56 + 8 * self.width) + 16 * self.stages.size()), 2**23)

    def run(
        self, boxes: Sequence[tuple[int, int]], beam: i64, guide: i32, budget: Budget
    ) -> tuple[list[Plan], bool]:
        """Plans within some box's cost and time, and whether no better ones are there."""
        self.boxes = [limit for box in boxes for limit in box]
        self.heights = [
            (each.per_cost * cost + each.per_time * time) * (1 + 1e-11) + each.slack
            for cost, time in boxes
            for each in self.owned
        ]
        self.beam, self.guide = beam, guide
        with cython.nogil:
            finished = self.descend(budget)
        plans = []
        for place in range(self.labels.size() if finished else 0):
            steps, step = [], self.labels[place].parent
            while step >= 0:
                steps.append(self.trail[step].mode)
                step = self.trail[step].parent
            layout = self.states[(place + 1) * self.width - 1] >> 32
            places: list[int] = self.layouts.completions[layout]
            plans.append((self.labels[place].cost, self.labels[place].time, steps[::-1], places))
        return plans, bool(finished and not self.dropped)

    def descend(self, budget: Budget) -> bool:
        self.dropped = False
        self.trail.clear()
        self.states.assign(self.width, 0)
        for stage in range(self.stages.size()):
            self.states[stage >> 6] |= bit(stage)
        for machine in range(self.floor.machines):
            self.states[self.words + machine // 4] |= cython.cast(u64, machine) << 16 * (
                machine % 4
            )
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
                if self.expanded & 1023 == 0 and budget.spent():
                    return False
                self.expand(
                    self.old_states.data() + place * self.width,
                    cython.address(self.old_labels[place]),
                )
            self.thin_out()
            for place in range(self.labels.size()):
                footprint.parent, footprint.mode = (
                    self.labels[place].parent,
                    self.labels[place].mode,
                )
                self.labels[place].parent = self.trail.size()
                self.trail.push_back(footprint)
        return True

    def expand(self, state: cython.pointer[u64], label: cython.pointer[Label]) -> None:
        for each in range(self.floor.machines):
            self.station[each] = state[self.words + each // 4] >> 16 * (each % 4) & 0xFFFF
        for outlook in self.outlooks:
            cython.cast(LagrangianBound, outlook).enter(state, self.station.data())
        layout: i32 = state[self.width - 1] >> 32
        last: u64 = state[self.width - 1] & 0xFFFF
        moved = cython.declare(Label)
        moved.parent = label.parent
        for stage in range(self.stages.size()):
            waiting: u64 = ~state[stage >> 6] & bit(stage)
            for word in range(self.words):
                waiting |= state[word] & self.blockers[stage * self.words + word]
            if waiting:
                continue
            for outlook in self.outlooks:
                cython.cast(LagrangianBound, outlook).take(stage)
            own = self.stages[stage]
            for number in range(self.floor.modes_at[own], self.floor.modes_at[own + 1]):
                mode = cython.address(self.floor.modes[number])
                change = self.floor.change(self.station[mode.machine], mode.station)
                if change.cost < 0:
                    continue
                moved.cost = label.cost + mode.cost + change.cost
                moved.time = label.time + mode.time + change.time
                for direction in range(self.outlooks.size()):
                    self.rests[direction] = cython.cast(
                        LagrangianBound, self.outlooks[direction]
                    ).after(stage, mode.station)
                if not self.promising(moved.cost, moved.time):
                    continue
                self.child.assign(state, state + self.width)
                self.child[stage >> 6] ^= bit(stage)
                retooled: u64 = self.station[mode.machine] ^ mode.station
                self.child[self.words + mode.machine // 4] ^= retooled << 16 * (mode.machine % 4)
                moved.cost -= self.layouts.costs[layout]
                if self.layouts.places[layout][mode.machine] >= 0:
                    self.arrive(cython.address(moved), number, layout, last)
                    continue
                for location in range(self.floor.locations):
                    if self.promising(
                        moved.cost + self.floor.move(mode.machine, location), moved.time
                    ):
                        wider = self.layouts.extend(layout, mode.machine, location)
                        if wider >= 0:
                            self.arrive(cython.address(moved), number, wider, last)

    def arrive(self, label: cython.pointer[Label], mode: i32, layout: i32, last: u64) -> None:
        """`last` is one more than the location that the workpiece leaves, or 0 at the start."""
        here: i32 = self.layouts.places[layout][self.floor.modes[mode].machine]
        new: Label = label[0]
        new.cost += self.layouts.costs[layout]
        if last:
            new.cost += self.floor.hop(last - 1, here)
        if not self.promising(new.cost, new.time):
            return
        self.loose_rests = self.rests
        for direction in range(self.outlooks.size()):
            if cython.cast(LagrangianBound, self.outlooks[direction]).jointly:
                tight = cython.cast(LagrangianBound, self.outlooks[direction]).from_place(
                    layout, here + 1, 1 << self.floor.modes[mode].machine
                )
                self.rests[direction] = max(self.rests[direction], tight)
        hopeful = self.promising(new.cost, new.time)
        self.rests.swap(self.loose_rests)
        if hopeful:
            new.mode, new.estimate = mode, self.estimates[self.guide]
            self.child[self.width - 1] = cython.cast(u64, layout) << 32 | (here + 1)
            self.add(cython.address(new))

    def promising(self, cost: i64, time: i64) -> bool:
        count: i32 = self.outlooks.size()
        for direction in range(count):
            outlook = self.outlooks[direction]
            self.estimates[direction] = (
                self.rests[direction]
                + cython.cast(LagrangianBound, outlook).per_cost * cost
                + cython.cast(LagrangianBound, outlook).per_time * time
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
        slot = self.slot_of(self.child.data())
        other: i32 = slot[0]
        while other >= 0:
            known = cython.address(self.labels[other])
            cheaper = (known.cost - label.cost) * self.by_cost
            faster = (known.time - label.time) * self.by_time
            if cheaper <= 0 and faster <= 0:
                return
            if cheaper >= 0 and faster >= 0:
                if known.mode >= 0 and other == slot[0] and known.next < 0:
                    label.next = -1
                    known[0] = label[0]
                    return
                known.mode = -1
            other = known.next
        label.next, slot[0] = slot[0], self.labels.size()
        self.labels.push_back(label[0])
        self.states.insert(self.states.end(), self.child.begin(), self.child.end())
        if self.labels.size() >= 2 * self.beam + 8:
            self.thin_out()
            self.index()
        elif 2 * self.labels.size() > self.table.size():
            self.index()

    def slot_of(self, state: cython.pointer[u64]) -> cython.pointer[i32]:
        code: u64 = 0
        for word in range(self.width):
            code = mix(code + state[word])
        while True:
            slot = cython.address(self.table[code & (self.table.size() - 1)])
            if slot[0] < 0 or equal(
                state,
                state + self.width,
                self.states.data() + cython.cast(i64, slot[0]) * self.width,
            ):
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
        ties: i64 = self.beam
        for estimate in estimates:
            ties -= estimate < self.cutoff
        kept: i64 = 0
        for place in range(self.labels.size()):
            if self.labels[place].mode < 0 or self.labels[place].estimate > self.cutoff:
                continue
            ties -= self.labels[place].estimate == self.cutoff
            if self.labels[place].estimate < self.cutoff or ties >= 0:
                self.labels[kept] = self.labels[place]
                state = self.states.data() + place * self.width
                copy(state, state + self.width, self.states.data() + kept * self.width)
                kept += 1
        self.labels.resize(kept)
        self.states.resize(kept * self.width)

    def index(self) -> None:
        size: u64 = 64
        while size < 4 * self.labels.size():
            size *= 2
        self.table.assign(size, -1)
        for place in range(self.labels.size()):
            slot = self.slot_of(self.states.data() + place * self.width)
            self.labels[place].next, slot[0] = slot[0], place
