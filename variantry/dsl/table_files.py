"""Tables from CSV, TSV and xlsx files."""

import csv
import io
import re
from pathlib import Path

from variantry.dsl.files import decode, read_bytes, start_of
from variantry.dsl.grids import Row, make_grid
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position, Source

_QUOTED = re.compile(r'"[^"]*"')


def read_table(path: Path, wanted_at: Position, report: Report) -> Grid | None:
    try:
        content = read_bytes(path, wanted_at)
        if content.startswith(b"PK\x03\x04"):
            source, rows = _worksheet(content, path)
        else:
            source = decode(content, str(path))
            rows = _delimited(source)
    except ModelError as error:
        report.add(error.diagnostics)
        return None
    rows = _without_blank_columns([row for row in rows if any(row.cells)])
    return make_grid(rows, source, start_of(path), report, from_file=True)


def _delimited(source: Source) -> list[Row]:
    first = next((line for line in source.lines if line.strip()), "")
    announced = re.fullmatch(r"sep=(.)", first)
    delimiter = announced[1] if announced else max(",;\t|", key=_QUOTED.sub("", first).count)
    reader = csv.reader(io.StringIO(source.text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if not (announced and source.lines[line - 1] == first):
                rows.append(Row(line, tuple(map(str.strip, cells))))
            line = reader.line_num + 1
    except csv.Error as error:
        hint = "check that every quote is closed"
        raise ModelError.at(
            Position(source, line), f"cannot read this row: {error}", hint
        ) from None
    return rows


def _worksheet(content: bytes, path: Path) -> tuple[Source, list[Row]]:
    """The first sheet, and a text of it for diagnostics to quote."""
    import warnings

    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheet = book.worksheets[0]
            sheet.reset_dimensions()
            table = [tuple(map(_cell_text, cells)) for cells in sheet.iter_rows(values_only=True)]
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        message = f"cannot read this workbook: {error}"
        raise ModelError.at(start_of(path), message, "save it again as .xlsx or CSV") from None
    width = max(map(len, table), default=0)
    rows = [Row(line, cells + ("",) * (width - len(cells))) for line, cells in enumerate(table, 1)]
    text = "\n".join(" | ".join(cells).replace("\n", " ") for cells in table)
    return Source(str(path), text), rows


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        # Spreadsheets show 15 digits; the rest is the noise of binary fractions.
        return f"{value:.15g}"
    return "" if value is None else str(value).strip()


def _without_blank_columns(rows: list[Row]) -> list[Row]:
    width = len(rows[0].cells) if rows else 0
    blank = {
        column
        for column in range(width)
        if not any(row.cells[column] for row in rows if column < len(row.cells))
    }
    if not blank:
        return rows
    return [
        Row(line, tuple(c for i, c in enumerate(cells) if i not in blank)) for line, cells in rows
    ]
