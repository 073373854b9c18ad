"""Values that depend on a few finite variables, held as tables of exact values.

A tabulation costs the network nothing until it is used, and gives arc consistency and exact
arithmetic for any operator. Only `single` adds to the network: a variable, and its defining table.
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
"""The most combinations of several variables that are tabulated: each costs an evaluation."""


class Tabulation(NamedTuple):
    """`values` lists the combinations of the sorted `scope`, the last variable changing fastest."""

    scope: tuple[int, ...]
    values: tuple[Value, ...]


def constant(value: Value) -> Tabulation:
    return Tabulation((), (value,))


def tabulation_of(scope: tuple[int, ...], values: Iterable[Value]) -> Tabulation:
    """It drops the scope if all the values are the same."""
    listed = tuple(values)
    if listed.count(listed[0]) == len(listed):
        return constant(listed[0])
    return Tabulation(scope, listed)


def joint_scope(scopes: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
    return tuple(sorted({var for scope in scopes for var in scope}))


def is_small(builder: Builder, scope: tuple[int, ...]) -> bool:
    return len(scope) <= 1 or math.prod(map(builder.size, scope)) <= TABULATION_LIMIT


def tabulate(
    builder: Builder, function: Callable[..., Value], *tabulations: Tabulation
) -> Tabulation:
    """The function's value at each combination. The caller checks that they are few."""
    if not tabulations:
        return constant(function())
    scope = joint_scope(tabulation.scope for tabulation in tabulations)
    arguments = [_spread(builder, tabulation, scope) for tabulation in tabulations]
    return tabulation_of(scope, map(function, *arguments))


def _spread(builder: Builder, tabulation: Tabulation, scope: tuple[int, ...]) -> Sequence[Value]:
    """The values at each combination of a scope that includes the tabulation's own."""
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
    """The combinations of a scope, in a tabulation's order, as rows of one-value masks."""
    masks = [[1 << value for value in range(builder.size(var))] for var in scope]
    return list(product(*masks))


def single(builder: Builder, tabulation: Tabulation) -> Tabulation:
    """The same value as a tabulation of at most one variable."""
    if len(tabulation.scope) <= 1:
        return tabulation
    outcomes = Column.of(tabulation.values)

    def make() -> int:
        result = builder.finite(len(outcomes.cells))
        inputs = map(Column.of, zip(*combinations(builder, tabulation.scope), strict=True))
        masks = tuple(1 << code for code in range(len(outcomes.cells)))
        builder.add(Table(result, tabulation.scope, (*inputs, Column(masks, outcomes.codes))))
        return result

    # Tabulations that group the combinations alike share the variable, whatever their values.
    var = builder.once((Table, tabulation.scope, outcomes.codes.tobytes()), make)
    return Tabulation((var,), outcomes.cells)


def masks_by_value(tabulation: Tabulation) -> dict[Value, int]:
    """For each value, the mask of the places that hold it."""
    masks: dict[Value, int] = {}
    for place, value in enumerate(tabulation.values):
        masks[value] = masks.get(value, 0) | 1 << place
    return masks
