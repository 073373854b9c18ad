"""Boolean tabulations become literals, clauses and gates. An absent Boolean is false.

A disjunction of several variables gets a gate: a new Boolean with the clauses that define it, as in
Tseitin's encoding. Gates only define. The `require_` functions leave constraints that restrict.
"""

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
from variantry.solver.network.constraints import IS_FALSE, IS_TRUE, Clause, Literal, Table, mask_of

TRUE = constant(True)
FALSE = constant(False)

_LONGEST_CLAUSE = 5
"""Longer clauses become chains, which keeps the network's tree decomposition narrow."""


def negation(tabulation: Tabulation) -> Tabulation:
    return tabulation_of(tabulation.scope, [not value for value in tabulation.values])


def indicator(tabulation: Tabulation) -> Tabulation:
    """1 where the condition holds, and 0 elsewhere."""
    return tabulation_of(tabulation.scope, [1 if value else 0 for value in tabulation.values])


def literal(builder: Builder, tabulation: Tabulation) -> Literal:
    """The literal that holds exactly where the condition does."""
    tabulation = single(builder, tabulation_of(tabulation.scope, map(bool, tabulation.values)))
    if not tabulation.scope:
        # A constant needs a variable too. This one has one value, which the mask has or lacks.
        unit = builder.once("unit", lambda: builder.finite(1))
        return Literal(unit, mask_of(tabulation.values))
    return Literal(tabulation.scope[0], mask_of(tabulation.values))


def tabulation_of_literal(builder: Builder, var: int, mask: int) -> Tabulation:
    # Going through text takes one pass over a long mask, and shifting would take one for each bit.
    digits = f"{mask:0{builder.size(var)}b}"[::-1]
    return tabulation_of((var,), [digit == "1" for digit in digits])


def masked(
    builder: Builder, guard: Tabulation, tabulation: Tabulation, otherwise: Value
) -> Tabulation:
    """The tabulation where the guard holds, and `otherwise` elsewhere."""
    if all(guard.values):
        return tabulation
    stated = literal(builder, guard)
    # A choice that exists exactly when the guard holds can stand in for it, and saves a variable.
    for var in tabulation.scope:
        if var in builder.presence:
            its_guard, exists = builder.presence[var]
            if its_guard == stated:
                stated = exists
    guard = tabulation_of_literal(builder, *stated)
    if not is_small(builder, joint_scope([guard.scope, tabulation.scope])):
        tabulation = single(builder, tabulation)
    return tabulate(builder, lambda holds, value: value if holds else otherwise, guard, tabulation)


def any_of(builder: Builder, tabulations: Iterable[Tabulation]) -> Tabulation:
    """The disjunction, as a tabulation of at most one variable."""
    literals = _disjuncts(builder, tabulations)
    if literals is None:
        return TRUE
    if not literals:
        return FALSE
    literals = _shortened(builder, literals)
    var, mask = _gate(builder, literals) if len(literals) > 1 else literals[0]
    return tabulation_of_literal(builder, var, mask)


def all_of(builder: Builder, tabulations: Iterable[Tabulation]) -> Tabulation:
    return negation(any_of(builder, map(negation, tabulations)))


def require_any(builder: Builder, tabulations: Iterable[Tabulation], origin: int | None) -> None:
    """Require that one of the conditions holds. With none, the network has no solution."""
    tabulations = [tabulation for tabulation in tabulations if any(tabulation.values)]
    if len(tabulations) == 1 and len(tabulations[0].scope) > 1:
        # A lone condition on several variables is a table, and needs no variable of its own.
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
    earlier, previous = FALSE, FALSE
    for tabulation in tabulations:
        earlier = any_of(builder, [earlier, previous])
        require_any(builder, [*unless, negation(earlier), negation(tabulation)], origin)
        previous = tabulation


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
    return [Literal(var, mask) for var, mask in sorted(masks.items())]


def _shortened(builder: Builder, literals: list[Literal]) -> list[Literal]:
    """The same disjunction in few literals: a gate stands for the earlier ones."""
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
            builder.add(Clause(gate, (var,), (builder.everything(var) & ~mask, IS_TRUE)))
        variables, masks = zip(*literals, strict=True)
        builder.add(Clause(gate, variables, (*masks, IS_FALSE)))
        return Literal(gate, IS_TRUE)

    return builder.once((Clause, *literals), make)
