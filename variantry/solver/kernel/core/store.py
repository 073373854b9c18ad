"""The state of a search: every domain, and a trail that undoes changes.

A finite variable is a bitset over 0..n-1. An interval variable has only its bounds. An
operation that would empty a domain returns False, and the caller must then backtrack.
"""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import (
    bit,
    i32,
    i64,
    leading_zeros,
    lowest_bit,
    popcount,
    u64,
)
from cython.cimports.variantry.solver.kernel.core.store import (
    CELLS_PER_VARIABLE,
    HIGH_CELL,
    LOW_CELL,
    SIZE_CELL,
    Change,
)


def words_of(mask: int, size: int) -> list[int]:
    """A set of values below `size`, as 64-bit words."""
    return memoryview(mask.to_bytes((size + 63) // 64 * 8, "little")).cast("Q").tolist()


def members(mask: int) -> list[int]:
    """The values in a mask."""
    if mask & (mask - 1) == 0:
        return [mask.bit_length() - 1] if mask else []
    found = []
    word: u64
    for index, word in enumerate(words_of(mask, mask.bit_length())):
        while word:
            found.append(64 * index + lowest_bit(word))
            word &= word - 1
    return found


class Store:
    """Each variable is given as (low, high, finite). A finite one starts at 0."""

    def __init__(self, variables: Sequence[tuple[int, int, bool]] = ()) -> None:
        self.cells.resize(CELLS_PER_VARIABLE * len(variables))
        var: i32
        low: i64
        high: i64
        for var, (low, high, finite) in enumerate(variables):
            self.cells[CELLS_PER_VARIABLE * var + LOW_CELL] = low
            self.cells[CELLS_PER_VARIABLE * var + HIGH_CELL] = high
            self.cells[CELLS_PER_VARIABLE * var + SIZE_CELL] = high - low + 1
            self.bits_at.push_back(self.cells.size() if finite else -1)
            if finite:
                # Full words, and then one with the bits up to `high`.
                for _ in range(high >> 6):
                    self.cells.push_back(-1)
                self.cells.push_back((bit(high) << 1) - 1)
                self.scratch.resize(max(self.scratch.size(), cython.cast(u64, high // 64 + 1)))
        self.domain_cells = self.cells.size()

    def copy(self) -> "Store":
        twin: Store = Store()
        twin.cells = self.cells
        twin.bits_at = self.bits_at
        twin.domain_cells = self.domain_cells
        twin.scratch = self.scratch
        twin.changed = self.changed
        return twin

    def bounds(self, var: i32) -> tuple[int, int]:
        return self.low(var), self.high(var)

    def count(self, var: i32) -> int:
        return self.size(var)

    def values(self, var: i32) -> list[int]:
        found = []
        value = self.low(var)
        while value <= self.high(var):
            found.append(value)
            value = self.next_value(var, value + 1)
        return found

    def mask(self, var: i32) -> int:
        found: int = 0
        for index in range(self.high(var) >> 6, -1, -1):
            found = found << 64 | self.word(var, index)
        return found

    def lows(self, variables: Sequence[int]) -> list[int]:
        return [self.low(var) for var in variables]

    def snapshot(self) -> list[int]:
        """The lower bound of every variable: its value, in a solution."""
        return [self.low(var) for var in range(self.bits_at.size())]

    def copy_domains(self) -> "Store":
        """A copy without the propagators' state, to read or to keep a set of values in."""
        twin: Store = self.copy()
        twin.cells.resize(self.domain_cells)
        twin.cells.shrink_to_fit()
        return twin

    def write(self, at: i64, value: i64) -> None:
        """Change a cell so that `backtrack` can undo it."""
        if self.cells[at] != value:
            change = cython.declare(Change)
            change.at = at
            change.old = self.cells[at]
            self.trail.push_back(change)
            self.cells[at] = value

    def backtrack(self, mark: i64) -> None:
        for index in range(cython.cast(i64, self.trail.size()) - 1, mark - 1, -1):
            self.cells[self.trail[index].at] = self.trail[index].old
        self.trail.resize(mark)
        self.changed.clear()

    def intersect(self, var: i32, mask: cython.pointer[u64]) -> bool:
        """Keep the values of a finite variable that are in the mask."""
        size: i64 = 0
        for index in range(self.low(var) >> 6, (self.high(var) >> 6) + 1):
            word = self.word(var, index) & mask[index]
            self.write(self.bits_at[var] + index, word)
            size += popcount(word)
        return size == self.size(var) or self.settle(var, size)

    def set_bounds(self, var: i32, low: i64, high: i64) -> bool:
        if low <= self.low(var) and high >= self.high(var):
            return True
        low, high = max(low, self.low(var)), min(high, self.high(var))
        if low > high:
            return False
        if self.finite(var):
            for index in range(self.low(var) >> 6, (self.high(var) >> 6) + 1):
                self.scratch[index] = ~cython.cast(u64, 0) if low >> 6 <= index <= high >> 6 else 0
            self.scratch[low >> 6] &= ~(bit(low) - 1)
            self.scratch[high >> 6] &= (bit(high) << 1) - 1
            return self.intersect(var, self.scratch.data())
        self.write(CELLS_PER_VARIABLE * var + LOW_CELL, low)
        self.write(CELLS_PER_VARIABLE * var + HIGH_CELL, high)
        self.write(CELLS_PER_VARIABLE * var + SIZE_CELL, high - low + 1)
        self.changed.push_back(var)
        return True

    def remove(self, var: i32, value: i64) -> bool:
        """An interval has no holes, so it loses only a value at one of its ends."""
        if not self.contains(var, value):
            return True
        if self.finite(var):
            self.write(self.bits_at[var] + (value >> 6), self.word(var, value >> 6) & ~bit(value))
            return self.settle(var, self.size(var) - 1)
        low, high = self.low(var), self.high(var)
        if value == low:
            low += 1
        if value == high:
            high -= 1
        return self.set_bounds(var, low, high)

    def settle(self, var: i32, size: i64) -> bool:
        """Bring the bounds into line with a bitset that has shrunk."""
        if size == 0:
            return False
        last = self.high(var) >> 6
        while self.word(var, last) == 0:
            last -= 1
        highest = 64 * last + 63 - leading_zeros(self.word(var, last))
        self.write(CELLS_PER_VARIABLE * var + LOW_CELL, self.next_value(var, self.low(var)))
        self.write(CELLS_PER_VARIABLE * var + HIGH_CELL, highest)
        self.write(CELLS_PER_VARIABLE * var + SIZE_CELL, size)
        self.changed.push_back(var)
        return True

    def next_value(self, var: i32, start: i64) -> i64:
        """The least value from `start` on, or one above the upper bound."""
        if start > self.high(var) or not self.finite(var):
            return start
        index = start >> 6
        word = self.word(var, index) & ~(bit(start) - 1)
        while word == 0:
            index += 1
            word = self.word(var, index)
        return 64 * index + lowest_bit(word)

    def nth(self, var: i32, rank: i64) -> i64:
        """The value that has `rank` values of the domain below it."""
        value = self.low(var)
        if not self.finite(var):
            return value + rank
        for _ in range(rank):
            value = self.next_value(var, value + 1)
        return value
