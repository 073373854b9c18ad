"""Data at run time: rows, cursors, DataFrames and graphs in place of files."""

import csv
import io
import pickle
import random
import shutil
import sqlite3
import subprocess
import sys
from collections import namedtuple
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import owlready2
import pandas as pd
import pytest
import rdflib

import variantry
from tests.conftest import ROOT
from variantry.files.input import ROWS_SIGNATURE

WOOD = 'catalog Wood from "woods.csv"\ntop: Wood\n'
PRICED = WOOD + "minimize price = top.price\n"
WOODS = [{"name": "oak", "price": 90}, {"name": "pine", "price": 40.5}]


def loads(text, rows, key="woods.csv"):
    return variantry.loads(text, data={key: rows})


def faults(text, rows, key="woods.csv"):
    with pytest.raises(variantry.ModelError) as caught:
        loads(text, rows, key)
    return str(caught.value)


def digest(model):
    return model.configure().quote().digest


def prices(model, field="top", criterion="price"):
    order = model.configure()
    return {
        value: order.choose({field: value}).fill().criteria[criterion]
        for value in order.fields[field].values
    }


def database(rows, factory=None):
    connection = sqlite3.connect(":memory:")
    connection.row_factory = factory
    connection.execute("create table woods (name, price)")
    connection.executemany("insert into woods values (:name, :price)", rows)
    return connection.execute("select * from woods")


def one_dict_again_and_again():
    shared = {}
    for row in WOODS:
        shared.update(row)
        yield shared


CARRIERS = {
    "generator": one_dict_again_and_again,
    "cursor": lambda: database(WOODS),
    "cursor of rows": lambda: database(WOODS, sqlite3.Row),
    "cursor of dicts": lambda: database(WOODS, lambda *row: dict(sqlite3.Row(*row))),
    "sqlite3.Row": lambda: database(WOODS, sqlite3.Row).fetchall(),
    "named tuples": lambda: [namedtuple("Wood", row)(**row) for row in WOODS],
    "frame": lambda: pd.DataFrame(WOODS),
    "filtered frame": lambda: pd.DataFrame(WOODS, index=[7, 3]),
    "named index": lambda: pd.DataFrame(WOODS).set_index("name"),
    "kept index": lambda: pd.DataFrame(WOODS).set_index("name", drop=False),
    "nullable frame": lambda: pd.DataFrame(WOODS).convert_dtypes(),
    "categories": lambda: pd.DataFrame(WOODS).astype("category"),
}


@pytest.mark.parametrize("carrier", CARRIERS)
def test_every_carrier_gives_the_same_model(carrier):
    model = loads(PRICED, CARRIERS[carrier]())
    assert prices(model) == {"oak": 90, "pine": Decimal("40.5")}
    assert digest(model) == digest(loads(PRICED, WOODS))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (1.200, Decimal("1.2")),
        (0.1 + 0.2, Decimal("0.3")),
        (1e-7, Decimal("0.0000001")),
        (float(2**53 - 1), 2**53 - 1),
        (Decimal("1200.000"), 1200),
        (Decimal("1E+3"), 1000),
        (Fraction(1, 8), Decimal("0.125")),
        (np.float32(0.1), Decimal("0.1")),
        (np.int8(-7), -7),
        (True, True),
        (np.False_, False),
        *((each, each) for each in ("007", "12", "1,200", "1.200", "true", "*", "2..4", "absent")),
        *((each, each) for each in ("{a; b}", '"q"', "'q", " a ", "#N/A", "$5", '="x"')),
        (date(2026, 3, 1), "2026-03-01"),
        (pd.Timestamp("2026-03-01"), "2026-03-01"),
        (np.datetime64("2026-03-01", "ns"), "2026-03-01"),
        (datetime(2026, 3, 1, 12), "2026-03-01 12:00:00"),
    ],
)
def test_a_value_keeps_its_type(given, expected):
    model = loads(WOOD + "got = top.cell", [{"name": "oak", "cell": given}])
    for each in (model, variantry.loads(model.export("vty"))):
        got = each.configure().fill().values["got"]
        assert (type(got), got) == (type(expected), expected)
    assert not model.warnings


@pytest.mark.parametrize(
    "missing", [None, "", np.nan, pd.NA, pd.NaT, Decimal("NaN"), np.datetime64("NaT", "ns")]
)
def test_a_missing_value_is_absent(missing):
    rows = [*WOODS, {"name": "ash", "price": missing}, {"name": "elm"}]
    model = loads(WOOD + 'rule "R": top.price is absent', rows)
    assert model.configure().fields["top"].values == ["ash", "elm"] and not model.warnings


def test_a_frames_own_types():
    frame = pd.DataFrame(
        {
            "name": ["oak", "ash"],
            "narrow": np.array([0.1, 2], dtype="float32"),
            "long": pd.array([2**53 + 1, None], dtype="Int64"),
            "since": pd.to_datetime(["2026-03-01", None]),
        }
    )
    text = WOOD + 'a = top.narrow\nb = top.long\nrule "R": top.since < date("2026-04-01")'
    values = loads(text, frame).configure().choose({"top": "oak"}).fill().values
    assert values == {"a": Decimal("0.1"), "b": 2**53 + 1}


def test_no_row_is_taken_for_a_note_or_a_total():
    rows = [*WOODS, {"name": "Total", "price": 130.5}, {"name": "* Net prices", "price": None}]
    assert loads(WOOD, rows).configure().count() == 4


def test_text_is_never_computed_with():
    rows = [{"name": "oak", "price": "1,200"}, {"name": "ash", "price": "90"}]
    assert "the data has text in the column 'price'" in faults(PRICED, rows)


def test_a_databases_zero_and_one_serve_as_booleans():
    rows = [{"name": "oak", "stocked": 1}, {"name": "ash", "stocked": 0}]
    assert loads(WOOD + 'rule "R": top.stocked', rows).configure().fields["top"].values == ["oak"]


SIZES = 'top: {oak, pine, "*"}\nsize: 1..5\nallow from "woods.csv"'


@pytest.mark.parametrize(
    ("top", "size", "count"),
    [("oak", "*", 5), ("oak", "2..4", 3), (["oak", "pine"], {1, 5}, 4), ("*", "2", 1)],
)
def test_a_rules_cell_may_match_several_values(top, size, count):
    assert loads(SIZES, [{"top": top, "size": size}]).configure().count() == count


def test_a_rules_cell_is_never_guessed_at():
    assert "row 1, column 'size'" in faults(SIZES, [{"top": "oak", "size": "1,0"}])
    assert "write * for any value" in faults(SIZES, [{"top": "oak", "size": None}])


def test_an_empty_result_has_its_columns():
    text = 'name: {oak, pine}\nprice: 1..2\nforbid from "woods.csv"'
    for empty in (database([]), pd.DataFrame(columns=["name", "price"])):
        assert loads(text, empty).configure().count() == 4
    assert "give a cursor or a DataFrame" in faults(text, [])


def test_the_option_key():
    rows = [{"price": 5, "code": "007"}, {"price": 6, "code": "7"}]
    keyed = PRICED.replace('.csv"', '.csv" key code decimal comma')
    assert prices(loads(keyed, rows)) == {"007": 5, "7": 6}
    assert prices(loads(PRICED.replace('.csv"', '.csv" key row'), rows)) == {1: 5, 2: 6}


def test_the_option_across():
    frame = pd.DataFrame({100: [1.2, 3], 200: [2, None]}, index=pd.Index([1, 2], name="height"))
    head = "width: {100, 200}\nheight: 1..2\n"
    model = loads(head + 'lookup cost from "woods.csv" across width', frame)
    assert model.configure().fields["cost"].min == Decimal("1.2")
    assert model.configure().count() == 3
    marks = loads(head + 'allow from "woods.csv" across width', frame > 1.5)
    assert marks.configure().count() == 2
    codes = loads(head + 'lookup code from "woods.csv" across width', [{"height": 1, 100: "12"}])
    assert codes.configure().fill().values == {"code": "12"}


def test_sheets():
    one = PRICED.replace('.csv"', '.xlsx" sheet "2026"')
    two = one + 'catalog Old from "woods.xlsx" sheet "2025"\nleg: Old'
    book = {"2025": [{"name": "elm"}], "2026": pd.DataFrame(WOODS)}
    assert prices(loads(one, WOODS, "woods.xlsx")) == prices(loads(two, book, "woods.xlsx"))
    assert "a dict with the rows of each sheet" in faults(two, WOODS, "woods.xlsx")
    assert "no sheet '2025'" in faults(two, {"2026": WOODS}, "woods.xlsx")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([*WOODS, {"name": "ash", "price": b"x"}], "(in the data, row 3, column 'price')"),
        ([*WOODS, {"name": "oak", "price": 1}], "(in the data, row 3, column 'name')"),
        ([{"name": "oak", "price": np.inf}], "infinite"),
        ([{"name": "oak", "price": Fraction(1, 3)}], "no finite decimal"),
        ([{"name": "oak", "price": Decimal("1e999999999")}], "digits"),
        ([{"name": "oak", "price": np.timedelta64(1, "ns")}], "duration"),
        ([{"name": "\ud800", "price": 1}], "Unicode"),
        ([("oak", 1)], "named columns, found a tuple"),
        ("other.csv", "expected rows, found a str"),
        (None, "expected rows"),
        ({"name": ["oak"]}, "give dicts"),
        (pd.DataFrame({"price": [1]}, index=["oak"]), "has no name"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "two columns are named 'a'"),
        (sqlite3.connect(":memory:").cursor(), "execute a SELECT"),
        (rdflib.Graph(), "is a graph, not a table"),
    ],
)
def test_a_fault_names_its_place(rows, words):
    message = faults(PRICED, rows)
    assert words in message and "woods.csv" in message


def test_a_key_that_the_model_never_names(write):
    assert "did you mean 'woods.csv'" in faults(PRICED, WOODS, "wood.csv")
    assert "names no file at all" in faults("n: bool", WOODS)
    write("woods.csv", "name,price\nelm,1\n")
    with pytest.raises(variantry.ModelError, match="the model names no such file"):
        variantry.load(write("m.vty", PRICED), data={"Woods.csv": WOODS})


def test_imported_files(write, tmp_path):
    (tmp_path / "parts").mkdir()
    write("parts/top.vty", PRICED)
    main = write("m.vty", 'import "parts/top.vty"')
    for key in ("woods.csv", "parts/woods.csv", tmp_path / "parts/woods.csv"):
        assert variantry.load(main, data={key: WOODS}).configure().count() == 2
    write("parts/woods.csv", "name,price\nelm,1\n")
    write("m.vty", 'import "parts/top.vty"\ncatalog Leg from "woods.csv"\nleg: Leg')
    with pytest.raises(variantry.ModelError, match=r"several files named 'woods\.csv'"):
        variantry.load(main, data={"woods.csv": WOODS})
    fields = variantry.load(main, data={"./woods.csv": WOODS}).configure().fields
    assert (fields["top"].values, fields["leg"].values) == (["elm"], ["oak", "pine"])


def test_a_revision(write, tmp_path):
    main = write("m.vty", PRICED)
    git = ["git", "-C", tmp_path, "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Start"]):
        subprocess.run([*git, *command], check=True)
    write("m.vty", "n: bool")
    for key in ("woods.csv", "./woods.csv"):
        assert prices(variantry.load(main, revision="HEAD", data={key: WOODS}))["oak"] == 90


def test_it_travels_and_counts_in_the_digest():
    model = loads(PRICED, database(WOODS))
    assert digest(pickle.loads(pickle.dumps(model))) == digest(model)
    assert pickle.loads(pickle.dumps(model.configure().choose({"top": "oak"}))).count() == 1
    results = dict(model.batch([["top == oak"], []], workers=2))
    assert [results[n]["bounds"]["price"] for n in (0, 1)] == [90, Decimal("40.5")]
    dearer = loads(PRICED, [{"name": "oak", "price": 95}])
    review = dearer.review(model.configure().quote())
    assert not review.same_model and review.changed == {"price": {"old": 90, "new": 95}}


@pytest.mark.parametrize("seed", range(15))
def test_rows_equal_their_file_on_random_tables(seed, write):
    rng = random.Random(seed)
    names = [f"w{n}" for n in range(rng.randint(2, 6))]
    tables = {
        "woods.csv": [{"Name": name, "Price": rng.randint(1, 999) / 4} for name in names],
        "fits.csv": [
            {"top": rng.choice([*names, "*"]), "size": rng.choice([1, 2, 3, "2..3", "*"])}
            for _ in range(rng.randint(1, 6))
        ],
    }
    text = PRICED + 'size: 1..3\nallow from "fits.csv"'
    handed = variantry.loads(text, data=tables)
    for name, rows in tables.items():
        content = io.StringIO()
        csv.writer(content).writerows([rows[0], *(row.values() for row in rows)])
        write(name, content.getvalue())
    assert handed.export("vty") == variantry.load(write("m.vty", text)).export("vty")


@pytest.mark.parametrize("name", ["aircraft", "sneaker"])
def test_an_example_needs_none_of_its_tables(name):
    folder = ROOT / "examples" / name
    data = {path.name: pd.read_csv(path) for path in folder.glob("*.csv")}
    handed = variantry.loads((folder / f"{name}.vty").read_text(), data=data)
    assert handed.export("vty") == variantry.load(folder / f"{name}.vty").export("vty")


def rdflib_graph():
    return rdflib.Graph().parse(ROOT / "examples/glazing/glass.ttl")


def rdflib_dataset():
    dataset = rdflib.Dataset()
    dataset.graph("urn:example:glass").parse(ROOT / "examples/glazing/glass.ttl")
    return dataset


def owlready_ontology():
    content = io.BytesIO(rdflib_graph().serialize(format="nt", encoding="utf-8"))
    return owlready2.World().get_ontology("urn:example:glass").load(fileobj=content)


@pytest.mark.parametrize("make", [rdflib_graph, rdflib_dataset, owlready_ontology])
def test_a_graph_stands_for_an_ontology(make, tmp_path):
    original = ROOT / "examples/glazing/glazing.vty"
    alone = shutil.copy(original, tmp_path)
    model, again = (variantry.load(alone, data={"glass.ttl": make()}) for _ in range(2))
    expected = variantry.load(original).configure()
    for each in (model, pickle.loads(pickle.dumps(model)), variantry.loads(model.export("vty"))):
        assert each.configure().count() == expected.count()
        assert each.configure().optimize().bounds == expected.optimize().bounds
    assert digest(model) == digest(again)
    with pytest.raises(variantry.ModelError, match="is a table, not a model or an ontology"):
        variantry.load(alone, data={"glass.ttl": WOODS})


def test_an_ontology_brings_its_imports():
    world = owlready2.World()
    base, shop = (world.get_ontology(f"http://example.org/{name}") for name in ("base", "shop"))
    with base:
        wood = type("Wood", (owlready2.Thing,), {})
        wood("oak")
    shop.imported_ontologies.append(base)
    wood("pine", namespace=shop)
    text = 'ontology "shop.owl"\ncatalog Woods from individuals of Wood\ntop: Woods'
    assert loads(text, shop, "shop.owl").configure().fields["top"].values == ["oak", "pine"]


def test_no_library_is_imported_for_plain_rows():
    code = (
        f"import sys, variantry; variantry.loads({PRICED!r}, data={{'woods.csv': {WOODS!r}}});"
        "print(*{'pandas', 'rdflib', 'owlready2', 'sqlite3', 'pyoxigraph'} & sys.modules.keys())"
    )
    ran = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, check=True)
    assert not ran.stdout.strip()


def test_the_names_of_blank_nodes_do_not_count():
    turtle = """
        @prefix : <http://example.org/> .
        :Wood a <http://www.w3.org/2002/07/owl#Class> .
        :oak a :Wood ; :offer [ :amount 1 ], [ :amount 2 ], [ :amount 3 ] .
    """
    text = 'ontology "w.ttl"\ncatalog Woods from individuals of Wood\ntop: Woods'
    graphs = [rdflib.Graph().parse(data=turtle) for _ in range(4)]
    assert len({digest(loads(text, graph, "w.ttl")) for graph in graphs}) == 1


@pytest.mark.parametrize("rest", ["", "[]", "[[1, [[]]]]", '[["a", []]]', '[[null, [["a"], []]]]'])
def test_a_file_that_only_starts_like_handed_rows_is_refused(tmp_path, rest):
    (tmp_path / "t.csv").write_bytes(ROWS_SIGNATURE + rest.encode())
    (tmp_path / "m.vty").write_text('catalog C from "t.csv"\nc: C')
    with pytest.raises(variantry.ModelError, match="this is not a table"):
        variantry.load(tmp_path / "m.vty")


def test_a_column_of_labels_may_have_a_capital():
    rows = [{"Name": "oak", "Label": "Fine oak", "Help": "Hard"}]
    model = variantry.loads('catalog Wood from "w.csv"\ntop: Wood', data={"w.csv": rows})
    assert model.configure().fields["top"].value_labels == {"oak": "Fine oak"}
    [oak] = model.describe()["fields"]["top"]["values"]
    assert (oak["label"], oak["help"]) == ("Fine oak", "Hard")
