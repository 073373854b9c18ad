"""The standard layout of a model's text. It moves only white space, and checks that it did."""

import unicodedata
from itertools import groupby, pairwise

from variantry.dsl.reader import check_syntax
from variantry.dsl.scanner import Scanner, Statement, Token
from variantry.files.tables.grids import Row
from variantry.kb.source import Source

WIDTH = 100
_INDENT = "    "
_OPERAND_ENDS = frozenset(
    ("NAME", "QUOTED_NAME", "NUMBER", "STRING", "TRUE", "FALSE", "ABSENT", "RPAR", "RSQB", "RBRACE")
)
_OPENERS, _CLOSERS = ("(", "{"), (")", "}")


class _Recording(Scanner):
    """It keeps each statement, and the rows after a table's head. Raises `ModelError`."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.pieces: list[Statement | tuple[list[Row], int]] = []
        check_syntax(self)

    def statement(self) -> Statement:
        self.pieces.append(statement := super().statement())
        return statement

    def rows(self) -> tuple[list[Row], bool]:
        rows, closed = super().rows()
        self.pieces.append((rows, self._line + 1))
        return rows, closed

    def substance(self) -> list[object]:
        found: list[object] = list(self.comments.values())
        for piece in self.pieces:
            if not isinstance(piece, Statement):
                found.append([row.cells for row in piece[0]])
                continue
            found += [[token[:2] for token in piece.tokens]] * bool(piece.tokens)
            found += [piece.ending] * (piece.ending in ("{", "}"))
        return found


def formatted(source: Source) -> str:
    """Raises `ModelError` if the syntax is faulty."""
    recording = _Recording(source)
    text = _Layout(recording).text()
    if _Recording(Source(source.name, text)).substance() != recording.substance():
        raise AssertionError("formatting would change more than white space")
    return text


class _Layout:
    def __init__(self, recording: _Recording) -> None:
        self._recording, self._source = recording, recording.source.lines
        self._comments = dict(recording.comments)
        self._lines: list[str] = []
        self._blocks: list[tuple[Statement, int]] = []
        """The head of each open block, and the number of lines up to it."""
        self._done = 0
        """The last line of the source that has been looked at."""
        self._fresh = True
        self._commented = -1

    def text(self) -> str:
        for piece in self._recording.pieces:
            if isinstance(piece, Statement):
                self._statement(piece)
            else:
                self._table(*piece)
        self._reach(len(self._source) + 1, gap=False)
        return "".join(f"{line}\n" for line in self._lines)

    def _reach(self, line: int, gap: bool = True, depth: int = 0) -> None:
        """Write the comments before this line. A gap is one line, and none at an edge."""
        if self._done and line > self._done and self._done in self._comments:
            self._lines[-1] += f"  {self._comments.pop(self._done)}"
            self._commented = len(self._lines)
        blank = False
        for number in range(self._done + 1, line):
            if number in self._comments:
                self._write(self._comments.pop(number), blank, depth)
                self._commented = len(self._lines)
            blank = not self._source[number - 1].strip() and not depth
        if blank and gap and not self._fresh:
            self._lines.append("")
        self._done = max(self._done, line)

    def _write(self, text: str, after_gap: bool = False, depth: int = 0) -> None:
        self._lines += [""] * (after_gap and not self._fresh)
        self._lines.append(_INDENT * (len(self._blocks) + depth) + text)
        self._fresh = False

    def _statement(self, statement: Statement) -> None:
        tokens, opens = statement.tokens, statement.ending == "{"
        if tokens:
            first, last = tokens[0].at.line, tokens[-1].at.line
            self._reach(first)
            whole = _joined(tokens) + " {" * opens
            remarks = any(line in self._comments for line in range(first, last))
            if first == last or not (remarks or len(_INDENT * len(self._blocks) + whole) > WIDTH):
                self._write(whole)
                self._done = last
            else:
                self._broken(tokens)
                self._lines[-1] += " {" * opens
        if opens:
            self._blocks.append((statement, len(self._lines)))
            self._fresh = True
        elif statement.ending == "}":
            assert statement.end is not None
            self._close(statement.end.line)

    def _broken(self, tokens: list[Token]) -> None:
        """A statement too long for a line keeps the breaks that its author chose."""
        depth, before = 0, None
        for line, group in groupby(tokens, lambda token: token.at.line):
            own = list(group)
            self._reach(line, depth=depth)
            self._write(_joined(own, before), depth=depth - (_raw(own[0]) in _CLOSERS))
            depth += sum((_raw(token) in _OPENERS) - (_raw(token) in _CLOSERS) for token in own)
            before = own[-1]

    def _close(self, line: int) -> None:
        self._reach(line, gap=False)
        _, head = self._blocks.pop()
        body = [each.strip() for each in self._lines[head:]]
        short = " ".join([self._lines[head - 1], *body, "}"])
        is_branch = self._blocks and any(token.type == "OF" for token in self._blocks[-1][0].tokens)
        # An alternative with one statement reads best as one line, like a row of a table.
        if self._commented < head and (
            not body or (is_branch and not body[1:] and len(short) <= WIDTH)
        ):
            self._lines[head - 1 :] = [short]
            self._fresh = False
        else:
            self._write("}")

    def _table(self, rows: list[Row], last_line: int) -> None:
        widths = [
            max(map(_width, column)) for column in zip(*(row.cells for row in rows), strict=True)
        ]
        for row in rows:
            self._reach(row.line)
            text = " | ".join(
                c + " " * (w - _width(c)) for c, w in zip(row.cells, widths, strict=True)
            )
            self._write(
                text if row.line in self._comments and row.line < last_line else text.rstrip()
            )
        self._commented = len(self._lines)
        self._close(last_line)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)


def _raw(token: Token) -> str:
    at = token.at
    return at.source.lines[at.line - 1][at.column - 1 : at.column - 1 + at.length]


def _joined(tokens: list[Token], before: Token | None = None) -> str:
    parts = [_raw(tokens[0])]
    for left, right in pairwise(tokens):
        negates = left.type == "MINUS" and (before is None or before.type not in _OPERAND_ENDS)
        attaches = left.type in ("NAME", "QUOTED_NAME") and _raw(right) in ("(", "[")
        tight = _raw(left) in (*_OPENERS, "[", ".", "..") or _raw(right) in (
            *_CLOSERS,
            "]",
            ",",
            ".",
            "..",
            ":",
        )
        parts += ["" if negates or attaches or tight else " ", _raw(right)]
        before = left
    return "".join(parts)
