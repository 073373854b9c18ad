"""How loading grows with the size of a model."""

import gc
import timeit
from functools import partial

from benchmarks.report import duration, publish, table
from variantry.api.loaded.compiled_model import unpack


def _lines(count: int, line: str, head: str = "", tail: str = "") -> bytes:
    body = (
        line.format(n=n, m=n + 1, a=n % 100, b=n // 100 % 100, c=n // 10_000) for n in range(count)
    )
    return "\n".join([head, *body, tail]).encode()


def _chain(count: int) -> dict[str, bytes]:
    operation = "operation o{m} after o{n} {{\nteams: 1..2\nduration = 4 / teams\n}}"
    return {"m.vty": _lines(count, operation, "process P {\noperation o0", "}")}


_SHAPES = {
    "choices and rules": (
        1000,
        lambda n: {"m.vty": _lines(n, 'a{m}: 1..3\nrule "r": a{n} != a{m}', "a0: 1..3")},
    ),
    "instances of a part": (1000, lambda n: {"m.vty": b"part p[%d] { s: 1..3 }\nt = sum(p.s)" % n}),
    "operations in a chain": (300, _chain),
    "rows of a catalog": (
        10_000,
        lambda n: {
            "m.vty": b'catalog C from "t.csv"\nc: C\nx = c.cost',
            "t.csv": _lines(n, "e{n};{n},5", "name;cost"),
        },
    ),
    "rows of a table": (
        50_000,
        lambda n: {
            "m.vty": b'a: 0..99\nb: 0..99\nc: 0..99\nallow from "t.csv"',
            "t.csv": _lines(n, "{a},{b},{c}", "a,b,c"),
        },
    ),
    "UVL features": (
        2000,
        lambda n: {"m.uvl": _lines(n, "   F{n}\n    or\n     A{n}", "features\n R\n  optional")},
    ),
}


def loading() -> None:
    rows = []
    for name, (size, make) in _SHAPES.items():
        times = []
        for files in (make(size), make(10 * size)):
            gc.collect()
            times.append(
                min(timeit.repeat(partial(unpack, next(iter(files)), files), number=1, repeat=2))
            )
        rows.append([f"{size:,} {name}", *map(duration, times), f"{times[1] / times[0]:.1f}"])
    publish("loading", table(["model", "loads in", "ten times as many", "ratio"], rows))
