"""`fmt`: give model files the standard layout."""

import sys
from argparse import Namespace
from pathlib import Path

from variantry.cli.display.output import Status, diagnostics_json, say, show_diagnostics
from variantry.dsl.formatter import formatted
from variantry.files.input import decode, read_bytes, start_of
from variantry.files.output import to_json, write_atomically
from variantry.kb.diagnostics import Diagnostic, ModelError


def run(flags: Namespace) -> Status:
    """A faulty file is left as it is, and the others are still done."""
    changed: list[str] = []
    faults: list[Diagnostic] = []
    paths = dict.fromkeys(path for given in flags.files for path in _model_files(given))
    for path in paths:
        try:
            before, after = _before_and_after(path)
        except ModelError as error:
            faults += error.diagnostics
            continue
        if before != after:
            changed.append(str(path))
            if not flags.check:
                write_atomically(path, after)
    show_diagnostics(faults, sys.stderr)

    if faults:
        outcome, status = "error", Status.BAD_INPUT
    elif flags.check and changed:
        outcome, status = "unformatted", Status.NO
    else:
        outcome, status = "ok", Status.DONE
    if flags.json:
        answer = {"status": outcome, "changed": changed, "diagnostics": diagnostics_json(faults)}
        print(to_json(answer))
    else:
        for name in changed:
            say(f"Would reformat {name}" if flags.check else f"Reformatted {name}")
    return status


def _model_files(given: Path) -> list[Path]:
    """A file stands for itself, and a folder for the .vty files in it that are not hidden."""
    if not given.is_dir():
        return [given]
    found = [
        path
        for path in sorted(given.rglob("*.vty"))
        if not any(part.startswith(".") for part in path.relative_to(given).parts)
    ]
    if not found:
        raise ValueError(f"there is no .vty file in {given}")
    return found


def _before_and_after(path: Path) -> tuple[bytes, bytes]:
    if path.suffix.lower() != ".vty":
        hint = "'export --to vty' writes any model as text"
        raise ModelError.at(start_of(path), "only .vty files are formatted", hint)
    content = read_bytes(path, start_of(path))
    return content, formatted(decode(content, str(path))).encode()
