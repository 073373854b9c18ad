"""SPEA over sets of modules (Song and Kusiak, 2010, section 3), with local search on each child.

Parents are drawn from the archive and the last generation. Each child is then annealed on a
weighted sum of cost and operations. There is one `ModuleSet`, which becomes each child in turn.
"""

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
    UNLIMITED,
    below,
    f64,
    i32,
    i64,
    is_due,
    lowest_wide_bit,
    mix,
    u64,
    u128,
    uniform,
    wide_bit,
)

SUBSETS_PER_POLL = cython.declare(i64, 256)
MOVES_PER_POLL = cython.declare(i64, 8)
"""How often the clock is read. Subsets are listed for tiny histories only, so they are cheaper."""
RIVALS = cython.declare(i32, 3)
"""A parent must beat so many random others. More would favour the archive over the children."""
CHILDREN_PER_CROSSOVER = cython.declare(i64, 3)
"""The others start as copies, since a mix of two sets breaks up modules that fit each other."""
WORTH_NOISE = cython.declare(f64, 9)
"""A module's worth is raised by up to so many times itself, so the same ones do not always go."""
NEIGHBOURHOODS = cython.declare(i64, 8)
"""The front's slope is read over up to one such part of it to each side, which smooths it."""
SLOPE_NOISE = cython.declare(f64, 1.5)
"""The slope varies by up to e to this power, so that one parent's children spread out."""
LEAST_COST_GAP = cython.declare(f64, 1e-9)
"""It keeps a weight on operations where the front is a single point."""
HOTTEST = cython.declare(f64, 0.01)
"""The highest temperature, in operations per order: a climb should stay near its start."""

TOGGLE_FREQUENT = cython.declare(i32, 0)
DROP = cython.declare(i32, 1)
GROW = cython.declare(i32, 2)
SHRINK = cython.declare(i32, 3)
EXCHANGE = cython.declare(i32, 4)
INTERSECT = cython.declare(i32, 7)
MOVE_KINDS = cython.declare(i32, 8)
"""The moves of a climb, by their draw. Those without a name merge two pieces of a product."""


class Spea:
    """Every set that it comes by, within `most_kinds`, is offered to the archive."""

    if TYPE_CHECKING:
        evaluations: int
        frequent: list[int]

    def __init__(
        self, stock: ModuleSet, elite: ModuleArchive, most_kinds: i32, seed: u64, budget: Budget
    ) -> None:
        self.sales, self.current, self.archive = stock.sales, stock, elite
        self.most_kinds, self.random, self.budget = most_kinds, mix(seed), budget
        total: i64 = 0
        for demand in self.sales.demand:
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
        history: SalesIndex = self.sales
        found = cython.declare(vector[i32])
        for product in range(history.count):
            row = history.row(product)
            left: i32 = 0
            for column in order:
                if row[column] >= 0:
                    left += history.sizes[row[column]]
            groups: i32 = pieces if pieces else max(1, cython.cast(i32, left / size + 0.5))
            if 4 * cython.cast(i64, product) < stride * cython.cast(i64, history.count):
                groups += 1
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
        self.current.set([])
        with cython.nogil:
            self.visit(cython.address(modules), 0)
        return not self.budget.expired

    def visit(self, pool: cython.pointer[vector[i32]], first: i32) -> None:
        """Offer the present set, and each that adds modules of the pool from `first` on."""
        self.evaluations += 1
        if self.current.kinds <= self.most_kinds:
            self.archive.offer(self.current)
        last: i32 = pool.size()
        if self.current.modules.size() >= self.most_kinds:
            return
        for place in range(first, last):
            if is_due(self.evaluations, SUBSETS_PER_POLL) and self.budget.spent():
                return
            self.switch(pool[0][place])
            self.visit(pool, place + 1)
            self.switch(pool[0][place])

    def switch(self, module: i32) -> None:
        """Add or remove a module for good."""
        self.current.toggle(module)
        self.current.settle()
        self.current.commit()

    def generation(self, parents: i32, offspring: i32, moves: i32, elite: i32) -> None:
        """Cut the archive to `elite` sets, breed, and give each child a climb of `moves`."""
        fitness = cython.declare(vector[f64])
        chosen = cython.declare(vector[vector[i32]])
        child = cython.declare(vector[i32])
        random = cython.address(self.random)
        with cython.nogil:
            self.archive.reduce(elite)
            self.rate(cython.address(fitness))
            for _ in range(parents):
                winner = self.tournament(cython.address(fitness))
                if winner < self.archive.sets.size():
                    chosen.push_back(self.archive.sets[winner])
                else:
                    chosen.push_back(self.children[winner - self.archive.sets.size()])
            self.children.clear()
            self.operations.clear()
            self.costs.clear()
            while self.children.size() < offspring and not self.budget.spent():
                mother = cython.address(chosen[self.children.size() * parents // offspring])
                child = mother[0]
                if below(random, CHILDREN_PER_CROSSOVER) == 0:
                    father = cython.address(chosen[below(random, parents)])
                    self.cross(mother, father, cython.address(child))
                self.adopt(cython.address(child))
                self.climb(moves)
                self.children.push_back(self.current.modules)
                self.operations.push_back(self.current.operations)
                self.costs.push_back(self.current.total_cost())

    def rate(self, fitness: cython.pointer[vector[f64]]) -> None:
        """The fitness of the archive's members, and then of the children. Lower is fitter.

        A member has its strength: the share of children that it covers. A child has 1 plus the
        strengths of the members that cover it.
        """
        count: i32 = self.archive.sets.size()
        fitness.assign(count, 0.0)
        fitness.resize(count + self.children.size(), 1.0)
        for member in range(count):
            for child in range(self.children.size()):
                if self.covers(member, child):
                    fitness[0][member] += 1 / (self.children.size() + 1.0)
            for child in range(self.children.size()):
                if self.covers(member, child):
                    fitness[0][count + child] += fitness[0][member]

    def covers(self, member: i32, child: i32) -> bool:
        if self.archive.operations[member] > self.operations[child]:
            return False
        return self.archive.costs[member] <= self.costs[child]

    def tournament(self, fitness: cython.pointer[vector[f64]]) -> i32:
        random = cython.address(self.random)
        winner: i32 = below(random, fitness.size())
        for _ in range(RIVALS):
            rival = below(random, fitness.size())
            if fitness[0][rival] < fitness[0][winner]:
                winner = rival
        return winner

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
        self.current.become(modules)
        self.shed(-1)
        self.current.prune()
        self.current.commit()

    def shed(self, spared: i32) -> None:
        """Drop the modules that save least until the set is allowed, and offer it."""
        ranked = cython.declare(vector[pair[i64, i32]])
        while self.current.kinds > self.most_kinds:
            self.current.prune()
            ranked.resize(self.current.modules.size())
            for place in range(ranked.size()):
                module = self.current.modules[place]
                ranked[place].first, ranked[place].second = self.worth(module), module
                if module == spared:
                    ranked[place].first = UNLIMITED
            excess: i32 = min(self.current.kinds - self.most_kinds, ranked.size())
            nth_element(ranked.begin(), ranked.begin() + excess - 1, ranked.end())
            for place in range(excess):
                self.current.toggle(ranked[place].second)
            self.current.settle()
        self.evaluations += 1
        self.archive.offer(self.current)

    def worth(self, module: i32) -> i64:
        """The operations that a module saves, with noise that is mostly small."""
        saved: f64 = self.current.units[module] * (self.sales.modules[module].size - 1.0)
        noise: f64 = WORTH_NOISE * uniform(cython.address(self.random)) ** 3
        return cython.cast(i64, saved * (1 + noise))

    def climb(self, moves: i32) -> None:
        """Keep the changes that pay, at about the rate that the front has near here."""
        random, last = cython.address(self.random), self.archive.sets.size() - 1
        here: i64 = self.archive.place_of(self.current.operations)
        reach: i64 = 1 + below(random, 1 + last // NEIGHBOURHOODS)
        left: i64 = max(0, here - 1 - reach)
        right: i64 = min(cython.cast(i64, last), here + reach)
        rate: f64 = self.archive.costs[left] - self.archive.costs[right] + LEAST_COST_GAP
        rate *= exp(2 * SLOPE_NOISE * uniform(random) - SLOPE_NOISE)
        rate /= max(1, self.archive.operations[right] - self.archive.operations[left])
        value: f64 = self.current.total_cost() + rate * self.current.operations
        heat: f64 = rate * self.sold.back() * HOTTEST * uniform(random) ** 2
        for move in range(moves):
            if is_due(move + 1, MOVES_PER_POLL) and self.budget.spent():
                return
            added = self.change()
            self.current.settle()
            self.shed(added)
            changed: f64 = self.current.total_cost() + rate * self.current.operations
            # Metropolis's rule: a loss is accepted with probability exp(-loss / temperature).
            temperature: f64 = heat * (moves - move) / moves
            if changed <= value - temperature * log(uniform(random)):
                value = changed
                self.current.prune()
                self.current.commit()
            else:
                self.current.undo()

    def change(self) -> i32:
        """One random move. Return the module that it adds, if any."""
        random = cython.address(self.random)
        kind: i32 = below(random, MOVE_KINDS)
        if kind == TOGGLE_FREQUENT and not self.frequent.empty():
            module = self.frequent[below(random, self.frequent.size())]
            self.current.toggle(module)
            return module
        if kind <= EXCHANGE and not self.current.modules.empty():
            return self.reshape(kind)
        return self.invent(kind)

    def reshape(self, kind: i32) -> i32:
        """Drop a random module, or give it one part more, one less, or one for another."""
        random = cython.address(self.random)
        module = self.current.modules[below(random, self.current.modules.size())]
        old: u128 = self.sales.modules[module].columns
        entry = below(random, self.sales.modules[module].support)
        product = self.sales.supports[self.sales.modules[module].support_at + entry]
        if kind == DROP:
            self.current.toggle(module)
            return -1
        # One time in four, the old module stays beside the new one.
        if below(random, 4):
            self.current.toggle(module)
        new: u128 = old
        if kind != GROW:
            new ^= wide_bit(self.any_column(old))
        if kind != SHRINK and old != self.sales.present[product]:
            column = self.any_column(self.sales.present[product] ^ old)
            new |= wide_bit(column)
            # Half of the time, the piece that loses the part is stocked without it.
            if below(random, 2):
                self.add(product, self.piece_at(product, column) & ~new)
        return self.add(product, new)

    def invent(self, kind: i32) -> i32:
        """Add a module that merges two pieces of a random order."""
        random = cython.address(self.random)
        product = self.any_product()
        whole: u128 = self.sales.present[product]
        if not whole:
            return -1
        columns: u128 = self.piece_at(product, self.any_column(whole))
        columns |= self.piece_at(product, self.any_column(whole))
        if kind == INTERSECT:
            # What it has in common with another order is likely to be frequent.
            other = self.sales.row(self.any_product())
            if below(random, 2):
                columns = whole
            for column in range(self.sales.width):
                if other[column] != self.sales.row(product)[column]:
                    columns &= ~wide_bit(column)
        return self.add(product, columns)

    def piece_at(self, product: i32, column: i32) -> u128:
        """The columns of the module, or the single part, that gives the product this column."""
        for module in self.current.splits[product]:
            if self.sales.modules[module].columns & wide_bit(column):
                return self.sales.modules[module].columns
        return wide_bit(column)

    def any_column(self, columns: u128) -> i32:
        """The first of the columns from a random place on, going round at the end."""
        start: i32 = below(cython.address(self.random), self.sales.width)
        if columns >> start:
            return start + lowest_wide_bit(columns >> start)
        return lowest_wide_bit(columns)

    def any_product(self) -> i32:
        """In proportion to its demand."""
        order: i64 = below(cython.address(self.random), self.sold.back())
        return upper_bound(self.sold.begin(), self.sold.end(), order) - self.sold.begin()

    def add(self, product: i32, columns: u128) -> i32:
        """Stock the product's parts in these columns. Return the module, or -1 if it cannot be."""
        if self.sales.is_full() or not self.sales.allows(columns):
            return -1
        module = self.sales.module(self.sales.row(product), columns, False)
        if not self.current.holds(module):
            self.current.toggle(module)
        return module
