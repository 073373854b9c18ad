"""A set of modules with the split of every product. A change splits again only what it touches."""

from typing import TYPE_CHECKING

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.modules.kernel.sales_index import SalesIndex
from cython.cimports.variantry.modules.kernel.splitter import Splitter
from cython.cimports.variantry.solver.kernel.core.primitives import (
    f64,
    i32,
    i64,
    lowest_wide_bit,
    u128,
)


class ModuleSet:
    """`operations` is their total over all demand. `kinds` counts the modules in use."""

    if TYPE_CHECKING:
        operations: int
        kinds: int

    def __init__(self, history: SalesIndex, fixed_cost: f64, effort: i64) -> None:
        self.sales, self.fixed_cost = history, fixed_cost
        self.splitter = Splitter(history, effort)
        self.single_units.resize(history.sizes.size())
        self.units_by_size.resize(history.prices.size())
        self.offered.resize(history.count)
        self.splits.resize(history.count)
        self.rough.resize(history.count)
        self.stale.resize(history.count)
        for product in range(history.count):
            self.account(product, 1)

    def set(self, modules: vector[i32]) -> None:
        with cython.nogil:
            self.become(cython.address(modules))

    @property
    def cost(self) -> float:
        return self.total_cost()

    @property
    def exact(self) -> bool:
        """Whether every split is proved to be the best."""
        rough: list[int] = self.rough
        return not any(rough)

    def in_use(self) -> tuple[dict[int, int], dict[int, int]]:
        """The units of each module, and of each single part."""
        modules = {module: self.units[module] for module in self.modules if self.units[module]}
        singles: list[int] = self.single_units
        return modules, {part: units for part, units in enumerate(singles) if units}

    def total_cost(self) -> f64:
        """From whole numbers, so that it does not depend on the way here."""
        cost = self.fixed_cost * self.kinds
        for size in range(self.units_by_size.size()):
            cost += self.units_by_size[size] * self.sales.prices[size]
        return cost

    def become(self, modules: cython.pointer[vector[i32]]) -> None:
        """Hold exactly these modules, and commit."""
        wanted = cython.declare(vector[i32])
        wanted.resize(self.modules.size())
        for module in modules[0]:
            if self.holds(module):
                wanted[self.places[module]] = True
        for place in range(cython.cast(i32, self.modules.size()) - 1, -1, -1):
            if not wanted[place]:
                self.flip(self.modules[place], True)
        for module in modules[0]:
            if not self.holds(module):
                self.flip(module, True)
        self.settle()
        self.commit()

    def toggle(self, module: i32) -> None:
        """Follow some of these with `settle`."""
        self.toggled.push_back(module)
        self.flip(module, True)

    def flip(self, module: i32, noting: cython.bint) -> None:
        """Add or remove a module. If `noting`, the products that it touches wait for `settle`."""
        if module >= self.places.size():
            self.places.resize(self.sales.modules.size(), -1)
            self.units.resize(self.sales.modules.size())
        adding: cython.bint = self.places[module] < 0
        if adding:
            self.places[module] = self.modules.size()
            self.modules.push_back(module)
        else:
            self.places[self.modules.back()] = self.places[module]
            self.modules[self.places[module]] = self.modules.back()
            self.modules.pop_back()
            self.places[module] = -1
        own = cython.address(self.sales.modules[module])
        for entry in range(own.support_at, own.support_at + own.support):
            product = self.sales.supports[entry]
            offered = cython.address(self.offered[product])
            touched: cython.bint = adding
            if adding:
                offered.push_back(module)
            else:
                place: i32 = 0
                while offered[0][place] != module:
                    place += 1
                offered[0][place] = offered.back()
                offered.pop_back()
                for used in self.splits[product]:
                    touched |= used == module
            if touched and noting and not self.stale[product]:
                self.stale[product] = True
                self.waiting.push_back(product)

    def settle(self) -> None:
        """Split the waiting products again."""
        for product in self.waiting:
            self.stale[product] = False
            self.splitter.split(product, cython.address(self.offered[product]))
            self.rough[product] = not self.splitter.exact
            split = cython.address(self.splits[product])
            if split[0] != self.splitter.best:
                self.resplit.push_back(product)
                self.old_splits.insert(self.old_splits.end(), split.begin(), split.end())
                self.old_splits.push_back(split.size())
                self.account(product, -1)
                split.swap(self.splitter.best)
                self.account(product, 1)
        self.waiting.clear()

    def prune(self) -> None:
        """Drop what no product uses. No split changes."""
        for place in range(cython.cast(i32, self.modules.size()) - 1, -1, -1):
            if self.units[self.modules[place]] == 0:
                self.toggle(self.modules[place])

    def account(self, product: i32, sign: i64) -> None:
        """Add a product's split to the totals, or with a sign of -1 take it out."""
        change = sign * self.sales.demand[product]
        loose: u128 = self.sales.present[product]
        if not loose:
            return
        # Joining n pieces takes n - 1 operations.
        self.operations -= change
        for module in self.splits[product]:
            loose ^= self.sales.modules[module].columns
            # A kind counts while it has units: take it out before the change, and add it after.
            self.kinds -= self.units[module] > 0
            self.units[module] += change
            self.kinds += self.units[module] > 0
            self.units_by_size[self.sales.modules[module].size] += change
            self.operations += change
        while loose:
            part = self.sales.row(product)[lowest_wide_bit(loose)]
            size = self.sales.sizes[part]
            # A part of several attributes that stay together is a kind of module too.
            self.kinds -= size > 1 and self.single_units[part] > 0
            self.single_units[part] += change
            self.kinds += size > 1 and self.single_units[part] > 0
            self.units_by_size[size] += change
            self.operations += change
            loose &= loose - 1

    def commit(self) -> None:
        self.toggled.clear()
        self.resplit.clear()
        self.old_splits.clear()

    def undo(self) -> None:
        """Go back to the last `commit`."""
        while not self.toggled.empty():
            self.flip(self.toggled.back(), False)
            self.toggled.pop_back()
        while not self.resplit.empty():
            product: i32 = self.resplit.back()
            end: cython.pointer[i32] = self.old_splits.data() + self.old_splits.size() - 1
            size: i32 = self.old_splits.back()
            self.account(product, -1)
            self.splits[product].assign(end - size, end)
            self.account(product, 1)
            self.old_splits.resize(self.old_splits.size() - size - 1)
            self.resplit.pop_back()
