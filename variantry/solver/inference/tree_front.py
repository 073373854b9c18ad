"""The exact front of one join tree.

Most rows cannot contribute to it. Weighted sums show that cheaply: their optima give a good
front at once, and a row whose best weighted sums cannot beat that front is dropped.
"""

import math
from collections.abc import Callable
from functools import cached_property

from variantry.solver.inference.codegen import TreeCodegen
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation, directions_for
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.kernel.trees.pareto_elimination import ParetoElimination

_ROUNDS = (7, 16, 32, 64, 128)
"""The number of directions in each round of pruning."""
_BALANCING_ROUNDS = 30
_NEAR = 0.3
"""Rows this near the optimum, over the directions squared, fill in the front between them."""
_FEW_ROWS = 800
_BYTES_PER_BOUND = 16


class TreeFront:
    """Adds to `archive` every point of the tree's front that the archive does not cover."""

    def __init__(
        self,
        graph: ExpressionGraph,
        tree: JoinTree,
        store: Store,
        archive: Archive,
        budget: Budget,
        memory: int,
        report: Callable[[], None] = lambda: None,
    ) -> None:
        self._report = report
        self._graph = graph
        self._tree = tree
        self._store = store
        self._archive = archive
        self._budget = budget
        self._memory = memory
        self._plan = TreeCodegen(graph, tree, store)

    @property
    def slots(self) -> int:
        """The most numbers that an entry holds. The work can grow exponentially with it."""
        return self._plan.widest

    def run(self, effort: int = 2**62, any_will_do: bool = False) -> bool:
        """Say whether it finished within the budget, the memory and `effort` pairs of entries."""
        tree = self._tree
        for count in _ROUNDS if self._plan.widest > 1 and self._graph.objectives else ():
            fits = tree.rows * count * _BYTES_PER_BOUND < self._memory // 2
            # Two slots keep an entry for each point at most, but more can multiply.
            small = tree.rows < (_FEW_ROWS if self._plan.widest == 2 else _FEW_ROWS // 8)
            if tree.empty or small or not fits or self._budget.expired:
                break
            rows, tree = tree.rows, self._pruned(tree, count, effort)
            if any_will_do and self._archive:
                return True
            # More directions only help where they have more points of the front between them.
            if 2 * count > len(self._archive) or (count > _ROUNDS[1] and tree.rows > 0.8 * rows):
                break
        return self._solve(tree, effort)

    def _solve(self, tree: JoinTree, effort: int) -> bool:
        if tree.empty:
            return True
        fronts = ParetoElimination(
            tree, self._plan.program, self._budget, self._memory // 2, effort
        )
        if finished := fronts.run():
            fronts.collect(self._store, self._archive)
            self._report()
        return finished

    def _pruned(self, tree: JoinTree, count: int, effort: int) -> JoinTree:
        directions = directions_for(self._graph, self._archive.front(), count)
        prices = self._relaxation.prices(directions)
        marginals = Marginals(tree, prices, self._store)
        if self._relaxation.has_maxima:
            marginals.balance(_BALANCING_ROUNDS, self._budget, self._archive)
        slack = (_NEAR if self._plan.widest > 2 else _NEAR / 6) / count**2 if self._archive else 0
        limits = [
            best + margin + slack
            for best, margin in zip(marginals.optima(), prices.margins, strict=True)
        ]
        # Along an axis the other objectives do not count, so far too many rows would tie.
        limits[-len(self._graph.objectives) :] = [-math.inf] * len(self._graph.objectives)
        self._solve(marginals.within(limits), min(effort, 1_000_000 + 100 * tree.rows))
        reaching: JoinTree = marginals.reaching(
            LocalUpperBounds(self._graph.ranges, self._archive, directions)
        )
        return reaching

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._graph, self._store)
