"""Measure in a child process, which can be stopped and shares no state with other runs."""

import multiprocessing
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection


def gathered(measure: Callable[..., Iterator], *arguments: object, seconds: float) -> list:
    """What `measure(*arguments)` yields within `seconds`. Raises if the child fails."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_send_all, args=(sender, measure, arguments))
    child.start()
    sender.close()
    deadline = time.monotonic() + seconds
    results = []
    try:
        while receiver.poll(max(0, deadline - time.monotonic())):
            results.append(receiver.recv())
    except EOFError:
        child.join()
        if child.exitcode:
            raise RuntimeError(f"{measure.__name__}{arguments} failed") from None
    finally:
        child.kill()
        child.join()
    return results


def _send_all(sender: Connection, measure: Callable[..., Iterator], arguments: tuple) -> None:
    for result in measure(*arguments):
        sender.send(result)
