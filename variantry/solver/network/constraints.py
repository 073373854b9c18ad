"""The constraint network: integer variables, and the few kinds of constraint between them.

Tables and clauses relate finite variables. They restrict, unless they have a `result`. Every other
kind is a `Definition`, and always has one. A result is a function of the `inputs`, and its
constraint stands after those that define them.

Constraints are compared by identity (`eq=False`), which is how caches know them. Several modules
besides `propagation` match on their kinds: docs/contributing.md lists what a new kind needs.
"""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from variantry.kb.columns import Column
from variantry.solver.errors import DeclinedError
from variantry.solver.kernel.propagators.power import Function  # type: ignore[attr-defined]
from variantry.solver.network.resources import Plant, Shop

LIMIT = 2**60
"""No variable and no sum of terms is larger, so the kernel's 64-bit arithmetic is safe."""

# The masks of a Boolean variable, whose value 0 is false and whose value 1 is true.
IS_FALSE = 0b01
IS_TRUE = 0b10

_DIGITS = bytes.maketrans(bytes([False, True]), b"01")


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
    """Arithmetic: a constraint that always has a result, and is neither a table nor a clause."""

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
class RisingFunction(Definition):
    """result = floor(scale * f(unit * input)), in floating point, for a function f that rises.

    That is a power with a positive exponent, or another `Function` of the kernel's propagator.
    """

    unit: float
    exponent: float
    scale: float
    function: int = Function.POWER


@dataclass(frozen=True, eq=False)
class StepFunction(Definition):
    """result = labels[the number of cuts that are at most the input]. The result is finite.

    Under the `doubtful` labels, rounding leaves the comparison open.
    """

    cuts: tuple[int, ...]
    labels: tuple[int, ...]
    doubtful: frozenset[int] = frozenset()

    def stretches(self, labels: Container[int]) -> list[tuple[int, int]]:
        """The ranges of the input that have one of these labels."""
        starts = [-LIMIT, *self.cuts, LIMIT + 1]
        places = (place for place, label in enumerate(self.labels) if label in labels)
        return [(starts[place], starts[place + 1] - 1) for place in places]


@dataclass(frozen=True, eq=False)
class Network:
    """`decisions` determine all other variables, one to one with the model's solutions.

    Some are `guesses` at comparisons that rounding left open. The network then admits
    every solution, and perhaps more. So it does where decisions are `planned`.
    """

    variables: Sequence[Variable]
    constraints: Sequence[Constraint]
    decisions: Sequence[int]
    guesses: frozenset[int] = frozenset()
    shop: Shop | None = None
    plant: Plant | None = None
    reals: tuple[int, ...] = ()
    """The variables of the real choices, which count very fine steps."""
    rounded: frozenset[int] = frozenset()
    """The variables whose own definition rounds."""
    floating: bool = False
    """Whether any value goes through floating point, as real choices and roots do."""
    opaque: bool = False
    """Whether a true value may move with a choice in a way that no definition shows."""

    @property
    def exact(self) -> bool:
        return not self.guesses

    @cached_property
    def planned(self) -> frozenset[int]:
        """What is settled after the choices, and is never branched on."""
        slots = self.shop.slots if self.shop else ()
        routed = self.plant.planned if self.plant else ()
        return frozenset((*slots, *routed, *self.reals))

    def upstream(self, results: Iterable[int]) -> set[int]:
        """These variables, and all that their definitions read."""
        found = set(results)
        for each in reversed(self.constraints):
            if each.result in found:
                found.update(each.inputs)
        return found

    def downstream(self, sources: Iterable[int], barriers: Container[int] = ()) -> set[int]:
        """The sources, and all that they help to determine other than through the barriers."""
        found, seen = set(sources), set[int]()
        if not found:
            return found
        for each in self.constraints:
            if not found.isdisjoint(each.inputs):
                if each.result is not None and each.result not in barriers:
                    found.add(each.result)
                elif each.result is None and self._settles_last(each, seen):
                    found.add(each.scope[-1])
            seen.update(each.scope)
        return found

    def _settles_last(self, constraint: Constraint, seen: Container[int]) -> bool:
        """A lookup's outcome, or a guess at an open comparison, is the last of its table."""
        last = constraint.scope[-1]
        if not isinstance(constraint, Table):
            return False
        return last not in seen and (last in self.guesses or last not in self.finite_decisions)

    @cached_property
    def undefined(self) -> list[int]:
        """The variables that nothing defines: the decisions first."""
        defined = {constraint.result for constraint in self.constraints}
        everything = dict.fromkeys([*self.decisions, *range(len(self.variables))])
        return [var for var in everything if var not in defined]

    @cached_property
    def free(self) -> list[int]:
        """What a search branches on."""
        return [var for var in self.undefined if var not in self.planned]

    @cached_property
    def doubts(self) -> list[Literal]:
        """For each comparison that rounding can leave open, the literal that says that it has."""
        return [
            Literal(each.result, sum(1 << label for label in each.doubtful))
            for each in self.constraints
            if isinstance(each, StepFunction) and each.doubtful
        ]

    @cached_property
    def after_arithmetic(self) -> set[int]:
        """The variables that are defined through a comparison of wide numbers."""
        found: set[int] = set()
        for each in self.constraints:
            if each.result is None:
                continue
            if isinstance(each, StepFunction) or not found.isdisjoint(each.inputs):
                found.add(each.result)
        return found

    @cached_property
    def finite_decisions(self) -> frozenset[int]:
        return frozenset(var for var in self.decisions if self.variables[var].finite)


def unknown_kind(constraint: object) -> DeclinedError:
    """What a reader of the network raises for a kind that it has no case for."""
    return DeclinedError(f"it does not take a {type(constraint).__name__}", "use another method")


def mask_of(flags: Iterable[object]) -> int:
    """The mask of the places that hold something true."""
    # Going through text builds a long mask once, and shifting would copy it for each bit.
    digits = bytes(map(bool, flags)).translate(_DIGITS)
    return int(digits[::-1], 2) if digits else 0
