"""The tree decomposition of a cone's tables, and their join tree.

Eliminating the variables in some order groups them into bags, which form a tree. The work on that
tree grows exponentially with its width: log2 of the combinations in the largest bag. The best
order is hard to find, so a few greedy ones are tried. See Dechter, "Constraint Processing" (2003).
"""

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
_MOSTLY = 0.9
"""A clause forbids little, so where this share of the tables are clauses, no trial is made."""
_HOPELESS_WIDTH = 56
"""No tree is tried beyond this width, so an ordering stops there."""
_TREE_MEMORY_DIVISOR = 4
"""A tree's rows get a quarter of the memory. The rest is for what is computed along them."""

_VARIABLES_ORDERED = 20_000
"""Further orders are tried only until about this many variables have been ordered in all."""
_WORK_PER_VARIABLE = 400
"""Another order is worth trying for each time this much work that the tree has per variable."""
_NARROWING_STEPS = 30
"""Each trial of a relaxation costs an ordering, so its tables are counted in this many steps."""
_LEAST_TIGHTNESS = 0.01
"""Rows that overlap make a table look looser than it is, and even as if it forbade nothing."""


class Decomposition:
    """An elimination order for what a store leaves open."""

    def __init__(self, cone: Cone, variables: Iterable[int], store: Store, tries: int = 30) -> None:
        self._cone = cone
        self._store = store
        self._tries = tries
        sizes = {var: store.count(var) for var in variables}
        self.sizes = {var: size for var, size in sizes.items() if size > 1}
        """How many values each open variable has."""
        self.tables = [table for table in cone.tables if _is_open(table, self.sizes, store)]
        self.scopes = [table.scope for table in self.tables]
        intervals = (var for var in self.sizes if not cone.network.variables[var].finite)
        self.too_long = [var for var in intervals if self.sizes[var] > LARGEST_RANGE]
        """The intervals with more values than a tree lists."""

    @cached_property
    def ordering(self) -> Ordering:
        """The best of a few orders. The more work the first needs, the more are worth trying."""
        best = Ordering(self.sizes, self.scopes, limit=_HOPELESS_WIDTH)
        if best.cutset:
            return best
        size = len(self.sizes) + 1
        affordable = 1 + _VARIABLES_ORDERED // size
        worthwhile = int(best.work / (_WORK_PER_VARIABLE * size))
        for seed in range(1, min(self._tries, affordable, worthwhile)):
            other = Ordering(self.sizes, self.scopes, seed, _HOPELESS_WIDTH)
            if other.work < best.work and not other.cutset:
                best = other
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
            scopes = [table.scope for table in tables[:count]]
            return bool(Ordering(self.sizes, scopes, limit=width).cutset)

        step = 1 + len(tables) // _NARROWING_STEPS
        counts = range(len(tables) % step, len(tables) + 1, step)
        first_too_wide = bisect(counts, False, key=too_wide)
        count = counts[max(0, first_too_wide - 1)]
        narrow = Decomposition(self._cone, self.sizes, self._store, tries=1)
        narrow.tables = tables[:count]
        narrow.scopes = [table.scope for table in narrow.tables]
        return narrow, tables[count:]

    def cases(self, var: int) -> int:
        """How many cases conditioning on a variable makes. A long range is halved, at best once."""
        return 2 if var in self.too_long else self.sizes[var]

    def tree(self, problem: Problem, budget: Budget, memory: int) -> JoinTree | None:
        """None if it does not fit in the memory, or in the time."""
        if self.too_long or self.ordering.cutset:
            return None
        room = memory // _TREE_MEMORY_DIVISOR
        if not self.is_narrow:
            clauses = sum(isinstance(table, Clause) for table in self.tables)
            if clauses > _MOSTLY * len(self.tables):
                return None
            room = min(room, _TRIAL_MEMORY)
        rows = [rows_of(table, problem) for table in self.tables]
        tree = TreeBuilder(self._store, budget, room).build(rows, self.ordering.order)
        return tree.restricted(self._store) if tree else None


def shared_tree(
    problem: Problem, cone: Cone, store: Store, budget: Budget, memory: int
) -> JoinTree | None:
    """The model's own tree, compiled once without requirements, and cut down to the store."""
    variables = cone.variables(store)

    # Different requirements reuse the same numbers for their own variables.
    step_functions = tuple(each for each in cone.definitions if each.result in variables)
    attempts: dict[float, JoinTree | None]
    attempts = problem.caches.trees.get((cone.tables, step_functions, variables), dict)
    known = attempts.copy()
    tree = next(filter(None, known.values()), None)
    if tree is None and memory > max(known, default=0):
        root = problem.root(budget)
        assert root is not None
        decomposition = Decomposition(cone, variables, root.store)
        tree = decomposition.tree(problem, budget, memory)
        if decomposition.too_long or decomposition.ordering.cutset:
            attempts[math.inf] = None
        elif tree is not None or not budget.expired:
            attempts[memory] = tree
    return tree.restricted(store) if tree else None


def _tightness(table: Table | Clause, sizes: dict[int, int]) -> float:
    """Minus the logarithm of the share of combinations that the table allows, roughly."""
    combinations = math.prod(sizes.get(var, 1) for var in table.scope)
    if isinstance(table, Clause):
        return 1 / combinations
    # A cell may allow several values, so a row stands for several combinations.
    values_per_cell = (
        sum(map(int.bit_count, column.cells)) / len(column.cells) for column in table.columns
    )
    allowed = len(table.columns[0]) * math.prod(values_per_cell)
    return max(_LEAST_TIGHTNESS, math.log(combinations) - math.log(allowed or 1))


def _is_open(table: Constraint, sizes: dict[int, int], store: Store) -> bool:
    """Filtering has done all that a constraint on one open variable can do."""
    if sum(map(sizes.__contains__, table.scope)) <= 1:
        return False
    if not isinstance(table, Clause):
        return True
    # A clause is done with once one of its literals must hold.
    return all(store.mask(var) & ~mask for var, mask in zip(table.scope, table.masks, strict=True))


def columns_of(table: Table | Clause, network: Network) -> Sequence[Column[int]]:
    """Row i of a clause says that literal i is the first to hold."""
    if isinstance(table, Table):
        return table.columns
    columns = []
    for place, (var, mask) in enumerate(zip(table.scope, table.masks, strict=True)):
        anything = (2 << network.variables[var].high) - 1
        later = len(table.scope) - place - 1
        # In the earlier rows an earlier literal holds. In the later rows this one must not.
        cells = [anything] * place + [mask] + [anything & ~mask] * later
        columns.append(Column.of(cells))
    return columns


def rows_of(table: Table | Clause, problem: Problem) -> Rows:
    """The table as the kernel holds it, made once for each model."""
    rows = problem.caches.rows.get(table)
    if rows is None:
        columns = zip(table.scope, columns_of(table, problem.network), strict=True)
        rows = Rows([(var, column.cells, column.codes) for var, column in columns])
        problem.caches.rows[table] = rows
    return rows
