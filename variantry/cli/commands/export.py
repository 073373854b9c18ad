"""`export`: write a model as text, as an ontology or as a picture."""

import sys
from argparse import Namespace

import variantry
from variantry.cli.display.output import Status, show_diagnostics
from variantry.files.output import to_json, write_atomically


def run(flags: Namespace) -> Status:
    model = variantry.load(flags.model)
    show_diagnostics(model.warnings, sys.stderr)
    text = model.export(flags.to)
    if flags.output:
        write_atomically(flags.output, text.encode())
    if flags.json:
        print(to_json({"file": str(flags.output)} if flags.output else {"text": text}))
    elif not flags.output:
        # It is a file's content, so it is UTF-8 whatever the terminal's encoding.
        sys.stdout.buffer.write(text.encode())
    return Status.DONE
