"""Pools beside PyJobShop, and the window by MCGP, by its ablations and on a grid."""

import statistics
import tempfile
import time
from itertools import product
from pathlib import Path

import variantry
from benchmarks.peers.job_shop import least_makespan
from benchmarks.report import ROOT, duration, public_data, publish, table
from tests.support.published import MAKESPANS, converted, job_shop_routes
from variantry.api.solutions.schedules import evaluated
from variantry.kb.evaluator import Evaluation

_SIZE = "width == 1.5 and height == 1.5"
_RUNS = 3


def _one_based(path: Path, folder: str) -> Path:
    """PyJobShop counts machines from 1."""
    if path.suffix == ".mm":
        return path
    machines, jobs = job_shop_routes(path.read_text())
    lines = [f"{len(jobs)} {machines} 1"]
    for job in jobs:
        steps = (f"{len(t)} " + " ".join(f"{m + 1} {d}" for m, d in t.items()) for t in job)
        lines.append(f"{len(job)} {' '.join(steps)}")
    Path(folder, path.name).write_text("\n".join(lines))
    return Path(folder, path.name)


def pools() -> None:
    if not (data := public_data()):
        return
    import variantry.solver.methods.cp_sat.search

    rows, totals = [], [0.0, 0.0]
    for name, least in MAKESPANS.items():
        path, times = data / "scheduling" / name, ([], [])
        for seed in range(_RUNS):
            text, started = converted(path), time.perf_counter()
            front = variantry.loads(text).configure().optimize(time_limit=30, seed=seed)
            times[0].append(time.perf_counter() - started)
            assert (front.status, front.solutions[0].criteria["makespan"]) == ("optimal", least)
            with tempfile.TemporaryDirectory() as folder:
                theirs, started = _one_based(path, folder), time.perf_counter()
                assert least_makespan(theirs, 120) == least
                times[1].append(time.perf_counter() - started)
        medians = list(map(statistics.median, times))
        totals = [total + median for total, median in zip(totals, medians, strict=True)]
        rows.append([name, least, *map(duration, medians)])
    rows.append(["total", f"{totals[0] / totals[1]:.2f} times", *map(duration, totals)])
    publish("pools", table(["file", "makespan", "Variantry", "PyJobShop"], rows))


def _overall(front: variantry.Front) -> float:
    return float(front.solutions[0].criteria["overall"])


def coevolution() -> None:
    rows = []
    for case in ("case1", "case2"):
        order = variantry.load(ROOT / "examples" / "window" / f"{case}.vty").configure()
        order = order.require(_SIZE)
        proof = order.optimize(time_limit=120)
        assert proof.status == "optimal"
        best = _overall(proof)
        rows.append(
            [case, f"`{proof.method}`, proved", f"{best:.6f}", "", duration(proof.seconds), ""]
        )

        def reached(front: variantry.Front, best: float = best) -> bool:
            return _overall(front) >= best

        def runs(
            order: variantry.Configuration = order, **options: object
        ) -> list[variantry.Front]:
            return [order.optimize(method="mcgp", seed=s, **options) for s in range(10)]

        timed = runs(time_limit=1, on_front=reached)
        most = max(run.statistics["evaluations"] for run in timed)
        variants = {
            "MCGP, to the optimum or 1 s": timed,
            "MCGP, to its own stop": runs(),
            "without direct generation, 1 s": runs(time_limit=1, on_front=reached, direct_share=0),
            "random sampling": runs(population=min(5000, most), generations=0),
        }
        for name, fronts in variants.items():
            rows.append([
                case,
                name,
                f"{statistics.fmean(map(_overall, fronts)):.6f}",
                f"{sum(map(reached, fronts))} of 10",
                duration(max(front.seconds for front in fronts)),
                f"{max(front.statistics['evaluations'] for front in fronts):,}",
            ])  # fmt: skip
    header = ["case", "method", "mean index", "optimal", "slowest run", "most evaluations"]
    publish("coevolution", table(header, rows))


def reals() -> None:
    rows = []
    for case in ("case1", "case2"):
        path = ROOT / "examples" / "window" / f"{case}.vty"
        free = variantry.load(path).configure().optimize(time_limit=20)
        text = variantry.load(path).export("vty").replace("real 0.6..2.4", "0.6..2.4 step 0.01")
        grid = variantry.loads(text).configure()
        searched = [grid.optimize(method="mcgp", seed=s, time_limit=5) for s in range(3)]
        swept = _best_size(grid, free.solutions[0].choices)
        size = " x ".join(f"{free.solutions[0].choices[side]:.4f}" for side in ("width", "height"))
        rows.append(
            [
                case,
                f"{_overall(free):.7f}",
                size,
                f"{swept:.7f}",
                f"{max(map(_overall, searched)):.7f}",
            ]
        )
    header = ["case", "free", "at, in m", "every size of its design", "MCGP on the grid"]
    publish("reals", table(header, rows))


def _best_size(grid: variantry.Configuration, choices: dict) -> float:
    """By the plain evaluator, on all 32,761 sizes."""
    knowledge = grid._compiled.knowledge
    fixed = [f"{k} == {str(v).lower() if isinstance(v, bool) else v}" for k, v in choices.items()]
    any_size = grid.require(*fixed[2:]).fill()
    sizes = list(product(map(float, knowledge.fields["width"].domain), repeat=2))
    given = evaluated(knowledge, any_size).columns
    columns = {path: column * len(sizes) for path, column in given.items()}
    columns["width"], columns["height"] = zip(*sizes, strict=True)
    evaluation = Evaluation(knowledge.order, columns, len(sizes))
    valid = evaluation.valid((), knowledge.constraints, ())
    return max(v for v, holds in zip(evaluation.columns["overall"], valid, strict=True) if holds)
