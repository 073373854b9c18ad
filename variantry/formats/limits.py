"""How large another tool's model may be.

A short or zipped file can ask for any amount of memory. Each limit is several times what the
largest public feature models need.
"""

from typing import Protocol

from variantry.kb.diagnostics import Diagnostic, ModelError
from variantry.kb.source import Position, Source

MAX_LINES = 5_000_000
MAX_FEATURES = 200_000
"""Also the variables of DIMACS."""
MAX_CLAUSES = 1_000_000
MAX_LITERALS = 4_000_000
MAX_ELEMENTS = 1_000_000
MAX_TOKENS = 3_000_000
MAX_IMPORTS = 1000
MAX_AMOUNTS = 500_000
"""Each `sum(Price)` of UVL is written out over all the features that have a price."""


class ExcessError(ModelError):
    """A limit is passed, so reading must stop and not go on to find other faults."""


def too_many(at: Position, most: int, things: str) -> ExcessError:
    message = f"the model has more than {most:,} {things}"
    return ExcessError([Diagnostic.at(at, message, "split it into smaller models")])


class _Placed(Protocol):
    """A token, whose position is made only if an error needs it."""

    @property
    def at(self) -> Position: ...


class Allowance:
    """What is `left` of a limit."""

    def __init__(self, most: int, things: str) -> None:
        self._most = most
        self._things = things
        self.left = most

    def spend(self, amount: int, place: Position | _Placed) -> None:
        self.left -= amount
        if self.left < 0:
            at = place if isinstance(place, Position) else place.at
            raise too_many(at, self._most, self._things)


def check_lines(source: Source) -> None:
    if source.text.count("\n") > MAX_LINES:
        # The place has no text, since showing a line would split them all.
        raise too_many(Position(Source(source.name), MAX_LINES + 1), MAX_LINES, "lines")
