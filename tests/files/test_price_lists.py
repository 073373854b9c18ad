"""Price lists and matrices as people write them. All figures are invented."""

import io
import random

import openpyxl
import pytest

import variantry
from tests.conftest import errors
from tests.files.test_table_misreads import workbook
from tests.files.test_table_shapes import rows_of
from variantry.api.batch.order_files import read_orders
from variantry.api.model import compiled_of
from variantry.files.tables.reader import Dialect
from variantry.kb.diagnostics import Report

CATALOG = 'catalog C from "t"\nc: C\n'
PRICED = CATALOG + "p = c.price + 0\n"
GRID = 'height: {1000, 1200}\nwidth: {600, 800}\nlookup price from "t" across width'
TOPS = 'frame: {steel, wood}\ntop: {oak, ash}\nallow from "t" across top'
BREAKS = 'qty: 1..200\nlookup price from "t"'


@pytest.fixture
def load(model_of):
    return lambda content, text: variantry.load(model_of(content, text))


def said(fault):
    return f"{fault.message} {fault.hint}"


@pytest.mark.parametrize("corner", ["width \\ height", "Width/Height", "W x H", "width"])
def test_a_corner_that_contradicts_across(model_of, corner):
    [error] = errors(model_of(f"{corner},600,800\n1000,1,2\n1200,3,4\n", GRID))
    assert (error.line, error.column) == (1, 1) and "option  rows" in error.hint


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"{corner},600,800\n1000,1,2\n1200,3,4\n"
            for corner in ("", "H \\ W", "H (mm)", "width → / height ↓")
        ),
        ",,Width,\n,,600,800\nHeight,1000,1,2\n,1200,3,4\n",
        ",Width,\n,600,800\n1000,1,2\n1200,3,4\n",
    ],
)
def test_a_corner_that_only_hints(model_of, content):
    assert rows_of(model_of(content, GRID))[:3] == [
        *("height | width | price", "1000 | 600 | 1", "1000 | 800 | 2")
    ]


def test_rows_are_not_guessed_in_doubt(model_of):
    [error] = errors(model_of(",600,800\n1000,1,2\n", "depth: 1..2000\n" + GRID))
    assert "rows depth  or  rows height" in error.hint
    [error] = errors(model_of(",Height,\n,600,800\n1000,1,2\n", GRID))
    assert "names no field" in error.message


@pytest.mark.parametrize(("yes", "no"), ["●○", "✓x", "OX", "○x", ("OK", "n/a"), ("ok", "NOK")])
def test_marks(model_of, yes, no):
    path = model_of(f",oak,ash\nsteel,{yes},{no}\nwood,{no},{yes}\n", TOPS)
    assert rows_of(path) == ["frame | top", "steel | oak", "wood | ash"]


@pytest.mark.parametrize(
    "content",
    [
        "Qty,Price\n100+,3\n1+,5\n10+,4\n",
        "Qty,Price\nup to 9,5\nup to 99,4\nover 99,3\n",
        "Min qty,Price\n1,5\n10,4\n100,3\n",
        "Qty from,Qty to,Price\n1,9,5\n10,99,4\n100,,3\n",
        "Price,to_qty,from_qty\n5,9,-\n4,99,10\n3,200,100\n",
    ],
)
def test_quantity_breaks(model_of, content):
    path = model_of(content, BREAKS)
    order = variantry.load(path).configure()
    assert [order.require(f"price == {price}").count() for price in (5, 4, 3)] == [9, 90, 101]
    assert len(rows_of(path)) == 4


def test_bounds_that_are_results_stay_results(load):
    model = load("size,min_qty\n1,5\n", 'qty: 1..3\nsize: {1}\nlookup min_qty from "t"')
    assert model.configure().require("min_qty == 5").count() == 3


@pytest.mark.parametrize("seed", range(10))
def test_tiers_of_a_matrix_against_a_search(load, seed):
    chance = random.Random(seed)
    tops, starts = (chance.sample(range(1, 8), 3) for _ in range(2))
    cells = {(top, start): chance.choice(["", "-", "1", "2"]) for top in tops for start in starts}
    cells[tops[0], starts[0]] = "1"
    lines = [f"up to {top}," + ",".join(cells[top, start] for start in starts) for top in tops]
    content = "\n".join(["a," + ",".join(f"{start}+" for start in starts), *lines])
    order = load(content, 'a: 0..8\nb: 0..8\nlookup p from "t" across b').configure()
    expected = {}
    for a in range(max(tops) + 1):
        for b in range(min(starts), 9):
            cell = cells[min(t for t in tops if t >= a), max(s for s in starts if s <= b)]
            if cell.isdigit():
                expected[a, b] = cell
    wanted = " or ".join(f"(a == {a} and b == {b} and p == {p})" for (a, b), p in expected.items())
    assert order.count() == order.require(wanted).count() == len(expected)


def test_each_product_has_its_own_tiers(load):
    content = "item,qty,price\na,1+,5\nb,1+,5\na,10+,4\nb,50+,4\n"
    order = load(content, "item: {a, b}\n" + BREAKS).configure().require("price == 5")
    assert [order.require(f"item == {item}").count() for item in "ab"] == [9, 49]


@pytest.mark.parametrize(
    ("content", "text", "words"),
    [
        ("Qty,Price\n1-10,5\n10-20,4\n", BREAKS, "in 'Qty', where they overlap"),
        ("Qty from,Qty to,Price\n9,1,5\n", BREAKS, "ends before it starts"),
        ("Qty,Price\n1 - 99,5\n1.000 - 1.499,4\n", BREAKS, "decimal comma"),
        ("Qty,Price\nkg,EUR\n1,5\n2,4\n", 'qty: 1..9 @unit("g")\nlookup price from "t"', "has g"),
        ("name,price\n,EUR\na,10\nb,$9\n", PRICED, "than 'price (EUR)'"),
        ("name,Price EUR\na,10\nb,$9\n", CATALOG + "p = -c.price_eur", "than 'Price EUR'"),
        ("name,price\na,2.5\nb,500 g\n", PRICED, "has a unit, and '2.5'"),
        ("name,price\na,1\nb,2\nc,$3\n", PRICED, "has a unit, and '1'"),
        ("name,price\na,1\nb,n/a\nc,n/a\nd,ask\n", PRICED, "and 2 more;"),
        ("name,price\na,$1\nb,$-\nc,$(5.00)\n", PRICED, 'missing "$-"'),
        ("name,price\na,#REF!\nb,#REF!\n", PRICED, 'missing "#REF!"'),
        (workbook([[None, "name", "price"], [None, "a", 1], [None, "b", "x"]]), PRICED, "t:3:3"),
    ],
    ids=range(12),
)
def test_one_message_names_the_cause(model_of, content, text, words):
    [error] = [each for each in errors(model_of(content, text)) if each.severity == "error"]
    assert words in said(error)


@pytest.mark.parametrize(
    ("content", "text", "words"),
    [
        ("name\tsize\na\t1.200\nb\t950\n", CATALOG, "decimal point"),
        ("name|size\na|1.200\nb|950\n", CATALOG, "decimal point"),
        ("name,Fee (EUR)\na,12.500\nb,9.000\n", CATALOG, "decimal point"),
        ("name,price,currency\na,1,USD\nb,9,JPY\n", PRICED, "USD and JPY"),
        ("name,hot\na,Yes\nb,no\nc,yes\n", CATALOG + "x = c.hot == yes", "'yes' and 'Yes'"),
        ("name,hue\na,Red\nb,red\n", CATALOG + "x = c.hue == red", "'red' and 'Red'"),
    ],
)
def test_a_doubt_is_one_warning(load, content, text, words):
    [warning] = load(content, text).warnings
    assert words in said(warning)


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("name\tsize\na\t1.200\nb\t9.5\n", CATALOG),
        ("name,price,currency\na,1,USD\nb,9,JPY\n", PRICED + "x = c.currency == USD"),
        ("name,hot\na,Yes\nb,no\nc,yes\n", CATALOG + "x = not c.hot"),
        ("name,Price \uff08EUR\uff09\na,1\nb,2\n", PRICED),
        ("name,Price (CAD)\na,$1\nb,2\n", PRICED),
        ("name,price per kg\na,$1\nb,$2\n", CATALOG + "p = -c.price_per_kg"),
        ("ACME,List,\nValid:,2026-01-01,\n,,\nSKU,Name,Price\na,Bolt,3\nb,Nut,2\n", PRICED),
    ],
)
def test_what_is_clear_gets_no_warning(load, content, text):
    assert not load(content, text).warnings


@pytest.mark.parametrize(("yes", "no"), [("Yes", "No"), ("ja", "nein"), ("X", "")])
@pytest.mark.parametrize("test", ["== yes", "!= no"])
def test_yes_and_no_in_any_spelling(load, yes, no, test):
    model = load(f"name,n,hot\na,1,{yes}\nb,1,{no}\n", CATALOG + f'rule "r": c.hot {test}')
    assert model.configure().fields["c"].values == ["a"]


def test_article_numbers_are_as_they_are_shown(load, write):
    rows = [["Art. no", "price"], [100.2, 1.5], [100, 2]]
    content = workbook(rows, formats=dict.fromkeys(("A2", "A3", "B2"), "0.000"))
    assert load(content, PRICED).configure().fields["c"].values == ["100.200", "100.000"]
    write("u", workbook([["c"], [100.2]]))
    assert load(content, PRICED + 'allow from "u"').configure().fields["c"].values == ["100.200"]
    assert load("SKU\n'007\nA1\n", CATALOG).configure().fields["c"].values == ["007", "A1"]


def test_what_is_hidden_is_read_with_a_warning(load):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["height", 600, 800], [1000, 1, 2], [1200, 3, 4]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["C"].hidden = True
    book.save(saved)
    model = load(saved.getvalue(), GRID)
    assert model.configure().count() == 4
    assert [(each.line, each.column) for each in model.warnings] == [(1, 3), (3, 1)]


def test_orders_of_several_hands(write):
    compiled = compiled_of(variantry.loads("top: {oak, ash}\nlamp: bool"))
    path = write("o.csv", "Order no,top,lamp\n1,Ash,ja\n2,oak,x\n3,OAK,nein\n")
    with pytest.raises(variantry.ModelError, match='--id "Order no"'):
        read_orders(path, compiled, Dialect(), Report())
    orders = read_orders(path, compiled, Dialect(), Report(), "Order no")
    assert [order.requirements for order in orders] == [
        ["top == ash", "lamp == true"],
        ["top == oak", "lamp == true"],
        ["top == oak", "lamp == false"],
    ]
