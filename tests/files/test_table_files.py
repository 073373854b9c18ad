"""Tables and models as people save them."""

import gzip
from decimal import Decimal

import openpyxl
import pytest

import variantry
from tests.conftest import bounds, errors

CATALOG = 'catalog C from "c.csv"\nc: C\nx = c.cost'


@pytest.mark.parametrize(
    "content",
    [
        b"name,cost\n007,1.5\n12,2\n",
        b"\xef\xbb\xbfName ; COST ;\r\n007;1.5;\r\n;;\r\n12; 2;\r\n",
        "name\tcost\n007\t1.5\n12\t2".encode("utf-16"),
        b'sep=;\n"name";"cost"\n"007";"1.5"\n"12";"2"\n',
    ],
)
def test_forms_of_one_catalog(write, content):
    write("c.csv", content)
    order = variantry.load(write("m.vty", CATALOG)).configure()
    assert (order.fields["c"].values, bounds(order, "x")) == (["007", "12"], (1.5, 2))


def test_a_workbook(write, tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "cost", "ok"], ["a", 0.1 + 0.2, True], ["b", 2, False]):
        book.active.append(row)
    book.save(tmp_path / "c.xlsx")
    order = variantry.load(write("m.vty", CATALOG.replace("csv", "xlsx"))).configure()
    assert order.require("x == 0.3 and c.ok").fields["c"].values == ["a"]


def test_lists_in_a_file_take_braces(write):
    write("t.csv", "N,Colour\n{1; 2},red\n3..4,*\n")
    model = variantry.load(write("m.vty", 'n: 1..5\ncolour: {red, blue}\nallow "t" from "t.csv"'))
    assert model.configure().count() == 2 + 4


@pytest.mark.parametrize(
    ("content", "costs"),
    [
        ("name;cost\na;1\nb;1,5\n", (1, 1.5)),
        ("name;cost\na;1.200,5\nb;1.300\n", (1200.5, 1300)),
        ('name,cost\na,"1,200.5"\nb,"1,300"\n', (1200.5, 1300)),
        ("name;cost\na;1\u202f200,5\nb;\u22123\n", (-3, 1200.5)),
        ("name;cost;mass\na;1,200;0,5\nb;1,500;2\n", (Decimal("1.2"), 1.5)),
        ("Price list, 2026\n\nname,cost,mass\n\na,1,5\nb,2,6\n", (1, 2)),
        ("Price list;;\n;;\nNAME;Cost;mass\na;1;5\nb;2;6\n", (1, 2)),
    ],
)
def test_numbers_and_titles_as_spreadsheets_write_them(write, content, costs):
    write("c.csv", content)
    assert bounds(variantry.load(write("m.vty", CATALOG)).configure(), "x") == costs


def test_an_ambiguous_number_names_its_cell_and_the_option(write):
    write("c.csv", "name;cost\na;1,200\n")
    [error] = errors(write("m.vty", CATALOG))
    assert (error.file[-5:], error.line, error.column) == ("c.csv", 2, 3)
    assert "decimal comma" in error.hint
    for mark, cost in (("comma", Decimal("1.2")), ("point", 1200)):
        model = write("m.vty", CATALOG.replace('.csv"', f'.csv" decimal {mark}'))
        assert bounds(variantry.load(model).configure(), "x") == (cost, cost)


def test_codes_stay_as_typed(write):
    write("c.csv", "name,cost,code\n007,1,1E5\n1E5,2,2E3\nNA,3,4E1\n")
    order = variantry.load(write("m.vty", CATALOG)).configure()
    assert order.fields["c"].values == ["007", "1E5", "NA"]
    assert order.require('c.code == "2E3"').fields["c"].values == ["1E5"]


def test_code_pages(write):
    write("c.csv", "name,cost\ncafé,1\n".encode() + b"\xe9,2\n")
    assert errors(write("m.vty", CATALOG))[0].line == 3
    write("c.csv", "name,cost\ncafé,1\n".encode("cp1252"))
    model = variantry.load(write("m.vty", CATALOG))
    assert model.configure().fields["c"].values == ["café"]
    assert "Windows-1252" in model.warnings[0].message
    write("c.csv", "name,cost\nщиты,1\n".encode("cp1251"))
    [error] = errors(write("m.vty", CATALOG))
    assert error.line == 2 and "encoding" in error.hint
    named = write("m.vty", CATALOG.replace('.csv"', '.csv" encoding "cp1251"'))
    assert variantry.load(named).configure().fields["c"].values == ["щиты"]


@pytest.mark.parametrize("rows", ["a,1\nb,2,3\n", "a,x\nb,y,z\nc,w\n"])
def test_faults_name_the_cell_in_its_file(write, rows):
    write("c.csv", f"name,cost\n{rows}")
    assert [(e.file[-5:], e.line) for e in errors(write("m.vty", CATALOG))] == [("c.csv", 3)]


@pytest.mark.parametrize(
    "text",
    ["a \u201cSize\u201d: bool", "a: bool\nrule \u201cA rule\u201d: a", "a: {\u2018x y\u2019}"],
)
def test_curly_quotes_get_a_hint(text):
    assert "straight quotes" in errors(text)[0].hint


@pytest.mark.parametrize(
    "encode", [gzip.compress, lambda b: b.decode().replace("\n", "\r\n").encode("utf-16")]
)
def test_forms_of_one_model(write, encode):
    path = write("m.vty.gz", encode("a:\u00a01..3\nb: bool\n".encode()))
    assert variantry.load(path).configure().count() == 6
