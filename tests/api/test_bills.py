"""The bill of materials shows what the model charges, and adds up with the routing."""

import random
from decimal import Decimal

import pytest

import variantry
from tests.conftest import AIRCRAFT, ROOT, SNEAKER

PARTS = """
    catalog Top {
        name | price | days
        pine | 90    | 1
        oak  | 340   | 4
    }
    product Desk {
        top: Top
        width: 120..180 step 20
        optional part drawers {
            number: 1..3
            price = 45 * number
        }
        one of legs {
            steel { cost = 30 }
            wood { cost = top.price / 10 }
        }
        part shelf[0..2] { size: {3, 4} }
    }
    process Making {
        operation build { duration = top.days\ncost = 70 }
        operation fit after build when drawers { cost = top.price / 17 }
    }
"""
ORDER = "top == oak and width == 180 and drawers.number == 2 and legs == wood and shelf == 1"


def papers_of(text, *requirements):
    model = variantry.loads(text)
    solution = model.configure().require(*requirements).fill()
    return solution, model.work_order(solution)


def costs(papers):
    return {each.item: each.cost for each in papers.materials if each.cost is not None}


def added(papers):
    return sum(float(each.cost or 0) for each in (*papers.materials, *papers.routing))


@pytest.mark.parametrize(
    ("total", "expected"),
    [
        ("sum(top.price * width / 120, drawers.price, Making.cost)", {"top": 510, "drawers": 90}),
        ("200 + width + top.price", {"Desk": 380, "top": 340}),
        ("sum(drawers.price)", {"drawers": 90}),
        ("legs.cost + sum(10 * shelf.size)", {"legs.wood": 34, "shelf[1]": 30}),
        ("(if drawers then 25 else 0) - top.price", {"drawers": 25, "top": -340}),
        ("if drawers then 325 else 300", {"Desk": 325}),
        ("if legs == wood then 8 else 0", {"legs.wood": 8}),
        ("1.5 * (top.price + Making.cost)", {"top": 510, "Desk": 45}),
        ("sum(drawers.number * top.price)", {"top": 680}),
        ("sum(drawers.number ^ 2 * 5) + top.price / 8", {"drawers": 20, "top": Decimal("42.5")}),
        ("max(100, top.price + legs.cost)", {"top": 340, "legs.wood": 34}),
        ("max(1000, top.price + Making.cost)", {"Desk": 910}),
        ("top.price + 10 * Making.end", {"top": 340, "Desk": 40}),
    ],
)
def test_each_term_goes_to_what_it_reads(total, expected):
    _, papers = papers_of(f"{PARTS}\nminimize days = Making.end\nminimize price = {total}", ORDER)
    assert costs(papers) == expected
    assert [step.cost for step in papers.routing] == [70, 20]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("minimize days = top.days", {"legs.wood": 34}),
        ("minimize prix = 2 * top.price", {"top": 680}),
        ("steel_price = 3\nminimize days = Making.end", {"legs.wood": 34}),
        ("cost = top.price\nmaximize profit = 900 - cost", {"top": 340}),
        ("cost = top.price\nminimize score = cost / 100 + Making.end", {"top": 340}),
        ("base_cost = 5\nminimize total = base_cost + top.price", {"Desk": 5, "top": 340}),
        ("minimize labour_cost = Making.cost\nminimize parts_cost = top.price", {"top": 340}),
        ("minimize cost = top.price\nlist_price = 2 * cost + legs.cost", {"top": 340}),
        ("lookup fee {\ntop | fee\npine | 1\noak | 7\n}\nminimize price = fee", {"top": 7}),
    ],
)
def test_which_figure_is_the_total(lines, expected):
    assert costs(papers_of(f"{PARTS}\n{lines}", ORDER)[1]) == expected


@pytest.mark.parametrize(
    ("path", "total"),
    [
        (AIRCRAFT, "total_cost"),
        (SNEAKER, "total_cost"),
        (ROOT / "examples" / "bicycle.vty", "price"),
        (ROOT / "examples" / "glazing" / "glazing.vty", "price"),
        (ROOT / "variantry" / "cli" / "starter.vty", "price"),
    ],
)
def test_the_examples_add_up(path, total):
    model = variantry.load(path)
    options = {"method": "messy-ga", "generations": 1} if path == SNEAKER else {}
    for solution in model.configure().optimize(**options).solutions:
        papers = model.work_order(solution)
        assert added(papers) == pytest.approx(float(solution.criteria[total]), rel=1e-12)
        assert any(each.cost for each in papers.materials[1:])


def formula(draw, depth):
    if not depth:
        atoms = "top.price", "width", "sum(drawers.price)", "legs.cost", "sum(shelf.size)", "shelf"
        return draw.choice([*atoms, "Making.cost", "Making.build.cost", "Making.end", "7", "0"])
    shapes = ["({} + {})", "({} - {})", "({} * {})", "({} / 3 + {})", "max({}, {})", "min({}, {})"]
    shapes += ["(if drawers then {} else {})", "sum({}, drawers.number * {})", "abs({} - {})"]
    return draw.choice(shapes).format(*(formula(draw, draw.randrange(depth)) for _ in range(2)))


@pytest.mark.parametrize("seed", range(60))
def test_any_formula_adds_up(seed):
    draw = random.Random(seed)
    text = f"{PARTS}\nsub = {formula(draw, 3)}\n"
    text += f"minimize price = sub + {formula(draw, 3)} + Making.cost"
    choices = ["top == oak", "top == pine"], ["drawers", "not drawers"], ["shelf == 2", "true"]
    solution, papers = papers_of(text, *map(draw.choice, choices))
    assert added(papers) == pytest.approx(float(solution.criteria["price"]), abs=1e-6)


def test_real_choices_leave_no_crumbs():
    text = f"{PARTS}\nx: real 1..2\ndefault x = 1.1\n"
    text += "minimize price = x * top.price + Making.cost * x / x"
    assert costs(papers_of(text, ORDER)[1]) == {"top": pytest.approx(374)}


def test_a_long_chain_of_subtotals():
    chain = "\n".join(f"s{n + 1} = s{n} + 1" for n in range(1500))
    text = f"{PARTS}\ns0 = top.price\n{chain}\nminimize price = s1500"
    assert costs(papers_of(text, ORDER)[1]) == {"Desk": 1500, "top": 340}
