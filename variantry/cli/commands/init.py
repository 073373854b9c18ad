"""`init`: write a small model to start from, or one around the user's tables."""

import shlex
import sys
from argparse import Namespace
from pathlib import Path

import variantry
from variantry.cli.display.output import Status, diagnostics_json, say, show_diagnostics
from variantry.files.output import to_json, write_atomically

_STARTER = Path(__file__).parents[1] / "starter.vty"


def run(flags: Namespace) -> Status:
    path = flags.target if flags.target.suffix.lower() == ".vty" else flags.target / "model.vty"
    if path.exists():
        example = "variantry init other.vty" + (" --from ..." if flags.sources else "")
        raise ValueError(f"{path} exists already; name another file or folder, as in  {example}")
    content = _drafted(flags, path.parent) if flags.sources else _STARTER.read_bytes()
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, content)
    faults = _faults(path) if flags.sources else []
    show_diagnostics(faults, sys.stderr)
    failed = any(fault.severity == "error" for fault in faults)
    if flags.json:
        found = {"diagnostics": diagnostics_json(faults)} if flags.sources else {}
        say(to_json({"file": str(path), **found}))
    elif failed:
        say(f"Wrote {path}. It loads once these errors are mended.")
    else:
        say(f"Wrote {path}. Try:")
        for command in _commands(content, has_tests=not flags.sources):
            say(f"  variantry {command} {shlex.quote(str(path))}")
    return Status.NO if failed else Status.DONE


def _drafted(flags: Namespace, folder: Path) -> bytes:
    from variantry.api.analysis.drafts import draft_model

    text = draft_model(flags.sources, folder, flags.decimal, flags.encoding, flags.sheet)
    return text.encode()


def _faults(path: Path) -> list[variantry.Diagnostic]:
    try:
        return variantry.load(path).warnings
    except variantry.ModelError as error:
        return list(error.diagnostics)


def _commands(content: bytes, has_tests: bool) -> list[str]:
    commands = ["test" if has_tests else "check", "configure"]
    return [*commands, "optimize"] if b"\nminimize " in content else commands
