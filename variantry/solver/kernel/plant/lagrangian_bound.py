"""A lower bound on the rest of a plan, for one weighing of cost against time.

Each stage gets a price instead of the rule that it is done exactly once (a Lagrangian relaxation).
The machines then fall apart: each picks the stations that are worth their changeovers and one hop
of handling. Where machines are few, a set of them must also offer every stage, and pays for its
shortest tour. The bound holds for every order and layout, and for every product with more stages.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import bit, f64, i32, lowest_bit, u64
from cython.cimports.variantry.solver.kernel.plant.lagrangian_bound import Cell
from cython.cimports.variantry.solver.kernel.plant.layouts import Layouts
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays

NEVER = cython.declare(f64, 1e30)
"""The price of what cannot be done. It is finite, so that sums and differences stay numbers."""
IMPOSSIBLE = cython.declare(f64, 1e20)
"""A bound this high has a NEVER in it: there is no plan, and nothing to tune."""
LARGEST_CELL = 6
"""A cell lists all its subsets. A machine with more stations in use is bounded station by
station, which is weaker."""
MOST_STATIONS = 40
"""So is one with more stations in all, since its shortest changeovers take cubic time."""
FIRST_REACH = cython.declare(f64, 0.3)
"""The optimum is unknown, so a step aims this share above the best bound so far."""
PATIENCE = cython.declare(i32, 6)
SHRINKING = cython.declare(f64, 0.6)
"""After so many steps without a gain, the aim is taken to be too high, and the reach shrinks."""
LEAST_REACH = cython.declare(f64, 1e-5)
"""Shorter steps would barely move the bound."""
LEAST_SCALE = cython.declare(f64, 1e-3)
"""It keeps the steps from vanishing where the bound is zero."""
ABSOLUTE_ERROR = cython.declare(f64, 1e-12)
RELATIVE_ERROR = cython.declare(f64, 1e-11)
"""The prices cancel in a bound and leave their rounding, which `slack` must cover."""


class LagrangianBound:
    """`stages` are those to be done; it numbers them from 0. Bounds are right to within `slack`."""

    if TYPE_CHECKING:
        per_cost: float
        per_time: float
        prices: list[float]
        slack: float

    def __init__(self, layouts: Layouts, stages: vector[i32], per_cost: f64, per_time: f64) -> None:
        floor: PlantArrays = layouts.plant
        self.layouts, self.jointly = layouts, layouts.few
        self.plant, self.per_cost, self.per_time = floor, per_cost, per_time
        self.count = stages.size()
        places = range(floor.locations)
        hops = [floor.hop(start, end) for start in places for end in places if start != end]
        self.hop = per_cost * min(hops, default=0)
        modes = [range(floor.modes_at[stage], floor.modes_at[stage + 1]) for stage in stages]
        used = {floor.modes[mode].station for own in modes for mode in own}
        owned: list[list[int]] = [[] for _ in range(floor.machines)]
        for station in range(floor.stations):
            self.rank.push_back(len(owned[floor.machine_of[station]]))
            owned[floor.machine_of[station]].append(station)
        # For each station in use: its cell, and its place among the cell's members.
        homes: dict[int, tuple[int, int]] = {}
        for machine, stations in enumerate(owned):
            self.cells_at.push_back(self.cells.size())
            useful = [each for each in stations if each in used]
            whole = len(useful) <= LARGEST_CELL and len(stations) <= MOST_STATIONS
            self.jointly = self.jointly and whole
            if not useful:
                continue
            groups = [useful] if whole else [[each] for each in useful]
            for members in groups:
                for member, each in enumerate(members):
                    homes[each] = (self.cells.size(), member)
                self._add_cell(machine, stations, members, whole)
        self.cells_at.push_back(self.cells.size())
        self._add_stages(modes, homes)
        self.bests.resize(self.cells.size())
        self.bests_without.resize(self.cells.size())
        self.worths.resize(floor.machines, NEVER)
        if self.jointly:
            self.set_worths.resize(1 << floor.machines)
            self.machines_of = [
                sum({1 << floor.modes[mode].machine for mode in own}) for own in modes
            ]

    def _add_cell(
        self, machine: i32, stations: vector[i32], members: vector[i32], whole: bool
    ) -> None:
        """For each start and subset: the cheapest changeovers that pass through all of it."""
        size: i32 = stations.size()
        cell = cython.declare(Cell)
        cell.machine, cell.subsets = machine, 1 << members.size()
        # A machine is reached once, so its hop cannot be charged to each of several cells.
        cell.entry = self.hop if whole else 0.0
        cell.at, cell.walks_at = self.sums.size(), self.walks.size()
        self.cells.push_back(cell)
        self.sums.resize(cell.at + cell.subsets)
        self.walks.resize(cell.walks_at + size * cell.subsets)
        walks = self.walks.data() + cell.walks_at
        if not whole:
            entry: f64 = NEVER
            for old in stations:
                if old != members[0]:
                    entry = min(entry, self.weighted(old, members[0]))
            for start in range(size):
                if stations[start] != members[0]:
                    walks[2 * start + 1] = entry
            return
        # Shortest paths by Floyd and Warshall, and then walks by Held and Karp.
        paths: vector[f64] = [self.weighted(old, new) for old in stations for new in stations]
        for via in range(size):
            for start in range(size):
                for end in range(size):
                    detour = paths[start * size + via] + paths[via * size + end]
                    paths[start * size + end] = min(paths[start * size + end], detour)
        for subset in range(1, cell.subsets):
            for start in range(size):
                shortest: f64 = NEVER
                for member in range(members.size()):
                    if subset >> member & 1:
                        first = self.rank[members[member]]
                        rest = walks[first * cell.subsets + (subset ^ (1 << member))]
                        shortest = min(shortest, paths[start * size + first] + rest)
                walks[start * cell.subsets + subset] = shortest

    def _add_stages(self, modes: Sequence[range], homes: dict[int, tuple[int, int]]) -> None:
        self.entries_at.resize(self.count * self.cells.size(), -1)
        self.cells_of.resize(self.count)
        self.prices.resize(self.count, NEVER)
        cell: i32
        member: i32
        for stage in range(self.count):
            for number in modes[stage]:
                mode = self.plant.modes[number]
                cell, member = homes[mode.station]
                at = cython.address(self.entries_at[stage * self.cells.size() + cell])
                if at[0] < 0:
                    at[0] = self.least.size()
                    self.least.resize(at[0] + self.cells[cell].subsets, NEVER)
                    self.cells_of[stage].push_back(cell)
                own = self.per_cost * mode.cost + self.per_time * mode.time
                self.prices[stage] = min(self.prices[stage], own)
                for subset in range(self.cells[cell].subsets):
                    if subset >> member & 1:
                        self.least[at[0] + subset] = min(self.least[at[0] + subset], own)
        self.gains.resize(self.least.size())

    def tune(self, hints: Sequence[float | None], rounds: i32) -> float:
        """Raise the bound on the whole plan by subgradient steps from the hints, and return it."""
        for place, hint in enumerate(hints):
            if hint is not None:
                self.prices[place] = hint
        everything: vector[u64] = [2**64 - 1] * (self.count // 64 + 1)
        initial: vector[i32] = list(range(self.plant.machines))
        slope = cython.declare(vector[f64])
        best_prices: vector[f64] = self.prices
        highest: f64 = -NEVER
        reach: f64 = FIRST_REACH
        stalled: i32 = 0
        with cython.nogil:
            for _ in range(rounds):
                self.apply_prices()
                bound = self.whole_plan(everything.data(), initial.data())
                stalled += 1
                if bound > highest:
                    highest, best_prices, stalled = bound, self.prices, 0
                elif stalled >= PATIENCE:
                    reach, stalled = SHRINKING * reach, 0
                norm = self.find_slope(cython.address(slope))
                if norm == 0 or reach < LEAST_REACH or highest > IMPOSSIBLE:
                    break
                step = (highest - bound + reach * (fabs(highest) + self.hop + LEAST_SCALE)) / norm
                for stage in range(self.count):
                    self.prices[stage] += step * slope[stage]
            self.prices = best_prices
            self.apply_prices()
            self.slack = ABSOLUTE_ERROR
            for price in self.prices:
                self.slack += RELATIVE_ERROR * fabs(price)
            bound = self.whole_plan(everything.data(), initial.data())
        return max(0.0, bound - self.slack)

    def find_slope(self, slope: cython.pointer[vector[f64]]) -> f64:
        """The subgradient: 1 less the times that each stage is done. Return its squared norm."""
        slope.assign(self.count, 1.0)
        for cell in range(self.cells.size()):
            machine = self.cells[cell].machine
            worth = self.best(cell, machine, -1, self.cells[cell].entry)
            used: cython.bint = worth < 0
            if self.jointly:
                used = self.chosen_set >> machine & 1
            if not used:
                continue
            for stage in range(self.count):
                at = self.entries_at[stage * self.cells.size() + cell]
                if at >= 0 and self.gains[at + self.chosen] < 0:
                    slope[0][stage] -= 1
        norm: f64 = 0
        for rise in slope[0]:
            norm += rise * rise
        return norm

    def whole_plan(self, everything: cython.pointer[u64], initial: cython.pointer[i32]) -> f64:
        # The first machine is reached without a hop.
        bound = self.enter(everything, initial) - self.hop
        if not self.jointly:
            return bound
        self.worths_without, self.base = self.worths, self.priced
        self.add_up_sets()
        return self.from_place(0, 0, 0)

    def weighted(self, old: i32, new: i32) -> f64:
        change = self.plant.change(old, new)
        if change.cost < 0:
            return NEVER
        return self.per_cost * change.cost + self.per_time * change.time

    def apply_prices(self) -> None:
        for stage in range(self.count):
            for cell in self.cells_of[stage]:
                at = self.entries_at[stage * self.cells.size() + cell]
                for entry in range(at, at + self.cells[cell].subsets):
                    self.gains[entry] = min(0.0, self.least[entry] - self.prices[stage])

    def enter(self, remaining: cython.pointer[u64], stations: cython.pointer[i32]) -> f64:
        """The bound at a state. `take` and `after` then bound the states that follow it."""
        self.station.assign(stations, stations + self.plant.machines)
        self.sums.assign(self.sums.size(), 0.0)
        self.priced = 0.0
        self.lacking.assign(self.set_worths.size(), 0)
        for stage in range(self.count):
            if remaining[stage >> 6] & bit(stage):
                self.priced += self.prices[stage]
                for machines in range(self.lacking.size()):
                    self.lacking[machines] += (machines & self.machines_of[stage]) == 0
                for cell in self.cells_of[stage]:
                    gains = self.gains.data() + self.entries_at[stage * self.cells.size() + cell]
                    sums = self.sums.data() + self.cells[cell].at
                    for subset in range(self.cells[cell].subsets):
                        sums[subset] += gains[subset]
        self.total = self.priced
        for each in range(self.cells.size()):
            own = cython.address(self.cells[each])
            self.bests[each] = self.best(each, stations[own.machine], -1, own.entry)
            self.total += self.bests[each]
            self.worths[own.machine] = self.if_used
        return self.total

    def take(self, stage: i32) -> None:
        """Leave a stage out of the state that was entered, as the next to be done."""
        self.total_without = self.total - self.prices[stage]
        self.worths_without = self.worths
        for cell in self.cells_of[stage]:
            own = cython.address(self.cells[cell])
            self.bests_without[cell] = self.best(cell, self.station[own.machine], stage, own.entry)
            self.total_without += self.bests_without[cell] - self.bests[cell]
            self.worths_without[own.machine] = self.if_used
        self.add_up_sets()

    def add_up_sets(self) -> None:
        """A set of machines is worth its lowest member plus the set of the others."""
        for machines in range(1, self.set_worths.size()):
            worth = self.worths_without[lowest_bit(machines)]
            self.set_worths[machines] = self.set_worths[machines & (machines - 1)] + worth

    def from_place(self, layout: i32, last: i32, here: i32) -> f64:
        """A better bound than the last `after`, if `jointly`. `here` is a machine's bit."""
        least: f64 = NEVER
        for machines in range(cython.cast(i32, self.set_worths.size())):
            # The stage that was taken is done here, so it is not among those that a set lacks.
            if machines & here or self.lacking[machines | here]:
                continue
            if self.set_worths[machines] < least:
                worth: f64 = self.per_cost * self.layouts.tour(layout, last, machines)
                if worth + self.set_worths[machines] < least:
                    least, self.chosen_set = worth + self.set_worths[machines], machines
        return self.base + least

    def after(self, stage: i32, station: i32) -> f64:
        """The bound once the stage that was taken has been done at this station."""
        bound, machine = self.total_without, self.plant.machine_of[station]
        for cell in range(self.cells_at[machine], self.cells_at[machine + 1]):
            if self.entries_at[stage * self.cells.size() + cell] >= 0:
                bound -= self.bests_without[cell]
            else:
                bound -= self.bests[cell]
            worth = self.best(cell, station, stage, 0)
            bound += worth
            self.base = self.priced - self.prices[stage] + worth
        return bound

    def best(self, cell: i32, station: i32, without: i32, entry: f64) -> f64:
        """The worth of a cell's best subset. The best that is not empty is left in `chosen`."""
        own = cython.address(self.cells[cell])
        sums = self.sums.data() + own.at
        walks = self.walks.data() + own.walks_at + self.rank[station] * own.subsets
        at: i32 = -1
        if without >= 0:
            at = self.entries_at[without * self.cells.size() + cell]
        least: f64 = NEVER
        self.chosen = 0
        for subset in range(1, own.subsets):
            worth = sums[subset] + walks[subset]
            if at >= 0:
                worth -= self.gains[at + subset]
            if worth < least:
                least, self.chosen = worth, subset
        self.if_used = least
        return min(0.0, least + entry)
