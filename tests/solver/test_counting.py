"""Counts by search equal brute force under each guide, and known figures where that is too slow."""

import math
import os
import random
from itertools import combinations
from unittest.mock import patch

import pytest

import variantry
from tests.solver.test_random_shops import order_of
from tests.support.brute_force import BruteForce
from tests.support.random_models import RandomModel
from tests.support.random_parts import RandomParts
from tests.support.random_shops import RandomShop
from tests.support.routes import taking
from variantry.solver.interactive import count_priorities
from variantry.solver.interactive.count_routes import Counter
from variantry.solver.interactive.counting import count_solutions
from variantry.solver.kernel.core.budget import Budget

SEEDS = range(int(os.environ.get("VARIANTRY_EXAMPLES", "25")))
GUIDES = [
    count_priorities.as_declared,
    count_priorities.by_decomposition,
    count_priorities.by_constraints,
]
# Small models would all be tabulated, and would have no gates and no clause worth subtracting.
LOWERED = {
    "compile.tabulations.TABULATION_LIMIT": 1,
    "compile.choices.LARGEST_FINITE_RANGE": 2,
    "compile.logic._LONGEST_CLAUSE": 2,
    "interactive.count_priorities._LONGEST_SHORT_CLAUSE": 2,
    "interactive.count_priorities._WORK_PER_ORDER": 0,
    "interactive.count_priorities._WORTH_SUBTRACTING": 0,
}


def searched(model, requirements=(), guide=count_priorities.as_declared, memory=2**28):
    try:
        problem = model.configure().require(*requirements)._problem
    except variantry.Conflict:
        return 0
    with patch.multiple(
        Counter, _is_tree_worth_trying=lambda self: False, _guidings=lambda self: [guide]
    ):
        return count_solutions(problem, Budget(60), memory)


def assert_counts(text, requirements=()):
    model = variantry.loads(text)
    brute = BruteForce(model)
    for wanted in {(), tuple(requirements)}:
        for guide in GUIDES:
            assert searched(model, wanted, guide) == len(brute.rows(wanted)), (text, wanted)


def random_clauses(seed):
    pick = random.Random(seed)
    lines = [f"b{n}: bool" for n in range(8)] + ["c0: {p, q, r}", "c1: {p, q, r}"]
    atoms = [f"b{n}" for n in range(8)] + [f"c{n} == {v}" for n in range(2) for v in "pqr"]
    for number in range(pick.randint(3, 22)):
        chosen = pick.sample(atoms, pick.choice([2, 2, 3, 3, 4, 7, 9]))
        literals = [pick.choice([atom, atom, f"not ({atom})"]) for atom in chosen]
        lines.append(f'rule "r{number}": {" or ".join(literals)}')
    return "\n".join(lines)


@pytest.mark.parametrize("lowered", [False, True])
@pytest.mark.parametrize(("generator", "seeds"), [(RandomModel, SEEDS), (RandomParts, SEEDS[::3])])
def test_random_models(generator, seeds, lowered):
    for seed in seeds:
        generated = generator(seed)
        with taking(LOWERED if lowered else {}):
            assert_counts(generated.text, [generated.requirement()])


@pytest.mark.parametrize("lowered", [False, True])
def test_random_clauses(lowered):
    for seed in SEEDS:
        with taking(LOWERED if lowered else {}):
            assert_counts(random_clauses(seed), ["b0 or b1 or b2 or b3 or b4 or b5 or c0 == p"])


def test_random_models_whose_numbers_are_rounded():
    for seed in SEEDS:
        generated = RandomModel(seed, scale=10**17 + 3)
        with taking(LOWERED):
            assert_counts(generated.text, [generated.requirement()])


def test_random_shops():
    for seed in SEEDS[::3]:
        shop = RandomShop(seed)
        wanted = [shop.condition()]
        order = order_of(shop, wanted)
        if order:
            with patch.object(Counter, "_is_tree_worth_trying", return_value=False):
                assert order.count() == len(shop.solutions(wanted)), seed


TIES = """
a: 1..6
b: 1..6
c: 1..4
ratio = (a * 100000000000000003 + c) / (b * 100000000000000003 + c)
"""


@pytest.mark.parametrize(
    "rest",
    [
        "",
        'rule "r": ratio <= 1',
        'rule "r": ratio != 1 or c == 2\nrule "s": ratio < 2',
        "process P { operation o when ratio > 1 { extra: {p, q, r} } }\n"
        'd: bool\nrule "r": d implies P.o.extra == p',
        "process P { operation o when ratio >= 1 { extra: 1..5 } }\n"
        'd: 1..3\nrule "r": P.o.extra > d or d == 1',
    ],
)
def test_comparisons_that_rounding_leaves_open(rest):
    text = f"{TIES}is_high = ratio >= 1\n{rest}"
    with taking(LOWERED):
        assert not variantry.loads(text).configure()._problem.network.exact
        assert_counts(text, ["ratio != 2"])


def test_choices_beside_an_open_comparison_are_not_listed():
    text = TIES + 'rule "r": ratio <= 1\npart box[40] { size: 1..3 }'
    with taking(LOWERED):
        assert variantry.loads(text).configure().count() == 21 * 4 * 3**40


def test_instances_that_meet_in_a_sum():
    model = variantry.loads('part die[60] { eyes: 1..6 }\nrule "r": sum(die.eyes) == 200')
    ways = sum((-1) ** k * math.comb(60, k) * math.comb(199 - 6 * k, 59) for k in range(24))
    assert searched(model) == ways


@pytest.mark.parametrize("stalled", ["tree", "search"])
def test_either_route_can_win_the_race(stalled):
    model = variantry.loads('part die[9] { eyes: 1..6 }\nrule "r": sum(die.eyes) <= 14')
    name = "_by_tree" if stalled == "tree" else "_one_round"
    with (
        patch.multiple(
            "variantry.solver.interactive.count_routes",
            _FIRST_SECONDS=1e-9,
            _SECONDS_PER_CELL=0,
            _SECONDS_PER_CONSTRAINT=0,
        ),
        patch.object(Counter, name, return_value=None),
    ):
        assert model.configure().count() == math.comb(14, 9)


def test_a_full_cache_forgets_and_stays_right():
    lines = [f"x{n}: 1..9" for n in range(8)]
    lines += [f'rule "r{a}{b}": x{a} != x{b}' for a, b in combinations(range(8), 2)]
    model = variantry.loads("\n".join(lines))
    assert searched(model, memory=30_000) == math.factorial(9)


def test_a_full_cache_keeps_large_counts_apart():
    model = variantry.loads('part die[24] { eyes: 0..9 }\nrule "r": sum(die.eyes) <= 150')
    ways = sum((-1) ** k * math.comb(24, k) * math.comb(174 - 10 * k, 24) for k in range(16))
    assert ways > 2**64
    assert searched(model, memory=400_000) == ways


def test_equal_pieces_beyond_any_tree():
    pairs = combinations(range(11), 2)
    rules = "\n".join(f'rule "r{a}_{b}": x{a} != x{b}' for a, b in pairs)
    choices = "\n".join(f"x{n}: 1..11" for n in range(11))
    model = variantry.loads(f"part team[12] {{\n{choices}\n{rules}\n}}")
    assert model.configure().count() == math.factorial(11) ** 12


def test_long_ranges_are_not_listed():
    model = variantry.loads('w: 1..50000\nh: 1..50000\nfree: 1..10000000\nrule "r": w * h <= 90000')
    expected = sum(min(50000, 90000 // w) for w in range(1, 50001)) * 10**7
    assert [searched(model, guide=guide) for guide in GUIDES] == [expected] * len(GUIDES)


def test_a_count_that_is_out_of_reach_stops_at_its_limit():
    pick = random.Random(0)
    lines = [f"b{n}: bool" for n in range(300)]
    for number in range(600):
        literals = [f"{pick.choice(['', 'not '])}b{n}" for n in pick.sample(range(300), 3)]
        lines.append(f'rule "r{number}": {" or ".join(literals)}')
    with pytest.raises(variantry.LimitError):
        variantry.loads("\n".join(lines)).configure().count(time_limit=0.3)
