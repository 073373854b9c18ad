"""Numbers for CP-SAT. It multiplies in 64 bits, so a very fine one is held to fewer digits.

Such a number is a small whole term times a scale. Each operation adds what it loses to the error
of its result, which is therefore a sure bound on the distance from the network's value.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from variantry.kb.values import Exact
from variantry.solver.compile.forms import size
from variantry.solver.errors import DeclinedError
from variantry.solver.methods.cp_sat.model import Expression, Model, indicator, weighted_sum
from variantry.solver.methods.cp_sat.simplifying import unknown_kind
from variantry.solver.network import constraints as net

LARGEST_EXACT = 2**46
"""Larger numbers are approximated. This leaves room in 64 bits for weights and long sums."""
_COARSE = 2**26
"""About the size of an approximated term, so that the product of two fits in `_ROOM`."""
_ROOM = 2**54
"""About the largest size of a sum or a product before it is made coarse again."""


class Number(NamedTuple):
    """A network variable is within `error` of scale * term, and the term from `low` to `high`."""

    term: Expression
    low: int
    high: int
    scale: Exact = 1
    error: Exact = 0

    @property
    def size(self) -> int:
        return max(1, -self.low, self.high)

    @property
    def is_exact(self) -> bool:
        return self.scale == 1 and not self.error

    def most(self, value: Exact) -> int:
        """The largest term at which the variable may be at most the value."""
        term = math.floor((value + self.error) / Fraction(self.scale))
        return max(self.low - 1, min(self.high, term))

    def least(self, value: Exact) -> int:
        """The smallest term at which the variable may be at least the value."""
        term = math.ceil((value - self.error) / Fraction(self.scale))
        return min(self.high + 1, max(self.low, term))


class Approximations:
    """Defines numbers as functions of others, and keeps count of what that loses."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def define(self, definition: net.Definition, inputs: Sequence[Number]) -> Number:
        match definition:
            case net.Linear(weights=weights, constant=constant):
                terms = list(zip(weights, map(self.coarse, inputs), strict=True))
                return self._sum(terms, constant)
            case net.Ratio():
                left, right, divisor = inputs
                return self._quotient(self._product(left, right), divisor)
            case net.Maximum():
                return self._maximum(self._aligned(inputs))
            case net.Select():
                then, otherwise = self._aligned(inputs[1:])
                return self._select(inputs[0], then, otherwise)
            case net.RisingFunction():
                raise DeclinedError("it does not take fractional powers", "use auto")
        raise unknown_kind(definition)

    def _new(self, low: int, high: int, scale: Exact, error: Exact) -> Number:
        return Number(self._model.new_int_var(low, high), low, high, scale, error)

    def coarse(self, number: Number) -> Number:
        """The same number, with a term of at most about twice `_COARSE`."""
        if number.size <= 2 * _COARSE:
            return number
        if number.low == number.high:
            # A constant moves into the scale, and loses nothing.
            sign = 1 if number.low > 0 else -1
            return Number(Expression(sign), sign, sign, number.size * number.scale, number.error)
        divisor = number.size // _COARSE
        scale = number.scale * divisor
        return self._floor(number.term, number.low, number.high, divisor, scale, number.error)

    def _floor(
        self, term: Expression, low: int, high: int, divisor: int, scale: Exact, error: Exact
    ) -> Number:
        """term // divisor, as a number of this scale. Rounding down loses one step of that."""
        result = self._new(low // divisor, high // divisor, scale, error + scale)
        self._model.add((term - divisor * result.term).between(0, divisor - 1))
        return result

    def _sum(
        self, terms: Sequence[tuple[Exact, Number]], constant: Exact, scale: Exact | None = None
    ) -> Number:
        """It is added up with whole weights in a much finer unit, and then rounded to the scale."""
        reach = size(constant) + sum(
            size(weight) * number.scale * number.size for weight, number in terms
        )
        scale = scale or Fraction(reach or 1, _COARSE)
        divisor = _ROOM // _COARSE
        unit = Fraction(scale, divisor)
        weights = [round(weight * number.scale / unit) for weight, number in terms]
        offset = round(constant / unit)
        total = weighted_sum(zip(weights, (number.term for _, number in terms), strict=True))
        low = high = offset
        error: Exact = unit
        for whole, (weight, number) in zip(weights, terms, strict=True):
            ends = sorted((whole * number.low, whole * number.high))
            low, high = low + ends[0], high + ends[1]
            # The number's own error, and that of rounding its weight.
            error += size(weight) * number.error + unit * number.size
        return self._floor(total + offset, low, high, divisor, scale, error)

    def _product(self, left: Number, right: Number) -> Number:
        left, right = self.coarse(left), self.coarse(right)
        scale = left.scale * right.scale
        error = left.error * (right.size * right.scale + right.error)
        error += right.error * left.size * left.scale
        if left.low == left.high:
            return _times_constant(right, left.low, scale, error)
        if right.low == right.high:
            return _times_constant(left, right.low, scale, error)
        corners = [x * y for x in (left.low, left.high) for y in (right.low, right.high)]
        result = self._new(min(corners), max(corners), scale, error)
        self._model.add_multiplication_equality(result.term, left.term, right.term)
        return self.coarse(result)

    def _quotient(self, dividend: Number, divisor: Number) -> Number:
        """The network rounds down, which is one more unit of error."""
        if divisor.low == divisor.high and divisor.is_exact:
            scale = Fraction(dividend.scale, divisor.low)
            error = Fraction(dividend.error, divisor.low)
            if divisor.low > 1:
                error += 1
            return dividend._replace(scale=scale, error=error)
        divisor = self.coarse(divisor)
        least = divisor.low * divisor.scale - divisor.error
        if divisor.low < 1 or least <= 0:
            raise DeclinedError("one of its divisors spans too many digits", "use auto")
        # The dividend is scaled up as far as there is room, so that the quotient keeps its digits.
        factor = _ROOM // 4 // dividend.size // max(1, divisor.high // divisor.low)
        scale = Fraction(dividend.scale, factor * divisor.scale)
        largest = Fraction(dividend.size * dividend.scale, divisor.low * divisor.scale)
        error = (dividend.error + largest * divisor.error) / least + scale + 1
        reach = factor * dividend.size // divisor.low + 1
        low = -reach if dividend.low < 0 else 0
        high = reach if dividend.high > 0 else 0
        result = self._new(low, high, scale, error)
        self._model.add_division_equality(result.term, factor * dividend.term, divisor.term)
        return self.coarse(result)

    def _aligned(self, numbers: Sequence[Number]) -> list[Number]:
        """The same numbers on one scale, so that their terms can be compared."""
        scale = Fraction(max(number.size * number.scale for number in numbers), _COARSE)
        return [self._sum([(1, self.coarse(number))], 0, scale) for number in numbers]

    def _maximum(self, numbers: Sequence[Number]) -> Number:
        """They must be aligned."""
        low = max(number.low for number in numbers)
        high = max(number.high for number in numbers)
        error = max(number.error for number in numbers)
        result = self._new(low, high, numbers[0].scale, error)
        self._model.add_max_equality(result.term, [number.term for number in numbers])
        return result

    def _select(self, condition: Number, then: Number, otherwise: Number) -> Number:
        """The two branches must be aligned."""
        low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
        result = self._new(low, high, then.scale, max(then.error, otherwise.error))
        holds = self._model.new_bool_var()
        self._model.add(condition.term.equals(indicator(holds)))
        self._model.add(result.term.equals(then.term), [holds])
        self._model.add(result.term.equals(otherwise.term), [~holds])
        return result


def _times_constant(number: Number, factor: int, scale: Exact, error: Exact) -> Number:
    """A product of this scale and error. The term takes only the factor's sign, and stays small."""
    if factor == 0:
        return Number(Expression(0), 0, 0, scale, error)
    if factor > 0:
        return Number(number.term, number.low, number.high, scale * factor, error)
    return Number(-1 * number.term, -number.high, -number.low, scale * -factor, error)
