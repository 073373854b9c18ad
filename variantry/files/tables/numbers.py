"""Numbers as spreadsheets write them: with a decimal comma, or with groups of thousands.

A cell's *figure* is the same number as the language writes it: that of 1.200,50 is 1200.50.
Each column is read with both decimal marks, and a mark *suits* it if every cell can be read so.
A cell such as 1.200, whose value depends on a mark that nothing settles, is `AMBIGUOUS`.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

from variantry.files.tables.grids import Row, TypedNumber
from variantry.kb.columns import Column
from variantry.kb.declarations import AMBIGUOUS, Grid
from variantry.kb.diagnostics import Report
from variantry.kb.values import Exact, parse_number

MARKS = ("point", "comma")

_SPACES = "[ '\u00a0\u202f\u2009\u2019]"
"""What may stand between groups of thousands, whatever the decimal mark."""


def _notation(point: str, separator: str) -> re.Pattern[str]:
    """Its groups are the sign, the whole part, the fraction and the exponent."""
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{separator}|{_SPACES})[0-9]{{3}})+"
    left_out = rf"(?={point}[0-9])"  # As in .5
    whole = rf"{grouped}|0|[1-9][0-9]*|{left_out}"
    return re.compile(rf"([-+\u2212]?)({whole})(?:{point}([0-9]+))?([eE][-+]?[0-9]+)?")


_NOTATIONS = {"point": _notation(r"\.", ","), "comma": _notation(",", r"\.")}
_BETWEEN_ITEMS = re.compile(r"(^\{\s*|\s*;\s*|\s*\.\.\s*|\s*\}$)")
_PADDED = re.compile("-?0[0-9]+")
_NO_NUMBERS = ("", "*", "absent")
"""The other cells that a column of numbers may hold."""
_CACHED_NUMBERS = 4096
"""The same amounts recur down a table. The bound keeps a long-running process small."""

Readings = dict[str, dict[str, str]]
"""For each decimal mark that suits a column, its cells as the language writes them."""


def with_figures(
    grid: Grid, typed: Sequence[Row], decimal: str | None, commas_separate: bool, report: Report
) -> Grid:
    """The grid with its `figures`. `typed` are its rows if they come from a workbook.

    A column follows the option `decimal`, or else its own cells, or else the rest of the file.
    """
    texts: list[Collection[str]] = [column.cells for column in grid.columns]
    typed_columns = list(zip(*(row.cells for row in typed), strict=True))
    for place, cells in enumerate(typed_columns):
        texts[place] = dict.fromkeys(cell for cell in cells if not isinstance(cell, TypedNumber))
    readings = list(map(_readings, texts))
    # A column that only one mark suits is evidence of the file's notation.
    evidence = {place: _only(each) for place, each in enumerate(readings) if len(each) == 1}
    marks = {decimal} if decimal else set(evidence.values())
    columns = list(grid.columns)
    figures: dict[int, dict[str, str]] = {}
    mixed: set[int] = set()
    for place, by_mark in enumerate(readings):
        if not by_mark or (decimal and decimal not in by_mark):
            if decimal == "comma" and all(map(_is_plain, texts[place])):
                _warn_of_mark(grid, place, texts[place], "point", "despite  decimal comma", report)
            else:
                mixed.add(place)
            found = _among_text(texts[place], decimal, marks, commas_separate)
        else:
            found = _settled(by_mark, marks, commas_separate)
            if len(marks) > 1 and evidence.get(place) == "comma":
                _warn_of_mark(grid, place, texts[place], "comma", "unlike other columns", report)
        changed = {text: figure for text, figure in found.items() if text != figure}
        if typed_columns:
            columns[place], padded = _typed_apart(typed_columns[place], changed)
            changed |= padded
        if changed:
            figures[place] = changed
    return replace(grid, columns=tuple(columns), figures=figures, mixed=frozenset(mixed))


def _only(marks: Iterable[str]) -> str:
    [mark] = marks
    return mark


def _settled(by_mark: Readings, marks: set[str], commas_separate: bool) -> dict[str, str]:
    """A column's figures: by its own mark, or else by the file's, or else cell by cell."""
    if len(by_mark) == 1:
        return by_mark[_only(by_mark)]
    if len(marks) == 1:
        return by_mark[_only(marks)]
    figures = {}
    for text, figure in by_mark["point"].items():
        # Where commas separate the cells, 1.200 is what the language takes it for.
        is_clear = figure == by_mark["comma"][text] or (commas_separate and "," not in text)
        figures[text] = figure if is_clear else AMBIGUOUS
    return figures


def _among_text(
    texts: Iterable[str], decimal: str | None, marks: set[str], commas_separate: bool
) -> dict[str, str]:
    """The figures of a column that no mark suits: one "n/a" must not turn 1.200 into 1.2."""
    numbers = list(filter(is_figure, texts))
    by_mark = _readings(numbers)
    if by_mark and (decimal is None or decimal in by_mark):
        return _settled(by_mark, marks, commas_separate)
    found = {}
    for text in numbers:
        point, comma = _read(text, "point"), _read(text, "comma")
        if point and comma and point != comma:
            found[text] = point if decimal == "point" else AMBIGUOUS
    return found


def _typed_apart(
    cells: Sequence[str], figures: Collection[str]
) -> tuple[Column[str], dict[str, str]]:
    """The column in plain strings, and the figures of numbers that are shown like 007.

    Where the text 1.125 has a figure, the number 1.125 becomes 1.1250, so as not to share it.
    """
    texts, padded = [], {}
    for cell in cells:
        text = str(cell)
        if isinstance(cell, TypedNumber):
            if "." in text and text in figures:
                text += "0"
            elif _PADDED.fullmatch(text):
                padded[text] = str(int(text))
        texts.append(text)
    return Column.of(texts), padded


def _warn_of_mark(
    grid: Grid, place: int, texts: Iterable[str], mark: str, contrast: str, report: Report
) -> None:
    other = "comma" if mark == "point" else "point"
    text = next(text for text in texts if _read(text, other) is None)
    at = grid.locate(grid.columns[place].rows_with(text)[0], place)
    hint = "write the file in one notation"
    if mark == "comma":
        hint += ", or keep such cells as text with the option  decimal point"
    report.warn(at, f"'{text}' is read with a decimal {mark}, {contrast}", hint)


def _is_plain(text: str) -> bool:
    """Whether the language reads this as it stands."""
    return _read(text, "point") == text


def is_figure(text: str) -> bool:
    """Whether a column of numbers could hold this."""
    if text[:1].isalpha():
        return text in _NO_NUMBERS
    return any(_read(text, mark) is not None for mark in MARKS)


def number_in(text: str, mark: str) -> Exact | None:
    if isinstance(text, TypedNumber):
        return int(text) if _PADDED.fullmatch(text) else parse_number(text)
    return _number_in(text, mark)


@lru_cache(maxsize=_CACHED_NUMBERS)
def _number_in(text: str, mark: str) -> Exact | None:
    return parse_number(_read(text, mark) or "")


def _readings(cells: Iterable[str]) -> Readings:
    readings: Readings = {mark: {} for mark in _NOTATIONS}
    for text in cells:
        if text.isdigit() and text[0] != "0":
            continue  # The commonest cell, which is its own figure with either mark.
        for mark in list(readings):
            figure = _read(text, mark)
            if figure is None:
                del readings[mark]
            else:
                readings[mark][text] = figure
        if not readings:
            break
    return readings


def _read(text: str, mark: str) -> str | None:
    """The cell's figure, if it has one. A cell may also be a range, or a list in braces."""
    pieces = _BETWEEN_ITEMS.split(text)
    # The items are at the even places, and what stands between them at the odd ones.
    for place in range(0, len(pieces), 2):
        if pieces[place] in _NO_NUMBERS:
            continue
        match = _NOTATIONS[mark].fullmatch(pieces[place])
        if match is None:
            return None
        sign, whole, fraction, exponent = match.groups("")
        digits = re.sub("[^0-9]", "", whole) or "0"
        if fraction:
            digits += "." + fraction
        pieces[place] = sign.replace("\u2212", "-") + digits + exponent
    return "".join(pieces)
