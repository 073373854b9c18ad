"""Every question about pools follows one definition, as brute force over all orders finds it."""

import os
from unittest.mock import patch

import pytest

import variantry
from tests.support.brute_force import points, undominated
from tests.support.random_shops import Goal, RandomShop
from variantry.kb.values import publish

SEEDS = range(*map(int, os.environ.get("VARIANTRY_SHOPS", "0 150").split()))
AMPLE = 600
"""A time limit that no proof reaches, even with its tenth of it on a busy machine."""


def flat(solutions):
    return [plan for plans in solutions for plan in plans]


def front_of(plans, goals):
    signs = [-1 if goal.maximize else 1 for goal in goals]
    signed = {
        tuple(sign * plan.numbers[goal.name] for sign, goal in zip(signs, goals, strict=True))
        for plan in plans
    }
    return [
        tuple(publish(sign * value) for sign, value in zip(signs, point, strict=True))
        for point in undominated(signed)
    ]


def optimized(order, goals, **options):
    return order.optimize(
        minimize=[goal.name for goal in goals if not goal.maximize],
        maximize=[goal.name for goal in goals if goal.maximize],
        **options,
    )


def is_among(solution, plans):
    starts = {f"{each.operation}.start": each.start for each in solution.schedule}
    return any(
        plan.choices == solution.choices
        and all(publish(plan.numbers[path]) == start for path, start in starts.items())
        for plan in plans
    )


def order_of(shop, wanted):
    """None where both the product and brute force find a conflict."""
    start = variantry.loads(shop.text).configure(time_limit=AMPLE)
    try:
        order = start.require(*(each.text for each in wanted))
    except variantry.Conflict as conflict:
        assert not shop.solutions([each for each in wanted if each.text in conflict.requirements])
        assert not shop.solutions(wanted)
        return None
    return order


def requirements_of(shop):
    return [shop.condition() for _ in range(shop.pick.choice([0, 1, 1, 2]))]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_question_equals_brute_force(seed):
    shop = RandomShop(seed)
    wanted = requirements_of(shop)
    if not (order := order_of(shop, wanted)):
        return
    assert order.count() == len(shop.solutions(wanted)) > 0
    check_methods(shop, order, wanted)
    check_fields(shop, order, wanted)
    check_why(shop, order, wanted)
    shortest = shop.solutions(wanted, shortest=True)
    assert is_among(order.fill(), shortest[0])


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_deadline_bounds_the_numbers_that_are_too_wide_to_list(seed):
    shop = RandomShop(seed)
    wanted = [shop.condition()]
    with (
        patch("variantry.solver.compile.tabulations.TABULATION_LIMIT", 1),
        patch("variantry.solver.compile.choices.LARGEST_FINITE_RANGE", 1),
    ):
        if not (order := order_of(shop, wanted)):
            return
        for path in (f"{each}.teams" for each in shop.sure):
            values = {plans[0].choices[path] for plans in shop.solutions(wanted)}
            assert (order.fields[path].min, order.fields[path].max) == (min(values), max(values))


def test_a_deadline_bounds_a_sum_of_wide_choices():
    jobs = "".join(f"operation {x}_job {{ uses 1 Bench\nduration = {x} }}\n" for x in "abc")
    choices = "".join(f"{x}: 1..9000\n" for x in "abc")
    text = f"pool Bench capacity 1\n{choices}process Shop {{\n{jobs}}}\nweight = a + 2 * b + 3 * c"
    order = variantry.loads(text).configure(time_limit=AMPLE).require("Shop.end <= 100")
    # One bench does the three jobs one after another.
    assert (order.fields["a"].max, order.fields["weight"].max) == (98, 1 + 2 + 3 * 98)


def check_methods(shop, order, wanted):
    for goals, method in ((shop.criteria, "auto"), (shop.goals(), "cp-sat")):
        plans = flat(shop.solutions(wanted, goals))
        front = optimized(order, goals, method=method, time_limit=AMPLE)
        assert (front.status, points(front)) == ("optimal", front_of(plans, goals))
        assert all(is_among(solution, plans) for solution in front.solutions)
    method = shop.pick.choice(["cfb-ea", "mcgp"])
    bred = optimized(order, goals, method=method, generations=3, population=10, archive=6)
    assert all(is_among(solution, plans) for solution in bred.solutions)
    signed = [
        tuple(-value if goal.maximize else value for goal, value in zip(goals, point, strict=True))
        for point in points(bred)
    ]
    assert signed == undominated(signed)


def check_fields(shop, order, wanted):
    """A bound is that of the field as a criterion, and no point of the model's front passes it."""
    offered = order.optimize(time_limit=AMPLE).solutions
    offered = [p for p in flat(shop.solutions(wanted)) if any(is_among(s, [p]) for s in offered)]
    for name in ("price", "last", "total", "watched", "off", *shop.ends):
        state = order.fields[name]
        ends = []
        for up in (False, True):
            goals = [Goal(name, up, name == "off" or (up and name != "price"))]
            [(best,)] = front_of(flat(shop.solutions(wanted, goals)), goals)
            ends.append(best)
        assert state.min <= ends[0] and ends[1] <= state.max, name
        assert not state.proved or [state.min, state.max] == ends, name
        assert all(state.min <= publish(p.numbers[name]) <= state.max for p in offered), name
    for path in ("extra", *(f"{each}.teams" for each in shop.sure)):
        values = {plans[0].choices[path] for plans in shop.solutions(wanted)}
        assert set(order.fields[path].values) == values
    assert {plan.numbers["on_time"] for plan in offered} <= set(order.fields["on_time"].values)
    for value in order.fields["on_time"].values if order.complete else ():
        order.require("on_time" if value else "not on_time")


def check_why(shop, order, wanted):
    asked = shop.condition()
    verdict = order.why(asked.text).status
    assert (verdict == "impossible") == (not shop.solutions([*wanted, asked]))
    if verdict == "forced":
        assert all(asked.holds(p.numbers) for p in flat(shop.solutions(wanted, shortest=True)))


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_rounded_durations_give_exact_schedules_and_no_false_claim(seed):
    shop = RandomShop(seed)
    wanted = requirements_of(shop)
    with patch("variantry.solver.compile.shops._LONGEST_HORIZON", 0):
        if not (order := order_of(shop, wanted)):
            return
        plans = flat(shop.solutions(wanted, shop.criteria))
        front = optimized(order, shop.criteria, generations=5, population=10, archive=6)
        assert front.status != "optimal" or points(front) == front_of(plans, shop.criteria)
        assert front.status != "infeasible" or not plans
        assert all(is_among(solution, plans) for solution in front.solutions)
        if order.status == "feasible":
            assert is_among(order.fill(), flat(shop.solutions(wanted, shortest=True)))
            lengths = [publish(plan.length) for plan in flat(shop.solutions(wanted, shortest=True))]
            assert order.fields["last"].min <= min(lengths)
            assert order.fields["last"].max >= max(lengths)
