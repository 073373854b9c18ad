"""A front whose criteria read no schedule, though some rules do, such as a price under a deadline.

Without those rules the question is about choices alone, and the exact methods for that are far
quicker than CP-SAT on a shop. No solution beats the front that they prove. So if the scheduler
keeps the deadlines at each of its points, it is also the front with them.
"""

from dataclasses import replace

from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.methods.portfolio import solve_exactly
from variantry.solver.network.constraints import LIMIT
from variantry.solver.problem import Problem
from variantry.solver.task import Outcome, Task
from variantry.solver.workspace import ModelCaches

_SHARE = 0.4
"""Of the time left. A deadline that binds makes all this work useless."""
_FAILURES = 4
"""Of looking for other choices with the same values. Each has run the scheduler."""


def prove_without_deadlines(task: Task) -> Outcome | None:
    """None unless that has proved the front. Either way, it may have added solutions."""
    network = task.problem.network
    if not (task.objectives and task.completers.cone.scheduled) or task.completers.shortest_only:
        return None
    if network.plant or network.reals or network.floating:
        return None
    timed = network.downstream(network.planned)
    if not timed.isdisjoint(task.objectives):
        return None
    task = task.within(_SHARE * task.budget.remaining)
    relaxed = _relaxed_task(task, _without_times(task.problem, timed))
    if relaxed is None:
        return None
    outcome = solve_exactly(relaxed)
    if not outcome.proved or (any(task.errors) and not outcome.solutions):
        return None
    engine = task.searcher(watch_objectives=True)
    engine.completer = task.completers.completer("settled")
    wanted = outcome.solutions or relaxed.solutions()
    points = [None] * len(wanted) if outcome.solutions else relaxed.archive.front()
    scheduled = []
    for genes, point in zip(wanted, points, strict=True):
        mark = engine.save()
        if not _schedule(task, engine, genes, point):
            return None
        task.archive.add(engine.store)
        scheduled.append(engine.store.lows(network.decisions))
        engine.restore(mark)
        task.report()
    return replace(outcome, solutions=scheduled if outcome.solutions else None)


def _without_times(problem: Problem, timed: set[int]) -> Problem:
    """With the same variables, and only the rules and requirements that read no time."""
    deadlines = problem.deadlines
    conditions = (each for each in problem.conditions if not deadlines.trends.reads_time(each))
    return replace(
        problem,
        caches=ModelCaches(problem.caches.propagators),
        compilation=deadlines.without_timed_rules(),
        assumptions=tuple(each for each in problem.assumptions if each.var not in timed),
        conditions=tuple(conditions),
    )


def _relaxed_task(task: Task, problem: Problem) -> Task | None:
    """Its engine is filtered afresh, since what the deadlines have removed follows from no rule.

    The symmetry stays the task's, which knows of instances that a dropped requirement named.
    """
    if problem.cone(task.objectives).planned:
        return None
    engine = problem.engine(task.budget)
    if engine is None or engine.interrupted:
        return None
    archive = task.empty_archive()
    return replace(task, problem=problem, engine=engine, archive=archive, report=lambda: None)


def _schedule(task: Task, engine: Engine, genes: list[int], point: tuple[int, ...] | None) -> bool:
    """Leave these choices in the engine with a schedule, or else others that reach the point."""
    mark = engine.save()
    if task.problem.replay(engine, genes):
        return True
    engine.restore(mark)
    if point is None:
        return False
    limits = zip(task.objectives, point, strict=True)
    if not all(engine.bound(var, -LIMIT, most) for var, most in limits):
        return False
    return bool(Search(engine, task.problem.network.free).solve(_FAILURES))
