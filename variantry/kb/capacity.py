"""Operations as a graph, and the pools that they compete for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from variantry.kb.operators import TOLERANCE
from variantry.kb.terms import Term
from variantry.kb.values import Number


class Job(NamedTuple):
    """An operation. Its terms have a value even where it is absent, and then pass time on.

    One that uses a pool has a `slot`: a planned field, before which it does not start.
    """

    operation: str
    process: str
    exists: Term
    after: tuple[str, ...]
    earliest: Term
    duration: Term
    ready: Term
    start: Term
    end: Term
    slot: str | None = None


@dataclass(frozen=True, eq=False)
class Pool:
    """`demands` gives the amount that each operation holds, which is 0 where it holds none."""

    name: str
    label: str | None
    capacity: Term
    demands: Mapping[Job, Term]


@dataclass(frozen=True, eq=False)
class Shop:
    """The processes that use pools. `timed` names every field that a schedule can change.

    Without idling, no time is later than the largest of `floors` plus the sum of `lags`.
    """

    jobs: tuple[Job, ...]
    ends: tuple[str, ...]
    timed: frozenset[str]
    floors: tuple[Term, ...]
    lags: tuple[Term, ...]


def peak_load(holdings: Iterable[tuple[Number, Number, Number]]) -> Number:
    """The most that is held at any moment, given each start, end and amount."""
    changes: list[tuple[Number, Number]] = []
    for start, end, amount in holdings:
        # A real end may lie a rounding error after the start that follows it.
        released = end - TOLERANCE * max(1, end) if isinstance(end, float) else end
        if amount and start < released:
            changes += [(start, amount), (released, -amount)]
    load: Number = 0
    peak: Number = 0
    # At one moment, what is released comes before what is taken.
    for _, change in sorted(changes):
        load += change
        peak = max(peak, load)
    return peak
