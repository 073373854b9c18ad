"""Short questions about an order, in threads, with the recent answers kept.

Only the event loop touches the counts and the kept answers, so they need no lock.
"""

import asyncio
import re
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from variantry.api.loaded.limits import TimeLimit
from variantry.api.order.recent import Shown
from variantry.api.order.replies import Encoded
from variantry.api.results.core import Conflict, LimitError
from variantry.server.registry import Served
from variantry.server.searches import BusyError

_THREADS = 8
"""Several, so that one slow question does not hold up the others."""
_MOMENT_SECONDS = 0.025
"""The longest that a click may hold the event loop, and with it every other request."""
_QUICK_SHARE = 0.5
"""A model is quick if its last click took less of a moment than this. The next may take longer."""
_PLAIN = re.compile(r'[\w ."`\[\]]{1,100}([<>=!]=?[-\w ."]{1,100})?')
"""A requirement that takes no time to compile: a name, or its comparison with a value."""
_MOST_PLAIN_REQUIREMENTS = 50
"""No time limit stops compiling, so the event loop takes on only so many."""
_KEPT_BYTES = 16 * 2**20
"""Answers are bounded by their size and not their number, since a large model's are large."""


class Clicks:
    def __init__(self, most_waiting: int) -> None:
        self._most_waiting = most_waiting
        self._waiting = 0
        self._threads = ThreadPoolExecutor(_THREADS)
        self._answers: dict[Hashable, bytes] = {}
        """From the least to the most recently used."""
        self._bytes = 0

    async def answer(self, key: Hashable | None, question: Callable[[], Encoded]) -> bytes:
        """The answer as JSON. It is kept if it is settled and has a key. Raises `BusyError`."""
        if key in self._answers:
            self._answers[key] = self._answers.pop(key)  # Now it is the most recent.
            return self._answers[key]
        if self._waiting >= self._most_waiting:
            raise BusyError("too many requests are waiting; try again shortly")
        self._waiting += 1
        try:
            text, settled = await asyncio.wrap_future(self._threads.submit(_encoded, question))
        finally:
            self._waiting -= 1
        # Another request may have had the same answer kept meanwhile.
        if key is not None and settled and key not in self._answers:
            self._keep(key, text)
        return text

    async def click(
        self, served: Served, requirements: Sequence[str], shown: Shown, limit: TimeLimit
    ) -> bytes:
        """A thread costs as much as a small model's click, so the event loop tries that itself."""
        key = ("click", served.version, *requirements, shown, limit.seconds)
        if key not in self._answers and _may_be_quick(served, requirements):
            text = _within_a_moment(served, requirements, shown)
            if text is not None:
                self._keep(key, text)
                return text
        return await self.answer(key, partial(_timed_fields, served, requirements, shown, limit))

    def _keep(self, key: Hashable, text: bytes) -> None:
        self._answers[key] = text
        self._bytes += _size(key, text)
        while self._bytes > _KEPT_BYTES:
            oldest = next(iter(self._answers))
            self._bytes -= _size(oldest, self._answers.pop(oldest))


def _size(key: Hashable, text: bytes) -> int:
    """The key counts too: it holds the client's requirements."""
    return len(text) + len(repr(key))


def _may_be_quick(served: Served, requirements: Sequence[str]) -> bool:
    return (
        served.is_quick
        and not served.has_plans
        and len(requirements) <= _MOST_PLAIN_REQUIREMENTS
        and all(map(_PLAIN.fullmatch, requirements))
    )


def _within_a_moment(served: Served, requirements: Sequence[str], shown: Shown) -> bytes | None:
    """The moment is our limit and not the client's, so running out of it is no answer."""
    moment = TimeLimit(_MOMENT_SECONDS)
    try:
        text, settled = _encoded(partial(_timed_fields, served, requirements, shown, moment))
    except LimitError:
        return None
    if settled and moment.elapsed < _MOMENT_SECONDS:
        return text
    return None


def _timed_fields(
    served: Served, requirements: Sequence[str], shown: Shown, limit: TimeLimit
) -> Encoded:
    """What is still possible. How long that takes decides where the next click is tried."""
    started = time.thread_time()
    answer = served.recent.fields(requirements, shown, limit)
    taken = time.thread_time() - started
    served.is_quick = taken < _QUICK_SHARE * _MOMENT_SECONDS and answer.is_settled
    return answer


def _encoded(question: Callable[[], Encoded]) -> tuple[bytes, bool]:
    """The answer as JSON, and whether it is settled. A conflict is an answer."""
    try:
        answer = question()
    except Conflict as conflict:
        answer = Encoded.of(conflict.to_dict())
    return answer.text.encode(), answer.is_settled
