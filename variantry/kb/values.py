"""The values that a field can take, and how they are read and written."""

import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

Exact = int | Fraction
Number = int | Fraction | float
"""A float comes only from a real choice or a fractional power."""
Value = bool | int | Fraction | float | str | None
"""A string is a symbol, and None means absent."""
PublicValue = bool | int | Decimal | float | str | None

RESERVED = frozenset(
    (
        "and",
        "or",
        "not",
        "implies",
        "iff",
        "in",
        "is",
        "if",
        "then",
        "else",
        "true",
        "false",
        "absent",
    )
)
BOOLEANS = {"true": True, "false": False}

_NUMBER = re.compile(r"[-+]?(0|[1-9][0-9]{0,1499})(\.[0-9]{1,1500})?([eE][-+]?[0-9]{1,3})?")
"""Its lengths keep a number below the 4,300 digits that Python converts to and from text."""

_FINE_DIGITS = 12
"""The orders of magnitude between a real number and its step. A float holds about 15."""


def simplest(number: Exact) -> Exact:
    """Whole fractions become integers, which are much faster."""
    return number.numerator if number.denominator == 1 else number


def parse_number(text: str) -> Exact | None:
    """The exact value of a number literal, or None. `007` is no number."""
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    _, decimals, exponent = match.groups()
    return simplest(Fraction(text)) if decimals or exponent else int(text)


def normal(name: str) -> str:
    """One form for an accented letter, which programs save as one character or as two."""
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def is_word(text: str) -> bool:
    return text.isidentifier() and text not in RESERVED


def spell_name(name: str) -> str:
    return name if is_word(name) else f"`{name}`"


def quote(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def spell(value: Value) -> str:
    """The value as the language writes it."""
    if value is None:
        return "absent"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return value if is_word(value) else quote(value)
    shown = publish(value)
    if isinstance(shown, Decimal):
        return f"{shown:f}"
    if isinstance(value, Fraction) and isinstance(shown, float):
        return f"({value})"  # No decimal is exact, so it is written as a division: (1/3).
    return str(shown)


@lru_cache(maxsize=4096)
def _decimal(numerator: int, denominator: int) -> Decimal | float:
    """The fraction as an exact decimal, or as a float if it has none."""
    # A finite decimal has a place for each factor 2 or 5 of the denominator, at the most.
    places = denominator.bit_length()
    digits, rest = divmod(numerator * 10**places, denominator)
    if rest:
        return numerator / denominator
    while digits % 10 == 0:
        digits, places = digits // 10, places - 1
    # Built from its digits, since Decimal arithmetic would round.
    sign, figures, _ = Decimal(digits).as_tuple()
    return Decimal((sign, figures, -places))


def publish(value: Value) -> PublicValue:
    """Whole numbers as `int`, finite decimals as `Decimal`, and the rest as `float`."""
    if type(value) is not Fraction:
        return value  # type: ignore[return-value]
    return value.numerator if value.denominator == 1 else _decimal(*value.as_integer_ratio())


@dataclass(frozen=True)
class Steps:
    """The numbers `first`, `first + step`, ... It is never expanded."""

    first: Exact
    step: Exact
    size: int

    def __getitem__(self, index: int) -> Exact:
        return simplest(self.first + self.step * index)

    def __iter__(self) -> Iterator[Exact]:
        return map(self.__getitem__, range(self.size))

    def __contains__(self, value: object) -> bool:
        if not isinstance(value, int | Fraction):
            return False
        index, rest = divmod(value - self.first, self.step)
        return rest == 0 and 0 <= index < self.size


@dataclass(frozen=True)
class Reals(Steps):
    """A continuous range up to `last`. Its steps are far below the tolerance of comparisons."""

    last: Exact

    @staticmethod
    def between(low: Exact, high: Exact) -> "Reals":
        step = fine_step(max(-low, high))
        return Reals(low, step, (high - low) // step + 1, high)

    def __getitem__(self, index: int) -> Any:
        return float(self.first + self.step * index)

    def __contains__(self, value: object) -> bool:
        if isinstance(value, float):
            return float(self.first) <= value <= float(self.last)
        return isinstance(value, int | Fraction) and self.first <= value <= self.last


def last_of(steps: Steps) -> Exact:
    return steps.last if isinstance(steps, Reals) else steps[steps.size - 1]


def fine_step(magnitude: Exact) -> Exact:
    """The power of ten that gives numbers of this size about thirteen digits."""
    digits = len(str(magnitude.numerator)) - len(str(magnitude.denominator))
    return simplest(Fraction(10) ** (digits - _FINE_DIGITS))


Domain = tuple[Value, ...] | Steps


def size_of(domain: Domain) -> int:
    return domain.size if isinstance(domain, Steps) else len(domain)
