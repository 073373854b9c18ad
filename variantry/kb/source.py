"""Places in the user's files."""

from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True, eq=False)
class Source:
    """A named text. Its lines end in a bare line feed.

    In an ontology, a text belongs to a `subject`, which is described at one `line` of the file.
    """

    name: str
    text: str = field(default="", repr=False)
    subject: str = ""
    line: int = 0

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")


@dataclass(frozen=True, slots=True)
class Position:
    """A stretch of one line. Lines and columns count from 1."""

    source: Source
    line: int = 1
    column: int = 1
    length: int = 1

    @property
    def source_line(self) -> str:
        lines = self.source.lines
        return lines[self.line - 1] if self.line <= len(lines) else ""

    @property
    def file_line(self) -> int:
        return self.source.line or self.line

    def __str__(self) -> str:
        place = f"{self.source.name}:{self.file_line}:{self.column}"
        return f"{place} (in {self.source.subject})" if self.source.subject else place
