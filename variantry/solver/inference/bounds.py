"""Lower bounds for a task that is too wide to eliminate, and the gap that they leave."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.decomposition import Decomposition
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation, directions_for, spans_of
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.leaf_costs import LeafCosts
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.task import Task

if TYPE_CHECKING:
    from variantry.solver.inference.mini_buckets import Level

_DIRECTIONS = 12
_NARROW_WIDTH = 11
_BALANCING_ROUNDS = 60


class Bounds:
    """`root` bounds the weighted sum in each of `directions`. There may be none."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.directions: list[tuple[float, ...]] = []
        self.root: list[float] = []
        self.levels: list[Level] = []
        self._tree: JoinTree | None = None
        self._aimed: tuple[list[tuple[float, ...]], LeafCosts] | None = None
        self.exact = True
        """Whether a larger limit could not make them any tighter."""

    def relax(self, budget: Budget) -> None:
        """Quick bounds: the optima without the loosest tables, along the front found so far."""
        if not self._prepared:
            return
        task, (parts, graph, relaxation) = self._task, self._prepared
        directions = directions_for(graph, task.archive.front(), _DIRECTIONS)
        prices = relaxation.prices(directions)
        self._aimed = directions, prices
        if (tree := self._narrow_tree(parts, budget)) and not tree.empty:
            marginals = Marginals(tree, prices, task.engine.store)
            if relaxation.has_maxima:
                marginals.balance(_BALANCING_ROUNDS, budget, task.empty_archive())
            self.directions, self.root, self.levels = directions, marginals.optima(), []

    def tighten(self, limit: int, budget: Budget) -> None:
        """Bounds for every depth of a search, from mini-buckets of up to `limit` combinations."""
        from variantry.solver.inference.mini_buckets import MiniBuckets

        self.relax(budget)
        if not self._prepared or not self._aimed or budget.expired:
            return
        task, (parts, _, relaxation), (directions, prices) = self._task, self._prepared, self._aimed
        buckets = MiniBuckets(parts, relaxation, prices, task.problem.network, task.engine.store)
        # Every variable may leave a few messages of the largest size.
        bytes_each = 8 * len(directions) * (len(parts.sizes) + len(parts.tables) + 1)
        affordable = task.settings.memory // bytes_each
        if compiled := buckets.compile(min(limit, affordable), budget):
            self.directions, (self.root, self.levels) = directions, compiled
            self.exact = limit >= min(affordable, 2**parts.width)

    @cached_property
    def _prepared(self) -> tuple[Decomposition, ExpressionGraph, Relaxation] | None:
        task, store = self._task, self._task.engine.store
        cone = task.problem.cone(task.objectives)
        parts = Decomposition(cone, cone.variables(store), store)
        try:
            graph = ExpressionGraph(cone, store, task.objectives)
        except DeclinedError:
            return None
        return None if parts.too_long else (parts, graph, Relaxation(graph, store))

    def _narrow_tree(self, parts: Decomposition, budget: Budget) -> JoinTree | None:
        if self._tree is None:
            narrow, _ = parts.narrowed(_NARROW_WIDTH)
            self._tree = narrow.tree(self._task.problem, budget, self._task.settings.memory)
        return self._tree

    def corners(self) -> LocalUpperBounds:
        return LocalUpperBounds(self._task.bounds, self._task.archive, self.directions)

    def least(self) -> list[int]:
        """A lower bound on each objective: from filtering, or from the direction along its axis."""
        found = [low for low, _ in self._task.bounds]
        for weights, bound in zip(self.directions, self.root, strict=True):
            axes = [axis for axis, weight in enumerate(weights) if weight]
            if len(axes) == 1 and math.isfinite(bound):
                [axis] = axes
                # The bounds already leave a margin for their own floating point.
                found[axis] = max(found[axis], math.ceil(bound / weights[axis]))
        return found

    def gap(self) -> float | None:
        """The most, as a share of the front's span, that a solution can beat it by everywhere."""
        front, bounds = self._task.archive.front(), self._task.bounds
        if not front or not self.directions:
            return None
        spans = spans_of(front, bounds)

        def depth(corner: list[int]) -> float:
            room = [
                (u - low) / span for u, (low, _), span in zip(corner, bounds, spans, strict=True)
            ]
            room += [
                (_dot(weights, corner) - least) / _dot(weights, spans)
                for weights, least in zip(self.directions, self.root, strict=True)
            ]
            # A corner is one unit inside the points that define it.
            return min(room) + 1 / min(spans) if min(room) >= 0 else 0.0

        return max(map(depth, self.corners().listed()), default=0.0)


def _dot(weights: tuple[float, ...], point: list[int]) -> float:
    return sum(weight * value for weight, value in zip(weights, point, strict=True))
