"""`totals` gives the answers of brute force, by each of its routes."""

import os
import random
from contextlib import suppress
from itertools import combinations_with_replacement, product
from unittest.mock import patch

import numpy as np
import pytest

import variantry
from tests.solver.test_random_models import assert_fields, order_of
from tests.support.brute_force import BruteForce, points, undominated
from tests.support.random_parts import RandomParts
from tests.support.random_trades import RandomTrade
from tests.support.routes import taking
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.methods.totals import columns
from variantry.solver.methods.totals.cases import Cases
from variantry.solver.methods.totals.packing import Group, Packing
from variantry.solver.methods.totals.turns import add_up_totals
from variantry.solver.methods.totals.walk import Walk
from variantry.solver.network.monotonicity import EXACT, HIGH, LOW

SEEDS = range(*map(int, os.environ.get("VARIANTRY_TRADES", "0 16").split()))


def not_linear(*_):
    raise DeclinedError("the test wants the sums", "")


FIRST = {
    "interactive.oracle.Oracle.tree": lambda self, cone: None,
    "interactive.oracle._BRIEF_SEARCH": 0,
    "interactive.probes._PROBE_FAILURES": 0,
    "methods.sat.method._MOST_CELLS": -1,
    "methods.totals.turns._SLICES": 1000,
    "methods.totals.turns._LEADING_SLICES": 1000,
    "methods.portfolio.totals_lead": lambda task: True,
    "turn_order.TurnOrder.note_win": lambda self, name: None,
    "methods.auto.prove_by_few_choices": lambda task: False,
}
INTERVALS = {"compile.choices.LARGEST_FINITE_RANGE": 5}
ROUTES = {
    "as it is": FIRST,
    "sums": {**FIRST, "methods.totals.question.Linear": not_linear},
    "slots": {**FIRST, "methods.totals.method._PARTS_WITH_SLOTS": 1},
    "narrow beams and cases within": {
        **FIRST,
        "methods.totals.tables._SAMPLED_FROM": 70,
        "methods.totals.fronts._FEW_SUMS": 0,
        "methods.totals.walk._FEW_VALUES": 0,
        "methods.totals.walk._PIECE": 5,
        "methods.totals.columns.MACHINE_LIMIT": 2**12,
        "methods.totals.cases._BEAMS": (1, 2, 8, 4000),
        "methods.totals.cases._OPEN_INSTANCES": (0, 1, 2, 3),
        "methods.totals.cases._SCREENED_CORNERS": 2,
        "methods.totals.packing._MOST_CORNERS": 2,
    },
}


def only_true_solutions(question):
    """A solution that the network rejects only makes `totals` decline, which would hide a fault."""
    with patch("variantry.solver.methods.totals.method.declined", AssertionError):
        return question()


def test_it_is_what_answers_most_of_the_random_models():
    with taking(FIRST):
        models = [variantry.loads(RandomTrade(seed).text) for seed in range(30)]
        fronts = []
        for model in models:
            with suppress(variantry.Conflict):
                fronts.append(model.configure().optimize())
    methods = [front.method for front in fronts if front.solutions]
    assert methods.count("totals") > 0.7 * len(methods)


@pytest.mark.parametrize("generator", [RandomTrade, RandomParts])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_answer_equals_brute_force(generator, seed):
    generated = generator(seed)
    wanted = [generated.requirement()]
    brute = BruteForce(variantry.loads(generated.text))
    for route in ROUTES.values():
        with taking(route | (INTERVALS if seed % 2 else {})):
            model = variantry.loads(generated.text)
            for requirements in ([], wanted):
                if order := order_of(model, brute, requirements):
                    front = only_true_solutions(order.optimize)
                    assert (front.status, points(front)) == ("optimal", brute.front(requirements))
                    assert_fields(order, brute, requirements)
                    assert order.complete


@pytest.mark.parametrize("seed", range(12))
def test_it_goes_on_after_each_interruption(seed):
    """Time runs out at random, in any step and between any two questions."""
    pick, generated = random.Random(seed), RandomTrade(seed)
    brute = BruteForce(variantry.loads(generated.text))

    def sometimes_late(function):
        def late(*arguments):
            if pick.random() < 0.15:
                raise OutOfTimeError
            return function(*arguments)

        return late

    def again_and_again(task, seconds):
        while not (outcome := add_up_totals(task, seconds)).proved:
            for point in task.archive.front():
                assert all(map(int.__le__, outcome.least, point))
        return outcome

    interrupted = {
        "methods.totals.walk.Walk._after": sometimes_late(Walk._after),
        "methods.totals.cases.Cases._attempt": sometimes_late(Cases._attempt),
        "methods.portfolio.add_up_totals": again_and_again,
    }
    with taking(ROUTES["narrow beams and cases within"] | interrupted):
        if order := order_of(variantry.loads(generated.text), brute, []):
            front = order.optimize()
            assert (front.status, points(front)) == ("optimal", brute.front())
            assert_fields(order, brute, [])


def test_a_price_per_head_over_many_instances_is_proved():
    """Twelve tables of 8 cost 840, and 960 with the hall. Larger tables are too dear."""
    model = variantry.loads("""
        guests: 20..120
        part table[1..12] { seats: 2..10
            cost = 30 + 5 * seats + (if seats > 8 then 200 else 0) }
        rule "Seats": sum(table.seats) >= guests
        minimize per_head = (sum(table.cost) + 120) / guests
    """)
    front = model.configure().optimize()
    assert (front.status, front.method, points(front)) == ("optimal", "totals", [(10,)])


@pytest.mark.parametrize("seed", range(150))
def test_a_knapsack_has_the_front_of_all_its_selections(seed):
    pick = random.Random(seed)
    objectives, totals = pick.randint(1, 2), pick.randint(1, 4)
    forms = objectives + pick.randint(0, 4)
    groups = [
        Group(
            pick.randint(1, most),
            np.array([[pick.randint(-3, 40) for _ in range(totals)] for _ in range(patterns)]),
            [[pick.randint(-5, 5) for _ in range(forms)] for _ in range(totals)],
        )
        for most, patterns in [(6, 9), (2, 3)][: pick.randint(1, 2)]
    ]
    sums = [
        [sum(each) for each in combinations_with_replacement(patterns @ weights, count)]
        for count, patterns, weights in groups
    ]
    every = np.array([sum(each) for each in product(*sums)])
    constants = -every[pick.randrange(len(every))] + [pick.randint(-30, 5) for _ in range(forms)]
    rows = (every + constants).tolist()
    allowed = {tuple(row[:objectives]) for row in rows if max(row[objectives:], default=0) <= 0}
    corner = [pick.choice([0, 60, 10**6]) for _ in range(objectives)]

    def wanted(found):
        return [point for point in undominated(found) if all(map(int.__le__, point, corner))]

    packing, found = Packing(groups, constants.tolist(), [10.0] * objectives), []
    if packing.relax(np.array([corner], object))[0]:
        assert packing.search(10**5, Budget())
        found = list(packing.found())
    assert wanted(each.point for each in found) == wanted(allowed)
    for each in found:
        parts = zip(groups, each.patterns(), strict=True)
        row = constants + sum((g.patterns[taken] @ g.weights).sum(axis=0) for g, taken in parts)
        assert tuple(row[:objectives]) == each.point
        assert (row[objectives:] <= 0).all()


@pytest.mark.parametrize("seed", range(40))
def test_the_undominated_rows_are_those_of_comparing_all_pairs(seed):
    pick = random.Random(seed)
    wanted = [pick.choice([LOW, LOW, HIGH, EXACT]) for _ in range(pick.randint(1, 5))]
    sizes = [pick.choice([1, 3, 50, 10**25]) for _ in wanted]
    rows = [tuple(pick.randint(-size, size) for size in sizes) for _ in range(pick.randint(1, 300))]
    cells = map(columns.listed, zip(*rows, strict=True))
    keys = [np.zeros(len(rows), np.int64)]
    kept = columns.undominated(keys, zip(cells, wanted, strict=True), Budget())

    def covers(row, other):
        pairs = zip(row, other, wanted, strict=True)
        return all({LOW: a <= b, HIGH: a >= b, EXACT: a == b}[way] for a, b, way in pairs)

    best = {row for row in rows if not any(each != row and covers(each, row) for each in rows)}
    assert sorted(rows[place] for place in kept) == sorted(best)
