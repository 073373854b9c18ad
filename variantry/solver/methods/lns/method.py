"""`large-neighbourhood` as a method: improve a front, and bound it or try to prove it."""

from variantry.solver.inference.bounds import Bounds
from variantry.solver.methods.branch_and_bound import branch_and_bound
from variantry.solver.methods.lns.neighbourhoods import NAME, Improvement
from variantry.solver.task import Outcome, Task

_PROOF_SHARE = 0.85
"""Of the time left. Should the proof not finish, the rest goes to improving what it found."""
_BOUNDS_SHARE = 0.2
"""Of the time left. Bounds give only the gap, so most goes to the front itself."""


def large_neighbourhood(task: Task, try_to_prove: bool = False) -> Outcome:
    """Bounds follow the front, so they wait until it is stagnant or half the time is gone."""
    improvement, bounds = Improvement(task), Bounds(task)
    improvement.start()
    if improvement.evolution.infeasible:
        return Outcome(NAME, True)
    half = task.budget.remaining / 2
    improvement.run(lambda: improvement.stagnant() or task.budget.remaining < half)
    if try_to_prove and not task.budget.expired:
        proof = branch_and_bound(task.within(_PROOF_SHARE * task.budget.remaining), bounds)
        if proof.proved:
            return proof
    elif not task.budget.expired:
        bounds.relax(task.budget.share(_BOUNDS_SHARE * task.budget.remaining))
    improvement.run(lambda: task.settings.stop_early and improvement.stagnant())
    statistics: dict[str, float] = {"neighbourhoods": improvement.rounds}
    return Outcome(NAME, False, bounds.gap(), statistics, least=bounds.least())
