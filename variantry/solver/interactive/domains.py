"""What each field can still be, worked out as it is asked for.

A screen should not wait for a bound that nobody reads. So the choices and needs are settled
together when the first is read, the other listed fields likewise, and each wide number by itself.
All of that shares one time limit.
"""

import sys
import time
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cached_property
from operator import itemgetter
from threading import RLock
from typing import Any, cast

from variantry.kb.values import Number, Reals, Value
from variantry.solver.cache import Kept
from variantry.solver.cancellation import new_budget
from variantry.solver.compile.compilation import NumericReading
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.errors import OutOfTimeError
from variantry.solver.interactive.extremes import Extremes
from variantry.solver.interactive.field_index import FieldIndex
from variantry.solver.interactive.memory import inherited_proofs
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.interactive.planned_bounds import PlannedBounds
from variantry.solver.interactive.supports import Supports
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.problem import Problem
from variantry.solver.workspace import Proofs

_SHORT = 128
"""A field with more values rarely has the same ones left in two orders."""
_MOST_REMEMBERED = 8000
"""Descriptions that a model keeps, so that a service's memory stays level."""
_SHARE_OF_ONE = 0.5
"""Of the time left, what a number may take while others may yet be read."""
_FIRST_ROUND_SHARES = 3
"""Most bounds take next to nothing, so in a first round each may use this many even shares."""
_SHOWN_DIGITS = 7
"""Of a real number's bounds. The rest come from the tolerance, and not from the model."""


class Domains:
    """They are sound always, and tight where `is_proved`. Threads may share them.

    Any method may raise what a signal handler raised, such as `KeyboardInterrupt`.
    """

    def __init__(self, problem: Problem, seconds: float | None) -> None:
        self._problem = problem
        self._readings = problem.compilation.readings
        self._index = problem.caches.indexes.get("fields", lambda: FieldIndex(problem.compilation))
        self._seconds_left = seconds
        self._lock = RLock()
        self._pickers: dict[tuple[int, int], Callable[[Sequence[Value]], Any]] = {}
        self._feasible: bool | None = None
        self._asked_feasibility = False
        self._stages: dict[str, bool] = {}
        """For each stage of filtering that has run, whether it finished."""
        self._tried: set[str] = set()
        self._planned: PlannedBounds | None = None
        self._inherited = inherited_proofs(problem)
        with self._timed() as budget:
            engine = problem.engine(budget)
            if engine and self._inherited and not engine.interrupted:
                own = problem.compilation.own_variables
                if not engine.narrow_to(self._inherited.store, own):
                    # Narrowing that failed leaves nothing to read.
                    engine = problem.engine(budget) if engine.interrupted else None
        self._engine = engine
        if engine is None or engine.interrupted:
            self._feasible, self._asked_feasibility = (None if engine else False), True

    @property
    def feasible(self) -> bool | None:
        """None where time ran out before a solution or a proof was found."""
        with self._lock:
            if not self._asked_feasibility and self._engine is not None:
                with self._timed() as budget, suppress(OutOfTimeError):
                    oracle = Oracle(self._problem, self._engine.copy(budget))
                    self._feasible = oracle.any_solution() is not None
                self._asked_feasibility = True
            return self._feasible

    @property
    def store(self) -> Store:
        """The domains as they stand. There are none if the problem is known to be infeasible."""
        assert self._engine is not None
        store: Store = self._engine.store
        return store

    def settle(self, paths: Collection[str] | None = None) -> bool:
        """Work these fields out, or else all. Say whether that is complete.

        A bound that depends on a plan does not count, since it is proved only as time allows.
        """
        index = self._index
        with self._lock:
            if paths is None:
                stages, numbers = list(index.stages), index.numbers
            else:
                needed = {index.stage_of.get(path, "choices") for path in paths}
                stages = [stage for stage in index.stages if stage in needed]
                numbers = sorted(filter(index.rank.__contains__, paths), key=index.rank.__getitem__)
            self._filter(stages)
            self._measure(numbers)
            finished = all(self._stages.get(stage, False) for stage in stages)
            return finished and all(map(self._is_measured, numbers)) and not self._is_floating

    def is_proved(self, path: str) -> bool:
        """Whether solutions are known to reach all the field's listed values, and its bounds."""
        self._prepare(path)
        stage = self._index.stage_of.get(path, "choices")
        if self._may_be_near_pole(path):
            return False
        if path in self._index.rank:
            return self._is_measured(path)
        if stage != "planned" or self._planned is None:
            return self._stages.get(stage, False)
        if isinstance(self._readings[path], Tabulation):
            return path not in self._planned.unsure
        return all((path, side) in self._planned.reached for side in (False, True))

    def stage_of(self, path: str) -> str | None:
        """Listed fields of one stage are proved together, and then follow from `store` alone.

        None for a wide number, and for what depends on a plan.
        """
        stage = self._index.stage_of.get(path, "choices")
        return None if stage == "planned" or path in self._index.rank else stage

    def remember(self, path: str, describe: Callable[[str], Kept]) -> Kept:
        """What is said of a proved field is shared by the orders that leave it alike."""
        left = self._what_is_left(path)
        if left is None:
            return describe(path)
        shared = self._problem.caches.descriptions
        if (known := shared.get((path, left))) is None:
            if len(shared) > _MOST_REMEMBERED:
                shared.clear()
            known = shared[path, left] = describe(path)
        return cast(Kept, known)

    def _what_is_left(self, path: str) -> Hashable:
        """A mask or two bounds, from which all else follows. None where there is no such thing."""
        reading = self._readings[path]
        if not isinstance(reading, Tabulation):
            return self._exact_bounds(path)
        if len(reading.values) > _SHORT or self.stage_of(path) is None or not self.is_proved(path):
            return None
        return self.store.mask(reading.scope[0]) if reading.scope else 0

    def values(self, path: str) -> list[Value] | None:
        """In the order of the declaration. None for a number that is too wide to list."""
        reading = self._readings[path]
        if not isinstance(reading, Tabulation):
            return None
        self._prepare(path)
        impossible = self._planned.impossible.get(path, ()) if self._planned else ()
        return [value for value in self._listed(reading) if value not in impossible]

    def bounds(self, path: str) -> tuple[Number, Number] | None:
        """A number's least and greatest value. None if it is always absent."""
        reading = self._readings[path]
        if isinstance(reading, Tabulation):
            numbers = cast(list[Number], [v for v in self.values(path) or () if v is not None])
            return (min(numbers), max(numbers)) if numbers else None
        if exact := self._exact_bounds(path):
            return exact
        if not any(self._listed(reading.present)):
            return None
        if self._may_be_near_pole(path):
            return -sys.float_info.max, sys.float_info.max
        follows_plan = self._index.stage_of.get(path) == "planned"
        known = self._planned if follows_plan else self._extremes
        reached = known.reached if known else {}
        outer_low, outer_high = self._outer_bounds(path, reading)
        low, high = reached.get((path, False), outer_low), reached.get((path, True), outer_high)
        if low is None or high is None:
            return None
        floats = self._is_floating and reading.value.error > 0
        if floats or (follows_plan and self._problem.network.reals):
            return _outwards(low, high, self._problem.compilation.knowledge.reals.get(path))
        return low, high

    def _may_be_near_pole(self, path: str) -> bool:
        """There, nothing bounds a wide number but the range of floats."""
        reading = self._readings[path]
        if isinstance(reading, Tabulation) or not reading.value.rounding or self._engine is None:
            return False
        return any(self.store.bounds(flag)[1] for flag in reading.value.rounding.unless)

    def _exact_bounds(self, path: str) -> tuple[Number, Number] | None:
        """Those of a wide number, where both are proved, and neither is rounded or planned."""
        self._prepare(path)
        reading = self._readings[path]
        if path not in self._index.rank or cast(NumericReading, reading).value.rounding:
            return None
        reached = self._extremes.reached
        low, high = reached.get((path, False)), reached.get((path, True))
        return None if low is None or high is None else (low, high)

    def _outer_bounds(self, path: str, reading: NumericReading) -> tuple[Number, Number]:
        """Those from filtering, and from searches that were cut short."""
        value = reading.value
        low, high = self.store.bounds(value.var)
        if self._planned:
            low, high = self._planned.bounds(path, value.var, self.store)
        low = max(low, self._extremes.limits.get((path, False), low))
        high = min(high, self._extremes.limits.get((path, True), high))
        least, most = sorted((value.at(low), value.at(high)))
        return least - value.error, most + value.error

    def _listed(self, tabulation: Tabulation) -> list[Value]:
        if not tabulation.scope:
            return list(tabulation.values)
        # The alternatives of a feature model share a variable, and there can be hundreds.
        [var] = tabulation.scope
        key = var, self.store.count(var)
        if key not in self._pickers:
            codes = self.store.values(var)
            self._pickers[key] = itemgetter(*codes, codes[0])
        return list(dict.fromkeys(self._pickers[key](tabulation.values)))

    def _prepare(self, path: str) -> None:
        stage = self._index.stage_of.get(path, "choices")
        if stage in self._stages and (path not in self._index.rank or path in self._tried):
            return
        with self._lock:
            self._filter([stage])
            if path in self._index.rank and path not in self._tried:
                is_last = len(self._tried) + 1 == len(self._index.numbers)
                self._measure_one(path, 1 if is_last else _SHARE_OF_ONE)
                self._tried.add(path)
                self._hand_on()

    def _filter(self, stages: Sequence[str]) -> None:
        """Every stage builds on that of the choices. Those that can are run as one."""
        listed = [each for each in ("choices", *stages) if each not in ("planned", *self._stages)]
        if listed:
            self._stages.update(dict.fromkeys(listed, self._find_supports(listed)))
            self._hand_on()
        if "planned" in stages and "planned" not in self._stages:
            self._stages["planned"] = self._filter_planned()

    def _find_supports(self, stages: Sequence[str]) -> bool:
        if self._engine is None or (self._asked_feasibility and not self._feasible):
            return False
        targets = [var for stage in stages for var in self._index.stages[stage]]
        if self._feasible and not targets:
            return True
        with self._timed() as budget:
            supports = Supports(self._problem, self._engine.copy(budget), targets)
            engine = supports.settled()
        self._feasible, self._asked_feasibility = self._feasible or supports.feasible, True
        if supports.feasible is not False:
            self._engine.budget = Budget()
            self._engine.narrow_to(engine.store, len(self._problem.network.variables))
        return supports.complete

    def _filter_planned(self) -> bool:
        if self._engine is None:
            return False
        readings = {path: self._readings[path] for path in self._index.planned}
        with self._timed() as budget:
            engine = self._engine.copy(budget)
            ready = bool(self._stages["choices"] and self._feasible)
            planned = PlannedBounds(self._problem, engine, ready)
            planned.filter({p: r for p, r in readings.items() if isinstance(r, Tabulation)})
            planned.measure({p: r for p, r in readings.items() if isinstance(r, NumericReading)})
        self._planned = planned
        self._engine.budget = Budget()
        self._engine.narrow_to(engine.store, len(self._problem.network.variables))
        return ready and not planned.unsure

    def _measure(self, paths: Sequence[str]) -> None:
        """A first round settles the easy bounds, so that a hard one cannot starve them."""
        fresh = waiting = [path for path in paths if path not in self._tried]
        for shares in (_FIRST_ROUND_SHARES, 1):
            for done, path in enumerate(waiting):
                self._measure_one(path, min(1, shares / (len(waiting) - done)))
            waiting = [path for path in waiting if not self._is_measured(path)]
        self._tried.update(fresh)
        if fresh:
            self._hand_on()

    def _measure_one(self, path: str, share: float) -> None:
        has_time = self._seconds_left is None or self._seconds_left > 0
        if self._feasible and has_time and not self._extremes.take_from_witnesses(path):
            with self._timed() as budget:
                self._extremes.measure(path, budget.share(share * budget.remaining))

    def _is_measured(self, path: str) -> bool:
        reached = self._extremes.reached if self._feasible else {}
        return (path, False) in reached and (path, True) in reached

    @cached_property
    def _extremes(self) -> Extremes:
        assert self._engine is not None
        earlier = self._inherited.witnesses if self._inherited else ()
        return Extremes(self._problem, self._engine, earlier)

    @property
    def _is_floating(self) -> bool:
        return self._problem.network.floating

    def _hand_on(self) -> None:
        """Leave what is proved for the orders that narrow this one."""
        problem = self._problem
        if self._feasible and not problem.network.planned:
            witnesses = tuple(self._extremes.witnesses or self._extremes.earlier)
            conditions = frozenset(problem.conditions)
            problem.caches.keep_proofs(Proofs(conditions, self.store.copy_domains(), witnesses))

    @contextmanager
    def _timed(self) -> Iterator[Budget]:
        """What is left of the time limit. Only the time that is spent inside counts."""
        budget, started = new_budget(self._seconds_left), time.monotonic()
        try:
            yield budget
        finally:
            if budget.interruption is not None:
                raise budget.interruption from None
            if self._seconds_left is not None:
                self._seconds_left -= time.monotonic() - started


def _outwards(low: Number, high: Number, declared: Reals | None) -> tuple[float, float]:
    least = float(Context(_SHOWN_DIGITS, ROUND_FLOOR).create_decimal_from_float(float(low)))
    most = float(Context(_SHOWN_DIGITS, ROUND_CEILING).create_decimal_from_float(float(high)))
    if declared is None:
        return least, most
    return max(least, float(declared.first)), min(most, float(declared.last))
