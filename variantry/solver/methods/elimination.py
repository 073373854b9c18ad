"""`elimination`: exact dynamic programming over a tree decomposition of the filtered network.

This is bucket elimination (Dechter, 1999) with Pareto sets. `inference/` does the work: it splits
the task into cases whose join trees fit in memory, and adds each tree's front to the archive.
"""

import math
from functools import cached_property

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.conditioning import MAX_CASES, by_cases
from variantry.solver.inference.decomposition import shared_tree
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.methods.plain_sums import TREE_BYTES_PER_SECOND
from variantry.solver.task import Outcome, Task

NAME = "elimination"

_BRIEF_CASES = 50
"""Each case costs a tree of its own, so a brief run declines a model that needs more."""
_MOST_SPLIT_TABLES = 2000
"""With more tables, finding out that no few cases will do takes longer than another method."""
_MOST_GUIDES = 3
"""Capped sums that may stand in for objectives. The front of more would be too large."""


def eliminate(task: Task) -> Outcome:
    problem, memory = task.problem, task.settings.memory
    cone = problem.cone(task.objectives)

    def solve(engine: Engine, tree: JoinTree) -> bool:
        graph = ExpressionGraph(cone, engine.store, task.objectives)
        front = TreeFront(graph, tree, engine.store, task.archive, task.budget, memory, task.report)
        return front.run()

    proved = by_cases(problem, cone, task.engine.copy(task.budget), solve, memory, MAX_CASES)
    return Outcome(NAME, proved)


def eliminate_briefly(task: Task, seconds: float) -> Outcome:
    """For one turn among other methods. It may go on longer only where it is surely the best.

    That is a front with hardly more partial sums open than objectives. The work then follows the
    size of the front, where any other method needs a search for each point.
    """
    return _Turn(task, seconds).run()


class _Turn:
    def __init__(self, task: Task, seconds: float) -> None:
        self._task, self._seconds = task, seconds
        self._cone = task.problem.cone(task.objectives)
        self._is_front = len(task.objectives) > 1
        self._whole = task.budget.share(math.inf)
        """To stop this ends the run, and not the task."""

    def run(self) -> Outcome:
        task, problem, memory = self._task, self._task.problem, self._task.settings.memory
        # A tree is kept for later turns and orders, so it is limited by size and not by time.
        room = memory
        if not self._is_front:
            room = round(min(memory, self._seconds * TREE_BYTES_PER_SECOND))
        if shared_tree(problem, self._cone, task.engine.store, self._whole, room) is None:
            if len(self._cone.tables) > _MOST_SPLIT_TABLES:
                raise DeclinedError("it is too tangled", "use auto")
            if not self._is_front:
                self._whole = self._slice
        engine = task.engine.copy(self._whole)
        try:
            proved = by_cases(problem, self._cone, engine, self._solve, room, _BRIEF_CASES)
        except DeclinedError:
            # With more room, in a later turn, the tree may fit.
            if room == memory:
                raise
            proved = False
        return Outcome(NAME, proved or bool(task.archive and not task.objectives))

    @cached_property
    def _slice(self) -> Budget:
        """It starts when it is first asked for, so that setting up does not use it all."""
        budget: Budget = self._task.budget.share(self._seconds)
        return budget

    def _solve(self, engine: Engine, tree: JoinTree) -> bool:
        task, store = self._task, engine.store
        graph = ExpressionGraph(self._cone, store, task.objectives)
        if task.objectives:
            finished = self._run(graph, tree, store, task.archive)
        else:
            finished = self._find_any(graph, tree, store)
        if (not finished and self._slice.expired) or (task.archive and not task.objectives):
            self._whole.stop()
        return finished

    def _find_any(self, graph: ExpressionGraph, tree: JoinTree, store: Store) -> bool:
        """Minimising what is capped finds a solution early, and one with room for changes."""
        capped = [gate.var for gate in graph.checks if gate.high is not None and gate.low is None]
        guides = capped if len(capped) <= _MOST_GUIDES else []
        if guides:
            graph = ExpressionGraph(self._cone, store, guides)
        found = Archive(self._task.problem.network.decisions, guides)
        finished = self._run(graph, tree, store, found)
        if found:
            self._task.archive.offer([], found.solution(len(found) // 2))
        return finished

    def _run(self, graph: ExpressionGraph, tree: JoinTree, store: Store, archive: Archive) -> bool:
        task = self._task
        memory = task.settings.memory
        front = TreeFront(graph, tree, store, archive, self._whole, memory, task.report)
        if not (self._is_front and front.slots <= len(task.objectives) + 1):
            front.budget = self._slice
        return front.run(any_will_do=not task.objectives)
