"""Split a product into the fewest modules, and among those the cheapest, by branch and bound.

This is set partitioning. The search covers the lowest open column by each module that starts
there, or by its single part. For a bound, a module's one piece and its price are spread evenly
over its columns, and each open column takes the least that any module would give it.
"""

import cython
from cython.cimports.libc.math import INFINITY, ceil
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.modules.kernel.sales_index import SalesIndex
from cython.cimports.variantry.modules.kernel.splitter import Option
from cython.cimports.variantry.solver.kernel.core.primitives import (
    f64,
    i32,
    i64,
    lowest_wide_bit,
    popcount,
    u64,
    u128,
)

NO_SPLIT = cython.declare(i32, 1000)
"""More pieces than a product has columns, so that the first split found is better."""
SHARE_ERROR = cython.declare(f64, 1e-9)
"""Shares such as thirds can add up to just over a whole number, which must not round up."""
RELATIVE_ERROR = cython.declare(f64, 1e-12)
"""A bound on the price cuts only if it is worse by more than rounding."""


class Splitter:
    """After `effort` nodes it keeps the best split so far, which is then not `exact`."""

    def __init__(self, history: SalesIndex, effort: i64) -> None:
        self.sales, self.effort = history, effort
        self.starting.resize(history.width)
        self.single_prices.resize(history.width)
        self.least_shares.resize(history.width)
        self.least_prices.resize(history.width)

    def split(self, product: i32, modules: cython.pointer[vector[i32]]) -> None:
        """`modules` all occur in the product. `best` gets those to use; the rest go singly."""
        self.ranked.resize(modules.size())
        covered: u128 = 0
        overlap: u128 = 0
        for place in range(modules.size()):
            module = cython.address(self.sales.modules[modules[0][place]])
            self.ranked[place].first, self.ranked[place].second = -module.size, modules[0][place]
            overlap |= covered & module.columns
            covered |= module.columns
        self.exact = True
        if not overlap:
            self.best = modules[0]
            return
        sort(self.ranked.begin(), self.ranked.end())
        rest = covered
        while rest:
            column = lowest_wide_bit(rest)
            self.starting[column].clear()
            size = self.sales.sizes[self.sales.row(product)[column]]
            self.least_prices[column] = self.single_prices[column] = self.sales.prices[size]
            self.least_shares[column] = 1
            rest &= rest - 1
        option = cython.declare(Option)
        for entry in self.ranked:
            option.module, option.price = entry.second, self.sales.prices[-entry.first]
            rest = option.columns = self.sales.modules[entry.second].columns
            self.starting[lowest_wide_bit(rest)].push_back(option)
            count: f64 = popcount(cython.cast(u64, rest)) + popcount(cython.cast(u64, rest >> 64))
            while rest:
                column = lowest_wide_bit(rest)
                self.least_shares[column] = min(self.least_shares[column], 1 / count)
                self.least_prices[column] = min(self.least_prices[column], option.price / count)
                rest &= rest - 1
        shares: f64 = 0
        prices: f64 = 0
        rest = covered
        while rest:
            shares += self.least_shares[lowest_wide_bit(rest)]
            prices += self.least_prices[lowest_wide_bit(rest)]
            rest &= rest - 1
        self.fewest, self.cheapest, self.nodes = NO_SPLIT, INFINITY, 0
        self.cover(covered, 0, 0, shares, prices)

    def cover(self, left: u128, pieces: i32, price: f64, shares: f64, prices: f64) -> None:
        """Each column that is left takes at least its share of a piece, and of a price."""
        if not left:
            if pieces < self.fewest or (pieces == self.fewest and price < self.cheapest):
                self.fewest, self.cheapest, self.best = pieces, price, self.taken
            return
        least = pieces + ceil(shares - SHARE_ERROR)
        if least > self.fewest:
            return
        if least == self.fewest and price + prices > self.cheapest * (1 + RELATIVE_ERROR):
            return
        self.nodes += 1
        if self.nodes > self.effort and self.fewest < NO_SPLIT:
            self.exact = False
            return
        column = lowest_wide_bit(left)
        for option in self.starting[column]:
            if option.columns & left == option.columns:
                rest: u128 = option.columns
                fewer, cheaper = shares, prices
                while rest:
                    fewer -= self.least_shares[lowest_wide_bit(rest)]
                    cheaper -= self.least_prices[lowest_wide_bit(rest)]
                    rest &= rest - 1
                self.taken.push_back(option.module)
                self.cover(left ^ option.columns, pieces + 1, price + option.price, fewer, cheaper)
                self.taken.pop_back()
        # Or the column's part goes singly.
        self.cover(
            left & (left - 1),
            pieces + 1,
            price + self.single_prices[column],
            shares - self.least_shares[column],
            prices - self.least_prices[column],
        )
