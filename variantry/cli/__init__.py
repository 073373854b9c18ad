"""The command line: a thin caller of the API.

To add a command, list its flags in `flags.py`, and give `commands/` a file of its name.
"""

import atexit
import gc
import sys
import time
from collections.abc import Sequence
from importlib import import_module

_COLLECTION_THRESHOLDS = (200_000, 20, 20)
"""Loading makes many objects and frees few, so frequent garbage collections only cost time."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    started = time.perf_counter()
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    # Python's last collection would visit every object, only to free what the system frees anyway.
    atexit.register(gc.freeze)
    from variantry.cli.display import output, streams
    from variantry.cli.flags import parse

    def run() -> output.Status:
        command = import_module(f"variantry.cli.commands.{flags.command}")
        status: output.Status = command.run(flags)
        return status

    with streams.standard_streams():
        flags = parse(sys.argv[1:] if arguments is None else arguments)
        flags.started = started
        return output.reporting(run, flags.json)
