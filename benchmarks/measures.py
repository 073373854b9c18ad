"""Hypervolume, and the time and memory of whole processes."""

import json
import statistics
import subprocess
import sys
import timeit
from collections.abc import Sequence
from functools import partial

import moocore
import numpy as np

import variantry
from benchmarks.report import MODELS

Points = Sequence[Sequence[float]]

# A child's peak memory starts at its parent's, so a small process stands in between.
_PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.check_call(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def model_path(name: str) -> str:
    return str(MODELS / f"cppc_{name}_1.vty")


def reference_front(name: str) -> list[tuple[int, int]]:
    points = json.loads((MODELS / f"cppc_{name}_1.front.json").read_text())["points"]
    return sorted(map(tuple, points))


def points_of(front: variantry.Front) -> list[tuple]:
    return [tuple(solution.criteria.values()) for solution in front.solutions]


def hypervolume_share(points: Points, reference: Points, corner: Sequence[float] = ()) -> float:
    """Up to `corner`, or else to the reference's nadir plus a tenth of its span."""
    best = np.array(reference, dtype=float)
    limit = corner or best.max(axis=0) + 0.1 * np.ptp(best, axis=0)
    if not len(points):
        return 0.0
    found = moocore.hypervolume(np.array(points, dtype=float), ref=limit)
    return found / moocore.hypervolume(best, ref=limit)


def command(*arguments: object) -> tuple[float, dict]:
    """A whole command's peak megabytes, and its JSON."""
    line = [sys.executable, "-S", "-c", _PEAK_MEMORY, *_line(arguments)]
    output, _, kilobytes = subprocess.check_output(line, text=True).rstrip().rpartition("\n")
    return int(kilobytes) / 1024, json.loads(output)


def _line(arguments: Sequence[object]) -> list[str]:
    return [sys.executable, "-m", "variantry", *map(str, arguments), "--json"]


def median_command(*arguments: object, runs: int = 7) -> float:
    run = partial(subprocess.check_output, _line(arguments))
    return statistics.median(timeit.repeat(run, number=1, repeat=runs))
