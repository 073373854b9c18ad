"""References, and the symmetry that they keep, change no answer."""

import math
import os
from itertools import product
from unittest.mock import patch

import pytest

import variantry
from tests.solver.test_random_parts import ROUTES, check
from tests.support.brute_force import BruteForce, points
from tests.support.random_references import RandomPicks, RandomReferences
from tests.support.routes import taking
from variantry.solver.methods.cp_sat.solving import solve

SEEDS = range(*map(int, os.environ.get("VARIANTRY_REFERENCES", "0 12").split()))

# References stay finite, as they are in all but huge models.
FINITE = {
    "compile.choices.LARGEST_FINITE_RANGE": 1000,
    "compile.distinct.MOST_PAIRED": 2,
    "methods.cp_sat.spare._FEW_INSTANCES": 1,
    "methods.cp_sat.tables._LONGEST_STAIRCASE": 1,
}
CHANNELS = {"compile.channels._LONGEST_TABULATED": 2, "compile.elements._MOST_ROWS": 0}
CP_SAT = {**ROUTES["cp-sat"], **FINITE}
NO_COUNTING_TREE = {"interactive.count_routes.Counter._is_tree_worth_trying": lambda self: False}
BINS = {**NO_COUNTING_TREE, "interactive.count_bins._FEWEST_ITEMS": 1}
REFERENCE_ROUTES = [
    {},
    {**ROUTES["orbits"], **FINITE, **BINS},
    {**ROUTES["walks"], **FINITE, **NO_COUNTING_TREE},
    {**ROUTES["cadical"], **FINITE, "compile.channels._LONGEST_TABULATED": 2},
    {**ROUTES["elimination"], **FINITE, **CHANNELS, **BINS},
    ROUTES["orbits"],
    CP_SAT,
    {**CP_SAT, "compile.tabulations.TABULATION_LIMIT": 1024},
]
SORTING_ROUTES = [
    {"compile.distinct.MOST_PAIRED": 2, "compile.distinct._MOST_COUNTED": 0},
    {**ROUTES["orbits"], "compile.distinct._MOST_PAIRED_WIDE": 1},
]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_answer_equals_brute_force(seed):
    generated = RandomReferences(seed)
    wanted = [generated.requirement() for _ in range(2)]
    brute = BruteForce(variantry.loads(generated.text))
    for route in REFERENCE_ROUTES:
        with taking(route):
            model = variantry.loads(generated.text)
            for count in range(len(wanted) + 1):
                check(model, brute, wanted[:count])


@pytest.mark.parametrize("seed", SEEDS)
def test_elements_and_distinct_equal_brute_force(seed):
    generated = RandomPicks(seed)
    wanted = [generated.requirement() for _ in range(2)]
    brute = BruteForce(variantry.loads(generated.text))
    for route in [*REFERENCE_ROUTES, *SORTING_ROUTES]:
        with taking(route):
            model = variantry.loads(generated.text)
            for count in range(len(wanted) + 1):
                check(model, brute, wanted[:count])


@pytest.mark.parametrize("generator", [RandomReferences, RandomPicks])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_conflict_names_what_causes_it_and_no_more(generator, seed):
    generated = generator(seed)
    wanted = list(dict.fromkeys(generated.requirement() for _ in range(6)))
    with taking(REFERENCE_ROUTES[seed % len(REFERENCE_ROUTES)]):
        model = variantry.loads(generated.text)
        brute = BruteForce(model)
        if brute.rows(wanted):
            assert model.configure().require(*wanted).count() == len(brute.rows(wanted))
            return
        with pytest.raises(variantry.Conflict) as raised:
            model.configure().require(*wanted)
        conflict = raised.value
        assert not brute.rows(conflict.requirements)
        for text in conflict.requirements:
            assert brute.rows(set(conflict.requirements) - {text})
        # Lookups also define values, so the evaluator cannot do without them.
        lines = {rule.line for rule in conflict.rules}
        rules = brute.knowledge.constraints
        named = [rule for rule in rules if rule.at.line in lines or rule.kind == "lookup"]
        assert not brute.rows(conflict.requirements, named)
        for line in lines.difference(rule.at.line for rule in rules if rule.kind == "lookup"):
            assert brute.rows(conflict.requirements, [r for r in named if r.at.line != line])


RACKS = """
part rack[1..{racks}] {{
    size: {{150, 200}}
    rule "Power": sum(c.watts for c in card if c.at == index) <= size
}}
part card[{cards}] {{
    at: ref rack
    watts = if index <= 3 then 75 else 40
}}
minimize price = sum(rack.size)
"""


def groups(text, *requirements):
    """The numbers of the members of each outermost group, and whether it has references."""
    symmetry = variantry.loads(text).configure().require(*requirements)._problem.symmetry
    assert not any(group.references for group in symmetry.all_groups())
    return sorted(
        ([member.number for member in group.members], bool(group.references))
        for group in symmetry.with_renaming
    )


def test_racks_and_cards_of_one_kind_stay_interchangeable():
    text = RACKS.format(racks=4, cards=6)
    assert groups(text) == [([1, 2, 3], False), ([1, 2, 3, 4], True), ([4, 5, 6], False)]
    assert groups(text, "card[5].at == 2") == [
        ([1, 2, 3], False),
        ([1, 3, 4], True),
        ([4, 6], False),
    ]
    assert groups(text, "card[5].at < 3") == [([1, 2, 3], False), ([4, 6], False)]


@pytest.mark.parametrize(
    "line",
    [
        'rule "A": sum(c.index * c.at.size for c in card) <= 4000',
        "position = sum(c.index for c in card if c.at.size == 150)",
        'prefer "A": sum(c.index for c in card if c.at.size == 150) > 3',
    ],
)
def test_cards_that_are_told_apart_from_outside_are_in_no_group(line):
    assert groups(RACKS.format(racks=4, cards=6) + line) == [([1, 2, 3, 4], True)]


def test_a_generous_bound_gives_cp_sat_no_larger_model():
    sizes = []
    with patch("variantry.solver.methods.cp_sat.search.solve", wraps=solve) as solving:
        for racks in (16, 120):
            order = variantry.loads(RACKS.format(racks=racks, cards=9)).configure()
            front = order.optimize(method="cp-sat")
            assert (front.status, points(front)) == ("optimal", [(500,)])
            sizes.append(len(solving.call_args.args[0].text()))
    assert sizes[1] <= sizes[0]


def test_cards_in_racks_are_counted_by_their_kinds():
    def ways(racks, heavy, light):
        """The same count, rack by rack."""
        if racks == 0:
            return int(heavy == light == 0)
        return sum(
            math.comb(heavy, h) * math.comb(light, n) * ways(racks - 1, heavy - h, light - n)
            for size, h, n in product((150, 200), range(heavy + 1), range(light + 1))
            if 75 * h + 40 * n <= size
        )

    order = variantry.loads(RACKS.format(racks=5, cards=16)).configure()
    assert order.count() == sum(ways(racks, 3, 13) for racks in range(1, 6))


@pytest.mark.parametrize("generator", [RandomReferences, RandomPicks])
@pytest.mark.parametrize("seed", SEEDS)
def test_each_method_takes_chains_and_shortcuts(generator, seed):
    text = generator(seed).text
    with taking({**FINITE, "compile.tabulations.TABULATION_LIMIT": 4}):
        model = variantry.loads(text)
        brute = BruteForce(model)
        if not brute.rows():
            return
        for method in ("elimination", "branch-and-bound", "enumerate", "cp-sat"):
            front = model.configure().optimize(method=method)
            assert (front.status, points(front)) == ("optimal", brute.front()), method
        for method in ("cfb-ea", "large-neighbourhood"):
            front = model.configure().optimize(method=method, generations=3, population=12)
            assert front.solutions and (front.gap != 0 or points(front) == brute.front()), method


@pytest.mark.parametrize(
    "lines",
    [
        'rule "A": (if card[1].big then card[1].at else 3) == card[2].at',
        'rule "A": max(card.at) <= 2',
        'rule "A": all(rack[c.at + 0].size == 2 for c in card)\nrule "B": rack[rack].size == 1',
        'rule "A": distinct(card.at, 2)',
        'rule "A": all(c.at != rack for c in card)',
        'rule "A": all(r.size == 2 implies r.index != 1 for r in rack)',
        'rule "A": all(r.index < s.index implies r.size <= s.size for r in rack for s in rack)',
        'rule "A": all(c.at.previous.size == 2 for c in card)',
        'fan: ref rack\nallow "A" {\nfan | fan.size\n1 | 1\n2..3 | 2\n}',
        "fan: ref rack\nlookup cost {\nfan | cost\n1 | 5\n2 | 7\n3 | 7\n}",
        'pin: 1..3\nrule "A": card[1].at == pin\nrule "B": pin != 2',
        'type Fan(home) { on: ref rack\nrule "A": on == home }\npart fan: Fan(home = 2)',
        'type Fan(home) { on: ref rack\nrule "A": on != home }\npart fan: Fan(home = card[1].at)',
        'part bay[2] { part slot[2] { wide: bool } }\nfan: ref bay[2].slot\nrule "A": fan.wide',
        'rule "A": all(any(c.at == n for c in card) for n in 2..2)',
    ],
)
def test_whatever_reads_a_number_tells_its_instance_apart(lines):
    text = f"""
        part rack[1..3] {{
            size: 1..2
            rule "Room": count(c.at == index for c in card) <= size
        }}
        part card[2] {{ at: ref rack\nbig: bool }}
        minimize price = sum(rack.size)
        {lines}
    """
    brute = BruteForce(variantry.loads(text))
    for route in (REFERENCE_ROUTES[1], REFERENCE_ROUTES[2], CP_SAT):
        with taking(route):
            check(variantry.loads(text), brute, [])
