"""From the options of `optimize` to the runs that answer it."""

from collections.abc import Sequence
from dataclasses import replace

from variantry.api.loaded.compiled_model import CompiledModel, Statement
from variantry.api.loaded.limits import checked_limit
from variantry.api.optimize.options import SearchOptions, as_list, settings_of
from variantry.api.optimize.run import Run, criteria_of
from variantry.api.results.core import Front, OnFront, Survey
from variantry.kb.diagnostics import suggest
from variantry.solver.methods.registry import EXACT, METHODS, ZOOM
from variantry.solver.problem import Problem
from variantry.solver.task import DEFAULT_SECONDS, Outcome, Task


def check_method(method: str) -> None:
    if method not in (*METHODS, ZOOM):
        raise ValueError(f"unknown method '{method}'; {suggest(method, [*METHODS, ZOOM])}")


class Optimization:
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
        self._time_limit = checked_limit(options.get("time_limit"), None)
        self._on_front = options.get("on_front")
        goals = as_list(options.get("minimize")), as_list(options.get("maximize"))
        self._criteria = criteria_of(compiled, problem, *goals)

    def optimize(self, method: str, zoom: str | None) -> Front:
        if method == ZOOM or (zoom is not None and method == "auto"):
            return self._both_stages(zoom or "balanced")
        check_method(method)
        if zoom is not None:
            raise ValueError(f"only {ZOOM} can zoom; with {method}, require the area instead")
        unbounded = method in EXACT or (method != "auto" and self._settings.generations is not None)
        seconds = self._time_limit or (None if unbounded else DEFAULT_SECONDS)
        return self._run(seconds).perform(method, METHODS[method], self._settings)

    def survey(self) -> Survey:
        from variantry.api.optimize.areas import proposed_areas
        from variantry.solver.methods.evolutionary.cfb_ea import evolve
        from variantry.solver.methods.evolutionary.zoom import survey

        founders: list[list[int]] = []

        def first_stage(task: Task) -> Outcome:
            evolution = survey(task)
            founders.extend(task.solutions())
            founders.extend(evolution.parents.solutions() + evolution.children.solutions())
            return evolution.outcome(ZOOM)

        def second_stage(area: str, time_limit: float | None, on_front: OnFront | None) -> Front:
            self._on_front = on_front or self._on_front
            seconds = checked_limit(time_limit, self._time_limit)
            settings = replace(self._settings, stop_early=self._settings.stop_early and not seconds)
            run = self._run(self._or_default(seconds), self._compiled.read([area], "requirement"))
            front = run.perform(ZOOM, lambda task: evolve(task, founders, ZOOM), settings)
            # What holds inside the area is no bound for the order.
            return replace(front, bounds={})

        half = self._or_default(self._time_limit and self._time_limit / 2)
        front = self._run(half).perform(ZOOM, first_stage, self._settings)
        return Survey(
            front, proposed_areas(front, self._criteria, self._compiled.knowledge), second_stage
        )

    def _both_stages(self, area: str) -> Front:
        first = self.survey()
        if not first.front.solutions or first.front.interrupted:
            return first.front
        if (
            area not in first.areas
            and area.isidentifier()
            and area not in self._compiled.knowledge.fields
        ):
            raise ValueError(f"unknown area '{area}'; {suggest(area, first.areas)}")
        left = self._time_limit and max(self._time_limit - first.front.seconds, 0.01)
        second = first.zoom(area, time_limit=left)
        return replace(second, seconds=first.front.seconds + second.seconds)

    def _or_default(self, seconds: float | None) -> float | None:
        return seconds or (DEFAULT_SECONDS if self._settings.generations is None else None)

    def _run(self, seconds: float | None, area: Sequence[Statement] = ()) -> Run:
        problem = self._problem
        for statement in area:
            # The first stage's genes must keep their meaning, so no real choice is pinned here.
            problem = problem.requiring(*statement.condition)
        requirements = [*self._requirements, *area]
        return Run(self._compiled, problem, requirements, self._criteria, seconds, self._on_front)
