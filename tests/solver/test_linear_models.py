"""The model that CP-SAT gets has the front of brute force, in each of its forms."""

import os
import random
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import product
from unittest.mock import patch

import pytest

import variantry
from tests.support.brute_force import BruteForce, points
from tests.support.random_parts import RandomParts
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.methods.cp_sat import search
from variantry.solver.methods.cp_sat.model import Model
from variantry.solver.methods.cp_sat.simplifying import Simplified
from variantry.solver.methods.cp_sat.translation import Translation
from variantry.solver.network import constraints as net

SEEDS = range(*map(int, os.environ.get("VARIANTRY_LINEAR", "0 16").split()))
AMPLE = 600
FORMS = {
    "counted": {"patterns._PATTERNS_PER_VARIABLE": 10**6},
    "inner groups counted": {"patterns._MOST_COMBINATIONS": 4},
    "ordered": {"patterns._MOST_NODES": 0},
    "no cases": {"patterns._MOST_NODES": 0, "translation._MOST_CASES": 0, "logic._MOST_BREAKS": 0},
}


def assert_fronts(text, requirements):
    model = variantry.loads(text)
    brute = BruteForce(model)
    for count in range(len(requirements) + 1):
        wanted = requirements[:count]
        if not (expected := brute.front(wanted)):
            return
        order = model.configure(time_limit=AMPLE).require(*wanted)
        for name, form in FORMS.items():
            with ExitStack() as stack:
                for setting, value in form.items():
                    stack.enter_context(patch(f"variantry.solver.methods.cp_sat.{setting}", value))
                front = order.optimize(method="cp-sat", workers=1, time_limit=AMPLE)
            assert (front.status, points(front)) == ("optimal", expected), name


@pytest.mark.parametrize("seed", SEEDS)
def test_repeated_parts_have_the_front_of_brute_force(seed):
    generated = RandomParts(seed)
    assert_fronts(generated.text, [generated.requirement()])


def ranges(seed):
    """Optional numbers with holes in their domains, read as sums, steps and products."""
    pick = random.Random(seed)

    def number():
        name, limit = pick.choice(["a", "b", "sum(extra.c)"]), pick.randint(1, 6)
        plain = f"{pick.randint(-4, 5)} * {name}"
        stepped = f"(if {name} > {limit} then {pick.randint(-9, 9)} else 0)"
        rated = f"(if k == x then 2 else if k == y then -3 else 5) * (a + b + {plain})"
        chosen = f"(if k == z then a + b + {plain} else {limit})"
        return pick.choice([plain, plain, plain, stepped, rated, chosen, f"max({name}, {limit})"])

    def test():
        comparison = pick.choice(["<=", ">=", "!=", "<=", ">=", "=="])
        wide = f"{number()} + {number()} + {number()} {comparison} {pick.randint(-5, 20)}"
        narrow = ["k == y", "extra", "a != b", f"any(extra.c >= {pick.randint(1, 7)})"]
        return pick.choice(
            [wide, wide, f"b {comparison} {pick.randint(2, 9)}", *narrow[seed % 2 :]]
        )

    return f"""
        a: 0..{pick.randint(3, 9)}
        b: {{{", ".join(map(str, sorted(pick.sample(range(12), 6))))}}}
        k: {{x, y, z}}
        optional part extra {{
            c: 1..7
            rule "Own": {pick.randint(1, 3)} * c {pick.choice(["<=", ">=", "!="])} a + b
        }}
        shared = ({test()}) or ({test()})
        rule "One": ({test()}) or (({test()}) and shared)
        rule "Two": ({test()}) implies (({test()}) or not shared)
        minimize first = {number()} + {number()} + count({test()})
        maximize second = {number()} + {number()}
    """


@pytest.mark.parametrize("seed", SEEDS)
def test_ranges_have_the_front_of_brute_force(seed):
    # Small tables leave the arithmetic to the network.
    with patch("variantry.solver.compile.tabulations.TABULATION_LIMIT", [4, 60][seed % 2]):
        assert_fronts(ranges(seed), [])


def solved(text):
    """The best value, and the number of variables that CP-SAT was given."""
    sizes, write = [], Model.text

    def measured(model):
        sizes.append(write(model).count("variables {"))
        return write(model)

    with patch.object(Model, "text", measured):
        front = variantry.loads(text).configure().optimize(method="cp-sat", time_limit=AMPLE)
    assert front.status == "optimal"
    return points(front)[0][0], max(sizes)


def test_a_generous_upper_bound_adds_no_variable():
    text = """
        part bar[0..MOST] {
            long: 0..3
            short: 0..5
            rule "Fits": 31 * long + 19 * short <= 100
        }
        rule "Long": sum(bar.long) >= 9
        rule "Short": sum(bar.short) >= 12
        minimize bars = bar
    """
    # The pieces are 507 long, so five bars cannot hold them.
    assert solved(text.replace("MOST", "20")) == solved(text.replace("MOST", "120"))
    assert solved(text.replace("MOST", "20"))[0] == 6


def test_a_long_range_is_one_integer():
    text = """
        a: 0..200
        b: 0..200
        c: 0..200
        rule "Enough": 7 * a + 11 * b + 13 * c == 1000
        minimize pieces = a + b + c
    """
    pairs = product(range(201), repeat=2)
    rests = ((a + b, 1000 - 7 * a - 11 * b) for a, b in pairs)
    least = min(some + rest // 13 for some, rest in rests if rest >= 0 and rest % 13 == 0)
    best, size = solved(text)
    assert best == least and size < 10


def test_one_slot_for_each_is_counted_and_not_searched():
    text = """
        part module[1..16] {
            slot: 1..15
            rule "Own slot": count(module.slot == slot) == 1
        }
        maximize modules = module
    """
    assert solved(text)[0] == 15


def test_a_pool_bounds_the_end_by_its_load():
    text = """
        pool Bench capacity 2
        part chair[25..25] { process Make {
            operation glue { uses Bench\nduration = 3 }
            operation sand after glue { uses Bench\nduration = 2 }
        } }
        minimize last = Make.end
    """
    assert solved(text)[0] == 63


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_a_search_goes_on_from_the_archive_and_bounds_what_is_left(seed):
    model = variantry.loads(RandomParts(seed).text)
    if not (expected := BruteForce(model).front()):
        return

    def after_any_solution(task):
        engine = task.engine.copy(task.budget)
        assert task.problem.replay(engine, ())
        genes = engine.store.lows(task.problem.network.decisions)
        task.archive.offer(engine.store.lows(task.objectives), genes)
        turns = search.Turns(task)
        # Wherever these turns are cut short, the last must be able to go on.
        early = [turns.run(seconds) for seconds in (0, 0.002, 0.01)]
        outcome = turns.run(AMPLE)
        best = list(map(min, zip(*task.archive.front(), strict=True)))
        for each in (*early, outcome):
            assert all(low <= value for low, value in zip(each.least, best, strict=False))
        assert len(best) > 1 or list(outcome.least) == best
        return outcome

    with patch.object(search, "cp_sat", after_any_solution):
        front = model.configure().optimize(method="cp-sat", time_limit=AMPLE)
    assert (front.status, points(front)) == ("optimal", expected)


def test_an_unknown_kind_of_definition_is_declined_by_name():
    @dataclass(frozen=True, eq=False)
    class Logarithm(net.Definition):
        pass

    variables = [net.Variable(1, 9, False)] * 2
    network = net.Network(variables, [Logarithm(1, (0,))], [0])
    with pytest.raises(DeclinedError, match="Logarithm"):
        Translation(Simplified(network, network.constraints, Store(variables), Budget()), ())


def test_a_translation_ends_with_its_budget():
    variables = [net.Variable(1, 9, False)] * 2
    network = net.Network(variables, [net.Maximum(1, (0,))], [0])
    with pytest.raises(OutOfTimeError):
        Simplified(network, network.constraints, Store(variables), Budget(0))
    budget = Budget()
    simplified = Simplified(network, network.constraints, Store(variables), budget)
    budget.stop()
    with pytest.raises(OutOfTimeError):
        Translation(simplified, ())
