"""`init`: write a small model to start from."""

import shlex
from argparse import Namespace
from pathlib import Path

from variantry.cli.display.output import Status, say
from variantry.files.output import to_json, write_atomically

_STARTER = Path(__file__).parents[1] / "starter.vty"


def run(flags: Namespace) -> Status:
    path = flags.target if flags.target.suffix.lower() == ".vty" else flags.target / "model.vty"
    if path.exists():
        raise ValueError(f"{path} exists already; name another file or folder")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, _STARTER.read_bytes())
    if flags.json:
        say(to_json({"file": str(path)}))
    else:
        say(f"Wrote {path}. Try:")
        for command in ("test", "configure", "optimize"):
            say(f"  variantry {command} {shlex.quote(str(path))}")
    return Status.DONE
