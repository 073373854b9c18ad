"""Mini-bucket bounds (Dechter and Rish, 2003), with moment matching (Ihler et al., 2012).

Elimination is run for several weighted sums at once, but a bucket that would be too wide is
eliminated in parts. The results bound what the variables not yet fixed must still cost.
Each part takes its own best value of the bucket's variable, so their sum is never too high.
"""

import math
from collections.abc import Sequence
from functools import partial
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
"""A table becomes a dense array here, so one with more combinations is left out."""


class Function(NamedTuple):
    """An axis for each of the rising `levels`, and a last one for the directions."""

    levels: tuple[int, ...]
    cells: Array


class Level(NamedTuple):
    """A variable of the search, and the signed functions by which fixing it changes the bounds."""

    var: int
    values: list[int]
    estimates: list[tuple[float, tuple[int, ...], Array]]


class _MiniBucket(NamedTuple):
    scope: set[int]
    functions: list[Function]


class MiniBuckets:
    """A variable's level is its depth in the search. Elimination goes from the deepest up."""

    def __init__(
        self,
        decomposition: Decomposition,
        relaxation: Relaxation,
        costs: LeafCosts,
        network: Network,
        store: Store,
    ) -> None:
        self._order = [*decomposition.ordering.cutset, *decomposition.ordering.order[::-1]]
        self._level = {var: level for level, var in enumerate(self._order)}
        self._values = [store.values(var) for var in self._order]
        self._constants = np.array(costs.constants)
        self._costs = []
        weights = np.array(costs.weights).T
        for (var, offset, table), weight in zip(relaxation.leaves, weights, strict=False):
            level = self._level[var]
            amounts = np.array([table[value - offset] for value in self._values[level]], float)
            self._costs.append(Function((level,), np.outer(amounts, weight)))
        # A forbidden combination costs more than any solution, and yet sums stay finite.
        penalty = 1 + 2 * sum(np.ptp(cost.cells, axis=0) for cost in self._costs)
        self._penalty = penalty + np.zeros_like(self._constants)
        tables = (self._forbidden(table, network, store) for table in decomposition.tables)
        self._tables = [table for table in tables if table is not None]

    def _forbidden(self, table: Table | Clause, network: Network, store: Store) -> Function | None:
        """1 where the table forbids. Filtering enforces it anyway, so a huge one is left out."""
        levels = tuple(sorted(self._level[var] for var in table.scope if var in self._level))
        if self._size(levels) > _LARGEST_TABLE:
            return None
        by_var = dict(zip(table.scope, columns_of(table, network), strict=True))
        open_variables = [self._order[level] for level in levels]
        # A fixed variable gets no axis, but still rules out the rows that lack its value.
        fixed_variables = by_var.keys() - self._level.keys()
        columns = [
            by_var[var].map(partial(_ranks, store.values(var)))
            for var in (*open_variables, *fixed_variables)
        ]
        allowed = [cell for row in zip(*columns, strict=True) for cell in product(*row)]
        cells = np.ones([len(self._values[level]) for level in levels] + [1])
        cells[tuple(np.array(allowed).T[: len(levels)])] = 0
        return Function(levels, cells)

    def _size(self, levels: Sequence[int] | set[int]) -> int:
        return math.prod(len(self._values[level]) for level in levels)

    def compile(self, limit: int, budget: Budget) -> tuple[list[float], list[Level]] | None:
        """The bounds at the root, and the levels. A part has at most `limit` combinations."""
        levels = [
            Level(var, values, []) for var, values in zip(self._order, self._values, strict=True)
        ]
        buckets: list[list[Function]] = [[] for _ in levels]
        for function in self._costs:
            buckets[function.levels[-1]].append(function)
            levels[function.levels[-1]].estimates.append((1.0, function.levels, function.cells))
        for table in self._tables:
            buckets[table.levels[-1]].append(Function(table.levels, table.cells * self._penalty))
        root = self._constants.copy()
        for level in reversed(levels):
            if budget.expired:
                return None
            for message in self._eliminate(buckets.pop(), limit):
                # A message stands in for this variable's cost from when its own variables
                # are fixed until this one is.
                level.estimates.append((-1.0, message.levels, message.cells))
                if message.levels:
                    buckets[message.levels[-1]].append(message)
                    levels[message.levels[-1]].estimates.append(
                        (1.0, message.levels, message.cells)
                    )
                else:
                    root += message.cells
        return root.tolist(), levels

    def _eliminate(self, bucket: list[Function], limit: int) -> list[Function]:
        """A message from each mini-bucket: its least sum over the deepest level."""
        sums = [self._sum(sorted(scope), part) for scope, part in self._partition(bucket, limit)]
        if len(sums) > 1:
            self._match_moments(sums)
        return [_least(each, each.levels[:-1]) for each in sums]

    def _match_moments(self, sums: list[Function]) -> None:
        """Shift costs until all agree on the variables that they share. The total is unchanged."""
        shared = tuple(sorted(set.intersection(*(set(each.levels) for each in sums))))
        marginals = [_least(each, shared) for each in sums]
        mean = sum(marginal.cells for marginal in marginals) / len(marginals)
        for each, marginal in zip(sums, marginals, strict=True):
            shift = Function(shared, mean - marginal.cells)
            each.cells[...] += self._spread(shift, each.levels)

    def _partition(self, bucket: list[Function], limit: int) -> list[_MiniBucket]:
        """The largest function first, each into the mini-bucket that it enlarges least."""
        parts: list[_MiniBucket] = []
        for function in sorted(bucket, key=lambda each: -each.cells.size):
            chosen, least_growth = None, math.inf
            for part in parts:
                before = self._size(part.scope)
                after = self._size(part.scope.union(function.levels))
                if after <= max(limit, before) and after / before < least_growth:
                    chosen, least_growth = part, after / before
            if chosen is None:
                chosen = _MiniBucket(set(), [])
                parts.append(chosen)
            chosen.scope.update(function.levels)
            chosen.functions.append(function)
        return parts

    def _sum(self, levels: list[int], functions: list[Function]) -> Function:
        total = np.zeros([len(self._values[level]) for level in levels] + [len(self._constants)])
        for function in functions:
            total += self._spread(function, levels)
        return Function(tuple(levels), total)

    def _spread(self, function: Function, levels: Sequence[int]) -> Array:
        """Its cells, with an axis of length 1 for each level that it lacks."""
        shape = [len(self._values[level]) if level in function.levels else 1 for level in levels]
        return function.cells.reshape([*shape, -1])


def _ranks(values: list[int], mask: int) -> tuple[int, ...]:
    """The places of those values that are in the mask."""
    return tuple(rank for rank, value in enumerate(values) if mask >> value & 1)


def _least(function: Function, kept: tuple[int, ...]) -> Function:
    """The minimum over all levels but the `kept`."""
    cells = function.cells
    for axis in reversed(range(len(function.levels))):
        if function.levels[axis] not in kept:
            cells = cells.min(axis=axis)
    return Function(kept, np.ascontiguousarray(cells))
