"""Mutate sound files, and load them. Nothing but a `ModelError` may come out.

python -m tests.support.fuzzing language|tables|uvl SECONDS [FIRST_SEED]
"""

import random
import re
import sys
import time
import traceback
from contextlib import suppress
from functools import cache
from itertools import count

from tests.conftest import AIRCRAFT, EXAMPLES, PLANT, ROOT, WINDOW
from tests.support.random_models import RandomModel
from variantry import ModelError
from variantry.api.loaded.compiled_model import unpack
from variantry.dsl.formatter import formatted
from variantry.files.input import decode

_PIECES = re.compile(rb'"[^"\n]*"|\w+|\s|.', re.DOTALL)
_ODD = [
    *(bytes([byte]) for byte in b"\0\t\n\r\x0b\x0c\x1a\xff\x81\"'`#{}()[]|,;.:=*/^-\\<>!&"),
    *(b"0 -1 0.5 1,5 1.200 1e999 1e-999 007 99999999999999999999 .. 0..0 3..1 absent true".split()),
    *(b"sep=; name cost duration end start real uses after when part sum min cardinality".split()),
    *(letter.encode() for letter in "\ufeff\u00a0\u2028\u201c\u00b2\u0663\u0301\u0130\U0001f600"),
]
_SHOP = b"""crew: 1..2
w: real 1..2
list sizes = {1, 2}
pool fitters "Fitters" capacity crew
part wheel[1..2] { size: {1, 2} }
process P {
    operation a { duration = 2 * w ^ 2
        uses 1 fitters }
    one of way after a {
        operation b { duration = 1
            earliest = 3
            uses crew fitters }
        operation c { cost = sum(wheel.size) }
    }
}
aspect speed of P = 1 / P.end
maximize all = speed
test "t" { given crew == 1
    expect count 2
    expect optimum all in 0..1 }
"""
_UVL = b"""namespace Shop
include
\tArithmetic.*
imports
\tpart as p
features
\tRoot {abstract, cost 1}
\t\tmandatory
\t\t\t"A b" {cost 2.5, tags ['x', 2], constraint C => D}
\t\t\t\talternative
\t\t\t\t\tC
\t\t\t\t\tD cardinality [1..2] {cost -3}
\t\t[1..*]
\t\t\tE // remark
\t\t\tp.F
constraints
\t!C | (E & p.G) <=> "A b"
\tsum(cost) + 2 * D.cost < 9 /* remark */
"""


def _folder(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


@cache
def _sound(kind):
    """Sets of files: the model, the files to mutate, and all contents."""
    plant, aircraft = _folder(PLANT), _folder(AIRCRAFT.parent)
    name = min(file for file in plant if file.endswith(".vty"))
    if kind == "uvl":
        part = b"features\n  F\n    or\n      G\n      H\n"
        return [("m.uvl", ["m.uvl"] * 5 + ["part.uvl"], {"m.uvl": _UVL, "part.uvl": part})]
    if kind == "tables":
        pairs = (name, plant), (AIRCRAFT.name, aircraft)
        return [
            (model, sorted(f for f in files if f.endswith(".csv")), files) for model, files in pairs
        ]
    texts = [RandomModel(seed).text.encode() for seed in range(12)] + [_SHOP] * 6
    texts += [EXAMPLES[0].read_bytes(), (ROOT / "variantry" / "cli" / "starter.vty").read_bytes()]
    found = [("m.vty", ["m.vty"], {"m.vty": text}) for text in texts]
    found += [(name, [name], plant)] * 2 + [(AIRCRAFT.name, [AIRCRAFT.name], aircraft)]
    return [*found, (WINDOW.name, ["window.vty"], _folder(WINDOW.parent))]


def mutated(content, pick):
    for _ in range(pick.choice([1, 1, 1, 2, 4])):
        pieces = content.splitlines(True) if pick.random() < 0.25 else _PIECES.findall(content)
        at = pick.randrange(len(pieces) + 1)
        alike = [
            p for p in pieces if p[:1].isalpha() == b"".join(pieces[at : at + 1])[:1].isalpha()
        ]
        new = pick.choice([[], _ODD, _ODD, pieces, alike, alike]) or [b""]
        pieces[at : at + pick.choice([0, 1, 1, 1, 3])] = [pick.choice(new)] * pick.choice(
            [1] * 20 + [300]
        )
        content = b"".join(pieces)
    return content


def attempt(kind, seed):
    """Say whether the mutant loads."""
    pick = random.Random(seed)
    model, targets, files = pick.choice(_sound(kind))
    target = pick.choice(targets)
    content = mutated(files[target], pick)
    if kind == "language":
        with suppress(ModelError):
            once = formatted(decode(content, target))
            assert formatted(decode(once.encode(), target)) == once
    try:
        return bool(unpack(model, files | {target: content}))
    except ModelError as error:
        assert all(fault.hint and fault.line > 0 for fault in error.diagnostics)
        return False


if __name__ == "__main__":
    kind, deadline, finds = sys.argv[1], time.monotonic() + float(sys.argv[2]), {}
    for seed in count(first := int(sys.argv[3]) if sys.argv[3:] else 0):
        started = time.monotonic()
        if started > deadline:
            sys.exit(f"{len(finds)} finds" if finds else print(f"{seed - first} mutants, no find"))
        try:
            attempt(kind, seed)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if finds.setdefault((place.filename, place.lineno), seed) == seed:
                print(f"seed {seed}: {error!r:.150} at {place.filename}:{place.lineno}", flush=True)
        if time.monotonic() - started > 5:
            print(f"seed {seed} took {time.monotonic() - started:.0f} s", flush=True)
