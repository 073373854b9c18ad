"""Interactive configuration on the public industrial models, and whole commands."""

import random
import statistics
import time
from collections.abc import Iterator

import variantry
from benchmarks.measures import median_command, model_path
from benchmarks.peers.sat_loop import SatLoop
from benchmarks.report import ROOT, duration, public_data, publish, table


def _clicks(order: variantry.Configuration, seed: int) -> Iterator[tuple[float, str, object, dict]]:
    """Click offered values to the end. Each click reads every field."""
    chance, fields = random.Random(seed), dict(order.fields)
    while still_open := [path for path, state in fields.items() if len(state.values) > 1]:
        path = chance.choice(still_open)
        value = chance.choice(fields[path].values)
        started = time.perf_counter()
        order = order.require(f"`{path}` == {str(value).lower()}")
        fields = dict(order.fields)
        seconds = time.perf_counter() - started
        assert order.complete
        yield seconds, path, value, fields


def _first_screen(path) -> tuple[float, variantry.Model, variantry.Configuration]:
    started = time.perf_counter()
    model = variantry.load(path)
    order = model.configure()
    dict(order.fields)
    return time.perf_counter() - started, model, order


def _spread(times: list[float]) -> list[str]:
    return [
        duration(statistics.median(times)),
        duration(statistics.quantiles(times, n=20, method="inclusive")[-1]),
    ]


def renault() -> None:
    if not (data := public_data()):
        return
    rows = []
    for name in ("medium.xml", "megane.xml.gz", "big.xml.gz"):
        first, model, order = _first_screen(data / "renault" / name)
        times = [click[0] for seed in range(100) for click in _clicks(order, seed)]
        started = time.perf_counter()
        peer, peer_times = SatLoop(model), []
        peer.domains()
        peer_first = time.perf_counter() - started
        for _, (_, path, value, fields) in zip(range(8), _clicks(order, 0), strict=False):
            started = time.perf_counter()
            peer.choose(path, value)
            domains = peer.domains()
            peer_times.append(time.perf_counter() - started)
            assert domains == {path: state.values for path, state in fields.items()}
        label = name.split(".")[0]
        rows.append([label, "Variantry", duration(first), len(times), *_spread(times)])
        rows.append(
            [label, "CaDiCaL loop", duration(peer_first), len(peer_times), *_spread(peer_times)]
        )
    header = ["model", "solver", "first screen", "clicks", "median", "95th percentile"]
    publish("renault", table(header, rows))


def features() -> None:
    if not (data := public_data()):
        return
    rows = []
    for name in ("automotive01", "automotive02_v4", "linux_2_6_33_3"):
        path = data / "uvl" / f"{name}.uvl"
        whole = median_command("configure", path, runs=3)
        _, _, order = _first_screen(path)
        times = [click[0] for _, click in zip(range(20), _clicks(order, 0), strict=False)]
        rows.append([name, f"{len(order.fields):,}", duration(whole), *_spread(times)])
    header = ["model", "features", "`configure`, whole command", "median click", "95th percentile"]
    publish("features", table(header, rows))


def commands() -> None:
    loads = []
    for _ in range(3):
        started = time.perf_counter()
        variantry.load(model_path("600tangled"))
        loads.append(time.perf_counter() - started)
    rows = [
        [
            "`check` on the aircraft, whole command",
            median_command("check", ROOT / "examples/aircraft/aircraft.vty"),
        ],
        ["`optimize` on size 60, whole command", median_command("optimize", model_path("60"))],
        ["`variantry.load` on 600tangled (1.3 MB)", statistics.median(loads)],
    ]
    publish("commands", table(["what", "median time"], [[what, duration(s)] for what, s in rows]))
