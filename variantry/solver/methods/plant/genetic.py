"""The two genetic schemes of Sabioni (2021): all in one individual, or product by product.

Both are CFB-EA with small populations, whose completer crosses and anneals the plans. A product
here is a set of stages: configurations that need the same operations count as one.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.methods.evolutionary.cfb_ea import Evolution
from variantry.solver.task import Outcome, Task

MESSY = "messy-ga"
BY_PRODUCT = "esa-ga"
MOST_PRODUCTS = 500
"""`esa-ga` keeps an engine and a population for each."""
_PATIENCE = 60
"""Given no limit, a run ends after this many generations without a better solution."""
_BASE_POPULATION = 6
"""For one criterion. A front needs more, so it is multiplied by the square of their number."""


def _tuned(task: Task) -> Task:
    """Local search does most of the work, so a population is small."""
    size = _BASE_POPULATION * max(1, len(task.objectives)) ** 2
    settings = task.settings.with_defaults(
        population=size, archive=size, crossover_probability=0.5, mutation_probability=0.7
    )
    return replace(task, settings=settings)


def messy_ga(task: Task, afresh: bool = False) -> Outcome:
    """Unless it starts `afresh`, it goes on from the archive."""
    evolution = Evolution(_tuned(task), () if afresh else task.solutions())
    evolution.run(lambda: task.settings.stop_early and evolution.stagnant(_PATIENCE))
    return evolution.outcome(MESSY)


def products_of(task: Task, most: int) -> list[Engine] | None:
    """An engine for each set of stages that a product can have. None if there are more."""
    plant, engine = task.problem.network.plant, task.engine.copy(task.budget)
    exists = [stage.exists for stage in plant.stages] if plant else []
    found = [engine.copy(task.budget) for _ in islice(cases(engine, exists), most + 1)]
    return found if len(found) <= most else None


def esa_ga(task: Task) -> Outcome:
    """Each product gets a generation in turn. One that stops improving gets its turn less often."""
    task = _tuned(task)
    runs: list[Evolution] = []
    rounds = 0
    with suppress(OutOfTimeError):
        products = products_of(task, MOST_PRODUCTS)
        if products is None:
            reason = f"its products have more than {MOST_PRODUCTS} different sets of operations"
            raise DeclinedError(reason, f"use {MESSY}")
        for engine in products:
            if task.budget.expired:
                raise OutOfTimeError
            runs.append(Evolution(replace(task, engine=engine, archive=task.empty_archive())))
        _take_turns(task, runs)
        rounds = max((run.generation for run in runs), default=0)
        if all(run.infeasible for run in runs):
            return Outcome(BY_PRODUCT, True)
    individuals = sum(run.outcome(BY_PRODUCT).statistics["individuals"] for run in runs)
    statistics = {"products": len(runs), "generations": rounds, "individuals": individuals}
    return Outcome(BY_PRODUCT, False, statistics=statistics)


def _take_turns(task: Task, runs: list[Evolution]) -> None:
    limit = task.settings.generations
    turn = last_gain = 0
    while not task.budget.expired and (limit is None or turn <= limit):
        if all(run.infeasible for run in runs):
            return
        front = set(task.archive.front())
        for run in runs:
            leading = not front.isdisjoint(run.task.archive.front())
            period = 1 + (run.generation - run.last_improved) // 2
            if leading or turn % period == 0:
                # One generation is enough.
                run.run(enough=lambda: True)
                if task.archive.merge(run.task.archive):
                    last_gain = turn
        turn += 1
        task.report()
        if task.settings.stop_early and turn - last_gain > _PATIENCE:
            return
