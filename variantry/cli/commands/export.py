"""`export`: write a model in another format, or draw it."""

import sys
from argparse import Namespace
from pathlib import Path

import variantry
from variantry.api.analysis.export import FORMATS, SUFFIXES, export_of
from variantry.api.model import compiled_of
from variantry.cli.display.output import Status, show_diagnostics
from variantry.cli.targets import files_of, protect
from variantry.files.output import to_json, write_atomically


def run(flags: Namespace) -> Status:
    to = _format(flags)
    model = variantry.load(flags.model)
    # With --to, a model may be written over itself.
    protect(files_of(model)[1:], flags)
    show_diagnostics(model.warnings, sys.stderr)
    export = export_of(compiled_of(model), to)
    show_diagnostics(export.warnings, sys.stderr)
    if flags.output:
        write_atomically(flags.output, export.text.encode())
    if flags.json:
        print(to_json(export.to_dict(flags.output)))
    elif not flags.output:
        # It is a file's content, so it is UTF-8 whatever the terminal's encoding.
        sys.stdout.buffer.write(export.text.encode())
    return Status.DONE


def _format(flags: Namespace) -> str:
    if flags.to is not None:
        return str(flags.to)
    suffix = flags.output.suffix.lower() if flags.output else ""
    if suffix not in SUFFIXES:
        raise ValueError(
            f"name a format with --to ({', '.join(FORMATS)}), "
            f"or a file with -o ({', '.join(SUFFIXES)})"
        )
    # The model's own file would lose its comments, and a slip is easier without --to.
    if flags.output.resolve() == Path(flags.model).resolve():
        raise ValueError(f"{flags.output} is the model itself; add --to to write over it")
    return SUFFIXES[suffix]
