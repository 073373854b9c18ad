"""The text of table cells and headers."""

import json
import re
from collections.abc import Container, Sequence
from functools import cached_property

from variantry.kb import marks
from variantry.kb.dates import parse_date
from variantry.kb.declarations import AMBIGUOUS, HEADER_ROW, Grid
from variantry.kb.diagnostics import MOST_SUGGESTIONS, ModelError, Report, suggest
from variantry.kb.relation import ANY, Band, Cell, Pattern
from variantry.kb.resolve.bands import read_band
from variantry.kb.resolve.headings import GROUP_SEPARATOR, names_alike
from variantry.kb.source import Position
from variantry.kb.syntax import Path, Step
from variantry.kb.types import ANY_TYPE, NUMBER, Type, type_of
from variantry.kb.units import unit_named
from variantry.kb.values import BOOLEANS, Domain, Value, is_word, normal, parse_number, quote

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_INLINE_ITEM = re.compile(rf'\s*((?:{_QUOTED}|[^,"])+)(?:,(?:\s|$)|$)')
_FILE_ITEM = re.compile(rf'\s*((?:{_QUOTED}|[^;"])+)(?:;|$)')
_STEP = re.compile(r"\s*(?:`([^`]+)`|([^.`\[\]]+))\s*(?:\[([0-9]{1,9})\])?\s*(?:\.(?=.)|$)")
LEADING_ZERO = re.compile(r"-?0[0-9]+(\.[0-9]+)?")
_LOCAL_DATE = re.compile(r"(\d\d?)\.(\d\d?)\.(\d{4})|(\d{4})/(\d\d?)/(\d\d?)", re.ASCII)
"""Those that have one reading only. 01/03/2026 has two."""
_SHORTENED_CODE = re.compile(r"[0-9]{3,}(?:\.[0-9]+)?")
"""A workbook stores the article number 100.200 as 100.2."""
_LISTED_ROWS = 5
"""The rows that a warning names, so that it stays short."""

NUMBER_HINT = "write numbers like 1200.5 or 1e+5, in one notation; a file may add a common unit"
_DATE_HINT = "write dates like 2026-06-30, 2026-01-01..2026-06-30 or >= 2026-07-01"


class CellError(Exception):
    """A cell's message and hint. The caller knows its place."""


class UnitError(ModelError):
    """A column has several units, or another than its field."""


def header_path(text: str, at: Position) -> Path:
    """The field that a column's header names."""
    steps, position = [], 0
    while match := _STEP.match(text, position):
        quoted, bare, instance = match.groups()
        steps.append(Step(normal(quoted or bare.strip()), int(instance) if instance else None))
        position = match.end()
    if position < len(text) or not steps:
        steps = [Step(text)]  # It is no path, so all of it is taken as one name.
    return Path(tuple(steps), forced=True, at=at)


def header_name(text: str) -> str:
    in_backticks = len(text) > 2 and text[0] == text[-1] == "`"
    return normal(text[1:-1] if in_backticks else text)


def heading_paths(text: str, at: Position) -> list[Path]:
    """What a file's heading may name, the likeliest first: `Cabin: width` and `Art. no` too."""
    grouped = header_path(text.replace(GROUP_SEPARATOR, "."), at)
    whole = Path((Step(header_name(text)),), forced=True, at=at)
    return list({path.steps: path for path in (grouped, header_path(text, at), whole)}.values())


def figure_of(grid: Grid, column: int, text: str) -> str:
    """The cell as the language would write it, if its column holds numbers."""
    figure = grid.figures.get(column, {}).get(text, text)
    if figure == AMBIGUOUS and text != AMBIGUOUS:
        hint = "say which with the option  decimal comma  or  decimal point  after the file's name"
        message = f"'{text}' may have decimals, or a separator of thousands"
        raise CellError(message, f"{hint} (--decimal), and keep the column in that notation")
    examples = list(grid.units.get(column, {}).values())
    if text in examples[1:]:
        first = examples[0]
        message = f"'{text}' is in another unit than '{first}' at {_place_of(grid, column, first)}"
        raise CellError(message, "nothing is converted, so write the whole column in one")
    return figure


def _place_of(grid: Grid, column: int, text: str) -> Position:
    """That of the first cell with this text, or else of the heading."""
    return grid.locate(next(iter(grid.columns[column].rows_with(text)), HEADER_ROW), column)


def check_units(grid: Grid, column: int, declared: str | None) -> None:
    """Raises `UnitError` unless a column of numbers has one unit, which is that of its field."""
    wanted = unit_named(declared or "")
    for unit, text in grid.units.get(column, {}).items():
        at = _place_of(grid, column, text)
        if unit and wanted and unit != wanted:
            message = f"'{text}' is in another unit than its field, which has {declared}"
            raise UnitError.at(at, message, f"nothing is converted, so write it in {declared}")
        try:
            figure_of(grid, column, text)
        except CellError as fault:
            if len(grid.units[column]) > 1:
                raise UnitError.at(at, *fault.args) from None


class CellReader:
    """Reads the cells of one column, which are matched against a field of the wanted type."""

    def __init__(
        self,
        grid: Grid,
        column: int,
        wanted: Type,
        domain: Domain | None = None,
        any_case: bool = False,
    ) -> None:
        self._grid, self._column = grid, column
        self._from_file = grid.from_file
        self._wanted, self._domain = wanted, domain
        self._any_case = any_case
        """For the headings of a matrix, and for orders."""
        self._suggestions = 0

    def read(self, text: str) -> Cell:
        """Raises `CellError`."""
        try:
            return self._cell(text)
        except CellError as fault:
            if text and self._wanted.note and self.suits_other_kind(text):
                raise CellError(fault.args[0], self._wanted.note) from None
            raise

    def suits_other_kind(self, text: str) -> bool:
        """The field is another file's column, which is text and might not have been."""
        other = self._wanted.reading.type if self._wanted.reading else NUMBER
        try:
            CellReader(self._grid, self._column, other).read(text)
        except CellError:
            return False
        return True

    @cached_property
    def _truths(self) -> dict[str, bool]:
        cells = self._grid.columns[self._column].cells
        if cells == ("",):
            # No row has this option, which the marks of the other columns tell.
            texts = (text for column in self._grid.columns for text in column.cells)
            return {"": False} if any(map(marks.is_mark, texts)) else {}
        return marks.truths(cells)

    def _cell(self, text: str) -> Cell:
        wanted = self._wanted
        if (self._from_file or is_word(text)) and normal(text) in wanted.symbols:
            return normal(text)
        alike = names_alike(wanted.symbols, text) if self._any_case else []
        if len(alike) == 1 and alike[0].casefold() == text.casefold():
            return alike[0]
        if self._from_file and wanted.kind == "Boolean" and text in self._truths:
            return self._truths[text]
        if wanted.kind == "number" and not wanted.is_date:
            text = figure_of(self._grid, self._column, text)
        if text == "*":
            return ANY
        if not text:
            raise CellError("empty cell", "write * for any value, or absent for none")
        values: list[Value] = []
        bands: list[Band] = []
        for item in listed_items(text, self._from_file):
            band = None if wanted.kind == "symbol" else _band(item, wanted.is_date)
            dated = _dated_symbols(item, wanted)
            if dated is not None:
                values += dated
            elif band is None:
                values.append(self._known_value(item))
            elif wanted.kind == "Boolean":
                raise CellError(f"expected a Boolean, found '{item}'", "write true or false")
            else:
                bands.append(band)
        if len(values) == 1 and not bands:
            return values[0]
        return Pattern(frozenset(values), tuple(bands))

    def _known_value(self, text: str) -> Value:
        wanted = self._wanted
        if self._from_file and normal(text) in wanted.symbols:
            return normal(text)
        if wanted.kind == "any" and _is_pattern(text):
            return None  # The field has an error of its own, and may have been meant as a date.
        value = _day(text) if wanted.is_date else _value(text, self._from_file)
        if value is None or wanted.kind == "any":
            return value
        if wanted.kind == "symbol":
            if self._from_file and _SHORTENED_CODE.fullmatch(text):
                padded = [each for each in wanted.symbols if _without_zeros(each) == text]
                value = padded[0] if len(padded) == 1 else value
            # Another part of the same type may have the symbol.
            if value not in wanted.symbols and not (wanted.is_partial and isinstance(value, str)):
                raise CellError(f"unknown value '{text}'", self._suggestion(text, value))
        elif (type_of(value) or ANY_TYPE).kind != wanted.kind:
            for_booleans = marks.HINT if self._from_file else "write true or false"
            hint = for_booleans if wanted.kind == "Boolean" else NUMBER_HINT
            raise CellError(f"expected a {wanted.kind}, found '{text}'", hint)
        elif self._domain is not None and value not in self._domain:
            raise CellError(f"unknown value {text}", "the field's declaration does not offer it")
        return value

    def _suggestion(self, text: str, value: Value) -> str:
        if text in self._wanted.symbols:
            return f"write it in quotes: {quote(text)}"
        self._suggestions += 1
        if self._suggestions > MOST_SUGGESTIONS:
            return "the field's declaration does not offer it"
        return suggest(str(value), self._wanted.symbols)


def _without_zeros(code: str) -> str:
    return code.rstrip("0").removesuffix(".") if "." in code else code


def _day(text: str) -> int | None:
    day = parse_date(text.strip('"'))
    local = _LOCAL_DATE.fullmatch(text)
    if local:
        year, month, number = local.group(3, 2, 1) if local[1] else local.group(4, 5, 6)
        day = parse_date(f"{year}-{month:0>2}-{number:0>2}")
    if day is None and text != "absent":
        raise CellError(f"expected a date, found '{text}'", _DATE_HINT)
    return day


def cell_items(text: str) -> list[tuple[str, Value]]:
    """The items of an inline cell. Bands, `*` and `absent` have no value.

    Nor has a cell that cannot be read, as it may stand in a type that no part uses.
    """
    try:
        return [
            (item, None if _is_pattern(item) else _value(item, from_file=False))
            for item in listed_items(text, from_file=False)
        ]
    except CellError:
        return [(text, None)]


def _is_pattern(item: str) -> bool:
    return item == "*" or read_band(item) is not None or read_band(item, is_date=True) is not None


def listed_items(text: str, from_file: bool) -> list[str]:
    """A list is `a, b` inline. In a file, where commas are common in text, it is `{a; b}`."""
    if not from_file:
        pattern, rest = _INLINE_ITEM, text
    elif text[0] == "{" and text[-1] == "}":
        pattern, rest = _FILE_ITEM, text[1:-1].strip()
    else:
        return [text]
    items, position = [], 0
    while match := pattern.match(rest, position):
        items.append(match[1].strip())
        position = match.end()
    if position < len(rest) or not items:
        inline = "a list needs a space after each comma (1, 200); a number has no commas (1200)"
        raise CellError(f"cannot read '{text}'", "write a list as {2; 4}" if from_file else inline)
    return items


def _band(text: str, is_date: bool) -> Band | None:
    band = read_band(text, is_date)
    if band is not None and band.is_empty:
        raise CellError(f"the range {text} is empty", "put the smaller bound first")
    return band


def _dated_symbols(text: str, wanted: Type) -> list[Value] | None:
    """A catalog's column of dates is text. A band of dates stands for those that it holds."""
    if wanted.kind != "symbol" or text in wanted.symbols:
        return None
    band = _band(text, is_date=True)
    if band is None:
        return None
    days = {symbol: parse_date(symbol) for symbol in wanted.symbols}
    if None in days.values():
        return None
    return [symbol for symbol, day in days.items() if day is not None and band.holds(day)]


def _value(text: str, from_file: bool) -> Value:
    """One value, as its own text suggests."""
    number = parse_number(text)
    if number is not None:
        return number
    # Spreadsheets write TRUE and FALSE.
    word = text.lower() if from_file else text
    if word in BOOLEANS:
        return BOOLEANS[word]
    if text in ("absent", ""):
        return None
    if re.fullmatch(_QUOTED, text):
        try:
            return normal(json.loads(text))
        except ValueError:
            raise CellError(f"cannot read the string {text}", "use JSON's escapes") from None
    if from_file or normal(text).isidentifier() or parse_date(text) is not None:
        return normal(text)
    if LEADING_ZERO.fullmatch(text):
        raise CellError(
            f"the number {text} has a leading zero", f"a code takes quotes: {quote(text)}"
        )
    if parse_number(text.removesuffix("%").strip()) is not None:
        raise CellError(f"cannot read '{text}'", "write a share as a number: 5% is 0.05")
    raise CellError(f"cannot read '{text}'", f"a value that is no name takes quotes: {quote(text)}")


def single_value(text: str, from_file: bool) -> Value:
    number = parse_number(text)
    if number is not None:
        return number
    # In a file, `<5` and `10..` are ordinary texts, as of a tolerance.
    band = None if from_file and ("<" in text or ".." not in text) else read_band(text)
    is_range = band is not None and not (from_file and None in band)
    if text and (text == "*" or is_range or len(listed_items(text, from_file)) > 1):
        raise CellError(f"expected one value, found '{text}'", "write a row for each value")
    return _value(text, from_file)


def warn_of_bare_rows(grid: Grid, otherwise: str, report: Report) -> None:
    """Where no field checks the first column, a heading or a note would pass for a value."""
    names, *others = grid.columns
    if not others or not all("" in column.cells for column in others):
        return
    empty = set.intersection(*(set(column.rows_with("")) for column in others))
    bare = [row for row in sorted(empty) if any(map(str.isalpha, names[row]))]
    # Each heading has a row below it. With more bare rows than that, they are the table's habit.
    filled = len(names) - len(empty)
    if bare and filled > 0 and len(empty) <= filled + 1:
        listed = ", ".join(f"'{names[row]}'" for row in bare[:_LISTED_ROWS])
        more = f" and {len(bare) - _LISTED_ROWS:,} more" if len(bare) > _LISTED_ROWS else ""
        message = f"{listed}{more} may be a heading or a note, but is read as a row of the table"
        report.warn(grid.locate(bare[0], 0), message, f"remove it, or else {otherwise}")


def report_cells(grid: Grid, column: int, text: str, fault: CellError, report: Report) -> None:
    """Report the fault at each row where the column holds this text."""
    for row in grid.columns[column].rows_with(text):
        report.error(grid.locate(row, column), *fault.args)


def column_places(
    grid: Grid, kind: str, names: Sequence[str], optional: Container[str], report: Report
) -> dict[str, int] | None:
    """Where a table of a fixed kind has its columns, or None once the fault is reported."""
    header = [header_name(heading).casefold() for heading in grid.header]
    places = {}
    for name in names:
        alike = names_alike(header, name)
        if len(alike) == 1:
            places[name] = header.index(alike[0])
        elif alike or name not in optional:
            hint = f"the columns of '{kind}' are {', '.join(names)}"
            how = "more than one" if alike else "no"
            report.error(grid.locate(HEADER_ROW, 0), f"this table has {how} column '{name}'", hint)
            return None
    return places
