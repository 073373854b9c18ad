"""How long a front takes to check.

A large front takes long enough to count against the time limit. So the time for one solution is
measured on a sample, and the search ends that much earlier for each solution that it holds.
"""

import time

from variantry.api.loaded.limits import TimeLimit
from variantry.api.optimize.checker import FrontChecker, spread
from variantry.kb.knowledge import KnowledgeBase
from variantry.solver.kernel.pareto.archive import Archive

_SAMPLE = 16
"""The solutions that are timed. As many are always returned, even if the time is up."""
_QUICK_TO_CHECK = 50_000
"""Fields and rules, over all solutions, that the evaluator checks in no time."""
_FIELDS_PER_JOB = 100
"""Shortening a schedule costs about as much as checking this many fields for each job."""


class CheckingTime:
    """The time that checking the archive would take, as the archive grows."""

    def __init__(
        self, limit: TimeLimit, knowledge: KnowledgeBase, archive: Archive, checker: FrontChecker
    ) -> None:
        self._limit = limit
        self._archive = archive
        self._checker = checker
        jobs = len(knowledge.shop.jobs) if knowledge.shop else 0
        self._size = len(knowledge.order) + len(knowledge.constraints) + _FIELDS_PER_JOB * jobs
        self._measured = 0.0

    def keep_back(self) -> None:
        """Have the search end in time to check what it has found so far."""
        if self._limit.seconds is not None:
            self._limit.keep_back(len(self._archive) * self._seconds_per_solution())

    def affordable(self) -> int:
        """How many of the solutions can still be checked within the limit and its tolerance."""
        whole = len(self._archive)
        if self._limit.seconds is None:
            return whole
        each = self._seconds_per_solution()
        left = self._limit.remaining_with_tolerance()
        if not each or left is None:
            return whole
        fitting = int(min(left / each, whole))
        return min(whole, max(_SAMPLE, fitting))

    def _seconds_per_solution(self) -> float:
        """It is 0 until it begins to matter, and is then measured once."""
        count = len(self._archive)
        if not self._measured and count * self._size > _QUICK_TO_CHECK:
            # The first check also pays for what is set up once, so it is not timed.
            self._checker.checked(spread(self._archive, 1))
            started, sample = time.perf_counter(), min(count, _SAMPLE)
            self._checker.checked(spread(self._archive, sample))
            self._measured = (time.perf_counter() - started) / sample
        return self._measured
