"""A price under a deadline is proved without CP-SAT where the deadline does not bind."""

import os
from decimal import Decimal
from unittest.mock import patch

import pytest

import variantry
from tests.solver.test_random_shops import AMPLE, flat, front_of, is_among, optimized, order_of
from tests.support.brute_force import points
from tests.support.random_shops import Goal, RandomShop, comparing

SEEDS = range(*map(int, os.environ.get("VARIANTRY_DEADLINES", "0 40").split()))
BENCH = """
    pool Bench capacity 1
    pieces: 1..5000
    express: bool
    process Shop {
        operation cut { uses 1 Bench
            duration = pieces }
        operation glue { uses 1 Bench
            duration = pieces }
    }
    rule "Express": express implies Shop.end <= 100
    price = 3 * pieces + (if express then 20 else 0)
    each = 3 + 20 / pieces
"""


@pytest.mark.parametrize(
    ("criteria", "best"),
    [
        ({"maximize": "price"}, [(15000,)]),
        ({"minimize": "each"}, [(Decimal("3.004"),)]),
        ({"maximize": "each", "minimize": "price"}, [(3, 23)]),
    ],
)
def test_a_deadline_that_does_not_bind_needs_no_search_over_schedules(criteria, best):
    with patch("variantry.solver.methods.auto.prove_plans", side_effect=AssertionError):
        order = variantry.loads(BENCH).configure().require("not express or pieces <= 40")
        front = order.optimize(**criteria, time_limit=AMPLE)
    assert (front.status, points(front)) == ("optimal", best)


def test_a_deadline_that_binds_through_the_pool_is_kept():
    """Side by side, 100 pieces would be done in time. On one bench only 50 are."""
    order = variantry.loads(BENCH).configure(time_limit=AMPLE).require("express")
    front = order.optimize(maximize="price", time_limit=AMPLE)
    assert (front.status, points(front)) == ("optimal", [(170,)])
    assert (order.fields["price"].max, order.fields["price"].proved) == (170, True)


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_price_under_a_deadline_equals_brute_force(seed, rounded):
    shop = RandomShop(seed)
    wanted = [comparing("last", "<=", shop.pick.randint(3, 12))]
    goals = [Goal("price", shop.pick.random() < 0.5, gains_from_delay=False)]
    horizon = "variantry.solver.compile.shops._LONGEST_HORIZON"
    with patch(horizon, 0 if rounded else 10**6):
        if not (order := order_of(shop, wanted)):
            return
        front = optimized(order, goals, generations=3, population=10, time_limit=AMPLE)
    plans = flat(shop.solutions(wanted, goals))
    assert rounded or front.status == "optimal"
    assert front.status != "optimal" or points(front) == front_of(plans, goals)
    assert all(is_among(solution, plans) for solution in front.solutions)
