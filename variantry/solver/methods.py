"""The optimisation methods by name, and `auto`, which chooses among them.

Each is imported when it runs, so that nobody waits for a library that they do not use.
"""

from collections.abc import Callable
from contextlib import suppress

from variantry.solver.task import DeclinedError, Outcome, Task

_PROVABLE_VARIABLES = 200
"""Beyond this size, time is better spent improving a tangled model's front than proving it."""


def _elimination(task: Task) -> Outcome:
    from variantry.solver.exact.elimination import eliminate

    return eliminate(task)


def _branch_and_bound(task: Task) -> Outcome:
    from variantry.solver.exact.branch_and_bound import branch_and_bound

    return branch_and_bound(task)


def _enumerate(task: Task) -> Outcome:
    from variantry.solver.exact.enumeration import enumerate_solutions

    return enumerate_solutions(task)


def _cfb_ea(task: Task) -> Outcome:
    from variantry.solver.evolutionary.cfb_ea import evolve

    return evolve(task)


def _large_neighbourhood(task: Task, try_to_prove: bool = False) -> Outcome:
    from variantry.solver.evolutionary.neighbourhoods import NAME, Improvement
    from variantry.solver.exact.bounds import Bounds
    from variantry.solver.exact.branch_and_bound import branch_and_bound

    improvement, bounds = Improvement(task), Bounds(task)
    improvement.start()
    if improvement.evolution.infeasible:
        return Outcome(NAME, True)
    half = task.budget.remaining / 2
    improvement.run(lambda: improvement.stagnant() or task.budget.remaining < half)
    if try_to_prove and not task.budget.expired:
        proof = branch_and_bound(task.within(0.85 * task.budget.remaining), bounds)
        if proof.proved:
            return proof
    elif not task.budget.expired:
        bounds.relax(task.budget.share(0.2 * task.budget.remaining))
    improvement.run(lambda: task.settings.stop_early and improvement.stagnant())
    return Outcome(NAME, False, bounds.gap(), {"neighbourhoods": improvement.rounds})


def _auto(task: Task) -> Outcome:
    from variantry.solver.exact.elimination import eliminate

    # Elimination has nothing to show until late, so some time is kept for a method that has.
    with suppress(DeclinedError):
        outcome = eliminate(task.within(0.7 * task.budget.remaining), cautious=True)
        if outcome.proved or task.budget.expired:
            return outcome
    store = task.engine.store
    open_choices = sum(store.count(var) > 1 for var in task.problem.network.decisions)
    return _large_neighbourhood(task, try_to_prove=open_choices <= _PROVABLE_VARIABLES)


METHODS: dict[str, Callable[[Task], Outcome]] = {
    "auto": _auto,
    "elimination": _elimination,
    "branch-and-bound": _branch_and_bound,
    "enumerate": _enumerate,
    "cfb-ea": _cfb_ea,
    "large-neighbourhood": _large_neighbourhood,
}

ZOOM = "cfb-ea+"
"""It runs in two stages, between which the user may choose."""

EXACT = ("elimination", "branch-and-bound", "enumerate")
"""Given no time limit, these run until they have a proof."""
