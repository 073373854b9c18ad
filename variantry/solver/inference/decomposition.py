"""The tree decomposition of a cone's tables, and their join tree."""

import math
from bisect import bisect
from collections.abc import Iterable, Sequence
from functools import cached_property

from variantry.kb.columns import Column
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.ordering import Ordering
from variantry.solver.kernel.trees.tree_builder import Rows, TreeBuilder
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Clause, Constraint, Network, Table
from variantry.solver.problem import Problem

LARGEST_RANGE = 4096
"""The most values of an interval choice that a tree lists."""

_DENSE_WIDTH = 27
"""Up to 2^27 combinations in a bag, a tree gets the whole memory budget."""
_TRIAL_MEMORY = 96 * 2**20
"""Beyond that, only sparse tables can keep it small, and a brief trial shows whether they do."""
_HOPELESS_WIDTH = 56


class Decomposition:
    """An elimination order for what a store leaves open."""

    def __init__(self, cone: Cone, variables: Iterable[int], store: Store, tries: int = 30) -> None:
        self._cone = cone
        self._store = store
        self._tries = tries
        self.sizes = {var: size for var in variables if (size := store.count(var)) > 1}
        self.tables = [table for table in cone.tables if _is_open(table, self.sizes, store)]
        self.scopes = [table.scope for table in self.tables]
        intervals = (var for var in self.sizes if not cone.network.variables[var].finite)
        self.too_long = [var for var in intervals if self.sizes[var] > LARGEST_RANGE]

    @cached_property
    def ordering(self) -> Ordering:
        """The best of a few orders. The more work the first needs, the more are worth trying."""
        best = Ordering(self.sizes, self.scopes, limit=_HOPELESS_WIDTH)
        size = len(self.sizes) + 1
        tries = min(self._tries, 1 + 20_000 // size, int(best.work / (400 * size)))
        for seed in range(1, 0 if best.cutset else tries):
            other = Ordering(self.sizes, self.scopes, seed, _HOPELESS_WIDTH)
            best = other if other.work < best.work and not other.cutset else best
        return best

    @property
    def width(self) -> float:
        return math.inf if self.ordering.cutset else self.ordering.width

    @property
    def is_narrow(self) -> bool:
        return self.width <= _DENSE_WIDTH

    @cached_property
    def tightness(self) -> dict[Table | Clause, float]:
        """Minus the logarithm of the share of combinations that each table allows, roughly."""
        return {table: _tightness(table, self.sizes) for table in self.tables}

    def narrowed(self, width: float) -> tuple["Decomposition", list[Table | Clause]]:
        """A relaxation with as many of the tightest tables as the width allows, and the rest."""
        tables = sorted(self.tables, key=self.tightness.__getitem__, reverse=True)

        def too_wide(count: int) -> bool:
            return bool(Ordering(self.sizes, [t.scope for t in tables[:count]], limit=width).cutset)

        step = 1 + len(tables) // 30
        counts = range(len(tables) % step, len(tables) + 1, step)
        count = counts[max(0, bisect(counts, False, key=too_wide) - 1)]
        narrow = Decomposition(self._cone, self.sizes, self._store, tries=1)
        narrow.tables, narrow.scopes = tables[:count], [table.scope for table in tables[:count]]
        return narrow, tables[count:]

    def cases(self, var: int) -> int:
        """How many cases conditioning on a variable makes. A long range is halved, at best once."""
        return 2 if var in self.too_long else self.sizes[var]

    def tree(self, problem: Problem, budget: Budget, memory: int) -> JoinTree | None:
        if self.too_long or self.ordering.cutset:
            return None
        room = memory // 4 if self.is_narrow else min(memory // 4, _TRIAL_MEMORY)
        rows = [rows_of(table, problem) for table in self.tables]
        tree = TreeBuilder(self._store, budget, room).build(rows, self.ordering.order)
        return tree and tree.restricted(self._store)


def shared_tree(
    problem: Problem, cone: Cone, store: Store, budget: Budget, memory: int
) -> JoinTree | None:
    """The model's own tree, compiled once without requirements, and cut down to the store."""
    variables = cone.variables(store)

    def make() -> JoinTree | None:
        root = problem.root(budget)
        assert root is not None
        return Decomposition(cone, variables, root.store).tree(problem, budget, memory)

    # Different requirements reuse the same numbers for their own variables.
    bands = tuple(each for each in cone.definitions if each.result in variables)
    tree = problem.caches.trees.get((cone.tables, bands, variables, memory), make, budget)
    return tree and tree.restricted(store)


def _tightness(table: Table | Clause, sizes: dict[int, int]) -> float:
    """Minus the logarithm of the share of combinations that the table allows, roughly."""
    combinations = math.prod(sizes.get(var, 1) for var in table.scope)
    if isinstance(table, Clause):
        return 1 / combinations
    widths = (sum(map(int.bit_count, column.cells)) / len(column.cells) for column in table.columns)
    return max(
        0.01, math.log(combinations) - math.log(len(table.columns[0]) * math.prod(widths) or 1)
    )


def _is_open(table: Constraint, sizes: dict[int, int], store: Store) -> bool:
    """Filtering has done all that a constraint on one open variable can do."""
    if sum(map(sizes.__contains__, table.scope)) <= 1:
        return False
    if not isinstance(table, Clause):
        return True
    return all(store.mask(var) & ~mask for var, mask in zip(table.scope, table.masks, strict=True))


def columns_of(table: Table | Clause, network: Network) -> Sequence[Column[int]]:
    """Row i of a clause says that literal i is the first to hold."""
    if isinstance(table, Table):
        return table.columns
    columns = []
    for place, (var, mask) in enumerate(zip(table.scope, table.masks, strict=True)):
        anything = (2 << network.variables[var].high) - 1
        later = len(table.scope) - place - 1
        columns.append(Column.of([*[anything] * place, mask, *[anything & ~mask] * later]))
    return columns


def rows_of(table: Table | Clause, problem: Problem) -> Rows:
    known = problem.caches.rows
    if (rows := known.get(table)) is None:
        columns = zip(table.scope, columns_of(table, problem.network), strict=True)
        rows = known[table] = Rows([(var, column.cells, column.codes) for var, column in columns])
    return rows
