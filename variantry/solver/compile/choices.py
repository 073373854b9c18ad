"""Give each choice its variable.

It expects the choice's guard to be compiled. It leaves a decision, and the constraint that gives
it one fixed code wherever the choice is absent.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from variantry.kb.values import Domain, Reals, Steps, Value
from variantry.solver.compile import logic, numbers
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.forms import LinearForm, Rounding
from variantry.solver.compile.numbers import Compiled, Quantity
from variantry.solver.compile.rows import add_table, columns_of
from variantry.solver.compile.tabulations import Tabulation, constant, truths
from variantry.solver.network.constraints import Literal, mask_of

LARGEST_FINITE_RANGE = 1000
"""A longer range is an interval, and is never expanded."""


@dataclass(frozen=True)
class Gene:
    """A choice's variable: `values[code]` is the choice, wherever the choice exists."""

    var: int
    values: Domain

    def decode(self, codes: Sequence[int]) -> list[Value]:
        return list(map(self.values.__getitem__, codes))


def declare(builder: Builder, domain: Domain, guard: Tabulation) -> tuple[Gene, Compiled]:
    """An absent choice has exactly one code, so that solutions and assignments correspond."""
    if isinstance(domain, Reals) or (
        isinstance(domain, Steps) and domain.size > LARGEST_FINITE_RANGE
    ):
        return _declare_interval(builder, domain, guard)
    may_be_absent = not all(guard.values)
    values = _values(builder, domain, may_be_absent)
    var = builder.finite(len(values))
    builder.decisions.append(var)
    if may_be_absent:
        _tie_to_guard(builder, var, guard)
    return Gene(var, values), Tabulation((var,), values)


def _values(builder: Builder, domain: Domain, may_be_absent: bool) -> tuple[Value, ...]:
    """Equal domains give one object, so that what is tabulated from them can be shared."""
    values: tuple[Value, ...] = (*domain, None) if may_be_absent else tuple(domain)
    kinds = tuple(map(type, values))  # Python takes 0 and 1 to be equal to false and true.
    if kinds == (bool, bool):
        return truths(len(values), mask_of(values))
    return builder.once(("domain", values, kinds), lambda: values)


def _tie_to_guard(builder: Builder, var: int, guard: Tabulation) -> None:
    """The variable takes its last code, which stands for absence, just where the guard fails."""
    holds = logic.literal(builder, guard)
    fails = builder.everything(holds.var) & ~holds.mask
    absent = 1 << (builder.size(var) - 1)
    present = builder.everything(var) & ~absent
    builder.presence[var] = holds, Literal(var, present)
    add_table(builder, (holds.var, var), columns_of([(holds.mask, present), (fails, absent)], 2))


def declare_exclusive(builder: Builder, count: int) -> list[tuple[Gene, Compiled]]:
    """Booleans of which at most one is true. Code 0 is for none, and code i for the i-th."""
    var = builder.finite(count + 1)
    builder.decisions.append(var)
    tables = [truths(count + 1, 1 << code) for code in range(1, count + 1)]
    return [(Gene(var, values), Tabulation((var,), values)) for values in tables]


def _declare_interval(builder: Builder, domain: Steps, guard: Tabulation) -> tuple[Gene, Compiled]:
    var = builder.interval(0, domain.size - 1)
    builder.decisions.append(var)
    guard = logic.any_of(builder, [guard])
    if not all(guard.values):
        # An interval has no code for absence, so an absent choice rests at its first step.
        parked = numbers.compare(builder, "<=", Quantity(LinearForm(wide={var: 1})), constant(0))
        logic.require_any(builder, [guard, parked], None)
    rounding = None
    if isinstance(domain, Reals):
        builder.reals.append(var)
        builder.floating = True
        rounding = Rounding(domain.step, 0)
    form = LinearForm(domain.first, wide={var: domain.step}, rounding=rounding)
    return Gene(var, domain), Quantity(form, guard)
