"""Dynamic programming over a level's choices, a whole table at a time.

Each step gives every row each value of one more choice, or each total of a part. It drops the rows
that break a rule or must do so, forgets the columns that nothing will read, and keeps the
undominated rows of each context. New columns are made once for each combination of what they read.

The values that a rule allows are found by halving where it follows the choice one way. If all else
is best at one end of those, only that value is taken. So most wide ranges are never listed.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from variantry.solver.errors import OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.methods.totals import columns
from variantry.solver.methods.totals.columns import Array, distinct, spread
from variantry.solver.methods.totals.graph import Choice, Node, Part, Polarities
from variantry.solver.methods.totals.steps import Step, Steps
from variantry.solver.methods.totals.tables import Pick, Table, afford, concatenated
from variantry.solver.network.monotonicity import EXACT, HIGH, LOW

_FEW_VALUES = 6
"""So few are quicker to list than to halve."""
_PIECE = 50_000
"""Rows that are made and thinned at one time. Their columns stay in the processor's cache."""
_TIMES_IN_PIECES = 3
"""Pieces are thinned as they come, so together they may be this many of the largest table."""

Sums = Callable[[Table, Part, Mapping[Node, Node]], tuple[Array, Table]]
"""A part's totals, and each row's key among those. Other nodes may stand for what it reads."""


class _Options(NamedTuple):
    """Each row of `known` takes `counts` places from `firsts` on, and must then meet the rules."""

    known: Table
    firsts: Array
    counts: Array
    rules: Sequence[Node]
    at: Callable[[Array], Table]
    """The source's columns at some places."""


class Walk:
    """Towards the outputs in each context. It goes on after an `OutOfTimeError`."""

    def __init__(self, steps: Steps, contexts: Table, outputs: Polarities) -> None:
        self._steps, self._regrouped = list(steps.steps), steps.regrouped
        self._table, self._outputs = Table(contexts.keys, dict(contexts.columns)), outputs
        self.work = steps.work
        self._live: Polarities = {}

    def run(self, sums: Sums, budget: Budget) -> Table:
        """In the order of the contexts. A few of the rows may be dominated."""
        while self._steps:
            self._table = self._after(self._steps[0], sums, budget)
            self._live = self._steps.pop(0).live
        table = self._table
        found = {node: table.column(self._regrouped[node]) for node in self._outputs}
        return Table(table.keys, found, table.picks)

    def _after(self, step: Step, sums: Sums, budget: Budget) -> Table:
        table, new = self._table, set(step.new)
        if step.source is None:
            return table.where(step.rules).only(step.live)
        operands = (each for node in step.new for each in node.operands)
        read = list(dict.fromkeys(each for each in operands if each.sources and each not in new))
        if isinstance(step.source, Node):
            keys, known = table.distinct(read)
            options = _values(known, step, step.source)
        else:
            keys, options = _totals(table, step, read, *sums(table, step.source, self._regrouped))
        wanted = {node: polarity for node, polarity in step.live.items() if node in new}
        kept = [node for node in step.live if node not in new]
        table = table.joined(keys, _listed(options, wanted, budget), kept, budget)
        table = table.where(step.hopes).only(step.live)
        # Rows that were undominated stay so for as long as no column goes.
        if self._live.items() <= step.live.items():
            return table
        return table.thinned(step.live, budget)


def _listed(options: _Options, wanted: Polarities, budget: Budget) -> Table:
    known, firsts, counts, rules, at = options
    afford(counts.sum(dtype=float), len(known.columns), Budget(), _TIMES_IN_PIECES)
    afford(counts.max(initial=0), len(known.columns), budget)
    starts = np.cumsum(counts) - counts
    cuts = [0, *(np.flatnonzero(np.diff(starts // _PIECE)) + 1), len(counts)]
    pieces: list[Table] = []
    for begin, end in pairwise(cuts):
        if budget.expired:
            raise OutOfTimeError
        rows, offsets = spread(counts[begin:end])
        piece, own = known.take(begin + rows), at(firsts[begin + rows] + offsets)
        piece = Table(piece.keys, piece.columns | own.columns, own.picks).where(rules)
        pieces.append(piece.thinned(wanted, budget))
        afford(sum(map(len, pieces)), len(wanted), Budget())
    return pieces[0] if len(pieces) == 1 else concatenated(pieces, wanted)


def _totals(
    table: Table, step: Step, read: Sequence[Node], own_keys: Array, sums: Table
) -> tuple[Array, _Options]:
    keys, rows = distinct([own_keys, *(table.column(node).ranks() for node in read)], len(table))
    known = Table(np.arange(len(rows)), table.take(rows, read).columns)
    return keys, _Options(known, *sums.ranges(own_keys[rows]), list(step.rules), sums.take)


def _values(known: Table, step: Step, node: Node) -> _Options:
    choice: Choice = node.detail

    def at(places: Array) -> Table:
        def picks(row: int) -> list[Pick]:
            if choice.var is None:
                return []
            return [Pick(choice.var, choice.codes[places[row]], choice.is_certain)]

        return Table(places, {node: columns.chosen(choice, places)}, picks)

    size = len(choice.values)
    firsts, ends = np.zeros(len(known), np.int64), np.full(len(known), size, np.int64)
    if size <= _FEW_VALUES:
        return _Options(known, firsts, ends, list(step.rules), at)
    low, high, exact = (
        [rule for rule, own in step.rules.items() if own == polarity]
        for polarity in (LOW, HIGH, EXACT)
    )
    if high:
        firsts = _first_where(known, node, high, holding=True)
    if low:
        ends = _first_where(known, node, low, holding=False)
    counts = np.maximum(0, ends - firsts)
    if exact or step.polarity == EXACT:
        return _Options(known, firsts, counts, exact, at)
    return _Options(
        known, ends - 1 if step.polarity == HIGH else firsts, np.minimum(counts, 1), [], at
    )


def _first_where(known: Table, node: Node, rules: Sequence[Node], holding: bool) -> Array:
    """The place of the first value at which the rules all hold, or do not, or else the end."""
    size = len(node.detail.values)
    low, high = np.zeros(len(known), np.int64), np.full(len(known), size, np.int64)
    for _ in range(size.bit_length()):
        middle = np.minimum((low + high) // 2, size - 1)
        trial = Table(known.keys, known.columns | {node: columns.chosen(node.detail, middle)})
        reached = trial.holds(rules) == holding
        low, high = np.where(reached, low, middle + 1), np.where(reached, middle, high)
    return low
