"""A level's front, from the cases of its own choices. In each, the patterns form a knapsack.

The case that may gain most goes first. Its relaxation gives weights, with which the `Screen` closes
others. All cases get a narrow beam before any gets a wider one, since every solution that is found
makes the later searches smaller. Branching takes turns with the wider beams. The front is proved
when no case is open.

Each form is kept as whole numbers over one denominator for all cases, so points compare exactly.
"""

import math
import time
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from variantry.kb.values import Exact
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.methods.totals.columns import MACHINE_LIMIT, Array, listed, undominated
from variantry.solver.methods.totals.graph import Node, Part, declined
from variantry.solver.methods.totals.linear import Linear
from variantry.solver.methods.totals.packing import Group, Packing, Point, merged_corners
from variantry.solver.methods.totals.screen import Screen, Supply
from variantry.solver.methods.totals.tables import Pick, Table, renamed
from variantry.solver.network.monotonicity import LOW

Solution = Callable[[], list[Pick]]

_BEAMS = (48, 384, 3072, 24576)
"""A wider one would take seconds for each instance, and gigabytes."""
_OPEN_INSTANCES = (4, 7, 10, 14)
"""With each beam: so many instances are searched, while the rest follow a relaxed solution."""
_WIDEST_GUIDED = 400
"""A guided search proves nothing, so a wider beam is better spent on the whole."""
_LESSONS = 4
"""Of the weights that the knapsacks have found since the last screening, so many join it."""
_SCREENED_CORNERS = 400
"""Each costs a pass over all the open cases."""
_LONGEST_DENOMINATOR = 900
"""In bits. The bounds need the numbers as floats."""
_TYPICAL_SHARE = 0.1
"""Of an objective's size, as its typical distance while the front has only one value of it."""


class _Knapsack(NamedTuple):
    """`parts` has the part of each group of the packing, and None for the choice of a case."""

    cases: Array
    parts: Sequence[Part | None]
    packing: Packing


class Cases:
    """`front` has the undominated points, each with its solution."""

    def __init__(self, linear: Linear, table: Table, supplies: Mapping[Part, Supply]) -> None:
        self._linear, self.table, self._supplies = linear, table, supplies
        self._objectives = len(linear.objectives)
        terms = {
            total: supply.patterns.column(total.detail.term).reduced()
            for supply in supplies.values()
            for total in supply.totals
        }
        if any(each.tops.dtype == object for each in terms.values()):
            raise declined("its numbers are too long")
        self._patterns = {
            part: np.array([terms[total].tops for total in supply.totals], np.int64)
            .reshape(len(supply.totals), len(supply.patterns))
            .T
            for part, supply in supplies.items()
        }
        self._ranges = {part: each.patterns.ranges(each.keys) for part, each in supplies.items()}
        self._pattern_picks = {part: cache(each.patterns.picks) for part, each in supplies.items()}
        self._bottoms: list[int] = []
        self._weights = []
        """For each form and total: a column of numbers, and the factor to the form's units."""
        for form in linear.forms:
            own = {total: table.column(weight) for total, weight in form.items()}
            bottoms = {t: each.bottom * (terms[t].bottom if t else 1) for t, each in own.items()}
            bottom = math.lcm(*bottoms.values())
            self._bottoms.append(bottom)
            self._weights.append({t: (own[t].tops, bottom // bottoms[t]) for t in form})
        if max(self._bottoms).bit_length() > _LONGEST_DENOMINATOR:
            raise declined("its numbers are too long")
        self._screen = Screen(table, linear.forms, self._objectives, list(supplies.values()))
        self._sizes = [size + 1 for size in self._screen.sizes[: self._objectives]]
        self._rounds = np.zeros(len(table), np.int64)
        """For each case, how many of the beams it has had, or -1 if it is finished."""
        self._lessons: list[Array] = []
        self.front: dict[Point, Solution] = {}
        self._points: list[Point] = []
        """With up to two objectives, the front's in order."""
        self._corners: Array = np.zeros((0, self._objectives))

    def open(self, cases: Array) -> None:
        """Start on the front of these rows."""
        self.front, self._points = {}, []
        self._add({})
        self._screen.open(cases)

    def know(self, solutions: Iterable[tuple[Sequence[Exact], Solution]]) -> None:
        """Solutions that need not be found again, each after its objectives."""
        self._add(
            {
                tuple(math.ceil(each) for each in map(mul, values, self._bottoms)): solution
                for values, solution in solutions
            }
        )

    def values(self, point: Point) -> list[Fraction]:
        return list(map(Fraction, point, self._bottoms))

    def least(self) -> list[Fraction]:
        """No solution is lower in an objective."""
        found = []
        for axis, low in enumerate(self._screen.least()):
            lows = [Fraction(point[axis], self._bottoms[axis]) for point in self.front]
            found.append(min([*lows, Fraction(min(low, self._sizes[axis]))]))
        return found

    def run(self, budget: Budget) -> None:
        """Until the front is proved. It goes on from there after an `OutOfTimeError`."""
        screen = self._screen
        while True:
            started = time.perf_counter()
            queue = self._queue()
            if not len(screen.cases):
                return
            # Screening gets no more time than the knapsacks that it saves.
            due = 2 * time.perf_counter() - started
            turn = self._rounds[queue[0]]
            for case in queue:
                if self._rounds[case] == turn:
                    self._attempt(int(case), budget)
                if budget.expired:
                    raise OutOfTimeError
                if time.perf_counter() > due:
                    break

    def _queue(self) -> Array:
        """The open cases that have had fewest beams, the most promising first."""
        screen = self._screen
        screen.keep(self._rounds[screen.cases] >= 0)
        lessons, self._lessons = self._lessons, []
        for weights in lessons[:: math.ceil(len(lessons) / _LESSONS) or 1]:
            screen.add(weights)
        corners = merged_corners(self._corners, _SCREENED_CORNERS)
        bottoms = np.array(self._bottoms[: self._objectives], object)
        slacks = screen.sift((corners.astype(object) / bottoms).astype(float), self._scales())
        rounds = self._rounds[screen.cases]
        due = np.flatnonzero(rounds == rounds.min(initial=len(_BEAMS)))
        return screen.cases[due[np.argsort(-slacks[due])]]

    def _attempt(self, case: int, budget: Budget) -> None:
        turn = self._rounds[case]
        if turn == len(_BEAMS):
            raise declined("its instances have too many sums")
        screen = self._screen
        family = screen.cases[screen.families[screen.cases] == screen.families[case]]
        family = family[self._rounds[family] == turn]
        try:
            knapsack = self._knapsack(family)
        except DeclinedError:
            knapsack = self._knapsack(np.array([case]))
        if self._search(knapsack, turn, budget):
            self._rounds[knapsack.cases] = -1
        elif not budget.expired:
            self._rounds[knapsack.cases] += 1

    def _search(self, knapsack: _Knapsack, turn: int, budget: Budget) -> bool:
        """Say whether that was exhaustive."""
        packing, beam = knapsack.packing, _BEAMS[turn]
        is_open, weights, wholes = packing.relax(self._corners)
        factors = self._screen.norms(knapsack.cases[0]) * list(map(float, self._bottoms))
        self._lessons += (factors * each for each in weights)
        if not is_open:
            return True
        # Branching needs good corners, and the first beam has found them.
        if turn > 0 and packing.suits_branching:
            exhaustive = packing.branch(self._corners, beam, budget)
            self._take(knapsack)
            if exhaustive:
                return True
        exhaustive = packing.search(beam, budget)
        self._take(knapsack)
        if exhaustive:
            return True
        # A beam strays where there are many instances, and the relaxation is then a good guide.
        settled = packing.instances - _OPEN_INSTANCES[turn]
        if turn and settled < _OPEN_INSTANCES[turn]:
            return False
        for first in dict.fromkeys(tuple(each[: max(0, settled)]) for each in wholes):
            if first and packing.begin(self._corners, first):
                packing.search(min(beam, _WIDEST_GUIDED), budget)
                self._take(knapsack)
        return False

    def _knapsack(self, family: Array) -> _Knapsack:
        """The cases of a family differ only in their constants, so those are one more group."""
        case, groups = family[0], dict[Part | None, Group]()
        for part, supply in self._supplies.items():
            if supply.counts[case]:
                first, size = (each[case] for each in self._ranges[part])
                weights = [self._weights_of(total, case) for total in supply.totals]
                patterns = self._patterns[part][first : first + size]
                groups[part] = Group(int(supply.counts[case]), patterns, weights)
        if len(family) > 1:
            groups[None] = self._differences(family)
        constants = self._weights_of(None, case)
        for form, limit in enumerate(self._linear.limits, self._objectives):
            constants[form] += limit.is_strict
        scales = list(map(mul, self._scales(), self._bottoms))
        # The last group's states are only weighed, and never extended.
        parts = sorted(groups, key=lambda part: len(groups[part].patterns))
        return _Knapsack(
            family, parts, Packing([groups[each] for each in parts], constants, scales)
        )

    def _weights_of(self, total: Node | None, case: int) -> list[int]:
        return [
            int(each[total][0][case]) * each[total][1] if total in each else 0
            for each in self._weights
        ]

    def _differences(self, family: Array) -> Group:
        """What each case's constants add to the first's."""
        patterns, weights = [], []
        for form, each in enumerate(self._weights):
            tops, factor = each[None]
            differences = tops[family] - tops[family[0]]
            if common := abs(int(np.gcd.reduce(differences))):
                if abs(differences).max() // common >= MACHINE_LIMIT:
                    raise declined("its numbers are too long")
                patterns.append((differences // common).astype(np.int64))
                weights.append([0] * len(self._weights))
                weights[-1][form] = common * factor
        return Group(1, np.array(patterns, np.int64).reshape(len(weights), len(family)).T, weights)

    def _scales(self) -> list[float]:
        if self._objectives > 2 or not self.front:
            return self._sizes
        first, last = self._points[0], self._points[-1]
        spans = (abs(a - b) or _TYPICAL_SHARE * abs(a) for a, b in zip(first, last, strict=True))
        return [span / bottom or 1 for span, bottom in zip(spans, self._bottoms, strict=False)]

    def _take(self, knapsack: _Knapsack) -> None:
        new = {
            each.point: each for each in knapsack.packing.found() if not self._covers(each.point)
        }
        found: dict[Point, Solution] = {}
        for point, each in new.items():
            taken = dict(zip(knapsack.parts, each.patterns(), strict=True))
            [place] = taken.pop(None, [0])
            found[point] = partial(self._picks, knapsack.cases[place], taken)
        if found:
            self._add(found)

    def _covers(self, point: Point) -> bool:
        if self._objectives > 2:
            return point in self.front
        before = bisect_right(self._points, point)
        return before > 0 and self._points[before - 1][-1] <= point[-1]

    def _picks(self, case: int, taken: Mapping[Any, Sequence[int]]) -> list[Pick]:
        found = self.table.picks(case)
        for part, patterns in taken.items():
            first = int(self._ranges[part][0][case])
            if part.slots:
                empty = self._ranges[part][1][case] - 1
                patterns = [each for each in patterns if each != empty]
                found.append(Pick(part.slots.var, part.slots.first_code + len(patterns), True))
            for place, pattern in enumerate(patterns):
                found += renamed(self._pattern_picks[part](first + pattern), part, place)
        return found

    def _add(self, new: Mapping[Point, Solution]) -> None:
        """With up to two objectives, a better point is at most one of the corners."""
        every = {**new, **self.front}
        points = sorted(every)
        tops = [
            2 * math.ceil(size) * bottom
            for size, bottom in zip(self._sizes, self._bottoms, strict=False)
        ]
        if self._objectives > 2 or not points:
            wanted = [(listed(column), LOW) for column in zip(*points, strict=True)]
            rows = undominated([np.zeros(len(points), np.int64)], wanted, Budget())
            self.front = {points[row]: every[points[row]] for row in rows}
            self._corners = np.array([tops], object)
            return
        kept = points[:1]
        for point in points:
            if point[-1] < kept[-1][-1]:
                kept.append(point)
        self.front = {point: every[point] for point in kept}
        self._points = kept
        if self._objectives == 1:
            self._corners = np.array(kept, object) - 1
        else:
            firsts, seconds = zip(*kept, strict=True)
            self._corners = np.array([[*firsts, tops[0]], [tops[1], *seconds]], object).T - 1
