"""Quotes, their reviews, parts lists, and orders that are stored."""

import copy
import csv
import json
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest

import variantry
from tests.conftest import ROOT
from tests.support.brute_force import BruteForce
from tests.support.random_models import RandomModel

WARDROBE = ROOT / "examples" / "wardrobe.vty"
STORED = ROOT / "tests" / "api" / "stored"


def wardrobe(*replacements):
    text = WARDROBE.read_text()
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return variantry.loads(text, "wardrobe.vty")


@pytest.fixture(scope="module")
def quote():
    order = wardrobe().configure(inputs={"discount": 10})
    return order.choose({"height": "2200", "door": 3}).quote()


def test_a_quote_has_all_that_follows_from_its_choices(quote):
    assert (quote.inputs, quote.criteria) == ({"discount": 10}, {"price": Decimal("513.22")})
    assert quote.sources == {"height": "chosen", "door": "chosen", "flap": "forced"}
    assert quote.values["code"] == "WR-2200-3"
    assert [tuple(line.to_dict().values()) for line in quote.parts_list] == [
        ("H-0110", "Hinge", 24, "pc", Decimal("57.6")),
        ("P-18", "Board", Decimal("3.96"), "m2", 198),
        ("E-2", "Edging", 3, "pc", Decimal("29.52")),
    ]
    assert sum(line.cost or 0 for line in quote.bill_of_materials) == Decimal("513.22")


def test_a_quote_goes_through_a_dict_json_and_a_file(quote, tmp_path):
    quote.save(tmp_path / "q.json")
    assert variantry.Quote.open(tmp_path / "q.json") == quote
    assert variantry.Quote.from_dict(json.loads(quote.to_json())) == quote
    assert variantry.Quote.from_dict(quote.to_dict() | {"customer": 7}) == quote


def test_stored_files_still_open():
    model = wardrobe()
    review = model.review(STORED / "quote-1.json")
    assert (review.status, review.quote.criteria) == ("same", {"price": Decimal("513.22")})
    order = model.open_order(STORED / "order-2.json")
    assert (order.requirements, order.choices) == (["price <= 600"], {"height": 2200})


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"format": "x"}, "this is not a quote"),
        ({"version": 2}, "open it with a newer"),
        ({"choices": [1]}, "'choices' cannot be a list"),
        ({"choices": {"door": [3]}}, "'choices.door' cannot be"),
        ({"criteria": {"price": float("inf")}}, "no usable number"),
        ({"parts_list": [{"number": "H"}]}, r"'parts_list\[0\].label' is missing"),
    ],
)
def test_a_damaged_quote_is_refused(quote, change, expected):
    with pytest.raises(variantry.ModelError, match=expected):
        wardrobe().review(quote.to_dict() | change)


def test_a_review_reports_a_new_price(quote):
    review = wardrobe(("cost = 2.40", "cost = 2.50")).review(quote)
    assert (review.status, review.allowed, review.same_model) == ("changed", True, False)
    assert review.changed["price"] == {"old": Decimal("513.22"), "new": Decimal("517.54")}
    assert [(number, each["new"]["cost"]) for number, each in review.parts.items()] == [
        ("H-0110", 60)
    ]
    assert review.quote.choices == quote.choices


def test_a_review_names_each_broken_rule(quote):
    rules = 'rule "Low": height < 2000\nrule "Fine": door > 1\nrule "Few": door < 3\nmargin ='
    review = wardrobe(("margin =", rules), ("cost = 50", "cost = 51")).review(quote)
    assert (review.status, review.quote) == ("refused", None)
    assert [rule.name for rule in review.rules] == ["Low", "Few"]
    assert "price" in review.changed


def test_a_review_reports_what_lapsed_and_what_is_new(quote):
    review = wardrobe(("{1800, 2200}", "{1800, 2100}")).review(quote)
    assert not review.allowed
    assert "the nearest values are 1800, 2100" in review.lapsed["height"]
    review = wardrobe(("margin =", "wood: {oak, ash}\ndefault wood = ash\nmargin =")).review(quote)
    assert (review.status, review.added) == ("changed", {"wood": "ash"})
    narrower = wardrobe(("0..30", "0..5"))
    assert list(narrower.review(quote).lapsed) == ["discount"]
    assert narrower.review(quote, inputs={"discount": 5}).quote.inputs == {"discount": 5}


def test_a_changed_default_does_not_change_a_quote():
    text = (
        "top: {oak, glass}\ndefault top = oak\nminimize price = if top == oak then 1630 / 3 else 9"
    )
    quote = variantry.loads(text).configure().quote()
    review = variantry.loads(text.replace("= oak\n", "= glass\n")).review(
        json.loads(quote.to_json())
    )
    assert (review.status, review.quote.choices) == ("same", {"top": "oak"})


def test_a_given_solution_must_be_the_orders_own():
    order = wardrobe().configure(inputs={"discount": 10})
    [best] = order.optimize().solutions
    forged = variantry.Solution({"price": 1}, best.choices, [])
    assert order.quote(forged) == order.quote(best)
    with pytest.raises(ValueError, match="does not meet 'door == 3'"):
        order.choose({"door": 3}).quote(best)
    with pytest.raises(ValueError, match="does not meet 'discount == 0'"):
        wardrobe().configure().quote(best)


@pytest.mark.parametrize(
    "name", ["window/case1.vty", "sneaker/sneaker.vty", "aircraft/aircraft.vty"]
)
def test_a_quote_with_a_plan_is_the_same_after_json(name):
    model = variantry.load(ROOT / "examples" / name)
    quote = model.configure().quote()
    assert quote.routing
    assert model.review(json.loads(quote.to_json())).status == "same"


@pytest.mark.parametrize("seed", range(40))
def test_a_review_allows_just_what_brute_force_does(seed):
    generated = RandomModel(seed)
    model = variantry.loads(generated.text)
    if not BruteForce(model).rows():
        return
    quote = model.configure().quote()
    assert model.review(json.loads(quote.to_json())).status == "same"
    condition = generated.requirement()
    chosen = [each.text for each in model.configure().choose(quote.choices)._statements]
    review = variantry.loads(f'{generated.text}rule "New": {condition}').review(quote)
    assert review.allowed == bool(BruteForce(model).rows([*chosen, condition]))
    assert [rule.name for rule in review.rules] == ([] if review.allowed else ["New"])


def random_materials(pick, depth):
    """The body of a block, with materials and with blocks of every kind."""
    lines = ["n: 0..3"]
    for name in "ab"[: pick.randint(0, 2)]:
        when = pick.choice(["", " when n > 1"])
        figures = [
            f'number = "N{pick.randint(1, 3)}"',
            f"quantity = {pick.choice(['n', 'n / 3', 'ceil(n / 2)', '2.5', '1 / n'])}",
            f"cost = {pick.choice(['0.35', '7 - n', '2 / 7'])}",
            f'unit = "{pick.choice(["m", "pc"])}"',
        ]
        lines += [f"material {name}{when} {{", *pick.sample(figures, pick.randint(0, 4)), "}"]
    for name in "pq"[: pick.randint(1, 2) if depth else 0]:
        body = random_materials(pick, depth - 1)
        lines.append(pick.choice([
            f"optional part {name} {{\n{body}\n}}",
            f"part {name}[0..2] {{\n{body}\n}}",
            f"one of {name} {{\nx {{\n{body}\n}}\ny\n}}",
            f"part {name} {{ process P {{ operation o {{\n{random_materials(pick, 0)}\n}} }} }}",
        ]))  # fmt: skip
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(40))
def test_the_parts_list_costs_what_the_bill_does(seed):
    pick = random.Random(seed)
    model = variantry.loads(random_materials(pick, 2) + "\nminimize cost = bill.cost")
    order = model.configure()
    for field in model._compiled.knowledge.choices:
        order = order.choose({field.path: pick.choice(list(field.domain))}, force=True)
    quote = order.quote()
    total = sum(Fraction(line.cost) for line in quote.parts_list)
    assert float(total) == pytest.approx(float(quote.criteria["cost"]), rel=1e-12)
    assert len({(line.number, line.unit) for line in quote.parts_list}) == len(quote.parts_list)


def test_a_parts_list_as_files(tmp_path):
    text = """product Desk {
        material a "=1+1" { number = "007"\ncost = 1.5 }
        material b { unit = "m2" }
    }"""
    quote = variantry.loads(text).configure().quote()
    for name in ("p.csv", "p.xlsx", "p.json"):
        quote.save_parts_list(tmp_path / name)
    quote.save_for_odoo(tmp_path / "o.csv", reference="S1")

    def rows(name):
        return list(csv.reader((tmp_path / name).read_text().splitlines()))

    assert rows("p.csv")[:2] == [
        ["number", "label", "quantity", "unit", "cost"],
        ["007", "'=1+1", "1", "pc", "1.5"],
    ]
    cells = openpyxl.load_workbook(tmp_path / "p.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [
        ("007", "s"),
        ("=1+1", "s"),
        (1, "n"),
    ]
    assert json.loads((tmp_path / "p.json").read_text())["parts_list"][1]["number"] == "b"
    assert rows("o.csv")[1:] == [
        ["Desk", "S1", "normal", "1", "007", "1", "Units"],
        ["", "", "", "", "b", "1", "m²"],
    ]


def test_an_order_is_saved_with_its_choices(tmp_path):
    text = "note: text 20\nw: 0..1 step 1 / 3\nd: date\nx: {0.1, 2}"
    choices = {"note": 'a" or "b', "w": Fraction(1, 3), "d": "2026-06-30", "x": "0.1"}
    order = variantry.loads(text).configure().choose(choices)
    order.save(tmp_path / "o.json")
    assert variantry.loads(text).open_order(tmp_path / "o.json").choices == order.choices
    changed = variantry.loads(text.replace("0.1,", "0.2,")).open_order(tmp_path / "o.json")
    assert list(changed.lapsed) == ["x = 0.1"]
    assert list(changed.choices) == ["note", "w", "d"]


def test_an_order_is_pickled():
    start = wardrobe(("margin =", 'rule "R": height > 2000 implies door == 3\nmargin ='))
    order = start.configure(inputs={"discount": 5}).require("price < 900").choose({"door": 2})
    order = order.showing("price").choose({"height": 2200}, force=True)
    again = pickle.loads(pickle.dumps(order))
    assert (again.inputs, again.requirements, again.choices, again.dropped) == (
        {"discount": 5}, ["price < 900"], {"height": 2200}, {"door": 2},
    )  # fmt: skip
    assert again.to_dict() == order.to_dict() == copy.deepcopy(order).to_dict()


def test_the_command_line(run, tmp_path, write):
    stored, parts = tmp_path / "q.json", tmp_path / "p.csv"
    flags = ["--choose", "height=2200", "--choose", "door=3", "--input", "discount=10"]
    made = run("quote", WARDROBE, *flags, "-o", stored, "--parts", parts)
    assert made.status == 0
    assert "WR-2200-3" in made.out
    assert "H-0110,Hinge,24" in parts.read_text()
    assert run("quote", WARDROBE, "--review", stored).status == 0
    dearer = write("w.vty", WARDROBE.read_text().replace("2.40", "2.50"))
    reviewed = run("quote", dearer, "--review", stored)
    assert (reviewed.status, "price: 513.22 -> 517.54" in reviewed.out) == (1, True)
    assert run("quote", dearer, "--review", stored, "--json").json["allowed"] is True
    assert run("count", WARDROBE, "--choose", "height=1800 or true", "--json").status == 2
    assert (
        run("optimize", WARDROBE, *flags, "--parts", "--json").json["parts_list"][0]["quantity"]
        == 24
    )


def reviewed(text, old, new, **choices):
    quote = variantry.loads(text).configure().choose(choices).quote()
    return variantry.loads(text.replace(old, new)).review(quote.to_json())


def test_a_review_tells_of_preferences_and_the_routing():
    review = reviewed('n: {2}\nprefer "One": n == 1', "== 1", "== 2")
    assert (review.status, review.preferences) == ("changed", ["One"])
    pools = "pool saw capacity 1\npool mill capacity 1\n"
    review = reviewed(
        pools + "process P { operation o { uses saw\nduration = 2 } }", "s saw", "s mill"
    )
    assert review.routing["P.o"]["new"]["resources"] == {"mill": 1}


def test_a_review_holds_a_product_to_the_needs_that_were_chosen():
    review = reviewed("n: 1..3\nneed big = n > 1", "> 1", "> 2", big=True, n=2)
    assert (review.status, list(review.lapsed)) == ("refused", ["big"])


def test_a_choice_may_have_become_derived():
    assert reviewed("z: 1..2", "z: 1..2", "z = 2", z=2).status == "same"
    assert reviewed("z: 1..2", "z: 1..2", "z = 2", z=1).status == "refused"
    assert reviewed("optional part p { x: bool }", "optional ", "", p=True).status == "same"


def test_filling_leaves_internal_choices_to_the_optimiser():
    model = variantry.loads("""
    supplier: {dear, cheap} @internal
    n: 1..2
    default n = 2
    one of g { y @internal { c = 1 }
        x { c = 5 } }
    minimize price = n * (if supplier == dear then 10 else 7) + g.c""")
    quote = model.configure().quote()
    assert quote.choices == {"supplier": "cheap", "n": 2, "g": "x"}
    assert quote.sources["supplier"] == "proposed"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("quantitiy = 4", "has 'quantitiy', but no 'quantity'"),
        ("price = 2", "has 'price', but no 'cost'"),
        ("cost = c.cost", "absent for a, and then counts as 0"),
    ],
)
def test_a_slip_in_a_material_gets_a_warning(body, expected):
    text = f"catalog C {{ name | cost\na | absent\nb | 1 }}\nc: C\nmaterial m {{ {body} }}"
    [warning] = variantry.loads(text).warnings
    assert expected in warning.message


def test_a_review_notices_that_the_dates_have_moved():
    model = variantry.loads(
        "input day: date\nprocess P from day in hours { operation a { duration = 2 } }"
    )
    quote = model.configure(inputs={"day": "2026-03-02"}).quote()
    assert model.review(quote).status == "same"
    assert model.review(quote, inputs={"day": "2026-03-09"}).status == "changed"


def test_an_inputs_first_default_waits_for_the_input_that_it_reads():
    text = "input a: 0..9\ninput b: 0..9\ndefault b = 5\ndefault a = b\ndefault a = 2"
    assert variantry.loads(text).configure().quote().inputs == {"a": 5, "b": 5}


def test_a_review_compares_the_bill_of_materials(run, write):
    text = "product top\npart top {{ cost = {} }}\npart leg {{ cost = {} }}\n"
    text += "minimize price = 1 + top.cost + leg.cost"
    stored = variantry.loads(text.format(30, 10)).configure().quote()
    assert variantry.loads(text.format(30, 10)).review(stored).status == "same"
    # Without a derived value for it, only the bill tells what a part is.
    renamed = text.format(30, 10).replace("part leg", 'part leg "Steel leg"')
    review = variantry.loads(renamed).review(stored)
    assert (review.status, review.changed, list(review.bill_of_materials)) == (
        "changed",
        {},
        ["leg"],
    )
    shifted = variantry.loads(text.format(25, 15)).review(stored).bill_of_materials
    costs = {path: (each["old"]["cost"], each["new"]["cost"]) for path, each in shifted.items()}
    assert costs == {"top": (30, 25), "leg": (10, 15)}
    result = run("quote", write("m.vty", renamed), "--review", write("q.json", stored.to_json()))
    assert "the bill of materials differs in leg" in result.out


def test_a_review_names_every_input_that_has_lapsed():
    text = "input a: 0..{0}\ninput b: 0..{0}\nn: 1..2"
    stored = variantry.loads(text.format(9)).configure(inputs={"a": 8, "b": 9}).quote()
    assert list(variantry.loads(text.format(5)).review(stored).lapsed) == ["a", "b"]


@pytest.mark.parametrize(("day", "allowed"), [("2026-06-30", True), ("2026-07-01", False)])
def test_a_chosen_date_may_have_become_derived(day, allowed):
    stored = variantry.loads("n: 1..2\ndue: date").configure().choose({"due": "2026-06-30"}).quote()
    assert variantry.loads(f'n: 1..2\ndue = date("{day}")').review(stored).allowed == allowed
