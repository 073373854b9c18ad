"""Columns that define their own values: those of a catalog, and the results of a lookup.

In a file, a column of `$5` or of `yes` is text, since a model may use it as symbols. Its type has
a `reading` as numbers or Booleans, which applies once the model computes with it.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from variantry.kb import marks
from variantry.kb.dates import parse_date
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import Report
from variantry.kb.resolve.cells import (
    LEADING_ZERO,
    NUMBER_HINT,
    CellError,
    figure_of,
    report_cells,
    single_value,
    warn_of_bare_rows,
)
from variantry.kb.typed_grids import TypedGrid
from variantry.kb.types import ANY_TYPE, BOOLEAN, NUMBER, Reading, Type, type_of
from variantry.kb.units import is_money
from variantry.kb.values import Value, normal, parse_number, quote

_CODE = re.compile(r"[0-9]+[eE][0-9]+")
"""Programs write an exponent with its sign, so in a file 1E5 is a code."""
_DATE_LIKE = re.compile(r"[0-9]{1,4}([-./ ])\w{1,9}\1[0-9]{1,4}")
_NO_VALUE = ("", "absent")
_KEYWORDS = ("true", "false", "absent")
_BARE = re.compile(r"[-+\u2212\d\s.,'\u2019()]+")
_GAPS = ("n/a", "n.a.", "on request")
_LISTED_GAPS = 5
"""The texts that a hint names, so that it stays short."""
_MOST_MARKS = 100
"""A column with more distinct cells does not say yes and no."""


def read_values(grid: Grid, column: int, report: Report) -> tuple[Type, list[Value]]:
    """Its type, and each row's value."""
    texts = grid.columns[column]
    if isinstance(grid, TypedGrid):
        if column in grid.verbatim:
            return _typed_texts(grid, column)
    elif column == 0 and grid.from_file:
        warn_of_bare_rows(grid, "write absent in one of its empty cells", report)
    values = {text: _own_value(grid, column, text, report) for text in texts.cells}
    found = type_of(*values.values())
    if not grid.from_file:
        if found is None:
            _report_mixture(grid, column, [values[text] for text in texts], report)
        return found or ANY_TYPE, [values[text] for text in texts]
    if found is None or found.kind == "symbol":
        # One code such as A1 makes the whole column text, so that 12 and 007 stay as typed.
        values = {
            text: value if value is None or isinstance(value, str) else text
            for text, value in values.items()
        }
        found = type_of(*values.values()) or ANY_TYPE
    note, other = _other_reading(grid, column, found)
    if other is None:
        return replace(found, note=note) if note else found, [values[text] for text in texts]
    if column in grid.computed:
        return other.type, [other.values.get(text) for text in texts]
    by_value = {values[text]: other.values.get(text) for text in texts.cells}
    found = replace(found, note=note, reading=Reading(other.type, by_value))
    return found, [values[text] for text in texts]


def _typed_texts(grid: Grid, column: int) -> tuple[Type, list[Value]]:
    """Text that was handed in as such. If it looks like numbers, its note says why it is none."""
    texts = grid.columns[column]
    values: dict[str, Value] = {text: normal(text) or None for text in texts.cells}
    found = type_of(*values.values()) or ANY_TYPE
    if any(parse_number(text.replace(",", "")) is not None for text in texts.cells):
        note = f"the data has text in the column '{grid.header[column]}'; give numbers, or None"
        found = replace(found, note=note)
    return found, [values[text] for text in texts]


def _own_value(grid: Grid, column: int, text: str, report: Report) -> Value:
    if column in grid.verbatim:
        return None if text in _NO_VALUE else normal(text)
    if grid.from_file and text[:1].isalpha() and text.lower() not in _KEYWORDS:
        return normal(text)  # The commonest cell of an export, which needs none of the tests below.
    if grid.from_file and _is_code(text):
        return text
    try:
        figure = text if column in grid.mixed else figure_of(grid, column, text)
        return single_value(figure, grid.from_file)
    except CellError as fault:
        report_cells(grid, column, text, fault, report)
        return None


def _is_code(text: str) -> bool:
    return bool(_CODE.fullmatch(text) or LEADING_ZERO.fullmatch(text))


def _other_reading(grid: Grid, column: int, found: Type) -> tuple[str, Reading | None]:
    """A note for the type, and each text's value if the whole column has another kind.

    Without such a reading, the note names the cell that stands in its way.
    """
    cells = grid.columns[column].cells
    texts = [text for text in cells if text not in _NO_VALUE]
    if found.kind not in ("symbol", "number") or not texts:
        return "", None

    def named(text: str) -> str:
        return f"'{text}' at {grid.locate(grid.columns[column].rows_with(text)[0], column)}"

    def counted(faulty: list[str]) -> str:
        more = sum(len(grid.columns[column].rows_with(text)) for text in faulty) - 1
        return named(faulty[0]) + (f" and {more:,} more" if more else "")

    truths = marks.truths(cells) if len(cells) <= _MOST_MARKS else {}
    if all(text in truths for text in texts):
        return _unconverted(named(texts[0]), "Booleans"), Reading(BOOLEAN, dict(truths.items()))
    if found.kind == "number":
        return "", None
    numbers: dict[Value, Value] = {}
    figures = grid.figures.get(column, {})
    for text in texts:
        if text[0].isalpha() and text not in figures:
            continue
        try:
            number = None if _is_code(text) else parse_number(figure_of(grid, column, text))
        except CellError as fault:
            message, hint = fault.args
            return f"its column is text because of {named(text)}: {message}; {hint}", None
        if number is not None:
            numbers[text] = number
    if len(numbers) == len(texts):
        bare = _bare_beside_units(grid, column, texts)
        if bare is not None:
            [example] = grid.units[column].values()
            return (
                f"its column is text because {named(example)} has a unit, and {named(bare)} has "
                "none; nothing is converted, so name the one unit in the heading, in brackets"
            ), None
        return _unconverted(named(texts[0]), "numbers"), Reading(NUMBER, numbers)
    dated = [text for text in texts if _DATE_LIKE.fullmatch(text)]
    if dated and not numbers:
        undated = [text for text in texts if parse_date(text) is None]
        if not undated:
            return "", None
        return (
            f"its column is text because of {named(undated[0])}; write dates like 2026-06-30",
            None,
        )
    is_boolean = len(truths) > len(numbers) and 2 * len(truths) > len(texts)
    readable: Mapping[Value, Value] | Mapping[str, bool] = truths if is_boolean else numbers
    culprit = next(text for text in texts if text not in readable)
    if readable or any(map(str.isdigit, culprit[:2])):
        others = [text for text in texts if text not in readable]
        hint = marks.HINT if is_boolean else NUMBER_HINT
        if any(map(_may_be_gap, others)):
            hint = f"{_missing_hint(others)}; else {hint}"
        return f"its column is text because of {counted(others)}; {hint}", None
    if all(text.casefold() in _GAPS or _is_spreadsheet_error(text) for text in texts):
        return f"its column has no number, but {counted(texts)}; {_missing_hint(texts)}", None
    return "", None


def _is_spreadsheet_error(text: str) -> bool:
    """As `#REF!`, `#DIV/0!` or `####` is. `#1001` is a number of something."""
    return text.startswith("#") and not text[1:2].isdigit()


def _may_be_gap(text: str) -> bool:
    return _is_spreadsheet_error(text) or not any(map(str.isdigit, text))


def _missing_hint(texts: Sequence[str]) -> str:
    """Some of the texts must be possible gaps."""
    words = list(filter(_may_be_gap, texts))
    option = quote("; ".join(words[:_LISTED_GAPS]))
    zero = "write 0 if a dash means that, " if marks.is_dash(words[0][-1]) else ""
    return f"{zero}leave a cell empty where it has no value, or add the option  missing {option}"


def _bare_beside_units(grid: Grid, column: int, texts: Sequence[str]) -> str | None:
    """In `2.5, 3, 500 g`, the unit was likely written because it is not that of the others.

    Accountants do write a currency in the first row only.
    """
    units = grid.units.get(column, {})
    if len(units) != 1:
        return None
    [(unit, example)] = units.items()
    if example not in texts:
        return None  # The heading has it.
    bare = [text for text in texts if _BARE.fullmatch(text) and text.strip("0.,")]
    is_usual = is_money(unit) and (example == texts[0] or 2 * len(bare) <= len(texts))
    return bare[0] if bare and not is_usual else None


def _unconverted(first: str, kind: str) -> str:
    return f"the column of {first} is read as {kind} only where the model itself computes with it"


def _report_mixture(grid: Grid, column: int, values: Sequence[Value], report: Report) -> None:
    kinds = [(type_of(value) or ANY_TYPE).kind for value in values]
    usual = max((kind for kind in dict.fromkeys(kinds) if kind != "any"), key=kinds.count)
    for row, kind in enumerate(kinds):
        if kind not in (usual, "any"):
            message = f"expected a {usual}, found '{grid.columns[column][row]}'"
            hint = "a column holds one kind of value; quotes make a number a symbol"
            report.error(grid.locate(row, column), message, hint)
