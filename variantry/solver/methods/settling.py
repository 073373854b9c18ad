"""From a front that is proved of rounded objectives to solutions that include the exact front.

A solution that rounding has hidden looks no better than some point of the front, and is truly
better in a rounded objective. So it lies within twice that objective's error of the point. Often
no other value fits in so small a window: two fractions with the denominators d and g are equal,
or differ by at least 1 / (d g). Otherwise the windows are searched.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

from variantry.kb.values import Exact
from variantry.solver.compile.forms import Scaled
from variantry.solver.errors import DeclinedError
from variantry.solver.methods.intervals import uncovered
from variantry.solver.methods.registry import METHODS
from variantry.solver.network.constraints import LIMIT
from variantry.solver.task import Outcome, Task

Solutions = list[list[int]]

_FIRST_SLICE = 0.3
"""In seconds. Halving mostly needs far less, and CP-SAT takes about this long to start."""
_GROWTH = 4
_BEYOND_ANY_DIFFERENCE = 2 * LIMIT + 1
"""Of two values of a variable. A larger error says no more, and would overflow in the kernel."""


def settle(task: Task, outcome: Outcome) -> Outcome:
    """The outcome with its `solutions`, if it needs them and they are found in time."""
    needed = outcome.proved and any(task.errors) and task.archive and not outcome.solutions
    if not needed or task.problem.network.floating:
        return outcome
    limits = _sure_limits(task)
    if limits == task.archive.front():
        return replace(outcome, solutions=task.solutions())
    searches: list[Callable[[Task], Solutions | None]] = [partial(_by_halving, limits), _by_cp_sat]
    seconds = _FIRST_SLICE
    while searches and not task.budget.expired:
        for search in list(searches):
            try:
                solutions = search(task.within(seconds) if len(searches) > 1 else task)
            except DeclinedError:
                searches.remove(search)
                continue
            if solutions:
                return replace(outcome, solutions=solutions)
        seconds *= _GROWTH
    return outcome


def _by_halving(limits: Sequence[Sequence[int]], task: Task) -> Solutions | None:
    # The front is proved, so no solution lies far below it. That fixes much of what is exact.
    engine = task.engine.copy(task.budget)
    slacks = [min(math.ceil(2 * error), _BEYOND_ANY_DIFFERENCE) for error in task.errors]
    for axis, var in enumerate(task.objectives):
        least = min(point[axis] for point in limits) - 2 * slacks[axis]
        engine.bound(var, max(-LIMIT, least), LIMIT)
    hidden = uncovered(replace(task, engine=engine), limits, slacks)
    if hidden is None:
        return None
    # The search meets many of the front's own solutions again.
    distinct = dict.fromkeys(map(tuple, [*task.solutions(), *hidden]))
    return list(map(list, distinct))


def _by_cp_sat(task: Task) -> Solutions | None:
    return METHODS["cp-sat"](task).solutions


def _sure_limits(task: Task) -> list[tuple[int, ...]]:
    """For each point of the front: from where on a solution is truly no better than it."""
    evaluation = task.problem.evaluate(task.solutions())
    columns = [list(column) for column in zip(*task.archive.front(), strict=True)]
    for column, (term, goal), error in zip(columns, task.problem.goals, task.errors, strict=True):
        if error:
            values = cast(list[Exact], evaluation.of(term))
            column[:] = [_sure_limit(goal, *pair) for pair in zip(column, values, strict=True)]
    return list(zip(*columns, strict=True))


def _sure_limit(goal: Scaled, rounded: int, value: Exact) -> int:
    assert goal.rounding is not None
    error, grain = goal.rounding.error, goal.rounding.grain
    if goal.rounding._replace(grain=grain * value.denominator).keeps_sign:
        return rounded
    limit = Fraction(value - goal.offset, goal.unit) + abs(Fraction(error, goal.unit))
    return min(math.ceil(limit), LIMIT + 1)
