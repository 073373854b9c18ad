"""One case as a knapsack for the kernel, in the smallest integers that keep it exact."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.pareto.knapsack import Knapsack
from variantry.solver.kernel.pareto.multisets import MultisetSearch
from variantry.solver.methods.totals.columns import MACHINE_LIMIT, Array
from variantry.solver.methods.totals.graph import declined
from variantry.solver.methods.totals.subset_sums import SubsetSums

Point = tuple[int, ...]

_RELAXATIONS = 8
"""For so many corners, spread along the front, a search begins with the best weights."""
_MOST_CORNERS = 400
"""Each state is held against all. Beyond these, neighbours are merged into one that covers them."""
_EFFORT_PER_STATE = 1600
"""With this much for each state that a beam may hold, branching takes about as long."""
_PATTERNS_PER_INSTANCE = 4
"""With more patterns, so many nearly tie that branching loses to the beams."""
_MOST_BRANCHED = 1000
"""Instances. Branching takes a call on the stack for each."""
_BITS_PER_STATE = 2**23
"""For each state that a beam may hold, a search of subset sums may write so many bits instead."""


class Group(NamedTuple):
    """Each instance takes one pattern. A total is a column of those, and a row of `weights`."""

    instances: int
    patterns: Array
    weights: Sequence[Sequence[int]]


class Found(NamedTuple):
    """A solution's objectives, and for each group the patterns that it takes."""

    point: Point
    patterns: Callable[[], list[list[int]]]


class Packing:
    """Each form is its constant plus the weighted patterns.

    The first forms are the objectives, each with a typical distance in `scales`. The others must
    be at most 0. In the kernel a form is `offset + unit * column`, and is left out if it is idle.
    """

    def __init__(
        self, groups: Sequence[Group], constants: Sequence[int], scales: Sequence[float]
    ) -> None:
        self._groups, self._objectives = groups, len(scales)
        self.instances = sum(group.instances for group in groups)
        self._offsets, self._units, self._spans = list(constants), list[int](), list[int]()
        self._tables = self._projected()
        limits = range(len(scales), len(constants))
        self.is_possible = all(self._offsets[form] <= 0 for form in limits)
        rooms = {form: -self._offsets[form] // self._units[form] for form in limits}
        self._rooms = {form: room for form, room in rooms.items() if room < self._spans[form]}
        """Of the limits that can bind."""
        # The kernel needs an objective, even one that nothing can change.
        self._axes = [form for form in range(len(scales)) if self._spans[form]] or [0]
        self._kept = [*self._axes, *self._rooms]
        self._starts = np.cumsum([0, *map(len, self._tables)]).tolist()
        self._last: Knapsack | MultisetSearch | SubsetSums
        self._subset_sums: SubsetSums | None = None
        if self.is_possible:
            self._knapsack = Knapsack(
                [table[:, self._kept].tobytes() for table in self._tables],
                [group.instances for group in groups],
                [self._spans[form] for form in self._kept],
                [scales[form] / self._units[form] for form in self._axes],
                list(self._rooms.values()),
            )

    def relax(self, corners: Array) -> tuple[bool, list[list[float]], list[list[int]]]:
        """Whether a solution may be at most some corner, and weights for the forms that test it.

        Also, for each relaxed solution, the patterns that it takes whole.
        """
        own = self._corners(corners) if self.is_possible else []
        if not own:
            return False, [], []
        is_open, weights, relaxed = self._knapsack.begin(own, (), _RELAXATIONS)
        self._subset_sums = self._as_subset_sums(own, ())
        found = []
        for each in weights:
            by_form = dict(zip(self._kept, each, strict=True))
            found.append([by_form.get(form, 0) / unit for form, unit in enumerate(self._units)])
        return is_open, found, [self._rounded(amounts) for amounts in relaxed]

    def begin(self, corners: Array, first: Sequence[int]) -> bool:
        """As `relax`, for solutions that have these patterns."""
        own = self._corners(corners)
        if not own:
            return False
        self._subset_sums = self._as_subset_sums(own, first)
        return self._knapsack.begin(own, first, 1)[0]

    def search(self, beam: int, budget: Budget) -> bool:
        """After `relax` or `begin`. Say whether that was exhaustive."""
        if self._subset_sums and self._subset_sums.effort <= _BITS_PER_STATE * beam:
            self._last = self._subset_sums
            return self._subset_sums.search(budget)
        self._last = self._knapsack
        return self._knapsack.search(beam, budget)

    @property
    def suits_branching(self) -> bool:
        has_few_patterns = self._starts[-1] <= _PATTERNS_PER_INSTANCE * self.instances
        return has_few_patterns and self.instances <= _MOST_BRANCHED

    def branch(self, corners: Array, beam: int, budget: Budget) -> bool:
        """The other search, for about as long as that beam takes. Say whether it was exhaustive."""
        self._last = search = MultisetSearch(self._knapsack, self._corners(corners))
        return search.run(_EFFORT_PER_STATE * beam * self.instances, budget)

    def _as_subset_sums(self, corners: list[list[int]], first: Sequence[int]) -> SubsetSums | None:
        """None unless all limits are on the one objective, and some keeps it up."""
        if len(self._axes) > 1:
            return None
        [axis], [high] = self._axes, max(corners)
        sizes, low = [table[:, axis] for table in self._tables], 0
        for form, room in self._rooms.items():
            pairs = [(table[:, form], own) for table, own in zip(self._tables, sizes, strict=True)]
            if all((column == own).all() for column, own in pairs):
                high = min(high, room)
            elif all((column == own.max() - own).all() for column, own in pairs):
                low = max(low, self._spans[axis] - room)
            else:
                return None
        if not low:
            return None
        numbered = [
            dict(enumerate(own.tolist(), start))
            for own, start in zip(sizes, self._starts, strict=False)
        ]
        stages = [{each: numbered[self._group_of(each)][each]} for each in first]
        taken = Counter(map(self._group_of, first))
        for place, group in enumerate(self._groups):
            stages += [numbered[place]] * (group.instances - taken[place])
        return SubsetSums(stages, low, high)

    def _projected(self) -> list[Array]:
        """Each group's patterns with a column for each form. This sets the units and offsets."""
        forms = range(len(self._offsets))
        commons = [
            math.gcd(*(row[form] for group in self._groups for row in group.weights)) or 1
            for form in forms
        ]
        tables, divisors, spans = [], np.zeros(len(forms), np.int64), np.zeros(len(forms), np.int64)
        for count, patterns, weights in self._groups:
            small = [[row[form] // commons[form] for form in forms] for row in weights]
            sizes = np.abs(patterns).max(axis=0).tolist()
            largest = sum(
                max(1, size) * max(map(abs, row)) for size, row in zip(sizes, small, strict=True)
            )
            if 2 * self.instances * largest >= MACHINE_LIMIT:
                raise declined("its numbers are too long")
            table = patterns @ np.array(small, np.int64).reshape(len(small), len(forms))
            lows = table.min(axis=0)
            table -= lows
            for form, low in enumerate(lows.tolist()):
                self._offsets[form] += count * low * commons[form]
            divisors = np.gcd(divisors, np.gcd.reduce(table, axis=0))
            spans += count * table.max(axis=0)
            tables.append(table)
        divisors = np.maximum(divisors, 1)
        self._units = [a * b for a, b in zip(commons, divisors.tolist(), strict=True)]
        self._spans = (spans // divisors).tolist()
        return [table // divisors for table in tables]

    def _corners(self, corners: Array) -> list[list[int]]:
        """In the kernel's numbers. Several are a staircase, by rising first objective."""
        rooms = corners - np.array(self._offsets[: self._objectives], object)
        rooms = rooms[(rooms >= 0).all(axis=1)][:, self._axes]
        units = np.array([self._units[axis] for axis in self._axes], object)
        own = np.minimum(rooms // units, [self._spans[axis] for axis in self._axes]).astype(
            np.int64
        )
        if len(own) > 1:
            own = own[np.append((own[:-1] > own[1:]).any(axis=1), True)]
            own = own[np.append(True, (own[1:] > own[:-1]).any(axis=1))]
        found: list[list[int]] = merged_corners(own, _MOST_CORNERS).tolist()
        return found

    def _rounded(self, amounts: Mapping[int, float]) -> list[int]:
        """Those that are taken most come last, so that dropping the last ones leaves a mixture."""
        wholes = [(copy, each) for each, amount in amounts.items() for copy in range(int(amount))]
        taken: Counter[int] = Counter()
        found = []
        for _, pattern in sorted(wholes):
            group = self._group_of(pattern)
            taken[group] += 1
            if taken[group] <= self._groups[group].instances:
                found.append(pattern)
        return found

    def _group_of(self, pattern: int) -> int:
        return bisect_right(self._starts, pattern) - 1

    def found(self) -> Iterator[Found]:
        """By the last search."""
        for solution, cells in enumerate(self._last.points()):
            point = self._offsets[: self._objectives]
            for axis, cell in zip(self._axes, cells, strict=True):
                point[axis] += self._units[axis] * cell
            yield Found(tuple(point), partial(self._patterns_of, solution))

    def _patterns_of(self, solution: int) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self._groups]
        for pattern in self._last.patterns_of(solution):
            group = self._group_of(pattern)
            found[group].append(pattern - self._starts[group])
        return found


def merged_corners(corners: Array, most: int) -> Array:
    """No more than so many, of which some one is at least each of these."""
    if len(corners) <= most:
        return corners
    return np.maximum.reduceat(corners, np.arange(0, len(corners), math.ceil(len(corners) / most)))
