"""`completion`: print a script that completes commands in a shell."""

from argparse import Namespace

import shtab

from variantry.cli.display.output import Status
from variantry.cli.flags import make_parser
from variantry.files.output import to_json


def run(flags: Namespace) -> Status:
    script = shtab.complete(make_parser(shtab.FILE), flags.shell)
    print(to_json({"text": script}) if flags.json else script)
    return Status.DONE
