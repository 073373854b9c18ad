"""The command line: a thin caller of the public API."""

import gc
import sys
from collections.abc import Callable, Sequence
from importlib import import_module

_HOMES = {"modules": "commands.modules", "diff": "commands.diff"}
_HOMES |= dict.fromkeys(("serve", "batch"), "commands.batch")
_HOMES |= dict.fromkeys(("test", "fmt", "init", "completion"), "commands.test")
"""The module of each command that is not in `commands`."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    # Loading makes many objects and frees few, so frequent collections only cost time.
    gc.set_threshold(200_000, 20, 20)
    from variantry.cli import flags
    from variantry.cli.display import output, streams

    def run() -> output.Status:
        home = import_module(f"variantry.cli.{_HOMES.get(given.command, 'commands')}")
        command: Callable[[object], output.Status] = getattr(home, given.command)
        if given.command != "batch":
            return command(given)
        # A batch may take hours, and its status does not depend on its orders' results.
        with streams.until_the_reader_leaves():
            return command(given)
        return output.Status.DONE

    with streams.standard_streams():
        given = flags.parse(sys.argv[1:] if arguments is None else arguments)
        return output.reporting(run, given.json)
