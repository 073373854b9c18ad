"""One run of an optimisation method, from an order to a checked front."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

from variantry.api.loaded.compiled_model import CompiledModel, Statement, broken_assurances
from variantry.api.loaded.limits import CLICK_SECONDS, limited
from variantry.api.results.core import Front, OnFront, PublicNumber, Solution
from variantry.api.solutions.checking import checked_solutions
from variantry.kb.diagnostics import ModelError
from variantry.kb.knowledge import Criterion
from variantry.kb.resolve.resolution import always_present
from variantry.kb.values import publish
from variantry.solver.cache import LruCache
from variantry.solver.compile.compilation import ORDER_ONLY
from variantry.solver.errors import DeclinedError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.methods.finishing import Finisher
from variantry.solver.problem import Problem
from variantry.solver.task import Outcome, Settings, Task

_SAMPLE = 16
_QUICK_TO_CHECK = 50_000
"""Fields and rules, over all solutions, that the evaluator checks in no time."""


def criteria_of(
    compiled: CompiledModel, problem: Problem, minimize: Sequence[str], maximize: Sequence[str]
) -> list[Criterion]:
    """The model's criteria, unless others are given."""
    statements = compiled.read([*minimize, *maximize], "criterion")
    criteria = [
        Criterion(*each[:2], place >= len(minimize), each.at)
        for place, each in enumerate(statements)
    ]
    if len({criterion.name for criterion in criteria}) < len(criteria):
        raise compiled.usage_error("a criterion is given twice", "name each one once")
    if faults := broken_assurances(problem, list(map(always_present, criteria))):
        raise ModelError(faults)
    if not criteria and not compiled.knowledge.criteria:
        hint = "declare one, as in  minimize total_cost = ...,  or give one to minimize or maximize"
        raise compiled.usage_error("the model has no criteria to optimize", hint)
    return criteria or list(compiled.knowledge.criteria)


class Run:
    def __init__(
        self,
        compiled: CompiledModel,
        problem: Problem,
        requirements: Sequence[Statement],
        criteria: Sequence[Criterion],
        seconds: float | None,
        on_front: OnFront | None,
    ) -> None:
        self._started = time.perf_counter()
        self._compiled = compiled
        self._requirements = requirements
        self._criteria = criteria
        self._on_front = on_front
        self._seconds = seconds
        self._budget = Budget(seconds)
        compilation, objectives = problem.compilation, []
        for criterion in criteria:
            compilation, objective = compilation.with_objective(
                criterion.term, criterion.maximize, criterion.at
            )
            objectives.append(objective)
        goals = tuple(zip((criterion.term for criterion in criteria), objectives, strict=True))
        self._problem = replace(problem, compilation=compilation, goals=goals)
        self._objectives = [objective.var for objective in objectives]
        roundings = [objective.rounding for objective in objectives if objective.rounding]
        self._rounded = bool(roundings)
        self._floating = compilation.network.floating
        self._errors = [
            Fraction(rounding.error, max(unit, -unit))
            if rounding and not rounding.keeps_order
            else 0
            for _, unit, _, rounding in objectives
        ]
        self._finisher = Finisher(self._problem, self._objectives)
        self._finished = LruCache(10_000)
        self._archive = Archive(compilation.network.decisions, self._objectives)
        self._least: Sequence[int] = ()
        self._name = ""
        self._reported = 0
        self._next_report = 0.0
        self._seconds_per_solution = 0.0

    def perform(self, name: str, method: Callable[[Task], Outcome], settings: Settings) -> Front:
        self._name, budget = name, self._budget
        outcome = Outcome(name, False)
        try:
            engine = self._problem.engine(budget)
            if engine is None:
                outcome = Outcome(name, True)
            elif not engine.interrupted:
                self._least = engine.store.lows(self._objectives)
                parts = self._archive, budget, settings, self._report, self._errors
                outcome = method(Task(self._problem, engine, self._objectives, *parts))
        except KeyboardInterrupt as error:
            budget.interrupt(error)
        except DeclinedError as error:
            reason, hint = error.args
            raise self._compiled.usage_error(
                f"{name} declines this model: {reason}", hint
            ) from None
        if not isinstance(budget.interruption, KeyboardInterrupt | None):
            raise budget.interruption
        front = self._front(outcome)
        if self._has_news() and budget.interruption is None:
            self._hand_over(front)
        return front

    def _front(self, outcome: Outcome) -> Front:
        whole = len(self._archive)
        count = whole if outcome.proved else min(whole, self._affordable())
        exact = not self._floating and (outcome.solutions or not any(self._errors))
        proved = bool(outcome.proved and exact)
        solutions = self._checked(outcome.solutions or self._spread(count), proved)
        front = Front(
            "feasible" if solutions else "unknown",
            outcome.method,
            0.0,
            solutions,
            outcome.gap if count == whole and not self._rounded else None,
            outcome.statistics,
            self._budget.interruption is not None,
            bounds=self._bounds(outcome) if solutions else {},
        )
        if proved and whole:
            front = replace(front, status="optimal", gap=0.0, bounds=self._best_values(solutions))
        elif outcome.proved and not whole:
            with limited(min(CLICK_SECONDS, self._budget.remaining)) as budget:
                explanation = self._compiled.explain(self._requirements, budget)
            front = replace(front, status="infeasible", explanation=explanation)
        return replace(front, seconds=time.perf_counter() - self._started)

    def _bounds(self, outcome: Outcome) -> dict[str, PublicNumber]:
        """For each criterion, a value that no solution beats."""
        found = {}
        least = map(max, self._least, outcome.least or self._least)
        for criterion, (_, goal), low in zip(
            self._criteria, self._problem.goals, least, strict=True
        ):
            # An objective that is kept as ranks says nothing of the values.
            if goal.rounding != ORDER_ONLY:
                slack = goal.form.error if criterion.maximize else -goal.form.error
                bound = goal.at(low) + slack
                found[criterion.name] = publish(float(bound) if slack else bound)
        return cast(dict[str, PublicNumber], found)

    def _best_values(self, solutions: Sequence[Solution]) -> dict[str, PublicNumber]:
        found = {}
        for criterion in self._criteria:
            best = max if criterion.maximize else min
            found[criterion.name] = best(each.criteria[criterion.name] for each in solutions)
        return found

    def _spread(self, count: int) -> list[Sequence[int]]:
        """That many solutions, spread evenly along the front, with its ends among them."""
        points = self._archive.front()
        ranked = sorted(range(len(points)), key=points.__getitem__)
        places = [ranked[step * (len(ranked) - 1) // max(1, count - 1)] for step in range(count)]
        return list(map(self._archive.solution, places))

    def _checked(self, genes: Sequence[Sequence[int]], proved: bool = False) -> list[Solution]:
        if not self._problem.network.planned:
            return checked_solutions(self._problem, self._criteria, genes, self._rounded)
        budget, whole = self._finishing_budget(), list[Sequence[int]]()
        for each in genes:
            finish = partial(self._finisher.finished, each, budget, proved)
            whole += self._finished.get(tuple(each), finish)
        # A shorter schedule may make one solution as good as another.
        return checked_solutions(self._problem, self._criteria, whole, may_dominate=True)

    def _finishing_budget(self) -> Budget:
        if self._budget.interruption is not None:
            return Budget(0)
        return Budget(None if self._seconds is None else self._seconds_left(self._seconds))

    def _seconds_left(self, limit: float) -> float:
        """Within the limit and its tolerance."""
        return 1.04 * limit + 0.08 - (time.perf_counter() - self._started)

    def _report(self) -> None:
        if self._seconds is not None:
            # Checking a large front takes long enough to count against the time limit.
            self._budget.reserve(min(self._seconds / 2, len(self._archive) * self._check_seconds()))
        started = time.perf_counter()
        if self._has_news() and started >= self._next_report and not self._budget.expired:
            self._hand_over(self._front(Outcome(self._name, False)))
            # Improvements that come faster than fronts can be checked are handed over together.
            self._next_report = started + 6 * (time.perf_counter() - started)

    def _has_news(self) -> bool:
        return self._on_front is not None and self._reported < self._archive.improvements

    def _hand_over(self, front: Front) -> None:
        self._reported = self._archive.improvements
        if self._on_front and self._on_front(front):
            self._on_front = None
            self._budget.stop()

    def _affordable(self) -> int:
        """How many solutions can still be checked within the time limit and its tolerance."""
        if self._seconds is None or not (each := self._check_seconds()):
            return len(self._archive)
        left = self._seconds_left(self._seconds)
        return max(_SAMPLE, int(min(left / each, len(self._archive))))

    def _check_seconds(self) -> float:
        """The time that the evaluator takes for a solution, measured once it begins to matter."""
        knowledge, count = self._compiled.knowledge, len(self._archive)
        # Shortening a schedule costs about as much as checking a hundred fields for each job.
        jobs = len(knowledge.shop.jobs) if knowledge.shop else 0
        size = len(knowledge.order) + len(knowledge.constraints) + 100 * jobs
        if not self._seconds_per_solution and count * size > _QUICK_TO_CHECK:
            self._checked(self._spread(1))
            started, sample = time.perf_counter(), min(count, _SAMPLE)
            self._checked(self._spread(sample))
            self._seconds_per_solution = (time.perf_counter() - started) / sample
        return self._seconds_per_solution
