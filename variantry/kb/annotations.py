"""What `@unit`, `@help` and the others say. None of them changes what a solution is."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from variantry.kb.declarations import Annotation
from variantry.kb.diagnostics import Report, suggest
from variantry.kb.values import Value

MAX_DIGITS = 15
"""A float holds no more."""

_SIGNATURES: dict[str, tuple[tuple[type, ...], str]] = {
    "unit": ((str,), '@unit("mm")'),
    "help": ((str,), '@help("Between the walls")'),
    "image": ((str,), '@image("width.svg")'),
    "digits": ((int,), "@digits(2)"),
    "internal": ((), "@internal"),
    "shown": ((), "@shown"),
    "abstract": ((), "@abstract"),
}
"""The types of each one's arguments, and an example."""
ANNOTATION_NAMES = (*_SIGNATURES, "feature", "attribute")

GroupKind = Literal["mandatory", "optional", "or", "alternative"] | tuple[int, int]
GROUP_WORDS: dict[str, GroupKind] = {
    "mandatory": "mandatory",
    "optional": "optional",
    "or": "or",
    "alternative": "alternative",
}
_CARDINALITY = re.compile(r"([0-9]{1,1500})\.\.([0-9]{1,1500})")
"""Its lengths are those of any other number."""


class Membership(NamedTuple):
    """A feature's place in its tree. A root has no `parent`.

    `parent` is a path without the numbers of instances. `number` tells apart a parent's groups of
    one kind.
    """

    parent: str | None = None
    kind: GroupKind = "mandatory"
    number: int = 1

    @property
    def arguments(self) -> tuple[Value, ...]:
        """As `@feature` takes them."""
        if self.parent is None:
            return ()
        named = self.parent, spell_kind(self.kind)
        return named if self.number == 1 else (*named, self.number)


class Attribute(NamedTuple):
    name: str
    value: Value
    unit: str | None = None


class Annotations(NamedTuple):
    unit: str | None = None
    help: str | None = None
    image: str | None = None
    digits: int | None = None
    internal: bool = False
    """It holds for everything inside a block too."""
    shown: bool = False
    feature: Membership | None = None
    abstract: bool = False
    attributes: tuple[Attribute, ...] = ()


PLAIN = Annotations()
INTERNAL = Annotations(internal=True)


def read_annotations(
    written: Iterable[Annotation], report: Report, inherited: Annotations = PLAIN
) -> Annotations:
    """What is `written` adds to what is `inherited`, or replaces it."""
    found: dict[str, Any] = {}
    attributes: dict[str, Attribute] = {}
    for each in written:
        if each.name in found:
            report.error(each.at, f"duplicate annotation '@{each.name}'", "keep one")
        elif each.name == "feature":
            found["feature"] = _membership(*each.arguments)
            if found["feature"] is None:
                kinds = ", ".join(GROUP_WORDS)
                hint = f'write  @feature("Parent", "optional"), with {kinds} or 1..2'
                report.error(each.at, "wrong arguments for '@feature'", hint)
        elif each.name == "attribute":
            _add_attribute(each, attributes, report)
        elif _is_sound(each, report):
            found[each.name] = each.arguments[0] if each.arguments else True
    if attributes:
        earlier = {each.name: each for each in inherited.attributes}
        found["attributes"] = tuple((earlier | attributes).values())
    if found.keys() == {"feature"} and inherited is PLAIN:
        return _placed(found["feature"])
    return inherited._replace(**found) if found else inherited


@lru_cache
def _placed(membership: Membership | None) -> Annotations:
    """Most features say no more than this, and a group's members share it."""
    return Annotations(feature=membership)


def spell_kind(kind: GroupKind) -> str:
    return kind if isinstance(kind, str) else "{}..{}".format(*kind)


def _is_sound(annotation: Annotation, report: Report) -> bool:
    name, at = annotation.name, annotation.at
    if name not in _SIGNATURES:
        report.error(at, f"unknown annotation '@{name}'", suggest(name, ANNOTATION_NAMES))
        return False
    types, example = _SIGNATURES[name]
    if tuple(map(type, annotation.arguments)) != types:
        report.error(at, f"wrong arguments for '@{name}'", f"write  {example}")
        return False
    if name == "digits" and annotation.arguments[0] not in range(MAX_DIGITS + 1):
        report.error(at, f"'@digits' takes 0 to {MAX_DIGITS}", f"write  {example}")
        return False
    return True


# The members of a group follow each other, and say the same.
@lru_cache(typed=True)
def _membership(*arguments: Value) -> Membership | None:
    if not arguments:
        return Membership()
    match arguments:
        case (str(parent), str(word)):
            number = 1
        case (str(parent), str(word), int(number)) if not isinstance(number, bool):
            pass
        case _:
            return None
    kind = GROUP_WORDS.get(word)
    bounds = _CARDINALITY.fullmatch(word)
    if bounds and int(bounds[1]) <= int(bounds[2]):
        kind = int(bounds[1]), int(bounds[2])
    return Membership(parent, kind, number) if kind else None


def _add_attribute(annotation: Annotation, known: dict[str, Attribute], report: Report) -> None:
    match annotation.arguments:
        case (str(name), str() | int() | Fraction() as value):
            attribute = Attribute(name, value)
        case (str(name), str() | int() | Fraction() as value, str(unit)):
            attribute = Attribute(name, value, unit)
        case _:
            hint = 'write  @attribute("Price", 3.5), or with a unit  @attribute("Mass", 2, "kg")'
            report.error(annotation.at, "wrong arguments for '@attribute'", hint)
            return
    if known.setdefault(name, attribute) is not attribute:
        report.error(annotation.at, f"duplicate attribute '{name}'", "keep one")
