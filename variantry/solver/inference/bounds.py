"""Lower bounds for a task that is too wide to eliminate, and the gap that they leave.

Both kinds are least weighted sums of a problem that has every solution of the task, and more.
`relax` leaves tables out until the rest make a narrow tree. `tighten` keeps them, and eliminates
in mini-buckets.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from operator import mul
from typing import TYPE_CHECKING, NamedTuple

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.decomposition import Decomposition
from variantry.solver.inference.directions import Direction, directions_for, spans_of
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.leaf_costs import LeafCosts
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.task import Task

if TYPE_CHECKING:
    from variantry.solver.inference.mini_buckets import Level

_DIRECTIONS = 12
"""More would follow the front more closely, but a search updates each of them at every node."""
_NARROW_WIDTH = 11
"""Quick bounds come from a tree with at most 2^11 combinations in a bag."""
_BALANCING_ROUNDS = 60
"""How often the shares of a maximum's paths are tuned. Each time is a pass over that tree."""
_BYTES_PER_FLOAT = 8


class _Prepared(NamedTuple):
    decomposition: Decomposition
    graph: ExpressionGraph
    relaxation: Relaxation


class Bounds:
    """`root` bounds the weighted sum in each of `directions`. There may be none."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.directions: list[Direction] = []
        self.root: list[float] = []
        self.levels: list[Level] = []
        """For a search: how fixing each variable changes `root`. Only `tighten` gives them."""
        self._tree: JoinTree | None = None
        self._aimed: tuple[list[Direction], LeafCosts] | None = None
        """The latest directions, and the leaves' costs in them."""
        self.exact = True
        """Whether a larger limit could not make them any tighter."""

    def relax(self, budget: Budget) -> None:
        """Quick bounds: the optima without the loosest tables, along the front found so far."""
        if not self._prepared:
            return
        task = self._task
        decomposition, graph, relaxation = self._prepared
        directions = directions_for(graph, task.archive.front(), _DIRECTIONS)
        costs = relaxation.leaf_costs(directions)
        self._aimed = directions, costs
        tree = self._narrow_tree(decomposition, budget)
        if tree and not tree.empty:
            marginals = Marginals(tree, costs, task.engine.store)
            if relaxation.has_maxima:
                marginals.balance(_BALANCING_ROUNDS, budget, task.empty_archive())
            self.directions = directions
            self.root, self.levels = marginals.optima(), []

    def tighten(self, limit: int, budget: Budget) -> None:
        """Bounds for every depth of a search, from mini-buckets of up to `limit` combinations."""
        from variantry.solver.inference.mini_buckets import MiniBuckets

        self.relax(budget)
        if not self._prepared or not self._aimed or budget.expired:
            return
        task = self._task
        decomposition, _, relaxation = self._prepared
        directions, costs = self._aimed
        buckets = MiniBuckets(
            decomposition, relaxation, costs, task.problem.network, task.engine.store
        )
        # Every variable may leave a few messages of the largest size.
        messages = len(decomposition.sizes) + len(decomposition.tables) + 1
        affordable = task.settings.memory // (_BYTES_PER_FLOAT * len(directions) * messages)
        compiled = buckets.compile(min(limit, affordable), budget)
        if compiled:
            self.directions = directions
            self.root, self.levels = compiled
            self.exact = limit >= min(affordable, 2**decomposition.width)

    @cached_property
    def _prepared(self) -> _Prepared | None:
        """None where only filtering can bound the task."""
        task, store = self._task, self._task.engine.store
        cone = task.problem.cone(task.objectives)
        decomposition = Decomposition(cone, cone.variables(store), store)
        try:
            graph = ExpressionGraph(cone, store, task.objectives)
        except DeclinedError:
            return None
        if decomposition.too_long:
            return None
        return _Prepared(decomposition, graph, Relaxation(graph, store))

    def _narrow_tree(self, decomposition: Decomposition, budget: Budget) -> JoinTree | None:
        if self._tree is None:
            narrow, _ = decomposition.narrowed(_NARROW_WIDTH)
            self._tree = narrow.tree(self._task.problem, budget, self._task.settings.memory)
        return self._tree

    def local_upper_bounds(self) -> LocalUpperBounds:
        """The corners below which the front still has room for a new point."""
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
        lows = [low for low, _ in bounds]
        scales = [_dot(weights, spans) for weights in self.directions]

        def rooms(corner: list[int]) -> Iterator[float]:
            """How far the corner can move down in all objectives before it meets each bound."""
            for weights, least, scale in zip(self.directions, self.root, scales, strict=True):
                yield (_dot(weights, corner) - least) / scale
            for value, low, span in zip(corner, lows, spans, strict=True):
                yield (value - low) / span

        deepest: float | None = None
        for corner in self.local_upper_bounds().listed():
            # Most corners soon meet a bound that shows them to be no deeper.
            if all(room >= (deepest or 0) for room in rooms(corner)):
                deepest = min(rooms(corner))
        # A corner is one unit inside the points that define it.
        return 0.0 if deepest is None else deepest + 1 / min(spans)


def _dot(weights: Direction, point: list[int]) -> float:
    total: float = sum(map(mul, weights, point))
    return total
