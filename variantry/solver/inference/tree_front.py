"""The exact front of one join tree.

Most rows cannot contribute to it. Weighted sums show that cheaply: their optima give a good
front at once, and a row whose best weighted sums cannot beat that front is dropped.
Elimination with Pareto sets (Rollon and Larrosa, 2006) then runs on the rows that are left.
"""

import math
from collections.abc import Callable
from functools import cached_property

from variantry.solver.inference.codegen import TreeCodegen
from variantry.solver.inference.directions import directions_for
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.kernel.trees.pareto_elimination import ParetoElimination

_ROUNDS = (7, 16, 32, 64, 128)
"""The number of directions in each round of pruning."""
_SLOW_PRUNING = 0.8
"""After the second round, one that leaves more than this share of the rows is the last."""
_BALANCING_ROUNDS = 30
"""How often the shares of a maximum's paths are tuned. Each time is a pass over the tree."""
_FEW_ROWS = 800
"""A smaller tree is solved at once, since pruning would cost more than it saves."""
_SIMPLE_SLOTS = 2
"""This many slots keep an entry for each point of a front at most, but more can multiply."""
_FEWER_ROWS_DIVISOR = 8
"""So with more slots, a tree has to be this many times smaller to be solved at once."""
_NEAR = 0.3
"""Rows this near the optimum, over the directions squared, fill in the front between them."""
_NEAR_WITH_SIMPLE_SLOTS = _NEAR / 6
"""Few slots make the last solve cheap, so less is spent on a good front before it."""
_FILLING_EFFORT = 1_000_000
_FILLING_EFFORT_PER_ROW = 100
"""Filling in only speeds up what follows, so it gives up after so many pairs of entries."""
_BYTES_PER_BOUND = 16
"""What pruning needs for each row and direction."""
_UNLIMITED = 2**62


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
        self.budget = budget
        self._memory = memory
        self._code = TreeCodegen(graph, tree, store)

    @property
    def slots(self) -> int:
        """The most numbers that an entry holds. The work can grow exponentially with it."""
        return self._code.widest

    def run(self, effort: int = _UNLIMITED, any_will_do: bool = False) -> bool:
        """Say whether it finished within the budget, the memory and `effort` pairs of entries.

        If `any_will_do`, it may finish as soon as it has one solution.
        """
        tree = self._tree
        for count in _ROUNDS:
            if not self._is_worth_pruning(tree, count):
                break
            rows_before = tree.rows
            tree = self._pruned(tree, count, effort)
            if any_will_do and self._archive:
                return True
            # More directions only help where they have more points of the front between them.
            if 2 * count > len(self._archive):
                break
            if count > _ROUNDS[1] and tree.rows > _SLOW_PRUNING * rows_before:
                break
        return self._solve(tree, effort)

    def _is_worth_pruning(self, tree: JoinTree, count: int) -> bool:
        if self.slots <= 1 or not self._graph.objectives or tree.empty:
            return False
        few_rows = _FEW_ROWS if self.slots == _SIMPLE_SLOTS else _FEW_ROWS // _FEWER_ROWS_DIVISOR
        fits = tree.rows * count * _BYTES_PER_BOUND < self._memory // 2
        return bool(tree.rows >= few_rows and fits and not self.budget.expired)

    def _solve(self, tree: JoinTree, effort: int) -> bool:
        if tree.empty:
            return True
        elimination = ParetoElimination(
            tree, self._code.program, self.budget, self._memory // 2, effort
        )
        finished = elimination.run()
        if finished:
            elimination.collect(self._store, self._archive)
            self._report()
        return finished

    def _pruned(self, tree: JoinTree, count: int, effort: int) -> JoinTree:
        """Improve the front in about `count` directions, and keep the rows that may beat it."""
        directions = directions_for(self._graph, self._archive.front(), count)
        costs = self._relaxation.leaf_costs(directions)
        marginals = Marginals(tree, costs, self._store)
        if self._relaxation.has_maxima:
            marginals.balance(_BALANCING_ROUNDS, self.budget, self._archive)
        slack = self._slack(count)
        limits = [
            best + margin + slack
            for best, margin in zip(marginals.optima(), costs.margins, strict=True)
        ]
        filling_effort = _FILLING_EFFORT + _FILLING_EFFORT_PER_ROW * tree.rows
        self._fill_in(marginals, limits, min(effort, filling_effort))
        reaching: JoinTree = marginals.reaching(
            LocalUpperBounds(self._graph.ranges, self._archive, directions)
        )
        return reaching

    def _fill_in(self, marginals: Marginals, limits: list[float], effort: int) -> None:
        """Add the front of the rows that are within the limit of any direction."""
        # Along an axis the other objectives do not count, so far too many rows would tie.
        axes = len(self._graph.objectives)
        if self._solve(marginals.within([*limits[:-axes], *[-math.inf] * axes]), effort):
            return
        # Together those rows span most of the front. Apart, each direction has a short stretch.
        for own in reversed(range(len(limits))):
            alone = [limit if each == own else -math.inf for each, limit in enumerate(limits)]
            if self.budget.expired or not self._solve(marginals.within(alone), effort):
                return

    def _slack(self, count: int) -> float:
        """How far above a direction's optimum a row may be, to take part in filling in."""
        # Until a front shows its spans, those of the bounds stand in, and they are far wider.
        if len(self._archive) <= 1:
            return 0
        near = _NEAR if self.slots > _SIMPLE_SLOTS else _NEAR_WITH_SIMPLE_SLOTS
        return near / count**2

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._graph, self._store)
