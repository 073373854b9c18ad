"""`branch-and-bound`: the search of Pitiot et al. (2013), with mini-bucket bounds.

It goes depth first, and cuts a branch whose bounds leave no room for a point that the archive
lacks. How tight the bounds must be is not known beforehand, so it starts with cheap ones. Each new
start keeps the archive, and the last search alone is the proof.
"""

import time

from variantry.solver.inference.bounds import Bounds
from variantry.solver.kernel.pareto.branch_and_bound import BranchAndBound
from variantry.solver.task import Outcome, Task

NAME = "branch-and-bound"

_FIRST_LIMIT = 256
"""The combinations in a mini-bucket at the first start, where bounds should cost little."""
_GROWTH = 6
"""The limit grows by this factor at each start, and so does the time that the bounds take."""
_LEAST_SECONDS = 0.05
"""What each search gets on top, so that an easy model needs no second start."""


def branch_and_bound(task: Task, bounds: Bounds | None = None) -> Outcome:
    """Start again with tighter bounds whenever the search has cost what they would."""
    bounds = bounds or Bounds(task)
    limit, nodes = _FIRST_LIMIT, 0
    while True:
        started = time.perf_counter()
        had_front = len(task.archive) > 0
        bounds.tighten(limit, task.budget)
        # The directions follow the front, so bounds made without one are worth making again.
        final = bounds.exact and (had_front or not bounds.directions)
        # The search gets half of what the next bounds would take.
        seconds = _GROWTH / 2 * (time.perf_counter() - started) + _LEAST_SECONDS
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
    corners = bounds.local_upper_bounds()
    search = BranchAndBound(engine, free, task.archive, corners, bounds.root, task.report)
    for level in bounds.levels:
        search.add_level(level.var, level.values, level.estimates)
    return search
