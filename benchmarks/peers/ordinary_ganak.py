"""Ordinary counts in Ganak."""

from itertools import product

import pyganak

from benchmarks.peers.feature_clauses import FeatureClauses

Unary = list[int]
"""A number as literals: the first says that it is at least 1, the second at least 2, and so on."""


def count_features(features: FeatureClauses) -> int:
    counter = pyganak.Counter()
    counter.new_vars(len(features.numbers))
    counter.add_clauses(features.clauses)
    return counter.count()


def count_houses(owners: int) -> int:
    """The owners of house_5.vty share nothing, so one is counted."""
    return _Owner().counter.count() ** owners


class _Owner:
    """The clauses of one owner. The choices fix every other variable, so the count is theirs."""

    def __init__(self) -> None:
        self.counter = pyganak.Counter()
        [owner] = self._variables(1)
        self.counter.add_clause([owner])
        rooms = [self._room(room) for room in self._instances(owner, 2)]
        for items in zip(*rooms, strict=True):
            self._total(items, most=10)

    def _room(self, room: int) -> tuple[Unary, Unary]:
        """Its numbers of long and of short items."""
        longs, shorts, floor = [], [], []
        for cupboard in self._instances(room, 4):
            [tall] = self._instances(cupboard, 1)
            floor.append([cupboard, tall])
            long_items, short_items = [], []
            for item in self._instances(cupboard, 5):
                long, short = self._variables(2)
                self.counter.add_clauses(
                    [[-item, long, short], [-long, item], [-short, item], [-long, -short]]
                )
                self.counter.add_clause([-long, tall])
                long_items.append([long])
                short_items.append([short])
            longs.append(self._total(long_items, most=5))
            shorts.append(self._total(short_items, most=5))
        self._total(floor, most=4)
        return self._total(longs, most=10), self._total(shorts, most=10)

    def _variables(self, number: int) -> list[int]:
        first = self.counter.nof_vars() + 1
        self.counter.new_vars(number)
        return list(range(first, first + number))

    def _instances(self, parent: int, most: int) -> Unary:
        """Whether each exists. It needs the one before it, and the first needs the parent."""
        present = self._variables(most)
        for before, each in zip([parent, *present], present, strict=False):
            self.counter.add_clause([-each, before])
        return present

    def _total(self, numbers: list[Unary], most: int) -> Unary:
        """Their sum, which may not pass `most`."""
        total, *others = numbers
        for number in others:
            total = self._sum(total, number, most)
        return total

    def _sum(self, left: Unary, right: Unary, most: int) -> Unary:
        total = self._variables(min(most, len(left) + len(right)))
        for i, j in product(range(len(left) + 1), range(len(right) + 1)):
            # A slice past either end is empty, which drops a literal that is false.
            below = [-each for each in left[:i][-1:] + right[:j][-1:]]
            if i + j > 0:
                self.counter.add_clause(below + total[i + j - 1 : i + j])
            if i + j < len(total):
                self.counter.add_clause([*left[i : i + 1], *right[j : j + 1], -total[i + j]])
        return total
