"""Keep a library's warnings from the host, without touching those of the host's other threads."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

_QUIET = ContextVar("quiet", default=False)


class _WhileQuiet(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _QUIET.get()


class _QuietWarning(Warning, metaclass=_WhileQuiet):
    """To a filter, every warning is of this category in a quiet thread, and none in any other."""


_FILTER = ("ignore", None, _QuietWarning, None, 0)


@contextmanager
def quietly() -> Iterator[None]:
    """Ignore this thread's warnings.

    `warnings.catch_warnings` will not do. It swaps the filters of the whole process, and when two
    threads overlap, the last to leave puts the other's "ignore" back for good.
    """
    filters: Any = warnings.filters
    token = _QUIET.set(True)
    filters.insert(0, _FILTER)
    try:
        yield
    finally:
        _QUIET.reset(token)
        # The host may have reset its filters meanwhile.
        with suppress(ValueError):
            filters.remove(_FILTER)
