"""Real choices, aspects and co-evolution, and the papers for the shop."""

import csv
import json
import math
import random
from decimal import Decimal
from itertools import product

import numpy as np
import pytest

import variantry
from tests.conftest import AIRCRAFT, ROOT, SNEAKER, bounds, errors, order
from tests.support.brute_force import BruteForce, points
from tests.support.random_models import RandomModel

WINDOW = ROOT / "examples" / "window"
SIZE = "width == 1.5 and height == 1.5"
BOX = """
    w: real 0.5..4
    h: real 0.5..4
    frame: {light, heavy}
    area = w * h
    rule "Edge": 2 * w + h <= (if frame == heavy then 6 else 4)
    maximize gain = area - (if frame == heavy then 1 else 0)
"""


@pytest.mark.parametrize("method", ["auto", "branch-and-bound", "cfb-ea", "mcgp"])
def test_an_optimum_on_a_constraint(method):
    # w * (6 - 2w) peaks at w = 1.5, where it is 4.5.
    front = order(BOX).optimize(method=method, generations=3)
    [solution] = front.solutions
    assert front.status == "feasible" and solution.criteria["gain"] == pytest.approx(3.5, abs=1e-8)
    assert solution.choices == {
        "w": pytest.approx(1.5, abs=1e-4),
        "h": pytest.approx(3, abs=1e-4),
        "frame": "heavy",
    }


@pytest.mark.parametrize(
    ("rule", "goal", "value"),
    [
        ("x ^ 2 == 2", "x + y", math.sqrt(2)),
        ("x * y == 1 and y <= 2", "x", 0.5),
        ("x > 1 and y >= x", "y", 1),
        ("x <= 0.5 or x >= 2.5", "(x - 1.7) ^ 2 + y", 0.64),
        ("true", "(if x > 2 then 0 else 5) + x + y ^ 0.5", 2),
        ("true", "abs(x - 1.25) + max(y, 1 - y)", 0.5),
        ("true", "(x - 0.4) ^ 2 * (x - 2.6) ^ 2 - x / 100 + y", -0.026005),
    ],
)
def test_known_optima(rule, goal, value):
    text = f'x: real 0..3\ny: real 0..3\nrule "r": {rule}\nminimize f = {goal}'
    assert points(order(text).optimize())[0][0] == pytest.approx(value, abs=2e-6)


def best_box(goal, rules):
    text = "".join(f"{side}: real 0.5..2\n" for side in "whd")
    text += "".join(f'rule "r{place}": {rule}\n' for place, rule in enumerate(rules))
    return points(order(text + goal).optimize())[0][0]


@pytest.mark.parametrize(
    "again",
    [
        ["w + h + d == 3.3"] * 4,
        ["2 * w + 2 * h + 2 * d == 6.6"],
        ["w + h == 3.3 - d"],
        ["w + h + d <= 3.3"],
        ["0.7 * (w + h + d) >= 2.31"],
        ["(w + h + d) ^ 2 == 10.89"],
        ["w * (w + h + d) == 3.3 * w"],
        ["w == h", "2 * h + d == 3.3"],
        ["w * (h + d) == w * h + w * d"],
    ],
)
def test_a_rule_that_repeats_an_equality_changes_nothing(again):
    for rules in (["w + h + d == 3.3", *again], [*again, "w + h + d == 3.3"]):
        assert best_box("maximize v = w * h * d", rules) == pytest.approx(1.1**3, abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_dependent_equalities_meet_the_closed_form(seed):
    draw = random.Random(seed)
    inside, target = (np.array([draw.randint(11, 13) for _ in "whd"]) / 10 for _ in range(2))
    pair = np.array([[draw.randint(1, 4) for _ in "whd"] for _ in range(2)])
    rows = [*pair, *(draw.randint(1, 3) * pair[0] + draw.randint(0, 3) * pair[1] for _ in range(2))]
    draw.shuffle(rows)
    rules = ["{} * w + {} * h + {} * d == {:.1f}".format(*row, row @ inside) for row in rows]
    goal = "minimize v = (w - {}) ^ 2 + (h - {}) ^ 2 + (d - {}) ^ 2".format(*target)
    shortest = np.linalg.pinv(pair) @ pair @ (inside - target)
    assert best_box(goal, rules) == pytest.approx(shortest @ shortest, abs=1e-7)


def test_intervals_are_filtered_and_nothing_is_claimed():
    light = order(BOX, "frame == light")
    low, high = bounds(light, "w")
    assert low == 0.5 and 1.75 <= high < 1.7501 and light.fields["w"].values is None
    assert 2.75 <= order(BOX).fields["w"].max < 2.7501
    assert not light.complete and not light.fields["area"].proved
    assert order(BOX, "area >= 3").fields["frame"].values == ["heavy"]
    with pytest.raises(variantry.LimitError, match="no count"):
        light.count()
    with pytest.raises(variantry.Conflict) as raised:
        light.require("h >= 1", "area >= 2.1")
    assert raised.value.requirements == ["frame == light", "area >= 2.1"]
    assert [rule.name for rule in raised.value.rules] == ["Edge"]


def test_a_fixed_real_is_an_exact_constant():
    fixed = order(BOX, "w == 1.1", "h == 21 / 10")
    assert fixed.complete and fixed.count() == 1 and bounds(fixed, "area") == (Decimal("2.31"),) * 2
    front = fixed.optimize()
    assert (front.status, points(front)) == ("optimal", [(Decimal("1.31"),)])
    assert not fixed.withdraw("w == 1.1").complete
    with pytest.raises(variantry.Conflict):
        fixed.require("w == 1.2")


def test_a_default_and_an_absent_real():
    text = "optional part p { x: real 0..2\ndefault x = 1.25 }\nminimize f = sum(1 - p.x)"
    assert order(text, "p").fill().choices == {"p": True, "p.x": 1.25}
    assert order(text, "not p").optimize().solutions[0].choices == {"p": False}
    assert points(order(text).optimize()) == [(-1,)]


def test_a_curve_of_trade_offs():
    front = order("x: real 1..4\nminimize a = x\nminimize b = 4 / x").optimize()
    assert len(front.solutions) > 15 and all(a * b == pytest.approx(4) for a, b in points(front))
    assert (points(front)[0][0], points(front)[-1][0]) == (pytest.approx(1), pytest.approx(4))


def test_durations_that_depend_on_a_real_wait_for_a_pool():
    # The oven makes the time x + 2x, and 3x + 12 / x is least at x = 2.
    text = """
        x: real 1..5
        pool Oven capacity 1
        process P {
            operation a { uses Oven\nduration = x }
            operation b { uses Oven\nduration = 2 * x }
        }
        minimize f = P.end + 12 / x
    """
    [solution] = order(text).optimize().solutions
    first, second = solution.schedule
    assert (
        solution.criteria["f"] == pytest.approx(12, abs=1e-6) and first.end <= second.start + 1e-9
    )


@pytest.fixture(scope="module", params=["case1", "case2"])
def window(request):
    return variantry.load(WINDOW / f"{request.param}.vty")


def test_mcgp_reaches_the_proved_optimum(window):
    fixed = window.configure().require(SIZE)
    proof = fixed.optimize(time_limit=200)
    assert proof.status == "optimal"
    for seed in range(5):
        found = fixed.optimize(
            method="mcgp", seed=seed, generations=60, on_front=lambda f: points(f) >= points(proof)
        )
        assert points(found) == points(proof)


def test_a_free_size_is_no_worse_than_a_grid():
    start = variantry.load(WINDOW / "case2.vty").configure()
    [free] = start.optimize(method="mcgp", generations=5).solutions
    kept = [
        f"{k} == {str(v).lower() if isinstance(v, bool) else v}" for k, v in free.choices.items()
    ]
    design = start.require(*kept[2:])
    for width, height in product((1.2, 1.6, 1.75, 2.0), repeat=2):
        if width * height <= 3.2 and width <= 1.6 * height:
            sized = design.require(f"width == {width} and height == {height}").fill()
            assert sized.criteria["overall"] <= free.criteria["overall"] + 1e-9


@pytest.mark.parametrize("seed", range(30))
def test_cp_sat_takes_any_finite_model(seed):
    model = variantry.loads(RandomModel(seed).text)
    expected = BruteForce(model).front()
    front = model.configure().optimize(method="cp-sat")
    assert points(front) == expected and front.status == ("optimal" if expected else "infeasible")


@pytest.mark.parametrize("method", ["auto", "cp-sat", "enumerate"])
def test_rounding_hides_no_better_solution(method):
    # The cubes differ by far less than the rounding of the sum.
    text = """
        a: 6..8
        b: 15..20
        c: 1..2
        total = 1000 * a + 37 * b + c
        minimize f = 1.31e-31 * (b - 17.4 - c) ^ 2 * a + 1e-12 * (a - 7) ^ 2 * total ^ 3 + c / 3
    """
    model = variantry.loads(text)
    front = model.configure().optimize(method=method)
    assert (front.status, front.solutions[0].choices) == ("optimal", {"a": 7, "b": 18, "c": 1})


@pytest.mark.parametrize("method", ["auto", "cp-sat", "branch-and-bound"])
def test_a_wrong_guess_at_a_comparison_cannot_flatter_a_criterion(method):
    # At a = 1 the comparison is lost in the rounding. It is false for b = 1, and true for b = 2.
    test = "a * 1e18 + b / 3e9 + a * b * 1e-20 > 1e18 + 2 / 3e9"
    text = f"a: 1..3000\nb: 1..3000\nminimize f = (if {test} then 0 else 5000) + a * 7 + b"
    assert points(order(text).optimize(method=method)) == [(9,)]


@pytest.mark.parametrize(
    ("then", "otherwise", "extremes"), [("7", "2", (2, 2)), ("100000 + y", "y", (1001, 1003))]
)
def test_a_wrong_guess_at_a_comparison_shows_in_no_field(then, otherwise, extremes):
    # At x = 1 both sides are equal, which the rounding cannot tell. So the test never holds.
    text = f"""
        x: 1..5000
        y: 1001..9000
        rule "small": x <= 3 and y <= 1003
        q = x / y * 1.00000000000000000003 * y / 1001
        shown = if q < 1.00000000000000000003 / 1001 then {then} else {otherwise}
    """
    found = order(text)
    assert (found.fields["shown"].min, found.fields["shown"].max) == extremes
    assert found.complete
    flagged = order(text + "flag = q < 1.00000000000000000003 / 1001")
    assert flagged.fields["flag"].values == [False]


def test_any_number_of_aspects():
    steps = "".join(
        f"process P{n} {{ one of way {{ operation a {{ tool: 1..4\ncost = tool + size }}\n"
        f"operation b {{ tool: 1..4\ncost = abs(tool - {n}) + 2 * size }} }} }}\n"
        f"aspect way{n} of P{n} = -P{n}.cost\naspect tools{n} of P{n} resources = -P{n}.cost\n"
        for n in range(3)
    )
    text = f"size: 1..5\n{steps}aspect design = 4 * size\nmaximize f = design + way0 + way1 + way2"
    assert len(variantry.loads(text)._compiled.knowledge.aspects) == 7
    assert points(order(text).optimize(method="mcgp")) == points(order(text).optimize())
    assert "unknown process 'Q'" in errors(text + "\naspect more of Q = 1")[0].message


def test_a_bill_of_materials_and_a_routing(aircraft):
    [solution] = aircraft.configure().optimize(minimize="total_cost").solutions
    papers = aircraft.work_order(solution)
    assert [(each.level, each.item) for each in papers.materials] == [
        (0, "Plane"),
        (1, "engine"),
        (1, "finish"),
    ]
    assert (papers.materials[2].cost, papers.materials[0].specification["seats"]) == (6000, 2)
    assert [step.operation for step in papers.routing] == [
        each.operation for each in solution.schedule
    ]
    assert papers.routing[0].resources == {solution.choices["Production.supply.resource"]: 1}


def test_the_papers_as_files(run, tmp_path):
    files = {flag: tmp_path / name for flag, name in
             (("--bom", "b.csv"), ("--routing", "r.json"), ("--gantt", "g.svg"))}  # fmt: skip
    flags = [each for pair in files.items() for each in pair]
    assert (
        run("configure", WINDOW / "case1.vty", "--require", SIZE, "--time-limit", 9, *flags).status
        == 0
    )
    rows = list(csv.DictReader(files["--bom"].open()))
    assert [row["item"] for row in rows[:3]] == ["Window", "style.awning", "frame"]
    routing = json.loads(files["--routing"].read_text())["routing"]
    assert (
        all(step["resources"] for step in routing if "Production" in step["operation"])
        and "Fitters" in files["--gantt"].read_text()
    )
    printed = run("optimize", AIRCRAFT, "--solution", 28, "--routing", "--json").json
    assert printed["routing"][-1]["end"] == printed["solutions"][-1]["criteria"]["cycle_time"]
    assert run("optimize", AIRCRAFT, "--solution", 29, "--bom").status == 2
    assert run("optimize", AIRCRAFT, "--layout", tmp_path / "l.png").status == 2
    ran = run(
        "optimize",
        SNEAKER,
        "--method",
        "messy-ga",
        "--generations",
        1,
        "--layout",
        tmp_path / "l.svg",
    )
    assert "Changeovers" in ran.out and "W4" in (tmp_path / "l.svg").read_text()
