"""CFB-EA's quality and speed, and what the zoom of CFB-EA+ saves."""

import statistics
import time
from pathlib import Path

import variantry
from benchmarks.measures import hypervolume_share, model_path, points_of, reference_front
from benchmarks.peers.instance import read_instance
from benchmarks.peers.nsga2 import nsga2
from benchmarks.report import ROOT, duration, publish, table

_SEEDS = range(10)
_ZOOM_LIMITS = {"30": 5, "60": 7}


def _reaching(order: variantry.Configuration, enough, **options) -> float | None:
    """The seconds until a front is enough, or None if the time limit comes first."""
    front = order.optimize(on_front=enough, **options)
    return front.seconds if enough(front) else None


def quality() -> None:
    order, reference = variantry.load(model_path("30")).configure(), reference_front("30")
    fronts = [order.optimize(method="cfb-ea", time_limit=5, seed=seed) for seed in _SEEDS]
    shares = [hypervolume_share(points_of(front), reference) for front in fronts]
    instance = read_instance(Path(model_path("30")).read_text())
    peer = [hypervolume_share(nsga2(instance, 5, seed), reference) for seed in range(3)]
    aircraft = variantry.load(ROOT / "examples/aircraft/aircraft.vty").configure()
    whole = points_of(aircraft.optimize())
    times = [
        _reaching(
            aircraft,
            lambda front: points_of(front) == whole,
            method="cfb-ea",
            time_limit=2,
            seed=seed,
        )
        for seed in _SEEDS
    ]
    found = [seconds for seconds in times if seconds is not None]
    rows = [
        ["size 30, hypervolume after 5 s", f"{min(shares):.2%} to {max(shares):.2%}"],
        ["the same for NSGA-II (3 seeds)", f"{min(peer):.2%} to {max(peer):.2%}"],
        [
            "size 30, backtrack rate",
            f"{statistics.mean(f.statistics['backtrack_rate'] for f in fronts):.1%}",
        ],
        [
            f"aircraft, all {len(whole)} points",
            f"{len(found)} of 10 seeds, the slowest in {duration(max(found))}",
        ],
    ]
    publish("evolution", table(["measure", "over 10 seeds"], rows))


def throughput() -> None:
    rows = []
    for name in ("30", "60", "150"):
        order = variantry.load(model_path(name)).configure()
        runs = [order.optimize(method="cfb-ea", time_limit=3, workers=count) for count in (1, 2)]
        rows.append(
            [name, *(f"{run.statistics['individuals'] / run.seconds:,.0f}" for run in runs)]
        )
    publish("throughput", table(["model", "individuals a second, 1 worker", "2 workers"], rows))


def _race(order: variantry.Configuration, reference, area: str, seed: int, limit: float):
    """For each method: the seconds to 99% inside the area, and the share reached."""
    survey = order.survey(seed=seed)
    limits = dict(part.split(" <= ") for part in survey.areas[area].split(" and "))
    nadir = [1.1 * max(column) - 0.1 * min(column) for column in zip(*reference, strict=True)]
    names = ("total_cost", "cycle_time")
    corner = [
        float(limits[name]) + 1 if name in limits else far
        for name, far in zip(names, nadir, strict=True)
    ]

    def share(front: variantry.Front) -> float:
        return hypervolume_share(points_of(front), reference, corner)

    started = time.perf_counter()
    zoomed = survey.zoom(
        area, time_limit=limit - survey.front.seconds, on_front=lambda f: share(f) >= 0.99
    )
    seconds = survey.front.seconds + time.perf_counter() - started
    plain = order.optimize(
        method="cfb-ea", seed=seed, time_limit=limit, on_front=lambda f: share(f) >= 0.99
    )
    return (plain.seconds, share(plain)), (seconds, share(zoomed))


def zoom() -> None:
    rows = []
    for name, limit in _ZOOM_LIMITS.items():
        order, reference = variantry.load(model_path(name)).configure(), reference_front(name)
        for area in ("fast", "balanced", "cheap"):
            sides = list(
                zip(*(_race(order, reference, area, seed, limit) for seed in _SEEDS), strict=True)
            )
            means = [statistics.mean(seconds for seconds, _ in side) for side in sides]
            cells = [
                f"{duration(mean)}, {sum(share >= 0.99 for _, share in side)} of 10, "
                f"{statistics.mean(share for _, share in side):.1%}"
                for mean, side in zip(means, sides, strict=True)
            ]
            rows.append([name, area, *cells, f"{1 - means[1] / means[0]:.0%}"])
            print(rows[-1], flush=True)
    publish("zoom", table(["size", "area", "CFB-EA", "CFB-EA+", "time saved"], rows))
