"""Orders: filtering, reasons, defaults, faults and saved files."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest

import variantry
from benchmarks.measures import model_path, reference_front
from tests.conftest import AIRCRAFT, bounds, order
from variantry.solver.errors import OutOfTimeError

TRIANGLE = 'a: 0..2\nb: 0..1\nc: 0..1\nrule "x": a != b\nrule "y": b != c\nrule "z": a != c'


def test_values_that_arc_consistency_would_keep_are_gone():
    assert order(TRIANGLE).fields["a"].values == [2]


def test_criteria_and_choices_filter_each_other(aircraft):
    start = aircraft.configure()
    assert "luxury" not in start.require("cycle_time <= 23").fields["finish"].values
    assert bounds(start.require("seats == 8"), "total_cost")[0] > bounds(start, "total_cost")[0]
    assert "luxury" in start.fields["finish"].values


def test_bounds_of_criteria_are_the_ends_of_the_front():
    configured, front = variantry.load(model_path("60")).configure(), reference_front("60")
    assert (configured.fields["total_cost"].min, configured.fields["cycle_time"].min) == (
        front[0][0],
        front[-1][1],
    )
    assert configured.require("cycle_time <= 50").fields["total_cost"].min == min(
        c for c, t in front if t <= 50
    )


def test_requirements_can_be_withdrawn_in_any_order(aircraft):
    both = aircraft.configure().require("seats >= 6").require("cycle_time <= 40", "touring")
    rest = aircraft.configure().require("touring", "seats >= 6")
    assert both.withdraw("cycle_time <= 40").to_dict() == rest.to_dict() != both.to_dict()
    with pytest.raises(ValueError, match="not among"):
        both.withdraw("seats>=6")


def test_without_time_the_domains_are_sound_and_not_complete():
    hurried = variantry.loads(TRIANGLE).configure(time_limit=1e-9)
    assert hurried.status != "infeasible" and not hurried.complete
    assert 2 in hurried.fields["a"].values
    with pytest.raises(variantry.LimitError):
        variantry.load(model_path("60")).configure().count(time_limit=1e-9)


def test_a_conflict_names_requirements_rules_and_repairs(aircraft):
    with pytest.raises(variantry.Conflict) as raised:
        aircraft.configure().require("finish == basic", "seats == 2", "tank == 60").require(
            "speed >= 350"
        )
    conflict = raised.value
    assert conflict.requirements == ["seats == 2", "speed >= 350"]
    assert [rule.name for rule in conflict.rules] == [
        "Engines by number of seats",
        "Speed needs power",
    ]
    assert conflict.rules[0].name in AIRCRAFT.read_text().split("\n")[conflict.rules[0].line - 1]
    assert conflict.repairs == [["seats == 2"], ["speed >= 350"]]
    assert conflict.explanation.labels["seats == 2"] == "Number of seats"


def test_why(aircraft):
    long_range = aircraft.configure().require("seats == 4", "range == 1800")
    gone, forced = long_range.why("speed == 300"), long_range.why("tank == 200")
    assert (gone.status, forced.status, long_range.why("engine == E240").status) == (
        "impossible",
        "forced",
        "open",
    )
    for verdict in (gone, forced):
        assert verdict.explanation.requirements == ["range == 1800"]
        assert [rule.name for rule in verdict.explanation.rules] == ["Range needs fuel"]


def test_defaults_propose_and_give_way():
    text = """a: {x, y, z}
        b: 1..3
        c: bool
        optional part p { n: 1..2
                          default n = 2 }
        default a = z
        default b = 3
        rule "r": a == x implies b == 1"""
    assert order(text).fill().choices == {"a": "z", "b": 3, "c": False, "p": False}
    filled = order(text, "a == x", "p").fill()
    assert filled.choices == {"a": "x", "b": 1, "c": False, "p": True, "p.n": 2}
    assert filled.sources == {
        "a": "chosen",
        "b": "forced",
        "c": "proposed",
        "p": "chosen",
        "p.n": "proposed",
    }


def test_check_finds_each_kind_of_fault_with_its_reason():
    text = """a: {x, y, z}
        optional part dead
        optional part sure
        need never = a == z
        rule "no z": a != z
        rule "kill": not dead
        rule "keep": sure
        rule "again": a in {x, y}
        allow "t" { a | sure
                    x, y | true
                    x | false }
        forbid "f" { dead | a
                     true | x }"""
    model = variantry.loads(text)
    found = {(fault.line, fault.message): fault.hint for fault in model.check()}
    assert list(found) == [
        (1, "'a' can never be z"),
        (2, "'dead' is in no solution"),
        (3, "'sure' is optional, but is always there"),
        (4, "the need 'never' can never be met"),
        (11, 'row 2 of "t" can never apply'),
        (13, 'row 1 of "f" can never apply'),
    ]
    assert [hint for (line, _), hint in found.items() if line in (2, 13)] == [
        'because of "kill" (<model>:6)'
    ] * 2
    redundant = [fault.line for fault in model.check(thorough=True) if "redundant" in fault.message]
    assert redundant == [5, 8, 9, 12]


def test_the_examples_have_no_faults():
    examples = list(AIRCRAFT.parents[1].rglob("*.vty"))
    assert len(examples) >= 2
    assert [variantry.load(path).check(thorough=True) for path in examples] == [[]] * len(examples)


def test_a_saved_order_says_what_no_longer_holds(tmp_path):
    path = tmp_path / "order.json"
    order("a: {x, y}\nb: 1..3\nc: bool", "a == y", "b == 3", "c").save(path)
    assert json.loads(path.read_text())["version"] == 1
    reopened = variantry.loads('a: {x, z}\nb: 1..3\nc: bool\nrule "new": b < 3').open_order(path)
    assert reopened.requirements == ["c"]
    assert "unknown value 'y'" in reopened.lapsed["a == y"] and "new" in reopened.lapsed["b == 3"]


@pytest.mark.parametrize("content", ["{", "[]", '{"format": "variantry-order", "version": 2}'])
def test_other_files_are_no_orders(aircraft, write, content):
    with pytest.raises(variantry.ModelError):
        aircraft.open_order(write("order.json", content))


def test_threads_get_the_answers_that_they_would_get_alone():
    def session(model, seed):
        chance = random.Random(seed)
        current = model.configure().require(f"cycle_time <= {chance.randint(35, 60)}")
        for path in chance.sample(["seats", "engine", "speed", "finish", "tank"], 3):
            current = current.require(f"{path} == {chance.choice(current.fields[path].values)}")
        return current.to_dict(), current.count(), current.optimize().solutions, current.fill()

    shared = variantry.load(AIRCRAFT)
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(lambda seed: session(shared, seed), range(16)))
    assert together == [session(variantry.load(AIRCRAFT), seed) for seed in range(16)]


def test_a_bound_that_ran_out_of_time_is_not_proved():
    text = 'a: 1..5000\nb: 1..5000\nrule "r": a + b <= 6000\narea = a * b'
    extremes = "variantry.solver.interactive.extremes"
    with (
        patch(f"{extremes}.probe", return_value=False),
        patch(f"{extremes}.solve_exactly", side_effect=OutOfTimeError),
    ):
        cut_short = order(text).fields["area"]
    whole = order(text).fields["area"]
    assert not cut_short.proved and cut_short.max > whole.max
    assert whole.proved and whole.max == 3000 * 3000
