"""Split a product into the fewest modules, and among those the cheapest, by branch and bound."""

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


class Splitter:
    """After `effort` nodes it keeps the best split so far, which is then not `exact`."""

    def __init__(self, history: SalesIndex, effort: i64) -> None:
        self.history, self.effort = history, effort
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
            module = cython.address(self.history.modules[modules[0][place]])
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
            size = self.history.sizes[self.history.row(product)[column]]
            self.least_prices[column] = self.single_prices[column] = self.history.prices[size]
            self.least_shares[column] = 1
            rest &= rest - 1
        option = cython.declare(Option)
        for entry in self.ranked:
            option.module, option.price = entry.second, self.history.prices[-entry.first]
            rest = option.columns = self.history.modules[entry.second].columns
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
        self.fewest, self.cheapest, self.nodes = 1000, INFINITY, 0
        self.cover(covered, 0, 0, shares, prices)

    def cover(self, left: u128, pieces: i32, price: f64, shares: f64, prices: f64) -> None:
        """Each column that is left takes at least its share of a piece, and of a price."""
        if not left:
            if pieces < self.fewest or (pieces == self.fewest and price < self.cheapest):
                self.fewest, self.cheapest, self.best = pieces, price, self.taken
            return
        least = pieces + ceil(shares - 1e-9)
        if least > self.fewest or (
            least == self.fewest and price + prices > self.cheapest * (1 + 1e-12)
        ):
            return
        self.nodes += 1
        if self.nodes > self.effort and self.fewest < 1000:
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
        self.cover(
            left & (left - 1),
            pieces + 1,
            price + self.single_prices[column],
            shares - self.least_shares[column],
            prices - self.least_prices[column],
        )
