"""Numbers for CP-SAT. It multiplies in 64 bits, so a very fine one is held to fewer digits."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from variantry.kb.values import Exact
from variantry.solver.compile.forms import size
from variantry.solver.errors import DeclinedError
from variantry.solver.methods.cp_sat.model import Expression, Model, indicator, weighted_sum
from variantry.solver.network import constraints as net

LARGEST_EXACT = 2**46
_COARSE = 2**26
_ROOM = 2**54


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
        return max(
            self.low - 1, min(self.high, math.floor((value + self.error) / Fraction(self.scale)))
        )

    def least(self, value: Exact) -> int:
        return min(
            self.high + 1, max(self.low, math.ceil((value - self.error) / Fraction(self.scale)))
        )


class Approximations:
    """Defines numbers as functions of others, and keeps count of what that loses."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def define(self, definition: net.Definition, inputs: Sequence[Number]) -> Number:
        match definition:
            case net.Linear(weights=weights, constant=constant):
                return self._sum(
                    list(zip(weights, map(self.coarse, inputs), strict=True)), constant
                )
            case net.Ratio():
                left, right, divisor = inputs
                return self._quotient(self._product(left, right), divisor)
            case net.Maximum():
                return self._maximum(self._aligned(inputs))
            case net.Select():
                return self._select(inputs[0], *self._aligned(inputs[1:]))
        raise DeclinedError("it does not take fractional powers", "use auto")

    def _new(self, low: int, high: int, scale: Exact, error: Exact) -> Number:
        return Number(self._model.new_int_var(low, high), low, high, scale, error)

    def coarse(self, number: Number) -> Number:
        if number.size <= 2 * _COARSE:
            return number
        if number.low == number.high:
            sign = 1 if number.low > 0 else -1
            return Number(Expression(sign), sign, sign, number.size * number.scale, number.error)
        divisor = number.size // _COARSE
        scale = number.scale * divisor
        return self._floor(number.term, number.low, number.high, divisor, scale, number.error)

    def _floor(
        self, term: Expression, low: int, high: int, divisor: int, scale: Exact, error: Exact
    ) -> Number:
        result = self._new(low // divisor, high // divisor, scale, error + scale)
        self._model.add((term - divisor * result.term).between(0, divisor - 1))
        return result

    def _sum(
        self, terms: Sequence[tuple[Exact, Number]], constant: Exact, scale: Exact | None = None
    ) -> Number:
        reach = size(constant) + sum(size(w) * n.scale * n.size for w, n in terms)
        scale = scale or Fraction(reach or 1, _COARSE)
        divisor = _ROOM // _COARSE
        unit = Fraction(scale, divisor)
        weights = [round(weight * number.scale / unit) for weight, number in terms]
        low = high = round(constant / unit)
        total = weighted_sum(zip(weights, (number.term for _, number in terms), strict=True)) + low
        error: Exact = unit
        for whole, (weight, number) in zip(weights, terms, strict=True):
            ends = sorted((whole * number.low, whole * number.high))
            low, high = low + ends[0], high + ends[1]
            error += size(weight) * number.error + unit * number.size
        return self._floor(total, low, high, divisor, scale, error)

    def _product(self, left: Number, right: Number) -> Number:
        a, b = self.coarse(left), self.coarse(right)
        error = a.error * (b.size * b.scale + b.error) + b.error * a.size * a.scale
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        if a.low == a.high or b.low == b.high:
            factor, other = (a.low, b) if a.low == a.high else (b.low, a)
            sign = (factor > 0) - (factor < 0)
            ends = sorted((sign * other.low, sign * other.high))
            scale = a.scale * b.scale * (abs(factor) or 1)
            return Number(sign * other.term, ends[0], ends[1], scale, error)
        result = self._new(min(corners), max(corners), a.scale * b.scale, error)
        self._model.add_multiplication_equality(result.term, a.term, b.term)
        return self.coarse(result)

    def _quotient(self, dividend: Number, divisor: Number) -> Number:
        """The network rounds down, which is one more unit of error."""
        if divisor.low == divisor.high and divisor.is_exact:
            scale, error = (Fraction(each, divisor.low) for each in dividend[3:])
            return dividend._replace(scale=scale, error=error + (divisor.low > 1))
        divisor = self.coarse(divisor)
        least = divisor.low * divisor.scale - divisor.error
        if divisor.low < 1 or least <= 0:
            raise DeclinedError("one of its divisors spans too many digits", "use auto")
        factor = _ROOM // 4 // dividend.size // max(1, divisor.high // divisor.low)
        scale = Fraction(dividend.scale, factor * divisor.scale)
        largest = Fraction(dividend.size * dividend.scale, divisor.low * divisor.scale)
        error = (dividend.error + largest * divisor.error) / least + scale + 1
        reach = factor * dividend.size // divisor.low + 1
        result = self._new(-reach * (dividend.low < 0), reach * (dividend.high > 0), scale, error)
        self._model.add_division_equality(result.term, factor * dividend.term, divisor.term)
        return self.coarse(result)

    def _aligned(self, numbers: Sequence[Number]) -> list[Number]:
        scale = Fraction(max(number.size * number.scale for number in numbers), _COARSE)
        return [self._sum([(1, self.coarse(number))], 0, scale) for number in numbers]

    def _maximum(self, numbers: Sequence[Number]) -> Number:
        terms, *columns = zip(*numbers, strict=True)
        result = self._new(*map(max, columns))
        self._model.add_max_equality(result.term, terms)
        return result

    def _select(self, condition: Number, then: Number, otherwise: Number) -> Number:
        bounds = min(then.low, otherwise.low), max(then.high, otherwise.high)
        result = self._new(*bounds, then.scale, max(then.error, otherwise.error))
        holds = self._model.new_bool_var()
        self._model.add(condition.term.equals(indicator(holds)))
        self._model.add(result.term.equals(then.term), [holds])
        self._model.add(result.term.equals(otherwise.term), [~holds])
        return result
