"""`check`: report the errors and the modelling faults of some models."""

import sys
from argparse import Namespace
from pathlib import Path

import variantry
from variantry.api.loaded.loading import NoModelError
from variantry.cli.display.output import Status, diagnostics_json, plural, say, show_diagnostics
from variantry.files.output import to_json


def run(flags: Namespace) -> Status:
    found = [diagnostic for path in flags.models for diagnostic in _diagnostics(path, flags)]
    # Two models may import one file, whose faults are told once.
    found = list(dict.fromkeys(found))
    errors = sum(diagnostic.severity == "error" for diagnostic in found)
    warnings = sum(diagnostic.severity == "warning" for diagnostic in found)
    failed = errors > 0 or (flags.strict and warnings > 0)
    if flags.json:
        status = "faulty" if failed else "ok"
        print(to_json({"status": status, "diagnostics": diagnostics_json(found)}))
    else:
        show_diagnostics(found, sys.stdout)
        say(f"{', '.join(map(str, flags.models))}: {_totals(errors, warnings)}")
    return Status.NO if failed else Status.DONE


def _diagnostics(path: Path, flags: Namespace) -> list[variantry.Diagnostic]:
    """A model that does not load is an answer here. A file that holds no model is bad input."""
    try:
        return variantry.load(path).check(
            thorough=flags.thorough, performance=flags.performance, time_limit=flags.time_limit
        )
    except NoModelError:
        raise
    except variantry.ModelError as error:
        return list(error.diagnostics)


def _totals(errors: int, warnings: int) -> str:
    totals = []
    if errors:
        totals.append(plural(errors, "error"))
    if warnings:
        totals.append(plural(warnings, "warning"))
    return ", ".join(totals) or "no faults found"
