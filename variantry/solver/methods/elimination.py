"""`elimination`: exact dynamic programming over a tree decomposition of the filtered network.

This is bucket elimination (Dechter, 1999) with Pareto sets. `inference/` does the work: it splits
the task into cases whose join trees fit in memory, and adds each tree's front to the archive.
"""

import math

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.conditioning import MAX_CASES, by_cases
from variantry.solver.inference.decomposition import shared_tree
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.trees.join_tree import JoinTree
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
    problem, memory = task.problem, task.settings.memory
    cone = problem.cone(task.objectives)
    turn = task.budget.share(seconds)
    # `stop` must end this run, and not the task.
    budget = task.budget.share(math.inf) if len(task.objectives) > 1 else turn

    def solve(engine: Engine, tree: JoinTree) -> bool:
        graph = ExpressionGraph(cone, engine.store, task.objectives)
        if not task.objectives:
            finished = _find_any(task, graph, engine, tree, turn)
            if task.archive:
                budget.stop()
            return finished
        front = TreeFront(graph, tree, engine.store, task.archive, budget, memory, task.report)
        if front.slots <= len(task.objectives) + 1:
            return front.run()
        front = TreeFront(graph, tree, engine.store, task.archive, turn, memory, task.report)
        finished = front.run()
        if turn.expired:
            budget.stop()
        return finished

    if len(cone.tables) > _MOST_SPLIT_TABLES:
        tree = shared_tree(problem, cone, task.engine.store, budget, memory)
        if tree is None and not budget.expired:
            raise DeclinedError("it is too tangled", "use auto")
    proved = by_cases(problem, cone, task.engine.copy(budget), solve, memory, _BRIEF_CASES)
    return Outcome(NAME, proved or bool(task.archive and not task.objectives))


def _find_any(
    task: Task, graph: ExpressionGraph, engine: Engine, tree: JoinTree, budget: Budget
) -> bool:
    """Minimising what is capped finds a solution early, and one with room for changes."""
    network, store = task.problem.network, engine.store
    capped = [gate.var for gate in graph.checks if gate.high is not None and gate.low is None]
    guides = capped if len(capped) <= _MOST_GUIDES else []
    if guides:
        graph = ExpressionGraph(task.problem.cone(), store, guides)
    found = Archive(network.decisions, guides)
    front = TreeFront(graph, tree, store, found, budget, task.settings.memory)
    finished = front.run(any_will_do=True)
    if found:
        task.archive.offer([], found.solution(len(found) // 2))
    return finished
