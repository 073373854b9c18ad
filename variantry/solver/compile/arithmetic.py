"""The operators that are not sums, on forms that are too large to tabulate."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from variantry.kb.operators import bounded
from variantry.kb.values import Exact
from variantry.solver.compile import forms, logic
from variantry.solver.compile.builder import Builder, UnsupportedError
from variantry.solver.compile.forms import PRECISION, LinearForm, Rounding, Scaled, aligned, grain
from variantry.solver.compile.tabulations import Tabulation, constant, tabulation_of
from variantry.solver.network.constraints import LIMIT, Maximum, Power, Select


def _one_of(var: int, candidates: Sequence[Scaled], originals: Sequence[LinearForm]) -> LinearForm:
    """The form of a variable that always equals one of the aligned candidates."""
    rounding = None
    if any(candidate.rounding for candidate in candidates):
        grains = list(map(grain, originals))
        error = max(candidate.form.error for candidate in candidates)
        rounding = Rounding(error, max(grains) if all(grains) else 0)
    return Scaled(var, candidates[0].unit, 0, rounding).form


def select(
    builder: Builder, condition: Tabulation, then: LinearForm, otherwise: LinearForm
) -> LinearForm:
    if all(condition.values) or not any(condition.values):
        return then if condition.values[0] else otherwise
    flag = forms.element(
        builder, tabulation_of(condition.scope, [int(bool(v)) for v in condition.values])
    )
    branches = aligned(builder, then, otherwise)
    ends = [end for branch in branches for end in builder.bounds(branch.var)]
    inputs = (flag, *(branch.var for branch in branches))
    return _one_of(
        builder.define(Select, min(ends), max(ends), inputs), branches, [then, otherwise]
    )


def maximum(builder: Builder, arguments: Sequence[LinearForm]) -> LinearForm:
    ranges = [forms.bounds(builder, form) for form in arguments]
    leader = max(range(len(arguments)), key=lambda index: ranges[index][0])
    floor = ranges[leader][0] - arguments[leader].error
    contenders = [
        form
        for index, form in enumerate(arguments)
        if index == leader or ranges[index][1] + form.error > floor
    ]
    if len(contenders) == 1:
        return contenders[0]
    candidates = aligned(builder, *contenders)
    variables = tuple(sorted({candidate.var for candidate in candidates}))
    lows, highs = zip(*map(builder.bounds, variables), strict=True)
    return _one_of(
        builder.define(Maximum, max(lows), max(highs), variables), candidates, contenders
    )


def absolute(builder: Builder, form: LinearForm) -> LinearForm:
    return maximum(builder, [LinearForm(), form, forms.times(form, -1)])


def product(builder: Builder, left: LinearForm, right: LinearForm) -> LinearForm:
    if left.is_constant or right.is_constant:
        factor, other = (left, right) if left.is_constant else (right, left)
        return forms.times(other, factor.constant)
    [a], [b] = aligned(builder, left), aligned(builder, right)
    largest = builder.magnitude(a.var) * builder.magnitude(b.var)
    divisor = 1 if largest <= LIMIT // 2 else int(forms.power_of_two(Fraction(largest, PRECISION)))
    shift = min(divisor, LIMIT)
    if divisor > shift:
        coarse = forms.ratio_of(
            builder, a.var, builder.constant(1), builder.constant(divisor // shift)
        )
        unit = a.unit * (divisor // shift)
        a = Scaled(coarse, unit, 0, Rounding(a.form.error + unit, grain(left)))
    unit = a.unit * b.unit * shift
    bounded(unit * grain(left) * grain(right) or unit)
    sizes = forms.magnitude(builder, a.form), forms.magnitude(builder, b.form)
    error = a.form.error * sizes[1] + b.form.error * sizes[0] + (unit if shift > 1 else 0)
    var = forms.ratio_of(builder, a.var, b.var, builder.constant(shift))
    return Scaled(var, unit, 0, Rounding(error, grain(left) * grain(right)) if error else None).form


def quotient(
    builder: Builder, dividend: LinearForm, divisor: LinearForm, negative: Tabulation
) -> LinearForm:
    """The value is arbitrary where the divisor is zero. `negative` says where it is below."""
    if divisor.is_constant:
        return forms.times(dividend, Fraction(1, divisor.constant or 1))
    [a] = aligned(builder, select(builder, negative, forms.times(dividend, -1), dividend))
    [b] = aligned(builder, absolute(builder, divisor))
    low, error = forms.bounds(builder, b.form)[0], b.form.error
    # The least that the divisor can truly be, where it is not zero.
    least = max(low - error, Fraction(1, grain(divisor)) if grain(divisor) else 0)
    if not b.rounding:
        least = max(least, b.unit)
    if least <= 2 * error:
        message = "this divisor is rounded and can be near zero, so the quotient has no bound"
        raise UnsupportedError(message, "keep it away from zero, as in max(0.001, ...)")
    floor = LinearForm(math.floor(Fraction(least - error, b.unit)) or 1)
    [held] = aligned(builder, maximum(builder, [LinearForm(wide={b.var: 1}), floor]))
    top = max(1, builder.magnitude(a.var))
    scale = max(1, PRECISION * builder.bounds(held.var)[0] // top)
    # A scale that is too large for one factor is shared between the two.
    first = max(1, min(scale // LIMIT, PRECISION // top))
    second = min(LIMIT, scale // first)
    numerator = forms.linear(builder, {a.var: first}, 0)
    var = forms.ratio_of(builder, numerator, builder.constant(second), held.var)
    unit = Fraction(a.unit, b.unit * held.unit * first * second)
    size = Fraction(forms.magnitude(builder, a.form), least)
    drift = Fraction(a.form.error + size * error, least - error)
    reach = math.ceil(forms.magnitude(builder, divisor))
    return Scaled(
        var, unit, 0, Rounding(drift + unit, grain(dividend) * grain(divisor) * reach)
    ).form


def whole_power(builder: Builder, base: LinearForm, exponent: int) -> LinearForm:
    if exponent <= 1:
        return base if exponent else LinearForm(1)
    if exponent % 2:
        return product(builder, base, whole_power(builder, base, exponent - 1))
    # Squaring the absolute value tells the bounds that the square is not negative.
    half = absolute(builder, whole_power(builder, base, exponent // 2))
    return product(builder, half, half)


def fractional_power(builder: Builder, base: LinearForm, exponent: Exact | float) -> LinearForm:
    """The exponent is positive. The value is arbitrary where the base is negative."""
    [held] = aligned(builder, maximum(builder, [LinearForm(), base]))
    low, high = (float(end) for end in forms.bounds(builder, held.form))
    power, error = float(exponent), float(held.form.error)
    largest = Fraction((high + error) ** power) or 1
    unit = forms.power_of_two(Fraction(largest, 2**46))
    drift = max((end + error) ** power - end**power for end in (max(0, low - error), high))
    parameters = float(held.unit), power, float(1 / unit)
    var = builder.define(Power, 0, math.ceil(largest / unit) + 1, (held.var,), *parameters)
    return Scaled(var, unit, 0, Rounding(Fraction(drift) + 4 * unit, 0)).form


def zero_unless(builder: Builder, condition: Tabulation, form: LinearForm) -> LinearForm:
    """Masking each part on its own keeps a sum additive, which elimination depends on."""
    if all(condition.values) or form.wide or form.rounding:
        return select(builder, condition, form, LinearForm())
    pieces = [Tabulation(*part) for part in form.parts.items()] or [constant(0)]
    pieces[0] = Tabulation(
        pieces[0].scope, tuple(v + form.constant for v in cast(tuple[Exact, ...], pieces[0].values))
    )
    return forms.total([forms.form_of(logic.masked(builder, condition, p, 0)) for p in pieces])
