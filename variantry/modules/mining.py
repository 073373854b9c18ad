"""Find the sets of modules that trade final operations against cost.

A tiny history is solved by trying every set. Any other is seeded with even cuts of the products
and with frequent itemsets, and then evolved.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from variantry.modules.kernel.module_archive import ModuleArchive
from variantry.modules.kernel.module_set import ModuleSet
from variantry.modules.kernel.spea import Spea
from variantry.modules.parts import Parts
from variantry.modules.sales import Product
from variantry.modules.seeds import Seeds
from variantry.solver.kernel.core.budget import Budget

_PARENTS, _OFFSPRING = 20, 120
"""The paper's best (section 6)."""
_MOVES = 60
"""The local search on each child is short, so that selection still gets many generations."""
_PATIENCE = 12
"""Given no limit, a run ends after this many generations without a better set."""
_LEAST_ARCHIVE = 300
"""The archive is larger than the front that is asked for, since the parents come from it."""
_MOST_LISTED_MODULES = 20_000
"""Listing the modules walks every subset of every product, so it is done only for so many."""
_MOST_SUBSETS = 2**19
_FEW_PRODUCTS = 8
"""So many sets are tried for a few products. Each set costs more with more, so fewer are."""
_LARGEST_COUNTED_SET = 40
"""Sets of up to this size are far too many already, so larger ones need no counting."""
_ITEMSET_TIME_DIVISOR, _MIXED_CUT_TIME_DIVISOR = 4, 3
"""Each of these kinds of seed gets only a part of the time that is left, to leave some to SPEA."""
_SEARCH_EFFORT, PRICING_EFFORT = 300, 20_000
"""The most nodes for one split. The search splits at every move, and pricing only the front."""


@dataclass(frozen=True)
class Terms:
    """A unit's price by its size, the cost of stocking a kind, and the limit on kinds."""

    prices: Sequence[float]
    fixed_cost: float
    most_kinds: int


class Mining:
    """One search. `elite` is its archive, and `history` its index of the sales."""

    def __init__(
        self, parts: Parts, demand: Mapping[Product, int], terms: Terms, seed: int, budget: Budget
    ) -> None:
        self._parts, self._terms, self._budget = parts, terms, budget
        self._columns, self._demand = parts.rows(list(demand)), list(demand.values())
        self.history = parts.history(demand, terms.prices)
        self._stock = ModuleSet(self.history, terms.fixed_cost, _SEARCH_EFFORT)
        if self._stock.kinds > terms.most_kinds:
            raise ValueError(
                f"the attributes that stay together make {self._stock.kinds} kinds of module by "
                f"themselves, and at most {terms.most_kinds} are allowed"
            )
        self.elite = ModuleArchive(sum(self._demand))
        self._spea = Spea(self._stock, self.elite, terms.most_kinds, seed % 2**64, budget)
        self.generations = 0

    @property
    def evaluations(self) -> int:
        return self._spea.evaluations

    def run(self, points: int, generations: int | None, stop_early: bool) -> bool:
        """Say whether every set of modules was tried."""
        self._spea.seed([])
        self._spea.seed(self._partition(range(self.history.width), 1))
        pool = self._few_modules()
        if pool is not None and self._spea.try_all(pool):
            return True
        for modules in self._seeds():
            self._spea.seed(modules)
            if self._budget.expired:
                break
        last_gain = 0
        while not self._budget.expired and self.generations != generations:
            before = self.elite.improvements
            self._spea.generation(_PARENTS, _OFFSPRING, _MOVES, max(_LEAST_ARCHIVE, 2 * points))
            self.generations += 1
            if self.elite.improvements > before:
                last_gain = self.generations
            elif stop_early and self.generations - last_gain > _PATIENCE:
                break
        return False

    def _partition(
        self, order: Sequence[int], pieces: int, size: int = 0, mix: int = 0
    ) -> list[int]:
        return self._spea.partition(order, pieces, size, mix)

    def _few_modules(self) -> list[int] | None:
        """Every module that occurs, if all allowed sets of them can be tried."""
        history = self.history
        if history.count * 2**history.width > _MOST_LISTED_MODULES:
            return None
        pool: dict[int, None] = {}  # A set that keeps its order.
        for row in zip(*self._columns, strict=True):
            present = [(column, part) for column, part in enumerate(row) if part >= 0]
            for size in range(2, len(present) + 1):
                pool.update(dict.fromkeys(map(history.number, combinations(present, size))))
        pool.pop(-1, None)  # The number of all that cannot be stocked.
        largest = min(len(pool), self._terms.most_kinds, _LARGEST_COUNTED_SET)
        subsets = sum(math.comb(len(pool), size) for size in range(largest + 1))
        if subsets * max(_FEW_PRODUCTS, history.count) > _FEW_PRODUCTS * _MOST_SUBSETS:
            return None
        return list(pool)

    def _seeds(self) -> Iterator[list[int]]:
        seeds = Seeds(self._columns, self._demand)
        order = seeds.order()
        # Spread out, so that a search that is cut short has some of the whole front.
        counts = sorted(range(2, self.history.width), key=_power_of_two_in, reverse=True)
        for pieces in counts:
            yield self._partition(order, pieces)
        # Where products differ in size, even pieces are not the same as a number of pieces.
        if any(-1 in column for column in self._columns):
            for size in counts:
                yield self._partition(order, 0, size)
        yield from self._frequent_seeds(seeds)
        # Between two numbers of pieces: two, one or three quarters of the products get one more.
        share = self._budget.share(self._budget.remaining / _MIXED_CUT_TIME_DIVISOR)
        for mix in (2, 1, 3):
            for pieces in (1, *counts):
                if not share.expired:
                    yield self._partition(order, pieces, 0, mix)

    def _frequent_seeds(self, seeds: Seeds) -> Iterator[list[int]]:
        """Of each size: the most frequent module, a few, and all. SPEA's moves get them too."""
        share = self._budget.share(self._budget.remaining / _ITEMSET_TIME_DIVISOR)
        frequent: list[int] = []
        for level in seeds.frequent_itemsets(self._parts.apart, share):
            modules = [self.history.number(list(items)) for items in level]
            frequent += modules
            for count in (1, 4, len(modules)):
                yield modules[:count]
        self._spea.frequent = frequent


def _power_of_two_in(number: int) -> int:
    """The greatest that divides it."""
    return number & -number
