"""`branch-and-bound`: the search of Pitiot et al. (2013), with mini-bucket bounds."""

import time

from variantry.solver.inference.bounds import Bounds
from variantry.solver.kernel.pareto.branch_and_bound import BranchAndBound
from variantry.solver.task import Outcome, Task

NAME = "branch-and-bound"

_FIRST_LIMIT = 256
_GROWTH = 6


def branch_and_bound(task: Task, bounds: Bounds | None = None) -> Outcome:
    """Start again with tighter bounds whenever the search has cost what they would."""
    bounds = bounds or Bounds(task)
    limit, nodes = _FIRST_LIMIT, 0
    while True:
        started, knew = time.perf_counter(), len(task.archive)
        bounds.tighten(limit, task.budget)
        # The directions follow the front, so bounds made without one are worth making again.
        final = bounds.exact and (knew > 0 or not bounds.directions)
        seconds = _GROWTH / 2 * (time.perf_counter() - started) + 0.05
        search = _search(task if final else task.within(seconds), bounds)
        proved = search.run()
        nodes += search.nodes
        if proved or task.budget.expired:
            gap = None if proved else bounds.gap()
            return Outcome(NAME, proved, gap, {"nodes": nodes}, least=bounds.least())
        limit *= _GROWTH


def plain_search(task: Task) -> bool:
    """With filtering as the only bound, for a few combinations."""
    return _search(task, Bounds(task)).run()


def _search(task: Task, bounds: Bounds) -> BranchAndBound:
    engine, free = task.searcher(watch_objectives=True), task.problem.network.free
    search = BranchAndBound(engine, free, task.archive, bounds.corners(), bounds.root, task.report)
    for level in bounds.levels:
        search.add_level(*level)
    return search
