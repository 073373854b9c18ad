"""An order as plain data, which a service can use as a key and send to another process."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Literal, NamedTuple

from variantry.api.loaded.compiled_model import CompiledModel
from variantry.api.order.configuration import Configuration
from variantry.api.order.selection import MOST_COMPARED_LETTERS
from variantry.api.order.state import assuming
from variantry.api.results.core import Json
from variantry.kb.dates import parse_date
from variantry.kb.diagnostics import suggest
from variantry.kb.knowledge import Field
from variantry.kb.values import normal, quote, simplest, spell

Plain = bool | int | float | str
Assignments = tuple[tuple[str, object], ...]

_RELATIONS = {"min": ">=", "max": "<="}
_FLOAT_DIGITS = 12
"""A float with more digits may stand for a fraction like 1/3, a hair to either side of it."""
_NUMBER = re.compile(r"-?[0-9]{1,40}(\.[0-9]{1,40})?(e[-+]?[0-9]{1,2})?")
"""The lengths keep a client from asking for a huge number."""


class Bound(NamedTuple):
    """The least or the most that a number or a date may be."""

    path: str
    side: Literal["min", "max"]
    value: Plain

    def written(self, compiled: CompiledModel) -> str:
        """As a requirement, made of the model's own spelling and a checked value."""
        named = compiled.named_fields
        field = named.get(normal(self.path))
        if field is None or field.type.kind != "number":
            numbers = (each.path for each in named.values() if each.type.kind == "number")
            name = self.path[:MOST_COMPARED_LETTERS]
            raise ValueError(f"cannot bound '{name}', which is no number; {suggest(name, numbers)}")
        return f"{field.spelling} {_RELATIONS[self.side]} {self._limit(field)}"

    def _limit(self, field: Field) -> str:
        value = self.value
        if field.type.is_date:
            if not isinstance(value, str) or parse_date(value) is None:
                raise ValueError(f"a bound on '{field.path}' is a date, such as 2026-06-30")
            return f"date({quote(value)})"
        if not _NUMBER.fullmatch(str(value)):
            raise ValueError(f"a bound on '{field.path}' is a number, like 1200.5")
        if isinstance(value, float) and float(f"{value:.{_FLOAT_DIGITS}g}") != value:
            value = math.nextafter(value, math.inf if self.side == "max" else -math.inf)
        return spell(simplest(Fraction(str(value))))


class StatedOrder(NamedTuple):
    """`forced` has the paths of the choices for which others are given up, if they must be."""

    requirements: tuple[str, ...] = ()
    inputs: Assignments = ()
    choices: Assignments = ()
    bounds: tuple[Bound, ...] = ()
    forced: tuple[str, ...] | None = None

    @property
    def key(self) -> str:
        """The tuple itself will not do: it takes true and 1 for the same, and fields do not."""
        return repr(self)

    @classmethod
    def from_json(cls, sent: Json) -> "StatedOrder":
        """The reverse of `_asdict`, after a way through JSON."""
        return cls(
            tuple(sent["requirements"]),
            assignments(dict(sent["inputs"])),
            assignments(dict(sent["choices"])),
            tuple(Bound(*each) for each in sent["bounds"]),
            None if sent["forced"] is None else tuple(sent["forced"]),
        )

    def conditions(self, compiled: CompiledModel) -> list[str]:
        return [*self.requirements, *(bound.written(compiled) for bound in self.bounds)]

    def made(self, compiled: CompiledModel, seconds: float | None) -> Configuration:
        """Unless it is forced, a conflict comes out only when the order is asked something."""
        start = Configuration.of(compiled, seconds, dict(self.inputs))
        order = assuming(start, self.conditions(compiled), dict(self.unforced.choices))
        return self.forcing(order) if self.forced else order

    @property
    def unforced(self) -> "StatedOrder":
        """Without the forced choices."""
        forced = set(self.forced or ())
        rest = tuple(choice for choice in self.choices if choice[0] not in forced)
        return self._replace(choices=rest, forced=None)

    def forcing(self, unforced: Configuration) -> Configuration:
        """Add the forced choices to the order that has all the rest."""
        choices = dict(self.choices)
        return unforced.choose({path: choices[path] for path in self.forced or ()}, force=True)

    def with_dropped(self, answer: Json, order: Configuration) -> Json:
        return answer if self.forced is None else answer | {"dropped": order.dropped}


def assignments(values: Mapping[str, object]) -> tuple[tuple[str, Plain], ...]:
    """A host's values as JSON can hold them. None is no value."""
    return tuple((path, _plain(value)) for path, value in values.items() if value is not None)


def _plain(value: object) -> Plain:
    if type(value) in (bool, int, float, str):
        return value  # type: ignore[return-value]
    if isinstance(value, Fraction):
        return float(value)
    return str(value.date() if isinstance(value, datetime) else value)
