"""Hypervolume, and the time and memory of whole processes."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence

import moocore
import numpy as np

import variantry
from benchmarks.report import MODELS

Points = Sequence[Sequence[float]]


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


def command(*arguments: object) -> tuple[float, float, dict]:
    """A whole command's seconds, peak megabytes and JSON."""
    line = [sys.executable, "-m", "variantry", *map(str, arguments), "--json"]
    started = time.perf_counter()
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    return time.perf_counter() - started, usage.ru_maxrss / 1024, json.loads(output)


def median_command(*arguments: object, runs: int = 7) -> float:
    return statistics.median(command(*arguments)[0] for _ in range(runs))
