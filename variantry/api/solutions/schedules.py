"""The schedules and plans of evaluated solutions, as users see them, and the way back."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any

from variantry.api.results.core import Activity, Solution
from variantry.kb.evaluator import Evaluation
from variantry.kb.exact_starts import exact_starts
from variantry.kb.knowledge import KnowledgeBase
from variantry.kb.plants import Plant
from variantry.kb.resolve.capacity import readers
from variantry.kb.terms import Apply, Ref, Term
from variantry.kb.values import Value, publish

_FLOAT_PRECISION = 1e-12
"""Relative. A float is far closer than this to the fraction that it was made from."""


class Schedules:
    def __init__(self, knowledge: KnowledgeBase, evaluation: Evaluation) -> None:
        self._columns = columns = evaluation.columns
        self._plant = plant = knowledge.plant
        self._plans = evaluation.plans(plant) if plant else []
        self._times = {
            job.operation: (columns[f"{job.operation}.start"], columns[f"{job.operation}.end"])
            for job in knowledge.jobs
            if not (plant and job.process == plant.process)
        }
        self._uses: dict[str, dict[str, Any]] = {}
        for pool in knowledge.pools:
            for job, amount in pool.demands.items():
                self._uses.setdefault(job.operation, {})[pool.name] = evaluation.of(amount)
        self._total = _total_cost(knowledge, plant) if plant else None

    def of(self, row: int) -> dict[str, Any]:
        """The fields of `Solution` that come from planning."""
        activities: list[Any] = [
            Activity(path, _public(start[row]), _public(end[row]), self._held(path, row))
            for path, (start, end) in self._times.items()
            if start[row] is not None
        ]
        found: dict[str, Any] = {}
        if self._plans and (plan := self._plans[row]):
            activities += [
                Activity(
                    s.job.operation, _public(start), _public(start + mode.duration), {}, *mode[:2]
                )
                for s, mode, start in plan.visits
            ]
            total: Any = self._columns[self._total][row] if self._total else sum(plan.costs)
            costs = {"material": total - sum(plan.costs), **plan.costs._asdict()}
            found |= {"layout": plan.layout, "costs": {k: publish(v) for k, v in costs.items()}}
        return found | {"schedule": sorted(activities, key=attrgetter("start"))}

    def _held(self, operation: str, row: int) -> dict[str, Any]:
        amounts = self._uses.get(operation)
        return (
            {p: publish(held[row]) for p, held in amounts.items() if held[row]} if amounts else {}
        )


def _public(value: Any) -> Any:
    return value if type(value) is int else publish(value)


def _total_cost(knowledge: KnowledgeBase, plant: Plant) -> str | None:
    """A field that adds material to the plant's cost: a criterion, if any does."""
    own = f"{plant.process}.cost"
    after = readers(knowledge.order, [own]) - {own}

    def adds(term: Term | None) -> bool:
        if isinstance(term, Ref):
            return term.path == own or (
                term.path in after and adds(knowledge.fields[term.path].definition)
            )
        is_sum = isinstance(term, Apply) and term.operator in ("+", "sum")
        return isinstance(term, Apply) and is_sum and any(map(adds, term.operands))

    fields = sorted(knowledge.visible, key=lambda field: field.role != "minimize")
    return next((f.path for f in fields if f.path in after and adds(f.definition)), None)


def evaluated(knowledge: KnowledgeBase, solution: Solution) -> Evaluation:
    """Every field of a solution, which may have been through JSON. Raises `ValueError`."""
    given: dict[str, Value] = {
        field.path: _exact(solution.choices.get(field.path), field.path in knowledge.reals)
        for field in knowledge.choices
    }
    activities = {activity.operation: activity for activity in solution.schedule}
    floating = any(isinstance(given[path], float) for path in knowledge.reals)
    for job in knowledge.shop.jobs if knowledge.shop else ():
        if job.slot:
            own = activities.get(job.operation)
            given[job.slot] = _exact(own.start, floating) if own else 0
    try:
        given |= _plan_in(knowledge.plant, solution) if knowledge.plant else {}
        sound = solution.choices.keys() <= given.keys() and all(
            given[field.path] is None or given[field.path] in (field.domain or ())
            for field in knowledge.choices
        )
        if sound and knowledge.shop:
            given |= _exact_slots(knowledge, given)
        evaluation = Evaluation(knowledge.order, {p: [v] for p, v in given.items() if sound}, 1)
        sound = evaluation.valid(knowledge.choices, knowledge.constraints, ())[0]
    except (LookupError, ValueError, OverflowError):
        sound = False
    if not sound:
        raise ValueError("this is no solution of this model")
    return evaluation


def _exact_slots(knowledge: KnowledgeBase, given: Mapping[str, Any]) -> dict[str, Value]:
    """A start with a large denominator comes back from JSON a hair off, and could overlap."""
    assert knowledge.shop is not None
    latest = max(given[job.slot] for job in knowledge.shop.jobs if job.slot)
    tolerance = _FLOAT_PRECISION * max(1, latest)
    exact = exact_starts(knowledge, {path: [value] for path, value in given.items()}, 1, tolerance)
    return {slot: at for slot, [at] in exact.items() if abs(at - given[slot]) <= tolerance}


def _exact(value: Any, floating: bool = False) -> Value:
    """A float stands for the nearby fraction that has no decimal form."""
    if isinstance(value, float) and not floating:
        near = Fraction(repr(value)).limit_denominator(10**7)
        return near if float(near) == value else Fraction(repr(value))
    found: Value = Fraction(value) if isinstance(value, Decimal) else value
    return found


def _plan_in(plant: Plant, solution: Solution) -> Mapping[str, Value]:
    """The planned fields. Raises `LookupError` or `ValueError` if the plan is not the plant's."""
    stages, steps = {stage.job.operation: stage for stage in plant.stages}, []
    for each in (each for each in solution.schedule if each.operation in stages):
        stage, duration = stages[each.operation], float(each.end) - float(each.start)
        modes = (mode for mode in stage.modes if mode[:2] == (each.machine, each.configuration))
        # Of modes that are alike but for their cost, a best plan has the cheapest.
        steps.append((stage, min(modes, key=lambda m: (abs(m.duration - duration), m.cost))))
    plan = plant.price(steps, solution.layout)
    if plan is None:
        raise ValueError
    values: dict[str, Value] = dict.fromkeys(plant.planned, 0)
    for turn, (stage, mode, start) in enumerate(plan.visits):
        own = stage.modes.index(mode), turn, start, mode.duration, mode.cost
        values.update(zip(stage[2:], own, strict=True))
    for machine, place in zip(plant.machines, plant.places, strict=True):
        values[place] = plant.locations.index(solution.layout[machine.name])
    return values | {plant.cost: sum(plan.costs), plant.end: plan.end}
