"""Delimited text as rows of cells, however long a cell is.

`csv` is fast, but refuses a cell over 128 kB, and that limit belongs to the whole process.
So the rows from such a cell on are cut by a pattern that follows the same rules.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice


def split_rows(
    text: str, delimiter: str, *, keep_spaces: bool = False
) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, and the number of its last line. Lines end in a line feed."""
    skip_spaces = not keep_spaces and delimiter != " "
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=skip_spaces)
    done = 0
    try:
        for cells in reader:
            yield cells, reader.line_num
            done += 1
    except csv.Error:
        yield from islice(_split_by_pattern(text, delimiter, skip_spaces), done, None)


def _split_by_pattern(
    text: str, delimiter: str, skip_spaces: bool
) -> Iterator[tuple[list[str], int]]:
    spaces = " *" if skip_spaces else ""
    quoted = r'(?:"((?:[^"]++|"")*+)"?)?'
    mark = re.escape(delimiter)
    cell = re.compile(rf"{spaces}{quoted}([^{mark}\n]*)({mark}|\n|\Z)")
    position, line = 0, 0
    while position < len(text):
        start, ending = position, delimiter
        cells = []
        while ending == delimiter:
            match = cell.match(text, position)
            assert match is not None  # Each of its parts may be empty.
            inside, plain, ending = match.groups("")
            cells.append(inside.replace('""', '"') + plain)
            position = match.end()
        row = text[start:position].removesuffix("\n")
        line += row.count("\n") + 1
        yield (cells if row else []), line
