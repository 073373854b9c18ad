"""`floor`, `round` and `mod` of forms that are too large to tabulate.

Of exact numbers and of their quotients, the result is an exact `Ratio`. It is exact too where a
rounded number is known to be a fraction so coarse that its error cannot hide a step. Otherwise a
comparison decides between the two candidates, and is a guess close to each step.
"""

import math
from fractions import Fraction

from variantry.kb.operators import OPERATORS, WHOLE_TOLERANCE
from variantry.kb.values import Exact
from variantry.solver.compile import arithmetic, forms
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.forms import PRECISION, LinearForm, Rounding, Scaled
from variantry.solver.compile.step_functions import Staircase, classify, staircase_of
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.network.constraints import LIMIT, Linear, Maximum

_MOST_TUNED_STEPS = 200
"""Real choices are tuned once for each step. With more steps, the tuner follows their slope."""
_FINE_STEPS = 1000
"""With fewer steps, a rounded criterion may have a far shorter front than the unrounded one."""
_ROOM = LIMIT // 4
"""The largest numerator or denominator. A remainder adds up three such numbers."""

_HALF = Fraction(1, 2)


def whole(builder: Builder, operator: str, form: LinearForm) -> LinearForm:
    """The `floor` or the `round` of a form."""
    if not form.rounding and forms.is_whole(form, 1):
        return form
    if _follows_real_choices(builder, form):
        return _for_tuning(builder, operator, form)
    result = _floor(builder, form) if operator == "floor" else _round(builder, form)
    if not form.rounding and not result.rounding and result.wide and not result.parts:
        steps = forms.scaled(builder, result)
        # Only a constant may have been rounded, and then the variable is the form's own.
        if steps.var != forms.scaled(builder, form).var:
            staircase_of(builder, steps.var, Staircase(operator, form, steps))
    return result


def unrounded(builder: Builder, objective: Scaled) -> Scaled:
    """For a criterion such as `round(price, 2)`, the price itself. Any other stays as it is.

    Its front includes a solution for each point of the rounded one, and sums have the best bounds.
    The evaluator rounds the solutions, and those that then tie or lose are dropped.
    """
    staircase = staircase_of(builder, objective.var)
    low, high = builder.bounds(objective.var)
    if staircase is None or objective.rounding or high - low < _FINE_STEPS:
        return objective
    # Checking a guess or a plan takes the criterion's own value.
    if builder.guesses or builder.shop or builder.plant:
        return objective
    operator, smooth, steps = staircase
    slope = Fraction(objective.unit, steps.unit)
    lag = _HALF if operator == "floor" else 0
    base = LinearForm(objective.offset - slope * (steps.offset + lag))
    inner = forms.scaled(builder, forms.total([base, forms.times(smooth, slope)]))
    if inner.rounding:
        return objective
    rounding = Rounding(forms.size(slope) * _HALF, forms.grain(objective.form), monotone=True)
    return inner._replace(rounding=rounding)


def _round(builder: Builder, form: LinearForm) -> LinearForm:
    """A half goes away from zero. Of the two terms, one is always zero, and both rise."""
    low, high = forms.true_bounds(builder, form)
    terms = []
    for sign, reach in ((1, high), (-1, -low)):
        if reach > 0:
            outwards = _floor(builder, forms.total([forms.times(form, sign), LinearForm(_HALF)]))
            terms.append(forms.times(arithmetic.maximum(builder, [LinearForm(), outwards]), sign))
    return forms.total(terms)


def _floor(builder: Builder, form: LinearForm) -> LinearForm:
    exact = _without_quotient(builder, form)
    if not exact.rounding:
        number = forms.scaled(builder, exact)
        result = None if number.rounding else _exact_floor(builder, number)
        if result is not None:
            return result
    return _rounded_floor(builder, form)


def _exact_floor(builder: Builder, number: Scaled) -> LinearForm | None:
    """That of the network's own value. None if its numerator or its denominator is too large."""
    top, bottom = number.unit.as_integer_ratio()
    # What is below 1 / bottom in the offset can never complete a step.
    steps, offset = divmod(math.floor(number.offset * bottom), bottom)
    if bottom == 1:
        return LinearForm(steps, wide={number.var: top})
    if max(abs(top) * max(1, builder.magnitude(number.var)), bottom) > _ROOM:
        return None
    numerator = forms.linear(builder, {number.var: top}, offset)
    var = forms.floor_of(builder, numerator, builder.constant(1), builder.constant(bottom))
    return LinearForm(steps, wide={var: 1})


def _without_quotient(builder: Builder, form: LinearForm) -> LinearForm:
    """A form with the same floor, which is exact if this one is rounded only by one quotient.

    Where the other terms are multiples of 1 / n, the quotient may be rounded down to one too.
    """
    origin = form.rounding.quotient if form.rounding else None
    if origin is None or origin.var not in form.wide or not forms.grain(form):
        return form
    others = {var: weight for var, weight in form.wide.items() if var != origin.var}
    rest = LinearForm(form.constant, form.parts, others)
    grid = forms.unit_of(builder, [rest]).denominator
    top, bottom = (form.wide[origin.var] * origin.scale * grid).as_integer_ratio()
    sizes = (
        abs(top) * max(1, builder.magnitude(origin.top)),
        bottom * builder.magnitude(origin.bottom),
    )
    if max(sizes) > _ROOM or not forms.is_whole(rest, Fraction(1, grid)):
        return form
    divisor = forms.linear(builder, {origin.bottom: bottom}, 0)
    var = forms.floor_of(builder, origin.top, builder.constant(top), divisor)
    return forms.total([rest, LinearForm(wide={var: Fraction(1, grid)})])


def _rounded_floor(builder: Builder, form: LinearForm) -> LinearForm:
    unit = forms.power_of_two(Fraction(max(1, forms.magnitude(builder, form)), PRECISION))
    number = forms.counted_in(builder, form, unit)
    tolerance = _tolerance(builder, form)
    reach = number.form.error + tolerance
    if reach >= _HALF or unit >= 1:
        # The steps are finer than the error, and just add to it.
        builder.opaque = True
        return forms.blurred(number.form, 1, 1)
    # The true floor is this one, or one less.
    upper = _exact_floor(builder, number._replace(offset=reach))
    assert upper is not None
    if not number.rounding or number.rounding.keeps_sign:
        return upper
    rest = forms.away_from_poles(forms.total([number.form, forms.times(upper, -1)]))
    shortfall = classify(builder, rest, [0], lambda value: -1 if value < 0 else 0, tolerance)
    return forms.total([upper, forms.form_of(shortfall)])


def _tolerance(builder: Builder, form: LinearForm) -> Exact:
    """How near a whole number the evaluator may find the form and take it for that."""
    return min(forms.tolerance(builder, form), 2 * Fraction(WHOLE_TOLERANCE))


def _follows_real_choices(builder: Builder, form: LinearForm) -> bool:
    if not builder.reals or forms.grain(form):
        return False
    return not builder.network().upstream(form.wide).isdisjoint(builder.reals)


def _for_tuning(builder: Builder, operator: str, form: LinearForm) -> LinearForm:
    """The tuner needs smooth pieces: either one for each step, or one that ignores the steps."""
    low, high = forms.true_bounds(builder, form)
    lead = _HALF if operator == "round" else 0
    tolerance = _tolerance(builder, form)
    if high - low > _MOST_TUNED_STEPS or form.unless:
        return forms.blurred(forms.total([form, LinearForm(lead - _HALF)]), _HALF + tolerance, 0)
    edges = [level - lead for level in range(math.floor(low), math.ceil(high) + 2)]
    return forms.form_of(classify(builder, form, edges, OPERATORS[operator], tolerance))


def remainder_of(builder: Builder, top: int, bottom: int) -> int:
    """A variable that equals mod(top, bottom), for a positive bottom."""
    (low, high), (least, most) = builder.bounds(top), builder.bounds(bottom)
    if low >= 0 and high < least:
        return top
    one = builder.constant(1)
    times = forms.floor_of(builder, top, one, bottom)
    if least == most:
        inputs, weights = (top, times), (1, -least)
    else:
        inputs, weights = (top, forms.floor_of(builder, times, bottom, one)), (1, -1)
    largest = min(high, most - 1) if low >= 0 else most - 1
    rest = builder.define(Linear, 0, largest, inputs, weights, 0)
    # Some methods work out bounds anew from the inputs, and must find these ones too.
    raised = builder.define(Maximum, 0, largest, (rest, builder.constant(0)))
    negated = forms.linear(builder, {raised: -1}, 0), builder.constant(-largest)
    return forms.linear(builder, {builder.define(Maximum, -largest, 0, negated): -1}, 0)


def exact_remainder(
    builder: Builder, dividend: LinearForm, divisor: LinearForm, negative: Tabulation
) -> LinearForm | None:
    """`mod` of exact forms, or None if they are too large. `negative` is the divisor's sign."""

    def signed(form: LinearForm) -> LinearForm:
        return arithmetic.select(builder, negative, forms.times(form, -1), form)

    # A divisor of zero gives an arbitrary value, so it may be held at the least that is not.
    least = forms.unit_of(builder, [divisor])
    held = arithmetic.maximum(builder, [LinearForm(least), signed(divisor)])
    top, bottom = forms.aligned(builder, signed(dividend), held)
    largest = builder.magnitude(top.var) * builder.magnitude(bottom.var)
    if builder.bounds(bottom.var)[0] == builder.bounds(bottom.var)[1]:
        largest = builder.magnitude(top.var) + builder.magnitude(bottom.var)
    if top.rounding or bottom.rounding or largest > _ROOM:
        return None
    return signed(LinearForm(wide={remainder_of(builder, top.var, bottom.var): top.unit}))


def rounded_remainder(
    builder: Builder, dividend: LinearForm, divisor: LinearForm, quotient: LinearForm
) -> LinearForm:
    """`mod` of any forms, from their quotient."""
    low, high = forms.true_bounds(builder, quotient)
    few = high - low <= _MOST_TUNED_STEPS and not quotient.unless
    # A remainder is nothing but what the steps leave, so they cannot be ignored.
    times = whole(builder, "floor", quotient) if few else _floor(builder, quotient)
    rest = forms.total([dividend, forms.times(arithmetic.product(builder, times, divisor), -1)])
    if not forms.grain(quotient):
        rest = forms.blurred(
            rest, _tolerance(builder, quotient) * forms.magnitude(builder, divisor), 0
        )
    low, high = forms.true_bounds(builder, divisor)
    held = arithmetic.clamped(builder, rest, min(0, math.floor(low)), max(0, math.ceil(high)))
    return forms.inheriting(held, [quotient])
