"""`totals` as one of the exact methods that take turns. It loads nothing unless it applies."""

from collections.abc import Hashable, Iterator
from contextlib import suppress

from variantry.kb.repetitions import Instance
from variantry.kb.terms import Ref
from variantry.solver.errors import DeclinedError
from variantry.solver.methods.intervals import has_wide_arithmetic
from variantry.solver.task import Outcome, Task

_MOST_FIELDS = 20_000
"""Sorting the rules by instance is not cut short, and takes about 0.1 s for so many."""
_MANY_COMBINATIONS = 2**32
"""Of the instances' choices. With fewer, the other methods end before this one has loaded NumPy."""
_SLICES = 4
_LEADING_SLICES = 6
"""A turn is this many slices, or more where it leads. Listing the patterns alone takes a few."""
_LEADING_SLICES_FOR_A_FRONT = 40
"""No other method proves a long front over many instances, and its beams find good ones too."""
_HANDING_ON_SHARE = 0.25
"""Of a turn that proves nothing: how much longer it may take to hand its solutions on."""
_MOST_PAUSED = 2
"""A screen comes back to a bound that ran out of its share. Each one's tables may be large."""


def totals_lead(task: Task) -> bool:
    """Whether it is the likeliest to win."""
    if not _suits(task):
        return False
    # Without wide numbers, CaDiCaL is quicker to a solution, and the tree to a front of tables.
    has_limits = task.problem.cone(task.objectives).has_arithmetic_rules
    if not (has_wide_arithmetic(task) or (task.objectives and has_limits)):
        return False
    compilation, combinations = task.problem.compilation, 1
    for path in _fields_within(compilation.repetitions.root):
        if path in compilation.genes:
            combinations *= task.engine.store.count(compilation.genes[path].var)
        if combinations > _MANY_COMBINATIONS:
            return True
    return False


def _fields_within(outer: Instance) -> Iterator[str]:
    for repetition in outer.inner:
        for instance in repetition.instances:
            yield from instance.fields
            yield from _fields_within(instance)


def _suits(task: Task) -> bool:
    compilation = task.problem.compilation
    repetitions = compilation.repetitions
    if not repetitions.root.inner or repetitions.references:
        return False
    if task.problem.network.floating or task.completers.cone.planned:
        return False
    return compilation.treats_instances_alike and len(compilation.knowledge.fields) <= _MOST_FIELDS


def add_up_totals(task: Task, seconds: float) -> Outcome:
    """It goes on from where an earlier turn at the same question was stopped."""
    if not _suits(task):
        raise DeclinedError("it takes only exact choices in repeated parts", "")
    slices = _SLICES
    if totals_lead(task):
        slices = _LEADING_SLICES_FOR_A_FRONT if len(task.objectives) > 1 else _LEADING_SLICES
    return _turn(task, slices * seconds, _HANDING_ON_SHARE * slices * seconds)


def finish_totals(task: Task, seconds: float) -> Outcome | None:
    """A last turn, if it has taken this question and has only run out of time.

    It may use all the rest of the task's time to hand on what it has found.
    """
    if _question(task) in task.problem.caches.paused:
        with suppress(DeclinedError):
            return _turn(task, seconds, task.budget.remaining)
    return None


def _turn(task: Task, seconds: float, to_hand_on: float) -> Outcome:
    from variantry.solver.methods.totals.method import Totals

    paused, question = task.problem.caches.paused, _question(task)
    # While it is out of the cache, no other thread can have it.
    totals: Totals | None = paused.pop(question, None)
    try:
        if totals is None or not totals.can_serve(task):
            totals = Totals(task)
        outcome = totals.turn(task, seconds, to_hand_on)
    except (RecursionError, OverflowError):
        raise DeclinedError("its terms are too deep, or its numbers too large", "") from None
    if not outcome.proved:
        paused[question] = totals
        for each in list(paused)[:-_MOST_PAUSED]:
            paused.pop(each, None)
    return outcome


def _question(task: Task) -> Hashable:
    problem = task.problem
    goals = ((term.path if isinstance(term, Ref) else term, goal) for term, goal in problem.goals)
    return problem.network, problem.conditions, problem.assumptions, *task.objectives, *goals
