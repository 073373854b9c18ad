"""Mutate sound files, and load them. Nothing but a `ModelError` may come out.

python -m tests.support.fuzzing KIND SECONDS [FIRST_SEED]

Each kind is a module in `fuzzers/`. The seconds are those of the CPU, so a busy machine tries as
many mutants as an idle one.
"""

import random
import re
import sys
import time
import traceback
from functools import cache
from importlib import import_module
from itertools import count
from pkgutil import iter_modules

from tests.support import fuzzers
from variantry import ModelError

KINDS = [module.name for module in iter_modules(fuzzers.__path__)]

_PIECES = re.compile(rb'"[^"\n]*"|\w+|\s|.', re.DOTALL)
_ODD = [
    *(bytes([byte]) for byte in b"\0\t\n\r\x0b\x0c\x1a\xff\x81\"'`#{}()[]|,;.:=*/^-\\<>!&"),
    *(b"0 -1 0.5 1,5 1.200 1e999 1e-999 007 99999999999999999999 .. 0..0 3..1 absent true".split()),
    *(b"sep=; name cost duration end start real uses after when part sum min cardinality".split()),
    *(letter.encode() for letter in "\ufeff\u00a0\u2028\u201c\u00b2\u0663\u0301\u0130\U0001f600"),
]


@cache
def _fuzzer(kind):
    """Its samples, and the function that loads one."""
    module = import_module(f"{fuzzers.__name__}.{kind}")
    return module.samples(), getattr(module, "load", fuzzers.load_model)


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
    samples, load = _fuzzer(kind)
    sample = pick.choice(samples)
    target = pick.choice(sample.targets)
    files = sample.files | {target: mutated(sample.files[target], pick)}
    try:
        load(sample._replace(targets=[target], files=files))
    except ModelError as error:
        assert all(fault.hint and fault.line > 0 for fault in error.diagnostics)
        return False
    return True


if __name__ == "__main__":
    kind, deadline, finds = sys.argv[1], time.process_time() + float(sys.argv[2]), {}
    for seed in count(first := int(sys.argv[3]) if sys.argv[3:] else 0):
        started = time.process_time()
        if started > deadline:
            sys.exit(f"{len(finds)} finds" if finds else print(f"{seed - first} mutants, no find"))
        try:
            attempt(kind, seed)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if finds.setdefault((place.filename, place.lineno), seed) == seed:
                print(f"seed {seed}: {error!r:.150} at {place.filename}:{place.lineno}", flush=True)
        if time.process_time() - started > 5:
            print(f"seed {seed} took {time.process_time() - started:.0f} s", flush=True)
