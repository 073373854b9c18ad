"""What a person at a terminal sees, and is asked, during a search."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from variantry import Front, ModelError, Survey
from variantry.cli.display.output import show_diagnostics, warn

_BAR_WIDTH = 30
_SECONDS_BETWEEN_LINES = 5
"""Progress that goes to a log must show life without filling it."""


@contextmanager
def progress_bar(time_limit: float | None) -> Iterator[Callable[[Front], None] | None]:
    """A callback for each better front, or None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console, RenderableType
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    started = time.monotonic()
    found = 0

    def draw() -> RenderableType:
        elapsed = time.monotonic() - started
        bar = ProgressBar(total=time_limit, completed=elapsed, width=_BAR_WIDTH)
        line = Table.grid(padding=(0, 1))
        line.add_row(bar, f"{elapsed:.0f} s, {found} solutions. Ctrl-C keeps the best so far.")
        return line

    def note(front: Front) -> None:
        nonlocal found
        found = len(front.solutions)

    with Live(console=Console(stderr=True), get_renderable=draw, transient=True):
        yield note


@contextmanager
def counter(total: int, done: int) -> Iterator[Callable[[], None]]:
    """A function to call for each order. Without a terminal, a line goes out now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        with Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task("Orders", total=total, completed=done)
            yield lambda: bar.advance(task)
        return
    due = time.monotonic() + _SECONDS_BETWEEN_LINES

    def advance() -> None:
        nonlocal done, due
        done += 1
        if time.monotonic() > due:
            warn(f"{done:,} of {total:,} orders")
            due = time.monotonic() + _SECONDS_BETWEEN_LINES

    yield advance


def can_ask() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def zoom_by_hand(
    survey: Survey,
    zoom: Callable[[str], Front],
    paused: Callable[[], AbstractContextManager[None]],
) -> Front:
    """Offer the areas until the user names one, or writes a requirement that can be read.

    The clock is `paused` for each answer: the time that the user takes is not the search's.
    """
    warn(f"A first front has {len(survey.front.solutions)} solutions. Areas to search in depth:")
    for name, requirement in survey.areas.items():
        warn(f"  {name:10} {requirement}")
    prompt = "An area's name, or your own bounds [balanced]: "
    while True:
        with paused():
            print(prompt, end="", file=sys.stderr, flush=True)
            area = sys.stdin.readline().strip() or "balanced"
        try:
            return zoom(area)
        except ModelError as error:
            show_diagnostics(error.diagnostics, sys.stderr)
