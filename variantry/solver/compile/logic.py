"""Boolean views become literals, clauses and gates. An absent Boolean is false."""

from collections.abc import Iterable, Sequence
from itertools import compress

from variantry.kb.columns import Column
from variantry.kb.values import Value
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.tabulations import (
    Tabulation,
    combinations,
    constant,
    is_small,
    joint_scope,
    single,
    tabulate,
    tabulation_of,
)
from variantry.solver.network.constraints import Clause, Literal, Table, mask_of

TRUE = constant(True)
FALSE = constant(False)

_LONGEST_CLAUSE = 5
"""Longer clauses become chains, which keeps the network's tree decomposition narrow."""


def negation(tabulation: Tabulation) -> Tabulation:
    return tabulation_of(tabulation.scope, [not value for value in tabulation.values])


def literal(builder: Builder, tabulation: Tabulation) -> Literal:
    tabulation = single(builder, tabulation_of(tabulation.scope, map(bool, tabulation.values)))
    if not tabulation.scope:
        return Literal(
            builder.once("unit", lambda: builder.finite(1)), int(bool(tabulation.values[0]))
        )
    return Literal(tabulation.scope[0], mask_of(tabulation.values))


def tabulation_of_literal(builder: Builder, var: int, mask: int) -> Tabulation:
    digits = f"{mask:0{builder.size(var)}b}"[::-1]
    return tabulation_of((var,), map("1".__eq__, digits))


def masked(
    builder: Builder, guard: Tabulation, tabulation: Tabulation, otherwise: Value
) -> Tabulation:
    """The view where the guard holds, and `otherwise` elsewhere."""
    if all(guard.values):
        return tabulation
    stated = literal(builder, guard)
    # A choice that exists exactly when the guard holds can stand in for it, and saves a variable.
    for var in tabulation.scope:
        its_guard, exists = builder.presence.get(var, (None, stated))
        if its_guard == stated:
            stated = exists
    guard = tabulation_of_literal(builder, *stated)
    if not is_small(builder, joint_scope([guard.scope, tabulation.scope])):
        tabulation = single(builder, tabulation)
    return tabulate(builder, lambda holds, value: value if holds else otherwise, guard, tabulation)


def any_of(builder: Builder, tabulations: Iterable[Tabulation]) -> Tabulation:
    literals = _disjuncts(builder, tabulations)
    if not literals:
        return TRUE if literals is None else FALSE
    literals = _shortened(builder, literals)
    return tabulation_of_literal(
        builder, *(_gate(builder, literals) if literals[1:] else literals[0])
    )


def all_of(builder: Builder, tabulations: Iterable[Tabulation]) -> Tabulation:
    return negation(any_of(builder, map(negation, tabulations)))


def require_any(builder: Builder, tabulations: Iterable[Tabulation], origin: int | None) -> None:
    tabulations = [tabulation for tabulation in tabulations if any(tabulation.values)]
    if len(tabulations) == 1 and len(tabulations[0].scope) > 1:
        scope, values = tabulations[0]
        rows = compress(combinations(builder, scope), values)
        columns = tuple(map(Column.of, zip(*rows, strict=True)))
        builder.add(Table(None, scope, columns, origin=origin))
        return
    literals = _disjuncts(builder, tabulations)
    if literals is not None:
        literals = _shortened(builder, literals) or [literal(builder, FALSE)]
        variables, masks = zip(*literals, strict=True)
        builder.add(Clause(None, variables, masks, origin=origin))


def require_at_most_one(
    builder: Builder,
    tabulations: Iterable[Tabulation],
    unless: Sequence[Tabulation],
    origin: int | None,
) -> None:
    """Each condition excludes the disjunction of those before it."""
    earlier, last = FALSE, FALSE
    for tabulation in tabulations:
        earlier, last = any_of(builder, [earlier, last]), tabulation
        require_any(builder, [*unless, negation(earlier), negation(tabulation)], origin)


def _disjuncts(builder: Builder, tabulations: Iterable[Tabulation]) -> list[Literal] | None:
    """One literal for each variable, or None if the disjunction always holds."""
    masks: dict[int, int] = {}
    for tabulation in tabulations:
        if all(tabulation.values):
            return None
        if any(tabulation.values):
            var, mask = literal(builder, tabulation)
            masks[var] = masks.get(var, 0) | mask
            if masks[var] == builder.everything(var):
                return None
    return [Literal(*pair) for pair in sorted(masks.items())]


def _shortened(builder: Builder, literals: list[Literal]) -> list[Literal]:
    short: list[Literal] = []
    for each in literals:
        if len(short) == _LONGEST_CLAUSE:
            short = [_gate(builder, short)]
        # A shared gate may itself be one of the literals.
        same = next((known for known in short if known.var == each.var), None)
        short = [known for known in short if known is not same]
        short.append(Literal(each.var, each.mask | (same.mask if same else 0)))
    return short


def _gate(builder: Builder, literals: list[Literal]) -> Literal:
    """A new Boolean that is true exactly when one of the literals is."""

    def make() -> Literal:
        gate = builder.finite(2)
        for var, mask in literals:
            builder.add(Clause(gate, (var,), (builder.everything(var) & ~mask, 0b10)))
        variables, masks = zip(*literals, strict=True)
        builder.add(Clause(gate, variables, (*masks, 0b01)))
        return Literal(gate, 0b10)

    return builder.once((Clause, *literals), make)
