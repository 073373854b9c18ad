"""Time limits: their defaults, their clock, and what comes out when one is reached.

The user's limit becomes a `TimeLimit`, and only that class does arithmetic on it. The solver sees
nothing but the `Budget` that it hands out.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from variantry.api.results.core import LimitError
from variantry.solver.cancellation import CancelledError, new_budget
from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.task import DEFAULT_SECONDS

# The defaults, in seconds, for a caller who gives no limit.
CLICK_SECONDS = 20.0
"""For each question to a configuration, where somebody waits for the answer."""
SEARCH_SECONDS = DEFAULT_SECONDS
"""For a search that might never finish. The solver knows it too, to plan its own shares."""
COUNT_SECONDS = 2 * SEARCH_SECONDS
"""For a count. It gets longer than a search, since a count that is cut short has no answer."""
TEST_SECONDS = SEARCH_SECONDS
"""For each expectation of a model's tests, any of which may need a search."""
DIFF_SECONDS = 2 * SEARCH_SECONDS
"""For a whole comparison, which may search both versions."""
CHECK_SECONDS = 10.0
"""For the search for modelling faults, which an author runs after each edit."""
THOROUGH_CHECK_SECONDS = 60.0
"""For the same with redundant rules, which takes a proof for each rule."""
MINING_SECONDS = 6.0
"""For mining modules, whose search cannot prove that it is done."""
DISPLAY_SECONDS = 2.0
"""For the fields of an order that a notebook displays, which nobody has asked for."""
LOADING_SECONDS = 5.0
"""For each search that loading a model makes. The caller cannot set it, so it is short."""

_TOLERANCE_SHARE = 0.04
_TOLERANCE_SECONDS = 0.08
"""Finishing and checking the solutions may overrun a limit by that share of it, plus these seconds.

Without them, a search that used all its time could return nothing.
"""
_MOST_KEPT_BACK = 0.5
"""The search keeps at least half of the limit, however long the checking may take."""
_LEAST_SECONDS = 0.001
"""What is left of a limit is handed on as another limit, which must be positive."""


class TimeLimit:
    """A limit in seconds, or None for no limit, and a clock that starts when it is made.

    `budget` ends at the deadline, less the time that is kept back.
    """

    def __init__(self, seconds: float | None) -> None:
        self.seconds = seconds
        self._started = time.perf_counter()
        self.budget = new_budget(seconds)
        self._cancelled_at: float | None = None

    @classmethod
    def for_search(
        cls, seconds: float | None, ends_by_itself: bool, share: float = 1.0
    ) -> "TimeLimit":
        """A share of the user's limit. Without one, an endless search gets the whole default."""
        if seconds is not None:
            return cls(share * seconds)
        return cls(None if ends_by_itself else SEARCH_SECONDS)

    @property
    def elapsed(self) -> float:
        """The seconds since the clock started."""
        return time.perf_counter() - self._started

    def remaining(self, share: float = 1.0, least: float = _LEAST_SECONDS) -> float | None:
        """A limit for the next step: a share of the time that is left, and at least `least`."""
        if self.seconds is None:
            return None
        return max(least, share * (self.seconds - self.elapsed))

    def remaining_with_tolerance(self) -> float | None:
        """The seconds until the answer is late. They are negative once it is.

        After a host has cancelled, the answer is due at once.
        """
        if isinstance(self.budget.interruption, CancelledError):
            if self._cancelled_at is None:
                self._cancelled_at = self.elapsed
            return self._cancelled_at + _TOLERANCE_SECONDS - self.elapsed
        if self.seconds is None:
            return None
        return (1 + _TOLERANCE_SHARE) * self.seconds + _TOLERANCE_SECONDS - self.elapsed

    def keep_back(self, seconds: float) -> None:
        """End the budget this much early, to check its result. It replaces an earlier amount."""
        if self.seconds is not None:
            self.budget.reserve(min(_MOST_KEPT_BACK * self.seconds, seconds))

    def keep_back_share(self, share: float) -> None:
        """The same, for a share of the whole limit."""
        if self.seconds is not None:
            self.keep_back(share * self.seconds)

    def finishing_budget(self) -> Budget:
        """For the work after the search. After an interruption there is no time for any."""
        if self.budget.interruption is not None:
            return Budget(0)
        return new_budget(self.remaining_with_tolerance())


def checked_limit(seconds: float | None, default: float | None) -> float | None:
    """The user's limit, or else the default. Raises `ValueError` unless it is positive."""
    # Written so that NaN is refused too.
    if seconds is not None and not seconds > 0:
        raise ValueError(f"the time limit must be positive, not {seconds}")
    return default if seconds is None else seconds


def out_of_time(seconds: float | None, cause: OutOfTimeError) -> LimitError:
    """It names the limit, and the next step if the solver knows one."""
    return LimitError("; ".join([f"no answer within {seconds:g} seconds", *cause.args]))


@contextmanager
def limited(seconds: float | None, within: Budget | None = None) -> Iterator[Budget]:
    """A budget. What cuts the work short comes out as `LimitError`, or as the interruption itself.

    A share `within` another budget leaves interruptions to that one.
    """
    budget = new_budget(seconds) if within is None else Budget(seconds, within)
    try:
        yield budget
    except UndecidedError:
        raise LimitError("no solution was found, and none could be ruled out") from None
    except OutOfTimeError as error:
        raise out_of_time(seconds, error) from None
    except DeclinedError as error:
        raise LimitError(error.args[0]) from None
    finally:
        if budget.interruption is not None:
            raise budget.interruption from None
