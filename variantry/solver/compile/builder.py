"""A network under construction."""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from typing import Any, TypeVar

from variantry.solver.network.constraints import LIMIT, Constraint, Literal, Network, Variable
from variantry.solver.network.resources import Plant, Shop
from variantry.solver.network.shortcuts import Shortcut

Made = TypeVar("Made")


class UnsupportedError(Exception):
    """A message and a hint about arithmetic that the network cannot hold."""


class Builder:
    """Append-only, so that a requirement can extend a `fork` and share all that came before.

    A variable is its number. The attributes become the fields of `Network`, which explains them.
    """

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.decisions: list[int] = []
        self.guesses: set[int] = set()
        self.rounded: set[int] = set()
        self.reals: list[int] = []
        self.shop: Shop | None = None
        self.plant: Plant | None = None
        self.floating = False
        self.opaque = False
        self.presence: dict[int, tuple[Literal, Literal]] = {}
        """For a choice that may be absent: its guard, and the same fact as a literal of its own."""
        self.shortcuts: dict[int, Shortcut] = {}
        """For some results, a global constraint that says the same as their definitions."""
        self._made: dict[Hashable, Any] = {}

    def fork(self) -> "Builder":
        """A builder that can grow without changing this one."""
        twin = Builder()
        twin.__dict__.update({name: copy(value) for name, value in vars(self).items()})
        # These two are immutable, and caches know them by their identity.
        twin.shop, twin.plant = self.shop, self.plant
        return twin

    def network(self) -> Network:
        return Network(
            self.variables,
            self.constraints,
            self.decisions,
            guesses=frozenset(self.guesses),
            shop=self.shop,
            plant=self.plant,
            reals=tuple(self.reals),
            rounded=frozenset(self.rounded),
            floating=self.floating,
            opaque=self.opaque,
        )

    def finite(self, size: int) -> int:
        """A new variable with the values 0 to size - 1."""
        self.variables.append(Variable(0, size - 1, True))
        return len(self.variables) - 1

    def interval(self, low: int, high: int) -> int:
        """A new variable of which only the bounds are kept."""
        if max(-low, high) > LIMIT:
            raise OverflowError("a number outgrew the network")
        self.variables.append(Variable(low, high, False))
        return len(self.variables) - 1

    def constant(self, value: int) -> int:
        return self.once(("constant", value), lambda: self.interval(value, value))

    def size(self, var: int) -> int:
        return self.variables[var].high + 1

    def everything(self, var: int) -> int:
        """The mask of all the values of a finite variable."""
        return (1 << self.size(var)) - 1

    def bounds(self, var: int) -> tuple[int, int]:
        return self.variables[var][:2]

    def magnitude(self, var: int) -> int:
        """The largest absolute value that the variable can take."""
        return max(-self.variables[var].low, self.variables[var].high)

    def add(self, constraint: Constraint) -> None:
        self.constraints.append(constraint)

    def define(self, kind: Callable[..., Constraint], low: int, high: int, *parts: Hashable) -> int:
        """The interval variable that a kind of definition gives for these parts."""

        def make() -> int:
            result = self.interval(low, high)
            self.add(kind(result, *parts))
            return result

        return self.once((kind, parts), make)

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Equal subexpressions share a variable, so that what one learns reaches the others."""
        if key not in self._made:
            self._made[key] = make()
        made: Made = self._made[key]
        return made

    def once_for(self, key: Hashable, sources: Sequence[object], make: Callable[[], Made]) -> Made:
        """`once` for these very objects, which may be too long to hash or compare."""
        full_key = (key, *map(id, sources))
        known = self._made.get(full_key)
        if known is None:
            # The sources are kept, so that no other object can take over their identity.
            known = self._made[full_key] = make(), sources
        made: Made = known[0]
        return made
