"""Instances that read their own `index`, and are interchangeable all the same.

The first ten cards may draw 20 watts and the others 40. That is proved from the model as written.
Each term gets a number that stands for its form, once constants are worked out and whatever the
order of a sum or of a conjunction. Two instances are alike if swapping their choices maps the rules
onto the rules, each field of one onto that of the other, and every other field onto itself.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.operators import OPERATORS
from variantry.kb.repetitions import Instance, Repetition
from variantry.kb.terms import ABSENT, Const, Mapped, Match, Ref, Term
from variantry.kb.values import Value

COMMUTATIVE = frozenset(["+", "*", "sum", "min", "max", "==", "!=", "distinct", "and", "or"])
"""The operators whose operands may stand in any order."""
_MOST_VISITS = 1_000_000
"""To operands, for one part: about half a second. The instances that are left then stay apart."""
_UNKNOWN = -1
"""The number of a form that the model does not have."""


class _Form(NamedTuple):
    head: Hashable
    operands: tuple[int, ...] = ()


class _Settled(NamedTuple):
    """A value that depends on nothing, or only on whether one instance exists."""

    existence: int | None
    present: Value
    absent: Value


class Likeness:
    """It works on demand, and remembers its answers."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self._knowledge = knowledge
        self._classes: dict[str, dict[int, int]] = {}

    def classes(self, repetition: Repetition) -> dict[int, int]:
        """For each instance's number, the first that is like it. Nothing may refer to the part."""
        if repetition.path not in self._classes:
            # What a schedule or a bill reads of an instance is not all in its fields.
            is_plain = not (self._knowledge.jobs or self._knowledge.materials)
            self._classes[repetition.path] = self._sorted(repetition) if is_plain else {}
        return self._classes[repetition.path]

    @cached_property
    def _forms(self) -> "_Forms":
        return _Forms(self._knowledge)

    def _sorted(self, repetition: Repetition) -> dict[int, int]:
        """An instance is compared with the last one before it that has the same constants."""
        forms, classes = self._forms, dict[int, int]()
        paths = self._paths(repetition)
        latest: dict[Hashable, int] = {}
        visits = 0
        for number in paths:
            constants = tuple(map(forms.constant_of, paths[number]))
            earlier = latest.get(constants)
            latest[constants] = classes[number] = number
            if earlier is None or visits > _MOST_VISITS:
                continue
            pairs = dict(zip(paths[earlier], paths[number], strict=True))
            blocks = f"{repetition.path}[{earlier}]", f"{repetition.path}[{number}]"
            images = forms.swapped(pairs, blocks)
            visits += sum(len(forms.listed[each].operands) for each in images)
            if images and forms.is_kept_by(images, pairs):
                classes[number] = classes[earlier]
        return classes

    def _paths(self, repetition: Repetition) -> dict[int, list[str]]:
        """The fields of each instance, lined up. The hidden ones come last."""
        paths = {each.number[1]: list(_paths_in(each)) for each in repetition.instances}
        start = f"{repetition.path}["
        for path, field in self._knowledge.fields.items():
            if field.role == "hidden" and path.startswith(start) and not _is_row(field):
                number = path.removeprefix(start).partition("]")[0]
                if number.isdecimal() and int(number) in paths:
                    paths[int(number)].append(path)
        return paths


def _is_row(field: Field) -> bool:
    """Which row of a lookup matches is no matter, as long as its results are the same."""
    return field.role == "hidden" and isinstance(field.definition, Match)


def _paths_in(instance: Instance) -> Iterator[str]:
    yield from instance.fields
    for repetition in instance.inner:
        for each in repetition.instances:
            yield from _paths_in(each)


class _Forms:
    """The model's forms. Each comes after its operands, and a derived field is its definition."""

    def __init__(self, knowledge: KnowledgeBase) -> None:
        self.listed: list[_Form] = []
        self._numbers: dict[_Form, int] = {}
        self._readers: list[list[int]] = []
        self._settled: dict[int, _Settled] = {}
        self._of_term: dict[Term, int] = {}
        self._of_field: dict[str, int] = {}
        self._shown: dict[str, int] = {}
        """What must be kept of each field: a choice's guard, or else its value."""
        self._add_existences(knowledge)
        for field in knowledge.order:
            guard = self._of(field.guard)
            if field.definition is None:
                self._of_field[field.path] = self._number(_Form(("choice", field.path)))
                self._shown[field.path] = self._number(_Form(("guard", field.domain), (guard,)))
                continue
            operands = guard, self._of(field.definition), self._of(ABSENT)
            self._of_field[field.path] = self._applied("if", OPERATORS["if"], operands)
            if not _is_row(field):
                self._shown[field.path] = self._of_field[field.path]
        self._showing: dict[int, list[str]] = {}
        for path, form in self._shown.items():
            self._showing.setdefault(form, []).append(path)
        self._rules = {
            self._number(_Form(("rule", rule.at), (self._of(rule.guard), self._of(rule.condition))))
            for rule in knowledge.constraints
        }
        weighted = (
            _Form(("weight", each.weight), (self._of(each.broken),))
            for each in knowledge.preferences
        )
        preferences = self._number(_arranged("sum", map(self._number, weighted)))
        self._fixed = {preferences, *(self._of(each.term) for each in knowledge.criteria)}

    def constant_of(self, path: str) -> Value:
        """What the field is wherever its instance exists, if that is settled."""
        settled = self._settled.get(self._shown.get(path, _UNKNOWN))
        return settled.present if settled else None

    def swapped(self, pairs: Mapping[str, str], blocks: tuple[str, str]) -> dict[int, int]:
        """The image of each form that reads the two instances. None has one if they differ."""
        leaves = [(("choice", one), ("choice", other)) for one, other in pairs.items()]
        leaves.append((("exists", blocks[0]), ("exists", blocks[1])))
        images: dict[int, int] = {}
        for heads in leaves:
            one, other = (self._numbers.get(_Form(head)) for head in heads)
            if one is not None and other is not None:
                images[one], images[other] = other, one
            elif one != other:
                return {}
        affected, pending = set[int](), list(images)
        while pending:
            for reader in self._readers[pending.pop()]:
                if reader not in affected:
                    affected.add(reader)
                    pending.append(reader)
        for number in sorted(affected):
            head, operands = self.listed[number]
            image = _arranged(head, map(images.get, operands, operands))
            images[number] = self._numbers.get(image, _UNKNOWN)
        return images

    def is_kept_by(self, images: Mapping[int, int], pairs: Mapping[str, str]) -> bool:
        inside = {*pairs, *pairs.values()}
        for form, image in images.items():
            if form in self._rules and image not in self._rules:
                return False
            is_outside = form in self._fixed or not inside.issuperset(self._showing.get(form, ()))
            if is_outside and image != form:
                return False
        shown = ((self._shown.get(one), self._shown.get(other)) for one, other in pairs.items())
        return all(one is None or images.get(one, one) == other for one, other in shown)

    def _add_existences(self, knowledge: KnowledgeBase) -> None:
        """A swap is of instances that both exist, so their guards may trade places as they are."""
        pending = [knowledge.tree]
        while pending:
            block = pending.pop()
            if block.kind != "repeated":
                pending += block.children
                continue
            for instance in block.children:
                if instance.guard is not block.guard:
                    number = self._number(_Form(("exists", instance.path)))
                    self._of_term[instance.guard] = number
                    self._settled[number] = _Settled(number, True, False)

    def _number(self, form: _Form) -> int:
        number = self._numbers.setdefault(form, len(self.listed))
        if number == len(self.listed):
            self.listed.append(form)
            self._readers.append([])
            for operand in form.operands:
                self._readers[operand].append(number)
        return number

    def _of(self, term: Term) -> int:
        if isinstance(term, Ref):
            return self._of_field[term.path]
        if term not in self._of_term:
            self._of_term[term] = self._new(term)
        return self._of_term[term]

    def _new(self, term: Term) -> int:
        assert not isinstance(term, Ref)
        if isinstance(term, Const):
            return self._constant(_Settled(None, term.value, term.value))
        if isinstance(term, Mapped):
            return self._applied(id(term.mapping), term.mapping.get, [self._of(term.subject)])
        if isinstance(term, Match):
            look_up, columns = term.relation.look_up, list(map(self._of, term.columns))
            return self._applied(id(term.relation), lambda *row: look_up([row])[0], columns)
        operands = list(map(self._of, term.operands))
        return self._applied(term.operator, OPERATORS[term.operator], operands)

    def _applied(self, head: Hashable, function: Callable[..., Value], parts: Sequence[int]) -> int:
        if all(map(self._settled.__contains__, parts)):
            settled = [self._settled[part] for part in parts]
            existences = {each.existence for each in settled} - {None}
            if len(existences) <= 1:
                with suppress(OverflowError):
                    present = function(*(each.present for each in settled))
                    absent = function(*(each.absent for each in settled))
                    return self._constant(_Settled(next(iter(existences), None), present, absent))
        return self._number(_arranged(head, parts))

    def _constant(self, settled: _Settled) -> int:
        # Python takes true, 1 and 1.0 to be equal.
        present, absent = ((type(each).__name__, each) for each in settled[1:])
        if settled.existence is None or present == absent:
            settled, form = settled._replace(existence=None), _Form(present)
        else:
            form = _Form((present, absent), (settled.existence,))
        number = self._number(form)
        self._settled[number] = settled
        return number


def _arranged(head: Hashable, operands: Iterable[int]) -> _Form:
    return _Form(head, tuple(sorted(operands) if head in COMMUTATIVE else operands))
