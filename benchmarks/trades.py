"""Whole commands on thirty models from as many trades, in this checkout or an older one."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.report import MODELS, ROOT, duration, publish, selected, table

SECONDS = 3
"""The time limit that each command is given."""
STOP_SECONDS = 6
"""When a command that overruns its limit is stopped."""


class Outcome(NamedTuple):
    proved: bool
    state: str
    seconds: float


def _python(checkout: Path, *arguments: str, seconds: float | None = None) -> str:
    """The output of Python with that checkout's package first on its path."""
    line = [sys.executable, *arguments]
    done = subprocess.run(line, cwd=checkout, capture_output=True, text=True, timeout=seconds)
    return done.stdout


def _outcome(checkout: Path, command: str, path: Path) -> Outcome:
    line = ["-m", "variantry", *command.split(), "--time-limit", str(SECONDS), "--json", str(path)]
    started = time.perf_counter()
    try:
        output = _python(checkout, *line, seconds=STOP_SECONDS)
    except subprocess.TimeoutExpired:
        return Outcome(False, "stopped", STOP_SECONDS)
    seconds = time.perf_counter() - started
    answer = json.loads(output or "{}")
    state = answer.get("status", "error")
    if command.startswith("configure") and state == "feasible":
        state = "complete" if answer["complete"] else "incomplete"
    return Outcome(state in ("complete", "optimal"), state, seconds)


def _cell(outcome: Outcome) -> str:
    state = outcome.state if outcome.proved else f"**{outcome.state}**"
    return f"{state}, {duration(outcome.seconds)}"


def trades(*names: str) -> None:
    older = os.environ.get("VARIANTRY_BEFORE")
    checkout = Path(older or ROOT).resolve()
    package = _python(checkout, "-c", "import variantry; print(variantry.__file__)").strip()
    if Path(package) != checkout / "variantry" / "__init__.py":
        sys.exit(f"{checkout} holds no built checkout of Variantry")
    commands = ["configure", "configure --show choices", "optimize"]
    if "--show" not in _python(checkout, "-m", "variantry", "configure", "--help"):
        commands.remove("configure --show choices")

    paths = {path.stem: path for path in sorted((MODELS / "trades").resolve().glob("*.vty"))}
    rows, outcomes = [], []
    for name, path in selected(paths, names).items():
        outcomes.append([_outcome(checkout, command, path) for command in commands])
        rows.append([name, *map(_cell, outcomes[-1])])
        print(*rows[-1], sep=" | ", flush=True)

    proved, in_time = ["complete or optimal"], [f"and the whole command within {SECONDS} s"]
    for column in zip(*outcomes, strict=True):
        times = [outcome.seconds for outcome in column if outcome.proved]
        proved.append(f"{len(times)} of {len(column)}")
        in_time.append(f"{sum(each <= SECONDS for each in times)} of {len(column)}")
    header = ["model", *(f"`{command}`" for command in commands)]
    section = "trades_before" if older else "trades"
    publish(section, table(header, [*rows, proved, in_time]), keep=not names)
