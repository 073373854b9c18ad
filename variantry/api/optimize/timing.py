"""How long a front takes to check.

A large front takes long enough to count against the time limit. So the time for one solution is
measured on a sample, and the search ends that much earlier for each solution that it holds.
"""

import time
from bisect import bisect

from variantry.api.loaded.limits import TimeLimit
from variantry.api.optimize.checker import FrontChecker, spread
from variantry.api.solutions.checking import LEAST_BULK
from variantry.api.solutions.outputs import derived_fields
from variantry.kb.knowledge import KnowledgeBase
from variantry.solver.kernel.pareto.archive import Archive

_SAMPLE = 16
"""The solutions that are timed. As many are always returned, even if the time is up."""
_QUICK_TO_CHECK = 50_000
"""Fields and rules, over all solutions, that the evaluator checks in no time."""
_FIELDS_PER_JOB = 100
"""Shortening a schedule costs about as much as checking this many fields for each job."""
_SECONDS_PER_CHOICE = 3e-8
"""To write one choice of one solution as JSON, or to put it into a dictionary."""
_SECONDS_PER_VALUE = 5e-6
"""To work out one derived value of one solution, often in fractions, and to write it."""
_LEAST_SHARE_BY_ROW = 0.03
"""Even in bulk, each solution's genes must be read and sorted into cases."""
_WORTH_REFINING = 0.1
"""In seconds. A smaller estimate is not worth the time of a second measurement."""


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
        self._writing = _SECONDS_PER_CHOICE * len(knowledge.choices)
        self._writing += _SECONDS_PER_VALUE * len(derived_fields(knowledge))
        self._sampled = 0
        self._sample_seconds = 0.0
        self._further_seconds = 0.0
        """For each solution beyond the sample."""

    def keep_back(self) -> None:
        """Have the search end in time to check and to write what it has found so far."""
        if self._limit.seconds is not None and not self._limit.budget.expired:
            self._measure()
            self._limit.keep_back(self._seconds_for(len(self._archive)))

    def affordable(self) -> int:
        """How many of the solutions can still be checked within the limit and its tolerance."""
        whole = len(self._archive)
        left = self._limit.remaining_with_tolerance()
        if left is None or whole <= _SAMPLE or whole * self._size <= _QUICK_TO_CHECK:
            return whole
        if left <= 0:
            return _SAMPLE
        self._measure()
        left = self._limit.remaining_with_tolerance() or 0.0
        fitting = bisect(range(1, whole + 1), left, key=self._seconds_for)
        return min(whole, max(_SAMPLE, fitting))

    def _seconds_for(self, count: int) -> float:
        """It is 0 until it begins to matter."""
        if not self._sampled:
            return 0.0
        within = min(count, self._sampled)
        checking = self._sample_seconds * within / self._sampled
        return checking + (count - within) * self._further_seconds + count * self._writing

    def _measure(self) -> None:
        """Once for a few solutions, and once more if there come to be enough for bulk."""
        count = len(self._archive)
        if not self._sampled and count * self._size > _QUICK_TO_CHECK:
            # The first check also pays for what is set up once, so it is not timed.
            self._checker.checked(spread(self._archive, 1))
            started, self._sampled = time.perf_counter(), min(count, _SAMPLE)
            self._checker.checked(spread(self._archive, self._sampled))
            self._sample_seconds = time.perf_counter() - started
            self._further_seconds = self._sample_seconds / self._sampled
        is_large = self._checker.works_in_bulk and count >= LEAST_BULK
        if is_large and self._sampled < LEAST_BULK and self._seconds_for(count) > _WORTH_REFINING:
            started, self._sampled = time.perf_counter(), LEAST_BULK
            share_by_row = self._checker.try_in_bulk(spread(self._archive, LEAST_BULK))
            self._sample_seconds = time.perf_counter() - started
            self._further_seconds *= max(_LEAST_SHARE_BY_ROW, share_by_row)
