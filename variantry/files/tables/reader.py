"""The one reader of tables from CSV, TSV and xlsx files, as people really save them."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from variantry.files.input import decode, read_bytes, start_of
from variantry.files.tables.grids import MAX_CELLS, Merge, Row, make_grid, too_many_cells
from variantry.files.tables.merges import banners, fill_merges
from variantry.files.tables.numbers import with_figures
from variantry.files.tables.quotes import check_quotes
from variantry.files.tables.remarks import without_remarks
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position, Source

_DELIMITERS = ";\t|,"
_SAMPLE = 50
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f]{4}|[\x81\x8d\x8f\x90\x9d\ufffd]")
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]")
"""With one of these, a file is damaged UTF-8, and no code page."""
_NUMERIC = re.compile(r"[-+]?[0-9][0-9.,]*")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_FAILED_FORMULAS = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)


class Dialect(NamedTuple):
    """What settles a file that could be read in two ways."""

    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


def read_table(path: Path, wanted_at: Position, report: Report, dialect: Dialect) -> Grid | None:
    try:
        if dialect.decimal not in (None, "point", "comma"):
            message = f"unknown decimal mark '{dialect.decimal}'"
            raise ModelError.at(wanted_at, message, "write point or comma")
        content = read_bytes(path, wanted_at)
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            hint = "save it as .xlsx or CSV, without a password"
            raise ModelError.at(start_of(path), "this workbook is of the old kind, or locked", hint)
        if content.startswith(b"PK\x03\x04"):
            from variantry.files.tables.workbooks import read_sheet

            sheet = read_sheet(content, path, dialect.sheet)
            source, delimiter = sheet.source, ","
            rows = _table_rows(sheet.rows, sheet.merges, source, report)
            sheet.check_formulas({row.line for row in rows}, report)
            typed = rows[1:]
        else:
            source = _decoded(content, path, dialect.encoding, wanted_at, report)
            delimiter, rows = _delimited(source, report)
            rows, typed = _table_rows(rows, [], source, report), []
    except ModelError as error:
        report.add(error.diagnostics)
        return None
    grid = make_grid(rows, source, start_of(path), report, from_file=True)
    if grid is None:
        return None
    _warn_of_failed_formulas(grid, report)
    return with_figures(grid, typed, dialect.decimal, delimiter != ";", report)


def _table_rows(rows: list[Row], merges: list[Merge], source: Source, report: Report) -> list[Row]:
    """The header and the body, without what surrounds them."""
    empty_lines = {row.line for row in rows if not any(row.cells)}
    rows = _without_title([row for row in rows if row.line not in empty_lines])
    filled = fill_merges(rows, merges, source)
    return _without_blank_columns(
        without_remarks(filled, empty_lines, banners(rows, merges), source, report)
    )


def _warn_of_failed_formulas(grid: Grid, report: Report) -> None:
    """It is no error, since the model may not use the column."""
    for place, column in enumerate(grid.columns):
        for text in filter(_FAILED_FORMULAS.__contains__, column.cells):
            at = grid.locate(column.rows_with(text)[0], place)
            report.warn(at, f"'{text}' is a formula that failed, and is read as text", "mend it")


def _decoded(
    content: bytes, path: Path, encoding: str | None, wanted_at: Position, report: Report
) -> Source:
    try:
        return decode(content, str(path), encoding)
    except LookupError:
        raise ModelError.at(wanted_at, f"unknown encoding '{encoding}'", "try cp1250") from None
    except ModelError as error:
        [fault], western = error.diagnostics, content.decode("cp1252", "replace")
        if encoding or "\0" in western or _UTF8_LETTER.search(content):
            raise
    hint = (
        'save it as UTF-8, or name its code page with the option  encoding "cp1251"  (--encoding)'
    )
    if _FOREIGN_WORD.search(western):
        raise ModelError([replace(fault, hint=hint)])
    source = decode(western.encode(), str(path))
    at = Position(source, fault.line, fault.column)
    report.warn(at, "this is not UTF-8 text, and is read as Windows-1252", hint)
    return source


def _delimited(source: Source, report: Report) -> tuple[str, list[Row]]:
    lines = (line for line in source.lines if line.strip())
    announced = re.fullmatch(r'"?sep=(.)"?[;,\t]*', next(lines, ""), re.IGNORECASE)
    delimiter = announced[1] if announced else max(_DELIMITERS, key=lambda d: _evenness(source, d))
    if source.text.count(delimiter) + len(source.lines) > MAX_CELLS:
        raise too_many_cells(Position(source))
    text = source.text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")
    rows, line = [], 1
    try:
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " "
        )
        for cells in reader:
            rows.append(Row(line, tuple(map(str.strip, cells))))
            end = reader.line_num + 1
            # An open quote runs into the next line, or to the end of the file.
            if end > line + 1 or end >= len(source.lines):
                check_quotes(source, range(line, end), delimiter, len(cells), report)
            line = end
    except (csv.Error, ValueError, TypeError) as error:
        hint = "check that every quote is closed"
        raise ModelError.at(
            Position(source, line), f"cannot read this row: {error}", hint
        ) from None
    if '="' in text:
        # The way to make a spreadsheet keep 007 as it is.
        rows = [
            Row(n, tuple(_TEXT_FORMULA.sub(r"\1", c) if c[:2] == '="' else c for c in cells))
            for n, cells in rows
        ]
    if announced:
        first = next((place for place, row in enumerate(rows) if any(row.cells)), 0)
        rows = rows[first + 1 :]
    return delimiter, rows


def _evenness(source: Source, delimiter: str) -> tuple[int, int]:
    """How many of the first rows this cuts into one number of cells, and that number."""
    lines = islice((line for line in source.lines if line.strip()), _SAMPLE)
    try:
        widths = Counter(map(len, csv.reader(lines, delimiter=delimiter, skipinitialspace=True)))
    except csv.Error:
        return 0, 0
    best = max(((rows, width) for width, rows in widths.items() if width > 1), default=(0, 0))
    # A comma comes last among equals, since it may be a decimal mark.
    return best[0], int(best[0] == 0 and delimiter == ",")


def _without_title(rows: list[Row]) -> list[Row]:
    """A title fills far fewer cells than the header below it, which holds no number."""

    def filled(row: Row) -> int:
        return sum(map(bool, row.cells))

    # One row with a cell too many must not make a title of all that is above it.
    lengths = Counter(len(row.cells) for row in rows[:_SAMPLE] if len(row.cells) > 1)
    usual = max((n for n in lengths if lengths[n] > 1), key=lambda n: (lengths[n], n), default=0)
    width = min(usual, max(map(filled, rows[:_SAMPLE]), default=0))
    for place, row in enumerate(rows[:_SAMPLE]):
        ragged = len(row.cells) < width and filled(row) <= 2
        indented = not row.cells[0] and any(other.cells[0] for other in rows[:_SAMPLE])
        if (filled(row) > min(2, width // 2) and not ragged) or indented:
            return rows if all(map(_NUMERIC.fullmatch, row.cells[1:])) else rows[place:]
    return rows


def _without_blank_columns(rows: list[Row]) -> list[Row]:
    width = max((len(row.cells) for row in rows), default=0)
    named = rows[0].cells if rows else ()
    blank = {
        column
        for column in range(width)
        if not any(named[column : column + 1])
        if not any(row.cells[column] for row in rows if column < len(row.cells))
    }
    if not blank:
        return rows
    return [
        Row(line, tuple(c for i, c in enumerate(cells) if i not in blank)) for line, cells in rows
    ]


def column_named(grid: Grid, name: str) -> int | None:
    """An exact match comes before one in another case."""
    folded = [heading.casefold() for heading in grid.header]
    if name in grid.header:
        return grid.header.index(name)
    return folded.index(name.casefold()) if name.casefold() in folded else None
