"""One run of an optimisation method, from an order to a checked front."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from variantry.api.family import CLICK_SECONDS, Family, Statement, broken, limited
from variantry.api.results import Front, OnFront, Solution
from variantry.api.solutions import checked_solutions
from variantry.kb.diagnostics import ModelError
from variantry.kb.knowledge import Criterion
from variantry.kb.resolve import always_present
from variantry.solver.kernel.archive import Archive
from variantry.solver.kernel.budget import Budget
from variantry.solver.problem import Problem
from variantry.solver.task import DeclinedError, Outcome, Settings, Task

_SAMPLE = 16
_QUICK_TO_CHECK = 20_000
"""Fields and rules, over all solutions, that the evaluator checks in no time."""


def criteria_of(
    family: Family, problem: Problem, minimize: Sequence[str], maximize: Sequence[str]
) -> list[Criterion]:
    """The model's criteria, unless others are given."""
    statements = family.read([*minimize, *maximize], "criterion")
    criteria = [
        Criterion(*each[:2], place >= len(minimize), each.at)
        for place, each in enumerate(statements)
    ]
    if len({criterion.name for criterion in criteria}) < len(criteria):
        raise family.usage_error("a criterion is given twice", "name each one once")
    if faults := broken(problem, list(map(always_present, criteria))):
        raise ModelError(faults)
    if not criteria and not family.knowledge.criteria:
        hint = "declare one, as in  minimize total_cost = ...,  or give one to minimize or maximize"
        raise family.usage_error("the model has no criteria to optimize", hint)
    return criteria or list(family.knowledge.criteria)


class Run:
    def __init__(
        self,
        family: Family,
        problem: Problem,
        requirements: Sequence[Statement],
        criteria: Sequence[Criterion],
        seconds: float | None,
        on_front: OnFront | None,
    ) -> None:
        self._started = time.perf_counter()
        self._family = family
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
        self._problem = replace(problem, compilation=compilation)
        self._objectives = [objective.var for objective in objectives]
        roundings = [objective.rounding for objective in objectives if objective.rounding]
        self._rounded = bool(roundings)
        self._provable = all(r.keeps_order for r in roundings) and not compilation.builder.floating
        self._archive = Archive(compilation.network.decisions, self._objectives)
        self._name = ""
        self._reported = 0
        self._next_report = 0.0
        self._seconds_per_solution: float | None = None

    def perform(self, name: str, method: Callable[[Task], Outcome], settings: Settings) -> Front:
        self._name, budget = name, self._budget
        outcome = Outcome(name, False)
        try:
            engine = self._problem.engine(budget)
            if engine is None:
                outcome = Outcome(name, True)
            elif not engine.interrupted:
                parts = self._archive, budget, settings, self._report
                outcome = method(Task(self._problem, engine, self._objectives, *parts))
        except KeyboardInterrupt as error:
            budget.interrupt(error)
        except DeclinedError as error:
            reason, hint = error.args
            raise self._family.usage_error(f"{name} declines this model: {reason}", hint) from None
        if budget.interruption is not None and not isinstance(
            budget.interruption, KeyboardInterrupt
        ):
            raise budget.interruption
        front = self._front(outcome)
        if self._on_front and self._reported < self._archive.improvements and not self._stopped:
            self._on_front(front)
        return front

    @property
    def _stopped(self) -> bool:
        return self._next_report == float("inf") or self._budget.interruption is not None

    def _front(self, outcome: Outcome) -> Front:
        solutions = self._solutions(len(self._archive))
        front = Front(
            "feasible" if solutions else "unknown",
            outcome.method,
            0.0,
            solutions,
            outcome.gap if self._provable else None,
            outcome.statistics,
            self._budget.interruption is not None,
        )
        if outcome.proved and solutions and self._provable:
            front = replace(front, status="optimal", gap=0.0)
        elif outcome.proved and not solutions:
            with limited(min(CLICK_SECONDS, self._budget.remaining)) as budget:
                explanation = self._family.explain(self._requirements, budget)
            front = replace(front, status="infeasible", explanation=explanation)
        return replace(front, seconds=time.perf_counter() - self._started)

    def _solutions(self, count: int) -> list[Solution]:
        genes = list(map(self._archive.solution, range(count)))
        return (
            checked_solutions(self._problem, self._criteria, genes, self._rounded) if genes else []
        )

    def _report(self) -> None:
        self._reserve_time()
        started = time.perf_counter()
        if (
            self._on_front
            and self._reported < self._archive.improvements
            and started >= self._next_report
        ):
            self._reported = self._archive.improvements
            stop = self._on_front(self._front(Outcome(self._name, False)))
            # Improvements that come faster than fronts can be checked are handed over together.
            self._next_report = (
                float("inf") if stop else started + 5 * (time.perf_counter() - started)
            )
            if stop:
                self._budget.stop()

    def _reserve_time(self) -> None:
        """Checking a large front takes long enough to count against the time limit."""
        knowledge, count = self._family.knowledge, len(self._archive)
        size = len(knowledge.order) + len(knowledge.constraints)
        if self._seconds is None or count * size < _QUICK_TO_CHECK:
            return
        if self._seconds_per_solution is None:
            self._solutions(1)
            started, sample = time.perf_counter(), min(count, _SAMPLE)
            self._solutions(sample)
            self._seconds_per_solution = (time.perf_counter() - started) / sample
        self._budget.reserve(min(self._seconds / 2, count * self._seconds_per_solution))
