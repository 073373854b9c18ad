"""Rows of text, inline or from a file, become a rectangular grid."""

from typing import NamedTuple

from variantry.kb.columns import Column
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position, Source

MAX_CELLS = 20_000_000
"""Every cell is held in memory, and a small workbook can describe a huge sheet."""


def too_many_cells(at: Position) -> ModelError:
    return ModelError.at(at, f"this table has more than {MAX_CELLS:,} cells", "split it")


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


class TypedNumber(str):
    """A cell that a workbook stores as a number. No decimal mark applies to it."""

    __slots__ = ()


class Merge(NamedTuple):
    """Merged cells. Lines count from 1, and columns from 0."""

    lines: range
    columns: range


def make_grid(
    rows: list[Row], source: Source, at: Position, report: Report, from_file: bool
) -> Grid | None:
    """The first row is the header. Ragged rows are reported and left out."""
    if not rows:
        report.error(at, "the table is empty", "start it with a row that names the columns")
        return None
    header, *body = rows
    width = len(header.cells)
    for row in body:
        if len(row.cells) != width:
            found = "1 cell" if len(row.cells) == 1 else f"{len(row.cells)} cells"
            hint = "quote a cell that holds the separator" if from_file else "separate cells with |"
            message = f"this row has {found}, but the header has {width}"
            report.error(_locate(source, row, 0), message, hint)
    body = [row for row in body if len(row.cells) == width]
    if not all(header.cells):
        unnamed = _locate(source, header, header.cells.index(""))
        report.error(unnamed, "this column has no name", "name it in the header")
        return None

    def locate(row: int, column: int) -> Position:
        return _locate(source, header if row < 0 else body[row], column)

    columns = list(zip(*(row.cells for row in body), strict=True)) or [()] * width
    return Grid(tuple(map(str, header.cells)), tuple(map(Column.of, columns)), from_file, locate)


def _locate(source: Source, row: Row, column: int) -> Position:
    """Rows keep no offsets, so the cells are looked for in their line, one after another."""
    text = source.lines[row.line - 1]
    start, end = 0, -1
    for cell in row.cells[: column + 1]:
        found = text.find(cell, end + 1)
        start = found if found >= 0 else min(end + 1, len(text))
        end = start + len(cell)
    return Position(source, row.line, start + 1, end - start)
