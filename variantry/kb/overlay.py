"""One version of a model, restated over the choices of another, for a solver to compare."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from variantry.kb.evaluator import fields_behind
from variantry.kb.fingerprints import Fingerprints, contents_of
from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.terms import TRUE, Apply, Const, Mapped, Match, Ref, Term, apply
from variantry.kb.types import NUMBER
from variantry.kb.values import Reals, Steps, Value, last_of, size_of

MOST_CASES = 2000
"""Combinations of the guest's own choices that one group of its rules may depend on."""

Case = Mapping[str, Value]


class IncomparableError(Exception):
    """The versions cannot be compared product by product. It says why."""


def same(one: Term, other: Term) -> Term:
    """Equal, or both absent."""
    neither = apply("not", apply("or", apply("present", one), apply("present", other)))
    return apply("or", apply("==", one, other), neither)


class Overlay:
    """The guest's terms, on the host's products. Choices of the same path and kind are `shared`."""

    def __init__(self, host: KnowledgeBase, guest: KnowledgeBase) -> None:
        self._host, self._guest = host, guest
        self.shared = [
            mine.path
            for mine in host.visible
            if (theirs := guest.fields.get(mine.path))
            and theirs.role != "hidden"
            and mine.type.kind == theirs.type.kind
            and (mine.domain is not None or theirs.domain is not None)
        ]
        self._own = {field.path for field in guest.choices}.difference(self.shared)
        self._prints, self._fields = Fingerprints(), dict(host.fields)
        self._known = {self._prints.learn(field): field.path for field in host.order}
        self._restated: dict[tuple[str, tuple[Value, ...]], Term] = {}
        self._depends: dict[str, tuple[str, ...]] = {}
        for field in guest.order:
            reads = () if field.domain is not None and field.path not in self._own else field.reads
            own = {path for read in reads for path in self._depends[read]}
            self._depends[field.path] = tuple(sorted(own | (self._own & {field.path})))
        self._assumed = {self._prints.of(each) for each in _conditions(host, host.choices, {})}
        self.same_plans = self._has_same_resources()

    def membership(self, numbers: Iterable[str] = ()) -> list[Term]:
        """What a host's product must meet, for the guest to have one that agrees with it.

        It agrees on the shared choices, and on the fields in `numbers`. What the host itself
        demands is left out.
        """
        guest, shared = self._guest, set(self.shared)
        choices = [field for field in guest.choices if field.path in shared]
        conditions = list(_conditions(guest, choices, self._host.fields))
        if not self.same_plans:
            self._refuse_plans(conditions, guest.fields)
            self._refuse_plans(list(_conditions(self._host, (), {})), self._fields)
        derived = (path for path in self.shared if guest.fields[path].domain is None)
        demands: list[tuple[Term, str | None]] = [(each, None) for each in conditions]
        demands += ((Ref(path), path) for path in (*derived, *numbers))
        found: list[Term] = []
        for own, group in self._groups(demands):
            domains = [guest.fields[path].domain or () for path in own]
            if math.prod(map(size_of, domains)) > MOST_CASES:
                raise IncomparableError(
                    f"only one version has {', '.join(own[:5])}, with too many values"
                )
            cases = (dict(zip(own, values, strict=True)) for values in product(*domains))
            options = [[t for each in group if (t := self._demand(*each, case))] for case in cases]
            if all(options):
                either = apply("or", *(apply("and", *terms) for terms in options))
                found += options[0] if len(options) == 1 else [either]
        self._refuse_plans(found, self._fields)
        return found

    def is_unchanged(self, path: str) -> bool:
        """Whether a field is built alike in both versions."""
        if self._depends[path] or not (
            self.same_plans or not _reads_plans([Ref(path)], self._guest.fields)
        ):
            return False
        return self._demand(Ref(path), path, {}) is None

    def has_same_defaults(self, path: str) -> bool:
        mine, theirs = (
            [p.condition for p in k.defaults if p.path == path] for k in (self._host, self._guest)
        )
        if any(self._depends[read.path] for read in fields_behind(theirs, self._guest.fields)):
            return False
        restated = (self._restate(term, {}) for term in theirs)
        return list(map(self._prints.of, mine)) == list(map(self._prints.of, restated))

    def extended(self, terms: Sequence[Term]) -> KnowledgeBase:
        """The host, with the fields that these terms need."""
        host = self._host
        added = [
            field for field in fields_behind(terms, self._fields) if field.path not in host.fields
        ]
        fields = {**host.fields, **{field.path: field for field in added}}
        return replace(host, fields=fields, order=(*host.order, *added))

    def _has_same_resources(self) -> bool:
        mine, theirs = list[Term](), list[Term]()
        data = [
            contents_of((k.plant, k.pools), terms)
            for k, terms in ((self._host, mine), (self._guest, theirs))
        ]
        behind = fields_behind(theirs, self._guest.fields)
        if data[0] != data[1] or any(self._depends[field.path] for field in behind):
            return False
        if any(field.is_planned and field.path not in self._fields for field in behind):
            return False
        restated = (self._restate(term, {}) for term in theirs)
        return list(map(self._prints.of, mine)) == list(map(self._prints.of, restated))

    def _refuse_plans(self, terms: Sequence[Term], fields: Mapping[str, Field]) -> None:
        if _reads_plans(terms, fields):
            raise IncomparableError("the change bears on a schedule or on a plant's plan")

    def _groups(
        self, demands: Sequence[tuple[Term, str | None]]
    ) -> Iterable[tuple[list[str], list[tuple[Term, str | None]]]]:
        """Those that depend on one of the guest's own choices must be met together."""
        groups: list[tuple[set[str], list[tuple[Term, str | None]]]] = []
        free = []
        for demand in demands:
            behind = fields_behind([demand[0]], self._guest.fields) if self._own else ()
            own, members = (
                {path for field in behind for path in self._depends[field.path]},
                [demand],
            )
            if not own:
                free.append(demand)
                continue
            for linked in [group for group in groups if group[0] & own]:
                groups.remove(linked)
                own, members = own | linked[0], members + linked[1]
            groups.append((own, members))
        return [([], free), *((sorted(own), members) for own, members in groups)]

    def _demand(self, term: Term, path: str | None, case: Case) -> Term | None:
        """The condition, or else that the term equals the host's field. None if that is known."""
        if path is not None and not self.same_plans:
            self._refuse_plans([term], self._guest.fields)
        restated = self._restate(term, case)
        if path is None:
            return None if self._prints.of(restated) in self._assumed else restated
        if self._prints.of(restated) == self._prints.of(Ref(path)):
            return None
        if self._fields[path].role not in ("minimize", "maximize"):
            return same(Ref(path), restated)
        # What two sums have in common would only burden the solver.
        terms: dict[int, Term] = {}
        mine, theirs = (Counter(self._addends(each, terms)) for each in (Ref(path), restated))
        sides = (
            apply("sum", *map(terms.__getitem__, rest.elements()))
            for rest in (mine - theirs, theirs - mine)
        )
        return None if mine == theirs else apply("==", *sides)

    def _addends(self, criterion: Term, terms: dict[int, Term]) -> Iterable[int]:
        """A criterion is never absent. Inside a `sum`, a `+` may be, and so it stays whole."""
        pending = [(criterion, True)]
        while pending:
            term, present = pending.pop()
            field = self._fields[term.path] if isinstance(term, Ref) else None
            if field and field.guard is TRUE and isinstance(field.definition, Apply | Ref):
                pending.append((field.definition, present))
            elif isinstance(term, Apply) and term.operator in ("sum", "+" * present):
                pending += ((each, term.operator == "+") for each in term.operands)
            else:
                terms[number := self._prints.of(term)] = term
                yield number

    def _restate(self, term: Term, case: Case) -> Term:
        for field in fields_behind([term], self._guest.fields):
            if field.domain is not None and field.path not in self._own:
                self._restated[field.path, ()] = Ref(field.path)
            elif self._depends[field.path] and not case.keys() >= {*self._depends[field.path]}:
                continue
            elif (key := self._key(field.path, case)) not in self._restated:
                self._restated[key] = self._field(field, case)
        return self._rebuilt(term, case)

    def _key(self, path: str, case: Case) -> tuple[str, tuple[Value, ...]]:
        return path, tuple(case[own] for own in self._depends[path])

    def _field(self, field: Field, case: Case) -> Term:
        if field.is_planned:
            return Ref(field.path)
        guard, definition = (
            self._rebuilt(field.guard, case),
            field.definition or Const(case[field.path]),
        )
        if isinstance(definition, Match):
            return self._named(guard, self._table(definition, case))
        return self._named(guard, self._rebuilt(definition, case))

    def _rebuilt(self, term: Term, case: Case) -> Term:
        if isinstance(term, Ref):
            return self._restated[self._key(term.path, case)]
        if isinstance(term, Apply):
            return apply(term.operator, *(self._rebuilt(each, case) for each in term.operands))
        if isinstance(term, Mapped):
            return Mapped(self._rebuilt(term.subject, case), term.mapping)
        return self._named(TRUE, self._table(term, case)) if isinstance(term, Match) else term

    def _table(self, match: Match, case: Case) -> Match:
        return Match(tuple(self._rebuilt(each, case) for each in match.columns), match.relation)

    def _named(self, guard: Term, definition: Term) -> Ref:
        """No path of a model holds a backtick."""
        path, at = f"`{len(self._fields)}", self._guest.order[0].at
        field = Field(path, path, None, "hidden", NUMBER, guard, None, definition, at)
        known = self._known.setdefault(self._prints.learn(field), path)
        if known == path or isinstance(definition, Match) != isinstance(
            self._fields[known].definition, Match
        ):
            self._fields[path] = field
            return Ref(path)
        return Ref(known)


def _reads_plans(terms: Sequence[Term], fields: Mapping[str, Field]) -> bool:
    return any(field.is_planned for field in fields_behind(terms, fields))


def _conditions(
    knowledge: KnowledgeBase, choices: Iterable[Field], others: Mapping[str, Field]
) -> Iterable[Term]:
    """The rules, and that each choice is there when it should be, with a value of its domain."""
    for rule in knowledge.constraints:
        if not rule.resource:
            yield apply("or", apply("not", rule.guard), rule.condition)
    for field in choices:
        value, domain = Ref(field.path), field.domain or ()
        yield apply("==", apply("present", value), apply("and", field.guard))
        if others and others[field.path].domain != domain:
            yield apply(
                "or", apply("not", apply("present", value)), _within(field, others[field.path])
            )


def _within(field: Field, other: Field) -> Term:
    """That the other's value is in the field's domain."""
    value, domain, given = Ref(field.path), field.domain or (), other.domain
    if isinstance(domain, Steps):
        last = last_of(domain)
        on_grid = type(given) is Steps and not (
            given.step % domain.step or (given.first - domain.first) % domain.step
        )
        if on_grid or isinstance(domain, Reals):
            return apply(
                "and", apply("<=", Const(domain.first), value), apply("<=", value, Const(last))
            )
    listed = min(domain, domain if given is None else given, key=size_of)
    if isinstance(given, Reals) or size_of(listed) > 10 * MOST_CASES:
        raise IncomparableError(f"the range of {field.path} has another step")
    return apply("present", Mapped(value, {each: True for each in listed if each in domain}))
