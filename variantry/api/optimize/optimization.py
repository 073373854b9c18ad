"""From the options of `optimize` to the runs that answer it.

Most methods take one run. CFB-EA+ takes two: a survey of the whole front, and a search of one
area of it, which starts from the survey's solutions.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from variantry.api.loaded.compiled_model import CompiledModel, Statement
from variantry.api.loaded.limits import TimeLimit, checked_limit
from variantry.api.optimize.criteria import criteria_of
from variantry.api.optimize.method_names import METHOD_NAMES
from variantry.api.optimize.options import SearchOptions, as_list, settings_of
from variantry.api.optimize.run import Run
from variantry.api.results.core import Front, OnFront, Survey
from variantry.kb.diagnostics import suggest
from variantry.solver.methods.registry import EXACT, METHODS, ZOOM
from variantry.solver.problem import Problem
from variantry.solver.task import Outcome, Task

_SURVEY_SHARE = 0.5
"""The most of the user's limit that a survey takes, so that the second stage has time too."""
_LEAST_ZOOM_SECONDS = 0.01
"""The second stage runs even after a late survey, to pick out the solutions in its area."""


def check_method(method: str) -> None:
    """Raise `ValueError` unless a method has this name."""
    if method not in METHOD_NAMES:
        raise ValueError(f"unknown method '{method}'; {suggest(method, METHOD_NAMES)}")


class Optimization:
    """One call of `optimize` or `survey`. Making it checks the options and reads the criteria."""

    def __init__(
        self,
        compiled: CompiledModel,
        problem: Problem,
        requirements: Sequence[Statement],
        options: SearchOptions,
    ) -> None:
        self._compiled = compiled
        self._problem = problem
        self._requirements = requirements
        self._settings = settings_of(options)
        self._seconds = checked_limit(options.get("time_limit"), None)
        self._on_front = options.get("on_front")
        self._counts_generations = self._settings.generations is not None
        minimize, maximize = as_list(options.get("minimize")), as_list(options.get("maximize"))
        self._criteria = criteria_of(compiled, problem, minimize, maximize)

    def optimize(self, method: str, zoom: str | None) -> Front:
        if method == ZOOM or (zoom is not None and method == "auto"):
            return self._both_stages(zoom or "balanced")
        check_method(method)
        if zoom is not None:
            raise ValueError(f"only {ZOOM} can zoom; with {method}, require the area instead")
        # `auto` may pick a method that counts no generations.
        ends_by_itself = method in EXACT or (method != "auto" and self._counts_generations)
        limit = TimeLimit.for_search(self._seconds, ends_by_itself)
        return self._run(limit).perform(method, METHODS[method], self._settings)

    def survey(self) -> Survey:
        from variantry.api.optimize.areas import proposed_areas
        from variantry.solver.methods.evolutionary.zoom import survey

        founders: list[list[int]] = []

        def first_stage(task: Task) -> Outcome:
            evolution = survey(task)
            founders.extend(task.solutions())
            founders.extend(evolution.parents.solutions() + evolution.children.solutions())
            return evolution.outcome(ZOOM)

        limit = TimeLimit.for_search(self._seconds, self._counts_generations, _SURVEY_SHARE)
        front = self._run(limit).perform(ZOOM, first_stage, self._settings)
        areas = proposed_areas(front, self._criteria, self._compiled.knowledge)
        return Survey(front, areas, partial(self._second_stage, founders))

    def _second_stage(
        self,
        founders: list[list[int]],
        area: str,
        time_limit: float | None,
        on_front: OnFront | None,
    ) -> Front:
        from variantry.solver.methods.evolutionary.cfb_ea import evolve

        self._on_front = on_front or self._on_front
        seconds = checked_limit(time_limit, self._seconds)
        settings = replace(self._settings, stop_early=self._settings.stop_early and not seconds)
        inside = self._compiled.read([area], "requirement")
        run = self._run(TimeLimit.for_search(seconds, self._counts_generations), inside)
        front = run.perform(ZOOM, lambda task: evolve(task, founders, ZOOM), settings)
        # What holds inside the area is no bound for the order.
        return replace(front, bounds={})

    def _both_stages(self, area: str) -> Front:
        limit = TimeLimit(self._seconds)
        first = self.survey()
        if not first.front.solutions or first.front.interrupted:
            return first.front
        # A lone word that is no field is a misspelt area, and not a requirement.
        is_known = area in first.areas or area in self._compiled.knowledge.fields
        if area.isidentifier() and not is_known:
            raise ValueError(f"unknown area '{area}'; {suggest(area, first.areas)}")
        second = first.zoom(area, time_limit=limit.remaining(least=_LEAST_ZOOM_SECONDS))
        return replace(second, seconds=first.front.seconds + second.seconds)

    def _run(self, limit: TimeLimit, area: Sequence[Statement] = ()) -> Run:
        problem = self._problem
        for statement in area:
            # The first stage's genes must keep their meaning, so no real choice is pinned here.
            problem = problem.requiring(statement.term, statement.at)
        requirements = [*self._requirements, *area]
        return Run(self._compiled, problem, requirements, self._criteria, limit, self._on_front)
