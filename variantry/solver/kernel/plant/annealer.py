"""Local search on a plan: the order of its steps, their modes, and the layout.

It takes steps out and puts them back where they cost least, shifts runs of steps, and swaps
machines. Every move keeps the precedences. A plan with a `gap`, a changeover that does not exist
or a mode that is `barred`, may be passed through but is never kept.
"""

import cython
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.libcpp.algorithm import rotate
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import below, f64, i32, i64, uniform
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays


class Annealer:
    def __init__(self, floor: PlantArrays) -> None:
        self.floor = floor
        self.station.resize(floor.machines)
        self.barred.resize(floor.modes.size())
        changes = [(each.cost, each.time) for each in floor.changes if each.cost > 0 or each.time]
        modes = [(mode.cost, mode.time) for mode in floor.modes]
        hops = [(hop, 0) for hop in floor.hops if hop]
        self.typical_cost = self.typical_time = 1.0
        for kind in filter(None, (changes, modes, hops)):
            self.typical_cost += sorted([cost for cost, _ in kind])[len(kind) // 3] / 3
            self.typical_time += sorted([time for _, time in kind])[len(kind) // 3] / 2

    def aim(self, share: f64) -> None:
        """Weigh time by this share, and cost by the rest. A typical step is then worth about 1."""
        self.per_cost = self.goal_cost = (1 - share + 1e-7) / self.typical_cost
        self.per_time = self.goal_time = (share + 1e-7) / self.typical_time
        self.per_gap = 1e6
        self.best_value = INFINITY

    def anneal(self, iterations: i64, budget: Budget) -> bool:
        """End at the best plan within the limits, and say whether there was one."""
        random = cython.address(self.random)
        steps = cython.declare(vector[i32])
        places = cython.declare(vector[i32])
        heat = 0.6 * 0.1 ** uniform(random)
        value = self.price()
        for iteration in range(0 if self.steps.empty() else iterations):
            if iteration & 31 == 31:
                if budget.spent():
                    break
                self.price()
                self.lean_on_limits()
                value = self.price()
            steps, places = self.steps, self.places
            move = uniform(random)
            if move < 0.55:
                self.rebuild()
            elif not (self.shift() if move < 0.88 else self.relocate()):
                continue
            changed = self.price()
            if changed <= value - heat * (iterations - iteration) / iterations * log(
                uniform(random)
            ):
                value = changed
            else:
                self.steps.swap(steps)
                self.places.swap(places)
        if self.best_value == INFINITY:
            return False
        self.steps, self.places = self.best_steps, self.best_places
        self.price()
        return True

    def lean_on_limits(self) -> None:
        """Whichever is over its limit weighs more, until it is back within."""
        if self.time > self.most_time:
            self.per_time = min(
                1.6 * self.per_time + 0.01 / self.typical_time, 3 / self.typical_time
            )
        else:
            self.per_time = max(self.goal_time, self.per_time / 1.3)
        if self.cost > self.most_cost:
            self.per_cost = min(
                1.6 * self.per_cost + 0.01 / self.typical_cost, 1 / self.typical_cost
            )
        else:
            self.per_cost = max(self.goal_cost, self.per_cost / 1.3)

    def price(self) -> f64:
        """Add the plan up, and remember it if it is the best."""
        self.cost = self.time = self.gaps = 0
        for machine in range(self.floor.machines):
            self.station[machine] = machine
            self.cost += self.floor.move(machine, self.places[machine])
        last: i32 = -1
        for step in self.steps:
            mode = cython.address(self.floor.modes[step])
            change = self.floor.change(self.station[mode.machine], mode.station)
            self.gaps += (change.cost < 0) + self.barred[step]
            self.cost += mode.cost + change.cost
            self.time += mode.time + change.time
            if last >= 0:
                self.cost += self.floor.hop(last, self.places[mode.machine])
            self.station[mode.machine], last = mode.station, self.places[mode.machine]
        worth = self.goal_cost * self.cost + self.goal_time * self.time
        within: cython.bint = self.cost <= self.most_cost and self.time <= self.most_time
        if within and not self.gaps and worth < self.best_value:
            self.best_value, self.best_steps, self.best_places = worth, self.steps, self.places
        return self.per_cost * self.cost + self.per_time * self.time + self.per_gap * self.gaps

    def switch(self, old: i32, new: i32) -> f64:
        if new < 0:
            return 0
        change = self.floor.change(old, new)
        if change.cost < 0:
            return self.per_gap
        return self.per_cost * change.cost + self.per_time * change.time

    def rebuild(self) -> None:
        """Take out a stretch, a scatter, a station's steps, or what a new station could do."""
        random = cython.address(self.random)
        count: i32 = self.steps.size()
        kind: i32 = below(random, 5)
        centre: i32 = below(random, count)
        reach = 1 + below(random, 9)
        chosen: i32 = self.steps[centre]
        stage = self.floor.modes[chosen].stage
        if kind >= 3:
            first = self.floor.modes_at[stage]
            chosen = first + below(random, self.floor.modes_at[stage + 1] - first)
        station = self.floor.modes[chosen].station
        kept: i32 = 0
        self.waiting.clear()
        for place in range(count):
            mode = cython.address(self.floor.modes[self.steps[place]])
            out: cython.bint = place == centre
            if kind == 0:
                out = centre <= place <= centre + reach
            elif kind == 1:
                out = out or below(random, 2 * count) < reach
            elif kind == 2:
                out = mode.station == station and self.waiting.size() < 16
            elif not out and self.waiting.size() < 12 and self.has_station(mode.stage, station):
                out = below(random, 4) > 0
            if not out:
                self.steps[kept] = self.steps[place]
                kept += 1
            elif kind < 3 or place != centre:
                self.waiting.push_back(mode.stage)
        self.steps.resize(kept)
        if kind >= 3:
            self.insert(stage, chosen, -1)
        self.insert_waiting(station if kind == 2 and below(random, 2) else -1)

    def has_station(self, stage: i32, station: i32) -> bool:
        for mode in range(self.floor.modes_at[stage], self.floor.modes_at[stage + 1]):
            if self.floor.modes[mode].station == station:
                return True
        return False

    def insert_waiting(self, shunned: i32) -> None:
        while not self.waiting.empty():
            place = below(cython.address(self.random), self.waiting.size())
            self.insert(self.waiting[place], -1, shunned)
            self.waiting[place] = self.waiting.back()
            self.waiting.pop_back()

    def insert(self, stage: i32, only: i32, shunned: i32) -> None:
        """At the cheapest place and mode, or in the mode `only`. Noise breaks the ties."""
        count: i32 = self.steps.size()
        first: i32 = 0
        last: i32 = count
        for place in range(count):
            other = self.floor.modes[self.steps[place]].stage
            if self.floor.precedes(other, stage):
                first = place + 1
            elif self.floor.precedes(stage, other):
                last = place
                break
        least: f64 = INFINITY
        best_place: i32 = first
        best_mode: i32 = self.floor.modes_at[stage]
        for number in range(self.floor.modes_at[stage], self.floor.modes_at[stage + 1]):
            mode = cython.address(self.floor.modes[number])
            own: f64 = self.per_cost * mode.cost + self.per_time * mode.time
            own += 50 * (mode.station == shunned) + self.per_gap * self.barred[number]
            if only >= 0 and number != only:
                continue
            here = self.places[mode.machine]
            old: i32 = mode.machine
            for earlier in range(first - 1, -1, -1):
                if self.machine_at(earlier) == mode.machine:
                    old = self.floor.modes[self.steps[earlier]].station
                    break
            upcoming: i32 = first - 1
            following: i32 = -1
            retooling: f64 = 0
            for place in range(first, last + 1):
                if upcoming < place:
                    if following >= 0:
                        old = following
                    upcoming, following = place, -1
                    while upcoming < count and self.machine_at(upcoming) != mode.machine:
                        upcoming += 1
                    if upcoming < count:
                        following = self.floor.modes[self.steps[upcoming]].station
                    retooling = self.switch(old, mode.station) + self.switch(
                        mode.station, following
                    )
                    retooling += own - self.switch(old, following)
                carried: i64 = 0
                if place > 0:
                    carried += self.floor.hop(self.places[self.machine_at(place - 1)], here)
                if place < count:
                    after = self.places[self.machine_at(place)]
                    carried += self.floor.hop(here, after)
                    if place > 0:
                        carried -= self.floor.hop(self.places[self.machine_at(place - 1)], after)
                added: f64 = retooling + self.per_cost * carried
                if added < least:
                    added += 1e-3 * uniform(cython.address(self.random))
                    if added < least:
                        least, best_place, best_mode = added, place, number
        self.steps.insert(self.steps.begin() + best_place, best_mode)

    def shift(self) -> bool:
        """Move a few runs of steps, each on one machine or station, past some other runs."""
        random = cython.address(self.random)
        count: i32 = self.steps.size()
        first: i32 = below(random, count)
        last: i32 = first + 1
        by_machine: cython.bint = below(random, 3) > 0
        while by_machine and first > 0 and self.machine_at(first - 1) == self.machine_at(first):
            first -= 1
        for run in range(1 + below(random, 3) * below(random, 2)):
            last = min(count, last + (run > 0))
            while last < count and self.machine_at(last) == self.machine_at(last - 1):
                stations = self.floor.modes[self.steps[last]].station
                if not by_machine and stations != self.floor.modes[self.steps[last - 1]].station:
                    break
                last += 1
        direction: i32 = 2 * below(random, 2) - 1
        place: i32 = last if direction > 0 else first - 1
        target: i32 = -1
        options: i32 = 0
        while 0 <= place < count:
            other = self.floor.modes[self.steps[place]]
            blocked: cython.bint = False
            for inner in range(first, last):
                stage = self.floor.modes[self.steps[inner]].stage
                blocked |= self.floor.precedes(stage, other.stage)
                blocked |= self.floor.precedes(other.stage, stage)
            if blocked:
                break
            place += direction
            if (
                not 0 <= place < count
                or self.floor.modes[self.steps[place]].station != other.station
            ):
                options += 1
                if below(random, options) == 0:
                    target = place + (direction < 0)
        start = self.steps.begin()
        if target > last:
            rotate(start + first, start + last, start + target)
        elif target >= 0:
            rotate(start + target, start + first, start + last)
        return target >= 0

    def relocate(self) -> bool:
        """Move a machine, swapping it with any that is in the way. Now and then, do it twice."""
        random = cython.address(self.random)
        moved: cython.bint = False
        rounds: i32 = 2 if below(random, 4) == 0 else 1
        for _ in range(rounds):
            machine = below(random, self.floor.machines)
            old, new = self.places[machine], cython.cast(i32, below(random, self.floor.locations))
            allowed: cython.bint = old != new and self.floor.move(machine, new) >= 0
            for other in range(self.floor.machines):
                if allowed and self.places[other] == new:
                    allowed = self.floor.move(other, old) >= 0
                    if allowed:
                        self.places[other] = old
            if allowed:
                self.places[machine], moved = new, True
        return moved

    def machine_at(self, step: i32) -> i32:
        return self.floor.modes[self.steps[step]].machine
