"""A table's column, stored so that later passes work once for each distinct cell."""

from array import array
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

Entry = TypeVar("Entry", bound=Hashable)
Other = TypeVar("Other", bound=Hashable)


@dataclass(frozen=True)
class Column(Generic[Entry]):
    """Row `r` holds `cells[codes[r]]`."""

    cells: tuple[Entry, ...]
    codes: "array[int]"

    @staticmethod
    def of(entries: Sequence[Other]) -> "Column[Other]":
        code_of = {cell: code for code, cell in enumerate(dict.fromkeys(entries))}
        return Column(tuple(code_of), array("i", list(map(code_of.__getitem__, entries))))

    def map(self, function: Callable[[Entry], Other]) -> "Column[Other]":
        """Call the function once for each of `cells`, however many rows hold it."""
        return Column(tuple(map(function, self.cells)), self.codes)

    def rows_with(self, cell: Entry) -> list[int]:
        return self._rows.get(cell, [])

    @cached_property
    def _rows(self) -> dict[Entry, list[int]]:
        rows: dict[Entry, list[int]] = {}
        for row, cell in enumerate(self):
            rows.setdefault(cell, []).append(row)
        return rows

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> Entry:
        return self.cells[self.codes[row]]

    def __iter__(self) -> Iterator[Entry]:
        return iter([self.cells[code] for code in self.codes])
