"""Layouts in which only the machines visited so far have a place. Number 0 is the first.

Each knows its cheapest completion, so that a search settles a machine only when it gets there.
"""

from math import comb, perm

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import flag, i32, i64
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays

_MOST_TOURS = 8_000_000


class Layouts:
    def __init__(self, floor: PlantArrays) -> None:
        self.floor = floor
        # Where handling is free, no move can pay.
        pays = any([hop for hop in floor.hops])  # noqa: C416, C419
        places = cython.declare(vector[i32])
        for machine in range(floor.machines):
            places.push_back(machine)
            if pays and floor.move(machine, (machine + 1) % floor.locations) >= 0:
                places[machine] = -1
        movable = [place for place in places if place < 0]
        spots = floor.locations - floor.machines + len(movable)
        count = sum([comb(len(movable), k) * perm(spots, k) for k in range(len(movable) + 1)])
        tours: int = (floor.locations + 1) << min(floor.machines, 8)
        self.few = floor.machines <= 8 and count * tours <= _MOST_TOURS
        self.shortest_hops = floor.hops
        size = floor.locations
        for via in range(size if self.few else 0):
            for pair in range(size * size):
                detour = self.shortest_hops[pair // size * size + via]
                detour += self.shortest_hops[via * size + pair % size]
                self.shortest_hops[pair] = min(self.shortest_hops[pair], detour)
        self.number(cython.address(places))

    def find_tour(self, layout: i32, last: i32, machines: i32) -> i64:
        """The least in handling and further moves to visit a set of machines. There must be `few`.

        `last` is one more than the location that the workpiece is at, or 0 at the start.
        """
        least: i64 = 2**62 if machines else 0
        for machine in range(self.floor.machines):
            for location in range(self.floor.locations * (machines >> machine & 1)):
                wider: i32 = layout if self.places[layout][machine] == location else -1
                if self.places[layout][machine] < 0:
                    wider = self.extend(layout, machine, location)
                if wider >= 0:
                    cost: i64 = self.tour(wider, location + 1, machines ^ (1 << machine))
                    cost += self.costs[wider] - self.costs[layout]
                    if last:
                        cost += self.shortest_hops[(last - 1) * self.floor.locations + location]
                    least = min(least, cost)
        self.tours[layout][last << self.floor.machines | machines] = least
        return least

    def extend(self, layout: i32, machine: i32, location: i32) -> i32:
        """The layout with one more machine in place, or -1 if the location is taken."""
        key = (cython.cast(i64, layout) * self.floor.machines + machine) * self.floor.locations
        key += location
        if self.extensions.count(key):
            return self.extensions[key]
        places: vector[i32] = self.places[layout]
        found: i32 = 0
        for place in places:
            found -= place == location
        if not found:
            places[machine] = location
            found = self.number(cython.address(places))
        self.extensions[key] = found
        return found

    def number(self, places: cython.pointer[vector[i32]]) -> i32:
        if not self.numbers.count(places[0]):
            self.numbers[places[0]] = self.places.size()
            self.places.push_back(places[0])
            self.completions.push_back(places[0])
            self.assign(cython.address(self.completions.back()))
            cost: i64 = 0
            for machine in range(self.floor.machines):
                cost += self.floor.move(machine, self.completions.back()[machine])
            self.costs.push_back(cost)
            self.tours.resize(self.costs.size())
            if self.few:
                self.tours.back().resize((self.floor.locations + 1) << self.floor.machines, -1)
        return self.numbers[places[0]]

    def assign(self, places: cython.pointer[vector[i32]]) -> None:
        """Place the other machines at the least cost, by shortest augmenting paths."""
        size = self.floor.locations
        tenant = cython.declare(vector[i32])
        source = cython.declare(vector[i32])
        taken = cython.declare(vector[flag])
        reached = cython.declare(vector[flag])
        distance = cython.declare(vector[i64])
        rent = cython.declare(vector[i64])
        purse = cython.declare(vector[i64])
        tenant.resize(size + 1, -1)
        source.resize(size + 1)
        taken.resize(size + 1)
        rent.resize(size + 1)
        purse.resize(self.floor.machines)
        for place in places[0]:
            if place >= 0:
                taken[place] = True
        for machine in range(self.floor.machines):
            if places[0][machine] >= 0:
                continue
            current: i32 = size
            tenant[size] = machine
            distance.assign(size + 1, 2**62)
            reached.assign(size + 1, False)
            while tenant[current] >= 0:
                reached[current] = True
                mover: i32 = tenant[current]
                nearest: i32 = -1
                for location in range(size):
                    if not (taken[location] or reached[location]):
                        through = self.floor.move(mover, location) - purse[mover] - rent[location]
                        if through < distance[location]:
                            distance[location], source[location] = through, current
                        if nearest < 0 or distance[location] < distance[nearest]:
                            nearest = location
                step: i64 = distance[nearest]
                for location in range(size + 1):
                    if reached[location]:
                        purse[tenant[location]] += step
                        rent[location] -= step
                    else:
                        distance[location] -= step
                current = nearest
            while current != size:
                tenant[current] = tenant[source[current]]
                current = source[current]
        for location in range(size):
            if tenant[location] >= 0:
                places[0][tenant[location]] = location
