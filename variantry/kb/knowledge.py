"""The resolved model: flat fields and constraints, with every name and type checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from variantry.kb.declarations import Declaration
from variantry.kb.source import Position
from variantry.kb.terms import Match, Term, references
from variantry.kb.types import Type
from variantry.kb.values import Domain

Role = Literal["choice", "derived", "need", "minimize", "maximize", "hidden"]


@dataclass(frozen=True, slots=True, eq=False)
class Field:
    """A choice (it has a `domain`) or a derived value (it has a `definition`).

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

    @property
    def reads(self) -> list[str]:
        return references(self.guard, *([self.definition] if self.definition else []))


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """`condition` must hold wherever `guard` does.

    `table` is the table behind it, if any, and `locate_row` gives the place of each row. A
    lookup also names the hidden field that holds its `outcome`.
    """

    name: str
    kind: Literal["rule", "allow", "forbid", "lookup", "group"]
    guard: Term
    condition: Term
    at: Position
    table: Match | None = None
    locate_row: Callable[[int], Position] | None = None
    outcome: str | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Criterion:
    name: str
    term: Term
    maximize: bool
    at: Position


@dataclass(frozen=True, slots=True, eq=False)
class Proposal:
    """A default: `condition` says that the field, if it exists, has the proposed value."""

    path: str
    condition: Term
    at: Position


@dataclass(frozen=True, slots=True, eq=False)
class Assurance:
    """What the author must guarantee: `condition` holds in every solution, or it is an error."""

    condition: Term
    message: str
    hint: str
    at: Position


@dataclass(frozen=True, eq=False)
class KnowledgeBase:
    """`fields` is in declaration order, and in `order` each field follows those it reads.

    `operations` lists paths whose fields `start` and `end` make up a schedule. `switches` are the
    Booleans that say whether a block exists. `features` are those of a feature model, each with
    the condition under which it is meant to be optional, if it is.
    """

    declarations: tuple[Declaration, ...]
    fields: Mapping[str, Field]
    order: tuple[Field, ...]
    constraints: tuple[Constraint, ...]
    criteria: tuple[Criterion, ...]
    proposals: tuple[Proposal, ...]
    assurances: tuple[Assurance, ...]
    operations: tuple[str, ...]
    switches: frozenset[str]
    features: Mapping[str, Term | None]

    @cached_property
    def choices(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.domain is not None)

    @cached_property
    def visible(self) -> tuple[Field, ...]:
        return tuple(field for field in self.fields.values() if field.role != "hidden")
