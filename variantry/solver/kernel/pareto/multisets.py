"""A knapsack by branch-and-bound: take one more of a pattern, or never take it again.

Dynamic programming meets every part of every good solution, which is too many where there are
dozens of instances. This search has one path to each solution, and a linear relaxation at each
node over only the patterns that are still allowed. It suits many instances of few patterns.

The invariant: when a node is finished, so is every solution that contains the patterns taken up to
it. One that also has a banned pattern lies in the branch that took that pattern, which came first.
So a node is skipped if a finished one had as many instances left, and sums that were no worse.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive, at_most
from cython.cimports.variantry.solver.kernel.pareto.knapsack import Knapsack
from cython.cimports.variantry.solver.kernel.pareto.undominated import Numbering

MARGIN = cython.declare(f64, 1e-12)
"""Of the greatest weighted sum. It covers thousands of roundings, and a sum has a few dozen."""
DUST = cython.declare(f64, 1e-6)
"""A relaxation that takes less of a pattern does so only by rounding."""


class MultisetSearch:
    """For the knapsack's solutions whose objectives are at most some corner.

    It runs once, and goes one call deeper for each instance.
    """

    def __init__(self, knapsack: Knapsack, corners: Sequence[Sequence[int]]) -> None:
        self.simplex = knapsack.simplex
        self.width, self.objectives = knapsack.width, knapsack.objectives
        self.limits, self.left = knapsack.limits, knapsack.counts
        limits: list[int] = self.limits
        self.corners = [each for own in corners for each in (*own, *limits[self.objectives :])]
        self.instances = sum(cython.cast(list, self.left))
        self.found = Archive(range(self.instances), range(self.objectives))
        self.sums.resize(self.width)
        self.room.resize(self.width)
        self.weights.resize(self.width)
        self.least.resize(self.left.size())
        self.key.resize(self.width + self.left.size())
        self.seen = Numbering()
        self.seen.reset(self.key.size() - 1)
        self.highs.resize(self.left.size() * self.width)
        for pattern in range(self.simplex.group_of.size()):
            for column in range(self.width):
                at: i32 = self.simplex.group_of[pattern] * self.width + column
                self.highs[at] = max(self.highs[at], self.cells(pattern)[column])

    def run(self, effort: i64, budget: Budget) -> bool:
        """Say whether that was exhaustive. Then read `points` and `patterns_of`.

        The effort counts about how many numbers the relaxations multiply.
        """
        self.effort, self.budget = effort, budget
        patterns: vector[i32] = range(self.simplex.group_of.size())
        corners: vector[i32] = range(self.corners.size() // self.width)
        with cython.nogil:
            exhaustive = self.visit(patterns, corners)
        return bool(exhaustive)

    def points(self) -> list[tuple[int, ...]]:
        return self.found.front()

    def patterns_of(self, solution: i32) -> list[int]:
        return self.found.solution(solution)

    def cells(self, pattern: i32) -> cython.pointer[i64]:
        return self.simplex.cells.data() + cython.cast(i64, pattern) * self.width

    def visit(self, patterns: vector[i32], corners: vector[i32]) -> i32:
        """Complete what is taken with these patterns. Say whether that was exhaustive."""
        if cython.cast(i64, self.taken.size()) == self.instances:
            self.keep_if_wanted(cython.address(corners))
            return True
        if self.is_repeated():
            return True
        while self.narrow(cython.address(patterns), cython.address(corners)):
            if self.effort < 0 or self.budget.spent():
                return False
            place: i32 = self.first_taken(cython.address(patterns))
            pattern: i32 = patterns[place]
            self.taken.push_back(pattern)
            self.add(pattern, 1)
            if not self.visit(patterns, corners):
                return False
            self.add(pattern, -1)
            self.taken.pop_back()
            patterns.erase(patterns.begin() + place)
        return True

    def add(self, pattern: i32, times: i64) -> None:
        self.left[self.simplex.group_of[pattern]] -= times
        for column in range(self.width):
            self.sums[column] += times * self.cells(pattern)[column]

    def keep_if_wanted(self, corners: cython.pointer[vector[i32]]) -> i32:
        for corner in corners[0]:
            cells: cython.pointer[i64] = self.corners.data() + corner * self.width
            if at_most(self.sums.data(), cells, self.width):
                self.found.insert(self.sums.data(), self.taken.data())
                if self.objectives == 1:
                    cells[0] = self.sums[0] - 1
        return 0

    def is_repeated(self) -> i32:
        """Whether an earlier node was the same, but for a first objective that was no worse.

        A sum that can no longer pass its limit counts as if it just could not.
        """
        groups: i32 = self.left.size()
        for column in range(self.width):
            self.key[column] = self.sums[column]
            if column >= self.objectives:
                safe: i64 = self.limits[column]
                for group in range(groups):
                    safe -= self.left[group] * self.highs[group * self.width + column]
                self.key[column] = max(self.key[column], safe)
        for group in range(groups):
            self.key[self.width + group] = self.left[group]
        number: i64 = self.seen.number(self.key.data() + 1)
        if number == cython.cast(i64, self.best_seen.size()):
            self.best_seen.push_back(self.sums[0])
            return False
        if self.best_seen[number] <= self.sums[0]:
            return True
        self.best_seen[number] = self.sums[0]
        return False

    def narrow(
        self, patterns: cython.pointer[vector[i32]], corners: cython.pointer[vector[i32]]
    ) -> bool:
        """Relax for one corner after another, until one may be reached. Say whether any may."""
        while self.is_supplied(patterns) and not corners.empty():
            corner: i32 = corners[0][corners.size() // 2]
            for column in range(self.width):
                self.room[column] = self.corners[corner * self.width + column] - self.sums[column]
            self.simplex.solve(patterns, cython.address(self.left), self.room.data())
            # There is about one pivot for each row, and each goes through the basis and patterns.
            rows: i64 = self.simplex.size
            self.effort -= rows * (rows * rows + patterns.size() * self.width)
            if self.sift(patterns, corners, corner):
                return True
        return False

    def is_supplied(self, patterns: cython.pointer[vector[i32]]) -> bool:
        """Whether each group with instances left has a pattern. They come group by group."""
        lacking: i32 = 0
        for count in self.left:
            lacking += count > 0
        last: i32 = -1
        for pattern in patterns[0]:
            group: i32 = self.simplex.group_of[pattern]
            lacking -= group != last and self.left[group] > 0
            last = group
        return lacking == 0

    def weigh(self, row: cython.pointer[i64]) -> f64:
        total: f64 = 0
        for column in range(self.width):
            total += self.weights[column] * row[column]
        return total

    def sift(
        self,
        patterns: cython.pointer[vector[i32]],
        corners: cython.pointer[vector[i32]],
        relaxed: i32,
    ) -> bool:
        """Drop what the relaxation's weights refute. Say whether its own corner stays."""
        margin: f64 = 0
        for column in range(self.width):
            weight: f64 = self.simplex.multipliers[column]
            self.weights[column] = weight if 0 < weight < INFINITY else 0
            margin += MARGIN * self.weights[column] * self.simplex.spans[column]
        self.least.assign(self.left.size(), INFINITY)
        for pattern in patterns[0]:
            own: i32 = self.simplex.group_of[pattern]
            self.least[own] = min(self.least[own], self.weigh(self.cells(pattern)))
        used: f64 = self.weigh(self.sums.data())
        for group in range(self.left.size()):
            if self.left[group]:
                used += self.left[group] * self.least[group]

        stays: cython.bint = False
        most_slack: f64 = -1
        kept: i32 = 0
        for place in range(corners.size()):
            corner: i32 = corners[0][place]
            room: f64 = self.weigh(self.corners.data() + corner * self.width)
            slack: f64 = room + MARGIN * fabs(room) + margin - used
            if slack >= 0:
                stays = stays or corner == relaxed
                most_slack = max(most_slack, slack)
                corners[0][kept] = corner
                kept += 1
        corners.resize(kept)

        kept = 0
        for place in range(patterns.size()):
            pattern = patterns[0][place]
            own = self.simplex.group_of[pattern]
            if self.left[own] and self.weigh(self.cells(pattern)) - self.least[own] <= most_slack:
                patterns[0][kept] = pattern
                kept += 1
        patterns.resize(kept)
        return stays

    def first_taken(self, patterns: cython.pointer[vector[i32]]) -> i32:
        """The place of the first pattern that the relaxation takes. One order gives few states."""
        for place in range(patterns.size()):
            pattern: i32 = patterns[0][place]
            for row in range(self.simplex.size):
                if self.simplex.basis[row] == pattern and self.simplex.values[row] > DUST:
                    return place
        return 0
