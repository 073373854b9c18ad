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
from variantry.solver.methods.cp_sat.model import Boolean, Model
from variantry.solver.methods.cp_sat.numbers import Number
from variantry.solver.network import constraints as net

_CHORDS = 200
_LEVELS = 2**26
_HIGHEST_DEGREE = 8


class Curve(NamedTuple):
    """A variable is within `error` of the polynomial in `base`. A constant has no base."""

    base: int | None
    coefficients: tuple[Exact, ...]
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
        return sum(size(c) * math.perm(n, order) * reach ** (n - order) for n, c in terms)


def curve_of(
    definition: net.Definition, inputs: Sequence[Curve], bounds: Sequence[tuple[int, int]]
) -> Curve | None:
    bases = {each.base for each in inputs} - {None}
    if len(bases) != 1:
        return None
    match definition:
        case net.Linear(weights=weights, constant=constant):
            rows = (
                [w * c for c in each.coefficients] for w, each in zip(weights, inputs, strict=True)
            )
            sums = tuple(map(sum, zip_longest([constant], *rows, fillvalue=0)))
            error = sum(size(w) * each.error for w, each in zip(weights, inputs, strict=True))
            return Curve(next(iter(bases)), sums, error)
        case net.Maximum():
            leader = max(range(len(inputs)), key=lambda place: bounds[place][0])
            others = (high for place, (_, high) in enumerate(bounds) if place != leader)
            return (
                inputs[leader]
                if max(others, default=0) <= bounds[leader][0] and inputs[1:]
                else None
            )
        case net.Ratio() if inputs[2].base is None:
            (left, right, _), divisor = inputs, inputs[2].coefficients[0]
            products: list[Exact] = [0] * (left.degree + right.degree + 1)
            for i, a in enumerate(left.coefficients):
                for j, b in enumerate(right.coefficients):
                    products[i + j] += Fraction(a * b, divisor)
            sizes = [max(-low, high) for low, high in bounds]
            drift = left.error * (sizes[1] + right.error) + right.error * sizes[0]
            curve = Curve(
                next(iter(bases)), tuple(products), Fraction(drift, divisor) + (divisor > 1)
            )
            return curve if curve.degree <= _HIGHEST_DEGREE else None
    return None


def chords(model: Model, curve: Curve, x: Number, at_least: Callable[[int], Boolean]) -> Number:
    """`x` is the base, of at most 27 bits. `at_least` gives a literal on its term."""
    count = max(1, min(_CHORDS, x.high - x.low))
    knots = [x.low + (x.high - x.low) * step // count for step in range(count + 1)]
    values = [curve.at(knot * x.scale) for knot in knots]
    scale = Fraction(max(map(size, values)) or 1, _LEVELS)
    levels = [round(value / scale) for value in values]
    y = model.new_int_var(min(levels), max(levels))
    beyond = [at_least(knot) for knot in knots]
    for place, ((x0, y0), (x1, y1)) in enumerate(pairwise(zip(knots, levels, strict=True))):
        inside = [beyond[place], *([~beyond[place + 1]] if place + 1 < count else [])]
        run = max(1, x1 - x0)
        gap = run * (y - y0) - (y1 - y0) * (x.term - x0)
        model.add(gap.between(0, run - 1), inside)
    # The rest follows from the chords, but prunes before one is chosen.
    for sign in (1, -1):
        signed = [sign * level for level in levels]
        before, after = accumulate(signed, max), list(accumulate(signed[::-1], max))[::-1]
        for literal, left, right in zip(beyond, before, after, strict=True):
            model.add(sign * y <= right, [literal])
            model.add(sign * y <= left, [~literal])
        for (x0, y0), (x1, y1) in pairwise(_roof(list(zip(knots, signed, strict=True)))):
            model.add((x1 - x0) * (sign * y - y0 - 1) <= (y1 - y0) * (x.term - x0))
    reach = x.size * x.scale + x.error
    widest = max(b - a for a, b in pairwise(knots))
    sag = Fraction(curve.steepest(2, reach) * (widest * x.scale) ** 2, 8) if widest > 1 else 0
    error = curve.error + sag + curve.steepest(1, reach) * x.error + 2 * scale
    return Number(y, min(levels), max(levels), scale, error)


def _roof(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The upper side of the convex hull."""
    hull: list[tuple[int, int]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
