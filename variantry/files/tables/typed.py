"""Rows that were handed in become a grid, with none of the guesses that a file needs.

`handed/rows.py` writes the bytes that are read here.
"""

import json
from collections.abc import Collection
from dataclasses import fields, replace
from itertools import chain
from pathlib import Path

from variantry.files.input import ROWS_SIGNATURE, current_files, start_of
from variantry.files.tables.grids import Row
from variantry.files.tables.matrices import unpivoted
from variantry.files.tables.shapes import (
    Shape,
    key_column,
    with_key_first,
    with_row_numbers,
)
from variantry.kb import marks
from variantry.kb.columns import Column
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.source import Position, Source
from variantry.kb.typed_grids import TypedGrid

TEXT_MARK = "'"
"""It starts each cell that is text, so that the text 12 is not the number."""


def place_in(name: str, sheet: str | None, row: int = 0, column: str | None = None) -> Position:
    """Rows count from 1, and 0 is the header."""
    parts = ["the data" if sheet is None else f"the data's sheet '{sheet}'"]
    if row:
        parts.append(f"row {row}")
    if column is not None:
        parts.append(f"column '{column}'")
    return Position(Source(name, subject=", ".join(parts), line=row))


def handed_grid(
    content: bytes,
    path: Path,
    wanted_at: Position,
    sheet: str | None,
    missing: Collection[str],
    shape: Shape,
    report: Report,
) -> Grid:
    """Raises `ModelError`."""
    name, (header, *body) = _sheet(content, path, wanted_at, sheet)
    if missing:
        body = [["" if _unmarked(cell) in missing else cell for cell in row] for row in body]

    def locate(row: int, column: int) -> Position:
        return place_in(str(path), name, row + 1, header[column])

    if not header:
        # An empty list. Only the model can tell whether this table needs columns.
        return Grid((), (), from_file=True, locate=lambda row, column: place_in(str(path), name))
    marked = [Column.of([row[place] for row in body]) for place in range(len(header))]
    texts = [
        {_unmarked(cell) for cell in each.cells if cell.startswith(TEXT_MARK)} for each in marked
    ]
    columns = tuple(Column.of(list(each.map(_unmarked))) for each in marked)
    grid = Grid(tuple(header), columns, from_file=True, locate=locate)
    if shape.across:
        lines = [tuple(header), *zip(*columns, strict=True)]
        rows = [Row(line, cells) for line, cells in enumerate(lines)]
        grid = unpivoted(grid, rows, shape, lambda long, _: long, report)
        has_text = any(not marks.is_dash(text) for each in texts[1:] for text in each)
        is_text = [False, False, has_text][: len(grid.header)]
    else:
        is_text = list(map(bool, texts))
        if shape.is_numbered:
            grid = with_row_numbers(grid)
            is_text.insert(0, False)
        elif shape.key:
            key = key_column(header, shape.key)
            grid = with_key_first(grid, key)
            is_text.insert(0, is_text.pop(key))
    grid = replace(grid, verbatim=frozenset(place for place, text in enumerate(is_text) if text))
    return TypedGrid(**{each.name: getattr(grid, each.name) for each in fields(grid)})


def _unmarked(cell: str) -> str:
    return cell.removeprefix(TEXT_MARK)


def _is_sheet(name: object, rows: object) -> bool:
    """A file may start with the signature too, and then hold anything."""
    if not (isinstance(name, str | None) and isinstance(rows, list) and rows):
        return False
    is_even = all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows)
    return is_even and set(map(type, chain.from_iterable(rows))) <= {str}


def _sheet(
    content: bytes, path: Path, wanted_at: Position, wanted: str | None
) -> tuple[str | None, list[list[str]]]:
    """Its name and its rows. A table without a name stands for whichever one sheet is read."""
    try:
        sheets = dict(json.loads(content.removeprefix(ROWS_SIGNATURE)))
    except (ValueError, TypeError, RecursionError):
        sheets = {}
    if not (sheets and all(map(_is_sheet, sheets, sheets.values()))):
        raise ModelError.at(start_of(path), "this is not a table", "save it as CSV")
    first = next(iter(sheets))
    if first is None and current_files().sheets.setdefault(str(path), wanted) != wanted:
        message = f"the model reads several sheets of {path.name}, and the data has one table"
        raise ModelError.at(wanted_at, message, "give a dict with the rows of each sheet")
    if first is None or wanted is None:
        return first, sheets[first]
    # As in a workbook, the case of a sheet's name does not count.
    alike = [name for name in sheets if name.casefold() == wanted.casefold()]
    if not alike:
        message = f"the data for {path.name} has no sheet '{wanted}'"
        raise ModelError.at(wanted_at, message, suggest(wanted, sheets))
    name = wanted if wanted in sheets else alike[0]
    return name, sheets[name]
