"""Good first solutions for a tangled model, from belief propagation."""

from variantry.solver.inference.decomposition import Decomposition, rows_of
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation, directions_for
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.trees.beliefs import Beliefs
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.task import Task

DIRECTIONS = 8

_WIDTH = 8
_ROUNDS = (5, 40)
"""A short pass finds the front's shape, and so the directions for a longer one."""
_FAILURES = 1000


def follow_beliefs(task: Task, whole: Decomposition, graph: ExpressionGraph) -> None:
    problem, store = task.problem, task.engine.store
    narrow, loose = whole.narrowed(_WIDTH)
    tree = narrow.tree(problem, task.budget, task.settings.memory)
    if not tree or tree.empty:
        return
    relaxation, tables = Relaxation(graph, store), [rows_of(table, problem) for table in loose]
    front: list[tuple[int, ...]] = []
    for rounds in _ROUNDS:
        prices = relaxation.prices(directions_for(graph, front, DIRECTIONS))
        for values in Beliefs(Marginals(tree, prices, store), tables, store).run(
            rounds, task.budget
        ):
            _add_nearest(task, values)
        task.report()
        front = task.archive.front()


def _add_nearest(task: Task, values: list[int]) -> None:
    """Take each believed value that filtering still allows, and search for the rest."""
    engine, free = task.searcher(), task.problem.network.free
    for var in free:
        mark = engine.save()
        if not (engine.bound(var, values[var], values[var]) and engine.propagate()):
            engine.restore(mark)
    if Search(engine, free).solve(_FAILURES):
        task.archive.add(engine.store)
