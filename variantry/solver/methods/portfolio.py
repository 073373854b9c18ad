"""The exact methods for a question about choices alone, in turns.

None of them is fast on every model, and which one is cannot be told beforehand. So each gets a
slice of time, and the slices grow until one finishes. All share the task's archive, so each goes
on from what the others have found. The time that is lost is a small multiple of the winner's.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from variantry.solver.errors import DeclinedError
from variantry.solver.methods.by_pieces import by_pieces
from variantry.solver.methods.elimination import eliminate
from variantry.solver.methods.registry import METHODS
from variantry.solver.methods.settling import settle
from variantry.solver.task import Outcome, Task

_FIRST_SLICE = 0.1
"""In seconds: about what it takes to set the costliest method up."""
_GROWTH = 4


def solve_exactly(task: Task) -> Outcome:
    """It ends unproved when time runs out, or when every method has declined."""
    with suppress(DeclinedError):
        return settle(task, by_pieces(task, _in_turns))
    return settle(task, _in_turns(task))


def _in_turns(task: Task) -> Outcome:
    methods: list[Callable[[Task], Outcome]] = [_eliminate, METHODS["cp-sat"]]
    outcome, seconds = Outcome("elimination", False), _FIRST_SLICE
    least = [low for low, _ in task.bounds]
    while methods and not task.budget.expired:
        for method in list(methods):
            try:
                outcome = method(task.within(seconds) if len(methods) > 1 else task)
            except DeclinedError:
                methods.remove(method)
                continue
            if outcome.proved:
                return outcome
            least = list(map(max, least, outcome.least or least))
        seconds *= _GROWTH
    return replace(outcome, least=least)


def _eliminate(task: Task) -> Outcome:
    METHODS["elimination"].check(task)
    return eliminate(task, cautious=True)
