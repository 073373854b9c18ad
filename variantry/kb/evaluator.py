"""The plain meaning of a knowledge base. It knows nothing of the constraint network.

Every solution that a method returns is checked here, and tests use it for brute force.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from variantry.kb.capacity import Pool, PoolRule, peak_load
from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import Constraint, Field
from variantry.kb.operators import OPERATORS
from variantry.kb.plants import Plan, Plant
from variantry.kb.terms import TRUE, Apply, Const, Mapped, Ref, Term, references
from variantry.kb.timetables import keeps_rule
from variantry.kb.values import Value

Values = Sequence[Value]

_CONNECTIVES = {"and": all, "or": any}
"""The same as in `OPERATORS`, without a Python call for each candidate."""
_OVER_WHOLE_NUMBERS: dict[str, Any] = {"+": sum, "sum": sum, "min": min, "max": max}
"""The same again, where no operand is absent or has a fraction."""


def row_by_row(operator: str, columns: Sequence[Values]) -> Values:
    """Apply the operator to each candidate's operands. There is at least one column."""
    if operator in _CONNECTIVES:
        return list(map(_CONNECTIVES[operator], zip(*columns, strict=True)))
    if operator in _OVER_WHOLE_NUMBERS and set(map(type, chain(*columns))) == {int}:
        return list(map(_OVER_WHOLE_NUMBERS[operator], zip(*columns, strict=True)))
    return list(map(OPERATORS[operator], *columns))


class Evaluation:
    """Every field of several candidates at once: a column has one value for each candidate.

    `choices` holds a column for each choice and each planned field; what it gives for an absent
    choice is ignored. Each of `fields` must follow all that it reads.
    """

    def __init__(
        self,
        fields: Iterable[Field],
        choices: Mapping[str, Values],
        size: int,
    ) -> None:
        self._size = size
        self.columns: dict[str, Values] = {}
        self.update(fields, choices)

    def update(self, fields: Iterable[Field], choices: Mapping[str, Values]) -> None:
        """Work these fields out anew. The others keep their columns."""
        for field in fields:
            given = choices[field.path] if field.definition is None else self.of(field.definition)
            self.columns[field.path] = self._guarded(field.guard, given, None)

    def of(self, term: Term) -> Values:
        """The term's value in each candidate."""
        if isinstance(term, Ref):
            return self.columns[term.path]
        if isinstance(term, Const):
            return [term.value] * self._size
        if isinstance(term, Apply):
            if not term.operands:
                return [OPERATORS[term.operator]()] * self._size
            return row_by_row(term.operator, list(map(self.of, term.operands)))
        if isinstance(term, Mapped):
            return list(map(term.mapping.get, self.of(term.subject)))
        return term.relation.look_up(zip(*map(self.of, term.columns), strict=True))

    def holds(self, constraint: Constraint) -> Values:
        """Whether each candidate meets the constraint."""
        resource = constraint.resource
        if isinstance(resource, Pool):
            return list(map(OPERATORS["<="], self._peaks(resource), self.of(resource.capacity)))
        if isinstance(resource, PoolRule):
            return keeps_rule(resource, self.of)
        if isinstance(resource, Plant):
            return [plan is not None for plan in self.plans(resource)]
        return self._guarded(constraint.guard, self.of(constraint.condition), True)

    def plans(self, plant: Plant) -> list[Plan | None]:
        """Each candidate's plan, or None where it is impossible or misstates what it comes to."""
        present = [self.of(stage.job.exists) for stage in plant.stages]
        found = []
        for row in range(self._size):
            values = {path: self.columns[path][row] for path in plant.planned}
            plan = plant.plan_of(values, [column[row] for column in present])
            found.append(plan if plan and plant.agrees(plan, values) else None)
        return found

    def _peaks(self, pool: Pool) -> Values:
        if not pool.demands:
            return [0] * self._size
        holdings: list[Any] = [
            zip(self.of(job.start), self.of(job.end), self.of(amount), strict=True)
            for job, amount in pool.demands.items()
        ]
        return list(map(peak_load, zip(*holdings, strict=True)))

    def valid(
        self, choices: Iterable[Field], rules: Iterable[Constraint], requirements: Iterable[Term]
    ) -> list[bool]:
        """Which candidates are solutions that meet the requirements."""
        checks = [
            *map(self._chosen, choices),
            *map(self.holds, rules),
            *map(self.of, requirements),
        ]
        # The first column gives each candidate a row even where there is nothing to check.
        return list(map(all, zip([True] * self._size, *checks, strict=True)))

    def _chosen(self, field: Field) -> Values:
        """Whether a choice has a value of its domain wherever it exists."""
        column, domain = self.columns[field.path], field.domain or ()
        known = {value for value in set(column) if value in domain}
        inside = list(map(known.__contains__, column))
        return self._guarded(field.guard, inside, True)

    def _guarded(self, guard: Term, column: Values, otherwise: Value) -> Values:
        if guard is TRUE:
            return column
        pairs = zip(self.of(guard), column, strict=True)
        return [value if exists else otherwise for exists, value in pairs]


def fields_behind(terms: Iterable[Term], fields: Mapping[str, Field]) -> list[Field]:
    """All that the terms depend on, in an order for `Evaluation`."""
    paths = dependencies_first(references(*terms), lambda path: fields[path].reads)
    return [fields[path] for path in paths]


def constant_value(term: Term, fields: Mapping[str, Field]) -> Value:
    """The term's value, or None if it depends on a choice or a plan, or is too large."""
    needed = fields_behind([term], fields)
    if any(field.definition is None for field in needed):
        return None
    try:
        return Evaluation(needed, {}, 1).of(term)[0]
    except OverflowError:
        return None
