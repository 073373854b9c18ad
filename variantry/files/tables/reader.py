"""The one reader of tables from CSV, TSV and xlsx files, as people really save them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from variantry.files.input import decode, read_bytes, start_of
from variantry.files.tables.grids import MAX_CELLS, Merge, Row, make_grid, too_many_cells
from variantry.files.tables.merges import banners, fill_merges
from variantry.files.tables.numbers import MARKS, with_figures
from variantry.files.tables.quotes import check_quotes, without_invisibles
from variantry.files.tables.remarks import without_remarks
from variantry.files.tables.splitting import split_rows
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position, Source

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
"""An xlsx workbook with a password starts so too."""
_ZIP_SIGNATURE = b"PK\x03\x04"
_DELIMITERS = ";\t|,"
"""Among equals the first wins. A comma comes last, since it may be a decimal mark."""
_SAMPLE_ROWS = 50
"""The rows that are looked at to find the delimiter and the header, however long the file is."""
_TITLE_CELLS = 2
"""The most that a row above the header fills, as with a label and a date."""
_FOREIGN_WORD = re.compile(r"[^\x00-\x7f]{4}|[\x81\x8d\x8f\x90\x9d\ufffd]")
"""A run of accented letters, or a byte that Windows-1252 lacks, points to another code page."""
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
    """The table in the file, or None once the reason is reported."""
    try:
        if dialect.decimal is not None and dialect.decimal not in MARKS:
            message = f"unknown decimal mark '{dialect.decimal}'"
            raise ModelError.at(wanted_at, message, "write point or comma")
        content = read_bytes(path, wanted_at)
        if content.startswith(_XLS_SIGNATURE):
            hint = "save it as .xlsx or CSV, without a password"
            raise ModelError.at(start_of(path), "this workbook is of the old kind, or locked", hint)
        if content.startswith(_ZIP_SIGNATURE):
            from variantry.files.tables.workbooks import read_sheet

            sheet = read_sheet(content, path, dialect.sheet)
            source, delimiter = sheet.source, ","
            rows = _table_rows(sheet.rows, sheet.merges, source, report)
            sheet.check_formulas({row.line for row in rows}, report)
            typed = rows[1:]
        else:
            source = _decoded(content, path, dialect.encoding, wanted_at, report)
            delimiter, rows = _delimited(source, report)
            rows = _table_rows(rows, [], source, report)
            typed = []
    except ModelError as error:
        report.add(error.diagnostics)
        return None
    grid = make_grid(rows, source, start_of(path), report, from_file=True)
    if grid is None:
        return None
    _warn_of_failed_formulas(grid, report)
    # Spreadsheets turn to semicolons where the comma is the decimal mark.
    commas_separate = delimiter != ";"
    return with_figures(grid, typed, dialect.decimal, commas_separate, report)


def _table_rows(rows: list[Row], merges: list[Merge], source: Source, report: Report) -> list[Row]:
    """The header and the body, without what surrounds them."""
    empty_lines = {row.line for row in rows if not any(row.cells)}
    rows = _without_title([row for row in rows if row.line not in empty_lines])
    filled = fill_merges(rows, merges, source)
    table = without_remarks(filled, empty_lines, banners(rows, merges), source, report)
    return _without_blank_columns(table)


def _warn_of_failed_formulas(grid: Grid, report: Report) -> None:
    """It is no error, since the model may not use the column."""
    for place, column in enumerate(grid.columns):
        for text in filter(_FAILED_FORMULAS.__contains__, column.cells):
            at = grid.locate(column.rows_with(text)[0], place)
            report.warn(at, f"'{text}' is a formula that failed, and is read as text", "mend it")


def _decoded(
    content: bytes, path: Path, encoding: str | None, wanted_at: Position, report: Report
) -> Source:
    """A file that is not Unicode is read as Windows-1252, if that gives a likely text."""
    try:
        return decode(content, str(path), encoding)
    except LookupError:
        raise ModelError.at(wanted_at, f"unknown encoding '{encoding}'", "try cp1250") from None
    except ModelError as error:
        [fault] = error.diagnostics
        western = content.decode("cp1252", "replace")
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
    """The delimiter and the rows. A first line such as `sep=;` announces the delimiter."""
    first_line = next((line for line in source.lines if line.strip()), "")
    announced = re.fullmatch(r'"?sep=(.)"?[;,\t]*', first_line, re.IGNORECASE)
    if announced:
        delimiter = announced[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _evenness(source, candidate))
    if source.text.count(delimiter) + len(source.lines) > MAX_CELLS:
        raise too_many_cells(Position(source))
    text = without_invisibles(source.text)
    rows = _split_rows(text, delimiter, source, report)
    if '="' in text:
        rows = [Row(line, tuple(map(_without_text_formula, cells))) for line, cells in rows]
    if announced:
        announcement = next((place for place, row in enumerate(rows) if any(row.cells)), 0)
        rows = rows[announcement + 1 :]
    return delimiter, rows


def _split_rows(text: str, delimiter: str, source: Source, report: Report) -> list[Row]:
    rows = []
    line = 1
    try:
        for cells, last_line in split_rows(text, delimiter):
            rows.append(Row(line, tuple(map(str.strip, cells))))
            end = last_line + 1
            # An open quote runs into the next line, or to the end of the file.
            if end > line + 1 or end >= len(source.lines):
                check_quotes(source, range(line, end), delimiter, len(cells), report)
            line = end
    except (ValueError, TypeError) as error:
        message, hint = f"cannot read this row: {error}", "check that every quote is closed"
        raise ModelError.at(Position(source, line), message, hint) from None
    return rows


def _without_text_formula(cell: str) -> str:
    """Writing ="007" is the way to make a spreadsheet keep 007 as it is."""
    return _TEXT_FORMULA.sub(r"\1", cell) if cell.startswith('="') else cell


def _evenness(source: Source, delimiter: str) -> tuple[int, bool]:
    """A delimiter's rank: how many of the first rows it cuts into one number of cells."""
    lines = islice((line for line in source.lines if line.strip()), _SAMPLE_ROWS)
    widths = Counter(len(cells) for cells, _ in split_rows("\n".join(lines), delimiter))
    even_rows = max((rows for width, rows in widths.items() if width > 1), default=0)
    # If no delimiter cuts anything, the file has one column, and is taken for ordinary CSV.
    is_fallback = even_rows == 0 and delimiter == ","
    return even_rows, is_fallback


def _without_title(rows: list[Row]) -> list[Row]:
    """A title fills far fewer cells than the header below it, which holds no number."""
    sample = rows[:_SAMPLE_ROWS]
    width = _usual_width(sample)
    uses_first_column = any(row.cells[0] for row in sample)
    for place, row in enumerate(sample):
        sparse = _filled(row) <= min(_TITLE_CELLS, width // 2)
        ragged = len(row.cells) < width and _filled(row) <= _TITLE_CELLS
        indented = uses_first_column and not row.cells[0]
        if (sparse or ragged) and not indented:
            continue
        # With numbers it is a row of the body, so the header was among those above.
        is_body = all(map(_NUMERIC.fullmatch, row.cells[1:]))
        return rows if is_body else rows[place:]
    return rows


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _usual_width(rows: list[Row]) -> int:
    """One row with a cell too many must not make a title of all that is above it."""
    lengths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    repeated = [(count, length) for length, count in lengths.items() if count > 1]
    _, commonest = max(repeated, default=(0, 0))
    return min(commonest, max(map(_filled, rows), default=0))


def _without_blank_columns(rows: list[Row]) -> list[Row]:
    width = max((len(row.cells) for row in rows), default=0)
    blank = {
        column
        for column in range(width)
        if not any(row.cells[column] for row in rows if column < len(row.cells))
    }
    if not blank:
        return rows
    return [
        Row(line, tuple(cell for column, cell in enumerate(cells) if column not in blank))
        for line, cells in rows
    ]


def column_named(grid: Grid, name: str) -> int | None:
    """An exact match comes before one in another case."""
    folded = [heading.casefold() for heading in grid.header]
    if name in grid.header:
        return grid.header.index(name)
    return folded.index(name.casefold()) if name.casefold() in folded else None
