"""The best trade-offs found so far. Every objective is minimised."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.archive import at_most


class Archive:
    """One solution for each point that no other dominates. One thread at a time may change it.

    A solution is the values of the variables `genes`, and its point those of `objectives`.
    """

    if TYPE_CHECKING:
        improvements: int

    def __init__(self, genes: Sequence[int], objectives: Sequence[int]) -> None:
        self.genes = genes
        self.objectives = objectives

    def __len__(self) -> int:
        return self.solutions.size()

    def front(self) -> list[tuple[int, ...]]:
        count: i32 = self.objectives.size()
        flat: list[int] = self.points
        return [tuple(flat[row * count : (row + 1) * count]) for row in range(len(self))]

    def solution(self, index: i32) -> list[int]:
        return self.solutions.at(index)

    def add(self, store: Store) -> bool:
        return bool(self.record(store))

    def has_room(self, store: Store) -> bool:
        """Whether a solution within the store's bounds could still be taken."""
        point: vector[i64] = store.lows(self.objectives)
        return not self.covers(point.data())

    def offer(self, point: vector[i64], genes: vector[i64]) -> bool:
        return bool(self.insert(point.data(), genes.data()))

    def merge(self, other: "Archive") -> int:
        """Take in the other's solutions, and say how many were better.

        Those do not dominate one another, so each is compared only with the ones that were here.
        """
        source: Archive = other
        count: i32 = self.objectives.size()
        better = cython.declare(vector[i64])
        kept: i64 = 0
        with cython.nogil:
            for place in range(source.solutions.size()):
                if not self.covers(source.points.data() + place * count):
                    better.push_back(place)
            for index in range(self.solutions.size()):
                own = self.points.data() + index * count
                is_beaten: cython.bint = False
                for new in better:
                    if at_most(source.points.data() + new * count, own, count):
                        is_beaten = True
                        break
                if not is_beaten:
                    for axis in range(count):
                        self.points[kept * count + axis] = own[axis]
                    self.solutions[kept].swap(self.solutions[index])
                    kept += 1
            self.points.resize(kept * count)
            self.solutions.resize(kept)
            for new in better:
                point = source.points.data() + new * count
                self.points.insert(self.points.end(), point, point + count)
                self.solutions.push_back(source.solutions[new])
        self.improvements += better.size()
        return better.size()

    def covers(self, point: cython.pointer[i64]) -> bool:
        """Whether a known point is at least as good in every objective."""
        count: i32 = self.objectives.size()
        for index in range(self.solutions.size()):
            if at_most(self.points.data() + index * count, point, count):
                return True
        return False

    def insert(self, point: cython.pointer[i64], values: cython.pointer[i64]) -> bool:
        """Unless the point is covered, put it last and drop those that it dominates."""
        if self.covers(point):
            return False
        count: i32 = self.objectives.size()
        kept: i32 = 0
        for index in range(self.solutions.size()):
            if not at_most(point, self.points.data() + index * count, count):
                for axis in range(count):
                    self.points[kept * count + axis] = self.points[index * count + axis]
                self.solutions[kept].swap(self.solutions[index])
                kept += 1
        self.points.resize(kept * count)
        self.points.insert(self.points.end(), point, point + count)
        self.solutions.resize(kept + 1)
        self.solutions[kept].assign(values, values + self.genes.size())
        self.improvements += 1
        return True

    def record(self, store: Store) -> bool:
        """`insert` the solution that the store holds."""
        point = cython.declare(vector[i64])
        values = cython.declare(vector[i64])
        for var in self.objectives:
            point.push_back(store.low(var))
        if self.covers(point.data()):
            return False
        for var in self.genes:
            values.push_back(store.low(var))
        return self.insert(point.data(), values.data())
