"""What local search shows of a value is so, on models with every kind of constraint."""

import os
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
