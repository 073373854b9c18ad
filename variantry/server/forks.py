"""What must not be inherited when a server, like `gunicorn --preload`, forks the application."""

import os
from collections.abc import Callable
from threading import Lock
from typing import Generic, TypeVar

Made = TypeVar("Made")


class PerProcess(Generic[Made]):
    """Made on its first use in each process, since a fork copies no thread and shares pipes."""

    def __init__(self, make: Callable[[], Made]) -> None:
        self._make = make
        self._made: dict[int, Made] = {}
        self._lock = Lock()

    def get(self) -> Made:
        process = os.getpid()
        with self._lock:
            if process not in self._made:
                self._made = {process: self._make()}
            return self._made[process]
