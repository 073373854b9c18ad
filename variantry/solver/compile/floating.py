"""Roots, logarithms and angles of forms that are too large to tabulate.

The network has only functions that rise, so that bounds pass through them in both directions. The
others are made from those: a sine's angle is first folded into the half turn where it rises. Each
result's `Rounding` covers its argument's error and its own. Outside a function's domain, the value
is arbitrary.
"""

import math
from fractions import Fraction

from variantry.kb.operators import LARGEST_EXPONENT
from variantry.kb.values import Exact, Number
from variantry.solver.compile import arithmetic, forms, poles
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.forms import PRECISION, LinearForm, Rounding, Scaled
from variantry.solver.compile.step_functions import classify
from variantry.solver.compile.whole_numbers import remainder_of
from variantry.solver.kernel.propagators.power import Function, value_at  # type: ignore[attr-defined]
from variantry.solver.network.constraints import RisingFunction

_STEPS = 2**46
"""The most units in a result. A double has 53 bits, so its own error is under a unit."""
_OWN_ERROR = 4
"""In units: a margin for flooring a result, and for the floating point that computes it."""
_DOUBLE_ERROR = Fraction(1, 2**50)
"""The relative error of a number that has been made a double, and of `_PI`, with a margin."""
_SMALLEST = Fraction(1, 2**600)
"""A result is measured against at least this, so that its unit is still a double."""
_EXP_SPAN = 20
"""`exp` is followed while it grows by e^20, from 1 or more. Beyond, its least values would blur."""
_NEAR_POLE = Fraction(1, 10**4)
"""In radians. An angle that stays this far from a right one has a tangent of modest size."""

_PI = Fraction(math.pi)


def function(builder: Builder, name: str, form: LinearForm) -> LinearForm:
    """One of the language's `FLOATING_FUNCTIONS`."""
    match name:
        case "sqrt":
            return power(builder, form, 0.5)
        case "exp":
            return _exp(builder, form)
        case "ln":
            return _ln(builder, form)
        case "log10":
            return forms.times(_ln(builder, form), Fraction(1 / math.log(10)))
        case "sin":
            return _sin(builder, form)
        case "cos":
            return _cos(builder, form)
        case "tan":
            return _tan(builder, form)
        case "asin":
            return _rising(builder, Function.ASIN, form)
        case "acos":
            arcsine = _rising(builder, Function.ASIN, form)
            return _shifted(builder, forms.times(arcsine, -1), _PI / 2)
    assert name == "atan", name
    return _rising(builder, Function.ATAN, form)


def power(builder: Builder, base: LinearForm, exponent: Number) -> LinearForm:
    """The exponent is positive."""
    held = arithmetic.maximum(builder, [LinearForm(), base])
    return _rising(builder, Function.POWER, held, float(exponent))


def _rising(builder: Builder, kind: int, form: LinearForm, exponent: float = 1) -> LinearForm:
    [argument] = forms.aligned(builder, form)
    low, high = forms.bounds(builder, argument.form)

    def around(point: Exact) -> tuple[Fraction, Fraction]:
        """What the function can truly be, where the network's argument is at this point."""
        reach = argument.form.error + forms.size(point) * _DOUBLE_ERROR
        least, most = (value_at(kind, float(point + side), exponent) for side in (-reach, reach))
        return Fraction(least), Fraction(most)

    # Each function is steepest at an end of the range, at zero, or where its domain ends.
    probes = {low, high, *(point for point in (-1, 0, 1) if low < point < high)}
    drift = max(most - least for least, most in map(around, probes))
    least, most = around(low)[0], around(high)[1]
    unit = forms.power_of_two(max(-least, most, _SMALLEST) / _STEPS)
    parts = (argument.var,), float(argument.unit), exponent, float(1 / unit), kind
    var = builder.define(RisingFunction, math.floor(least / unit), math.ceil(most / unit), *parts)
    builder.floating = True
    return Scaled(var, unit, 0, Rounding(drift + _OWN_ERROR * unit, 0, None, form.unless)).form


def _exp(builder: Builder, form: LinearForm) -> LinearForm:
    low, high = forms.true_bounds(builder, form)
    cap = min(max(0, math.ceil(low)) + _EXP_SPAN, LARGEST_EXPONENT)
    if high <= cap:
        return _rising(builder, Function.EXP, form)
    number = forms.scaled(builder, form)
    beyond = poles.flag(builder, number, cap - number.form.error, below=False)
    held = arithmetic.minimum(builder, [LinearForm(cap), form])
    # Beyond the cap any value will do. One that goes on rising still leads a search the right way.
    excess = arithmetic.maximum(builder, [LinearForm(), forms.total([form, LinearForm(-cap)])])
    slope = forms.power_of_two(Fraction(math.exp(cap)) / (high - cap + 1))
    # So rough an argument tells only that the result is no larger than at the cap.
    rough = LinearForm(rounding=Rounding(3**cap, 0))
    curve = rough if held.error > 1 else _rising(builder, Function.EXP, held)
    return forms.excepting(forms.total([curve, forms.times(excess, slope)]), [beyond])


def _ln(builder: Builder, form: LinearForm) -> LinearForm:
    [number] = forms.aligned(builder, form)
    least, flags = poles.clearance(builder, number, forms.grain(form))
    held = arithmetic.maximum(builder, [LinearForm(least), number.form])
    return forms.excepting(_rising(builder, Function.LN, held), flags)


def _shifted(builder: Builder, form: LinearForm, angle: Exact) -> LinearForm:
    """The form plus a multiple of pi, which no double holds exactly."""
    moved = forms.total([form, LinearForm(angle)])
    return forms.blurred(moved, forms.magnitude(builder, moved) * _DOUBLE_ERROR, 0)


def _half_turn_of(angle: Exact) -> int:
    """The n for which the angle is within a right angle of n * pi."""
    return math.floor(angle / _PI + Fraction(1, 2))


def _cos(builder: Builder, angle: LinearForm) -> LinearForm:
    return _sin(builder, _shifted(builder, angle, _PI / 2))


def _sin(builder: Builder, angle: LinearForm) -> LinearForm:
    if angle.error + forms.magnitude(builder, angle) * _DOUBLE_ERROR >= 1:
        builder.floating = builder.opaque = True
        return LinearForm(rounding=Rounding(1, 0))
    first, last = map(_half_turn_of, forms.bounds(builder, angle))
    if last > first + 1:
        angle, first, last = _within_a_turn(builder, angle), 0, 1
    angle = _shifted(builder, angle, -first * _PI)
    if last > first:
        # Past its crest, the sine is that of the angle's mirror image.
        mirrored = _shifted(builder, forms.times(angle, -1), _PI)
        angle = arithmetic.minimum(builder, [angle, mirrored])
    return forms.times(_rising(builder, Function.SIN, angle), -1 if first % 2 else 1)


def _within_a_turn(builder: Builder, angle: LinearForm) -> LinearForm:
    """An angle from -pi / 2 to 3 pi / 2, which differs from this one by whole turns."""
    turns = forms.times(_shifted(builder, angle, _PI / 2), 1 / (2 * _PI))
    unit = forms.power_of_two(Fraction(max(1, forms.magnitude(builder, turns)), PRECISION))
    counted = forms.counted_in(builder, turns, unit)
    rest = remainder_of(builder, counted.var, builder.constant(int(1 / unit)))
    return _shifted(builder, forms.times(counted._replace(var=rest).form, 2 * _PI), -_PI / 2)


def _tan(builder: Builder, angle: LinearForm) -> LinearForm:
    low, high = forms.true_bounds(builder, angle)
    margin = _NEAR_POLE + 4 * forms.magnitude(builder, angle) * _DOUBLE_ERROR
    turn = _half_turn_of(low - margin)
    if turn == _half_turn_of(high + margin):
        return _rising(builder, Function.TAN, _shifted(builder, angle, -turn * _PI))
    cosine = _cos(builder, angle)
    negative = classify(builder, forms.away_from_poles(cosine), [0], lambda value: value < 0)
    return arithmetic.quotient(builder, _sin(builder, angle), cosine, negative)
