"""Rounding and floating functions against brute force, with small numbers on the wide routes."""

import os
import random
import re
from contextlib import contextmanager
from itertools import compress, product

import pytest

import variantry
from tests.solver.test_random_models import WIDE, assert_bounds_hold, assert_fields, order_of
from tests.support.brute_force import BruteForce, points
from tests.support.random_numbers import FLOATING, RandomNumbers
from tests.support.routes import taking
from variantry.kb.evaluator import Evaluation
from variantry.kb.values import publish
from variantry.solver.branching import cases
from variantry.solver.compile.compilation import NumericReading
from variantry.solver.kernel.core.budget import Budget

SEEDS = range(*map(int, os.environ.get("VARIANTRY_NUMBERS", "0 16").split()))
# By turns: all choices are intervals, all are finite but never tabulated together, or as usual.
ROUTES = [WIDE, WIDE, {"compile.tabulations.TABULATION_LIMIT": 1}, {}]


@contextmanager
def case(seed, **options):
    with taking(ROUTES[seed % len(ROUTES)]):
        generated = RandomNumbers(seed, **options)
        print(generated.text)
        model = variantry.loads(generated.text)
        wanted = [generated.requirement() for _ in range(generated.random.randint(0, 1))]
        print(wanted)
        brute = BruteForce(model)
        yield model, order_of(model, brute, wanted), brute, wanted


@pytest.mark.parametrize("seed", SEEDS)
def test_rounding_is_exact(seed):
    with case(seed) as (model, order, brute, wanted):
        if order is None:
            return
        assert_fields(order, brute, wanted)
        if model._compiled.base.network.floating:
            # A quotient of quotients can be so fine that it has a pole as a divisor.
            return
        assert order.complete
        assert order.count() == len(brute.rows(wanted))
        for method in ("auto", "elimination", "branch-and-bound", "enumerate", "cp-sat"):
            try:
                front = order.optimize(method=method)
            except variantry.ModelError as error:
                assert method != "auto" and "declines" in str(error)
                continue
            assert (front.status, points(front)) == ("optimal", brute.front(wanted)), method


@pytest.mark.parametrize("seed", SEEDS)
def test_rounding_huge_numbers_never_gives_a_wrong_answer(seed):
    with case(seed, scale=10**17 + 3) as (model, order, brute, wanted):
        if order is None:
            return
        assert_fields(order, brute, wanted)
        if not model._compiled.base.network.floating:
            assert order.count() == len(brute.rows(wanted))
        front = order.optimize(time_limit=5)
        assert front.solutions
        assert_bounds_hold(front, brute, wanted)
        assert front.status != "optimal" or points(front) == brute.front(wanted)


@pytest.mark.parametrize("seed", SEEDS)
def test_floating_functions_lose_no_solution(seed):
    with case(seed, floating=True) as (_, order, brute, wanted):
        if order is None:
            return
        rows = brute.rows(wanted)
        assert_fields(order, brute, wanted)
        for row in rows[:: 1 + len(rows) // 6]:
            values = {name: brute.evaluation.columns[name][row] for name in "ab"}
            order.require(*(f"{name} == {publish(value)}" for name, value in values.items()))
        front = order.optimize(time_limit=5)
        assert front.solutions
        assert_bounds_hold(front, brute, wanted)
        assert front.status != "optimal" or points(front) == brute.front(wanted)
        # Only at a pole does the search not know what a criterion is.
        if len(front.bounds) == len(brute.knowledge.criteria) == 1:
            assert float(*points(front)[0]) == pytest.approx(
                float(*brute.front(wanted)[0]), abs=1e-3
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_excludes_a_point_of_real_choices(seed):
    generated = RandomNumbers(seed, floating=seed % 2 == 1)
    print(generated.text)
    # The points of the ranges in steps are among those of the real ranges.
    brute = BruteForce(variantry.loads(generated.text))
    real = re.sub(r"^([ab]): (\S+).*", r"\1: real \2", generated.text, flags=re.MULTILINE)
    rows = brute.rows()
    if not rows:
        return
    order = variantry.loads(real).configure(time_limit=1)
    columns = brute.evaluation.columns
    floats = {path: list(columns[path]) for path in columns}
    floats.update({path: list(map(float, columns[path])) for path in "ab"})
    choices = {field.path: floats[field.path] for field in brute.knowledge.choices}
    knowledge = order._compiled.knowledge
    evaluation = Evaluation(knowledge.order, choices, len(floats["a"]))
    valid = evaluation.valid(knowledge.choices, knowledge.constraints, ())
    for path, state in order.fields.items():
        for value in compress(evaluation.columns[path], valid):
            if state.numeric and value is not None:
                assert state.min <= publish(value) <= state.max, path


RANGES = ["0..5000", "-90000..90000", "1..1000000000000", "real 0..2", "real -700..800"]
ARGUMENTS = ["x", "x / 1000", "x * pi / 180", "1 / (x + 0.3)", "sqrt(abs(x)) - 1", "1 - x / 5000"]


@pytest.mark.parametrize("name", FLOATING)
def test_the_network_is_within_its_stated_error(name):
    chance = random.Random(name)
    checked = 0
    for domain, argument in product(RANGES, ARGUMENTS):
        problem = variantry.loads(f"x: {domain}\ny = {name}({argument})")._compiled.base
        reading, x = problem.compilation.readings["y"], problem.compilation.genes["x"].var
        if not isinstance(reading, NumericReading):
            continue
        number, root = reading.value, problem.engine(Budget())
        last = problem.network.variables[x].high
        for code in (0, 1, last // 2, last - 1, last, *chance.sample(range(last), 8)):
            engine = root.copy(Budget())
            assert engine.fix([x], [code])
            # Among the guesses there is always one that the evaluator agrees with.
            near = False
            for _ in cases(engine, sorted(problem.network.guesses)):
                store = engine.store
                [true] = problem.evaluate([store.lows(problem.network.decisions)]).columns["y"]
                if true is None or any(store.bounds(flag)[0] for flag in number.form.unless):
                    near = True
                    break
                checked += 1
                near |= abs(number.at(store.bounds(number.var)[0]) - true) <= number.form.error
            assert near, (domain, argument, code)
    assert checked > 100


@pytest.mark.parametrize("term", ["a / b + floor(a / b)", "floor(2 * (a / b + floor(a / b))) / 2"])
@pytest.mark.parametrize("top", [2**54, 2**55])
def test_a_quotient_is_told_from_its_floor_where_they_share_a_variable(term, top):
    model = variantry.loads(f"a: 0..{top}\nb: 1..2000")
    order = model.configure().require("a == 7", "b == 2")
    assert order.require(f"{term} > 6.4", f"{term} < 6.6").count() == 1


def test_a_wrong_guess_near_a_pole_offers_no_value():
    model = variantry.loads("""
        c: 1..2^55
        k: {1, 3, 8}
        size = if k < mod(c, k / c) then "large" else "small"
    """)
    assert model.configure().require("c >= 5", "c <= 8").fields["size"].values == ["small"]


def test_the_range_of_floats_is_no_proved_bound():
    model = variantry.loads("b: 1..10^13\nc: 1..2^54\nv = round(2 * b / mod(b, c))")
    order = model.configure().require("b >= 3126124495896", "b <= 3126124495899", "c >= 2^54 - 3")
    field = order.require("v <= 2").fields["v"]
    assert field.min <= 2 <= field.max
    assert field.proved == (field.min == field.max)
