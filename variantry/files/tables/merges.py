"""Merged cells: the value that a spreadsheet shows once is that of every cell it covers."""

from bisect import bisect_left

from variantry.files.tables.grids import MAX_CELLS, Merge, Row, too_many_cells
from variantry.kb.diagnostics import ModelError
from variantry.kb.source import Position, Source


def fill_merges(rows: list[Row], merges: list[Merge], source: Source) -> list[Row]:
    """`rows` start with the header, and hold no empty one.

    Empty rows and unnamed columns stay as they are: merging into them only makes a cell larger.
    """
    if not merges or not rows:
        return rows
    header = rows[0]
    lines = [row.line for row in rows]
    named = [column for column, name in enumerate(header.cells) if name]
    table = [list(row.cells) for row in rows]
    filled = 0
    for merge in merges:
        places, columns = _within(lines, merge.lines), _within(named, merge.columns)
        if not places or not columns or lines[places[0]] != merge.lines.start:
            continue
        if places[0] == 0:  # It starts in the header.
            if len(places) > 1:
                message = "the header goes on in this row"
                hint = "name each column in one row, without merged cells"
                raise ModelError.at(Position(source, lines[1]), message, hint)
            continue
        filled += len(places) * len(columns)
        if filled > MAX_CELLS:
            raise too_many_cells(Position(source))
        value = rows[places[0]].cells[merge.columns.start]
        for place in places:
            for column in columns:
                table[place][named[column]] = value
    return [Row(line, tuple(cells)) for line, cells in zip(lines, table, strict=True)]


def banners(rows: list[Row], merges: list[Merge]) -> dict[int, str]:
    """By line, the texts that are alone in their row, and merged across the first columns."""
    if not merges or not rows:
        return {}
    first_two = [column for column, name in enumerate(rows[0].cells) if name][:2]
    cells_at = dict(rows[1:])
    found = {}
    for merge in merges:
        if len(first_two) == 2 and all(column in merge.columns for column in first_two):
            texts = list(filter(None, cells_at.get(merge.lines.start, ())))
            if len(texts) == 1:
                found[merge.lines.start] = texts[0]
    return found


def _within(numbers: list[int], span: range) -> range:
    """The places of those of the sorted numbers that lie in the span."""
    return range(bisect_left(numbers, span.start), bisect_left(numbers, span.stop))
