"""Rows that people put into a table for its readers: headings, footnotes and totals.

What is clearly one of these is left out. What only may be stays. Both get a warning.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from variantry.files.tables.grids import Row
from variantry.files.tables.numbers import MARKS, is_figure, number_in
from variantry.kb.diagnostics import Report
from variantry.kb.source import Position, Source
from variantry.kb.values import Exact

_LEAST_ROWS = 3
"""Beside the header and itself, a remark needs a row to remark on."""
_LEAST_SUMMANDS = 2
"""A row that equals the only one above it is no sign of a total."""
_SENTENCE_WORDS = 3
"""Two words are often a name, such as "No drawer"."""
_NOTE = re.compile(
    r"(?:[*\u2020\u2021]+\s*[^\W\d]|[*\u2020\u2021#]+\s|//|\(?[0-9]\)\s).*"  # * Prices, 1) Prices
    r"|(?:notes?|n\.?b\.?|sources?|remarks?):.*"
    r"|.*\w\s?:"  # Premium colours:
    r"|[-=_*]{3}.*",  # --- Premium ---
    re.IGNORECASE | re.DOTALL,
)
_TOTAL_WORDS = (
    r"(?:(?:grand|sub|sous)[- ]?)?total[se]?|sum|totaal|somme|suma"
    r"|(?:gesamt|zwischen)?summe|gesamt|итого|合计|合計"
)
_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS})\s*:?", re.IGNORECASE)
_NAMED_TOTAL = re.compile(rf"^(?:{_TOTAL_WORDS})\b|\b(?:{_TOTAL_WORDS}):?$", re.IGNORECASE)
_SUM_FORMULA = re.compile(r"=(?:SUM|SUBTOTAL)\(", re.IGNORECASE)


class _Remark(NamedTuple):
    row: Row
    kind: str
    is_clear: bool = True


_HINTS = {
    "a heading or a note": "remove it; if it is a row of the table, fill another of its cells",
    "a total": "remove it; if it is a row of the table, make it the first",
    "the header again": "remove it",
}


def without_remarks(
    rows: list[Row],
    empty_lines: Collection[int],
    banners: Mapping[int, str],
    source: Source,
    report: Report,
) -> list[Row]:
    """`rows` start with the header, and hold no empty one. `banners` are merged across a line."""
    if len(rows) < _LEAST_ROWS:
        return rows
    header, *body = rows
    notes = list(_notes(header, body, empty_lines, banners))
    body = _without(body, notes)
    headers = list(_repeated_headers(header, body))
    body = _without(body, headers)
    totals = list(_totals(body, len(header.cells), [note.row.line for note in notes + headers]))
    body = _without(body, totals)
    notes += _note_in_several_cells(body, empty_lines)
    _warn(notes + headers + totals, source, report)
    return [header, *body]


def _without(rows: list[Row], remarks: list[_Remark]) -> list[Row]:
    lines = {remark.row.line for remark in remarks if remark.is_clear}
    return [row for row in rows if row.line not in lines] if lines else rows


def _warn(remarks: list[_Remark], source: Source, report: Report) -> None:
    """Each row that is left out is named. Of those that stay, the first is."""
    clear = [remark for remark in remarks if remark.is_clear]
    doubts = [remark for remark in remarks if not remark.is_clear]
    for row, kind, is_clear in clear + doubts[:1]:
        if is_clear:
            message, hint = f"'{_label(row)}' is taken for {kind}, and left out", _HINTS[kind]
        else:
            message = f"'{_label(row)}' may be {kind}, but is read as a row of the table"
            hint = f"remove it if it is {kind}"
        report.warn(Position(source, row.line), message, hint)


def _first_text(row: Row) -> str:
    return next(filter(None, row.cells), "")


def _label(row: Row) -> str:
    return " ".join(_first_text(row).split())


def _is_lone_text(row: Row) -> bool:
    return row.cells.count("") == len(row.cells) - 1 and not is_figure(_label(row))


def _notes(
    header: Row, body: list[Row], empty_lines: Collection[int], banners: Mapping[int, str]
) -> Iterator[_Remark]:
    # In a list of names every row is a lone text, so that says nothing there.
    is_list = len([name for name in header.cells if name]) == 1
    footer = _footer(body, empty_lines)
    values: set[str] = set()
    if banners:
        # A text that other rows have as a value is one here too, merged because it repeats.
        values = {cell for row in body if row.line not in banners for cell in row.cells[1:]}
    for row in body:
        if row.line in banners:
            if banners[row.line] not in values and not is_figure(banners[row.line]):
                yield _Remark(row, "a heading or a note")
        elif _is_lone_text(row) and (row.line in footer or _NOTE.fullmatch(_label(row))):
            yield _Remark(row, "a heading or a note", is_clear=not is_list)


def _footer(body: list[Row], empty_lines: Collection[int]) -> set[int]:
    """The lines of the lone texts that end the file below an empty row, if one is a sentence."""
    start = None
    for place in range(len(body) - 1, 0, -1):
        if not _is_lone_text(body[place]):
            break
        if body[place].line - 1 in empty_lines:
            start = place
    if start is None:
        return set()
    # Where every row follows an empty one, the gap sets nothing apart.
    if all(row.line - 1 in empty_lines for row in body[:start]):
        return set()
    if all(len(_label(row).split()) < _SENTENCE_WORDS for row in body[start:]):
        return set()
    return {row.line for row in body[start:]}


def _note_in_several_cells(body: list[Row], empty_lines: Collection[int]) -> Iterator[_Remark]:
    """A last row such as `Valid until: | 2026`, or a sentence that its comma has cut in two."""
    if len(body) < 2 or _is_lone_text(body[-1]):
        return
    first, last = body[0], body[-1]
    is_marked = _NOTE.fullmatch(_label(last)) and not _NOTE.fullmatch(_label(first))
    is_sentence = len(_label(last).split()) >= _SENTENCE_WORDS
    is_apart = last.line - 1 in empty_lines
    lacks_numbers = _has_number(first) and not _has_number(last)
    if is_marked or (is_sentence and is_apart and lacks_numbers):
        yield _Remark(last, "a heading or a note", is_clear=False)


def _has_number(row: Row) -> bool:
    return any(map(is_figure, filter(None, row.cells)))


def _repeated_headers(header: Row, body: list[Row]) -> Iterator[_Remark]:
    """Values may be named like their fields, but not in a column of numbers."""
    repeats = [row for row in body if row.cells == header.cells]
    if repeats:
        others = (row.cells for row in body if row.cells != header.cells)
        columns = zip(*others, strict=False)
        has_numbers = any(any(cells) and all(map(is_figure, cells)) for cells in columns)
        yield from (_Remark(row, "the header again", is_clear=has_numbers) for row in repeats)


def _totals(body: list[Row], width: int, heading_lines: list[int]) -> Iterator[_Remark]:
    """A product may be called Total, so the row must also add up those above it."""
    # This is `_first_text`, without a call for each row of a long table.
    first_texts = {next(filter(None, row.cells), "") for row in body}
    labels = set(filter(_NAMED_TOTAL.search, first_texts))
    if not body or not (labels or _is_unlabelled(body[-1], body[0])):
        return
    # A total adds up the whole table, or the section since the last heading or total.
    everything, section = _Sums(), _Sums()
    headings = sorted(heading_lines, reverse=True)
    for row in body:
        while headings and headings[-1] < row.line:
            headings.pop()
            section = _Sums()
        if len(row.cells) != width:
            continue
        label = _first_text(row)
        amounts = {column: text for column, text in enumerate(row.cells) if text and text != label}
        if label in labels and everything.rows:
            if _is_total(label, amounts, section) or _is_total(label, amounts, everything):
                yield _Remark(row, "a total")
                section = _Sums()
                continue
            if _TOTAL.fullmatch(label) and (row is body[-1] or "" in row.cells):
                yield _Remark(row, "a total", is_clear=False)
        elif row is body[-1] and _is_unlabelled(row, body[0]):
            numbers = {column: text for column, text in enumerate(row.cells) if text}
            if everything.match_all(numbers):
                yield _Remark(row, "a total", is_clear=False)
        everything.rows.append(row)
        section.rows.append(row)


def _is_unlabelled(row: Row, first: Row) -> bool:
    """Whether it holds numbers only, and lacks a cell that the first row has."""
    return row.cells.count("") > first.cells.count("") and all(map(is_figure, row.cells))


def _is_total(label: str, amounts: Mapping[int, str], above: "_Sums") -> bool:
    if _TOTAL.fullmatch(label):
        return any(above.match(column, text) for column, text in amounts.items())
    # "Total Care" is more likely a name, and may well cost what one other product does.
    return above.match_all(amounts)


class _Sums:
    """Some rows, whose columns are added up only when asked for, and each cell only once."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._known: dict[tuple[int, str], tuple[int, Exact]] = {}
        """By column and decimal mark: how many rows have been added up, and their sum."""

    def match_all(self, amounts: Mapping[int, str]) -> bool:
        if len(self.rows) < _LEAST_SUMMANDS or not amounts:
            return False
        return all(self.match(column, text) for column, text in amounts.items())

    def match(self, column: int, text: str) -> bool:
        """A formula that was never computed shows its purpose all the same."""
        if _SUM_FORMULA.match(text):
            return True
        numbers = {mark: number_in(text, mark) for mark in MARKS}
        return any(number and number == self._sum(column, mark) for mark, number in numbers.items())

    def _sum(self, column: int, mark: str) -> Exact:
        done, total = self._known.get((column, mark), (0, 0))
        total += sum(number_in(row.cells[column], mark) or 0 for row in self.rows[done:])
        self._known[column, mark] = len(self.rows), total
        return total
