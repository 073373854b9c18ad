"""Short questions about an order, in threads, with the recent answers kept."""

import asyncio
import re
import time
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from variantry.api.order.configuration import Configuration
from variantry.api.results.core import Conflict, Json, LimitError
from variantry.files.output import to_json
from variantry.server.registry import Served
from variantry.server.searches import BusyError

_THREADS = 8
_MOMENT = 0.025
_PLAIN = re.compile(r'[\w ."`\[\]]{1,100}([<>=!]=?[-\w ."]{1,100})?')
"""A requirement that takes no time to compile."""
_KEPT_BYTES = 16 * 2**20


class Clicks:
    def __init__(self, most_waiting: int) -> None:
        self._most_waiting = most_waiting
        self._waiting = 0
        self._threads = ThreadPoolExecutor(_THREADS)
        self._answers: dict[Hashable, bytes] = {}
        self._bytes = 0

    async def answer(self, key: Hashable | None, question: Callable[[], Json]) -> bytes:
        """Only a settled answer is kept. Raises `BusyError`."""
        if (known := self._answers.pop(key, None)) is not None:
            self._answers[key] = known
            return known
        if self._waiting >= self._most_waiting:
            raise BusyError("too many requests are waiting; try again shortly")
        self._waiting += 1
        try:
            text, settled = await asyncio.wrap_future(self._threads.submit(_encoded, question))
        finally:
            self._waiting -= 1
        if key is not None and settled and key not in self._answers:
            self._keep(key, text)
        return text

    async def click(self, served: Served, requirements: Sequence[str], seconds: float) -> bytes:
        """A thread costs as much as a small model's click, so the event loop tries that itself."""

        def fields(limit: float) -> Json:
            started = time.thread_time()
            answer = fields_of(served, requirements, limit)
            served.is_quick = time.thread_time() - started < _MOMENT / 2 and is_settled(answer)
            return answer

        key = "click", served.version, *requirements, seconds
        short = len(requirements) <= 50 and all(map(_PLAIN.fullmatch, requirements))
        if served.is_quick and short and not served.has_plans and key not in self._answers:
            started = time.perf_counter()
            # The moment is our limit and not the client's, so running out of it is no answer.
            with suppress(LimitError):
                text, settled = _encoded(partial(fields, _MOMENT))
                if settled and time.perf_counter() - started < _MOMENT:
                    self._keep(key, text)
                    return text
        return await self.answer(key, partial(fields, seconds))

    def _keep(self, key: Hashable, text: bytes) -> None:
        self._answers[key] = text
        self._bytes += len(text) + len(repr(key))
        while self._bytes > _KEPT_BYTES:
            oldest = next(iter(self._answers))
            self._bytes -= len(self._answers.pop(oldest)) + len(repr(oldest))


def _encoded(question: Callable[[], Json]) -> tuple[bytes, bool]:
    try:
        answer = question()
    except Conflict as conflict:
        answer = conflict.to_dict()
    return to_json(answer).encode(), is_settled(answer)


def is_settled(answer: Json) -> bool:
    """False if any part of it may have been cut short, so that asking again could give more."""
    return (
        answer.get("status") != "unknown"
        and answer.get("complete", True)
        and answer.get("conflict", {}).get("minimal", True)
        and all(field.get("proved", True) for field in answer.get("fields", {}).values())
        and ("why" not in answer or is_settled(answer["why"]))
    )


def fields_of(served: Served, requirements: Sequence[str], seconds: float) -> Json:
    """What is still possible. `why` and `fill` often follow a click, and need this again."""
    key = *requirements, seconds
    answer: Json | None = served.fields.peek(key)
    if answer is None:
        # An order remembers its filtering even if time ran out, so a copy does the work.
        answer = order_of(served, requirements, seconds).within(seconds).to_dict()
        if is_settled(answer):
            served.fields.get(key, lambda: answer)
    return answer


def order_of(served: Served, requirements: Sequence[str], seconds: float) -> Configuration:
    """A click adds one requirement to an order that was asked about just before."""

    def make() -> Configuration:
        before = served.orders.peek((*requirements[:-1], seconds))
        start: Configuration = before or served.model.configure(time_limit=seconds)
        return start._with(requirements)

    order: Configuration = served.orders.get((*requirements, seconds), make)
    return order
