"""Expressions as they are written, before their names are resolved."""

from dataclasses import dataclass, field
from typing import NamedTuple

from variantry.kb.source import Position
from variantry.kb.values import Value, spell_name


@dataclass(frozen=True, slots=True)
class Node:
    """Two nodes that say the same are equal, wherever they stand."""

    at: Position = field(compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class Literal(Node):
    value: Value


class Step(NamedTuple):
    name: str
    instance: int | None = None


@dataclass(frozen=True, slots=True)
class Path(Node):
    """A field, a part or a bare value. Backticks make it `forced` to be a field."""

    steps: tuple[Step, ...]
    forced: bool = False

    @property
    def word(self) -> str | None:
        """The bare word, if this path could be a value."""
        name, instance = self.steps[0]
        is_bare = len(self.steps) == 1 and instance is None and not self.forced
        return name if is_bare else None

    def __str__(self) -> str:
        return ".".join(
            spell_name(name) + ("" if instance is None else f"[{instance}]")
            for name, instance in self.steps
        )


@dataclass(frozen=True, slots=True)
class Operation(Node):
    """An operator and its operands. Chains are flat, so that long ones stay shallow.

    `a - b` is `+` of `a` and `neg` of `b`. `if` lists conditions and results in turn, then the
    last `else`. `in` lists the subject and the set, and `between` the subject and two bounds.
    """

    operator: str
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class Call(Node):
    function: str
    arguments: tuple["Expression", ...]


Expression = Literal | Path | Operation | Call

MAX_DEPTH = 100
"""Later passes recurse over expressions and blocks, so readers refuse deeper nesting."""


def depth_of(expression: Expression) -> int:
    """Counted level by level, since the expression may be too deep for recursion."""
    depth, level = 0, [expression]
    while level:
        depth += 1
        level = [inner for outer in level for inner in _inside(outer)]
    return depth


def _inside(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Operation):
        return expression.operands
    return expression.arguments if isinstance(expression, Call) else ()
