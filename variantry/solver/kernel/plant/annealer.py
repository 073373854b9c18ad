"""Simulated annealing on a plan: the order of its steps, their modes, and the layout.

It takes steps out and puts them back where they cost least, shifts runs of steps, and swaps
machines. Every move keeps the precedences. A plan with a `gap`, a changeover that does not exist
or a mode that is `barred`, may be passed through but is never kept.
"""

import cython
from cython.cimports.libc.math import INFINITY, log
from cython.cimports.libcpp.algorithm import rotate
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import (
    below,
    f64,
    i32,
    i64,
    is_due,
    uniform,
)
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays

# Weights and temperatures count in typical steps: see `aim`.
LEAST_SHARE = cython.declare(f64, 1e-7)
"""Cost and time each keep this much weight, so that one breaks the ties of the other."""
GAP_PENALTY = cython.declare(f64, 1e6)
"""It outweighs any saving, but is finite, so that fewer gaps are better than more."""
SHUN_PENALTY = cython.declare(f64, 50)
"""It outweighs a changeover but not a gap, so a shunned station is the last that works."""
TIE_NOISE = cython.declare(f64, 1e-3)
"""Far less than a step, so that it chooses only among places that are about as good."""
HOTTEST = cython.declare(f64, 0.6)
COOLEST_SHARE = cython.declare(f64, 0.1)
"""No temperature suits every plant, so a run starts between the hottest and this share of it."""
MOVES_PER_POLL = cython.declare(i64, 32)
"""The clock is read, and the weights lean, only after the plan has had some moves to respond."""
REBUILD_BELOW = cython.declare(f64, 0.55)
SHIFT_BELOW = cython.declare(f64, 0.88)
"""A draw from 0 to 1 picks the move. Most go to rebuilding, which alone can change modes."""
LEANING = cython.declare(f64, 1.6)
EASING = cython.declare(f64, 1.3)
"""A weight grows faster over its limit than it falls within, to keep the search mostly within."""
LEAST_LEAN = cython.declare(f64, 0.01)
"""Added as well, since a weight near zero would take long to grow by a factor alone."""
MOST_TIME_LEAN = cython.declare(f64, 3)
MOST_COST_LEAN = cython.declare(f64, 1)
"""The weights stop here, or the temperature would no longer let any worse plan through."""

STRETCH = cython.declare(i32, 0)
SCATTER = cython.declare(i32, 1)
STATION = cython.declare(i32, 2)
NEW_STATION = cython.declare(i32, 3)
REBUILD_KINDS = cython.declare(i32, 5)
"""What a rebuild takes out. The last two draws both mean a new station."""
LONGEST_REACH = cython.declare(i64, 9)
MOST_FROM_STATION = cython.declare(i64, 16)
MOST_FOR_NEW_STATION = cython.declare(i64, 12)
"""Putting a step back scans the plan, so these limit the steps that one rebuild takes out."""


class Annealer:
    """A router sets the plan and the limits, and then calls `aim` and `anneal`."""

    def __init__(self, floor: PlantArrays) -> None:
        self.plant = floor
        self.station.resize(floor.machines)
        self.barred.resize(floor.modes.size())
        changes = [(each.cost, each.time) for each in floor.changes if each.cost > 0 or each.time]
        modes = [(mode.cost, mode.time) for mode in floor.modes]
        hops = [(hop, 0) for hop in floor.hops if hop]
        self.typical_cost = self.typical_time = 1.0
        # A good plan uses the cheaper options, so each kind is read a third of the way up. Three
        # kinds have a cost, and two a time.
        for kind in (changes, modes, hops):
            if kind:
                self.typical_cost += sorted([cost for cost, _ in kind])[len(kind) // 3] / 3
                self.typical_time += sorted([time for _, time in kind])[len(kind) // 3] / 2

    def aim(self, share: f64) -> None:
        """Weigh time by this share, and cost by the rest. A typical step is then worth about 1."""
        self.per_cost = self.goal_cost = (1 - share + LEAST_SHARE) / self.typical_cost
        self.per_time = self.goal_time = (share + LEAST_SHARE) / self.typical_time
        self.per_gap = GAP_PENALTY
        self.best_value = INFINITY

    def anneal(self, iterations: i64, budget: Budget) -> bool:
        """End at the best plan within the limits, and say whether there was one."""
        random = cython.address(self.random)
        steps = cython.declare(vector[i32])
        places = cython.declare(vector[i32])
        heat = HOTTEST * COOLEST_SHARE ** uniform(random)
        value = self.price()
        if self.steps.empty():
            iterations = 0
        for iteration in range(iterations):
            if is_due(iteration + 1, MOVES_PER_POLL):
                if budget.spent():
                    break
                self.price()
                self.lean_on_limits()
                value = self.price()
            steps, places = self.steps, self.places
            if not self.make_move():
                continue
            changed = self.price()
            # Metropolis's rule: a loss is accepted with probability exp(-loss / temperature).
            temperature: f64 = heat * (iterations - iteration) / iterations
            if changed <= value - temperature * log(uniform(random)):
                value = changed
            else:
                self.steps.swap(steps)
                self.places.swap(places)
        if self.best_value == INFINITY:
            return False
        self.steps, self.places = self.best_steps, self.best_places
        self.price()
        return True

    def make_move(self) -> bool:
        """Try one random move, and say whether it was possible."""
        move = uniform(cython.address(self.random))
        if move < REBUILD_BELOW:
            self.rebuild()
            return True
        if move < SHIFT_BELOW:
            return self.shift()
        return self.relocate()

    def lean_on_limits(self) -> None:
        """Whichever is over its limit weighs more, until it is back within."""
        if self.time > self.most_time:
            heavier = LEANING * self.per_time + LEAST_LEAN / self.typical_time
            self.per_time = min(heavier, MOST_TIME_LEAN / self.typical_time)
        else:
            self.per_time = max(self.goal_time, self.per_time / EASING)
        if self.cost > self.most_cost:
            heavier = LEANING * self.per_cost + LEAST_LEAN / self.typical_cost
            self.per_cost = min(heavier, MOST_COST_LEAN / self.typical_cost)
        else:
            self.per_cost = max(self.goal_cost, self.per_cost / EASING)

    def price(self) -> f64:
        """Add the plan up, and remember it if it is the best."""
        self.cost = self.time = self.gaps = 0
        for machine in range(self.plant.machines):
            self.station[machine] = machine
            self.cost += self.plant.move(machine, self.places[machine])
        last: i32 = -1
        for step in self.steps:
            mode = cython.address(self.plant.modes[step])
            change = self.plant.change(self.station[mode.machine], mode.station)
            self.gaps += (change.cost < 0) + self.barred[step]
            self.cost += mode.cost + change.cost
            self.time += mode.time + change.time
            if last >= 0:
                self.cost += self.plant.hop(last, self.places[mode.machine])
            self.station[mode.machine], last = mode.station, self.places[mode.machine]
        worth = self.goal_cost * self.cost + self.goal_time * self.time
        within: cython.bint = self.cost <= self.most_cost and self.time <= self.most_time
        if within and not self.gaps and worth < self.best_value:
            self.best_value, self.best_steps, self.best_places = worth, self.steps, self.places
        return self.per_cost * self.cost + self.per_time * self.time + self.per_gap * self.gaps

    def switch(self, old: i32, new: i32) -> f64:
        """The weighted price of a changeover. With no `new` station, there is none."""
        if new < 0:
            return 0
        change = self.plant.change(old, new)
        if change.cost < 0:
            return self.per_gap
        return self.per_cost * change.cost + self.per_time * change.time

    def rebuild(self) -> None:
        """Take out a stretch, a scatter, a station's steps, or what a new station could do."""
        random = cython.address(self.random)
        count: i32 = self.steps.size()
        kind: i32 = below(random, REBUILD_KINDS)
        centre: i32 = below(random, count)
        reach = 1 + below(random, LONGEST_REACH)
        chosen: i32 = self.steps[centre]
        stage = self.plant.modes[chosen].stage
        if kind >= NEW_STATION:
            first = self.plant.modes_at[stage]
            chosen = first + below(random, self.plant.modes_at[stage + 1] - first)
        station = self.plant.modes[chosen].station
        kept: i32 = 0
        self.waiting.clear()
        for place in range(count):
            mode = cython.address(self.plant.modes[self.steps[place]])
            out: cython.bint = place == centre
            if kind == STRETCH:
                out = centre <= place <= centre + reach
            elif kind == SCATTER:
                out = out or below(random, 2 * count) < reach
            elif kind == STATION:
                out = mode.station == station and self.waiting.size() < MOST_FROM_STATION
            elif not out and self.waiting.size() < MOST_FOR_NEW_STATION:
                # Three in four of the steps that the new station could do.
                out = self.has_station(mode.stage, station) and below(random, 4) > 0
            if not out:
                self.steps[kept] = self.steps[place]
                kept += 1
            elif kind < NEW_STATION or place != centre:
                self.waiting.push_back(mode.stage)
        self.steps.resize(kept)
        if kind >= NEW_STATION:
            self.insert(stage, chosen, -1)
        # Half of the time, a station that was emptied is kept empty if it can be.
        shunned: i32 = -1
        if kind == STATION and below(random, 2):
            shunned = station
        self.insert_waiting(shunned)

    def has_station(self, stage: i32, station: i32) -> bool:
        for mode in range(self.plant.modes_at[stage], self.plant.modes_at[stage + 1]):
            if self.plant.modes[mode].station == station:
                return True
        return False

    def insert_waiting(self, shunned: i32) -> None:
        """Put the waiting stages back in random order, avoiding the `shunned` station."""
        while not self.waiting.empty():
            place = below(cython.address(self.random), self.waiting.size())
            self.insert(self.waiting[place], -1, shunned)
            self.waiting[place] = self.waiting.back()
            self.waiting.pop_back()

    def insert(self, stage: i32, only: i32, shunned: i32) -> None:
        """At the cheapest place and mode, or in the mode `only`. Noise breaks the ties."""
        count: i32 = self.steps.size()
        # The precedences allow the places from `first` to `last`.
        first: i32 = 0
        last: i32 = count
        for place in range(count):
            other = self.plant.modes[self.steps[place]].stage
            if self.plant.precedes(other, stage):
                first = place + 1
            elif self.plant.precedes(stage, other):
                last = place
                break
        least: f64 = INFINITY
        best_place: i32 = first
        best_mode: i32 = self.plant.modes_at[stage]
        for number in range(self.plant.modes_at[stage], self.plant.modes_at[stage + 1]):
            mode = cython.address(self.plant.modes[number])
            if only >= 0 and number != only:
                continue
            penalty: f64 = self.per_gap if self.barred[number] else 0.0
            if mode.station == shunned:
                penalty += SHUN_PENALTY
            own: f64 = self.per_cost * mode.cost + self.per_time * mode.time + penalty
            here = self.places[mode.machine]
            # The changeovers are the same at all places between two steps of this machine. It is
            # in station `old` there, and its next step, `upcoming`, needs station `following`.
            old: i32 = self.station_before(first, mode.machine)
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
                        following = self.station_at(upcoming)
                    retooling = self.switch(old, mode.station)
                    retooling += self.switch(mode.station, following)
                    retooling += own - self.switch(old, following)
                added: f64 = retooling + self.per_cost * self.detour(place, here)
                if added < least:
                    added += TIE_NOISE * uniform(cython.address(self.random))
                    if added < least:
                        least, best_place, best_mode = added, place, number
        self.steps.insert(self.steps.begin() + best_place, best_mode)

    def station_before(self, step: i32, machine: i32) -> i32:
        """The machine's station when this step begins. Its first has the machine's own number."""
        for earlier in range(step - 1, -1, -1):
            if self.machine_at(earlier) == machine:
                return self.station_at(earlier)
        return machine

    def detour(self, step: i32, location: i32) -> i64:
        """What it adds in handling to visit a location just before this step."""
        carried: i64 = 0
        if step > 0:
            carried += self.plant.hop(self.places[self.machine_at(step - 1)], location)
        if step < cython.cast(i32, self.steps.size()):
            after = self.places[self.machine_at(step)]
            carried += self.plant.hop(location, after)
            if step > 0:
                carried -= self.plant.hop(self.places[self.machine_at(step - 1)], after)
        return carried

    def shift(self) -> bool:
        """Move a few runs of steps, each on one machine or station, past some other runs."""
        random = cython.address(self.random)
        count: i32 = self.steps.size()
        first: i32 = below(random, count)
        last: i32 = first + 1
        by_machine: cython.bint = below(random, 3) > 0
        while by_machine and first > 0 and self.machine_at(first - 1) == self.machine_at(first):
            first -= 1
        # Mostly one run, and at most three.
        for run in range(1 + below(random, 3) * below(random, 2)):
            if run > 0 and last < count:
                last += 1
            while last < count and self.machine_at(last) == self.machine_at(last - 1):
                if not by_machine and self.station_at(last) != self.station_at(last - 1):
                    break
                last += 1
        target = self.shift_target(first, last)
        start = self.steps.begin()
        if target > last:
            rotate(start + first, start + last, start + target)
        elif target >= 0:
            rotate(start + target, start + first, start + last)
        return target >= 0

    def shift_target(self, first: i32, last: i32) -> i32:
        """A random place between stations to which the steps from `first` to `last` can go."""
        random = cython.address(self.random)
        count: i32 = self.steps.size()
        direction: i32 = 2 * below(random, 2) - 1
        place: i32 = last if direction > 0 else first - 1
        target: i32 = -1
        options: i32 = 0
        while 0 <= place < count:
            other = self.plant.modes[self.steps[place]]
            blocked: cython.bint = False
            for inner in range(first, last):
                stage = self.plant.modes[self.steps[inner]].stage
                blocked |= self.plant.precedes(stage, other.stage)
                blocked |= self.plant.precedes(other.stage, stage)
            if blocked:
                break
            place += direction
            if not 0 <= place < count or self.station_at(place) != other.station:
                # The nth option is taken with probability 1/n, which makes all equally likely.
                options += 1
                if below(random, options) == 0:
                    target = place if direction > 0 else place + 1
        return target

    def relocate(self) -> bool:
        """Move a machine, swapping it with any that is in the way. Now and then, do it twice."""
        random = cython.address(self.random)
        moved: cython.bint = False
        rounds: i32 = 2 if below(random, 4) == 0 else 1
        for _ in range(rounds):
            machine = below(random, self.plant.machines)
            old, new = self.places[machine], cython.cast(i32, below(random, self.plant.locations))
            allowed: cython.bint = old != new and self.plant.move(machine, new) >= 0
            for other in range(self.plant.machines):
                if allowed and self.places[other] == new:
                    allowed = self.plant.move(other, old) >= 0
                    if allowed:
                        self.places[other] = old
            if allowed:
                self.places[machine], moved = new, True
        return moved

    def machine_at(self, step: i32) -> i32:
        return self.plant.modes[self.steps[step]].machine

    def station_at(self, step: i32) -> i32:
        return self.plant.modes[self.steps[step]].station
