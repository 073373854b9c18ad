"""`elimination`: exact dynamic programming over a tree decomposition of the filtered network."""

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.conditioning import MAX_CASES, by_cases
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.task import Outcome, Task

NAME = "elimination"

_CAUTIOUS_CASES = 50
_CAUTIOUS_EFFORT = 20_000_000


def eliminate(task: Task, cautious: bool = False) -> Outcome:
    """If `cautious`, it declines early where another method would probably do better."""
    problem, memory = task.problem, task.settings.memory
    cone = problem.cone(task.objectives)

    def sweep(engine: Engine, tree: JoinTree) -> bool:
        graph = ExpressionGraph(cone, engine.store, task.objectives)
        run = TreeFront(graph, tree, engine.store, task.archive, task.budget, memory, task.report)
        risky = cautious and run.slots > len(task.objectives) + 1
        finished = run.run(_CAUTIOUS_EFFORT // max(1, run.slots - 8)) if risky else run.run()
        if risky and not finished:
            raise DeclinedError("too many of its partial sums are open at once", "use auto")
        return finished

    engine = task.engine.copy(task.budget)
    return Outcome(
        NAME,
        by_cases(problem, cone, engine, sweep, memory, _CAUTIOUS_CASES if cautious else MAX_CASES),
    )
