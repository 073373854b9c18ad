"""What local search shows of a value is so, on models with every kind of constraint."""

import os
import random
from unittest.mock import patch

import pytest

import variantry
from tests.solver.test_random_models import assert_fields, order_of
from tests.solver.test_random_parts import WALKS
from tests.support.brute_force import BruteForce
from tests.support.random_models import RandomModel
from tests.support.routes import taking
from variantry.solver.interactive.supports import _Witnesses

SEEDS = range(int(os.environ.get("VARIANTRY_EXAMPLES", "25")))
TABULATED = {name: value for name, value in WALKS.items() if not name.startswith("compile.")}


@pytest.mark.parametrize("route", [WALKS, TABULATED], ids=["arithmetic", "tabulated"])
def test_domains_equal_brute_force(route):
    gains, walk = [], _Witnesses._walk

    def noted(witnesses):
        before = witnesses._finder.remaining()
        walk(witnesses)
        gains.append(before - witnesses._finder.remaining())

    with patch.object(_Witnesses, "_walk", noted), taking(route):
        for seed in SEEDS:
            generated = RandomModel(seed)
            model = variantry.loads(generated.text)
            brute, wanted = BruteForce(model), [generated.requirement() for _ in range(2)]
            for count in range(len(wanted) + 1):
                if order := order_of(model, brute, wanted[:count]):
                    assert order.complete
                    assert_fields(order, brute, wanted[:count])
    assert sum(gains) > len(SEEDS)


def quotients(seed):
    """Sums of quotients, under a limit that rounding often leaves open."""
    pick = random.Random(seed)
    return f"""
        part zone[1..2] {{ water: {pick.randint(1, 3)}..{pick.randint(6, 9)}
            flow: {pick.randint(2, 4)}..{pick.randint(6, 9)}
            hours = water / (flow + water) }}
        rule "Night": sum(zone.hours) {pick.choice(["<=", "<", ">"])} {pick.randint(5, 12) / 10}
        rule "Plot": sum(zone.water) >= sum(zone.flow) - {pick.randint(0, 6)}
    """


def test_a_walk_trusts_no_comparison_that_rounding_leaves_open():
    gains, walk = [], _Witnesses._walk

    def noted(witnesses):
        before = witnesses._finder.remaining()
        walk(witnesses)
        if not witnesses._problem.network.exact:
            gains.append(before - witnesses._finder.remaining())

    coarse = {"compile.tabulations.TABULATION_LIMIT": 1, "compile.arithmetic.PRECISION": 16}
    with patch.object(_Witnesses, "_walk", noted), taking(TABULATED | coarse):
        for seed in SEEDS:
            model = variantry.loads(quotients(seed))
            brute = BruteForce(model)
            if order := order_of(model, brute, []):
                assert order.complete
                assert_fields(order, brute, [])
    assert sum(gains) > len(SEEDS)
