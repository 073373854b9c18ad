"""Polynomials in one variable, such as the indices of Yu et al. (2016), as chains of chords.

The terms of a polynomial cancel, so bounds on each say little about their sum. Chords bound the
whole of it, to within a known error.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple

from variantry.kb.values import Exact
from variantry.solver.compile.forms import size
from variantry.solver.methods.cp_sat.model import Boolean, Expression, Model
from variantry.solver.methods.cp_sat.numbers import Number
from variantry.solver.network import constraints as net

_CHORDS = 200
"""The error falls with the square of their number, and each costs a Boolean."""
_LEVELS = 2**26
"""The steps in which a curve's value is held. Times a chord's run, that still fits 64 bits."""
_HIGHEST_DEGREE = 8
"""Products can double the degree each time. Beyond this, they are translated one by one."""


class Curve(NamedTuple):
    """A variable is within `error` of the polynomial in `base`. A constant has no base."""

    base: int | None
    coefficients: tuple[Exact, ...]
    """The constant comes first."""
    error: Exact = 0

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def at(self, x: Exact) -> Exact:
        value: Exact = 0
        for coefficient in reversed(self.coefficients):
            value = value * x + coefficient
        return value

    def steepest(self, order: int, reach: Exact) -> Exact:
        """A bound on that derivative, where the base is at most `reach` from zero."""
        terms = list(enumerate(self.coefficients))[order:]
        return sum(
            size(coefficient) * math.perm(power, order) * reach ** (power - order)
            for power, coefficient in terms
        )


def curve_of(
    definition: net.Definition, inputs: Sequence[Curve], bounds: Sequence[tuple[int, int]]
) -> Curve | None:
    """The result as a polynomial, if it is one in a single base. `bounds` are the inputs'."""
    bases = {each.base for each in inputs} - {None}
    if len(bases) != 1:
        return None
    [base] = bases
    match definition:
        case net.Linear():
            return _sum(base, definition, inputs)
        case net.Maximum() if len(inputs) > 1:
            return _always_largest(inputs, bounds)
        case net.Ratio() if inputs[2].base is None:
            curve = _ratio(base, inputs, bounds)
            return curve if curve.degree <= _HIGHEST_DEGREE else None
    return None


def _sum(base: int | None, definition: net.Linear, inputs: Sequence[Curve]) -> Curve:
    terms = list(zip(definition.weights, inputs, strict=True))
    rows = [[weight * each for each in curve.coefficients] for weight, curve in terms]
    coefficients = tuple(map(sum, zip_longest([definition.constant], *rows, fillvalue=0)))
    error = sum(size(weight) * curve.error for weight, curve in terms)
    return Curve(base, coefficients, error)


def _always_largest(inputs: Sequence[Curve], bounds: Sequence[tuple[int, int]]) -> Curve | None:
    """The input that no other can exceed, if there is one."""
    leader = max(range(len(inputs)), key=lambda place: bounds[place][0])
    highest_other = max(high for place, (_, high) in enumerate(bounds) if place != leader)
    return inputs[leader] if highest_other <= bounds[leader][0] else None


def _ratio(base: int | None, inputs: Sequence[Curve], bounds: Sequence[tuple[int, int]]) -> Curve:
    """The product of two polynomials, over a constant."""
    left, right, constant = inputs
    divisor = constant.coefficients[0]
    coefficients: list[Exact] = [0] * (left.degree + right.degree + 1)
    for left_power, one in enumerate(left.coefficients):
        for right_power, other in enumerate(right.coefficients):
            coefficients[left_power + right_power] += Fraction(one * other, divisor)
    left_size, right_size, _ = (max(-low, high) for low, high in bounds)
    error = Fraction(left.error * (right_size + right.error) + right.error * left_size, divisor)
    if divisor > 1:
        # The network rounds the quotient down.
        error += 1
    return Curve(base, tuple(coefficients), error)


def chords(model: Model, curve: Curve, x: Number, at_least: Callable[[int], Boolean]) -> Number:
    """The curve's value.

    `x` is the base, of at most 27 bits. `at_least` gives a literal on its term.
    """
    count = max(1, min(_CHORDS, x.high - x.low))
    knots = [x.low + (x.high - x.low) * step // count for step in range(count + 1)]
    values = [curve.at(knot * x.scale) for knot in knots]
    scale = Fraction(max(map(size, values)) or 1, _LEVELS)
    levels = [round(value / scale) for value in values]
    points = list(zip(knots, levels, strict=True))
    y = model.new_int_var(min(levels), max(levels))
    beyond = [at_least(knot) for knot in knots]
    for place, ((x0, y0), (x1, y1)) in enumerate(pairwise(points)):
        inside = [beyond[place]]
        if place + 1 < count:
            inside.append(~beyond[place + 1])
        # Between its knots, y is the chord's height, rounded up.
        run = max(1, x1 - x0)
        gap = run * (y - y0) - (y1 - y0) * (x.term - x0)
        model.add(gap.between(0, run - 1), inside)
    _bound_above(model, x.term, y, points, beyond)
    _bound_above(model, x.term, -1 * y, [(knot, -level) for knot, level in points], beyond)
    return Number(y, min(levels), max(levels), scale, _error(curve, x, knots, scale))


def _bound_above(
    model: Model, x: Expression, y: Expression, points: list[tuple[int, int]], beyond: list[Boolean]
) -> None:
    """These constraints follow from the chords, but prune before one is chosen."""
    levels = [level for _, level in points]
    highest_before = accumulate(levels, max)
    highest_after = reversed(list(accumulate(reversed(levels), max)))
    for literal, before, after in zip(beyond, highest_before, highest_after, strict=True):
        model.add(y <= after, [literal])
        model.add(y <= before, [~literal])
    for (x0, y0), (x1, y1) in pairwise(_roof(points)):
        model.add((x1 - x0) * (y - y0 - 1) <= (y1 - y0) * (x - x0))


def _error(curve: Curve, x: Number, knots: list[int], scale: Exact) -> Exact:
    """How far the chords' value may be from the variable's."""
    reach = x.size * x.scale + x.error
    widest = max(later - earlier for earlier, later in pairwise(knots))
    # A chord of width h is within h² / 8 times the second derivative of its curve.
    sag = Fraction(curve.steepest(2, reach) * (widest * x.scale) ** 2, 8) if widest > 1 else 0
    from_base = curve.steepest(1, reach) * x.error
    # Both the knots' levels and the height between them are rounded.
    return curve.error + sag + from_base + 2 * scale


def _roof(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The upper side of the convex hull, by Andrew's monotone chain."""
    hull: list[tuple[int, int]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
