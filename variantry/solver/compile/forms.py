"""Sums with exact rational coefficients, and how they become integer variables.

Adding and scaling forms leaves the network alone. `scaled`, `aligned` and `in_units` expect a form,
and leave the definitions of a variable that counts it in some unit. A sum whose exact integer form
would overflow is rounded, and then carries a bound on its error.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, cast

from variantry.kb.operators import TOLERANCE, bounded
from variantry.kb.values import Exact, Number, simplest
from variantry.solver.compile.builder import Builder, UnsupportedError
from variantry.solver.compile.tabulations import Tabulation, single
from variantry.solver.network.constraints import LIMIT, Element, Linear, Ratio

Scope = tuple[int, ...]
_Part = tuple[Scope, tuple[Exact, ...]]

PRECISION = 2**55
"""The size to which rounded numbers are scaled. It leaves room below `LIMIT` to add a few."""

_FLOAT_ERROR = Fraction(1, 2**46)
"""The relative error allowed to a float: 7 of its 53 bits may be lost on the way to it."""

_COARSE_DENOMINATOR = 2**20
"""A factor with this denominator takes a third of the bits of `LIMIT`, and leaves the rest."""


class Quotient(NamedTuple):
    """Variables, of which the first is floor(scale * top / bottom). The other two are exact."""

    var: int
    top: int
    bottom: int
    scale: int


class Rounding(NamedTuple):
    """The true value is within `error`, and is a fraction with a denominator up to `grain`.

    A grain of 0 means that it went through floating point, and is no such fraction.
    """

    error: Exact
    grain: int
    quotient: Quotient | None = None
    """The one variable that all the error comes from, if that is a quotient of exact numbers."""
    unless: frozenset[int] = frozenset()
    """Boolean variables. Where one is true, the true value may be anything: see `poles`."""
    monotone: bool = False
    """Whether the true value is a function of the network's that never falls. Objectives only."""

    @property
    def keeps_sign(self) -> bool:
        """Whether a value within the error of zero must be zero."""
        return 0 < 2 * self.error * self.grain < 1

    @property
    def keeps_order(self) -> bool:
        """Whether different true values stay apart."""
        return self.monotone or 0 < 2 * self.error * self.grain**2 < 1


@dataclass(frozen=True, slots=True)
class LinearForm:
    """constant + the `parts` (tabulated, by scope) + the weighted `wide` interval variables."""

    constant: Exact = 0
    parts: Mapping[Scope, tuple[Exact, ...]] = field(default_factory=dict)
    wide: Mapping[int, Exact] = field(default_factory=dict)
    rounding: Rounding | None = None

    @property
    def error(self) -> Exact:
        return self.rounding.error if self.rounding else 0

    @property
    def unless(self) -> frozenset[int]:
        return self.rounding.unless if self.rounding else frozenset()

    @property
    def is_constant(self) -> bool:
        return not (self.parts or self.wide or self.rounding)

    def tabulations(self) -> list[Tabulation]:
        return [Tabulation(scope, values) for scope, values in self.parts.items()]


class Scaled(NamedTuple):
    """offset + unit * var"""

    var: int
    unit: Exact
    offset: Exact = 0
    rounding: Rounding | None = None

    def at(self, value: int) -> Exact:
        """With one division, since arithmetic on fractions is slow."""
        if type(self.unit) is int and type(self.offset) is int:
            return self.offset + self.unit * value
        unit_top, unit_bottom = self.unit.as_integer_ratio()
        offset_top, offset_bottom = self.offset.as_integer_ratio()
        top = unit_top * value * offset_bottom + offset_top * unit_bottom
        bottom = unit_bottom * offset_bottom
        whole, rest = divmod(top, bottom)
        return Fraction(top, bottom) if rest else whole

    @property
    def error(self) -> Exact:
        return self.rounding.error if self.rounding else 0

    @property
    def form(self) -> LinearForm:
        return LinearForm(self.offset, wide={self.var: self.unit}, rounding=self.rounding)


def form_of(tabulation: Tabulation) -> LinearForm:
    """Absent entries, which the caller guards, take a neighbour's value so as not to widen it."""
    filler = next((value for value in tabulation.values if value is not None), 0)
    values = cast(list[Number], [filler if value is None else value for value in tabulation.values])
    rounding = None
    if float in map(type, values):
        rounding = Rounding(_FLOAT_ERROR * Fraction(max(1, max(values), -min(values))), 0)
        values = [simplest(Fraction(value)) for value in values]
    exact = cast(tuple[Exact, ...], tuple(values))
    if exact.count(exact[0]) == len(exact):
        return LinearForm(exact[0], rounding=rounding)
    return LinearForm(parts={tabulation.scope: exact}, rounding=rounding)


def total(forms: Sequence[LinearForm]) -> LinearForm:
    parts: dict[Scope, tuple[Exact, ...]] = {}
    wide: dict[int, Exact] = {}
    for form in forms:
        for scope, values in form.parts.items():
            known = parts.get(scope)
            parts[scope] = values if known is None else tuple(map(_add, known, values))
        for var, weight in form.wide.items():
            wide[var] = wide.get(var, 0) + weight
    rounding = None
    roundings = [form.rounding for form in forms if form.rounding]
    if roundings:
        quotient = _sole_quotient(forms, roundings)
        error = sum(each.error for each in roundings)
        rounding = Rounding(error, _grain_of_sum(forms), quotient, _exceptions(forms))
    constant = simplest(sum(form.constant for form in forms))
    uncancelled = {var: weight for var, weight in wide.items() if weight}
    return LinearForm(constant, parts, uncancelled, rounding)


def _sole_quotient(forms: Sequence[LinearForm], roundings: Sequence[Rounding]) -> Quotient | None:
    """The `floor` of a large quotient can have its very variable, and must not pass for it."""
    quotient = roundings[0].quotient
    if quotient is None or len(roundings) > 1:
        return None
    is_read_exactly = any(quotient.var in form.wide for form in forms if not form.rounding)
    return None if is_read_exactly else quotient


def _add(left: Exact, right: Exact) -> Exact:
    return simplest(left + right)


def _grain_of_sum(forms: Sequence[LinearForm]) -> int:
    exact = total([form for form in forms if not form.rounding])
    return grain(exact) * math.prod(form.rounding.grain for form in forms if form.rounding)


def times(form: LinearForm, factor: Exact) -> LinearForm:
    if factor == 0:
        return LinearForm()
    bounded(factor)  # Raises if it has too many digits.
    parts = {
        scope: tuple(simplest(factor * value) for value in values)
        for scope, values in form.parts.items()
    }
    wide = {var: simplest(factor * weight) for var, weight in form.wide.items()}
    rounding = None
    if form.rounding:
        error, finer = form.error * size(factor), grain(form) * factor.denominator
        rounding = Rounding(error, finer, form.rounding.quotient, form.unless)
    return LinearForm(simplest(factor * form.constant), parts, wide, rounding)


def blurred(form: LinearForm, error: Exact, true_grain: int) -> LinearForm:
    """The form as a stand-in for a number of this grain, which is up to `error` further off."""
    return replace(form, rounding=Rounding(form.error + error, true_grain, None, form.unless))


def excepting(form: LinearForm, flags: Iterable[int]) -> LinearForm:
    """The same form, which says nothing of the true value where one of the flags is true."""
    unless = form.unless.union(flags)
    if unless == form.unless:
        return form
    return replace(form, rounding=Rounding(form.error, 0, None, unless))


def away_from_poles(form: LinearForm) -> LinearForm:
    """The form without its flags, for a step towards a result that inherits them anyway."""
    if not form.rounding or not form.unless:
        return form
    return replace(form, rounding=form.rounding._replace(unless=frozenset()))


def inheriting(form: LinearForm, operands: Iterable[LinearForm]) -> LinearForm:
    """A result is unknown wherever one of its operands is."""
    return excepting(form, _exceptions(operands))


def _exceptions(forms: Iterable[LinearForm]) -> frozenset[int]:
    return frozenset(flag for form in forms for flag in form.unless)


def size(number: Exact) -> Exact:
    """The absolute value."""
    return max(number, -number)


def grain(form: LinearForm) -> int:
    """A bound on the denominator of the true value."""
    if form.rounding:
        return form.rounding.grain
    rest = math.lcm(*(number.denominator for number in (form.constant, *form.wide.values())))
    denominators = [{value.denominator for value in values} for values in form.parts.values()]
    common = math.lcm(rest, *(each for part in denominators for each in part))
    # A value takes one entry of each part, so it may need far less than the common denominator.
    return min(common, rest * math.prod(map(max, denominators)))


def is_coarse(form: LinearForm) -> bool:
    """Whether the form's values share a denominator that leaves room to multiply by them."""
    numbers = [form.constant, *(value for values in form.parts.values() for value in values)]
    return form.is_constant or (
        not form.rounding and common_measure(numbers).denominator <= _COARSE_DENOMINATOR
    )


def bounds(builder: Builder, form: LinearForm) -> tuple[Exact, Exact]:
    """Bounds on the form as the network holds it, without its error."""
    ends = [(min(values), max(values)) for values in form.parts.values()]
    for var, weight in form.wide.items():
        low, high = builder.bounds(var)
        ends.append((weight * low, weight * high) if weight > 0 else (weight * high, weight * low))
    least = form.constant + sum(end for end, _ in ends)
    greatest = form.constant + sum(end for _, end in ends)
    return least, greatest


def true_bounds(builder: Builder, form: LinearForm) -> tuple[Exact, Exact]:
    """`bounds`, widened by the error."""
    low, high = bounds(builder, form)
    return low - form.error, high + form.error


def magnitude(builder: Builder, form: LinearForm) -> Exact:
    """A bound on every partial sum."""
    parts = sum(max(max(values), -min(values)) for values in form.parts.values())
    wide = sum(size(weight) * max(1, builder.magnitude(var)) for var, weight in form.wide.items())
    return size(form.constant) + parts + wide + form.error


def tolerance(builder: Builder, *forms: LinearForm) -> Exact:
    """How far apart the evaluator may find these forms and still call them equal."""
    if all(map(grain, forms)):
        return 0
    # Numbers that are nearly equal are no larger than the smaller form can be.
    return 2 * Fraction(TOLERANCE) * max(1, min(magnitude(builder, form) for form in forms))


def power_of_two(at_least: Exact) -> Exact:
    """A power of two above this positive number, by a factor of at most four."""
    exponent = at_least.numerator.bit_length() - at_least.denominator.bit_length() + 1
    return simplest(Fraction(2) ** exponent)


def common_measure(numbers: Iterable[Exact]) -> Exact:
    """The largest number of which all are whole multiples."""
    distinct = set(numbers)
    numerator = math.gcd(*(number.numerator for number in distinct)) or 1
    return simplest(Fraction(numerator, math.lcm(*(number.denominator for number in distinct))))


def unit_of(builder: Builder, forms: Sequence[LinearForm]) -> Exact:
    """The largest unit in which all the forms are whole numbers, or else a fine one that fits."""
    numbers = [form.constant for form in forms]
    for form in forms:
        numbers += form.wide.values()
        for values in form.parts.values():
            numbers += values
    unit, largest = common_measure(numbers), max(magnitude(builder, form) for form in forms)
    return unit if largest <= unit * (LIMIT // 2) else power_of_two(Fraction(largest, PRECISION))


def is_whole(form: LinearForm, unit: Exact) -> bool:
    """Whether every value of the form is a multiple of the unit."""
    numbers = [form.constant, *form.wide.values()]
    for values in form.parts.values():
        numbers += values
    return all(number % unit == 0 for number in numbers)


def scaled(builder: Builder, form: LinearForm) -> Scaled:
    """One variable for the form. Forms that differ by a constant or a factor share it."""
    if len(form.wide) == 1 and not form.parts:
        [(var, weight)] = form.wide.items()
        return Scaled(var, weight, form.constant, form.rounding)
    varying = replace(form, constant=0)
    unit = unit_of(builder, [varying])
    # The sign goes into the unit, so that a form and its negation share their variable too.
    if _leading_coefficient(form) < 0:
        unit = -unit
    var, error = _in_units(builder, varying, unit)
    return Scaled(var, unit, form.constant, _rounded_further(form, error))


def _rounded_further(form: LinearForm, error: Exact) -> Rounding | None:
    return blurred(form, error, grain(form)).rounding if error else form.rounding


def _leading_coefficient(form: LinearForm) -> Exact:
    """The first variable's weight, or else the first part's first entry that is not zero."""
    if form.wide:
        return form.wide[min(form.wide)]
    if form.parts:
        return next((value for value in form.parts[min(form.parts)] if value), 0)
    return 0


def aligned(builder: Builder, *forms: LinearForm) -> list[Scaled]:
    """A variable for each form, all with one positive unit and no offset."""
    unit = unit_of(builder, forms)
    return [counted_in(builder, form, unit) for form in forms]


def counted_in(builder: Builder, form: LinearForm, unit: Exact) -> Scaled:
    """A variable for the form, with this unit and no offset."""
    var, error = _in_units(builder, form, unit)
    return Scaled(var, unit, 0, _rounded_further(form, error))


def in_units(builder: Builder, form: LinearForm, unit: Exact) -> tuple[int, Exact]:
    """A variable that holds form / unit, and the error that rounding adds to the form.

    It is for the times of a plan, which need an error that holds everywhere.
    """
    if form.unless:
        message = "a time here has no bound, since a divisor can be near zero or a number explodes"
        raise UnsupportedError(message, "keep it in range, as in max(0.001, ...)")
    return _in_units(builder, form, unit)


def _in_units(builder: Builder, form: LinearForm, unit: Exact) -> tuple[int, Exact]:
    constant = Fraction(form.constant, unit)
    units_lost = 0 if constant.denominator == 1 else 1
    terms: dict[int, int] = {}
    for part in form.tabulations():
        # Values that differ get different codes, even where they are rounded to the same.
        scope, values = cast(_Part, single(builder, part))
        ratios = values if unit == 1 else [Fraction(value, unit) for value in values]
        var = element(builder, Tabulation(scope, tuple(map(math.floor, ratios))))
        terms[var] = 1
        if any(ratio.denominator != 1 for ratio in ratios):
            units_lost += 1
            builder.rounded.add(var)
    for var, weight in form.wide.items():
        ratio = Fraction(weight, unit)
        if ratio.denominator != 1:
            units_lost += 2  # One by flooring, and one by rounding the factor.
            var, ratio = _rescaled(builder, var, ratio), Fraction(1)
        terms[var] = terms.get(var, 0) + ratio.numerator
    var = linear(builder, terms, math.floor(constant))
    if constant.denominator != 1:
        builder.rounded.add(var)
    return var, units_lost * size(unit)


def _rescaled(builder: Builder, var: int, factor: Fraction) -> int:
    """floor(factor * var), give or take one."""
    divisor = min(LIMIT, max(1, math.floor(LIMIT / abs(factor))))
    numerator = builder.constant(round(factor * divisor))
    return ratio_of(builder, var, numerator, builder.constant(divisor))


def element(builder: Builder, tabulation: Tabulation) -> int:
    """An interval variable that equals a tabulation of whole numbers."""
    scope, values = single(builder, tabulation)
    numbers = cast(tuple[int, ...], values)
    return builder.define(Element, min(numbers), max(numbers), scope, numbers)


def linear(builder: Builder, weights: Mapping[int, int], constant: int) -> int:
    """A variable that equals constant + sum(weight * var)."""
    terms = {var: weights[var] for var in sorted(weights) if weights[var]}
    if not terms:
        return builder.constant(constant)
    if constant == 0 and list(terms.values()) == [1]:
        return next(iter(terms))
    low, high = map(int, bounds(builder, LinearForm(constant, wide=terms)))
    return builder.define(Linear, low, high, tuple(terms), tuple(terms.values()), constant)


def ratio_of(builder: Builder, left: int, right: int, divisor: int) -> int:
    """A variable that stands for left * right / divisor, and is rounded down."""
    var = floor_of(builder, left, right, divisor)
    if builder.bounds(divisor) != (1, 1):
        builder.rounded.add(var)
    return var


def floor_of(builder: Builder, left: int, right: int, divisor: int) -> int:
    """A variable that equals floor(left * right / divisor), for a positive divisor."""
    corners = [
        left_end * right_end // divisor_end
        for left_end in builder.bounds(left)
        for right_end in builder.bounds(right)
        for divisor_end in builder.bounds(divisor)
    ]
    return builder.define(Ratio, min(corners), max(corners), (left, right, divisor))
