"""`large-neighbourhood` as a method: improve a front, and bound it or try to prove it."""

from variantry.solver.inference.bounds import Bounds
from variantry.solver.methods.branch_and_bound import branch_and_bound
from variantry.solver.methods.lns.neighbourhoods import NAME, Improvement
from variantry.solver.task import Outcome, Task


def large_neighbourhood(task: Task, try_to_prove: bool = False) -> Outcome:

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
    statistics: dict[str, float] = {"neighbourhoods": improvement.rounds}
    return Outcome(NAME, False, bounds.gap(), statistics, least=bounds.least())
