"""Find the sets of modules that trade final operations against cost."""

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
_PATIENCE = 12
_MOST_SUBSETS = 2**19
_SEARCH_EFFORT, PRICING_EFFORT = 300, 20_000
"""The most nodes for one split."""


@dataclass(frozen=True)
class Terms:
    prices: Sequence[float]
    fixed_cost: float
    most_kinds: int


class Mining:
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
        if (pool := self._few_modules()) is not None and self._spea.try_all(pool):
            return True
        for modules in self._seeds():
            self._spea.seed(modules)
            if self._budget.expired:
                break
        last_gain = 0
        while not self._budget.expired and self.generations != generations:
            before = self.elite.improvements
            self._spea.generation(_PARENTS, _OFFSPRING, _MOVES, max(300, 2 * points))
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
        history, pool = self.history, dict[int, None]()
        if history.count * 2**history.width > 20_000:
            return None
        for row in zip(*self._columns, strict=True):
            present = [(column, part) for column, part in enumerate(row) if part >= 0]
            for size in range(2, len(present) + 1):
                pool.update(dict.fromkeys(map(history.number, combinations(present, size))))
        pool.pop(-1, None)
        sizes = range(min(len(pool), self._terms.most_kinds, 40) + 1)
        subsets = sum(math.comb(len(pool), size) for size in sizes)
        return list(pool) if subsets * max(8, history.count) <= 8 * _MOST_SUBSETS else None

    def _seeds(self) -> Iterator[list[int]]:
        seeds, width = Seeds(self._columns, self._demand), self.history.width
        order = seeds.order()
        # Spread out, so that a search that is cut short has some of the whole front.
        counts = sorted(range(2, width), key=lambda pieces: -(pieces & -pieces))
        yield from (self._partition(order, pieces) for pieces in counts)
        if any(-1 in column for column in self._columns):
            yield from (self._partition(order, 0, size) for size in counts)
        frequent: list[int] = []
        for level in seeds.frequent_itemsets(
            self._parts.apart, self._budget.share(self._budget.remaining / 4)
        ):
            modules = [self.history.number(list(items)) for items in level]
            frequent += modules
            yield from (modules[:count] for count in (1, 4, len(modules)))
        self._spea.frequent = frequent
        share = self._budget.share(self._budget.remaining / 3)
        for mix, pieces in ((mix, pieces) for mix in (2, 1, 3) for pieces in (1, *counts)):
            if not share.expired:
                yield self._partition(order, pieces, 0, mix)
