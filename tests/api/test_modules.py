"""Module mining, against the paper's figures, brute force and plain pricing."""

import csv
import math
import random
from collections import Counter
from functools import cache
from itertools import chain, combinations
from unittest.mock import patch

import openpyxl
import pytest

import variantry
from tests.conftest import ROOT
from variantry import mine_modules

TRUCKS = ROOT / "examples" / "trucks"


def demand_of(path, skip=0):
    """Each order as a set of (attribute, part)."""
    rows = list(csv.DictReader(path.read_text().splitlines()[skip:]))
    demand = Counter()
    for row in rows:
        sold = int(row.pop("sold", 1))
        demand[frozenset((name, part) for name, part in row.items() if part)] += sold
    return demand


def price(modules, demand, unit=math.exp, fixed=0):
    """By trying every split: the mean operations, and the cost."""
    operations = cost = 0
    for product, sold in demand.items():
        usable = [module for module in modules if module <= product]

        @cache
        def best(left, usable=tuple(usable)):
            if not left:
                return 0, 0
            first = min(left)
            pieces = [frozenset([first]), *(m for m in usable if first in m and m <= left)]
            return min((1 + best(left - m)[0], unit(len(m)) + best(left - m)[1]) for m in pieces)

        operations += sold * max(0, best(product)[0] - 1)
        cost += sold * best(product)[1]
    return operations / demand.total(), cost + fixed * len(modules)


def kinds(solution):
    return [frozenset(m.parts.items()) for m in solution.modules if len(m.parts) > 1]


def check_prices(solutions, demand, unit=math.exp, fixed=0):
    for solution in solutions:
        figures = price(kinds(solution), demand, unit, fixed)
        assert (solution.operations, solution.cost) == pytest.approx(figures, rel=1e-9)
        stocked = sum(module.stock * unit(len(module.parts)) for module in solution.modules)
        assert solution.cost == pytest.approx(stocked + fixed * len(kinds(solution)), rel=1e-9)


@pytest.fixture(scope="module")
def trucks():
    later = TRUCKS / "next-sales.csv"
    return mine_modules(TRUCKS / "sales.csv", quantity="sold", validate=later, generations=3)


def test_the_two_ends_of_the_paper(trucks):
    ends = [(s.operations, round(s.cost, 2)) for s in (trucks.solutions[0], trucks.solutions[-1])]
    assert ends == [(8, 32_219.79), (0, 10_671_761.53)]
    assert (trucks.products, trucks.distinct, len(trucks.attributes)) == (1317, 292, 9)


def test_whole_numbers_of_operations_cost_what_the_even_split_does(trucks):
    costs = {solution.operations: solution.cost for solution in trucks.solutions}
    for pieces in range(1, 10):
        size, larger = divmod(9, pieces)
        even = 1317 * (larger * math.exp(size + 1) + (pieces - larger) * math.exp(size))
        assert costs[pieces - 1] == pytest.approx(even, rel=1e-9)


def test_both_periods_are_priced_as_plain_code_does(trucks):
    check_prices(trucks.solutions[::9], demand_of(TRUCKS / "sales.csv", 1))
    later = demand_of(TRUCKS / "next-sales.csv", 1)
    for solution in trucks.solutions[::9]:
        figures = solution.validation.operations, solution.validation.cost
        assert figures == pytest.approx(price(kinds(solution), later), rel=1e-9)


@pytest.mark.parametrize("searched", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_a_tiny_history_equals_brute_force(seed, searched, write):
    pick, pool = random.Random(seed), range(99)
    while not 4 <= len(pool) <= 11:
        rows = [
            [pick.choice(["x", "x", "y", ""]) for _ in "ABCD"] for _ in range(pick.randint(2, 5))
        ]
        path = write(
            "s.csv",
            "A,B,C,D,sold\n" + "".join(f"{','.join(r)},{pick.randint(1, 9)}\n" for r in rows),
        )
        demand = demand_of(path)
        pool = {frozenset(m) for p in demand for size in (2, 3, 4) for m in combinations(p, size)}
    fixed, most = pick.choice([0, 0, 15, 60]), pick.choice([None, 1, 2, 3])
    text, unit = pick.choice([(None, math.exp), ("size ^ 2", lambda size: size**2)])
    sets = chain.from_iterable(combinations(pool, size) for size in range(1 + (most or len(pool))))
    expected = []
    for operations, cost in sorted(price(each, demand, unit, fixed) for each in sets):
        expected += [(operations, cost)] * (not expected or cost < expected[-1][1] - 1e-9)
    with patch("variantry.modules.mining._MOST_SUBSETS", 0 if searched else 2**19):
        front = mine_modules(
            path,
            quantity="sold",
            fixed_cost=fixed,
            max_modules=most,
            module_cost=text,
            generations=4,
        )
    assert front.status == ("feasible" if searched else "optimal")
    found = [figure for s in front.solutions[::-1] for figure in (s.operations, s.cost)]
    assert found == pytest.approx(list(chain(*expected)))
    check_prices(front.solutions, demand, unit, fixed)


def test_a_planner_limits_what_is_stocked():
    front = mine_modules(
        TRUCKS / "sales.csv",
        quantity="sold",
        ignore=["guidance"],
        max_modules=12,
        together=[["Pump", "comfort"]],
        apart=[["hitch", "rear_axle", "front_axle"]],
        generations=2,
    )
    assert len(front.solutions) > 20 and "guidance" not in front.attributes
    for solution in front.solutions:
        assert len(kinds(solution)) <= 12
        for parts in (module.parts for module in solution.modules):
            assert ("pump" in parts) == ("comfort" in parts)
            assert len({"hitch", "rear_axle", "front_axle"} & parts.keys()) <= 1


def test_a_split_that_is_cut_short_is_an_upper_bound():
    with patch("variantry.modules.pricing.PRICING_EFFORT", 0):
        front = mine_modules(TRUCKS / "sales.csv", quantity="sold", max_modules=20, generations=1)
    rough = [solution for solution in front.solutions if not solution.exact]
    demand = demand_of(TRUCKS / "sales.csv", 1)
    assert rough and all(s.operations >= price(kinds(s), demand)[0] for s in rough[::5])


def test_a_model_checks_the_orders(write):
    model = variantry.loads(
        'a: {x, y}\noptional part b { c: 1..2 }\nrule "No y with b": a == y implies not b'
    )
    path = write("s.csv", "A;b.c;n\nx;1;5\ny;;3\ny;2;2\nx;2-Jan;1\n")
    front = mine_modules(path, quantity="n", model=model)
    assert (front.products, front.rejected) == (11, 3)
    assert [(each.line, each.column) for each in front.warnings] == [(4, 1), (5, 3)]
    assert "No y with b" in front.warnings[0].hint and "'b.c'" in front.warnings[1].message
    assert mine_modules(path, quantity="n", model=model, drop_rejected=True).products == 8
    with pytest.raises(variantry.ModelError, match="no field 'n'"):
        mine_modules(path, model=model)


def test_renault_sales(public):
    model = variantry.load(public / "renault" / "medium.xml")
    front = mine_modules(
        public / "renault" / "medium-sales.csv", quantity="nombre", model=model, generations=0
    )
    assert (front.products, front.products - front.rejected) == (14_786, 8_252)
    assert (front.solutions[0].operations, front.solutions[-1].operations) == (43, 0)


def test_cells_that_became_dates_are_each_reported(public):
    from variantry.api.loaded.order_rows import _conditions
    from variantry.files.tables.reader import Dialect
    from variantry.kb.diagnostics import Report
    from variantry.modules.sales import read_sales

    report = Report()
    sales = read_sales(public / "renault" / "big-sales.csv.gz", "nombre", (), (), Dialect(), report)
    _conditions(variantry.load(public / "renault" / "big.xml.gz")._compiled, sales, report)
    dates = [each for each in report.diagnostics if "expected a number" in each.message]
    assert len(dates) == 11
    for each in dates:
        assert f"'{each.source_line[each.column - 1 :].split(',')[0]}'" in each.message


def test_the_command(run, tmp_path):
    book = openpyxl.Workbook()
    for row in (["order", "a", "b"], [1, "=1+1".replace("=", "@"), "x"], [2, "@1+1", None]):
        book.active.append(row)
    book.save(sales := tmp_path / "sales.xlsx")
    flags = "--ignore", "order", "--validate", sales, "--plot", tmp_path / "p.svg"
    ran = run("modules", sales, *flags, "-o", tmp_path / "o.csv", "--json")
    assert ran.json["products"] == 2 and [s["operations"] for s in ran.json["solutions"]] == [
        0.5,
        0,
    ]
    assert ran.json["solutions"][1]["modules"][0] == {"parts": {"a": "@1+1", "b": "x"}, "stock": 1}
    assert ",2,1,'@1+1,x" in (tmp_path / "o.csv").read_text()
    assert "next period" in (tmp_path / "p.svg").read_text()
    assert "2 stock lists for 2 orders" in run("modules", sales, "--columns", "a,b").out
    for wrong in (
        "--quantity=a",
        "--columns=c",
        "--module-cost=1-size",
        "--together=a",
        "--points=1",
    ):
        assert run("modules", sales, wrong).status == 2


def test_a_front_that_is_thinned_is_not_optimal(write):
    sales = write("sales.csv", "a,b,c\nx,x,x\nx,x,y\nx,x,y\n")
    whole = variantry.mine_modules(sales)
    assert whole.status == "optimal" and len(whole.solutions) > 2
    assert variantry.mine_modules(sales, points=2).status == "feasible"
