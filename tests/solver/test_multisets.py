"""Branching on how often each pattern is taken finds what listing every selection does."""

import os
import random
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import variantry
from tests.solver.test_random_models import assert_fields, order_of
from tests.solver.test_totals import FIRST, only_true_solutions
from tests.support.brute_force import BruteForce, points, undominated
from tests.support.random_trades import RandomTrade
from tests.support.routes import taking
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.methods.totals.packing import Group, Packing

SEEDS = range(*map(int, os.environ.get("VARIANTRY_MULTISETS", "0 200").split()))
AMPLE_BEAM = 10**9
BRANCHING = {
    **FIRST,
    "methods.totals.cases._BEAMS": (1, AMPLE_BEAM),
    "methods.totals.cases._OPEN_INSTANCES": (1000, 1000),
    "methods.totals.packing._PATTERNS_PER_INSTANCE": 10**6,
}


class RandomKnapsack:
    """Small cells make many selections tie, and large ones leave gaps that a relaxation misses."""

    def __init__(self, seed):
        pick = random.Random(seed)
        self.objectives, totals = pick.randint(1, 3), pick.randint(1, 4)
        forms, largest = self.objectives + pick.randint(0, 4), pick.choice([2, 6, 40, 10**9])
        self.groups = [
            Group(
                pick.randint(1, most),
                np.array([[pick.randint(-1, largest) for _ in range(totals)] for _ in range(size)]),
                [[pick.randint(-5, 5) for _ in range(forms)] for _ in range(totals)],
            )
            for most, size in [(9, 5), (3, 3), (1, 2)][: pick.randint(1, 3)]
        ]
        sums = [
            [sum(each) for each in combinations_with_replacement(patterns @ weights, count)]
            for count, patterns, weights in self.groups
        ]
        every = np.array([sum(each) for each in product(*sums)])
        self.constants = -every[pick.randrange(len(every))] - [
            pick.randint(-1, largest) for _ in range(forms)
        ]
        rows = (every + self.constants).tolist()
        self.allowed = {
            tuple(row[: self.objectives])
            for row in rows
            if max(row[self.objectives :], default=0) <= 0
        }
        self.corners = [[pick.choice([0, largest, 10**13]) for _ in range(self.objectives)]]
        if self.objectives == 2 and self.allowed:
            known = undominated(pick.choices(sorted(self.allowed), k=4))
            firsts, seconds = zip(*known, strict=True)
            stairs = zip([*firsts, 10**13], [10**13, *seconds], strict=True)
            self.corners = [[first - 1, second - 1] for first, second in stairs]

    def wanted(self, found):
        return [
            point
            for point in undominated(found)
            if any(all(map(int.__le__, point, corner)) for corner in self.corners)
        ]

    def row_of(self, taken):
        parts = zip(self.groups, taken, strict=True)
        return self.constants + sum((g.patterns[own] @ g.weights).sum(axis=0) for g, own in parts)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_has_the_front_of_all_selections(seed):
    knapsack = RandomKnapsack(seed)
    objectives, found = knapsack.objectives, []
    packing = Packing(knapsack.groups, knapsack.constants.tolist(), [10.0] * objectives)
    if packing.is_possible:
        assert packing.branch(np.array(knapsack.corners, object), AMPLE_BEAM, Budget())
        found = list(packing.found())
    assert knapsack.wanted(each.point for each in found) == knapsack.wanted(knapsack.allowed)
    for each in found:
        row = knapsack.row_of(each.patterns())
        assert list(map(len, each.patterns())) == [group.instances for group in knapsack.groups]
        assert tuple(row[:objectives]) == each.point
        assert (row[objectives:] <= 0).all()


@pytest.mark.parametrize(("beam", "seconds"), [(0, None), (AMPLE_BEAM, 0)])
def test_a_search_that_is_cut_short_is_not_exhaustive(beam, seconds):
    group = Group(5, np.array([[3, 1], [1, 3]]), [[1, 0], [0, 1]])
    packing = Packing([group], [0, -10], [10.0])
    assert not packing.branch(np.array([[100]], object), beam, Budget(seconds))


@pytest.mark.parametrize("seed", SEEDS[::12])
def test_every_answer_equals_brute_force(seed):
    generated = RandomTrade(seed)
    brute = BruteForce(variantry.loads(generated.text))
    with taking(BRANCHING):
        if order := order_of(variantry.loads(generated.text), brute, []):
            front = only_true_solutions(order.optimize)
            assert (front.status, points(front)) == ("optimal", brute.front())
            assert_fields(order, brute, [])
