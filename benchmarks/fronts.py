"""Pareto fronts: ours beside HiGHS, CP-SAT and NSGA-II."""

import gc
import statistics
import tempfile
import time
from pathlib import Path

import variantry
from benchmarks.generator import Generator
from benchmarks.measures import command, hypervolume_share, model_path, points_of, reference_front
from benchmarks.peers.exact import cp_sat, epsilon_front, highs, tuned_highs
from benchmarks.peers.instance import read_instance
from benchmarks.peers.nsga2 import nsga2
from benchmarks.report import PAGE, duration, publish, table

_HIGHS_LIMIT = 600
_CP_SAT_LIMIT = 40
_ANYTIME = 10


def _fresh_run(name: str) -> variantry.Front:
    """The model is loaded anew, so that decomposing it is timed too."""
    order = variantry.load(model_path(name)).configure()
    gc.collect()
    return order.optimize(time_limit=60)


def exact() -> None:
    rows = []
    for name in ("12", "30", "60", "150", "60branched", "60tangled"):
        reference, instance = (
            reference_front(name),
            read_instance(Path(model_path(name)).read_text()),
        )
        runs = [_fresh_run(name) for _ in range(5)]
        assert all((run.status, points_of(run)) == ("optimal", reference) for run in runs), name
        ours = statistics.median(run.seconds for run in runs)
        cells, finished = [], []
        samples = [bound for _, bound in reference[len(reference) // 16 :: len(reference) // 8]]
        for step, limit in (
            (tuned_highs(instance, samples), _HIGHS_LIMIT),
            (cp_sat(instance), _CP_SAT_LIMIT),
        ):
            started = time.perf_counter()
            points, whole = epsilon_front(instance, step, limit)
            seconds = time.perf_counter() - started
            assert not whole or points == reference, name
            cells.append(duration(seconds) if whole else f"{len(points)} points in {limit} s")
            finished += [seconds] * whole
        ratio = f"{min(finished) / ours:,.0f}" if finished else "no peer finished"
        rows.append([name, len(reference), f"`{runs[0].method}`", duration(ours), *cells, ratio])
        print(rows[-1], flush=True)
    header = ["model", "points", "`auto` took", "Variantry", "HiGHS", "CP-SAT", "times as fast"]
    publish("exact", table(header, rows))


def anytime() -> None:
    rows = []
    for name in ("60tangled", "600tangled"):
        reference, instance = (
            reference_front(name),
            read_instance(Path(model_path(name)).read_text()),
        )
        runs = [
            command("optimize", model_path(name), "--time-limit", _ANYTIME, "--seed", s)
            for s in range(3)
        ]
        fronts = [[tuple(s["criteria"].values()) for s in run[1]["solutions"]] for run in runs]
        peers = [
            nsga2(instance, _ANYTIME, 1),
            epsilon_front(instance, highs(instance), _ANYTIME)[0],
        ]
        rows.append([
            name,
            f"{min(hypervolume_share(front, reference) for front in fronts):.2%}",
            f"{max(run[1]['gap'] for run in runs):.1%}",
            duration(max(run[1]["seconds"] for run in runs)),
            f"{max(run[0] for run in runs):.0f} MB",
            *(f"{hypervolume_share(points, reference):.0%}" for points in peers),
        ])  # fmt: skip
    header = ["model", "hypervolume", "reported gap", "time", "peak memory", "NSGA-II", "HiGHS"]
    publish("anytime", table(header, rows))


def scaling() -> None:
    from matplotlib.figure import Figure

    sizes, runs = (30, 60, 100, 150, 300, 450, 600), []
    with tempfile.TemporaryDirectory() as folder:
        for size in sizes:
            path = Path(folder, f"{size}.vty")
            path.write_text(Generator(size, seed=1).text)
            memory, front = command("optimize", path)
            assert front["status"] == "optimal"
            runs.append((len(front["solutions"]), front["seconds"], memory))
    figure = Figure(figsize=(8, 3), layout="constrained")
    for axes, place, label in zip(
        figure.subplots(1, 2), (1, 2), ("seconds", "peak MB"), strict=True
    ):
        axes.plot(sizes, [run[place] for run in runs], "o-")
        axes.set(xlabel="choices", ylabel=label, ylim=(0, None))
        axes.grid(alpha=0.3)
    figure.savefig(PAGE.with_name("scaling.png"), dpi=110)
    rows = [
        [size, run[0], duration(run[1]), f"{run[2]:.0f} MB"]
        for size, run in zip(sizes, runs, strict=True)
    ]
    publish("scaling", table(["choices", "points", "proved in", "peak memory"], rows))
