"""Halving, and the settling of near ties, against brute force."""

import os
from contextlib import contextmanager
from unittest.mock import patch

import pytest

import variantry
from tests.solver.test_random_models import assert_bounds_hold, assert_fields, order_of
from tests.support.brute_force import BruteForce, points
from tests.support.random_models import RandomModel
from tests.support.random_parts import RandomParts
from tests.support.random_prices import RandomPrices
from variantry.solver.compile.compiler import compile_model
from variantry.solver.errors import DeclinedError
from variantry.solver.methods.intervals import split_intervals
from variantry.solver.network.constraints import StepFunction

SEEDS = range(int(os.environ.get("VARIANTRY_EXAMPLES", "15")))


def halve(task, without):
    return split_intervals(task)


@contextmanager
def by_halving_alone(largest_finite_range):
    with (
        patch("variantry.solver.compile.tabulations.TABULATION_LIMIT", 6),
        patch("variantry.solver.compile.choices.LARGEST_FINITE_RANGE", largest_finite_range),
        patch("variantry.solver.interactive.probes._SMALL", 0),
        patch("variantry.solver.interactive.oracle._BRIEF_SEARCH", 0),
        patch(
            "variantry.solver.kernel.pareto.interval_search.PLAIN_FAILURES",
            largest_finite_range % 2 * 500,
        ),
        patch("variantry.solver.methods.portfolio._in_turns", halve),
        patch("variantry.solver.methods.settling._by_cp_sat", side_effect=DeclinedError("", "")),
    ):
        yield


def assert_agrees(text):
    model = variantry.loads(text)
    brute = BruteForce(model)
    if order := order_of(model, brute, []):
        front = order.optimize()
        assert (front.status, points(front)) == ("optimal", brute.front([]))
        assert order.complete
        assert_fields(order, brute, [])


@pytest.mark.parametrize("fine", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_prices_are_proved(seed, fine):
    with by_halving_alone(largest_finite_range=2 + seed % 7):
        assert_agrees(RandomPrices(seed, fine).text)


@pytest.mark.parametrize("seed", SEEDS)
def test_parts_and_tables_are_proved(seed):
    with by_halving_alone(largest_finite_range=2):
        assert_agrees(RandomModel(seed).text)


@pytest.mark.parametrize("seed", SEEDS)
def test_ordering_instances_loses_nothing(seed):
    with by_halving_alone(largest_finite_range=2 + seed % 2):
        assert_agrees(RandomParts(seed).text)


def test_a_difference_that_rounding_hides_is_found():
    # Each amount costs 1e-20 less a piece than the one before, far below the network's unit.
    text = """
        amount: 2000..5000
        size: 2000..5000
        minimize price = (size * 1000003 / 1000033) * (1 - amount * 0.00000000000000000001)
    """
    front = variantry.loads(text).configure().optimize()
    assert front.status == "optimal"
    assert [(each.choices["amount"], each.choices["size"]) for each in front.solutions] == [
        (5000, 2000)
    ]


def test_a_search_that_is_cut_short_keeps_true_bounds():
    for seed in SEEDS:
        model = variantry.loads(RandomPrices(seed).text)
        brute = BruteForce(model)
        with (
            by_halving_alone(largest_finite_range=2),
            patch("variantry.solver.methods.intervals._DIVE_NODES", 1),
            patch("variantry.solver.methods.intervals._ALL_NODES", 1 + seed % 9),
            patch("variantry.solver.methods.auto._with_choices_alone", split_intervals),
        ):
            if brute.rows():
                assert_bounds_hold(model.configure().optimize(), brute, [])


def network_of(text):
    return compile_model(variantry.loads(text)._compiled.knowledge).network


def test_a_quotient_is_compared_without_a_guess():
    network = network_of("""
        loan: 1..900000000
        value: 1..1200000000
        rule "Loan to value": 3 * (loan / value) + 0.1234567 <= 0.8
    """)
    assert network.exact


def test_a_margin_is_not_negative_even_by_filtering():
    network = network_of("""
        catalog Fabric {
            name | price | cost
            a    | 10    | 9
            b    | 50    | 20
        }
        fabric: Fabric
        area: 1000..9000
        rule "No loss": area * fabric.price - area * fabric.cost >= 0
    """)
    assert not any(isinstance(each, StepFunction) for each in network.constraints)


@pytest.mark.parametrize(
    ("ranges", "requirements"),
    [
        ("b: 0..10^8", ["b == 1000001", "c <= 79", "c / (sqrt(b) - 1000) > 157000"]),
        ("b: 0..2000", ["b == 1000", "c <= 4", "round(c * exp(b / 7) / exp(1000 / 7)) == 3"]),
        ("b: 0..10^16", ["b <= 3", "sin(b) + c > 2000.9"]),
    ],
)
def test_no_choice_goes_to_an_end_where_only_the_evaluator_sees_the_harm(ranges, requirements):
    with patch("variantry.solver.interactive.oracle._BRIEF_SEARCH", 0):
        model = variantry.loads(f"{ranges}\nc: 1..2000")
        assert model.configure().require(*requirements).status == "feasible"


def test_an_error_beyond_the_range_of_a_variable_does_not_overflow():
    model = variantry.loads("""
        a: 1..2^54
        c: 0..2^31
        k: {1, 3, 8}
        v = mod(a, a / 7) / mod(k, c)
    """)
    field = model.configure().require("a <= 4", "c >= 5", "c <= 8", "v >= 0").fields["v"]
    assert field.min <= 0 <= field.max
