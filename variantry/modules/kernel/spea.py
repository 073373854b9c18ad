"""SPEA over sets of modules (Song and Kusiak, 2010, section 3), with local search on each child."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import exp, log
from cython.cimports.libcpp.algorithm import nth_element, upper_bound
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.modules.kernel.module_archive import ModuleArchive
from cython.cimports.variantry.modules.kernel.module_set import ModuleSet
from cython.cimports.variantry.modules.kernel.sales_index import SalesIndex
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import (
    below,
    f64,
    i32,
    i64,
    lowest_wide_bit,
    mix,
    u64,
    u128,
    uniform,
    wide_bit,
)


class Spea:
    """Every set that it comes by, within `most_kinds`, is offered to the elite."""

    if TYPE_CHECKING:
        evaluations: int
        frequent: list[int]

    def __init__(
        self, stock: ModuleSet, elite: ModuleArchive, most_kinds: i32, seed: u64, budget: Budget
    ) -> None:
        self.history, self.stock, self.elite = stock.history, stock, elite
        self.most_kinds, self.random, self.budget = most_kinds, mix(seed), budget
        total: i64 = 0
        for demand in self.history.demand:
            total += demand
            self.sold.push_back(total)

    def seed(self, modules: vector[i32]) -> None:
        with cython.nogil:
            self.adopt(cython.address(modules))

    def partition(self, order: vector[i32], pieces: i32, size: f64, stride: i32) -> list[int]:
        """The modules that cut each product evenly along this order of the columns.

        It has so many `pieces`, or else pieces of about that `size`. Of every four products,
        `stride` get one piece more.
        """
        history: SalesIndex = self.history
        found = cython.declare(vector[i32])
        for product in range(history.count):
            row = history.row(product)
            left: i32 = 0
            for column in order:
                if row[column] >= 0:
                    left += history.sizes[row[column]]
            groups: i32 = pieces if pieces else max(1, cython.cast(i32, left / size + 0.5))
            groups += 4 * cython.cast(i64, product) < stride * cython.cast(i64, history.count)
            waiting: u128 = history.present[product]
            while waiting:
                columns: u128 = 0
                taken: i32 = 0
                for column in order:
                    fits: cython.bint = (
                        waiting & wide_bit(column) and not history.apart[column] & columns
                    )
                    if fits and taken * max(groups, 1) < left:
                        columns |= wide_bit(column)
                        taken += history.sizes[row[column]]
                if history.allows(columns):
                    found.push_back(history.module(row, columns, True))
                waiting, left, groups = waiting ^ columns, left - taken, groups - 1
        return list(dict.fromkeys(found))

    def try_all(self, pool: Sequence[int]) -> bool:
        """Offer every subset of the pool, and say whether there was time."""
        modules: vector[i32] = pool
        self.stock.set([])
        with cython.nogil:
            self.visit(cython.address(modules), 0)
        return not self.budget.expired

    def visit(self, pool: cython.pointer[vector[i32]], first: i32) -> None:
        self.evaluations += 1
        if self.stock.kinds <= self.most_kinds:
            self.elite.offer(self.stock)
        last: i32 = pool.size()
        if self.stock.modules.size() >= self.most_kinds:
            return
        for place in range(first, last):
            if self.evaluations & 255 == 0 and self.budget.spent():
                return
            for again in range(2):
                self.stock.toggle(pool[0][place])
                self.stock.settle()
                self.stock.commit()
                if not again:
                    self.visit(pool, place + 1)

    def generation(self, parents: i32, offspring: i32, moves: i32, elite: i32) -> None:
        fitness = cython.declare(vector[f64])
        chosen = cython.declare(vector[vector[i32]])
        child = cython.declare(vector[i32])
        random = cython.address(self.random)
        with cython.nogil:
            self.elite.reduce(elite)
            self.rate(cython.address(fitness))
            for _ in range(parents):
                winner: i32 = below(random, fitness.size())
                for _ in range(3):
                    rival = below(random, fitness.size())
                    if fitness[rival] < fitness[winner]:
                        winner = rival
                if winner < self.elite.sets.size():
                    chosen.push_back(self.elite.sets[winner])
                else:
                    chosen.push_back(self.children[winner - self.elite.sets.size()])
            self.children.clear()
            self.operations.clear()
            self.costs.clear()
            while self.children.size() < offspring and not self.budget.spent():
                mother = cython.address(chosen[self.children.size() * parents // offspring])
                child = mother[0]
                if below(random, 3) == 0:
                    father = cython.address(chosen[below(random, parents)])
                    self.cross(mother, father, cython.address(child))
                self.adopt(cython.address(child))
                self.climb(moves)
                self.children.push_back(self.stock.modules)
                self.operations.push_back(self.stock.operations)
                self.costs.push_back(self.stock.total_cost())

    def rate(self, fitness: cython.pointer[vector[f64]]) -> None:
        """An elite's strength is the share of children that it covers. Lower is fitter."""
        count: i32 = self.elite.sets.size()
        fitness.assign(count, 0.0)
        fitness.resize(count + self.children.size(), 1.0)
        for turn in range(2):
            for member in range(count):
                for child in range(self.children.size()):
                    if self.elite.operations[member] > self.operations[child]:
                        continue
                    if self.elite.costs[member] > self.costs[child]:
                        continue
                    if turn == 0:
                        fitness[0][member] += 1 / (self.children.size() + 1.0)
                    else:
                        fitness[0][count + child] += fitness[0][member]

    def cross(
        self,
        mother: cython.pointer[vector[i32]],
        father: cython.pointer[vector[i32]],
        child: cython.pointer[vector[i32]],
    ) -> None:
        """Uniform: one coin for each module says whose presence or absence the child takes."""
        coins = mix(self.random + 1)
        child.clear()
        for module in mother[0]:
            if mix(coins + module) & 1:
                child.push_back(module)
        for module in father[0]:
            if not mix(coins + module) & 1:
                child.push_back(module)

    def adopt(self, modules: cython.pointer[vector[i32]]) -> None:
        self.stock.become(modules)
        self.shed(-1)
        self.stock.prune()
        self.stock.commit()

    def shed(self, spared: i32) -> None:
        """Drop the modules that save least until the set is allowed, and offer it."""
        ranked = cython.declare(vector[pair[i64, i32]])
        while self.stock.kinds > self.most_kinds:
            self.stock.prune()
            ranked.resize(self.stock.modules.size())
            for place in range(ranked.size()):
                module = self.stock.modules[place]
                ranked[place].first, ranked[place].second = self.worth(module), module
                if module == spared:
                    ranked[place].first = 2**62
            excess: i32 = min(self.stock.kinds - self.most_kinds, ranked.size())
            nth_element(ranked.begin(), ranked.begin() + excess - 1, ranked.end())
            for place in range(excess):
                self.stock.toggle(ranked[place].second)
            self.stock.settle()
        self.evaluations += 1
        self.elite.offer(self.stock)

    def worth(self, module: i32) -> i64:
        saved: f64 = self.stock.units[module] * (self.history.modules[module].size - 1.0)
        return cython.cast(i64, saved * (1 + 9 * uniform(cython.address(self.random)) ** 3))

    def climb(self, moves: i32) -> None:
        """Keep the changes that pay, at about the rate that the front has near here."""
        random, last = cython.address(self.random), self.elite.sets.size() - 1
        here: i64 = self.elite.place_of(self.stock.operations)
        reach: i64 = 1 + below(random, 1 + last // 8)
        left: i64 = max(0, here - 1 - reach)
        right: i64 = min(cython.cast(i64, last), here + reach)
        rate: f64 = (self.elite.costs[left] - self.elite.costs[right] + 1e-9) * exp(
            3 * uniform(random) - 1.5
        )
        rate /= max(1, self.elite.operations[right] - self.elite.operations[left])
        value: f64 = self.stock.total_cost() + rate * self.stock.operations
        heat: f64 = rate * self.sold.back() * 0.01 * uniform(random) ** 2
        for move in range(moves):
            if move & 7 == 7 and self.budget.spent():
                return
            added = self.change()
            self.stock.settle()
            self.shed(added)
            changed: f64 = self.stock.total_cost() + rate * self.stock.operations
            if changed <= value - heat * (moves - move) / moves * log(uniform(random)):
                value = changed
                self.stock.prune()
                self.stock.commit()
            else:
                self.stock.undo()

    def change(self) -> i32:
        """One random move. Return the module that it adds, if any."""
        random = cython.address(self.random)
        kind: i32 = below(random, 8)
        if kind == 0 and not self.frequent.empty():
            module = self.frequent[below(random, self.frequent.size())]
            self.stock.toggle(module)
            return module
        if kind <= 4 and not self.stock.modules.empty():
            module = self.stock.modules[below(random, self.stock.modules.size())]
            old: u128 = self.history.modules[module].columns
            entry = below(random, self.history.modules[module].support)
            product = self.history.supports[self.history.modules[module].support_at + entry]
            if kind == 1 or below(random, 4):
                self.stock.toggle(module)
            if kind == 1:
                return -1
            # One part more, one less, or one for another.
            new: u128 = old
            if kind != 2:
                new ^= wide_bit(self.any_column(old))
            if kind != 3 and old != self.history.present[product]:
                column = self.any_column(self.history.present[product] ^ old)
                new |= wide_bit(column)
                if below(random, 2):
                    self.add(product, self.piece_at(product, column) & ~new)
            return self.add(product, new)
        product = self.any_product()
        whole: u128 = self.history.present[product]
        if not whole:
            return -1
        columns: u128 = self.piece_at(product, self.any_column(whole))
        columns |= self.piece_at(product, self.any_column(whole))
        if kind == 7:
            # What it has in common with another order is likely to be frequent.
            other = self.history.row(self.any_product())
            if below(random, 2):
                columns = whole
            for column in range(self.history.width):
                if other[column] != self.history.row(product)[column]:
                    columns &= ~wide_bit(column)
        return self.add(product, columns)

    def piece_at(self, product: i32, column: i32) -> u128:
        for module in self.stock.splits[product]:
            if self.history.modules[module].columns & wide_bit(column):
                return self.history.modules[module].columns
        return wide_bit(column)

    def any_column(self, columns: u128) -> i32:
        start: i32 = below(cython.address(self.random), self.history.width)
        return (
            start + lowest_wide_bit(columns >> start)
            if columns >> start
            else lowest_wide_bit(columns)
        )

    def any_product(self) -> i32:
        """In proportion to its demand."""
        order: i64 = below(cython.address(self.random), self.sold.back())
        return upper_bound(self.sold.begin(), self.sold.end(), order) - self.sold.begin()

    def add(self, product: i32, columns: u128) -> i32:
        if self.history.is_full() or not self.history.allows(columns):
            return -1
        module = self.history.module(self.history.row(product), columns, False)
        if not self.stock.holds(module):
            self.stock.toggle(module)
        return module
