"""Keys, matrices, headers of two rows, and columns that name no field. All figures are invented."""

from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

import variantry
from tests.conftest import errors
from tests.files.test_table_misreads import workbook
from variantry.api.batch.order_files import read_orders
from variantry.api.model import compiled_of
from variantry.files.tables.reader import Dialect
from variantry.kb.diagnostics import Report

EXPORTS = Path(__file__).parent / "exports"
TABLES = "frame: {steel, wood, alu}\ntop: {oak, ash, glass}\n"
SIZES = "width: {600, 800}\nheight: {1000, 1500}\n"


def rows_of(path):
    """The tables as they are exported, which must load again with the same solutions."""
    model = variantry.load(path)
    text = model.export("vty")
    assert variantry.loads(text).configure().count() == model.configure().count()
    return [" ".join(line.split()) for line in text.splitlines() if " | " in line]


def warnings_of(path):
    return [warning.message for warning in variantry.load(path).warnings]


SKUS = "Handle,Variant SKU,Net price\ntee,S,20\ntee,M,21\n"


def test_a_key(model_of):
    text = 'catalog C from "t" key "variant sku"\nc: C\nx = c.net_price\ny = c.variant_sku'
    assert rows_of(model_of(SKUS, text)) == [
        "`Variant SKU` | variant_sku | Handle | net_price",
        "S | S | tee | 20",
        "M | M | tee | 21",
    ]


def test_rows_are_numbered(model_of):
    assert rows_of(model_of("row,n\na,5\na,5\n", 'catalog C from "t" key row\nc: C'))[1:] == [
        "1 | a | 5",
        "2 | a | 5",
    ]
    assert rows_of(model_of("n,row\n5,a\n", 'catalog C from "t" key "row"\nc: C'))[1] == "a | 5"


def test_a_missing_key_names_the_option(model_of):
    [error] = errors(model_of(SKUS, 'catalog C from "t"'))
    assert (error.line, error.message) == (3, "duplicate entry tee")
    assert 'key "Variant SKU"' in error.hint


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ('catalog C from "t" key "Variant SKV"', "the file has no column 'Variant SKV'"),
        ('catalog C from "t" across top', "this table takes no 'across'"),
        ('allow from "t" key row', "only a catalog has a key"),
        ('lookup a, b from "t" across top', "a cell of a matrix holds one result"),
    ],
)
def test_a_wrong_option(model_of, statement, message):
    assert [error.message for error in errors(model_of(SKUS, TABLES + statement))] == [message]


@pytest.mark.parametrize(
    "content",
    [
        "frame,oak,ash\nsteel,X,x\nwood,,X\n",
        "Tops by frame,,\n,,\nFrame \\ Top,OAK,Ash\nsteel,✓,✔\nwood,✗,✓\n",
        "frame;oak;ash;Remarks\nsteel;1;1;new\nwood;0;1;\n",
        "frame,oak,ash\nsteel,yes,ja\nwood,-,TRUE\n",
        "frame,oak,ash\nsteel,○,○\nwood,\u00d7,○\n",
        workbook(
            [["frame", "Top"], [None, "oak", "ash"], ["steel", "X", "X"], ["wood", None, "X"]],
            ["A1:A2", "B1:C1"],
        ),
    ],
    ids=range(6),
)
def test_a_matrix(model_of, content):
    path = model_of(content, TABLES + 'allow from "t" across top')
    assert rows_of(path) == ["frame | top", "steel | oak", "steel | ash", "wood | ash"]
    forbidding = variantry.load(model_of(content, TABLES + 'forbid from "t" across top'))
    assert forbidding.configure().count() == 9 - 3


@pytest.mark.parametrize(
    ("content", "across", "place", "words"),
    [
        ("frame,oak,ash\nsteel,X,O\nwood,,X\n", "across top", (2, 9), "expected a mark, found 'O'"),
        ("frame,oak,ash\nsteel,●,○\nwood,-,○\n", "across top", (2, 9), "expected a mark"),
        ("frame,oak,ash\nsteel,✓,X\nwood,,✓\n", "across top", (2, 9), "expected a mark"),
        ("frame,oak,elm\nsteel,X,X\nwood,X,X\n", "across top", (1, 11), "unknown value 'elm'"),
        ("frame,oak,ash\nsteel,X,X\n", "across leg", (3, 23), "unknown name 'leg'"),
        ("leg,oak,ash\nsteel,X,X\n", "across top", (1, 1), "unknown name 'leg'"),
        (",oak,ash\nclay,X,X\n", "across top", (1, 1), "option  rows FIELD"),
        ("frame,oak,ash\nsteel,X,\n", "", (1, 7), "option  across top"),
    ],
)
def test_a_fault_in_a_matrix(model_of, content, across, place, words):
    [error] = errors(model_of(content, TABLES + f'allow from "t" {across}'))
    assert (error.line, error.column) == place and words in error.message + error.hint


@pytest.mark.parametrize(
    "content",
    [
        "height,600,800\n1000,50,1060.5\n1500,,78\n",
        "Height (mm);600 mm;800 mm\n1 000;50 €;1.060,50 €\n1 500;-;78 €\n",
        workbook([["Prices"], ["height", 600, 800], [1000, 50, 1060.5], [1500, None, 78]]),
    ],
    ids=range(3),
)
def test_a_price_grid(model_of, content):
    assert rows_of(model_of(content, SIZES + 'lookup price from "t" across width')) == [
        "height | width | price",
        "1000 | 600 | 50",
        "1000 | 800 | 1060.5",
        "1500 | 800 | 78",
    ]
    assert "across" in errors(model_of(content, SIZES + 'lookup price from "t"'))[0].hint


BODY = [["a", 60, 80], ["b", 70, 90]]


@pytest.mark.parametrize(
    "content",
    [
        "name,Size,\n,width,height\na,60,80\nb,70,90\n",
        "name,Size,Size\n,width,height\na,60,80\nb,70,90\n",
        ",Size,\nname,width,height\na,60,80\nb,70,90\n",
        "name,Width,Height\n,mm,[mm]\na,60,80\nb,70,90\n",
        "name,Width,Height\nUnit,mm,-\na,60,80\nb,70,90\n",
        "name,Size,\n,width,height\n,mm,mm\na,60,80\nb,70,90\n",
        "name,Width (mm),HEIGHT [mm]\na,60,80\nb,70 mm,90\n",
        workbook(
            [["List"], ["name", "Size"], [None, "width", "height"], *BODY], ["A2:A3", "B2:C2"]
        ),
    ],
    ids=range(8),
)
def test_headers(model_of, content):
    path = model_of(content, 'catalog C from "t"\nc: C\narea = c.width * c.height')
    assert rows_of(path) == ["name | width | height", "a | 60 | 80", "b | 70 | 90"]


def test_a_group_may_name_a_part(model_of):
    text = 'width: 1..3\npart cabin { width: 1..3\nheight: 1..3 }\nallow from "t"'
    path = model_of("width,Cabin,\n,width,height\n1,2,3\n", text)
    assert rows_of(path) == ["width | cabin.width | cabin.height", "1 | 2 | 3"]


@pytest.mark.parametrize(
    "content",
    ["name,size\na,m\nb,40\nc,42\n", "name,cost,\na,on request,old\nb,5,\n", "name,n\nm,\nb,1\n"],
)
def test_a_first_row_stays_a_row(model_of, content):
    rows = rows_of(model_of(content, 'catalog C from "t"\nc: C'))
    assert len(rows) == content.count("\n")


def test_two_columns_are_never_taken_for_each_other(model_of):
    content = "name,Price (EUR),Price (USD),Size,size\na,1,2,3,4\n"
    for column in ("price", "size"):
        [error] = errors(model_of(content, f'catalog C from "t"\nc: C\nx = c.{column}'))
        assert f"no column '{column}'" in error.message
    path = model_of(content, 'catalog C from "t"\nc: C\nx = c.price_usd * c.size_2')
    assert variantry.load(path).configure().fields["x"].max == 8


def test_notes_get_one_warning(model_of):
    content = "No.,frame,top,Comment\n1,steel,oak,since spring\n2,wood,ash,\n"
    path = model_of(content, TABLES + 'allow from "t"')
    assert rows_of(path) == ["frame | top", "steel | oak", "wood | ash"]
    assert warnings_of(path) == ["the columns 'No.', 'Comment' name no field, and are left out"]


@pytest.mark.parametrize(("heading", "meant"), [("tops", "top"), ("Width", "leg.width")])
def test_a_misspelt_column_is_no_note(model_of, heading, meant):
    text = TABLES + 'part leg { width: 1..2 }\nallow from "t"'
    [error] = errors(model_of(f"frame,{heading}\nsteel,1\n", text))
    assert f"did you mean '{meant}'" in error.hint


def test_a_file_gives_each_instance_its_row(model_of):
    text = 'part door[2] { lookup net_width from "t" }\ntotal = sum(door.net_width)'
    path = model_of("Index,Room,Net width\n1,Hall,700\n2,Bath,800\n", text)
    assert rows_of(path) == ["index | net_width", "1 | 700", "2 | 800"]


def test_a_cover_sheet_is_named(model_of, tmp_path):
    path, book = model_of("", TABLES + 'allow from "t"'), openpyxl.Workbook()
    book.active.append(["Our range"])
    book.create_sheet("Tops").append(["frame", "top"])
    book.save(tmp_path / "t")
    assert variantry.load(path).warnings == []
    book.active.append(["Spring 2026"])
    book.save(tmp_path / "t")
    with pytest.raises(variantry.ModelError, match='sheet "Tops"'):
        variantry.load(path)


def test_a_long_description_does_not_hide_the_separator(model_of):
    body = "\n".join(["<p>a; b</p>"] * 80)
    content = f'name,text,a,b,c\nx,"{body}",1,2,3\ny,,1,n/a,3\n'
    [error] = errors(model_of(content, 'catalog C from "t"\nc: C\nx = c.b + 1'))
    assert "'n/a' at" in error.hint and ":82:6" in error.hint


def export_of(name, option, rest):
    text = f'catalog Item from "{name}.csv" {option}\nitem: Item\n{rest}'
    return variantry.loads(text, str(EXPORTS / "m.vty"))


def test_a_shopify_export():
    model = export_of("shopify", 'key "Variant SKU"', "price = item.variant_price")
    order = model.configure()
    assert order.fields["item"].values == ["APR-S-SA", "APR-M-SA", "BRD-40"]
    assert order.require("item.vendor == Loom and price > 35").fields["item"].values == ["APR-M-SA"]
    assert order.require("item.variant_compare_at_price > 0").count() == 1
    assert [warning.message for warning in model.warnings] == [
        "this row and 1 more have no 'Variant SKU', and are left out"
    ]


def test_a_woocommerce_export():
    rest = 'rule "Sold": item.in_stock and item.regular_price > 0'
    assert export_of("woocommerce", "", rest).configure().fields["item"].values == [42, 50]
    order = export_of("woocommerce", "key SKU", "weight = item.weight").configure()
    assert order.fields["item"].values == ["lamp", "lamp-black", "0050"]
    assert order.fields["weight"].max == Decimal("0.8")
    assert export_of("woocommerce", "", "").configure().require("item.stock < 0").count() == 1


def test_an_odoo_export():
    rest = "gross = item.sales_price * (1 + item.customer_taxes)"
    order = export_of("odoo", 'key "Internal Reference"', rest).configure()
    assert order.fields["item"].values == ["100.200", "100.210"]
    assert order.fields["gross"].min == Decimal("169.05")


@pytest.fixture
def orders(write):
    model = variantry.loads('net_width: 1..2000 @unit("mm")\nheated: bool\nday: date')

    def orders(content, decimal=None):
        report = Report()
        read = read_orders(write("o.csv", content), compiled_of(model), Dialect(decimal), report)
        found = [order.fault or order.requirements for order in read]
        return found, [warning.message for warning in report.diagnostics]

    return orders


def test_orders_with_notes_and_marks(orders):
    assert orders("id,Customer,Net width,Heated,Day\na,Ada,900 mm,yes,24.12.2026\n") == (
        [["net_width == 900", "heated == true", 'day == date("2026-12-24")']],
        ["the column 'Customer' names no field, and is left out"],
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,heated,net_widht\na,no,5\n", "did you mean 'net_width'"),
        ("id,Customer\na,Ada\n", "unknown name 'Customer'"),
        ("id,Net width (cm)\na,90\n", "another unit than its field"),
        ("id,net_width,require\na,90 cm,\n", "another unit than its field"),
    ],
)
def test_orders_that_would_be_misread(orders, content, words):
    with pytest.raises(variantry.ModelError, match=words):
        orders(content)


def test_a_requirement_follows_the_notation_of_its_file(orders):
    content = "id;require\na;net_width <= 1,200 and max(1,200) > 0\n"
    assert orders(content, "point")[0] == [["net_width <= 1200 and max(1,200) > 0"]]
    assert orders(content, "comma")[0] == [["net_width <= 1.200 and max(1,200) > 0"]]
    assert "--decimal" in orders(content)[0][0]
    assert orders("id;mass;require\na;0.5;net_width == 1,200\n")[0] == [["net_width == 1200"]]


def test_errors_are_grouped(model_of, run):
    rows = "".join(f"steel,t{number}\n" for number in range(400))
    path = model_of(f"frame,top\n{rows}iron,\n", TABLES + 'allow from "t"')
    with pytest.raises(variantry.ModelError) as raised:
        variantry.load(path)
    assert len(raised.value.diagnostics) == 402
    for text in (str(raised.value), run("count", path).err):
        assert text.count("error:") == 6 and "and 396 more" in text and "empty cell" in text
    assert "402 errors" in run("check", path).out
