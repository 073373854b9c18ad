"""The resolved model: flat fields and constraints, with every name and type checked."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from variantry.kb.annotations import PLAIN, Annotations
from variantry.kb.calendars import Clock
from variantry.kb.capacity import Job, Pool, PoolRule, Shop
from variantry.kb.dates import date_of
from variantry.kb.declarations import Declaration, Expectation
from variantry.kb.plants import Plant
from variantry.kb.source import Position
from variantry.kb.terms import Match, Term, references
from variantry.kb.types import Type
from variantry.kb.values import Domain, Exact, PublicValue, Reals, Value, publish, spell

Role = Literal["choice", "derived", "need", "minimize", "maximize", "aspect", "hidden"]
BlockKind = Literal["part", "one of", "some of", "repeated", "process", "operation", "material"]

InstanceNumber = tuple[str, int]
"""A part's name and an instance's number. It stands for that instance in every part so named."""
EVERY_INSTANCE = 0
"""In place of the number, where the order of a part's instances matters."""


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    """A choice (it has a `domain`) or a derived value (it has a `definition`).

    One with neither is planned: the solver sets it, as part of a schedule or of a plant's plan.

    It is absent unless `guard` holds. `spelling` is `path` with the backticks that it needs.
    """

    path: str
    spelling: str
    label: str | None
    role: Role
    type: Type
    guard: Term
    domain: Domain | None
    definition: Term | None
    at: Position
    is_time: bool = False
    """Whether it is one of the hidden fields that hold an operation's times.

    A value such as `Making.end` is not marked, but reads fields that are. The times on a plant
    are planned, and are not marked either.
    """
    is_input: bool = False
    """Whether it is a choice that the host makes."""
    annotations: Annotations = PLAIN

    @property
    def is_planned(self) -> bool:
        return self.domain is None and self.definition is None

    def publish(self, value: Value) -> PublicValue:
        """One of its values as users get it. A date is a text such as 2026-06-30."""
        if self.type.is_date and isinstance(value, int):
            day = date_of(value)
            return day.isoformat() if day else value
        return publish(value)

    def spell(self, value: Value) -> str:
        """One of its values as a message shows it."""
        return str(self.publish(value)) if self.type.is_date and value is not None else spell(value)

    @property
    def reads(self) -> list[str]:
        """The paths of the fields that its guard and its definition name."""
        if self.definition is None:
            return references(self.guard)
        return references(self.guard, self.definition)


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """`condition` must hold wherever `guard` does.

    `table` is the table behind it, if any, and `locate_row` gives the place of each row. A
    lookup also names the hidden field that holds its `outcome`. A pool or a plant is a
    `resource`, which restricts the planned fields.
    """

    name: str
    kind: Literal["rule", "allow", "forbid", "lookup", "group", "reference", "fit", "pool", "plant"]
    guard: Term
    condition: Term
    at: Position
    table: Match | None = None
    locate_row: Callable[[int], Position] | None = None
    outcome: str | None = None
    resource: Pool | PoolRule | Plant | None = None
    place: str = ""
    """The instance or the typed part that it holds in, if its text stands for several."""
    internal: bool = False


class Preference(NamedTuple):
    name: str
    broken: Term
    weight: Exact
    at: Position
    place: str
    internal: bool


class Material(NamedTuple):
    """It is needed while `guard` holds. `cost` is that of one unit."""

    path: str
    label: str
    guard: Term
    number: Term
    quantity: Term
    unit: Term
    cost: Term
    internal: bool


@dataclass(frozen=True, slots=True, eq=False)
class Criterion:
    name: str
    term: Term
    maximize: bool
    at: Position


@dataclass(frozen=True, slots=True, eq=False)
class ResolvedDefault:
    """A default: `condition` says that the field, if it exists, has the proposed `value`."""

    path: str
    condition: Term
    at: Position
    value: Term


@dataclass(frozen=True, slots=True, eq=False)
class Assurance:
    """What the author must guarantee: `condition` holds in every solution, or it is an error."""

    condition: Term
    message: str
    hint: str
    at: Position


class Block(NamedTuple):
    """A node of the tree that the author wrote. `switch` is the field that bears its name."""

    kind: BlockKind
    path: str
    name: str
    label: str | None
    guard: Term
    switch: str | None
    fields: tuple[str, ...]
    children: tuple["Block", ...]
    types: tuple[str, ...] = ()
    """A part's type, after those that it extends."""
    texts: tuple[str, ...] = ()
    annotations: Annotations = PLAIN

    def descendants(self) -> Iterator["Block"]:
        """This block and all below it."""
        yield self
        for child in self.children:
            yield from child.descendants()


class Aspect(NamedTuple):
    """A group of choices, and the fields that score it."""

    scores: tuple[str, ...]
    choices: tuple[str, ...]


class ResolvedExpectation(NamedTuple):
    """An expectation of a test. One about a best value has the number that it is about."""

    written: Expectation
    condition: Term
    subject: Term | None = None


class ModelTest(NamedTuple):
    """A `test` block."""

    title: str
    at: Position
    expectations: tuple[ResolvedExpectation, ...]


@dataclass(frozen=True, eq=False)
class KnowledgeBase:
    """`fields` is in declaration order, and in `order` each field follows those it reads.

    In `jobs`, each operation follows its predecessors. `switches` are the
    Booleans that say whether a block exists. `features` are those of a feature model, each with
    the condition under which it is meant to be optional, if it is.
    """

    declarations: tuple[Declaration, ...]
    fields: Mapping[str, Field]
    order: tuple[Field, ...]
    constraints: tuple[Constraint, ...]
    criteria: tuple[Criterion, ...]
    defaults: tuple[ResolvedDefault, ...]
    assurances: tuple[Assurance, ...]
    jobs: tuple[Job, ...]
    switches: frozenset[str]
    features: Mapping[str, Term | None]
    tree: Block
    aspects: tuple[Aspect, ...]
    shop: Shop | None
    tests: tuple[ModelTest, ...]
    texts: Mapping[str, Field]
    """Free and derived texts, each after those that it reads. No other field reads one."""
    preferences: tuple[Preference, ...]
    materials: tuple[Material, ...]
    languages: Mapping[str, Mapping[str, str]]
    """For a tag such as `de`, the translation of each text that has one."""
    mentions: frozenset[InstanceNumber]
    """The instances that the model tells from their siblings."""
    later_mentions: Mapping[Term, frozenset[InstanceNumber]]
    """The same for each requirement and criterion that was read later."""
    clock: Clock | None = None

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        return tuple(each.resource for each in self.constraints if isinstance(each.resource, Pool))

    @cached_property
    def plant(self) -> Plant | None:
        for constraint in self.constraints:
            if isinstance(constraint.resource, Plant):
                return constraint.resource
        return None

    @cached_property
    def reals(self) -> dict[str, Reals]:
        return {each.path: each.domain for each in self.choices if isinstance(each.domain, Reals)}

    @cached_property
    def choices(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.domain is not None)

    @cached_property
    def named(self) -> Mapping[str, Field]:
        """The fields and the texts."""
        return {**self.fields, **self.texts}

    @cached_property
    def inputs(self) -> tuple[Field, ...]:
        return tuple(each for each in (*self.choices, *self.texts.values()) if each.is_input)

    @cached_property
    def visible(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.role != "hidden")
