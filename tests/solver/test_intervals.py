"""Halving, and the settling of near ties, against brute force."""

import os
from contextlib import contextmanager
from unittest.mock import patch

import pytest

import variantry
from tests.solver.test_random_models import assert_fields, order_of
from tests.support.brute_force import BruteForce, points
from tests.support.random_models import RandomModel
from tests.support.random_parts import RandomParts
from tests.support.random_prices import RandomPrices
from variantry.solver.errors import DeclinedError
from variantry.solver.methods.intervals import split_intervals

SEEDS = range(int(os.environ.get("VARIANTRY_EXAMPLES", "25")))


def halve(task, phases):
    return split_intervals(task)


@contextmanager
def by_halving_alone(largest_finite_range):
    with (
        patch("variantry.solver.compile.tabulations.TABULATION_LIMIT", 6),
        patch("variantry.solver.compile.choices.LARGEST_FINITE_RANGE", largest_finite_range),
        patch("variantry.solver.interactive.extremes._SMALL", 0),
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
