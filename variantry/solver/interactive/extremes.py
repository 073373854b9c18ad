"""The least and the greatest value of each wide number.

Each is an optimisation, so the cheap ways go first: a known solution that reaches the bound that
filtering left, a sibling instance, and a few brief searches. Each proved bound is put back into the
engine, where it tightens the numbers that are made from it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import cast

from variantry.kb.evaluator import fields_behind
from variantry.kb.terms import Ref
from variantry.kb.values import Number
from variantry.solver.compile.compilation import NumericReading
from variantry.solver.compile.forms import size
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.interactive.memory import keep_witness, still_valid
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.interactive.orbits import Orbit, Place, distinct_orbits
from variantry.solver.interactive.probes import probe
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.methods.plan_proofs import prove_plans
from variantry.solver.methods.portfolio import solve_exactly
from variantry.solver.methods.without_deadlines import prove_without_deadlines
from variantry.solver.network.constraints import Literal, mask_of
from variantry.solver.problem import Problem
from variantry.solver.task import Outcome, Task
from variantry.solver.workspace import Found

Side = tuple[str, bool]
"""A field's path, and True for its greatest value."""

_INPUTS_SHARE = 0.5
"""Of a bound's time, for the bounds of the numbers that it is made from."""
_MOST_KNOWN = 32
"""Solutions at hand, of which the best is where each search starts."""


class Extremes:
    """`reached` has each proved bound. None says that the field is never there.

    It narrows its engine, whose budget it replaces. The problem must be feasible.
    """

    def __init__(self, problem: Problem, engine: Engine, earlier: Sequence[Found]) -> None:
        self._problem, self._engine = problem, engine
        self.earlier = earlier
        self.reached: dict[Side, Number | None] = {}
        self.limits: dict[Side, int] = {}
        """Where a search was cut short: how far it had shown that the variable cannot go."""
        self.witnesses: list[Found] = []
        self._handed_on: set[int] = set()
        """The identities of those that were known before."""
        self._searched: dict[Side, Number | None] = {}
        """Those of `reached` that were not taken from siblings."""
        self._attempted: set[Side] = set()

    def measure(self, path: str, budget: Budget) -> None:
        """Try to prove both bounds. Whether that worked shows in `reached`."""
        if self.take_from_witnesses(path):
            return
        # The least gets half the time, and then again what the greatest has left over.
        for maximize, share in ((False, 0.5), (True, 1), (False, 1)):
            if (path, maximize) not in self.reached and not budget.expired:
                with suppress(OutOfTimeError):
                    self._reach(path, maximize, budget.share(share * budget.remaining))
        self._impose(path)

    def take_from_witnesses(self, path: str) -> bool:
        """Say whether known solutions reach both of the bounds that filtering left."""
        problem = self._problem
        reading = cast(NumericReading, problem.compilation.readings[path])
        value = reading.value
        if value.rounding or problem.network.planned or not any(reading.present.values):
            return False
        known = self._known_with(problem, value.var, _presence(reading))
        codes = list(map(itemgetter(value.var), known))
        least, most = self._engine.store.bounds(value.var)
        for code, maximize in ((least, value.unit < 0), (most, value.unit > 0)):
            if code in codes and (path, maximize) not in self.reached:
                self.reached[path, maximize] = self._searched[path, maximize] = value.at(code)
                self._hand_on(known[codes.index(code)])
        return least in codes and most in codes

    def _hand_on(self, witness: Sequence[int]) -> None:
        if id(witness) not in self._handed_on:
            self._handed_on.add(id(witness))
            self.witnesses.append(Found(self._problem.network, witness))

    def _reach(self, path: str, maximize: bool, budget: Budget) -> None:
        """Where an earlier and a later instance have the same bound, so have all between."""
        orbit = self._orbit_of(path)
        own = next(place for place in orbit if place.path == path)
        while (path, maximize) not in self.reached:
            if not self._take_from_siblings(own, orbit, maximize):
                asked = self._worth_searching(own, orbit, maximize)
                value = self._search(asked.path, maximize, budget)
                self.reached[asked.path, maximize] = self._searched[asked.path, maximize] = value

    def _take_from_siblings(self, own: Place, orbit: Orbit, maximize: bool) -> bool:
        known = [place for place in orbit if (place.path, maximize) in self._searched]
        before = {self._searched[each.path, maximize] for each in known if each.precedes(own)}
        after = {self._searched[each.path, maximize] for each in known if own.precedes(each)}
        for value in before & (after | {None}):
            self.reached[own.path, maximize] = value
        return (own.path, maximize) in self.reached

    def _worth_searching(self, own: Place, orbit: Orbit, maximize: bool) -> Place:
        """The two ends of the orbit, and then the middle of what they leave open around it."""
        for end in (orbit[0], orbit[-1]):
            if (end.path, maximize) not in self._searched:
                return end
        known = [at for at, place in enumerate(orbit) if (place.path, maximize) in self._searched]
        position = orbit.index(own)
        before = max(at for at in known if at < position)
        after = min(at for at in known if at > position)
        return orbit[(before + after) // 2]

    def _search(self, path: str, maximize: bool, budget: Budget) -> Number | None:
        """Raises `OutOfTimeError`."""
        reading = cast(NumericReading, self._problem.compilation.readings[path])
        task = self._task(path, reading, maximize, budget)
        if task is None:
            return None
        if not probe(task):
            if (path, maximize) not in self._attempted:
                self._attempted.add((path, maximize))
                self._measure_inputs(path, budget.share(_INPUTS_SHARE * budget.remaining))
                return self._search(path, maximize, budget)
            return self._optimise(path, maximize, task)
        if any(task.errors):
            return self._optimise(path, maximize, task)
        self._keep_best(task)
        return self._read(path, maximize, task, task.solutions())

    def _task(
        self, path: str, reading: NumericReading, maximize: bool, budget: Budget
    ) -> Task | None:
        """With the best known solution in its archive. None if the field is never there."""
        value, problem = reading.value, self._problem
        upwards = maximize == (value.unit > 0)
        goal = value._replace(var=reading.negated, unit=-value.unit) if upwards else value
        present = _presence(reading)
        problem = replace(
            problem.assuming(present),
            goals=((Ref(path), goal),),
            # That the field is there says no more of any instance than the goal does.
            stated=problem.stated.union(present),
        )
        engine = self._engine.copy(budget)
        if not problem.network.exact:
            engine.verifier = problem.verifier()
        possible = any(reading.present.values) and all(engine.restrict(*each) for each in present)
        if not (possible and engine.propagate()):
            if engine.interrupted:
                raise OutOfTimeError
            return None
        archive = Archive(problem.network.decisions, [goal.var])
        known = self._known_with(problem, goal.var, present)
        best = min(known, key=itemgetter(goal.var), default=None)
        best = best or self._replayed(problem, engine, goal.var, present)
        best = best or Oracle(problem, engine, [goal.var]).solve()
        if best is None:
            return None
        archive.offer([best[goal.var]], [best[var] for var in problem.network.decisions])
        rounding = value.rounding
        inexact = rounding is not None and not rounding.keeps_order
        errors = [Fraction(value.error, size(value.unit)) if inexact else 0]
        return Task(problem, engine, [goal.var], archive, budget, errors=errors)

    def _known_with(
        self, problem: Problem, var: int, present: Sequence[Literal]
    ) -> list[Sequence[int]]:
        """The known solutions in which a field is there, if they can be trusted on its variable."""
        # One that was checked for another question may have guessed wrong, or missed a deadline.
        network = problem.network
        if not network.exact or (network.planned and problem.cone([var]).planned):
            return []
        return self._known_where(present)

    def _replayed(
        self, problem: Problem, engine: Engine, var: int, present: Sequence[Literal]
    ) -> Sequence[int] | None:
        """Where the known solutions cannot be trusted, the likeliest is checked for this one."""
        known = min(self._known_where(present), key=itemgetter(var), default=None)
        if known is None or problem.cone([var]).planned:
            return None
        trial = engine.copy(engine.budget)
        genes = [known[each] for each in problem.network.decisions]
        found: Sequence[int] | None = None
        if problem.replay(trial, genes):
            found = trial.store.snapshot()
        return found

    def _known_where(self, present: Sequence[Literal]) -> list[Sequence[int]]:
        known = self._known
        for each, mask in present:
            known = [witness for witness in known if mask >> witness[each] & 1]
        return known

    def _measure_inputs(self, path: str, budget: Budget) -> None:
        compilation = self._problem.compilation
        inputs: dict[str, list[str]] = self._problem.caches.indexes.get("inputs", dict)
        if path not in inputs:
            inputs[path] = [
                field.path
                for field in fields_behind([Ref(path)], compilation.knowledge.fields)
                if isinstance(compilation.readings.get(field.path), NumericReading)
                if field.path != path
            ]
        for each in inputs[path]:
            if not budget.expired and (each, False) not in self._attempted:
                self.measure(each, budget.share(budget.remaining / 2))

    def _optimise(self, path: str, maximize: bool, task: Task) -> Number:
        """The probes have narrowed the goal, which treats all other instances alike."""
        outcome = _prove(replace(task, symmetry=task.problem.symmetry))
        self._keep_best(task)
        if outcome.proved and (outcome.solutions or not any(task.errors)):
            return self._read(path, maximize, task, outcome.solutions or task.solutions())
        [(best,)], [(low, _)] = task.archive.front(), task.bounds
        least = best if outcome.proved else min(best, max([low, *outcome.least]))
        reading = cast(NumericReading, self._problem.compilation.readings[path])
        upwards = task.objectives[0] != reading.value.var
        self.limits[path, upwards] = -least if upwards else least
        raise OutOfTimeError

    def _keep_best(self, task: Task) -> None:
        """A later attempt, and a later order, starts from the task's solution."""
        if _is_planned(task):
            return
        engine = task.engine.copy(Budget())
        if task.problem.replay(engine, task.archive.solution(0)):
            witness = engine.store.snapshot()
            self._known[:] = [*self._known[-_MOST_KNOWN:], witness]
            self.witnesses.append(keep_witness(self._problem, witness))

    def _read(
        self, path: str, maximize: bool, task: Task, solutions: Sequence[Sequence[int]]
    ) -> Number:
        """The field's best value in these solutions."""
        [(_, goal)] = task.problem.goals
        if not goal.rounding:
            return goal.at(task.archive.front()[0][0])
        values = cast(list[Number], task.problem.evaluate(solutions).columns[path])
        return max(values) if maximize else min(values)

    def _impose(self, path: str) -> None:
        """Narrow the field's variable to its bounds, and to what it holds where it is absent."""
        reading = cast(NumericReading, self._problem.compilation.readings[path])
        value = reading.value
        low, high = self.reached.get((path, False)), self.reached.get((path, True))
        if low is None or high is None or self._problem.network.floating:
            return
        ends = [low - value.error, high + value.error]
        least, most = ends if value.unit > 0 else ends[::-1]
        first, last = (least - value.offset) // value.unit, -((value.offset - most) // value.unit)
        for var in reading.present.scope:
            engine = self._engine.copy(Budget())
            if engine.restrict(var, ~mask_of(reading.present.values)) and engine.propagate():
                absent = engine.store.bounds(value.var)
                first, last = min(first, absent[0]), max(last, absent[1])
        self._engine.budget = Budget()
        if self._problem.network.exact:
            narrowed = self._engine.bound(value.var, first, last) and self._engine.propagate()
            assert narrowed, "a proved bound leaves no solution"

    @cached_property
    def _known(self) -> list[Sequence[int]]:
        found = [*self.earlier, *self._problem.caches.witnesses()[:_MOST_KNOWN]]
        return list(still_valid(self._problem, self._engine.copy(Budget()), found))

    def _orbit_of(self, path: str) -> Orbit:
        """A field that has no siblings in the model has none in an order, which spares looking."""
        problem = self._problem
        unrequired = Problem(problem.caches, problem.compilation)
        alone = (Place(path, ()),)
        if path not in _wide_orbits(unrequired):
            return alone
        return _wide_orbits(problem).get(path, alone)


def _presence(reading: NumericReading) -> list[Literal]:
    return [Literal(var, mask_of(reading.present.values)) for var in reading.present.scope]


def _wide_orbits(problem: Problem) -> dict[str, Orbit]:
    symmetry, readings = problem.symmetry, problem.compilation.readings

    def make() -> dict[str, Orbit]:
        wide = (
            tuple(place for place in orbit if isinstance(readings[place.path], NumericReading))
            for orbit in distinct_orbits(symmetry)
        )
        return {place.path: orbit for orbit in wide for place in orbit}

    return problem.caches.symmetries.get(("wide", symmetry), make)


def _is_planned(task: Task) -> bool:
    return bool(task.completers.cone.planned)


def _prove(task: Task) -> Outcome:
    if not _is_planned(task):
        return solve_exactly(task)
    if not task.completers.cone.continuous:
        with suppress(DeclinedError):
            return prove_without_deadlines(task) or prove_plans(task)
    return Outcome("none", proved=False)
