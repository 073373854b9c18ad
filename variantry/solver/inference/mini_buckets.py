"""Mini-bucket bounds (Dechter and Rish, 2003), with moment matching (Ihler et al., 2012).

Elimination is run for several weighted sums at once, but a bucket that would be too wide is
eliminated in parts. The results bound what the variables not yet fixed must still cost.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from variantry.solver.inference.decomposition import Decomposition, columns_of
from variantry.solver.inference.relaxation import Relaxation
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.leaf_costs import LeafCosts
from variantry.solver.network.constraints import Clause, Network, Table

Array = NDArray[np.float64]

_LARGEST_TABLE = 200_000


class Function(NamedTuple):
    """An axis for each of the rising `levels`, and a last one for the directions."""

    levels: tuple[int, ...]
    cells: Array


class Level(NamedTuple):
    """A variable of the search, and the signed functions by which fixing it changes the bounds."""

    var: int
    values: list[int]
    estimates: list[tuple[float, tuple[int, ...], Array]]


class MiniBuckets:
    def __init__(
        self,
        parts: Decomposition,
        relaxation: Relaxation,
        prices: LeafCosts,
        network: Network,
        store: Store,
    ) -> None:
        self._order = [*parts.ordering.cutset, *parts.ordering.order[::-1]]
        self._level = {var: level for level, var in enumerate(self._order)}
        self._values = [store.values(var) for var in self._order]
        self._constants = np.array(prices.constants)
        self._costs = []
        weights = np.array(prices.weights).T
        for (var, offset, table), weight in zip(relaxation.leaves, weights, strict=False):
            amounts = np.array(
                [table[v - offset] for v in self._values[self._level[var]]], dtype=float
            )
            self._costs.append(Function((self._level[var],), np.outer(amounts, weight)))
        # A forbidden combination costs more than any solution, and yet sums stay finite.
        penalty = 1 + 2 * sum(np.ptp(cost.cells, axis=0) for cost in self._costs)
        self._penalty = penalty + np.zeros_like(self._constants)
        tables = (self._forbidden(table, network, store) for table in parts.tables)
        self._tables = [table for table in tables if table is not None]

    def _forbidden(self, table: Table | Clause, network: Network, store: Store) -> Function | None:
        """1 where the table forbids. Filtering enforces it anyway, so a huge one is left out."""
        levels = tuple(sorted(self._level[var] for var in table.scope if var in self._level))
        if self._size(levels) > _LARGEST_TABLE:
            return None
        by_var = dict(zip(table.scope, columns_of(table, network), strict=True))
        columns = []
        for var in [
            *(self._order[level] for level in levels),
            *(by_var.keys() - self._level.keys()),
        ]:
            values = store.values(var)
            columns.append(by_var[var].map(lambda mask: _ranks(mask, values)))  # noqa: B023
        allowed = [cell for row in zip(*columns, strict=True) for cell in product(*row)]
        cells = np.ones([len(self._values[level]) for level in levels] + [1])
        cells[tuple(np.array(allowed).T[: len(levels)])] = 0
        return Function(levels, cells)

    def _size(self, levels: Sequence[int] | set[int]) -> int:
        return math.prod(len(self._values[level]) for level in levels)

    def compile(self, limit: int, budget: Budget) -> tuple[list[float], list[Level]] | None:
        """The bounds at the root, and the levels. A part has at most `limit` combinations."""
        levels = [Level(*pair, []) for pair in zip(self._order, self._values, strict=True)]
        buckets: list[list[Function]] = [[] for _ in levels]
        for function in self._costs:
            buckets[function.levels[-1]].append(function)
            levels[function.levels[-1]].estimates.append((1.0, *function))
        for table in self._tables:
            buckets[table.levels[-1]].append(Function(table.levels, table.cells * self._penalty))
        root = self._constants.copy()
        for level in reversed(levels):
            if budget.expired:
                return None
            for message in self._eliminate(buckets.pop(), limit):
                level.estimates.append((-1.0, *message))
                if message.levels:
                    buckets[message.levels[-1]].append(message)
                    levels[message.levels[-1]].estimates.append((1.0, *message))
                else:
                    root += message.cells
        return root.tolist(), levels

    def _eliminate(self, bucket: list[Function], limit: int) -> list[Function]:
        sums = [self._sum(sorted(scope), part) for scope, part in self._partition(bucket, limit)]
        if len(sums) > 1:
            # Give every part the same view of the shared variables. The total is unchanged.
            shared = tuple(sorted(set.intersection(*(set(each.levels) for each in sums))))
            tabulations = [_least(each, shared) for each in sums]
            mean = sum(tabulation.cells for tabulation in tabulations) / len(tabulations)
            for each, tabulation in zip(sums, tabulations, strict=True):
                each.cells[...] += self._spread(
                    Function(shared, mean - tabulation.cells), each.levels
                )
        return [_least(each, each.levels[:-1]) for each in sums]

    def _partition(
        self, bucket: list[Function], limit: int
    ) -> list[tuple[set[int], list[Function]]]:
        parts: list[tuple[set[int], list[Function]]] = []
        for function in sorted(bucket, key=lambda each: -each.cells.size):
            sizes = [
                (self._size(scope.union(function.levels)), self._size(scope)) for scope, _ in parts
            ]
            fitting = [
                (new / old, i) for i, (new, old) in enumerate(sizes) if new <= max(limit, old)
            ]
            if not fitting:
                parts.append((set(), []))
            scope, members = parts[min(fitting)[1] if fitting else -1]
            scope.update(function.levels)
            members.append(function)
        return parts

    def _sum(self, levels: list[int], functions: list[Function]) -> Function:
        total = np.zeros([len(self._values[level]) for level in levels] + [len(self._constants)])
        for function in functions:
            total += self._spread(function, levels)
        return Function(tuple(levels), total)

    def _spread(self, function: Function, levels: Sequence[int]) -> Array:
        shape = [len(self._values[level]) if level in function.levels else 1 for level in levels]
        return function.cells.reshape([*shape, -1])


def _ranks(mask: int, values: list[int]) -> tuple[int, ...]:
    return tuple(rank for rank, value in enumerate(values) if mask >> value & 1)


def _least(function: Function, kept: tuple[int, ...]) -> Function:
    cells = function.cells
    for axis in reversed(range(len(function.levels))):
        if function.levels[axis] not in kept:
            cells = cells.min(axis=axis)
    return Function(kept, np.ascontiguousarray(cells))
