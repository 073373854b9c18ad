"""Standard streams whose reader may leave, as `head` does, without changing the exit status."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


class _ReaderLeftError(BrokenPipeError):
    """It carries a command out of `until_the_reader_leaves`."""


class _Stream:
    """Once its pipe is closed, it drops what it is given. `title` names it in other errors."""

    def __init__(self, stream: Any, title: str) -> None:
        self._stream = stream
        self._title = title
        self.raises_when_reader_leaves = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def buffer(self) -> "_Stream":
        return _Stream(self._stream.buffer, self._title)

    def write(self, content: str | bytes) -> int:
        with self._guarded():
            self._stream.write(content)
        return len(content)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes once more as it exits, and would fail with a status of its own.
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, BrokenPipeError):
                raise OSError(error.errno, error.strerror, self._title) from None
            if self.raises_when_reader_leaves:
                raise _ReaderLeftError from None


@contextmanager
def standard_streams() -> Iterator[None]:
    """Within it, a command runs to its end and its true status, whoever reads."""
    with ExitStack() as stack:
        for stream, redirect, title in (
            (sys.stdout, redirect_stdout, "standard output"),
            (sys.stderr, redirect_stderr, "standard error"),
        ):
            # Python gives None for a stream that was closed when the process started.
            if stream is None:
                stream = stack.enter_context(open(os.devnull, "w"))
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
            guarded: Any = _Stream(stream, title)
            stack.enter_context(redirect(guarded))
            stack.callback(_flush, guarded)
        yield


def _flush(stream: _Stream) -> None:
    with suppress(OSError):
        stream.flush()


@contextmanager
def until_the_reader_leaves() -> Iterator[None]:
    """Leave the block as soon as it writes to a standard output that nobody reads."""
    stream: Any = sys.stdout
    stream.raises_when_reader_leaves = True
    try:
        with suppress(_ReaderLeftError):
            yield
    finally:
        stream.raises_when_reader_leaves = False
