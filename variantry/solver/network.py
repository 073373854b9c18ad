"""The constraint network: integer variables, and the few kinds of constraint between them.

Tables and clauses relate finite variables. Every other kind defines its `result` as a function
of its `inputs`, and stands after the definitions of those inputs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from variantry.kb.columns import Column

LIMIT = 2**60
"""No variable and no sum of terms is larger, so the kernel's 64-bit arithmetic is safe."""


class Variable(NamedTuple):
    """A finite variable ranges over 0..high, and may have holes. Any other is an interval."""

    low: int
    high: int
    finite: bool


class Literal(NamedTuple):
    """A finite variable takes one of the values whose bits are set in `mask`."""

    var: int
    mask: int


@dataclass(frozen=True, eq=False)
class Constraint:
    """`origin` numbers the knowledge base's constraint that this one enforces, if it does.

    A constraint with a `result` only defines that variable: it restricts nothing by itself.
    """

    result: int | None
    inputs: tuple[int, ...]
    origin: int | None = field(default=None, kw_only=True)

    @cached_property
    def scope(self) -> tuple[int, ...]:
        return self.inputs if self.result is None else (*self.inputs, self.result)


@dataclass(frozen=True, eq=False)
class Table(Constraint):
    """Some row allows the values of `scope`. A cell is the mask of the values that it allows."""

    columns: tuple[Column[int], ...]


@dataclass(frozen=True, eq=False)
class Clause(Constraint):
    """Some variable of `scope` takes a value of its mask."""

    masks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Definition(Constraint):
    result: int


@dataclass(frozen=True, eq=False)
class Element(Definition):
    """result = values[index]"""

    values: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Linear(Definition):
    """result = constant + sum(weight * input)"""

    weights: tuple[int, ...]
    constant: int


@dataclass(frozen=True, eq=False)
class Maximum(Definition):
    """result = max(inputs)"""


@dataclass(frozen=True, eq=False)
class Select(Definition):
    """result = then if condition else otherwise, where the inputs are these three."""


@dataclass(frozen=True, eq=False)
class Ratio(Definition):
    """result = floor(left * right / divisor), where the inputs are these three and divisor > 0."""


@dataclass(frozen=True, eq=False)
class Power(Definition):
    """result = floor(scale * (unit * base) ^ exponent), where base >= 0 and exponent > 0."""

    unit: float
    exponent: float
    scale: float


@dataclass(frozen=True, eq=False)
class Band(Definition):
    """result = labels[the number of cuts that are at most the input]. The result is finite."""

    cuts: tuple[int, ...]
    labels: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Network:
    """`decisions` determine all other variables, one to one with the model's solutions.

    Where it is not `exact`, rounding left some comparisons open: the network then admits
    every solution, and perhaps more.
    """

    variables: Sequence[Variable]
    constraints: Sequence[Constraint]
    decisions: Sequence[int]
    exact: bool = True

    @cached_property
    def free(self) -> list[int]:
        """The variables that nothing defines: the decisions first."""
        defined = {constraint.result for constraint in self.constraints}
        others = (var for var in range(len(self.variables)) if var not in defined)
        return list(dict.fromkeys([*self.decisions, *others]))

    @cached_property
    def after_arithmetic(self) -> set[int]:
        """The variables that are defined through a comparison of wide numbers."""
        found: set[int] = set()
        for each in self.constraints:
            if each.result is not None and (
                isinstance(each, Band) or not found.isdisjoint(each.inputs)
            ):
                found.add(each.result)
        return found

    @cached_property
    def finite_decisions(self) -> frozenset[int]:
        return frozenset(var for var in self.decisions if self.variables[var].finite)


def mask_of(flags: Iterable[object]) -> int:
    """The mask of the places that hold something true."""
    return int("".join(["1" if flag else "0" for flag in flags])[::-1] or "0", 2)
