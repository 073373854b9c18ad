"""Good first solutions for a tangled model, from belief propagation.

The tightest tables form a narrow tree, which is solved exactly. The loose ones only pass it
messages about which values they favour. The result may break a table, so a search repairs it.
"""

from variantry.solver.inference.decomposition import Decomposition, rows_of
from variantry.solver.inference.directions import directions_for
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.trees.beliefs import Beliefs
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.task import Task

DIRECTIONS = 8
"""How many weighted sums are solved together. Each gives one solution."""

_WIDTH = 8
"""Every round is a pass over the tree, so a bag has at most 2^8 combinations."""
_ROUNDS = (5, 40)
"""A short pass finds the front's shape, and so the directions for a longer one."""
_FAILURES = 1000
"""A repair gives up after this many, since it is only a head start."""


def follow_beliefs(task: Task, whole: Decomposition, graph: ExpressionGraph) -> None:
    problem, store = task.problem, task.engine.store
    narrow, loose = whole.narrowed(_WIDTH)
    tree = narrow.tree(problem, task.budget, task.settings.memory)
    if not tree or tree.empty:
        return
    relaxation = Relaxation(graph, store)
    tables = [rows_of(table, problem) for table in loose]
    front: list[tuple[int, ...]] = []
    for rounds in _ROUNDS:
        if task.budget.expired:
            return
        costs = relaxation.leaf_costs(directions_for(graph, front, DIRECTIONS))
        beliefs = Beliefs(Marginals(tree, costs, store), tables, store)
        for values in beliefs.run(rounds, task.budget):
            if not task.budget.expired:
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
