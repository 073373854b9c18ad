"""A small cache that threads may share."""

from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar

from variantry.solver.kernel.core.budget import Budget

Kept = TypeVar("Kept")


class LruCache:
    """The last few values that were costly to make. Threads may share it."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: dict[Hashable, Any] = {}
        self._lock = Lock()

    def peek(self, key: Hashable) -> Any:
        """The value or None, without counting as a use."""
        return self._values.get(key)

    def get(self, key: Hashable, make: Callable[[], Kept], budget: Budget | None = None) -> Kept:
        """A value that was made as time ran out may be cut short, so it is not kept."""
        with self._lock:
            if key in self._values:
                # A dict keeps its order, so this moves the key to the recent end.
                known: Kept = self._values.pop(key)
                self._values[key] = known
                return known
        # Outside the lock, so that no thread waits for another's work. Two may make the same.
        made = make()
        if budget is None or not budget.expired:
            with self._lock:
                self._values[key] = made
                if len(self._values) > self._capacity:
                    del self._values[next(iter(self._values))]
        return made
