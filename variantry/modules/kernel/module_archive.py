"""SPEA's external set: the undominated sets of modules, by rising number of operations.

The costs then fall, so one binary search finds the only set that could dominate a new one.
"""

from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, log1p
from cython.cimports.libcpp.algorithm import upper_bound
from cython.cimports.variantry.modules.kernel.module_set import ModuleSet
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64

RELATIVE_ERROR = cython.declare(f64, 1e-12)
"""Costs this close differ only by rounding, and count as equal."""
WHOLE_NUMBER_BONUS = cython.declare(f64, 1e12)
"""It lifts the area of a set with a whole mean number of operations above the others."""


class ModuleArchive:
    if TYPE_CHECKING:
        improvements: int

    def __init__(self, demand: i64) -> None:
        self.demand = demand

    def best(self, most: i32) -> list[list[int]]:
        self.reduce(most)
        return self.sets

    def __len__(self) -> int:
        return self.sets.size()

    def place_of(self, operations: i64) -> i32:
        """That of the first set with more operations."""
        first = self.operations.begin()
        return upper_bound(first, self.operations.end(), operations) - first

    def offer(self, stock: ModuleSet) -> bool:
        """Unless it is dominated, put the set in the place of those that it dominates."""
        cost = stock.total_cost()
        first = last = self.place_of(stock.operations)
        if first > 0 and self.costs[first - 1] <= cost * (1 + RELATIVE_ERROR):
            return False
        if first > 0 and self.operations[first - 1] == stock.operations:
            first -= 1
        while last < self.costs.size() and cost <= self.costs[last] * (1 + RELATIVE_ERROR):
            last += 1
        self.erase(first, last)
        self.operations.insert(self.operations.begin() + first, stock.operations)
        self.costs.insert(self.costs.begin() + first, cost)
        self.sets.resize(self.sets.size() + 1)
        for place in range(cython.cast(i32, self.sets.size()) - 1, first, -1):
            self.sets[place].swap(self.sets[place - 1])
        for module in stock.modules:
            if stock.units[module]:
                self.sets[first].push_back(module)
        self.improvements += 1
        return True

    def erase(self, first: i32, last: i32) -> None:
        self.operations.erase(self.operations.begin() + first, self.operations.begin() + last)
        self.costs.erase(self.costs.begin() + first, self.costs.begin() + last)
        self.sets.erase(self.sets.begin() + first, self.sets.begin() + last)

    def reduce(self, size: i32) -> None:
        """Drop the sets that add the least area, with cost on a logarithmic scale.

        The two ends stay, and whole numbers of operations stay the longest.
        """
        while self.sets.size() > max(size, 2):
            worst: i32 = 1
            least: f64 = INFINITY
            for place in range(1, cython.cast(i32, self.sets.size()) - 1):
                area: f64 = log1p(self.costs[place - 1]) - log1p(self.costs[place])
                area *= self.operations[place + 1] - self.operations[place]
                if self.operations[place] % self.demand == 0:
                    area = WHOLE_NUMBER_BONUS * (area + 1)
                if area < least:
                    worst, least = place, area
            self.erase(worst, worst + 1)
