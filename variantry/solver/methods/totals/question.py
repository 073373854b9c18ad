"""A task as a graph, and the search for that graph's front."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial

import numpy as np

from variantry.kb.terms import Mapped, Ref, Term, apply
from variantry.kb.values import Exact, Value
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.methods.totals.cases import Cases, Solution
from variantry.solver.methods.totals.fronts import Fronts
from variantry.solver.methods.totals.graph import declined
from variantry.solver.methods.totals.layout import Lifted
from variantry.solver.methods.totals.linear import Linear
from variantry.solver.methods.totals.quotients import as_fraction
from variantry.solver.methods.totals.tables import Table
from variantry.solver.methods.totals.translation import Translation
from variantry.solver.network.monotonicity import HIGH, LOW, sign_of, through
from variantry.solver.problem import Problem
from variantry.solver.task import Task

Values = tuple[Exact, ...]
"""Of the goals, each with the sign that makes lower better."""
Front = dict[Values, Solution]


class Question:
    """Its methods raise `DeclinedError`, and go on from where an `OutOfTimeError` stopped them."""

    def __init__(self, task: Task, goals: Sequence[tuple[Term, int]], with_slots: bool) -> None:
        translation = _translated(task, [term for term, _ in goals], with_slots)
        graph, self._level = translation.graph, translation.level
        objectives = [
            graph.product(graph.constant(sign), translation.number(term)) for term, sign in goals
        ]
        self._outputs = dict.fromkeys(objectives or [graph.false], LOW)
        self._axes = list(map(list(self._outputs).index, objectives))
        """Each goal's output. Two goals may be one node."""
        self._graph, self._fronts = graph, Fronts(graph, task.budget)
        self._nothing = Table(np.zeros(1, np.intp), {})
        self._linear: Linear | None = None
        self._cases: Cases | None = None
        self._sides: Cases | None = None

    def by_cases(self, known: Front, budget: Budget) -> Front:
        self._fronts.budget = budget
        if self._cases is None:
            self._linear = self._linear or Linear(self._graph, self._level, self._outputs)
            self._cases = self._fronts.cases(self._level, self._linear, self._nothing, {})
            self._cases.open(np.arange(len(self._cases.table)))
        places = [self._axes.index(axis) for axis in sorted(set(self._axes))]
        self._cases.know(([values[at] for at in places], each) for values, each in known.items())
        self._cases.run(budget)
        return self.found()

    def by_fraction(self, known: Front, budget: Budget) -> Front:
        """One goal that a total divides is best somewhere on the front of dividend and divisor."""
        self._fronts.budget = budget
        if self._sides is None:
            parts = sum(part.source for part in self._level.parts)
            dividend, divisor = as_fraction(self._graph, next(iter(self._outputs)), parts)
            sign = sign_of(dividend.low, dividend.high)
            if len(self._axes) != 1 or divisor in (self._graph.true, dividend) or not sign:
                raise declined("its goal is no fraction")
            linear = Linear(self._graph, self._level, {dividend: LOW, divisor: through(HIGH, sign)})
            self._sides = self._fronts.cases(self._level, linear, self._nothing, {})
            self._sides.open(np.arange(len(self._sides.table)))
        self._sides.run(budget)
        points = ((self._sides.values(point), each) for point, each in self._sides.front.items())
        values: Front = {(top / abs(bottom),): each for (top, bottom), each in points}
        return {best: values[best] for best in sorted(values)[:1]}

    def by_sums(self, known: Front, budget: Budget) -> Front:
        """It has no bounds, and so no use for what is known."""
        self._fronts.budget = budget
        table = self._fronts.by_sums(self._level, self._outputs, self._nothing)
        table = table.best(self._outputs, budget)
        columns = list(map(table.column, self._outputs))
        return {
            tuple(columns[axis].at(row) for axis in self._axes): partial(table.picks, row)
            for row in range(len(table))
        }

    def found(self) -> Front:
        """By the cases so far."""
        if self._cases is None:
            return {}
        points = ((self._cases.values(point), each) for point, each in self._cases.front.items())
        return {tuple(values[axis] for axis in self._axes): each for values, each in points}

    def least(self) -> list[Fraction] | None:
        """A lower bound on each of the values, if the cases have one."""
        if self._cases is None:
            return None
        lows = self._cases.least()
        return [lows[axis] for axis in self._axes]


def parts_with_slots(task: Task) -> int:
    """How many would get them. That shows before any rule is translated."""
    symmetry = task.symmetry or task.problem.symmetry.none()
    level = Translation(symmetry, task.engine.store, set(), with_slots=True).level
    return sum(part.slots is not None for part in level.parts)


def _translated(task: Task, goals: list[Term], with_slots: bool) -> Translation:
    problem, lifted = task.problem, set[Lifted]()
    symmetry = task.symmetry or problem.symmetry.none()
    conditions = [*problem.conditions, *_assumed(problem)]
    while True:
        translation = Translation(symmetry, task.engine.store, lifted, with_slots)
        for rule in problem.compilation.rules:
            if not rule.resource:
                translation.require(rule.condition, rule.guard)
        for condition in conditions:
            translation.require(condition)
        for term in goals:
            translation.number(term)
        if not translation.to_lift:
            break
        lifted |= translation.to_lift
    if translation.inner_choices <= len(lifted):
        raise declined("its instances have few choices of their own")
    return translation


def _assumed(problem: Problem) -> Iterator[Term]:
    """What the assumptions say of listed fields, where no requirement stands behind them."""
    masks = {each.var: each.mask for each in problem.assumptions if each not in problem.stated}
    if not masks:
        return
    for path, reading in problem.compilation.readings.items():
        if not (isinstance(reading, Tabulation) and reading.scope and reading.scope[0] in masks):
            continue
        if len(set(reading.values)) == len(reading.values):
            mask = masks.pop(reading.scope[0])
            values = [each for code, each in enumerate(reading.values) if mask >> code & 1]
            allowed: dict[Value, Value] = {each: True for each in values if each is not None}
            listed = Mapped(Ref(path), allowed)
            absent = apply("not", apply("present", Ref(path)))
            yield apply("or", listed, absent) if None in values else listed
