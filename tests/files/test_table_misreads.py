"""Tables that could be read as something that their author did not mean."""

import csv
import datetime
import io
import random
import re
import shutil
import zipfile
from decimal import Decimal

import openpyxl
import pytest

import variantry
from tests.conftest import PLANT, errors
from variantry.api.batch.order_files import read_orders
from variantry.api.model import compiled_of
from variantry.files.input import start_of
from variantry.files.tables.reader import Dialect, read_table
from variantry.kb.diagnostics import Report
from variantry.modules.sales import read_sales

HEADER = ["name", "cost"]


def workbook(rows, merges=(), formats=None, edits=()):
    """`edits` are replacements in the XML, for what other programs than openpyxl write."""
    book, saved, edited = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    for cell, shown in (formats or {}).items():
        book.active[cell].number_format = shown
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(edited, "w") as new:
        members = {name: old.read(name).decode() for name in old.namelist()}
        for pattern, replacement in edits:
            assert any(re.search(pattern, text) for text in members.values())
            members = {name: re.sub(pattern, replacement, text) for name, text in members.items()}
        for name, text in members.items():
            new.writestr(name, text)
    return edited.getvalue()


@pytest.fixture
def model_of(write):
    def model_of(content, options=""):
        write("table", content)
        return write("m.vty", f'catalog C from "table" {options}\nc: C\nx = c.cost')

    return model_of


@pytest.fixture
def catalog(model_of):
    """Each entry's cost, and the warnings' messages."""

    def catalog(content, options=""):
        model = variantry.load(model_of(content, options))
        order = model.configure()
        costs = {}
        for name in order.fields["c"].values:
            state = order.require(f'c == "{name}"').fields["x"]
            costs[name] = state.values[0] if state.values else state.min
        return costs, [warning.message for warning in model.warnings]

    return catalog


@pytest.mark.parametrize("options", ["", "decimal comma", "decimal point"])
def test_a_typed_number_has_no_notation(catalog, options):
    rows = [[*HEADER, "thread"], ["a", 1.125, "1,5"], ["b", 1e-7, "2"], ["c", 0.19, "3"]]
    costs = {"a": 1.125, "b": Decimal("1e-7"), "c": Decimal("0.19")}
    assert catalog(workbook(rows, formats={"B4": "0%"}), options) == (costs, [])


def test_typed_numbers_and_text_share_a_column(catalog):
    rows = [HEADER, ["a", 1.125], ["b", "1.125"], ["c", "2,5"]]
    assert catalog(workbook(rows)) == ({"a": 1.125, "b": 1125, "c": 2.5}, [])


def test_a_typed_number_does_not_settle_a_text(model_of):
    [error] = errors(model_of(workbook([HEADER, ["a", 1.5], ["b", "1,200"]])))
    assert error.line == 3 and "decimal comma" in error.hint


def test_dates_and_codes_are_text(catalog):
    rows = [HEADER, [7, datetime.date(2026, 3, 1)]]
    assert catalog(workbook(rows, formats={"A2": "000"})) == ({"007": "2026-03-01"}, [])


def test_a_failed_formula_is_named(catalog):
    _, [warning] = catalog(workbook([HEADER, ["a", 1], ["#N/A", 2]]))
    assert "'#N/A' is a formula that failed" in warning


def test_typed_and_merged_cells_in_rules_and_orders(write):
    rows = [["size", "n", "cost"], [1.125, 5, "1,5"], [None, 6, 2.375], [2, "*", None]]
    write("t.xlsx", workbook(rows, ["A2:A3", "C3:C4"], {"B2": "00"}))
    text = 'size: {1.125, 2, 1125}\nn: 5..6\nlookup cost from "t.xlsx"'
    model = variantry.load(write("m.vty", text))
    assert model.configure().count() == 4
    assert model.configure().require("cost == 2.375").count() == 3
    rows = [["id", "size", "cost"], ["a", 1.125, "1,5"], ["b", None, None]]
    orders = read_orders(
        write("o.xlsx", workbook(rows, ["B2:B3"])), compiled_of(model), Dialect(), Report()
    )
    assert [o.requirements for o in orders] == [["size == 1.125", "cost == 1.5"], ["size == 1.125"]]


def test_a_plant_from_a_workbook(tmp_path, run):
    shutil.copytree(PLANT, tmp_path, dirs_exist_ok=True)
    model = next(path for path in sorted(tmp_path.glob("*.vty")) if "modes.csv" in path.read_text())
    before = run("export", model, "--to", "vty", "-o", tmp_path / "before.out.vty")
    header, *body = csv.reader((PLANT / "modes.csv").read_text().splitlines())
    rows = [[*row[:3], float(row[3]), float(row[4]), "0,5"] for row in body]
    merges = [f"A{n + 2}:A{n + 3}" for n in range(len(body) - 1) if body[n][0] == body[n + 1][0]]
    rows = [[*header, "wear"], *rows, [], ["Times are in minutes"]]
    (tmp_path / "modes.csv").write_bytes(workbook(rows, merges[:1]))
    after = run("export", model, "--to", "vty", "-o", tmp_path / "after.out.vty")
    assert merges and (before.status, after.status) == (0, 0)
    assert (tmp_path / "after.out.vty").read_text() == (tmp_path / "before.out.vty").read_text()


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        ([HEADER, ["a", 5], ["b"]], ["B2:B3"]),
        ([["name", "list", "cost"], ["a", 5], ["b"]], ["B2:C3"]),
        ([["Prices"], HEADER, ["a", 5], ["b", 5]], ["A1:B1"]),
        ([["name", None, "cost"], ["a", None, 5], ["b", None, 5]], ["A1:B1", "A2:B2", "A3:B3"]),
        ([HEADER, [], ["a", 5], [], ["b", 5]], ["A1:A2", "B1:B2", "A3:A4", "B3:B4"]),
    ],
    ids=["down", "block", "title", "wide cells", "tall cells"],
)
def test_merged_cells(catalog, rows, merges):
    assert catalog(workbook(rows, merges)) == ({"a": 5, "b": 5}, [])


def test_a_merged_header_does_not_become_an_entry(catalog):
    assert catalog(workbook([HEADER, [None, "EUR"], ["a", 5]], ["A1:A2"])) == ({"a": 5}, [])


def test_a_value_merged_across_a_row_is_no_heading(write):
    write("t.xlsx", workbook([["a", "b"], ["ash", "oak"], ["oak"]], ["A3:B3"]))
    model = variantry.load(write("m.vty", 'a: {oak, ash}\nb: {oak, ash}\nforbid "t" from "t.xlsx"'))
    assert model.configure().count() == 2


FORMULAS = [HEADER, ["a", "=2+3"], ["b", "=B2*0"]]
EMPTY = r"<v ?/>|<v></v>"
SAVED_BY_A_SPREADSHEET = (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [SAVED_BY_A_SPREADSHEET],
        [(EMPTY, "<v>0</v>")],
        [(EMPTY, "<v>0</v>"), ('fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"')],
        [('<c r="B([23])"', r'<c r="B\1" t="str"')],
        [('ref="A1:B3"', 'ref="A1"')],
        [(' r="[A-Z]?[0-9]"', "")],
    ],
)
def test_formulas_that_were_never_computed(model_of, edits):
    [error] = errors(model_of(workbook(FORMULAS, edits=edits)))
    assert (error.line, error.message) == (2, "the formula in B2 has no stored result")


def test_a_result_may_be_zero(catalog):
    zeros = (EMPTY, "<v>0</v>")
    saved = workbook(FORMULAS, edits=[zeros, SAVED_BY_A_SPREADSHEET])
    assert catalog(saved) == ({"a": 0, "b": 0}, [])
    given = workbook(FORMULAS, edits=[zeros, ("3</f><v>0", "3</f><v>5")])
    assert catalog(given) == ({"a": 5, "b": 0}, ["the formula in B3 may never have been computed"])


@pytest.mark.parametrize(
    "rows",
    ['b,2,"heavy\nc,3,light\n', 'b,2,"heavy\nc,3,light', 'b,2,"heavy\nc,3,"light"\nd,4,x\n'],
)
def test_an_unclosed_quote(model_of, rows):
    [error] = errors(model_of("name,cost,note\na,1,x\n" + rows))
    assert (error.line, error.column, error.message) == (3, 5, "this quote is never closed")


@pytest.mark.parametrize("rows", ['b,2,"heavy\nc,3,24"\n', 'b,2,"hea'])
def test_a_doubtful_quote(catalog, rows):
    costs, [warning] = catalog("name,cost,note\na,1,x\n" + rows)
    assert costs == {"a": 1, "b": 2} and "quote" in warning


def test_harmless_quotes(catalog):
    text = 'name,cost,note\n"a" ,1,24" wide\nb,2, "two\nlines" \nc,3,"Big" wheel'
    assert catalog(text) == ({"a": 1, "b": 2, "c": 3}, [])


def test_what_csv_writes_is_read_back(write):
    chance = random.Random(0)
    for _ in range(300):
        notes = ["".join(chance.choices('a,;" \n', k=6)) + "z" for _ in range(3)]
        text, report = io.StringIO(), Report()
        csv.writer(text).writerows([["name", "n", "note"], *(["x", 1, note] for note in notes)])
        path = write("t.csv", "sep=,\n" + text.getvalue())
        grid = read_table(path, start_of(path), report, Dialect())
        assert not report.failed and list(grid.columns[2]) == [note.strip() for note in notes]


def test_the_decimal_option_is_not_overruled(catalog, model_of):
    pair = 'name,cost,mass\na,"1920,1080",1.5\n'
    assert catalog(pair, "decimal point") == ({"a": "1920,1080"}, [])
    assert catalog(pair)[1] == ["'1920,1080' is read with a decimal comma, unlike other columns"]
    assert catalog("name;cost\na;1,200.5\n", "decimal comma") == ({"a": "1,200.5"}, [])
    costs, [warning] = catalog("name;cost\na;0.5\n", "decimal comma")
    assert costs == {"a": 0.5} and "despite" in warning
    [error] = errors(model_of("name;cost\na;0.5\nb;1.200\n", "decimal comma"))
    assert error.line == 3


def test_a_word_does_not_change_the_numbers_of_its_column(write):
    path = write("o.csv", "id;width\na;1.200\nb;open\n")
    model = variantry.loads("width: {1.2, 1200}")
    first, second = read_orders(path, compiled_of(model), Dialect("comma"), Report())
    assert first.requirements == ["width == 1200"] and "open" in second.fault
    assert "decimal comma" in read_orders(path, compiled_of(model), Dialect(), Report())[0].fault


@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        ("name,cost\na,10\nb,12\n,\nPrices exclude VAT,\n", ["Prices exclude VAT"]),
        (
            "name,cost\na,10\nb,12\n\nPrices exclude VAT\nMay 2026\n",
            ["Prices exclude VAT", "May 2026"],
        ),
        ("name,cost\nBasic:,\na,10\nb,12\n* net,\n", ["Basic:", "* net"]),
        ("name,cost\na,10\nb,12\nTOTAL,22\n", ["TOTAL"]),
        ("name;cost\na;10,0\nb;12,0\nSumme:;22,0\n", ["Summe:"]),
        ("name,cost\na,10\nb,12\nTotal desks,22\n", ["Total desks"]),
        (
            "name,cost\na,10\nSubtotal,10\nb,12\nSubtotal,12\nTotal,22\n",
            ["Subtotal", "Subtotal", "Total"],
        ),
        ("name,cost\na,10\nname,cost\nb,12\n", ["name"]),
        (workbook([HEADER, ["Basic"], ["a", 10], ["b", 12]], ["A2:B2"]), ["Basic"]),
        (workbook([HEADER, ["a", 10], ["b", 12], ["Total", "=SUM(B2:B3)"]]), ["Total"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_what_is_clearly_no_entry_is_left_out(catalog, content, left_out):
    costs, warnings = catalog(content)
    assert costs == {"a": 10, "b": 12}
    assert [
        re.fullmatch("'(.*)' is taken for .*, and left out", w)[1] for w in warnings
    ] == left_out


@pytest.mark.parametrize(
    ("row", "warned"),
    [("Premium,", True), ("\nNo drawer,", True), ("Total,30", True), ("No drawer,absent", False),
     ("Total Care,30", False), ("#10 screw,1", False)],
)  # fmt: skip
def test_what_may_be_an_entry_stays(catalog, row, warned):
    costs, warnings = catalog(f"name,cost\na,10\nb,12\n{row}\n")
    assert list(costs) == ["a", "b", row.split(",")[0].strip()]
    assert len(warnings) == warned


@pytest.mark.parametrize(
    ("row", "warned"),
    [
        ("\nPrices are net, without VAT", True),
        ("Note: net, without VAT", True),
        ("\nValid until:,2026", True),
        ("\nSolid oak top,340", False),
        ("Solid oak top,on request", False),
    ],
)
def test_a_note_in_several_cells_gets_a_warning(write, row, warned):
    path, report = write("t.csv", f"name,cost\na,10\nb,12\n{row}\n"), Report()
    grid = read_table(path, start_of(path), report, Dialect())
    assert len(grid.columns[0]) == 3
    assert ["may be a heading or a note" in found.message for found in report.diagnostics] == (
        [True] if warned else []
    )


def test_a_total_is_no_sale(write):
    rows = [["colour", "size", "sold"], ["red", "S", 5], [None, "M", 7], ["Total", None, 12]]
    path, report = write("s.xlsx", workbook(rows, ["A2:A3", "A4:B4"], {"C2": "00"})), Report()
    sales = read_sales(path, "sold", (), (), Dialect(), report)
    assert sales.demand() == {("red", "S"): 5, ("red", "M"): 7}
    assert [found.line for found in report.diagnostics] == [4]


def test_sums_without_a_label_get_a_warning(write):
    path, report = write("s.csv", "colour,sold\nred,5\nblue,7\n,12\n"), Report()
    read_sales(path, "sold", (), (), Dialect(), report)
    assert [(found.line, "may be a total" in found.message) for found in report.diagnostics] == [
        (4, True)
    ]


def test_a_workbook_without_styles_is_read_quietly(catalog, recwarn):
    plain = workbook([HEADER, ["a", 5]], edits=[("<cellStyles.*</cellStyles>", "")])
    assert catalog(plain) == ({"a": 5}, []) and not recwarn.list


@pytest.mark.parametrize(
    ("cells", "is_blamed"),
    [(("#1001", "#1002"), False), (("#DIV/0!", "#DIV/0!"), True), (("#ff0000", "#00ff00"), False)],
)
def test_a_column_of_hashes_and_digits_is_text(write, cells, is_blamed):
    write("c.csv", "name,mark\na,{}\nb,{}\n".format(*cells))
    model = 'catalog C from "c.csv"\nc: C\nmark = c.mark'
    assert set(variantry.load(write("m.vty", model)).configure().fields["mark"].values) == {*cells}
    with pytest.raises(variantry.ModelError) as raised:
        variantry.load(write("m.vty", model + " + 1"))
    assert ('missing "#' in str(raised.value)) == is_blamed
