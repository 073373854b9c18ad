"""Layouts in which only the machines visited so far have a place. Number 0 is the first.

Each knows its cheapest completion, so that a search settles a machine only when it gets there.
"""

from math import comb, perm

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import UNLIMITED, flag, i32, i64
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays

MOST_TOURS = 8_000_000
"""A remembered tour takes 8 bytes, so these take 64 MB."""
MOST_TOURING_MACHINES = 8
"""A bound that uses tours walks every set of machines, so each one more doubles its time."""


class Layouts:
    def __init__(self, floor: PlantArrays) -> None:
        self.plant = floor
        # Where handling is free, no move can pay.
        hops: list[int] = floor.hops
        pays = any(hops)
        places = cython.declare(vector[i32])
        for machine in range(floor.machines):
            places.push_back(machine)
            if pays and floor.move(machine, (machine + 1) % floor.locations) >= 0:
                places[machine] = -1
        movable: int = len([place for place in places if place < 0])
        spots = floor.locations - floor.machines + movable
        count = sum([comb(movable, placed) * perm(spots, placed) for placed in range(movable + 1)])
        self.few = False
        if floor.machines <= MOST_TOURING_MACHINES:
            tours: int = (floor.locations + 1) << floor.machines
            self.few = count * tours <= MOST_TOURS
        self.shortest_hops = floor.hops
        if self.few:
            self._shorten_hops()
        self.number(cython.address(places))

    def _shorten_hops(self) -> None:
        """A plan may pass other machines on its way, so a bound must allow every detour."""
        size = self.plant.locations
        hops = self.shortest_hops.data()
        for via in range(size):
            for start in range(size):
                for end in range(size):
                    detour = hops[start * size + via] + hops[via * size + end]
                    hops[start * size + end] = min(hops[start * size + end], detour)

    def find_tour(self, layout: i32, last: i32, machines: i32) -> i64:
        """The least in handling and further moves to visit a set of machines. There must be `few`.

        `last` is one more than the location that the workpiece is at, or 0 at the start.
        """
        least: i64 = UNLIMITED if machines else 0
        for machine in range(self.plant.machines):
            if not machines >> machine & 1:
                continue
            for location in range(self.plant.locations):
                wider: i32 = layout if self.places[layout][machine] == location else -1
                if self.places[layout][machine] < 0:
                    wider = self.extend(layout, machine, location)
                if wider >= 0:
                    cost: i64 = self.tour(wider, location + 1, machines ^ (1 << machine))
                    cost += self.costs[wider] - self.costs[layout]
                    if last:
                        cost += self.shortest_hops[(last - 1) * self.plant.locations + location]
                    least = min(least, cost)
        self.tours[layout][last << self.plant.machines | machines] = least
        return least

    def extend(self, layout: i32, machine: i32, location: i32) -> i32:
        """The layout with one more machine in place, or -1 if the location is taken."""
        key = (cython.cast(i64, layout) * self.plant.machines + machine) * self.plant.locations
        key += location
        if self.extensions.count(key):
            return self.extensions[key]
        places: vector[i32] = self.places[layout]
        found: i32 = 0
        for place in places:
            if place == location:
                found = -1
        if found == 0:
            places[machine] = location
            found = self.number(cython.address(places))
        self.extensions[key] = found
        return found

    def number(self, places: cython.pointer[vector[i32]]) -> i32:
        """The number of a layout, which is added if it is new."""
        if not self.numbers.count(places[0]):
            self.numbers[places[0]] = self.places.size()
            self.places.push_back(places[0])
            self.completions.push_back(places[0])
            self.assign(cython.address(self.completions.back()))
            cost: i64 = 0
            for machine in range(self.plant.machines):
                cost += self.plant.move(machine, self.completions.back()[machine])
            self.costs.push_back(cost)
            self.tours.resize(self.costs.size())
            if self.few:
                self.tours.back().resize((self.plant.locations + 1) << self.plant.machines, -1)
        return self.numbers[places[0]]

    def assign(self, places: cython.pointer[vector[i32]]) -> None:
        """Place the other machines at the least cost, by the Hungarian method.

        Each machine enters at a spare location, and pushes tenants along the shortest path to a
        free one. The potentials keep the reduced cost of every move from falling below zero.
        """
        size = self.plant.locations
        tenant = cython.declare(vector[i32])
        source = cython.declare(vector[i32])
        taken = cython.declare(vector[flag])
        reached = cython.declare(vector[flag])
        distance = cython.declare(vector[i64])
        location_potential = cython.declare(vector[i64])
        machine_potential = cython.declare(vector[i64])
        tenant.resize(size + 1, -1)
        source.resize(size + 1)
        taken.resize(size + 1)
        location_potential.resize(size + 1)
        machine_potential.resize(self.plant.machines)
        for place in places[0]:
            if place >= 0:
                taken[place] = True
        for machine in range(self.plant.machines):
            if places[0][machine] >= 0:
                continue
            current: i32 = size
            tenant[size] = machine
            distance.assign(size + 1, UNLIMITED)
            reached.assign(size + 1, False)
            while tenant[current] >= 0:
                reached[current] = True
                mover: i32 = tenant[current]
                nearest: i32 = -1
                for location in range(size):
                    if not (taken[location] or reached[location]):
                        through = self.plant.move(mover, location)
                        through -= machine_potential[mover] + location_potential[location]
                        if through < distance[location]:
                            distance[location], source[location] = through, current
                        if nearest < 0 or distance[location] < distance[nearest]:
                            nearest = location
                step: i64 = distance[nearest]
                for location in range(size + 1):
                    if reached[location]:
                        machine_potential[tenant[location]] += step
                        location_potential[location] -= step
                    else:
                        distance[location] -= step
                current = nearest
            while current != size:
                tenant[current] = tenant[source[current]]
                current = source[current]
        for location in range(size):
            if tenant[location] >= 0:
                places[0][tenant[location]] = location
