"""Ranges so wide that the network rounds, narrowed by requirements to what brute force can list."""

import os
import random
from fractions import Fraction

import pytest

import variantry
from tests.support.brute_force import BruteForce
from tests.support.routes import taking

SEEDS = range(*map(int, os.environ.get("VARIANTRY_RANGES", "0 16").split()))
MODELS_PER_SEED = 10
TOLERANCE = 1e-6
"""Relative. Bounds that went through floating point are shown to seven digits."""


def expression(pick, depth):
    if depth == 0 or pick.random() < 0.12:
        return pick.choice([*"abcabk", pick.choice(["2", "3", "7", "0.5", "1.25", "100"])])
    x, y, z = (expression(pick, depth - 1) for _ in range(3))
    whole = pick.choice(["floor", "round", "ceil", "abs"])
    return pick.choice(
        [
            *(f"({x} {operator} {y})" for operator in "+-*//"),
            *(f"{function}({x}, {y})" for function in ("mod", "min", "max")),
            *(f"{function}({x})" for function in ("sqrt", "ln", whole, whole)),
            f"({x})^2",
            f"({x} - {whole}({x}))",
            f"(if {x} {pick.choice(['<', '<=', '=='])} {y} then {z} else {x})",
        ]
    )


def twins(pick):
    """The wide model, the narrow one, and the requirements that make them the same."""
    wide, narrow, window = "", "", []
    for name in "abc":
        high = pick.choice([2000, 10**9, 10**13, 2**54, 2**55])
        low = pick.choice([0, 1, -high // 2])
        first = pick.choice([max(low, -2), max(low, 5), high - 3, pick.randint(low, high - 3)])
        wide += f"{name}: {low}..{high}\n"
        narrow += f"{name}: {first}..{first + 3}\n"
        window += [f"{name} >= {first}", f"{name} <= {first + 3}"]
    rest = f"k: {{1, 3, 8}}\nv = {expression(pick, pick.choice([2, 3]))}\n"
    return wide + rest, narrow + rest, window


def assert_bounds(state, values):
    low, high = float(min(values)), float(max(values))
    slack = TOLERANCE * max(abs(low), abs(high))
    assert float(state.min) <= low + slack and float(state.max) >= high - slack
    if state.proved:
        assert float(state.min) >= low - slack and float(state.max) <= high + slack


def compare(pick):
    """Say whether there was an answer to compare."""
    wide, narrow, window = twins(pick)
    try:
        brute, model = BruteForce(variantry.loads(narrow)), variantry.loads(wide)
    except variantry.ModelError:
        return False
    values = sorted(brute.values("v") - {None})
    if not values:
        return False
    pivot = pick.choice(values)
    if isinstance(pivot, float):
        pivot = Fraction(round(pivot * 1000), 1000)
    relation = pick.choice(["<=", ">=", "==", "<", "!="])
    wanted = [f"v {relation} {pivot.numerator} / {pivot.denominator}"]
    try:
        order = model.configure(time_limit=0.5).require(*window, *wanted)
        status = order.status
    except variantry.Conflict:
        status = "infeasible"
    except (variantry.ModelError, variantry.LimitError):
        return False
    if status != "unknown":
        assert (status == "feasible") == bool(brute.rows(wanted)), (wide, window, wanted)
    if status == "feasible":
        for name in "av":
            assert_bounds(order.fields[name], brute.values(name, wanted))
        listed, possible = order.fields["k"], brute.values("k", wanted)
        assert set(listed.values) == possible if listed.proved else set(listed.values) >= possible
    return status != "unknown"


@pytest.mark.parametrize("seed", SEEDS)
def test_no_answer_differs_from_brute_force(seed):
    # The brief search would answer nearly all of these before the exact methods had a turn.
    with taking({"interactive.oracle._BRIEF_SEARCH": 0}):
        compared = [compare(random.Random(f"{seed} {each}")) for each in range(MODELS_PER_SEED)]
    assert any(compared)
