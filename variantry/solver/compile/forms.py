"""Sums with exact rational coefficients, and how they become integer variables.

A sum whose exact integer form would overflow is rounded, and then carries a bound on its error.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, cast

from variantry.kb.operators import TOLERANCE, bounded
from variantry.kb.values import Exact, Number, simplest
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.tabulations import Tabulation, single
from variantry.solver.network.constraints import LIMIT, Element, Linear, Ratio

Scope = tuple[int, ...]

PRECISION = 2**55
"""The size to which rounded numbers are scaled. It leaves room below `LIMIT` to add a few."""

_FLOAT_ERROR = Fraction(1, 2**46)


class Rounding(NamedTuple):
    """The true value is within `error`, and is a fraction with a denominator up to `grain`.

    A grain of 0 means that it went through floating point, and is no such fraction.
    """

    error: Exact
    grain: int

    @property
    def keeps_sign(self) -> bool:
        """Whether a value within the error of zero must be zero."""
        return 0 < 2 * self.error * self.grain < 1

    @property
    def keeps_order(self) -> bool:
        """Whether different true values stay apart."""
        return 0 < 2 * self.error * self.grain**2 < 1


@dataclass(frozen=True, slots=True)
class LinearForm:
    """constant + the `parts` (views, by scope) + the `wide` interval variables, with weights."""

    constant: Exact = 0
    parts: Mapping[Scope, tuple[Exact, ...]] = field(default_factory=dict)
    wide: Mapping[int, Exact] = field(default_factory=dict)
    rounding: Rounding | None = None

    @property
    def error(self) -> Exact:
        return self.rounding.error if self.rounding else 0

    @property
    def is_constant(self) -> bool:
        return not (self.parts or self.wide or self.rounding)


class Scaled(NamedTuple):
    """offset + unit * var"""

    var: int
    unit: Exact
    offset: Exact = 0
    rounding: Rounding | None = None

    def at(self, value: int) -> Exact:
        """With one division, since arithmetic on fractions is slow."""
        (a, b), (c, d) = self.unit.as_integer_ratio(), self.offset.as_integer_ratio()
        whole, rest = divmod(top := a * value * d + c * b, b * d)
        return Fraction(top, b * d) if rest else whole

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
    if any(form.rounding for form in forms):
        rounding = Rounding(sum(form.error for form in forms), _grain_of_sum(forms))
    constant = simplest(sum(form.constant for form in forms))
    return LinearForm(constant, parts, {var: w for var, w in wide.items() if w}, rounding)


def _add(left: Exact, right: Exact) -> Exact:
    return simplest(left + right)


def _grain_of_sum(forms: Sequence[LinearForm]) -> int:
    exact = total([form for form in forms if not form.rounding])
    return grain(exact) * math.prod(form.rounding.grain for form in forms if form.rounding)


def times(form: LinearForm, factor: Exact) -> LinearForm:
    if factor == 0:
        return LinearForm()
    bounded(factor)
    parts = {scope: tuple(simplest(factor * v) for v in vs) for scope, vs in form.parts.items()}
    wide = {var: simplest(factor * weight) for var, weight in form.wide.items()}
    rounding = form.rounding and Rounding(
        form.error * size(factor), grain(form) * factor.denominator
    )
    return LinearForm(simplest(factor * form.constant), parts, wide, rounding)


def size(number: Exact) -> Exact:
    return max(number, -number)


def grain(form: LinearForm) -> int:
    """A bound on the denominator of the true value."""
    if form.rounding:
        return form.rounding.grain
    rest = math.lcm(*(number.denominator for number in (form.constant, *form.wide.values())))
    denominators = [{value.denominator for value in values} for values in form.parts.values()]
    common = math.lcm(rest, *(each for part in denominators for each in part))
    return min(common, rest * math.prod(map(max, denominators)))


def is_coarse(form: LinearForm) -> bool:
    """Whether the form's values share a denominator that leaves room to multiply by them."""
    numbers = [form.constant, *(value for values in form.parts.values() for value in values)]
    return form.is_constant or (not form.rounding and common_measure(numbers).denominator <= 2**20)


def bounds(builder: Builder, form: LinearForm) -> tuple[Exact, Exact]:
    """Bounds on the form as the network holds it, without its error."""
    ends = [(min(values), max(values)) for values in form.parts.values()]
    for var, weight in form.wide.items():
        low, high = builder.bounds(var)
        ends.append((weight * low, weight * high) if weight > 0 else (weight * high, weight * low))
    return form.constant + sum(end[0] for end in ends), form.constant + sum(end[1] for end in ends)


def magnitude(builder: Builder, form: LinearForm) -> Exact:
    """A bound on every partial sum."""
    parts = sum(max(max(values), -min(values)) for values in form.parts.values())
    wide = sum(size(weight) * max(1, builder.magnitude(var)) for var, weight in form.wide.items())
    return size(form.constant) + parts + wide + form.error


def tolerance(builder: Builder, *forms: LinearForm) -> Exact:
    """How far apart the evaluator may find these forms and still call them equal."""
    if all(map(grain, forms)):
        return 0
    return 2 * Fraction(TOLERANCE) * max(1, *(magnitude(builder, form) for form in forms))


def power_of_two(at_least: Exact) -> Exact:
    exponent = at_least.numerator.bit_length() - at_least.denominator.bit_length() + 1
    return simplest(Fraction(2) ** exponent)


def common_measure(numbers: Iterable[Exact]) -> Exact:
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
    numbers = [form.constant, *form.wide.values(), *(v for vs in form.parts.values() for v in vs)]
    return all(number % unit == 0 for number in numbers)


def scaled(builder: Builder, form: LinearForm) -> Scaled:
    """One variable for the form. Forms that differ by a constant or a factor share it."""
    if len(form.wide) == 1 and not form.parts:
        [(var, weight)] = form.wide.items()
        return Scaled(var, weight, form.constant, form.rounding)
    varying = replace(form, constant=0)
    first = form.wide[min(form.wide)] if form.wide else _lean(form.parts)
    unit = unit_of(builder, [varying]) * (1 if first >= 0 else -1)
    var, error = in_units(builder, varying, unit)
    rounding = Rounding(form.error + error, grain(form)) if error else form.rounding
    return Scaled(var, unit, form.constant, rounding)


def _lean(parts: Mapping[Scope, tuple[Exact, ...]]) -> Exact:
    return next(filter(None, parts[min(parts)]), 0) if parts else 0


def aligned(builder: Builder, *forms: LinearForm) -> list[Scaled]:
    """A variable for each form, all with one positive unit and no offset."""
    unit = unit_of(builder, forms)
    found = []
    for form in forms:
        var, error = in_units(builder, form, unit)
        rounding = Rounding(form.error + error, grain(form)) if error else form.rounding
        found.append(Scaled(var, unit, 0, rounding))
    return found


def in_units(builder: Builder, form: LinearForm, unit: Exact) -> tuple[int, Exact]:
    """A variable that holds form / unit, and the error that rounding adds to the form."""
    constant = Fraction(form.constant, unit)
    rounded = int(constant.denominator != 1)
    terms: dict[int, int] = {}
    for scope, values in form.parts.items():
        ratios = values if unit == 1 else [Fraction(value, unit) for value in values]
        var = element(builder, Tabulation(scope, tuple(map(math.floor, ratios))))
        terms[var] = 1
        if any(ratio.denominator != 1 for ratio in ratios):
            rounded += 1
            builder.rounded.add(var)
    for var, weight in form.wide.items():
        ratio = Fraction(weight, unit)
        if ratio.denominator != 1:
            rounded += 2
            var, ratio = _rescaled(builder, var, ratio), Fraction(1)
        terms[var] = terms.get(var, 0) + ratio.numerator
    var = linear(builder, terms, math.floor(constant))
    if constant.denominator != 1:
        builder.rounded.add(var)
    return var, rounded * size(unit)


def _rescaled(builder: Builder, var: int, factor: Fraction) -> int:
    """floor(factor * var), give or take one."""
    divisor = min(LIMIT, max(1, math.floor(LIMIT / abs(factor))))
    numerator = builder.constant(round(factor * divisor))
    return ratio_of(builder, var, numerator, builder.constant(divisor))


def element(builder: Builder, tabulation: Tabulation) -> int:
    scope, values = single(builder, tabulation)
    numbers = cast(tuple[int, ...], values)
    return builder.define(Element, min(numbers), max(numbers), scope, numbers)


def linear(builder: Builder, weights: Mapping[int, int], constant: int) -> int:
    terms = {var: weights[var] for var in sorted(weights) if weights[var]}
    if not terms:
        return builder.constant(constant)
    if constant == 0 and list(terms.values()) == [1]:
        return next(iter(terms))
    low, high = map(int, bounds(builder, LinearForm(constant, wide=terms)))
    return builder.define(Linear, low, high, tuple(terms), tuple(terms.values()), constant)


def ratio_of(builder: Builder, left: int, right: int, divisor: int) -> int:
    corners = [
        a * b // c
        for a in builder.bounds(left)
        for b in builder.bounds(right)
        for c in builder.bounds(divisor)
    ]
    var = builder.define(Ratio, min(corners), max(corners), (left, right, divisor))
    if builder.bounds(divisor) != (1, 1):
        builder.rounded.add(var)
    return var
