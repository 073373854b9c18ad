"""Counts of items in bins, against brute force and against formulas."""

import math
import os
import random
from contextlib import contextmanager
from functools import cache
from itertools import product

import pytest

import variantry
from tests.support.brute_force import BruteForce
from tests.support.routes import taking
from variantry.solver.errors import OutOfTimeError
from variantry.solver.interactive.count_bins import count_by_bins

SEEDS = range(*map(int, os.environ.get("VARIANTRY_BINS", "0 60").split()))
MOST_ROWS = 8000
"""Brute force takes about a tenth of a second for these."""
SMALL = {"interactive.count_bins._FEWEST_ITEMS": 2, "compile.distinct.MOST_PAIRED": 2}
# Small sums would become tables.
LONG_SUMS = {**SMALL, "compile.tabulations.TABULATION_LIMIT": 8}
ROUTES = [
    LONG_SUMS,
    {**LONG_SUMS, "interactive.count_bins._FEWEST_ITEMS": 3},
    {**LONG_SUMS, "compile.channels._LONGEST_TABULATED": 2},
]

RACK_RULES = [
    "count(c.at == index for c in card) <= 2",
    "count(c.at == index for c in card) in 1..3",
    "count(c.at == index for c in card) != 1",
    "count(c.at == index for c in card) <= size - 2",
    "sum(c.w for c in card if c.at == index) <= size",
    "sum(c.w for c in card if c.at == index) >= size - 3",
    "sum(c.w - 2 for c in card if c.at == index) in -1..1",
    "sum(c.w * c.index for c in card if c.at == index) <= 6 + index",
    "count(c.at == index and c.w == 3 for c in card) <= 1",
    "count(c.at != index for c in card) >= 2",
    "count(c.at <= index for c in card) >= index - 1",
    "size == 5 implies count(c.at == index for c in card) >= 2",
]
STATEMENTS = [
    "card[1].at == card[2].at",
    "card[2].at != card[3].at",
    "card[1].at < card[3].at",
    "card[1].w == card[2].w",
    "card[1].at == 2",
    "card[2].at != 1",
    "card[3].w == 3",
    "card[1].w == 3 implies fan",
    "sum(card.w) <= 8",
    "rack[1].size == 5",
    "rack[1].size <= rack[2].size",
    "all(c.w == 3 implies c.at <= 2 for c in card)",
    "distinct(card.at)",
    "count(card) >= 3",
]


def random_racks(chance):
    """A model, and some requirements."""
    rules = chance.sample(RACK_RULES, chance.randint(1, 3))
    stated = chance.sample(STATEMENTS, 4)
    lines = [f"part rack[{chance.choice(['3', '3', '1..3', '2..3'])}] {{"]
    lines.append(chance.choice(["size: {3, 5}", "size = 2 + index"]))
    lines += [f'rule "R{number}": {rule}' for number, rule in enumerate(rules)]
    lines += ["}", f"part card[{chance.choice(['3', '4', '5', '0..3', '3..4'])}] {{"]
    lines += ["at: ref rack", chance.choice(["w: {1, 3}", "w = if index == 2 then 1 else 3"]), "}"]
    lines.append(chance.choice(["fan = false", 'fan: bool\nlamp: bool\nrule "L": fan or lamp']))
    lines += [f'rule "S": {each}' for each in stated[: chance.randint(0, 1)]]
    return "\n".join(lines), stated[1:]


def small_racks(seed):
    chance = random.Random(seed)
    while True:
        text, wanted = random_racks(chance)
        choices = variantry.loads(text)._compiled.knowledge.choices
        if math.prod(len(list(choice.domain)) for choice in choices) <= MOST_ROWS:
            return text, wanted


@contextmanager
def by_bins(route):
    """Yields a list of what the route answered each time that it was asked."""
    answers = []

    def recorded(*arguments):
        answer = count_by_bins(*arguments)
        # The caller uses up the list of cases.
        answers.append(answer and (answer[0], len(answer[1])))
        return answer

    no_tree = {"interactive.count_routes.Counter._is_tree_worth_trying": lambda self: False}
    with taking({**route, **no_tree, "interactive.count_routes.count_by_bins": recorded}):
        yield answers


def count_of(model, requirements):
    try:
        return model.configure().require(*requirements).count()
    except variantry.Conflict:
        return 0


def test_random_racks_equal_brute_force():
    taken = []
    for seed in SEEDS:
        text, wanted = small_racks(seed)
        brute = BruteForce(variantry.loads(text))
        with by_bins(ROUTES[seed % len(ROUTES)]) as answers:
            model = variantry.loads(text)
            for size in range(len(wanted) + 1):
                expected = len(brute.rows(wanted[:size]))
                assert count_of(model, wanted[:size]) == expected, (seed, size)
        taken += [answer for answer in answers if answer is not None]
    assert len(taken) >= len(SEEDS)
    assert any(counted for counted, _ in taken) and any(cases for _, cases in taken)


def counted_by_bins(text, *requirements):
    with by_bins({}) as answers:
        count = count_of(variantry.loads(text), requirements)
    assert answers and None not in answers
    return count


@cache
def fillings(items, bins):
    """Each bin has its number of ways to hold 0, 1, 2 and so on items."""
    if not bins:
        return int(items == 0)
    held = enumerate(bins[0][: items + 1])
    return sum(math.comb(items, n) * ways * fillings(items - n, bins[1:]) for n, ways in held)


def test_cards_with_a_rule_of_their_own_in_distinct_slots():
    text = """
        part card[1..12] { slot: 1..16\nbig: bool\nrule "Low": big implies slot <= 8 }
        rule "Own": distinct(card.slot)
    """
    slots = ((1, 2),) * 8 + ((1, 1),) * 8
    assert counted_by_bins(text) == sum(fillings(cards, slots) for cards in range(1, 13))


def test_cards_of_any_size_and_number_in_racks_with_two_limits():
    text = """
        part rack[1..4] {
            watts: {150, 200}
            rule "Power": sum(c.w for c in card if c.at == index) <= watts
            rule "Slots": count(c.at == index for c in card) <= 3
        }
        part card[0..12] { at: ref rack\nw: {20, 50, 75} }
    """
    rack = tuple(
        sum(sum(sizes) <= watts for watts, *sizes in product((150, 200), *[(20, 50, 75)] * cards))
        for cards in range(4)
    )
    numbers = product(range(13), range(1, 5))
    assert counted_by_bins(text) == sum(fillings(cards, (rack,) * n) for cards, n in numbers)


def test_guests_whom_requirements_seat_together_and_apart():
    text = """
        part table[7] { rule "Seats": count(g.at == index for g in guest) <= 6 }
        part guest[40] { at: ref table\nmeal: {30, 45} }
    """
    expected = 0
    for couple, one, other in product(range(7), repeat=3):
        if one != other:
            seated = [couple, couple, one, other]
            expected += fillings(36, tuple((1,) * (7 - seated.count(t)) for t in range(7)))
    wanted = "guest[1].at == guest[2].at", "guest[3].at != guest[4].at"
    assert counted_by_bins(text, *wanted) == expected * 2**40


def test_items_that_all_add_to_every_total_are_left_to_the_search():
    text = """
        part line[8] { qty: 0..3 }
        rule "Weight": sum(l.qty * l.index for l in line) <= 50
        rule "Pieces": sum(line.qty) <= 12
    """
    with by_bins({}) as answers:
        assert count_of(variantry.loads(text), []) > 0
    assert answers == [None]


def test_a_count_that_runs_out_of_time_names_a_next_step():
    def never(*_):
        raise OutOfTimeError

    order = variantry.loads("a: bool").configure()
    message = "within 8 seconds; fix some choices with requirements, or allow more time"
    route = {"interactive.count_routes.Counter.count": never}
    with taking(route), pytest.raises(variantry.LimitError, match=message):
        order.count(time_limit=8)
