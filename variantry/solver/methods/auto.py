"""`auto`: an exact method where one may finish, with an anytime method around it."""

import math
from contextlib import suppress
from dataclasses import replace

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.methods.elimination import eliminate
from variantry.solver.methods.plan_proofs import prove_plans
from variantry.solver.task import Outcome, Task

_PROVABLE_VARIABLES = 200
"""Beyond this size, time is better spent improving a tangled model's front than proving it."""
_PROVABLE_STAGES = 40
_FEW_PRODUCTS = 3
_FEW_CONFIGURATIONS = 3000


def auto(task: Task) -> Outcome:
    cone = task.completers.cone
    if cone.continuous:
        return _with_reals(task)
    if cone.routed:
        return _with_plant(task)
    if cone.scheduled:
        return _with_pools(task)
    outcome = _with_choices_alone(task)
    if outcome.proved and any(task.errors) and not task.problem.network.floating:
        # The front is proved of rounded numbers. CP-SAT looks for what rounding hid.
        with suppress(DeclinedError):
            if (settled := prove_plans(task)).proved:
                return settled
    return outcome


def _with_choices_alone(task: Task) -> Outcome:
    # Elimination has nothing to show until late, so some time is kept for a method that has.
    with suppress(DeclinedError):
        outcome = eliminate(task.within(0.7 * task.budget.remaining), cautious=True)
        if outcome.proved or task.budget.expired:
            return outcome
    from variantry.solver.methods.lns.method import large_neighbourhood

    store = task.engine.store
    open_choices = sum(store.count(var) > 1 for var in task.problem.network.decisions)
    return large_neighbourhood(task, try_to_prove=open_choices <= _PROVABLE_VARIABLES)


def _evolved(task: Task) -> Outcome:
    """Go on from the archive."""
    from variantry.solver.methods.evolutionary.cfb_ea import evolve
    from variantry.solver.methods.evolutionary.mcgp import coevolve

    scored = any(aspect.scores for aspect in task.problem.compilation.knowledge.aspects)
    return (
        coevolve(task) if scored and len(task.objectives) == 1 else evolve(task, task.solutions())
    )


def _briefly(task: Task, seconds: float, generations: int) -> Task:
    settings = replace(task.settings, generations=generations, stop_early=False)
    return replace(task.within(seconds), settings=settings)


def _with_pools(task: Task) -> Outcome:
    # Where only shortest schedules count, one that is merely short could pass for too good.
    if not task.completers.shortest_only and len(task.objectives) > 1:
        _evolved(_briefly(task, 0.15 * task.budget.remaining, 30))
    proof = None
    with suppress(DeclinedError):
        proof = prove_plans(task.within(0.85 * task.budget.remaining))
        if proof.proved:
            return proof
        if task.completers.shortest_only and task.archive:
            return prove_plans(task)
    before = task.archive.improvements
    outcome = _evolved(task)
    return proof if proof and task.archive.improvements == before and task.archive else outcome


def _with_plant(task: Task) -> Outcome:
    from variantry.solver.methods.plant.genetic import esa_ga, messy_ga, products_of

    plant, store = task.problem.network.plant, task.engine.store
    assert plant is not None
    if sum(store.bounds(stage.exists)[1] for stage in plant.stages) <= _PROVABLE_STAGES:
        with suppress(DeclinedError):
            # A small plant is proved before a population is even bred.
            if (proof := prove_plans(task.within(min(0.25, 0.1 * task.budget.remaining)))).proved:
                return proof
            # The first beam's plan would draw so small a population into its own basin.
            messy_ga(_briefly(task, min(3, 0.6 * task.budget.remaining), 1500), afresh=True)
            if (proof := prove_plans(task.within(0.85 * task.budget.remaining))).proved:
                return proof
    with suppress(OutOfTimeError):
        if not task.archive and products_of(task, _FEW_PRODUCTS) is not None:
            return esa_ga(task)
    return messy_ga(task)


def _with_reals(task: Task) -> Outcome:
    from variantry.solver.methods.real_branch_and_bound import tune_each

    store, network = task.engine.store, task.problem.network
    chosen = (var for var in network.free if var in network.decisions)
    if math.prod(map(store.count, chosen)) <= _FEW_CONFIGURATIONS:
        share = task.within(0.7 * task.budget.remaining)
        if (outcome := tune_each(share)).proved or not share.budget.expired:
            return outcome
    return _evolved(task)
