"""Interchangeable instances and independent pieces change no answer."""

import os

import pytest

import variantry
from tests.solver.test_random_models import WIDE, assert_fields, order_of
from tests.support.brute_force import BruteForce, points
from tests.support.random_parts import RandomParts
from tests.support.routes import taking
from variantry.solver.errors import DeclinedError

SEEDS = range(*map(int, os.environ.get("VARIANTRY_PARTS", "0 60").split()))


def declining(task, seconds):
    raise DeclinedError("the test wants the next method", "")


NO_TREE = {**WIDE, "interactive.oracle.Oracle.tree": lambda self, cone: None}
NO_SEARCH = {
    **NO_TREE,
    "interactive.oracle._BRIEF_SEARCH": 0,
    "interactive.oracle._WALK_STEPS": 0,
    "interactive.probes._PROBE_FAILURES": 0,
}
WALKS = {
    **NO_TREE,
    "interactive.oracle._BRIEF_SEARCH": 0,
    "interactive.walks._SECONDS_PER_CONSTRAINT": 0,
}
NO_SAT = {"methods.sat.method._MOST_CELLS": -1}
ROUTES = {
    "as it is": {},
    "orbits": {**NO_TREE, "interactive.walks._SECONDS_PER_CONSTRAINT": 10**6},
    "walks": WALKS,
    "elimination": {**NO_SEARCH, **NO_SAT},
    "cadical": {**NO_SEARCH, "methods.portfolio._eliminate": declining},
    "cp-sat": {
        **NO_SEARCH,
        **NO_SAT,
        "methods.portfolio._eliminate": declining,
        "methods.portfolio._search_plainly": declining,
        "methods.portfolio.add_up_totals": declining,
        "methods.few_choices._MOST_BOXES": 0,
    },
}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_answer_equals_brute_force(seed):
    generated = RandomParts(seed)
    wanted = [generated.requirement() for _ in range(2)]
    brute = BruteForce(variantry.loads(generated.text))
    for route in ROUTES.values():
        with taking(route):
            model = variantry.loads(generated.text)
            # Each order inherits the proofs and the witnesses of the one before.
            for count in range(len(wanted) + 1):
                check(model, brute, wanted[:count])


def check(model, brute, requirements):
    if order := order_of(model, brute, requirements):
        assert_fields(order, brute, requirements)
        assert order.complete
        assert order.count() == len(brute.rows(requirements))
        front = order.optimize()
        assert (front.status, points(front)) == ("optimal", brute.front(requirements))
