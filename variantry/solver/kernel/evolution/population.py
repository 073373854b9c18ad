"""Individuals, and SPEA2's fitness and environmental selection (Zitzler et al., 2001).

An individual's strength is the number that it dominates. Its fitness is the strengths of its
dominators plus a density below 1, so exactly the undominated have a fitness below 1. Selection
takes those, and then fills up with the next fittest or thins out the most crowded.
"""

import cython
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.libcpp.algorithm import nth_element, sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive, at_most


class Population:
    """`size` places, each empty until a breeder fills it. Lower fitness is better."""

    def __init__(self, size: i32, width: i32, criteria: i32) -> None:
        self.width = width
        self.criteria = criteria
        self.genes.resize(cython.cast(i64, size) * width)
        self.points.resize(size * criteria)
        self.alive.resize(size)

    def __len__(self) -> int:
        return self.alive.size()

    def front(self) -> list[tuple[int, ...]]:
        flat: list[int] = self.points
        count = self.criteria
        return [
            tuple(flat[member * count : (member + 1) * count])
            for member in range(len(self))
            if self.alive[member]
        ]

    def solutions(self) -> list[list[int]]:
        flat: list[int] = self.genes
        return [
            flat[member * self.width : (member + 1) * self.width]
            for member in range(len(self))
            if self.alive[member]
        ]

    def add(self, point: vector[i64], genes: vector[i64]) -> None:
        self.append(point.data(), genes.data())

    def offer_to(self, archive: Archive) -> None:
        with cython.nogil:
            for member in range(self.alive.size()):
                if self.alive[member]:
                    archive.insert(self.point_of(member), self.genes_of(member))

    def select(self, elders: "Population", size: i32) -> "Population":
        """The next SPEA2 archive, from this generation and the last archive."""
        pool: Population = Population(0, self.width, self.criteria)
        chosen: Population = Population(0, self.width, self.criteria)
        older: Population = elders
        distances = cython.declare(vector[f64])
        ranked = cython.declare(vector[pair[f64, i32]])
        members = cython.declare(vector[i32])
        with cython.nogil:
            # The young come first, so that the search can drift among solutions of one point.
            pool.append_distinct(self)
            pool.append_distinct(older)
            pool.measure(cython.address(distances))
            pool.assign_fitness(cython.address(distances))
            ranked.resize(pool.alive.size())
            for member in range(ranked.size()):
                ranked[member].first = pool.fitness[member]
                ranked[member].second = member
            sort(ranked.begin(), ranked.end())
            for entry in ranked:
                if entry.first < 1 or cython.cast(i32, members.size()) < size:
                    members.push_back(entry.second)
            pool.thin_out(cython.address(members), cython.address(distances), size)
            for survivor in members:
                chosen.append(pool.point_of(survivor), pool.genes_of(survivor))
                chosen.fitness.push_back(pool.fitness[survivor])
        return chosen

    def append(self, point: cython.pointer[i64], genes: cython.pointer[i64]) -> None:
        self.points.insert(self.points.end(), point, point + self.criteria)
        self.genes.insert(self.genes.end(), genes, genes + self.width)
        self.alive.push_back(True)

    def append_distinct(self, source: "Population") -> None:
        """Copies of one point would soon crowd out all the rest."""
        for member in range(source.alive.size()):
            if not source.alive[member]:
                continue
            point = source.point_of(member)
            new: cython.bint = True
            for known in range(self.alive.size()):
                other = self.point_of(known)
                if other[0] == point[0] and at_most(other, point, self.criteria):
                    new = new and not at_most(point, other, self.criteria)
            if new:
                self.append(point, source.genes_of(member))

    def measure(self, distances: cython.pointer[vector[f64]]) -> None:
        """Squared distances between all points, with each criterion scaled to its spread."""
        count: i64 = self.alive.size()
        distances.assign(count * count, 0.0)
        if count == 0:
            return
        scaled = cython.declare(vector[f64])
        scaled.resize(count)
        for axis in range(self.criteria):
            least = most = self.point_of(0)[axis]
            for member in range(count):
                value = self.point_of(member)[axis]
                least, most = min(least, value), max(most, value)
            for member in range(count):
                scaled[member] = (self.point_of(member)[axis] - least) / (most - least + 1.0)
            for member in range(count):
                row = distances.data() + member * count
                for other in range(count):
                    gap = scaled[member] - scaled[other]
                    row[other] += gap * gap

    def assign_fitness(self, distances: cython.pointer[vector[f64]]) -> None:
        """The strengths of an individual's dominators, plus its density."""
        count: i64 = self.alive.size()
        beaten = cython.declare(vector[i32])
        row = cython.declare(vector[f64])
        self.fitness.assign(count, 0.0)
        for member in range(count):
            beaten.clear()
            point = self.point_of(member)
            for other in range(count):
                if other != member and at_most(point, self.point_of(other), self.criteria):
                    beaten.push_back(other)
            for loser in beaten:
                self.fitness[loser] += beaten.size()
        # SPEA2's density is 1 / (distance + 2), to the neighbour whose rank is the count's root.
        neighbour: i64 = min(cython.cast(i64, sqrt(count)), count - 1)
        for member in range(count):
            row.assign(distances.data() + member * count, distances.data() + (member + 1) * count)
            nth_element(row.begin(), row.begin() + neighbour, row.end())
            self.fitness[member] += 1 / (sqrt(row[neighbour]) + 2)

    def thin_out(
        self,
        members: cython.pointer[vector[i32]],
        distances: cython.pointer[vector[f64]],
        size: i32,
    ) -> None:
        """Drop the member that is closest to its nearest, then its second-nearest, neighbour."""
        count: i64 = self.alive.size()
        nearest = cython.declare(vector[pair[f64, f64]])
        nearest.resize(count)
        dropped: i64 = -1
        while cython.cast(i32, members.size()) > size:
            worst: i32 = 0
            for place in range(members.size()):
                member = members[0][place]
                row = distances.data() + member * count
                near = cython.address(nearest[member])
                # The two nearest change only if the last one dropped was among them.
                if dropped < 0 or row[dropped] <= near.second:
                    near.first = near.second = INFINITY
                    for other in members[0]:
                        if other != member:
                            near.second = min(near.second, max(near.first, row[other]))
                            near.first = min(near.first, row[other])
                if near[0] < nearest[members[0][worst]]:
                    worst = place
            dropped = members[0][worst]
            members.erase(members.begin() + worst)
