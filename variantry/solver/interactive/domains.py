"""What each field can still be."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any, cast

from variantry.kb.values import Number, Value
from variantry.solver.compile import Gauge
from variantry.solver.compile.views import View
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.interactive.supports import Supports
from variantry.solver.kernel.engine import Engine
from variantry.solver.network import Literal, mask_of
from variantry.solver.problem import Problem
from variantry.solver.task import OutOfTimeError


class Domains:
    """What the fields can still be. They are sound always, and tight if `complete`.

    `feasible` is None where time ran out before a solution or a proof was found.
    """

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem = problem
        self._readings = problem.compilation.readings
        self._pickers: dict[int, Callable[[Sequence[Value]], Any]] = {}
        self._extremes: dict[tuple[str, bool], Number] = {}
        views = [r if isinstance(r, View) else r.present for r in self._readings.values()]
        supports = Supports(problem, engine, [var for view in views for var in view.scope])
        self.complete = supports.complete and not problem.compilation.builder.floating
        self.feasible = supports.feasible
        if supports.complete and self.feasible:
            try:
                self._measure(supports)
            except OutOfTimeError:
                self.complete = False
        self._store = supports.settled().store.copy_domains()

    def values(self, path: str) -> list[Value] | None:
        """In the order of the declaration. None for a number that is too wide to list."""
        reading = self._readings[path]
        return self._listed(reading) if isinstance(reading, View) else None

    def bounds(self, path: str) -> tuple[Number, Number] | None:
        """A number's least and greatest value. None if it is always absent."""
        reading = self._readings[path]
        if isinstance(reading, View):
            numbers = [v for v in self._listed(reading) if v is not None and not isinstance(v, str)]
            return (min(numbers), max(numbers)) if numbers else None
        if not any(self._listed(reading.present)):
            return None
        var, unit, offset, _ = reading.value
        low, high = sorted(offset + unit * end for end in self._store.bounds(var))
        error = reading.value.form.error
        return self._extremes.get((path, False), low - error), self._extremes.get(
            (path, True), high + error
        )

    def _listed(self, view: View) -> list[Value]:
        if not view.scope:
            return list(view.values)
        # The alternatives of a feature model share a variable, and there can be hundreds.
        [var] = view.scope
        if var not in self._pickers:
            codes = self._store.values(var)
            self._pickers[var] = itemgetter(*codes, codes[0])
        return list(dict.fromkeys(self._pickers[var](view.values)))

    def _measure(self, supports: Supports) -> None:
        """Reach the bounds of each wide number, the criteria first."""
        engine, knowledge = supports.settled(), self._problem.compilation.knowledge
        gauges = {path: r for path, r in self._readings.items() if isinstance(r, Gauge)}
        criteria = {criterion.name for criterion in knowledge.criteria}
        found: dict[tuple[int, View], list[Sequence[int]]] = {}
        for path in sorted(gauges, key=lambda path: path not in criteria):
            gauge = gauges[path]
            key = gauge.value.var, gauge.present
            if key not in found:
                found[key] = self._witnesses(gauge, engine)
            if gauge.value.rounding and not gauge.value.rounding.keeps_order:
                self.complete = False
            elif found[key]:
                self._extremes[path, False], self._extremes[path, True] = sorted(
                    self._read(path, gauge, found[key])
                )

    def _witnesses(self, gauge: Gauge, engine: Engine) -> list[Sequence[int]]:
        """Solutions in which the gauge's variable is least and greatest, if it is ever present."""
        problem, var = self._problem, gauge.value.var
        if not any(gauge.present.values):
            return []
        if gauge.present.scope:
            present = Literal(gauge.present.scope[0], mask_of(gauge.present.values))
            problem = replace(problem, assumptions=(*problem.assumptions, present))
            engine = engine.copy(engine.budget)
            if not engine.store.mask(present.var) & present.mask:
                return []
            if not (engine.restrict(*present) and engine.propagate()):
                raise OutOfTimeError
        oracle = Oracle(problem, engine, [var])
        known = oracle.any_solution()
        return [oracle.extreme(var, maximize, known) for maximize in (False, True)] if known else []

    def _read(self, path: str, gauge: Gauge, witnesses: list[Sequence[int]]) -> list[Number]:
        var, unit, offset, rounding = gauge.value
        if not rounding:
            return [offset + unit * witness[var] for witness in witnesses]
        decisions = self._problem.network.decisions
        column = self._problem.evaluate([[w[v] for v in decisions] for w in witnesses]).columns[
            path
        ]
        return cast(list[Number], column)
