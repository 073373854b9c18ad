"""Values that depend on a few finite variables, held as tables of exact values.

A view costs the network nothing until it is used, and tabulating gives arc consistency and
exact arithmetic for any operator.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

from variantry.kb.columns import Column
from variantry.kb.values import Value
from variantry.solver.compile.builder import Builder
from variantry.solver.network.constraints import Table

TABULATION_LIMIT = 1024
"""The most combinations of several variables that are tabulated."""


class Tabulation(NamedTuple):
    """`values` lists the combinations of the sorted `scope`, the last variable changing fastest."""

    scope: tuple[int, ...]
    values: tuple[Value, ...]


def constant(value: Value) -> Tabulation:
    return Tabulation((), (value,))


def tabulation_of(scope: tuple[int, ...], values: Iterable[Value]) -> Tabulation:
    listed = tuple(values)
    return (
        constant(listed[0]) if listed.count(listed[0]) == len(listed) else Tabulation(scope, listed)
    )


def joint_scope(scopes: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
    return tuple(sorted({var for scope in scopes for var in scope}))


def is_small(builder: Builder, scope: tuple[int, ...]) -> bool:
    return len(scope) <= 1 or math.prod(map(builder.size, scope)) <= TABULATION_LIMIT


def tabulate(
    builder: Builder, function: Callable[..., Value], *tabulations: Tabulation
) -> Tabulation:
    if not tabulations:
        return constant(function())
    scope = joint_scope(tabulation.scope for tabulation in tabulations)
    return tabulation_of(
        scope, map(function, *(_spread(builder, tabulation, scope) for tabulation in tabulations))
    )


def _spread(builder: Builder, tabulation: Tabulation, scope: tuple[int, ...]) -> Sequence[Value]:
    if tabulation.scope == scope:
        return tabulation.values
    places = [0]
    for var in scope:
        size = builder.size(var)
        if var in tabulation.scope:
            places = [place * size + value for place in places for value in range(size)]
        else:
            places = [place for place in places for _ in range(size)]
    return [tabulation.values[place] for place in places]


def combinations(builder: Builder, scope: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The combinations of a scope, in a view's order, as rows of one-value masks."""
    return list(product(*([1 << value for value in range(builder.size(var))] for var in scope)))


def single(builder: Builder, tabulation: Tabulation) -> Tabulation:
    """The same value as a view of at most one variable."""
    if len(tabulation.scope) <= 1:
        return tabulation
    outcomes = Column.of(tabulation.values)

    def make() -> int:
        result = builder.finite(len(outcomes.cells))
        inputs = map(Column.of, zip(*combinations(builder, tabulation.scope), strict=True))
        masks = tuple(1 << code for code in range(len(outcomes.cells)))
        builder.add(Table(result, tabulation.scope, (*inputs, Column(masks, outcomes.codes))))
        return result

    return Tabulation(
        (builder.once((Table, tabulation.scope, outcomes.codes.tobytes()), make),), outcomes.cells
    )


def masks_by_value(tabulation: Tabulation) -> dict[Value, int]:
    masks: dict[Value, int] = {}
    for place, value in enumerate(tabulation.values):
        masks[value] = masks.get(value, 0) | 1 << place
    return masks
