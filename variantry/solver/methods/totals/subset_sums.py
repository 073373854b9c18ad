"""A knapsack whose limits are on its objective itself, such as the dearest order within a budget.

No sum dominates another there, and a relaxation only repeats the limit. But a state is one number,
so a set of states is the bits of one integer, and adding a pattern to them all is one shift.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from variantry.solver.kernel.core.budget import Budget

_MOST_BITS = 2**29
"""About 70 MB, and a shift that still takes only some hundredths of a second."""


class _Sums(NamedTuple):
    """Bit i says that `least + i` is a sum."""

    least: int
    bits: int

    def has(self, total: int) -> bool:
        return total >= self.least and bool(self.bits >> (total - self.least) & 1)


class SubsetSums:
    """The least sum from `low` to `high` that takes one pattern at each stage.

    A stage has the size of each of its patterns, by the pattern's number. No size is negative.
    """

    def __init__(self, stages: Sequence[dict[int, int]], low: int, high: int) -> None:
        self._stages = stages
        most = list(accumulate((max(stage.values()) for stage in stages), initial=0))
        self._windows = [(max(0, low - (most[-1] - each)), min(high, each)) for each in most]
        """Before each stage and after the last: the sums from which the range is within reach."""
        self._layers: list[_Sums] = []

    @property
    def effort(self) -> float:
        """The bits that a search writes. Infinite if it would have to keep too many."""
        widths = [max(0, high - low) for low, high in self._windows]
        largest = max(max(stage.values()) for stage in self._stages)
        if sum(widths) + largest > _MOST_BITS:
            return math.inf
        pairs = zip(self._stages, widths, strict=False)
        return sum(len(stage) * width + sum(stage.values()) for stage, width in pairs)

    def search(self, budget: Budget) -> bool:
        """Say whether it finished. Then read `points` and `patterns_of`."""
        self._layers = []
        layers = [_within(_Sums(0, 1), *self._windows[0])]
        for stage, window in zip(self._stages, self._windows[1:], strict=True):
            bits = 0
            for size in set(stage.values()):
                bits |= layers[-1].bits << size
                if budget.expired:
                    return False
            layers.append(_within(_Sums(layers[-1].least, bits), *window))
        self._layers = layers
        return True

    def points(self) -> list[list[int]]:
        """The least sum, as a front of one point or of none."""
        if not (self._layers and self._layers[-1].bits):
            return []
        least, bits = self._layers[-1]
        lowest_bit = bits & -bits
        return [[least + lowest_bit.bit_length() - 1]]

    def patterns_of(self, solution: int) -> list[int]:
        [total], found = self.points()[solution], []
        for stage, before in zip(self._stages[::-1], self._layers[-2::-1], strict=True):
            pattern = next(each for each, size in stage.items() if before.has(total - size))
            found.append(pattern)
            total -= stage[pattern]
        return found


def _within(sums: _Sums, low: int, high: int) -> _Sums:
    """`low` is no less than the least of the sums."""
    if high < low:
        return _Sums(low, 0)
    return _Sums(low, sums.bits >> (low - sums.least) & ((2 << (high - low)) - 1))
