"""`large-neighbourhood` as a method: improve a front, and bound it or try to prove it."""

from collections.abc import Callable
from dataclasses import replace

from variantry.solver.inference.bounds import Bounds
from variantry.solver.methods.branch_and_bound import branch_and_bound
from variantry.solver.methods.lns.neighbourhoods import NAME, Improvement
from variantry.solver.task import Outcome, Task

_PROOF_SHARE = 0.85
"""Of the time left. Should the proof not finish, the rest goes to improving what it found."""
_BOUNDS_SHARE = 0.2
"""Of the time left. Bounds give only the gap, so most goes to the front itself."""
_NEAR_GAP = 0.01
"""A stagnant search may stop early only with a gap below this: little is then left to gain."""
_LAST_PROOF_SHARE = 0.1
"""Of the time left. Bounds are often far only because they are weak, which a proof would show."""


def large_neighbourhood(
    task: Task, try_to_prove: bool = False, rival: Callable[[Task], Outcome | None] | None = None
) -> Outcome:
    """Bounds follow the front, so they wait until it is stagnant or half the time is gone.

    At that point the `rival` may try its own proof first.
    """
    improvement, bounds = Improvement(task), Bounds(task)
    improvement.start()
    if improvement.evolution.infeasible:
        return Outcome(NAME, True)
    half = task.budget.remaining / 2
    improvement.run(lambda: improvement.stagnant() or task.budget.remaining < half)
    if rival and (attempt := rival(task)) and attempt.proved:
        return attempt
    if try_to_prove and not task.budget.expired:
        proof = branch_and_bound(task.within(_PROOF_SHARE * task.budget.remaining), bounds)
        if proof.proved:
            return proof
    elif not task.budget.expired:
        bounds.relax(task.budget.share(_BOUNDS_SHARE * task.budget.remaining))
    improvement.run(lambda: task.settings.stop_early and improvement.stagnant())
    if improvement.may_go_on and not _is_near(task, bounds):
        if not try_to_prove:
            proof = branch_and_bound(task.within(_LAST_PROOF_SHARE * task.budget.remaining), bounds)
            if proof.proved:
                return replace(proof, method=NAME)
        # Only a gain can bring the front nearer, so stagnation alone is no reason to look again.
        while improvement.may_go_on and not _is_near(task, bounds):
            improvement.run_until_gain()
            improvement.run(improvement.stagnant)
    statistics: dict[str, float] = {"neighbourhoods": improvement.rounds}
    return Outcome(NAME, False, bounds.gap(), statistics, least=bounds.least())


def _is_near(task: Task, bounds: Bounds) -> bool:
    """A gap is a share of the front's span. One point has none, and must meet its bounds."""
    front = task.archive.front()
    if len(front) == 1:
        return list(front[0]) == bounds.least()
    gap = bounds.gap()
    return gap is not None and gap < _NEAR_GAP
