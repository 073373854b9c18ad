"""`elimination`: exact dynamic programming over a tree decomposition of the filtered network.

This is bucket elimination (Dechter, 1999) with Pareto sets. `inference/` does the work: it splits
the task into cases whose join trees fit in memory, and adds each tree's front to the archive.
"""

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.conditioning import MAX_CASES, by_cases
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.task import Outcome, Task

NAME = "elimination"

_CAUTIOUS_CASES = 50
"""Each case costs a tree of its own, so a cautious run declines a model that needs more."""
_CAUTIOUS_EFFORT = 20_000_000
"""The pairs of entries that a cautious run tries, where many partial sums are open at once."""
_CHEAP_SLOTS = 8
"""A pair costs more the more slots it has, so the effort is divided by those beyond this many."""


def eliminate(task: Task, cautious: bool = False) -> Outcome:
    """If `cautious`, it declines early where another method would probably do better."""
    problem, memory = task.problem, task.settings.memory
    cone = problem.cone(task.objectives)

    def solve(engine: Engine, tree: JoinTree) -> bool:
        graph = ExpressionGraph(cone, engine.store, task.objectives)
        front = TreeFront(graph, tree, engine.store, task.archive, task.budget, memory, task.report)
        may_explode = front.slots > len(task.objectives) + 1
        if not (cautious and may_explode):
            return front.run()
        if not front.run(_CAUTIOUS_EFFORT // max(1, front.slots - _CHEAP_SLOTS)):
            raise DeclinedError("too many of its partial sums are open at once", "use auto")
        return True

    max_cases = _CAUTIOUS_CASES if cautious else MAX_CASES
    proved = by_cases(problem, cone, task.engine.copy(task.budget), solve, memory, max_cases)
    return Outcome(NAME, proved)
