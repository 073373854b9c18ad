"""`options` as users meet it. tests/solver/test_options.py compares it with brute force."""

import json
from decimal import Decimal
from unittest.mock import patch

import pytest

import variantry
from tests.conftest import AIRCRAFT, PLANT, ROOT, order
from tests.solver.test_options import ROUTES, pairs
from tests.support.routes import taking
from variantry import Option
from variantry.solver.interactive.options import by_search
from variantry.solver.task import Outcome

DESK = """
    input discount: 0..30
    default discount = 0
    top: {pine, oak, glass}
    width: 500..4000
    optional part drawer { lock: bool }
    rule "Pine splits under a lock": drawer.lock implies top == oak
    rule "Glass takes no drawer": top == glass implies not drawer
    need safe = drawer.lock
    cost = sum(if top == oak then 300 else 100, 40 * count(drawer), 7 * count(drawer.lock))
    minimize price = round((cost + width / 100) * (1 - discount / 100), 2)
    maximize comfort = count(top == oak, drawer, drawer.lock)
"""


def desk(**inputs):
    return variantry.loads(DESK).configure(inputs=inputs)


def assert_equal_to_optimisations(start, criterion, sense="minimize", tolerance=0):
    options = start.options(criterion)
    for path, listed in options[criterion].items():
        for option in listed:
            front = start.choose({path: option.value}).optimize(**{sense: criterion})
            best = front.solutions[0].criteria[criterion]
            assert abs(option.best - best) <= tolerance, (path, option)
            assert option.proved == (front.status == "optimal")
    return options[criterion]


def test_it_lists_what_can_be_chosen():
    """No input, no wide number, no absence. Not to need something forbids nothing."""
    assert pairs(desk(discount=15).options("price")["price"]) == {
        "top": [
            ("pine", Decimal("89.25")),
            ("oak", Decimal("259.25")),
            ("glass", Decimal("89.25")),
        ],
        "drawer": [(False, Decimal("89.25")), (True, Decimal("123.25"))],
        "drawer.lock": [(False, Decimal("123.25")), (True, Decimal("299.2"))],
        "safe": [(False, Decimal("89.25")), (True, Decimal("299.2"))],
    }


def test_settled_choices_and_impossible_values_are_left_out():
    options = desk().choose({"drawer": True, "width": 1000}).options("price")["price"]
    assert list(options) == ["top", "drawer.lock", "safe"]
    assert options["top"] == [Option("pine", 150, True), Option("oak", 350, True)]


def test_the_models_criteria_are_the_default_and_keep_their_direction():
    options = desk().showing("top").options()
    assert list(options) == ["price", "comfort"]
    assert pairs(options["comfort"]) == {"top": [("pine", 1), ("oak", 3), ("glass", 0)]}
    assert pairs(desk().showing("top").options("comfort + 0")["comfort + 0"]) == {
        "top": [("pine", 0), ("oak", 1), ("glass", 0)]
    }


def test_switching_keeps_the_other_choices():
    chosen = desk().choose({"top": "pine", "drawer": True, "width": 1000})
    assert pairs(chosen.options("price", switching=True)["price"]) == {
        "top": [("pine", 150), ("oak", 350)],
        "drawer": [(False, 110), (True, 150)],
    }
    locked = chosen.choose({"top": "oak", "safe": True}).options("price", switching=True)
    assert pairs(locked["price"]) == {
        "top": [("oak", 357)],
        "drawer": [(True, 357)],
        "safe": [(False, 350), (True, 357)],
    }


def test_a_bound_on_the_criterion_removes_values():
    options = desk().require("price <= 200").options("price")["price"]
    assert [each.value for each in options["top"]] == ["pine", "glass"]


def test_the_bounds_of_a_date_are_texts():
    start = order("""
        input ordered: date
        default ordered = date("2026-05-04")
        wait: {28, 57}
        due = ordered + wait
        minimize fee = 60 - wait
    """)
    assert (start.fields["due"].min, start.fields["due"].max) == ("2026-06-01", "2026-06-30")
    assert start.fields["ordered"].to_dict() == {"min": "2026-05-04", "max": "2026-05-04"}
    assert pairs(start.options()["fee"]) == {"wait": [(28, 32), (57, 3)]}


def test_faulty_questions():
    with pytest.raises(variantry.ModelError, match="prise"):
        desk().options("prise")
    with pytest.raises(variantry.ModelError, match="may be absent"):
        order("optional part p { n: 1..3 }").options("p.n")
    with pytest.raises(variantry.ModelError, match="no criteria"):
        order("a: bool").options()
    with pytest.raises(variantry.Conflict):
        order('a: 1..2\nrule "R": a > 2').options("a")


def test_without_a_proof_it_gives_what_a_solution_reaches_or_nothing():
    def gives_up(task):
        return Outcome("auto", proved=False)

    with taking(ROUTES["optimisations"]), patch.object(by_search, "auto", gives_up):
        options = desk().showing("top").options("price")
    assert options["price"]["top"] == [Option(top, None, False) for top in ("pine", "oak", "glass")]
    assert not options.complete


def test_with_no_time_nothing_false_is_said():
    true = variantry.load(AIRCRAFT).configure().options("cycle_time")["cycle_time"]
    hurried = variantry.load(AIRCRAFT).configure().within(1e-9).options("cycle_time")
    for path, options in true.items():
        said = {each.value: each for each in hurried["cycle_time"][path]}
        for option in options:
            own = said[option.value]
            assert own == option if own.proved else own.best is None or own.best >= option.best


@pytest.mark.parametrize("criterion", ["total_cost", "cycle_time"])
def test_the_aircraft(aircraft, criterion):
    assert assert_equal_to_optimisations(aircraft.configure(), criterion)


def test_racks_with_references():
    start = variantry.load(ROOT / "examples" / "rack.vty").configure().require("sensor >= 5")
    assert assert_equal_to_optimisations(start.showing("rack", "amplifier[2]"), "noise")


def test_a_plant():
    start = variantry.load(PLANT / "model.vty").configure().require("F2", "F6", "F7")
    assert assert_equal_to_optimisations(start, "total_cost")


def test_real_choices_are_tuned_for_each_value_and_proved_once_pinned():
    start = order("""
        bar: {4, 6}
        width: real 0.6..2.4
        height: real 0.6..2.4
        rule "The frame is cut from one bar": 2 * (width + height) <= bar
        maximize area = width * height
    """)
    options = assert_equal_to_optimisations(start, "area", "maximize", 1e-6)
    assert [float(each.best) for each in options["bar"]] == pytest.approx([1, 2.25], abs=1e-6)
    pinned = start.choose({"width": 1, "height": 0.75}).options()
    assert pinned["area"] == {"bar": [Option(bar, Decimal("0.75"), True) for bar in (4, 6)]}


def test_a_need_that_is_a_deadline():
    start = order("""
        pool crew capacity 2
        process Making {
            operation cut {
                hands: 1..2
                duration = 4 / hands
                uses hands crew
                cost = 5 * hands
            }
            operation sew {
                duration = 2
                uses 2 crew
            }
        }
        need quick = Making.end <= 4
        minimize cost = Making.cost
    """)
    assert pairs(assert_equal_to_optimisations(start, "cost")) == {
        "Making.cut.hands": [(1, 5), (2, 10)],
        "quick": [(False, 5), (True, 10)],
    }


def test_the_command_line(run, write):
    path = write("desk.vty", DESK)
    flags = "--options", "price", "--options", "comfort", "--show", "top", "--input", "discount=15"
    answer = run("configure", path, *flags, "--json").json
    assert answer["options"]["price"]["top"][1] == {"value": "oak", "best": 259.25, "proved": True}
    assert answer["options"] == json.loads(desk(discount=15).showing("top").options().to_json())
    assert list(answer["fields"]) == ["top"]
    rows = [line.split() for line in run("configure", path, *flags).out.splitlines()]
    assert ["top", "pine", "89.25", "1"] in rows and ["oak", "259.25", "3"] in rows
    assert "options" not in run("configure", path, "--json").json
    assert run("configure", path, "--options", "prise").status == 2
