"""A quote that is never closed makes one cell of the rows below it, and `csv` does not object."""

import re

from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position, Source

_HINT = 'close the quote; a quote inside a quoted cell is written twice, as in "24"" screen"'


def without_invisibles(text: str) -> str:
    """Without byte-order marks, zero-width spaces, and the sign that ends a DOS file."""
    return text.replace("\ufeff", "").replace("\u200b", "").removesuffix("\x1a")


def check_quotes(source: Source, lines: range, delimiter: str, width: int, report: Report) -> None:
    """Check the row that `csv` read from these lines, and cut into `width` cells.

    Its strict mode would also refuse harmless files, such as one with a space after a quote.
    """
    row_lines = source.lines[lines.start - 1 : lines.stop - 1]
    text = without_invisibles("\n".join(row_lines))
    plain = rf"[^{re.escape(delimiter)}\n]*"
    quoted = rf' *(")((?:[^"]|"")*+)("?)({plain})'
    for cell in re.finditer(f"{quoted}|{plain}", text):
        opening, inside, closing, after = cell.groups("")
        if not opening or (closing and "\n" not in inside):
            continue
        before = text[: cell.start(1)].split("\n")
        at = Position(source, lines.start + len(before) - 1, len(before[-1]) + 1)
        if not closing and "\n" not in inside.rstrip():
            report.warn(at, "this quote is never closed, so the file may be cut short", _HINT)
        elif not closing or after.strip():
            raise ModelError.at(at, "this quote is never closed", _HINT)
        elif width > 1 and all(line.count(delimiter) == width - 1 for line in row_lines):
            message = (
                f"this quote makes one row of {len(row_lines)} lines that each look like a row"
            )
            report.warn(at, message, _HINT)
