"""How annealing and the neighbourhoods share the time.

Elimination gains most where tables are tight, and annealing where sums are limited. So each gets
time by how fast it has lately improved the front, and neither is ever left out.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.methods.lns.annealing import Annealing
from variantry.solver.task import Task

_LEAST_SHARE = 0.02
_MOST_SHARE = 0.9
"""Of the time, for annealing."""
_IDLE_SHARE = 0.5
"""Annealing's share while neither gains."""
_MEMORY = 0.8
"""A side's record is scaled by this at each of its turns, so that about the last five count."""
_LEAST_GAIN = 0.1
"""A side whose record has faded below this has gained nothing for about ten turns."""
_LEADING_SHARE = 0.85
"""The most of the time that annealing takes before any other step."""
_LONGEST_RUN = 0.5
"""Of the time that is left, so that no one aim takes it all."""
_FIRST_SECONDS_PER_GENE = 5e-4
"""About what setting up and a first run cost. Annealing must be owed that before it starts."""
_COUNTED_PERIOD = 4
"""Where rounds are counted, one in so many anneals: the clock must not decide the result."""


@dataclass
class _Record:
    """What one side has lately gained, and in how many seconds."""

    gains: float = 0.0
    seconds: float = 0.0

    @property
    def rate(self) -> float:
        return self.gains / self.seconds if self.gains > _LEAST_GAIN else 0.0


class AnnealingTurns:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._rounds = 0
        self._of_rounds, self._of_annealing = _Record(), _Record()
        self._credit = -_FIRST_SECONDS_PER_GENE * len(task.problem.network.decisions)
        """The seconds that annealing is owed."""

    def lead(self) -> None:
        """Anneal before the first round, until that stops gaining. Counted rounds have none."""
        budget = self._task.budget
        if self._task.settings.generations is None and self._annealing:
            self._annealing.run_until_stagnant(budget.share(_LEADING_SHARE * budget.remaining))

    def follow(self, play_round: Callable[[], None]) -> None:
        """Play a round of the neighbourhoods, and then anneal if that is due."""
        seconds = self._measure(play_round, self._of_rounds)
        self._rounds += 1
        if self._task.settings.generations is not None:
            if self._rounds % _COUNTED_PERIOD == 0:
                self._anneal()
            return
        share = self._share()
        self._credit += seconds * share / (1 - share)
        while self._credit > 0 and not self._task.budget.expired and self._annealing:
            self._credit -= self._measure(self._anneal, self._of_annealing)

    @cached_property
    def _annealing(self) -> Annealing | None:
        try:
            return Annealing(self._task)
        except (DeclinedError, OutOfTimeError):
            return None

    def _anneal(self) -> None:
        budget = self._task.budget
        if self._annealing:
            self._annealing.run(budget.share(_LONGEST_RUN * budget.remaining))

    def _share(self) -> float:
        own, other = self._of_annealing.rate, self._of_rounds.rate
        share = own / (own + other) if own or other else _IDLE_SHARE
        return max(_LEAST_SHARE, min(_MOST_SHARE, share))

    def _measure(self, turn: Callable[[], None], record: _Record) -> float:
        archive = self._task.archive
        before, started = archive.improvements, time.perf_counter()
        turn()
        seconds = time.perf_counter() - started
        record.gains = _MEMORY * record.gains + archive.improvements - before
        record.seconds = _MEMORY * record.seconds + seconds
        return seconds
