"""The types of fields and expressions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from variantry.kb.values import Value, spell

Kind = Literal["number", "Boolean", "symbol", "text", "any"]


@dataclass(frozen=True, eq=False)
class Type:
    """`any` fits everywhere: it is the type of `absent` and of whatever had an error.

    `symbols` is an ordered set. `note` says why a file's column is not of the kind that it seems.
    """

    kind: Kind
    symbols: Mapping[str, None] = field(default_factory=dict)
    catalog: "CatalogType | None" = None
    note: str = ""
    instance_of: str | None = None
    """The path of the repeated part whose instances these numbers stand for."""
    is_date: bool = False
    is_time: bool = False
    """Whether it comes from a schedule's times, which count from its origin, and from no date."""
    length: int = 0
    """The most characters of a free text."""
    is_partial: bool = False
    """Whether other parts of the same type give it other symbols, as they may a parameter."""
    reading: "Reading | None" = None

    def join(self, other: "Type") -> "Type | None":
        """The type of a value that has either type, or None if they do not mix."""
        if self is other or other.kind == "any":
            return self
        if self.kind == "any":
            return other
        if self.kind != other.kind:
            return TEXT if {self.kind, other.kind} == {"symbol", "text"} else None
        return Type(
            self.kind,
            {**self.symbols, **other.symbols},
            self.catalog if self.catalog is other.catalog else None,
            note=(self.note or other.note) if self.kind == "symbol" else "",
            reading=_joint_reading(self.reading, other.reading),
            instance_of=self.instance_of if self.instance_of == other.instance_of else None,
            is_date=self.is_date and other.is_date,
            is_time=self.is_time and other.is_time,
            is_partial=self.is_partial or other.is_partial,
        )


class Reading(NamedTuple):
    """What the cells of a file's column would be as another kind: `$5` a number, `yes` true."""

    type: Type
    values: Mapping[Value, Value]


def _joint_reading(one: Reading | None, other: Reading | None) -> Reading | None:
    if one is None or other is None or one.type is not other.type:
        return None
    agree = all(one.values.get(cell, value) == value for cell, value in other.values.items())
    return Reading(one.type, {**one.values, **other.values}) if agree else None


def common_type(types: Iterable[Type]) -> tuple[Type, Type | None]:
    """Their join, as far as it goes, and the first type that does not mix with it."""
    shared = ANY_TYPE
    for each in types:
        joined = shared.join(each)
        if joined is None:
            return shared, each
        shared = joined
    return shared, None


def why_mixed(*types: Type) -> str:
    """For types that should have been of one kind: the note of a column that is to blame."""
    kinds = {each.kind for each in types}
    for each in types:
        if each.note and (each.reading is None or each.reading.type.kind in kinds):
            return each.note
    return ""


@dataclass(frozen=True, eq=False)
class CatalogType:
    """`attributes` has each column's type, and its value for each entry."""

    name: str
    entries: tuple[Value, ...]
    attributes: Mapping[str, tuple[Type, Mapping[Value, Value]]]
    any_case: bool = False

    def first_gap(self, column: Mapping[Value, Value]) -> str | None:
        """In words, if this is one of its columns and some entry has no value in it."""
        names = [name for name, (_, values) in self.attributes.items() if values is column]
        lacking = [entry for entry in self.entries if column.get(entry) is None]
        return f"{spell(lacking[0])} has no '{names[0]}'" if names and lacking else None


NUMBER = Type("number")
DATE = Type("number", is_date=True)
TIME = Type("number", is_time=True)
DATE_AS_TIME_HINT = 'count from the origin: in hours, that is  (date("2026-06-30") - ordered) * 24'
TEXT = Type("text")
"""It is for output only, so the solver never sees it."""
TEXT_HINT = "use the values that it is made of"
BOOLEAN = Type("Boolean")
ANY_TYPE = Type("any")
MIXED = Type("any")
"""A field that the branches of a `one of` derive with different types. It cannot be read."""


def type_of(*values: Value) -> Type | None:
    """The type that the values share, or None if they are of different kinds."""
    classes = {type(value) for value in values if value is not None}
    if not classes:
        return ANY_TYPE
    if classes == {str}:
        return Type("symbol", dict.fromkeys(value for value in values if isinstance(value, str)))
    if classes == {bool}:
        return BOOLEAN
    return None if classes & {str, bool} else NUMBER
