"""The rows of a resolved table."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from variantry.kb.columns import Column
from variantry.kb.values import Exact, Value


@dataclass(frozen=True, slots=True)
class Pattern:
    """A cell that matches several values: those listed, those in a range, or anything."""

    values: frozenset[Value] = frozenset()
    ranges: tuple[tuple[Exact, Exact], ...] = ()
    anything: bool = False

    def __contains__(self, value: Value) -> bool:
        if self.anything or value in self.values:
            return True
        if value is None or isinstance(value, str):
            return False
        return any(low <= value <= high for low, high in self.ranges)


ANY = Pattern(anything=True)

Cell = Value | Pattern


def matches(cell: Cell, value: Value) -> bool:
    return value in cell if isinstance(cell, Pattern) else cell == value


def landmarks(cell: Cell) -> list[Value]:
    """The values at which the cell starts or stops matching."""
    if not isinstance(cell, Pattern):
        return [cell]
    return [*cell.values, *(bound for bounds in cell.ranges for bound in bounds)]


@dataclass(frozen=True, eq=False)
class Relation:
    """Rows stored by column. Each row has an outcome; rows that overlap have the same one."""

    columns: tuple[Column[Cell], ...]
    outcomes: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.outcomes)

    @cached_property
    def has_patterns(self) -> bool:
        return any(Pattern in map(type, column.cells) for column in self.columns)

    @property
    def may_overlap(self) -> bool:
        return self.has_patterns or len(self._plain_rows) < len(self)

    def look_up(self, combinations: Iterable[tuple[Value, ...]]) -> list[int | None]:
        """For each combination, the outcome of a row that it matches, or None."""
        outcome_of = self._outcome if self.has_patterns else self._plain_rows.get
        return list(map(outcome_of, combinations))

    def _outcome(self, values: tuple[Value, ...]) -> int | None:
        found = self._plain_rows.get(values)
        if found is not None:
            return found
        for row, outcome in self._pattern_rows:
            if all(map(matches, row, values)):
                return outcome
        return None

    @cached_property
    def _plain_rows(self) -> dict[tuple[Cell, ...], int]:
        # A pattern equals no value, so its row is never found here.
        return dict(zip(zip(*self.columns, strict=True), self.outcomes, strict=True))

    @cached_property
    def _pattern_rows(self) -> list[tuple[tuple[Cell, ...], int]]:
        rows = self._plain_rows.items()
        return [(row, outcome) for row, outcome in rows if Pattern in map(type, row)]
