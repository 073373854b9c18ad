"""A good schedule from the kernel, so that CP-SAT need only look at the time before it.

Calendars make a horizon of months, and CP-SAT's model grows with it. Under a known solution's
value, filtering leaves each job a short window, and sometimes nothing at all.
"""

from collections.abc import Callable
from dataclasses import replace

from variantry.solver.kernel.core.search import Search
from variantry.solver.methods.full_pools import NAME
from variantry.solver.network.constraints import LIMIT
from variantry.solver.task import Outcome, Task

_FAILURES = 3
"""Each has run the scheduler. Filtering knows no calendars, so a longer search gains little."""
_ROUNDS = 4
"""Of asking for a better solution. The first few shorten the windows most."""
_FIRST_SPAN = 500
"""Without a known solution, so many units are searched first: three weeks, if they are hours."""
_GROWTH = 16
"""Each span is this many times the last, so the searches that find nothing cost little in all."""


def suits(task: Task) -> bool:
    """Whether it has one exact objective, and any schedule that the kernel finds counts."""
    network, cone = task.problem.network, task.completers.cone
    if network.shop is None or not network.shop.timetabled or not cone.scheduled:
        return False
    if len(task.objectives) != 1 or any(task.errors) or not network.exact:
        return False
    return not (task.completers.shortest_only or cone.routed or cone.continuous)


def prove_from_incumbent(task: Task, method: Callable[[Task], Outcome]) -> Outcome:
    [(low, high)] = task.bounds
    if not _add_solution(task, low):
        for _ in range(_ROUNDS):
            if not _add_solution(task, _best(task) - 1):
                break
    if task.archive:
        task.report()
        return _prove_up_to(task, _best(task) - 1, method)
    # The best solution below some limit is the best of all, so near limits are tried first.
    span = _FIRST_SPAN
    while span * _GROWTH < high - low:
        outcome = _prove_up_to(task, low + span, method)
        if task.archive or not outcome.proved:
            return outcome
        span *= _GROWTH
    return method(task)


def _prove_up_to(task: Task, limit: int, method: Callable[[Task], Outcome]) -> Outcome:
    """The method's outcome where the objective is at most the limit."""
    [objective], [(low, high)] = task.objectives, task.bounds
    engine = task.engine.copy(task.budget)
    if not (engine.bound(objective, -LIMIT, limit) and engine.propagate()):
        return Outcome(NAME, proved=not engine.interrupted)
    outcome = method(replace(task, engine=engine))
    # Its bound says nothing of what lies beyond the limit, and its gap is of the narrowed range.
    least = min(limit + 1, outcome.least[0]) if outcome.least else low
    gap = None if outcome.gap is None else max(0, _best(task) - least) / max(1, high - low)
    return replace(outcome, gap=gap, least=[least])


def _best(task: Task) -> int:
    return min((point[0] for point in task.archive.front()), default=LIMIT)


def _add_solution(task: Task, at_most: int) -> bool:
    engine = task.searcher(watch_objectives=True)
    engine.completer = task.completers.completer("settled")
    search = Search(engine, task.problem.network.free)
    found = engine.bound(task.objectives[0], -LIMIT, at_most) and search.solve(_FAILURES)
    if found:
        task.archive.add(engine.store)
    return bool(found)
