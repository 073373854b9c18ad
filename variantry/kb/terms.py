"""Resolved expressions: a few primitives to which the whole language is reduced."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from variantry.kb.relation import Relation
from variantry.kb.values import Value


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Const:
    value: Value


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Ref:
    path: str


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Apply:
    """One of `operators.OPERATORS`."""

    operator: str
    operands: tuple["Term", ...]


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Mapped:
    """An attribute of a value: absent where the mapping has no entry."""

    subject: "Term"
    mapping: Mapping[Value, Value]


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Match:
    """The outcome of the row that the columns' values match, or absent if none does."""

    columns: tuple["Term", ...]
    relation: Relation


Term = Const | Ref | Apply | Mapped | Match

TRUE = Const(True)
ZERO = Const(0)
ABSENT = Const(None)


def apply(operator: str, *operands: Term) -> Apply:
    return Apply(operator, operands)


def truth(term: Term) -> Term:
    """The Boolean, with absent read as false."""
    return apply("and", term)


def subterms(*roots: Term) -> Iterator[Term]:
    """The terms and everything inside them, without following references."""
    pending = list(roots)
    while pending:
        term = pending.pop()
        yield term
        if isinstance(term, Apply):
            pending += term.operands
        elif isinstance(term, Mapped):
            pending.append(term.subject)
        elif isinstance(term, Match):
            pending += term.columns


def references(*roots: Term) -> list[str]:
    """The paths of the fields that the terms name, each once."""
    return list(dict.fromkeys(term.path for term in subterms(*roots) if isinstance(term, Ref)))


def flatten(term: Term, connective: str, positive: bool) -> list[tuple[Term, bool]]:
    """The operands of nested `and`s or `or`s, each with whether it stands un-negated."""
    if isinstance(term, Apply):
        if term.operator == "not":
            return flatten(term.operands[0], connective, not positive)
        if term.operator in ("and", "or"):
            # By De Morgan's laws, a negated `or` is an `and` of negations, and the reverse.
            same = (term.operator == connective) == positive
            if same or len(term.operands) == 1:
                return [
                    part for each in term.operands for part in flatten(each, connective, positive)
                ]
    return [(term, positive)]
