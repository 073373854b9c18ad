"""The public API against the manual's definition of the schedules that count.

Set VARIANTRY_SHOPS_BY_STARTS to a number of seeds to try more of them.
"""

import contextlib
import json
import os

import pytest

import variantry
from tests.support.shops_by_starts import Criterion, Not, random_shop, time, time_paths

SEEDS = int(os.environ.get("VARIANTRY_SHOPS_BY_STARTS", "60"))
TOLERANCE = 1e-9  # thirds and the like are reported as floats
ROUNDED_SECONDS = 2  # a search over rounded durations may never reach a proof


def close(reported, exact):
    return abs(float(reported) - float(exact)) <= TOLERANCE


def rounded(numbers):
    return tuple(round(float(number), 8) for number in numbers)


def point_of(shop, solution, points):
    """The one of `points` that has the solution's choices and times."""
    times = {}
    for activity in solution.schedule:
        times[f"{activity.operation}.start"] = activity.start
        times[f"{activity.operation}.end"] = activity.end
    for point in points:
        same_choices = all(point[name] == solution.choices[name] for name in shop.domains)
        if same_choices and all(close(times[path], point[path]) for path in times):
            assert {path for path in point if path.endswith(".start")} <= set(times)
            for each in shop.criteria:
                assert close(solution.criteria[each.name], each.term.value(point))
            return point
    raise AssertionError(f"this schedule does not count: {solution.choices} {times}")


def check_conflict(shop, conflict):
    if shop.narrowing:
        return  # an explanation may leave the narrowing out, and the full ranges are too long
    blamed = [each for each in shop.requirements if each.text in conflict.requirements]
    names = [rule.name for rule in conflict.rules]
    rules = [rule for name, rule in shop.rules.items() if name in names]
    assert not shop.solutions(blamed), f"no conflict: {conflict}"
    assert not shop.solutions(blamed, rules=rules), f"a rule is missing: {conflict}"
    for spared in blamed:
        others = [each for each in blamed if each is not spared]
        assert shop.solutions(others), f"not minimal: {conflict}"
    for repair in conflict.repairs:
        left = [each for each in shop.requirements if each.text not in repair]
        assert shop.solutions(left), f"no repair: {repair}"


def check_count(shop, order):
    points = shop.solutions(shop.requirements)
    assert order.count() == len({tuple(p[name] for name in shop.domains) for p in points})


def check_why(shop, order):
    for question in shop.questions:
        expected = "open"
        if not shop.solutions([*shop.requirements, question]):
            expected = "impossible"
        elif not shop.solutions([*shop.requirements, Not(question)]):
            expected = "forced"
        assert order.why(question.text).status == expected, question.text


def check_values(shop, order):
    points = shop.solutions(shop.requirements)
    possible = {name: {point[name] for point in points} for name in shop.domains}
    for need in shop.needs:
        possible[need.text] = {
            value
            for value, condition in [(True, need), (False, Not(need))]
            if shop.solutions([*shop.requirements, condition])
        }
    # A need on a time may stay unproved, and so may anything that reads rounded durations.
    assert order.complete or shop.needs or shop.narrowing
    for name, values in possible.items():
        shown = set(order.fields[name].values)
        assert shown == values if order.complete else shown >= values, (name, shown, values)


def check_bounds(shop, order):
    terms = {path: time(path) for path in time_paths(shop)}
    terms |= {each.name: each.term for each in shop.criteria}
    points = shop.solutions(shop.requirements)
    shortest = shop.solutions(shop.requirements, shortest=True)
    for name, term in terms.items():
        state = order.fields[name]
        for sense, bound in [("minimize", state.min), ("maximize", state.max)]:
            alone = Criterion(name, sense, term)
            counting = shortest if alone.gains_from_later else points
            values = [term.value(p) for p in counting if term.value(p) is not None]
            if not values:
                continue
            best = min(values, key=alone.loss)
            assert alone.loss(float(bound) - best) <= TOLERANCE, (name, sense, bound, best)
            if state.proved and order.complete:
                reached = [term.value(p) for p in points if term.value(p) is not None]
                assert any(close(bound, value) for value in reached), (name, sense, bound)


def check_fill(shop, order):
    points = shop.solutions(shop.requirements, shortest=True)
    filled = order.fill()
    point_of(shop, filled, points)
    for name, value in shop.defaults.items():
        points = [point for point in points if point[name] == value] or points
    for name, values in shop.domains.items():
        first = min((point[name] for point in points), key=values.index)
        assert filled.choices[name] == first, (name, filled.choices)
        points = [point for point in points if point[name] == first]


def check_front(shop, order, method):
    proves = method in ("auto", "cp-sat")
    options = {} if proves else {"generations": 2, "population": 8, "archive": 8}
    if shop.narrowing:
        options["time_limit"] = ROUNDED_SECONDS
    front = order.optimize(method=method, **options)
    points = shop.solutions(shop.requirements, shop.criteria)
    found = {shop.losses(point_of(shop, solution, points)) for solution in front.solutions}
    best = shop.front()
    assert front.status != "infeasible"
    if proves and not shop.narrowing:
        assert front.status == "optimal"
    if front.status == "optimal":
        assert set(map(rounded, found)) == set(map(rounded, best))
    for place, each in enumerate(shop.criteria):
        if each.name in front.bounds:
            least = min(vector[place] for vector in best)
            assert each.loss(float(front.bounds[each.name])) <= least + TOLERANCE, front.bounds


def check_routing(shop, model, order):
    """A solution that was stored as JSON gives the same times and resources."""
    filled = order.fill()
    stored = json.loads(filled.to_json())
    schedule = [variantry.Activity(**activity) for activity in stored["schedule"]]
    restored = variantry.Solution(stored["criteria"], stored["choices"], schedule)
    routing = model.work_order(restored).routing
    assert {
        step.operation: (rounded([step.start, step.end]), step.resources) for step in routing
    } == {each.operation: (rounded([each.start, each.end]), each.uses) for each in filled.schedule}


def required(shop, model):
    texts = [each.text for each in shop.requirements]
    order = model.configure(time_limit=ROUNDED_SECONDS if shop.narrowing else None).require(
        *shop.narrowing, *texts
    )
    assert order.fields
    return order


@pytest.mark.parametrize("seed", range(SEEDS))
def test_answers_follow_the_manual(seed):
    shop = random_shop(seed)
    print(shop.text(), shop.narrowing, [each.text for each in shop.requirements])
    model = variantry.loads(shop.text(), "shop.vty")
    possible = bool(shop.solutions(shop.requirements))
    try:
        order = required(shop, model)
    except variantry.Conflict as conflict:
        assert not possible
        check_conflict(shop, conflict)
        return
    if not possible:
        assert shop.narrowing and order.status == "unknown"
        return
    check_values(shop, order)
    check_bounds(shop, order)
    # A question about rounded durations may end undecided, but never wrong.
    undecided = [variantry.LimitError] if shop.narrowing else []
    for check in (check_count, check_why, check_fill):
        with contextlib.suppress(*undecided):
            check(shop, order)
    with contextlib.suppress(*undecided):
        check_routing(shop, model, order)
    methods = ["auto", "cfb-ea", "mcgp"] if shop.narrowing else ["auto", "cp-sat", "cfb-ea", "mcgp"]
    check_front(shop, order, methods[seed % len(methods)])
