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


class View(NamedTuple):
    """`values` lists the combinations of the sorted `scope`, the last variable changing fastest."""

    scope: tuple[int, ...]
    values: tuple[Value, ...]


def constant(value: Value) -> View:
    return View((), (value,))


def view_of(scope: tuple[int, ...], values: Iterable[Value]) -> View:
    listed = tuple(values)
    return constant(listed[0]) if listed.count(listed[0]) == len(listed) else View(scope, listed)


def joint_scope(scopes: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
    return tuple(sorted({var for scope in scopes for var in scope}))


def is_small(builder: Builder, scope: tuple[int, ...]) -> bool:
    return len(scope) <= 1 or math.prod(map(builder.size, scope)) <= TABULATION_LIMIT


def tabulate(builder: Builder, function: Callable[..., Value], *views: View) -> View:
    if not views:
        return constant(function())
    scope = joint_scope(view.scope for view in views)
    return view_of(scope, map(function, *(_spread(builder, view, scope) for view in views)))


def _spread(builder: Builder, view: View, scope: tuple[int, ...]) -> Sequence[Value]:
    if view.scope == scope:
        return view.values
    places = [0]
    for var in scope:
        size = builder.size(var)
        if var in view.scope:
            places = [place * size + value for place in places for value in range(size)]
        else:
            places = [place for place in places for _ in range(size)]
    return [view.values[place] for place in places]


def combinations(builder: Builder, scope: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The combinations of a scope, in a view's order, as rows of one-value masks."""
    return list(product(*([1 << value for value in range(builder.size(var))] for var in scope)))


def single(builder: Builder, view: View) -> View:
    """The same value as a view of at most one variable."""
    if len(view.scope) <= 1:
        return view
    outcomes = Column.of(view.values)

    def make() -> int:
        result = builder.finite(len(outcomes.cells))
        inputs = map(Column.of, zip(*combinations(builder, view.scope), strict=True))
        masks = tuple(1 << code for code in range(len(outcomes.cells)))
        builder.add(Table(result, view.scope, (*inputs, Column(masks, outcomes.codes))))
        return result

    return View(
        (builder.once((Table, view.scope, outcomes.codes.tobytes()), make),), outcomes.cells
    )


def masks_by_value(view: View) -> dict[Value, int]:
    masks: dict[Value, int] = {}
    for place, value in enumerate(view.values):
        masks[value] = masks.get(value, 0) | 1 << place
    return masks
