"""CP-SAT and CaDiCaL: right answers, and no harm to the host."""

import os
import random
import signal
import subprocess
import sys
from unittest.mock import patch

import pytest

import variantry
from tests.conftest import MODELS, order
from tests.support.brute_force import BruteForce, points
from variantry.solver.external.process import SolverProcess

SEEDS = range(int(os.environ.get("VARIANTRY_PRICES", "40")))


def priced(seed):
    """Prices with cents, discounts and tax make products of large numbers."""
    pick = random.Random(seed)
    operations = "".join(
        f"""operation o{n} {f"after o{n - 1}" * (n > 0)} {{
            teams: 1..{pick.randint(2, 4)}
            duration = {pick.randint(5, 90) / 10} / teams
            cost = {pick.randint(100, 10 ** pick.randint(3, 6)) / 100} * teams
        }}\n"""
        for n in range(pick.randint(2, 3))
    )
    return f"""
        extra: {{{pick.randint(1, 4)}, {pick.randint(5, 90)}}}
        process Make {{ {operations} }}
        net = extra + Make.cost
        minimize price = net * (1 - Make.o1.teams / 100) * {pick.choice([1, 1.19, 1.077])}
        minimize days = Make.end
        maximize score = {pick.choice(["max(net, price)", "net", "price"])} * days - 3.24 * extra
    """


@pytest.mark.parametrize("seed", SEEDS)
def test_fronts_with_large_products_equal_brute_force(seed):
    model = variantry.loads(priced(seed))
    front = model.configure().optimize(method="cp-sat")
    assert (front.status, points(front)) == ("optimal", BruteForce(model).front())


@pytest.mark.parametrize("name", ["short_front", "crew_three_criteria"])
def test_known_faults_of_or_tools_are_avoided(name):
    # A crash that was survived would go unseen.
    with patch("variantry.solver.external.process.CrashError", AssertionError):
        start = variantry.load(MODELS / f"{name}.vty").configure()
        front = start.optimize(method="cp-sat", workers=2)
    assert (front.status, len(front.solutions)) == ("optimal", 16)


def crashing(times):
    """The first few solver processes die of a segmentation fault as they are asked."""
    ask, left = SolverProcess.ask, iter(range(times))

    def dying(self, request, should_stop):
        if next(left, None) is not None:
            self._process.send_signal(signal.SIGSEGV)
        return ask(self, request, should_stop)

    return patch.object(SolverProcess, "ask", dying)


def test_one_crash_of_cp_sat_is_survived():
    with crashing(1):
        front = variantry.load(MODELS / "due_dates.vty").configure().optimize(method="cp-sat")
    assert (front.status, points(front)) == ("optimal", [(0,)])


def test_a_solver_that_always_crashes_proves_nothing():
    start = variantry.load(MODELS / "two_processes.vty").configure()
    with crashing(10**9):
        with pytest.raises(variantry.ModelError, match="CP-SAT crashed"):
            start.optimize(method="cp-sat")
        front = start.optimize(generations=3)
    assert (front.status, points(front)) == ("feasible", [(1,)])


def three_sat(variables, clauses, seed=0):
    pick = random.Random(seed)
    lines = [f"x{n}: bool" for n in range(variables)]
    for _ in range(clauses):
        literals = (f"{pick.choice(['', 'not '])}x{n}" for n in pick.sample(range(variables), 3))
        lines.append(f'rule "r": {" or ".join(literals)}')
    return "\n".join(lines)


def test_search_takes_over_where_cadical_crashes():
    with crashing(10**9):
        assert order(three_sat(900, 2000)).fill().choices


INTERRUPTED_HOST = """
import signal, sys, variantry
from variantry.solver.external.process import SolverProcess

ask = SolverProcess.ask
def announcing(*arguments):
    print("searching", flush=True)
    return ask(*arguments)
SolverProcess.ask = announcing
try:
    variantry.load(sys.argv[1]).configure(time_limit=600).status
except KeyboardInterrupt:
    print("interrupted; blocked:", sorted(signal.pthread_sigmask(signal.SIG_BLOCK, [])))
"""


def test_ctrl_c_inside_cadical_is_a_plain_keyboard_interrupt(write):
    line = [sys.executable, "-c", INTERRUPTED_HOST, write("hard.vty", three_sat(520, 2215))]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as host:
        assert host.stdout.readline() == "searching\n"
        host.send_signal(signal.SIGINT)
        assert host.stdout.read() == "interrupted; blocked: []\n"
    assert host.returncode == 0


def test_no_native_solver_is_loaded_into_the_host(write):
    script = "import sys, variantry\n"
    for path in (write("large.vty", three_sat(900, 2000)), MODELS / "due_dates.vty"):
        script += f"variantry.load({str(path)!r}).configure().fields\n"
    script += "assert not {'ortools', 'pysat', 'pysolvers'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_time_limit_ends_a_hard_search_and_the_answer_says_so():
    hard = variantry.loads(three_sat(520, 2215)).configure(time_limit=0.3)
    assert (hard.status, hard.complete, hard.fields["x1"].proved) == ("unknown", False, False)


def test_a_forked_host_starts_solvers_of_its_own():
    start = variantry.load(MODELS / "due_dates.vty").configure()
    start.optimize()
    if (child := os.fork()) == 0:
        os._exit(int(points(start.optimize()) != [(0,)]))
    assert points(start.optimize()) == [(0,)]
    assert os.waitpid(child, 0)[1] == 0
