"""The products that were sold, and the modules that occur in them.

A module is numbered when it is first asked for, so the search never lists all subsets.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.modules.kernel.sales_index import Module
from cython.cimports.variantry.solver.kernel.core.primitives import (
    bit,
    i32,
    i64,
    lowest_bit,
    lowest_wide_bit,
    mix,
    u64,
    u128,
    wide_bit,
)

MAX_WIDTH = 128
"""A set of columns is one 128-bit integer."""
REQUESTS_FOR_FAMILY = cython.declare(i32, 8)
"""After so many new modules of the same columns, more are likely, and one pass makes them all."""


class SalesIndex:
    """`parts` has a row for each product: a part's number in each column, or -1.

    A part has a size, and a module the price of its total size. Columns may have to stay `apart`.
    """

    if TYPE_CHECKING:
        width: int
        count: int

    def __init__(
        self,
        parts: vector[i32],
        demand: Sequence[int],
        sizes: Sequence[int],
        prices: Sequence[float],
        apart: Sequence[Sequence[int]],
    ) -> None:
        self.parts, self.demand, self.sizes, self.prices = parts, demand, sizes, prices
        self.width, self.count = len(apart), len(demand)
        self.words = self.count // 64 + 1
        self.apart.resize(self.width)
        self.present.resize(self.count)
        self.buyers.resize(self.sizes.size())
        for column in range(self.width):
            for other in apart[column]:
                self.apart[column] |= wide_bit(other)
            for product in range(self.count):
                part = self.row(product)[column]
                if part >= 0:
                    self.present[product] |= wide_bit(column)
                    self.buyers[part].resize(self.words)
                    self.buyers[part][product >> 6] |= bit(product)

    def number(self, parts: Sequence[tuple[int, int]]) -> int:
        """That of the module of these (column, part) pairs, or -1 if it cannot be stocked here."""
        row: vector[i32] = [-1] * self.width
        columns: u128 = 0
        for column, part in parts:
            row[column] = part
            columns |= wide_bit(column)
        return self.module(row.data(), columns, False) if self.allows(columns) else -1

    def parts_of(self, module: i32) -> list[tuple[int, int]]:
        own: Module = self.modules.at(module)
        columns = [column for column in range(self.width) if own.columns & wide_bit(column)]
        return [(column, self.row(own.sample)[column]) for column in columns]

    def allows(self, columns: u128) -> bool:
        """Whether these are two columns or more, of which none must stay apart."""
        rest = columns
        while rest:
            if self.apart[lowest_wide_bit(rest)] & columns:
                return False
            rest &= rest - 1
        return columns & (columns - 1) != 0

    def module(self, row: cython.pointer[i32], columns: u128, many: cython.bint) -> i32:
        """-1 if no product has it. If `many` of these columns will be asked for, all are made."""
        slot = self.slot_of(row, columns)
        if slot[0] == 0 and many:
            family: u64 = mix(cython.cast(u64, columns)) + cython.cast(u64, columns >> 64)
            self.requests[family] += 1
            if self.requests[family] == REQUESTS_FOR_FAMILY:
                self.add_family(columns)
        if slot[0] == 0:
            first: i64 = self.supports.size()
            self.add_support(row, columns)
            if first < self.supports.size():
                slot[0] = 1 + self.append(self.supports[first], columns)
                self.modules.back().support_at = first
                self.modules.back().support = self.supports.size() - first
        return slot[0] - 1

    def add_support(self, row: cython.pointer[i32], columns: u128) -> None:
        """Append to `supports` the products that have the row's parts in these columns."""
        self.shared.assign(self.words, ~cython.cast(u64, 0))
        rest = columns
        while rest:
            buyers = cython.address(self.buyers[row[lowest_wide_bit(rest)]])
            if buyers.empty():
                return
            for word in range(self.words):
                self.shared[word] &= buyers[0][word]
            rest &= rest - 1
        for word in range(self.words):
            while self.shared[word]:
                self.supports.push_back(64 * word + lowest_bit(self.shared[word]))
                self.shared[word] &= self.shared[word] - 1

    def slot_of(self, row: cython.pointer[i32], columns: u128) -> cython.pointer[i32]:
        """It holds one more than the module's number, or 0."""
        code: u64 = 0
        rest = columns
        while rest:
            code += mix(row[lowest_wide_bit(rest)] + 1)
            rest &= rest - 1
        while True:
            slot = cython.address(self.numbers[code])
            if slot[0] == 0:
                return slot
            rest = columns
            known = self.row(self.modules[slot[0] - 1].sample)
            while rest and known[lowest_wide_bit(rest)] == row[lowest_wide_bit(rest)]:
                rest &= rest - 1
            if not rest and self.modules[slot[0] - 1].columns == columns:
                return slot
            code += 1

    def append(self, sample: i32, columns: u128) -> i32:
        new = cython.declare(Module)
        new.columns, new.sample, new.size, new.support, new.support_at = columns, sample, 0, 0, 0
        while columns:
            new.size += self.sizes[self.row(sample)[lowest_wide_bit(columns)]]
            columns &= columns - 1
        self.modules.push_back(new)
        return self.modules.size() - 1

    def add_family(self, columns: u128) -> None:
        """Every module of these columns, in one pass over the products."""
        first: i32 = self.modules.size()
        owners = cython.declare(vector[i32])
        owners.resize(self.count, -1)
        for product in range(self.count):
            if self.present[product] & columns == columns:
                slot = self.slot_of(self.row(product), columns)
                if slot[0] == 0:
                    slot[0] = 1 + self.append(product, columns)
                if slot[0] > first:
                    owners[product] = slot[0] - 1
                    self.modules[slot[0] - 1].support += 1
        # The supports are counted. Make room for each, and count again while filling it.
        for module in range(first, self.modules.size()):
            self.modules[module].support_at = self.supports.size()
            self.supports.resize(self.supports.size() + self.modules[module].support)
            self.modules[module].support = 0
        for product in range(self.count):
            if owners[product] >= 0:
                own = cython.address(self.modules[owners[product]])
                self.supports[own.support_at + own.support] = product
                own.support += 1
