"""`auto`: an exact method where one may finish, with an anytime method around it.

The methods run one after another on the same archive, so each goes on from what the last found.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.search import Search
from variantry.solver.methods.few_choices import prove_by_few_choices
from variantry.solver.methods.intervals import has_wide_arithmetic
from variantry.solver.methods.needs import Need, has_need
from variantry.solver.methods.plan_proofs import prove_plans
from variantry.solver.methods.portfolio import solve_exactly
from variantry.solver.methods.settling import settle
from variantry.solver.methods.totals.turns import finish_totals
from variantry.solver.methods.without_deadlines import prove_without_deadlines
from variantry.solver.task import Outcome, Task


class _Share(NamedTuple):
    """What one step may use: a `part` of the time that is left, within two further limits."""

    part: float
    most_seconds: float = math.inf
    generations: int | None = None


_SHARES = {
    # It is done within a hundred steps, or not at all.
    "few choices": _Share(0.1, most_seconds=0.1),
    # They may have little to show until late, so some time is kept for a method that has.
    "exact methods": _Share(0.7),
    # Where it takes a front at all, its beams gain more than the neighbourhoods do.
    "front by totals": _Share(0.6),
    # Branch-and-bound and the neighbourhoods come after it.
    "proof of a short front": _Share(0.5),
    # CP-SAT finds a front point by point. A brief evolution gives it one to start from.
    "front before cp-sat": _Share(0.15, generations=30),
    # Only a proof gives `optimal`. The rest is for an evolutionary method, should it not finish.
    "proof of plans": _Share(0.85),
    # A small plant is proved before a population is even bred.
    "quick proof of a plant": _Share(0.1, most_seconds=0.25),
    # Good plans let the proof cut states early.
    "plans before their proof": _Share(0.6, most_seconds=3, generations=1500),
    # It goes through the configurations in order, so if it is cut short, evolution must look
    # at the others.
    "tuning each configuration": _Share(0.7),
}
"""How `auto` divides its time. The last step of each route has all that is left."""

_FIRST_FAILURES = 50
"""The search for a first solution is not worth more, since the exact methods find one too."""
_SHORT_FRONT = 30
"""CP-SAT is asked to prove a front of tables only if it seems to have no more points."""
_PROVABLE_VARIABLES = 200
"""Beyond this size, time is better spent improving a tangled model's front than proving it."""
_PROVABLE_STAGES = 40
"""The same for a plant: the proof's states grow exponentially with the stages."""
_FEW_PRODUCTS = 3
"""`esa-ga` divides its time among the products, so it is chosen for no more than these."""
_FEW_CONFIGURATIONS = 3000
"""Each costs a numerical search, so no more than these are tuned one by one."""


def auto(task: Task) -> Outcome:
    if has_need(task, Need.REAL_CHOICES):
        return _with_reals(task)
    if has_need(task, Need.PLANT):
        return _with_plant(task)
    if has_need(task, Need.POOLS):
        return _with_pools(task)
    return _with_choices_alone(task)


def _share(task: Task, step: str) -> Task:
    """The task, within this step's share."""
    share = _SHARES[step]
    limited = task.within(min(share.most_seconds, share.part * task.budget.remaining))
    if share.generations is None:
        return limited
    settings = replace(task.settings, generations=share.generations, stop_early=False)
    return replace(limited, settings=settings)


def _with_choices_alone(task: Task) -> Outcome:
    if not task.archive:
        _add_any_solution(task)
    cone = task.problem.cone(task.objectives)
    if cone.has_arithmetic_rules and prove_by_few_choices(_share(task, "few choices")):
        return Outcome("branch-and-bound", proved=True)
    exact = _share(task, "exact methods")
    if len(task.objectives) > 1 and not (cone.has_arithmetic_rules or has_wide_arithmetic(task)):
        # Such a front may have thousands of points, and CP-SAT needs a search for each.
        outcome, rival = solve_exactly(exact, without=["cp-sat", "annealing"]), _prove_short_front
    else:
        outcome, rival = solve_exactly(exact), None
    if not outcome.proved and len(task.objectives) > 1:
        seconds = _share(task, "front by totals").budget.remaining
        outcome = settle(task, finish_totals(task, seconds) or outcome)
    if outcome.proved or task.budget.expired:
        return outcome
    from variantry.solver.methods.lns.method import large_neighbourhood

    store = task.engine.store
    open_choices = sum(store.count(var) > 1 for var in task.problem.network.decisions)
    last = large_neighbourhood(task, open_choices <= _PROVABLE_VARIABLES, rival)
    if last.proved or not last.least:
        return last
    return replace(last, least=list(map(max, last.least, outcome.least or last.least)))


def _prove_short_front(task: Task) -> Outcome | None:
    if len(task.archive) > _SHORT_FRONT:
        return None
    return solve_exactly(_share(task, "proof of a short front"), without=["elimination"])


def _add_any_solution(task: Task) -> None:
    """Independent pieces are solved around a known solution, so look for one briefly."""
    engine = task.searcher()
    if Search(engine, task.problem.network.free).solve_briefly(_FIRST_FAILURES):
        task.archive.add(engine.store)


def _evolved(task: Task) -> Outcome:
    """Run the evolutionary method that suits the model."""
    from variantry.solver.methods.evolutionary.cfb_ea import evolve
    from variantry.solver.methods.evolutionary.mcgp import coevolve

    scored = any(aspect.scores for aspect in task.problem.compilation.knowledge.aspects)
    if scored and len(task.objectives) == 1:
        return coevolve(task)
    return evolve(task, founders=task.solutions())


def _with_pools(task: Task) -> Outcome:
    if proof := prove_without_deadlines(task):
        return proof
    # Where only shortest schedules count, one that is merely short could pass for too good.
    if not task.completers.shortest_only and len(task.objectives) > 1:
        _evolved(_share(task, "front before cp-sat"))
    attempt = None
    with suppress(DeclinedError):
        attempt = prove_plans(_share(task, "proof of plans"))
        if attempt.proved:
            return attempt
        if task.completers.shortest_only and task.archive:
            return prove_plans(task)
    before = task.archive.improvements
    outcome = _evolved(task)
    if attempt and task.archive and task.archive.improvements == before:
        # Evolution added nothing, so the front is CP-SAT's, and comes with its bounds.
        return attempt
    return outcome


def _with_plant(task: Task) -> Outcome:
    from variantry.solver.methods.plant.genetic import esa_ga, messy_ga, products_of

    plant, store = task.problem.network.plant, task.engine.store
    assert plant is not None
    possible_stages = sum(store.bounds(stage.exists)[1] for stage in plant.stages)
    if possible_stages <= _PROVABLE_STAGES:
        with suppress(DeclinedError):
            attempt = prove_plans(_share(task, "quick proof of a plant"))
            if attempt.proved:
                return attempt
            # The first beam's plan would draw so small a population into its own basin.
            messy_ga(_share(task, "plans before their proof"), afresh=True)
            attempt = prove_plans(_share(task, "proof of plans"))
            if attempt.proved:
                return attempt
    with suppress(OutOfTimeError):
        if not task.archive and products_of(task, _FEW_PRODUCTS) is not None:
            return esa_ga(task)
    return messy_ga(task)


def _with_reals(task: Task) -> Outcome:
    from variantry.solver.methods.real_branch_and_bound import tune_each

    store, network = task.engine.store, task.problem.network
    chosen = (var for var in network.free if var in network.decisions)
    if math.prod(map(store.count, chosen)) <= _FEW_CONFIGURATIONS:
        limited = _share(task, "tuning each configuration")
        outcome = tune_each(limited)
        if outcome.proved or not limited.budget.expired:
            return outcome
    return _evolved(task)
