"""Where the search starts: frequent itemsets, and attributes that vary together side by side.

Itemsets grow one part at a time, as in Apriori, but a beam takes the place of a least support.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from variantry.solver.kernel.core.budget import Budget

_BEAM = 24
"""The itemsets kept of each size. A fixed number bounds the work, however alike the orders are."""
_MOST_PRODUCTS = 2000
"""Seeds need only be good guesses, so the best sellers stand in for a long history."""

Itemset = frozenset[tuple[int, int]]
"""Its (column, part) pairs."""


class _Extension(NamedTuple):
    """An itemset, as the `part` that it adds to a smaller one that these `buyers` have."""

    support: float
    buyers: Any
    part: int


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
        column_of = {
            int(part): column for column, own in enumerate(self._parts.T) for part in np.unique(own)
        }
        level: dict[Itemset, Any] = {frozenset(): np.arange(len(self._parts))}
        while level and not budget.expired:
            wider: dict[Itemset, _Extension] = {}
            for items, buyers in level.items():
                closed = {other for column, _ in items for other in (column, *apart[column])}
                weights = np.repeat(self._demand[buyers], self._parts.shape[1])
                # Counting from -1 puts the absent parts in a first bin, which is dropped.
                support = np.bincount(self._parts[buyers].ravel() + 1, weights)[1:]
                for part in map(int, np.argsort(-support)[: len(items) + _BEAM]):
                    if support[part] and column_of[part] not in closed:
                        extended = items | {(column_of[part], part)}
                        wider[extended] = _Extension(support[part], buyers, part)
            kept = sorted(wider.items(), key=lambda entry: -entry[1].support)[:_BEAM]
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
            # Each product's parts in the last two columns, as the higher digits of one number.
            last = order[-2:]
            recent = parts[:, last] @ (base ** np.arange(1, 1 + len(last)))
            kinds = {column: len(np.unique(recent + parts[:, column])) for column in sorted(left)}
            best = min(kinds, key=lambda column: kinds[column])
            order.append(best)
            left.remove(best)
        return order
