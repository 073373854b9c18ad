"""Read and check a pool's setups, closed times and bookings."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from fractions import Fraction
from itertools import product
from typing import Any

from variantry.kb import declarations as declared
from variantry.kb.calendars import Booking, Clock, Span
from variantry.kb.columns import Column
from variantry.kb.declarations import HEADER_ROW, Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.resolve.bands import read_band
from variantry.kb.resolve.cells import (
    NUMBER_HINT,
    CellError,
    column_places,
    figure_of,
    header_name,
    listed_items,
)
from variantry.kb.resolve.clocks import NO_CLOCK, NO_CLOCK_HINT
from variantry.kb.resolve.expressions import Resolver
from variantry.kb.resolve.fixed import fixed_number, is_date
from variantry.kb.source import Position
from variantry.kb.values import Exact, Value, normal, parse_number, quote, simplest, spell

ANY_STATE = "*"

_COLUMNS = {
    "setups": ("from", "to", "duration"),
    "booked": ("from", "to", "amount", "state"),
    "closed": ("from", "to", "every"),
}
_OPTIONAL = {"amount": 1, "state": None, "every": None}
"""What a missing column or an empty cell stands for."""
_MOMENT = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?)?")
_DAYS_END = re.compile(r"[T ]24:00(:00)?$")
_TIME_HINT = "write a number, or a date such as 2026-06-30 or 2026-06-30 14:00, with no time zone"
_LIKENESS_OF_A_SLIP = 0.8
"""One wrong letter in five, as `difflib` measures it."""
_FINEST = 10**6
"""All times of a schedule share a unit, so no cell may be finer than one in so many."""
_FLOAT_PRECISION = Fraction(1, 10**13)
"""Relative. A float that was written for a fraction, such as 1/3, is closer to it than this."""


def state_name(value: Value) -> str:
    """A number or a Boolean is a state too, and `2`, `2.0` and `"2"` are one."""
    number = parse_number(value) if isinstance(value, str) else value
    return value if isinstance(value, str) and number is None else spell(number)


class _Row(dict[str, Any]):
    """By its columns' names: states as text, numbers exact, and dates as `datetime`.

    Each side of a setup is a list of states.
    """

    def __init__(self, kind: str, grid: Grid, row: int, places: Mapping[str, int]) -> None:
        self._grid, self._row, self._places = grid, row, places
        for name in _COLUMNS[kind]:
            text = grid.columns[places[name]][row] if name in places else ""
            if text in ("", "absent") and name in _OPTIONAL:
                self[name] = _OPTIONAL[name]
            elif not text:
                raise self.fault(name, f"this row has no '{name}'", "fill the cell")
            elif kind == "setups" and name != "duration":
                self[name] = [self._state(name, item) for item in self._items(name, text)]
            elif name == "state":
                if len(self._items(name, text)) > 1:
                    raise self.fault(name, "a booking has only one state", "write one value")
                self[name] = self._state(name, text)
            elif name in ("from", "to"):
                self[name] = self._moment(name, text) or self._number(name, text, _TIME_HINT)
            else:
                self[name] = self._number(name, text, NUMBER_HINT)
                if self[name] < 0:
                    raise self.fault(name, f"'{name}' cannot be negative", "write 0 or more")

    def at(self, name: str) -> Position:
        return self._grid.locate(self._row, self._places[name])

    def fault(self, name: str, message: str, hint: str) -> ModelError:
        return ModelError.at(self.at(name), message, hint)

    def _items(self, name: str, text: str) -> list[str]:
        try:
            return listed_items(text, self._grid.from_file)
        except CellError as fault:
            raise self.fault(name, *fault.args) from None

    def _state(self, name: str, text: str) -> str:
        if read_band(text) is not None:
            raise self.fault(name, "a range is no state", "list the states one by one")
        return state_name(normal(self._unquoted(name, text)))

    def _unquoted(self, name: str, text: str) -> str:
        if text[0] != '"' or self._grid.from_file:
            return text
        try:
            return str(json.loads(text))
        except ValueError:
            raise self.fault(name, f"cannot read {text}", "write one value") from None

    def _moment(self, name: str, text: str) -> datetime | None:
        text = self._unquoted(name, text)
        if not _MOMENT.fullmatch(text):
            return None
        try:
            if _DAYS_END.search(text):
                return datetime.fromisoformat(_DAYS_END.sub("", text)) + timedelta(days=1)
            return datetime.fromisoformat(text)
        except (ValueError, OverflowError):
            raise self.fault(name, f"there is no date {text}", _TIME_HINT) from None

    def _number(self, name: str, text: str, hint: str) -> Exact:
        try:
            number = parse_number(figure_of(self._grid, self._places[name], text))
        except CellError as fault:
            raise self.fault(name, *fault.args) from None
        if number is None:
            raise self.fault(name, f"expected a number, found '{text}'", hint)
        return number


def _as_meant(number: Exact) -> Exact | None:
    """The number, or the fraction that a float stood for. None if it is too fine."""
    if Fraction(number).denominator <= _FINEST:
        return number
    near = Fraction(number).limit_denominator(math.isqrt(_FINEST))
    return simplest(near) if abs(near - number) <= _FLOAT_PRECISION * abs(near) else None


def _coarse(number: Exact, upwards: bool = True) -> Exact:
    """What it was meant as, or else the number rounded to the safe side."""
    meant = _as_meant(number)
    if meant is not None:
        return meant
    return simplest(Fraction((math.ceil if upwards else math.floor)(number * _FINEST), _FINEST))


def _rows(table: declared.Table, report: Report) -> Iterator[_Row]:
    """The sound rows. Other columns than those of `_COLUMNS` are the author's own notes."""
    grid = table.grid
    if grid is None or not grid.header:
        return
    places = column_places(grid, table.kind, _COLUMNS[table.kind], _OPTIONAL, report)
    if places is None:
        return
    _warn_of_misspelt_columns(table.kind, grid, places, report)
    for row in range(len(grid.columns[0])):
        try:
            yield _Row(table.kind, grid, row, places)
        except ModelError as error:
            report.add(error.diagnostics)


def _warn_of_misspelt_columns(
    kind: str, grid: Grid, places: Mapping[str, int], report: Report
) -> None:
    """A misspelt `amount` would pass for a note, and the pool would be overbooked."""
    header = [header_name(heading).casefold() for heading in grid.header]
    notes = [name for place, name in enumerate(header) if place not in places.values()]
    missing = [name for name in _COLUMNS[kind] if name not in places]
    if not notes or not missing:
        return
    from difflib import get_close_matches

    for name in missing:
        for note in get_close_matches(name, notes, n=1, cutoff=_LIKENESS_OF_A_SLIP):
            at = grid.locate(HEADER_ROW, header.index(note))
            report.warn(at, f"the column '{note}' is not read", f"did you mean '{name}'?")


def inline_pool_table(table: declared.Table, grid: Grid) -> Grid:
    """The same rows, as the language writes them."""

    def cell(value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(map(cell, value))
        return quote(value.isoformat()) if isinstance(value, datetime) else spell(value)

    rows, names = list(_rows(table, Report())), _COLUMNS[table.kind]
    columns = (Column.of([cell(row[name]) for row in rows]) for name in names)
    return Grid(
        names, tuple(columns), from_file=False, locate=lambda row, column: grid.locate(row, 0)
    )


class PoolTables:
    """What one pool's block says. `at` has the place where it first says each kind of thing."""

    def __init__(
        self, pool: declared.Pool, clock: Clock | None, resolver: Resolver, report: Report
    ) -> None:
        self._clock, self._resolver, self._report = clock, resolver, report
        self.setup_rows: dict[tuple[str, str], Exact] = {}
        self.mentions: dict[str, Position] = {}
        """The states that the setups name, each with its first cell."""
        self.closed: list[Span] = []
        self.booked: list[Booking] = []
        self.at: dict[str, Position] = {}
        readers = {"setups": self._setup, "booked": self._booking, "closed": self._closed_row}
        for item in pool.body:
            if isinstance(item, declared.Closed):
                self.at.setdefault("closed", item.at)
                with _reporting(report):
                    self._closed_line(item)
            elif isinstance(item, declared.Table):
                self.at.setdefault(item.kind, item.at)
                for row in _rows(item, report):
                    with _reporting(report):
                        readers[item.kind](row)

    def _setup(self, row: _Row) -> None:
        duration = _coarse(row["duration"])
        for old, new in product(row["from"], row["to"]):
            if self.setup_rows.setdefault((old, new), duration) != duration:
                message = f"two rows give the setup from '{old}' to '{new}'"
                raise row.fault("from", message, "keep one")
        for side in ("from", "to"):
            for state in row[side]:
                if state != ANY_STATE and state not in self.mentions:
                    self.mentions[state] = row.at(side)

    def _booking(self, row: _Row) -> None:
        start, end, dated = self._stretch(row)
        if dated and start == end and row["from"].time() == time.min:
            hint = "a date stands for its first midnight, so a whole day ends on the next date"
            self._report.warn(row.at("to"), "this booking takes no time", hint)
        if start == end or not row["amount"]:
            return
        if self.booked and self.booked[0].dated != dated:
            message = "some bookings of this pool have dates, and others numbers"
            raise row.fault("from", message, "write them all in one way")
        self.booked.append(Booking(start, end, _coarse(row["amount"]), row["state"], dated))

    def _closed_row(self, row: _Row) -> None:
        start, end, dated = self._stretch(row)
        every = None
        if row["every"] is not None:
            # A period has no safe side to round to, since the error would grow with each turn.
            every = _as_meant(row["every"])
            if every is None:
                raise row.fault("every", "this period is too fine", "give it at most six decimals")
        self._close(Span(start, end, every, dated), row.at("from"))

    def _stretch(self, row: _Row) -> tuple[Exact, Exact, bool]:
        start, end = row["from"], row["to"]
        clock = self._clock_for(
            isinstance(start, datetime), isinstance(end, datetime), row.at("to")
        )
        if end < start:
            raise row.fault("to", "this ends before it begins", "swap the two cells")
        if clock:
            return clock.time_of(start), clock.time_of(end), True
        return _coarse(start, upwards=False), _coarse(end), False

    def _clock_for(self, first_is_date: bool, last_is_date: bool, at: Position) -> Clock | None:
        """None for two plain times."""
        if first_is_date != last_is_date:
            raise ModelError.at(at, "only one of these bounds is a date", "write both in one way")
        if first_is_date and self._clock is None:
            raise ModelError.at(at, NO_CLOCK, NO_CLOCK_HINT)
        return self._clock if first_is_date else None

    def _closed_line(self, line: declared.Closed) -> None:
        written = [each for each in (line.start, line.end, line.every) if each is not None]
        numbers: list[Any] = [fixed_number(self._resolver, n, "a closed time") for n in written]
        if None in numbers:
            return
        start, end, *every = numbers
        first, last = (is_date(self._resolver, bound) for bound in (line.start, line.end))
        clock = self._clock_for(first, last, line.at)
        if clock:
            start, end = simplest(start * clock.per_day), simplest(end * clock.per_day)
        self._close(Span(start, end, every[0] if every else None, clock is not None), line.at)

    def _close(self, span: Span, at: Position) -> None:
        if span.end <= span.start:
            hint = "its end is not part of it, and every night from 22 to 6 is -2..6 every 24"
            raise ModelError.at(at, "a closed time must end after it begins", hint)
        if span.every is not None and span.every <= span.end - span.start:
            hint = "'every' counts from one beginning to the next, so it exceeds the length"
            if span.dated:
                hint += "; what is added to a date is days, and a table of closed times takes hours"
            raise ModelError.at(at, "this pool would never open again", hint)
        self.closed.append(span)


@contextmanager
def _reporting(report: Report) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        report.add(error.diagnostics)
