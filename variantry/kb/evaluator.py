"""The plain meaning of a knowledge base. It knows nothing of the constraint network.

Every solution that a method returns is checked here, and tests use it for brute force.
"""

from collections.abc import Iterable, Mapping, Sequence

from variantry.kb.knowledge import Constraint, Field, KnowledgeBase
from variantry.kb.operators import OPERATORS
from variantry.kb.terms import TRUE, Apply, Const, Mapped, Ref, Term
from variantry.kb.values import Value

Values = Sequence[Value]

_CONNECTIVES = {"and": all, "or": any}
"""The same as in `OPERATORS`, without a Python call for each candidate."""


class Evaluation:
    """Every field of several candidates at once: a column has one value for each candidate.

    `choices` holds a column for each choice; what it gives for an absent choice is ignored.
    `fields` limits the work to some fields, which must include all that they read.
    """

    def __init__(
        self,
        knowledge: KnowledgeBase,
        choices: Mapping[str, Values],
        size: int,
        fields: Iterable[Field] | None = None,
    ) -> None:
        self._knowledge = knowledge
        self._size = size
        self.columns: dict[str, Values] = {}
        for field in knowledge.order if fields is None else fields:
            given = choices[field.path] if field.definition is None else self.of(field.definition)
            self.columns[field.path] = self._guarded(field.guard, given, None)

    def of(self, term: Term) -> Values:
        if isinstance(term, Ref):
            return self.columns[term.path]
        if isinstance(term, Const):
            return [term.value] * self._size
        if isinstance(term, Apply):
            function = OPERATORS[term.operator]
            if not term.operands:
                return [function()] * self._size
            columns = list(map(self.of, term.operands))
            if connective := _CONNECTIVES.get(term.operator):
                return list(map(connective, zip(*columns, strict=True)))
            return list(map(function, *columns))
        if isinstance(term, Mapped):
            return list(map(term.mapping.get, self.of(term.subject)))
        return term.relation.look_up(zip(*map(self.of, term.columns), strict=True))

    def holds(self, constraint: Constraint) -> Values:
        return self._guarded(constraint.guard, self.of(constraint.condition), True)

    def valid(self, requirements: Iterable[Term] = ()) -> list[bool]:
        """Which candidates are solutions that meet the requirements."""
        checks = [
            *map(self._chosen, self._knowledge.choices),
            *map(self.holds, self._knowledge.constraints),
            *map(self.of, requirements),
        ]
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
