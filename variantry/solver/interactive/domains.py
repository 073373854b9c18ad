"""What each field can still be."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from operator import itemgetter
from typing import Any, cast

from variantry.kb.values import Number, Reals, Value
from variantry.solver.cache import Kept
from variantry.solver.compile.compilation import NumericReading
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.errors import OutOfTimeError
from variantry.solver.interactive.bound_probe import BoundProbe
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.interactive.planned_bounds import PlannedBounds
from variantry.solver.interactive.supports import Supports
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.network.constraints import Literal, mask_of
from variantry.solver.problem import Problem

_SHORT = 128
"""A field with more values rarely has the same ones left in two orders."""
_MOST_REMEMBERED = 8000
"""Descriptions that a model keeps, so that a service's memory stays level."""
_SMALL = 400
"""Up to this many variables, brief searches find a bound sooner than a join tree is set up."""


class Domains:
    """What the fields can still be. They are sound always, and tight if `complete`.

    `feasible` is None where time ran out before a solution or a proof was found.
    """

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self._problem = problem
        self._readings = problem.compilation.readings
        self._pickers: dict[int, Callable[[Sequence[Value]], Any]] = {}
        self._extremes: dict[tuple[str, bool], Number] = {}
        self._measured: set[str] = set()
        network = problem.network
        self._after_plans = after = network.downstream(network.planned)
        tabulations = [
            r if isinstance(r, Tabulation) else r.present for r in self._readings.values()
        ]
        targets = [var for tabulation in tabulations for var in tabulation.scope]
        supports = Supports(problem, engine, [var for var in targets if var not in after])
        self.complete = supports.complete and not problem.network.floating
        self.feasible = supports.feasible
        engine = supports.settled()
        if supports.complete and self.feasible:
            try:
                self._measure(engine)
            except OutOfTimeError:
                self.complete = False
        self._tight = supports.complete
        self._planned = PlannedBounds(problem, engine, bool(supports.complete and self.feasible))
        self._planned.filter(self._planned_tabulations())
        self.complete &= not self._planned.unsure
        self._planned.measure(
            {p: g for p, g in self._numeric_readings().items() if g.value.var in after}
        )
        self._store = engine.store.copy_domains()

    def is_proved(self, path: str) -> bool:
        """Whether solutions are known to reach all the field's listed values, and its bounds."""
        reading = self._readings[path]
        if not self._tight or path in self._planned.unsure:
            return False
        if isinstance(reading, Tabulation):
            return True
        if self._follows_plan(reading):
            return all((path, side) in self._planned.reached for side in (False, True))
        return path in self._measured

    def _follows_plan(self, reading: NumericReading) -> bool:
        return not self._after_plans.isdisjoint((reading.value.var, *reading.present.scope))

    def _planned_tabulations(self) -> dict[str, Tabulation]:
        return {
            path: tabulation
            for path, tabulation in self._readings.items()
            if isinstance(tabulation, Tabulation)
            and not self._after_plans.isdisjoint(tabulation.scope)
        }

    def _numeric_readings(self) -> dict[str, NumericReading]:
        """The criteria come first."""
        criteria = {criterion.name for criterion in self._problem.compilation.knowledge.criteria}
        paths = sorted(self._readings, key=lambda path: path not in criteria)
        return {
            path: reading
            for path in paths
            if isinstance(reading := self._readings[path], NumericReading)
        }

    def remember(self, path: str, describe: Callable[[str], Kept]) -> Kept:
        """What is said of a field with few values is shared by the orders that leave it alike."""
        reading = self._readings[path]
        if not isinstance(reading, Tabulation) or len(reading.values) > _SHORT:
            return describe(path)
        if path in self._planned.impossible or not self.is_proved(path):
            return describe(path)
        shared = self._problem.caches.descriptions
        key = path, self._store.mask(reading.scope[0]) if reading.scope else 0
        if (known := shared.get(key)) is None:
            if len(shared) > _MOST_REMEMBERED:
                shared.clear()
            known = shared[key] = describe(path)
        return cast(Kept, known)

    def values(self, path: str) -> list[Value] | None:
        """In the order of the declaration. None for a number that is too wide to list."""
        reading = self._readings[path]
        if not isinstance(reading, Tabulation):
            return None
        impossible = self._planned.impossible.get(path, ())
        return [value for value in self._listed(reading) if value not in impossible]

    def bounds(self, path: str) -> tuple[Number, Number] | None:
        """A number's least and greatest value. None if it is always absent."""
        reading = self._readings[path]
        if isinstance(reading, Tabulation):
            numbers = [
                v for v in self.values(path) or () if v is not None and not isinstance(v, str)
            ]
            return (min(numbers), max(numbers)) if numbers else None
        if not any(self._listed(reading.present)):
            return None
        if (path, True) in self._extremes:
            return self._extremes[path, False], self._extremes[path, True]
        var, unit, offset, _ = reading.value
        ends = sorted(offset + unit * end for end in self._planned.bounds(path, var, self._store))
        error = reading.value.form.error
        known = self._planned.reached
        low, high = (
            known.get((path, False), ends[0] - error),
            known.get((path, True), ends[1] + error),
        )
        if self._problem.network.reals and var in self._after_plans:
            return _outwards(low, high, self._problem.compilation.knowledge.reals.get(path))
        return low, high

    def _listed(self, tabulation: Tabulation) -> list[Value]:
        if not tabulation.scope:
            return list(tabulation.values)
        # The alternatives of a feature model share a variable, and there can be hundreds.
        [var] = tabulation.scope
        if var not in self._pickers:
            codes = self._store.values(var)
            self._pickers[var] = itemgetter(*codes, codes[0])
        return list(dict.fromkeys(self._pickers[var](tabulation.values)))

    def _measure(self, engine: Engine) -> None:
        """Reach the bounds of each wide number."""
        found: dict[tuple[int, Tabulation], list[Sequence[int]]] = {}
        network = self._problem.network
        small = len(network.variables) <= _SMALL and network.exact and not network.planned
        probe = BoundProbe(engine, network.free) if small else None
        for path, reading in self._numeric_readings().items():
            if self._follows_plan(reading):
                continue
            exact = not (reading.value.rounding or reading.present.scope)
            if exact and engine.store.count(reading.value.var) == 1:
                self._measured.add(path)
                continue
            key = reading.value.var, reading.present
            if key not in found:
                ends = probe.witnesses(reading) if probe else [None, None]
                found[key] = self._witnesses(reading, engine, ends)
            if reading.value.rounding and not reading.value.rounding.keeps_order:
                self.complete = False
                continue
            self._measured.add(path)
            if found[key]:
                self._extremes[path, False], self._extremes[path, True] = sorted(
                    self._read(path, reading, found[key])
                )

    def _witnesses(
        self, reading: NumericReading, engine: Engine, ends: Sequence[Sequence[int] | None]
    ) -> list[Sequence[int]]:
        """Solutions in which its variable is least and greatest, if it is ever present."""
        problem, var = self._problem, reading.value.var
        if all(ends) or not any(reading.present.values):
            return list(filter(None, ends))
        if reading.present.scope:
            present = Literal(reading.present.scope[0], mask_of(reading.present.values))
            problem = replace(problem, assumptions=(*problem.assumptions, present))
            engine = engine.copy(engine.budget)
            if not engine.store.mask(present.var) & present.mask:
                return []
            if not (engine.restrict(*present) and engine.propagate()):
                raise OutOfTimeError
        oracle = Oracle(problem, engine, [var])
        if not (known := ends[0] or ends[1] or oracle.any_solution()):
            return []
        return [
            ends[maximize] or oracle.extreme(var, maximize, known) for maximize in (False, True)
        ]

    def _read(
        self, path: str, reading: NumericReading, witnesses: list[Sequence[int]]
    ) -> list[Number]:
        var = reading.value.var
        if not reading.value.rounding:
            return [reading.value.at(witness[var]) for witness in witnesses]
        decisions = self._problem.network.decisions
        column = self._problem.evaluate([[w[v] for v in decisions] for w in witnesses]).columns[
            path
        ]
        return cast(list[Number], column)


def _outwards(low: Number, high: Number, declared: Reals | None) -> tuple[float, float]:
    """To seven digits, since the rest comes from the tolerance and not from the model."""
    least, most = (
        float(Context(7, rounding).create_decimal_from_float(float(end)))
        for end, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    if declared is None:
        return least, most
    return max(least, float(declared.first)), min(most, float(declared.last))
