"""The library leaves the settings of its host's process as it finds them."""

import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conftest import ROOT
from variantry.quiet import quietly


def test_quiet_threads_that_overlap_leave_the_host_its_warnings():
    def work(entered, released):
        with quietly():
            entered.set()
            released.wait()
            warnings.warn("a library's", stacklevel=1)

    with warnings.catch_warnings(action="error"), ThreadPoolExecutor(2) as pool:
        before, running = list(warnings.filters), []
        for _ in range(2):
            entered, released = threading.Event(), threading.Event()
            running.append((pool.submit(work, entered, released), released))
            entered.wait()
        try:
            with pytest.raises(UserWarning):
                warnings.warn("the host's", stacklevel=1)
        finally:
            # The first to enter is the first to leave.
            for future, released in running:
                released.set()
                future.exception()
        assert [future.result() for future, _ in running] == [None, None]
        assert warnings.filters == before


HOST = """
import csv, decimal, gc, locale, logging, os, random, signal, sys, warnings
from concurrent.futures import ThreadPoolExecutor
# These add filters for their own warnings as they are imported.
import matplotlib.figure, numpy, openpyxl, scipy.optimize
from ortools.sat.python import cp_model

def settings():
    return {
        "warnings": list(warnings.filters), "gc": (gc.isenabled(), gc.get_threshold()),
        "matplotlib": repr(dict(dict.items(matplotlib.rcParams))), "numpy": numpy.geterr(),
        "recursion": sys.getrecursionlimit(), "digits": sys.get_int_max_str_digits(),
        "decimal": (decimal.getcontext().prec, decimal.getcontext().rounding),
        "csv": csv.field_size_limit(), "locale": locale.setlocale(locale.LC_ALL),
        "random": (random.getstate(), numpy.random.get_state()[1].tolist()),
        "signal": signal.getsignal(signal.SIGINT), "folder": os.getcwd(),
        "logging": (logging.root.level, list(logging.root.handlers)),
    }

book = openpyxl.Workbook()
for row in [("name", "cost"), *((f"n{n}", n) for n in range(300))]:
    book.active.append(row)
book.save("c.xlsx")
before = settings()
import variantry

def work(seed):
    text = 'catalog C from "c.xlsx"\\nc: C\\nx: real 0..3\\nminimize f = (x - 1) ^ 2 + c.cost'
    variantry.loads(text, "m.vty").configure().optimize(generations=1, seed=seed)

sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(4) as pool:
    list(pool.map(work, range(8)))
for path in sys.argv[1:]:
    model = variantry.load(path)
    model.export("turtle")
    [first, *_] = model.configure().optimize(method="cp-sat").solutions
    model.work_order(first).draw_gantt("plan.png")
print([name for name, value in settings().items() if value != before[name]])
"""


def test_no_setting_of_the_process_is_changed(tmp_path):
    models = ROOT / "examples" / "bicycle.vty", ROOT / "examples" / "glazing" / "glazing.vty"
    line = [sys.executable, "-c", HOST, *models]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[]\n", "")
