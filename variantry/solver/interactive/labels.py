"""Values that only label things, such as rooms or units, and that the rules treat alike.

Such values are interchangeable: renaming them in all their choices at once turns each solution into
another. That is proved from the rules as written. Each term gets a number that stands for its form,
whatever the order of a sum or of a conjunction. A renaming is a symmetry if the renamed rules have
the same numbers. A swap and a rotation generate all renamings, so those two are checked.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from variantry.kb.evaluator import fields_behind
from variantry.kb.knowledge import Field
from variantry.kb.terms import Apply, Const, Mapped, Match, Ref, Term, subterms
from variantry.kb.values import Value
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.problem import Problem
from variantry.solver.symmetry.classes import COMMUTATIVE

_FEWEST_VALUES = 3
"""Two values save half of the work at best, which is not worth looking at every Boolean."""


class Labels(NamedTuple):
    """The variables of some choices, and those of their codes that are interchangeable."""

    variables: list[int]
    codes: list[int]


class _Family(NamedTuple):
    """Choices that have the same values, in the order of their codes."""

    paths: Collection[str]
    values: tuple[Value, ...]


def interchangeable_labels(problem: Problem) -> Labels | None:
    """The largest such set under the requirements. The criteria are not looked at."""
    network = problem.network
    if network.planned or network.floating or not problem.stated.issuperset(problem.assumptions):
        return None
    families = _families(problem)
    if not families:
        return None
    rules = _Rules(problem)
    candidates = [
        (family, values)
        for family in filter(None, map(rules.labelling, families))
        for values in rules.used_alike(family)
    ]
    for family, values in sorted(candidates, key=lambda each: -len(each[1])):
        if rules.allow_renaming(family, values):
            genes = problem.compilation.genes
            variables = [genes[path].var for path in family.paths]
            return Labels(variables, list(map(family.values.index, values)))
    return None


def _families(problem: Problem) -> list[_Family]:
    compilation = problem.compilation
    by_values: dict[tuple[Value, ...], list[str]] = defaultdict(list)
    for choice in compilation.knowledge.choices:
        reading = compilation.readings.get(choice.path)
        if isinstance(reading, Tabulation) and reading.scope:
            values = tuple(reading.values)
            present = values[:-1] if values[-1] is None else values
            if _FEWEST_VALUES <= len(present) == len(set(present) - {None}):
                by_values[present].append(choice.path)
    return [_Family(paths, values) for values, paths in by_values.items() if len(paths) > 1]


class _Rules:
    """All that tells a solution: the rules, the requirements, and when each choice exists."""

    def __init__(self, problem: Problem) -> None:
        knowledge = problem.compilation.knowledge
        self._pairs = [(rule.guard, rule.condition) for rule in problem.compilation.rules]
        self._conditions = problem.conditions
        self._guards = [choice.guard for choice in knowledge.choices]
        roots = [*(term for pair in self._pairs for term in pair), *self._conditions, *self._guards]
        self._derived: list[Field] = []
        for field in fields_behind(roots, knowledge.fields):
            if field.definition is not None:
                self._derived.append(field)
                roots += (field.guard, field.definition)
        self._terms = list(dict.fromkeys(subterms(*roots)))
        self._valued = {root.path for root in roots if isinstance(root, Ref)}
        """The fields of which more is read than whether they equal something."""
        for term in self._terms:
            self._valued.update(_read_as_values(term))

    def labelling(self, family: _Family) -> _Family | None:
        """Those of its choices that are only labels, if there are several."""
        paths = dict.fromkeys(path for path in family.paths if path not in self._valued)
        return _Family(paths, family.values) if len(paths) > 1 else None

    def used_alike(self, family: _Family) -> list[list[Value]]:
        """A guess at the interchangeable sets: values that are named equally often."""
        named = Counter[Value]()
        attributes: dict[Value, list[Value]] = defaultdict(list)
        for term in self._terms:
            if comparison := _with_constant(term, family):
                named[comparison[1]] += 1
            elif isinstance(term, Mapped) and _is_member(term.subject, family):
                for value in family.values:
                    attributes[value].append(term.mapping.get(value))
        sets: dict[Hashable, list[Value]] = defaultdict(list)
        for value in family.values:
            sets[named[value], *attributes[value]].append(value)
        return [values for values in sets.values() if len(values) >= _FEWEST_VALUES]

    def allow_renaming(self, family: _Family, values: Sequence[Value]) -> bool:
        swap = {values[0]: values[1], values[1]: values[0]}
        rotation = dict(zip(values, [*values[1:], values[0]], strict=True))
        numbers: dict[Hashable, int] = {}
        as_written = self._forms(_Forms(family, {}, numbers))
        renamed = (self._forms(_Forms(family, names, numbers)) for names in (swap, rotation))
        return all(forms == as_written for forms in renamed)

    def _forms(self, forms: "_Forms") -> Hashable:
        for field in self._derived:
            forms.define(field)
        rules = frozenset((forms.of(guard), forms.of(term)) for guard, term in self._pairs)
        conditions = frozenset(map(forms.of, self._conditions))
        return rules, conditions, tuple(map(forms.of, self._guards))


class _Forms:
    """Numbers the terms after a renaming. Terms with one number have one value in every order."""

    def __init__(
        self, family: _Family, names: Mapping[Value, Value], numbers: dict[Hashable, int]
    ) -> None:
        self._family, self._names, self._numbers = family, names, numbers
        self._origins = {name: value for value, name in names.items()}
        self._of_field: dict[str, int] = {}

    def define(self, field: Field) -> None:
        """A derived field stands for its definition, so that two of them may trade places."""
        assert field.definition is not None
        form = "derived", self.of(field.guard), self.of(field.definition)
        self._of_field[field.path] = self._number(form)

    def of(self, term: Term) -> int:
        if isinstance(term, Ref) and term.path in self._of_field:
            return self._of_field[term.path]
        return self._number(self._form(term))

    def _number(self, form: Hashable) -> int:
        return self._numbers.setdefault(form, len(self._numbers))

    def _form(self, term: Term) -> Hashable:
        family = self._family
        match term:
            case Const(value):
                return "constant", type(value).__name__, value
            case Ref(path):
                return "choice", path
            case Mapped(Ref(path), mapping) if path in family.paths:
                names = (self._names.get(value, value) for value in family.values)
                return "attribute", path, tuple(map(mapping.get, names))
            case Mapped(subject, mapping):
                return "mapped", self.of(subject), tuple(mapping.items())
            case Match(columns, relation):
                return "match", id(relation), tuple(map(self.of, columns))
        if comparison := _with_constant(term, family):
            path, value = comparison
            return "label", term.operator, path, self._origins.get(value, value)
        operands = list(map(self.of, term.operands))
        members = [_is_member(operand, family) for operand in term.operands]
        if any(members) and not all(members):
            # A label is compared with something that keeps its name, so no renaming is alike.
            return "unlike", tuple(self._names.items()), term.operator, *operands
        return term.operator, *(sorted(operands) if term.operator in COMMUTATIVE else operands)


def _read_as_values(term: Term) -> Iterator[str]:
    """The fields that the term reads directly, unless it treats them as labels."""
    operands: Sequence[Term] = ()
    if isinstance(term, Match):
        operands = term.columns
    elif isinstance(term, Apply) and term.operator != "present":
        is_plain = all(isinstance(each, Ref | Const) for each in term.operands)
        if not (is_plain and term.operator in ("==", "!=", "distinct")):
            operands = term.operands
    return (each.path for each in operands if isinstance(each, Ref))


def _is_member(term: Term, family: _Family) -> bool:
    return isinstance(term, Ref) and term.path in family.paths


def _with_constant(term: Term, family: _Family) -> tuple[str, Value] | None:
    """The choice and the value, if the term compares one of the family with a constant."""
    if isinstance(term, Apply) and term.operator in ("==", "!="):
        match term.operands:
            case (Ref(path), Const(value)) | (Const(value), Ref(path)) if path in family.paths:
                return path, value
    return None
