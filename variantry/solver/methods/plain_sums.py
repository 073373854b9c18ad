"""The optimum of a plain sum, such as a price on each option, where only tables restrict.

`elimination` lays any arithmetic along the join tree, and writing that out takes far longer than
running it. A plain sum needs none of that: it is a cost for each value of each variable.
"""

from collections import defaultdict

from variantry.solver.inference.decomposition import shared_tree
from variantry.solver.kernel.trees.least_sum import LeastSum
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import LIMIT, Element, Linear
from variantry.solver.task import Outcome, Task

TREE_BYTES_PER_SECOND = 400 * 2**20
"""About how much of a memory limit the building of a tree uses up in a second."""


def least_sum(task: Task, seconds_to_build: float) -> Outcome | None:
    """A proved outcome, or None where this does not apply or the tree is not to be had in time."""
    if len(task.objectives) != 1:
        return None
    problem, store, [objective] = task.problem, task.engine.store, task.objectives
    cone = problem.cone(task.objectives)
    if cone.has_arithmetic_rules or cone.planned or not problem.network.exact:
        return None
    costs = problem.caches.sums.get((cone, objective), lambda: _costs(cone, objective))
    if costs is None:
        return None
    room = round(min(task.settings.memory, seconds_to_build * TREE_BYTES_PER_SECOND))
    tree = shared_tree(problem, cone, store, task.budget, room)
    if tree is None:
        return None
    if not tree.empty:
        decisions, engine = problem.network.decisions, task.engine.copy(task.budget)
        # The caller may have narrowed a sum, of which the tree knows nothing.
        genes = costs.best(tree, store, decisions)
        if not (engine.fix(decisions, genes) and problem.replay(engine, ())):
            return None
        task.archive.add(engine.store)
    return Outcome("elimination", proved=True)


def _costs(cone: Cone, objective: int) -> LeastSum | None:
    """The objective less a constant. None if it is no plain sum, or its terms could overflow."""
    weights = defaultdict(int, {objective: 1})
    tables: dict[int, list[int]] = {}
    for each in reversed(cone.definitions):
        weight = weights.pop(each.result, 0)
        if isinstance(each, Linear):
            for var, factor in zip(each.inputs, each.weights, strict=True):
                weights[var] += weight * factor
        elif isinstance(each, Element):
            table = tables.setdefault(each.inputs[0], [0] * len(each.values))
            table[:] = (a + weight * b for a, b in zip(table, each.values, strict=True))
        else:
            return None
    for var in weights.keys() & tables.keys():
        weight = weights.pop(var)
        tables[var] = [cost + weight * value for value, cost in enumerate(tables[var])]
    variables = cone.network.variables
    greatest = sum(max(map(abs, table)) for table in tables.values())
    for var, weight in weights.items():
        greatest += abs(weight) * max(1, -variables[var].low, variables[var].high)
    return LeastSum(len(variables), tables, weights) if greatest <= LIMIT else None
