"""Every answer equals brute force on seeded random models, by every route through the solver."""

import os
from contextlib import contextmanager
from itertools import combinations

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import variantry
from tests.support.brute_force import BruteForce, points
from tests.support.random_models import RandomModel
from tests.support.routes import taking
from variantry.kb.values import publish

# Small models would all be tabulated, so the thresholds are lowered to reach the other code.
WIDE = {
    "compile.tabulations.TABULATION_LIMIT": 1,
    "compile.choices.LARGEST_FINITE_RANGE": 2,
    "compile.logic._LONGEST_CLAUSE": 2,
    "inference.tree_front._FEW_ROWS": 0,
    "interactive.probes._SMALL": 0,
    "interactive.supports._SMALL": 0,
}
ROUTES = {
    "tabulated": {},
    "arithmetic": {**WIDE, "interactive.probes._SMALL": 400},
    "gates": {
        **WIDE,
        "inference.expression_graph._MAX_PATHS": 1,
        "interactive.oracle._BRIEF_SEARCH": 0,
    },
    "witnesses": {**WIDE, "interactive.oracle.Oracle.tree": lambda self, cone: None},
    "sat": {
        "compile.tabulations.TABULATION_LIMIT": 8,
        "interactive.oracle.Oracle.tree": lambda self, cone: None,
        "interactive.oracle._BRIEF_SEARCH": 0,
        "interactive.oracle._WALK_STEPS": 0,
        "compile.choices.LARGEST_FINITE_RANGE": 1000,
    },
}


def on_random_models(test):
    examples = int(os.environ.get("VARIANTRY_EXAMPLES", "18"))
    quick = settings(
        max_examples=examples, derandomize=True, deadline=None, database=None,
        suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    return pytest.mark.parametrize("route", ROUTES)(quick(given(seed=st.integers(0, 10**9))(test)))


@contextmanager
def case(route, seed, requirements=1, scale=1):
    with taking(ROUTES[route]):
        generated = RandomModel(seed, scale=scale)
        model = variantry.loads(generated.text)
        wanted = [generated.requirement() for _ in range(generated.random.randint(0, requirements))]
        yield model, BruteForce(model), list(dict.fromkeys(wanted))


def order_of(model, brute, requirements):
    """The order, or None where both it and brute force find a conflict."""
    try:
        order = model.configure().require(*requirements)
    except variantry.Conflict:
        order = None
    assert (order is not None) == bool(brute.rows(requirements))
    return order


def assert_fields(order, brute, requirements):
    rows = brute.rows(requirements)
    for path, state in order.fields.items():
        values = {brute.evaluation.columns[path][row] for row in rows}
        if state.values is not None:
            offered, true = set(state.values), set(map(publish, values))
            assert offered == true if order.complete else offered >= true, path
        if state.numeric and (numbers := values - {None}):
            low, high = publish(min(numbers)), publish(max(numbers))
            assert state.min <= low and high <= state.max, path
            assert not order.complete or (state.min, state.max) == (low, high), path
        elif state.numeric and order.complete:
            assert state.min is None, path


def assert_bounds_hold(front, brute, requirements):
    for place, criterion in enumerate(brute.knowledge.criteria):
        values = [point[place] for point in brute.front(requirements)]
        if (bound := front.bounds.get(criterion.name)) is not None:
            assert bound >= max(values) if criterion.maximize else bound <= min(values)


@on_random_models
def test_domains_bounds_and_count(route, seed):
    with case(route, seed, requirements=2) as (model, brute, wanted):
        for requirements in ([], wanted[:1], wanted):
            if order := order_of(model, brute, requirements):
                assert order.complete
                assert_fields(order, brute, requirements)
                assert order.count() == len(brute.rows(requirements))


@on_random_models
def test_exact_methods_give_the_whole_front(route, seed):
    with case(route, seed) as (model, brute, wanted):
        if order := order_of(model, brute, wanted):
            for method in ("auto", "elimination", "branch-and-bound", "enumerate", "cp-sat"):
                front = order.optimize(method=method)
                assert (front.status, points(front)) == ("optimal", brute.front(wanted)), method


@on_random_models
def test_anytime_methods_claim_nothing_false(route, seed):
    with case(route, seed) as (model, brute, wanted):
        if order := order_of(model, brute, wanted):
            for method in ("cfb-ea", "cfb-ea+", "large-neighbourhood"):
                front = order.optimize(method=method, generations=3, population=12, archive=6)
                # Each solution has passed the evaluator, or `optimize` would have raised.
                assert front.status == "feasible" and front.solutions, method
                assert_bounds_hold(front, brute, wanted)
                assert front.gap != 0 or points(front) == brute.front(wanted)


@on_random_models
def test_huge_numbers_never_give_a_wrong_answer(route, seed):
    with case(route, seed, scale=10**17 + 3) as (model, brute, wanted):
        if order := order_of(model, brute, wanted):
            assert_fields(order, brute, wanted)
            assert order.count() == len(brute.rows(wanted))
            front = order.optimize()
            assert front.solutions
            assert front.status != "optimal" or points(front) == brute.front(wanted)


@on_random_models
def test_conflicts_are_minimal_and_repairs_work(route, seed):
    with case(route, seed, requirements=5) as (model, brute, wanted):
        if brute.rows(wanted):
            return
        with pytest.raises(variantry.Conflict) as raised:
            model.configure().require(*wanted)
        conflict = raised.value
        assert conflict.explanation.minimal
        assert not brute.rows(conflict.requirements)
        for text in conflict.requirements:
            assert brute.rows(set(conflict.requirements) - {text})
        drops = [set(drop) for size in range(6) for drop in combinations(wanted, size)]
        working = [drop for drop in drops if brute.rows(set(wanted) - drop)]
        minimal = [drop for drop in working if not any(other < drop for other in working)]
        assert sorted(map(sorted, conflict.repairs)) == sorted(map(sorted, minimal))
        assert sorted(conflict.repairs, key=len) == conflict.repairs
        # Lookups also define values, so the evaluator cannot do without them.
        lines = {rule.line for rule in conflict.rules}
        rules = brute.knowledge.constraints
        named = [rule for rule in rules if rule.at.line in lines or rule.kind == "lookup"]
        assert not brute.rows(conflict.requirements, named)
        if not any(rule.kind == "lookup" for rule in rules):
            for line in lines:
                assert brute.rows(conflict.requirements, [r for r in named if r.at.line != line])


@on_random_models
def test_filling_marks_exactly_the_values_that_cannot_change(route, seed):
    with case(route, seed) as (model, brute, wanted):
        if order := order_of(model, brute, wanted):
            for path, source in order.fill().sources.items():
                assert (source != "proposed") == (len(brute.values(path, wanted)) == 1), path


@on_random_models
def test_check_reports_exactly_the_redundant_rules_and_dead_choices(route, seed):
    with case(route, seed) as (model, brute, _):
        found = model.check(thorough=True)
        assert any(fault.severity == "error" for fault in found) == (not brute.rows())
        if not brute.rows():
            return
        rules = brute.knowledge.constraints
        redundant = {
            rule.at.line
            for rule in rules
            if rule.kind != "lookup"
            and len(brute.rows(rules=[r for r in rules if r.at != rule.at])) == len(brute.rows())
        }
        assert {fault.line for fault in found if fault.message.endswith("redundant")} == redundant
        for field in brute.knowledge.choices:
            values = brute.values(field.path)
            if values != {None} and isinstance(field.domain, tuple):
                dead = [fault for fault in found if "may be absent" not in fault.message]
                reported = any(fault.message.startswith(f"'{field.path}' ") for fault in dead)
                assert reported == (not values >= set(field.domain)), field.path
