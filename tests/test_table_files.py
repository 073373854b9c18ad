"""Tables and models as people save them."""

import gzip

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


def test_a_decimal_comma_is_never_misread(write):
    write("c.csv", "name;cost\na;1\nb;1,5\n")
    [error] = errors(write("m.vty", CATALOG + " + 1"))
    assert "'1,5' at" in error.hint and "c.csv:3:3" in error.hint


def test_faults_name_the_cell_in_its_file(write):
    write("c.csv", b"name,cost\na,1\nb,2,3\n")
    assert [(e.file[-5:], e.line) for e in errors(write("m.vty", CATALOG))] == [("c.csv", 3)]
    write("c.csv", b"name,cost\ncaf\xe9,1\n")
    [error] = errors(write("m.vty", CATALOG))
    assert (error.line, error.column, error.message) == (2, 4, "this is not UTF-8 text")


@pytest.mark.parametrize(
    "encode", [gzip.compress, lambda b: b.decode().replace("\n", "\r\n").encode("utf-16")]
)
def test_forms_of_one_model(write, encode):
    path = write("m.vty.gz", encode("a:\u00a01..3\nb: bool\n".encode()))
    assert variantry.load(path).configure().count() == 6
