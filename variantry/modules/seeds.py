"""Where the search starts: frequent itemsets, and attributes that vary together side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from variantry.solver.kernel.core.budget import Budget

_BEAM = 24
_MOST_PRODUCTS = 2000

Itemset = frozenset[tuple[int, int]]
"""Its (column, part) pairs."""


class Seeds:
    """It looks only at the best-selling products."""

    def __init__(self, columns: Sequence[Sequence[int]], demand: Sequence[int]) -> None:
        best = np.argsort(-np.array(demand), kind="stable")[:_MOST_PRODUCTS]
        self._parts = np.array(columns).T[best]
        self._demand = np.array(demand, dtype=float)[best]

    def frequent_itemsets(
        self, apart: Sequence[Sequence[int]], budget: Budget
    ) -> Iterator[list[Itemset]]:
        """For each size from 2, the most frequent extensions of those one part smaller."""
        column_of = {int(p): c for c, own in enumerate(self._parts.T) for p in np.unique(own)}
        level: dict[Itemset, Any] = {frozenset(): np.arange(len(self._parts))}
        while level and not budget.expired:
            wider: dict[Itemset, tuple[float, Any, int]] = {}
            for items, buyers in level.items():
                closed = {other for column, _ in items for other in (column, *apart[column])}
                weights = np.repeat(self._demand[buyers], self._parts.shape[1])
                support = np.bincount(self._parts[buyers].ravel() + 1, weights)[1:]
                for part in map(int, np.argsort(-support)[: len(items) + _BEAM]):
                    if support[part] and column_of[part] not in closed:
                        wider[items | {(column_of[part], part)}] = support[part], buyers, part
            kept = sorted(wider.items(), key=lambda entry: -entry[1][0])[:_BEAM]
            level = {
                items: buyers[self._parts[buyers, column_of[part]] == part]
                for items, (_, buyers, part) in kept
            }
            yield [items for items in level if len(items) > 1]

    def order(self) -> list[int]:
        """Each column is followed by the one that makes the fewest kinds with the last two."""
        parts = self._parts + 1
        left, base = set(range(parts.shape[1])), int(parts.max()) + 1
        order: list[int] = []
        while left:
            recent = parts[:, order[-2:]] @ (base ** np.arange(1, 1 + len(order[-2:])))
            order.append(min(sorted(left), key=lambda c: len(np.unique(recent + parts[:, c]))))
            left.remove(order[-1])
        return order
