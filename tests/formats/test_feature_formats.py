"""DIMACS, SXFM and FeatureIDE's configurations, as the tools that write them do."""

import gzip
import random
from itertools import combinations, product

import pytest

import variantry
from tests.language.test_limits import capped
from tests.support.fuzzers.sxfm import SPLOT

DESK = """<featureModel><struct><and abstract="true" mandatory="true" name="Desk">
<and abstract="true" name="Extras"><feature name="Lamp"/><feature name="Tray 2.0"/></and>
<feature name="not"/>
</and></struct></featureModel>"""


def dimacs(text):
    return variantry.loads(text, "m.dimacs")


def fault_of(load, *arguments):
    with pytest.raises(variantry.ModelError) as caught:
        load(*arguments)
    [fault] = caught.value.diagnostics
    return fault.line, fault.column, fault.message


@pytest.mark.parametrize("seed", range(20))
def test_random_clauses_have_their_count_however_the_lines_break(seed):
    chance = random.Random(seed)
    literals = [*range(-5, 0), *range(1, 6)]
    clauses = [chance.choices(literals, k=chance.randint(1, 4)) for _ in range(6)]
    words = [str(each) for clause in clauses for each in (*clause, 0)]
    body = "".join(word + chance.choice([" ", "\t", "\r\n", "\nc remark\n"]) for word in words)
    count = sum(
        all(any(values[abs(each) - 1] == (each > 0) for each in clause) for clause in clauses)
        for values in product([False, True], repeat=6)
    )
    assert dimacs(f"p cnf 6 6\n{body}").configure().count() == count


@pytest.mark.parametrize("seed", range(10))
def test_exclusions_that_become_alternatives_keep_their_meaning(seed):
    chance = random.Random(seed)
    pairs = [*combinations(range(1, 8), 2), *combinations(chance.sample(range(1, 12), 7), 2)]
    pairs += [tuple(chance.choices(range(1, 12), k=2)) for _ in range(3)]
    pairs = chance.sample(pairs, len(pairs) - seed % 2)
    count = sum(
        not any(values[a - 1] and values[b - 1] for a, b in pairs)
        for values in product([False, True], repeat=11)
    )
    model = dimacs(f"p cnf 11 {len(pairs)}\n" + "".join(f"-{a} -{b} 0\n" for a, b in pairs))
    assert model.configure().count() == count
    assert "at most one of x" in model.export("vty")


@pytest.mark.parametrize(
    ("comments", "names"),
    [
        ("", ["x1", "x2", "x3"]),
        ("c 1 Lamp shade\nc 2 2.4 GHz\nc 3 or", ["Lamp shade", "2.4 GHz", "or"]),
        ("c 3 clauses follow\nc 1 A\nc 2 B\nc 3 C\nc 2024 was the year", ["A", "B", "C"]),
        ("c 3 variables", ["x1", "x2", "x3"]),
        ("c 1 A\nc 2 A_MODULE\nc 3 N=64", ["A", "A_MODULE", "N=64"]),
        ('c 1 A bool\nc 2 B choice_bool\nc 3 C string "a b"', ["A", "B", "C"]),
        ("c 1 Long string\nc 2 Short string\nc 3 Bow", ["Long string", "Short string", "Bow"]),
        ("c 1 x3\nc 2 a`b", ["x3", "a'b", "x3_2"]),
    ],
)
def test_names_of_variables(comments, names):
    for text in (f"{comments}\np cnf 3 1\n-1 2 0", f"p cnf 3 1\n-1 2 0\n{comments}"):
        model = dimacs(text)
        assert (list(model.describe()["fields"]), model.warnings) == (names, [])
        assert model.configure().require(f"`{names[0]}`").fields[names[1]].values == [True]


@pytest.mark.parametrize(
    ("text", "count", "warning"),
    [
        ("c 1 A\nc 2$ _X1\np cnf 2 1\n1 2 0", 3, "1 of the variables are auxiliary"),
        ("c 1 A\nc 2 __fresh1\nc 3 k!7\np cnf 3 1\n1 2 0", 6, "2 of the variables are auxiliary"),
        ("c p show 1 0\np cnf 2 1\n1 2 0", 3, "a projection is not supported"),
        ("c 1 A\nc 2 A\np cnf 2 0", 4, "'A' names two variables, so this is 'A_2'"),
        ("p cnf 2 1\n1 0\n2 0", 1, "promises 1 clauses, but the file has 2"),
        ("p  cnf 2  1 \n 1 -2 0\n%\n0\n", 3, None),
        ("p cnf 2 2\n1 0\n+2 -1", 1, None),
        ("p cnf 2 1\n0", 0, None),
    ],
)
def test_quirks_of_dimacs(text, count, warning):
    model = dimacs(text)
    assert model.configure().count() == count
    assert [warning in each.message for each in model.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("c only a remark", (1, 1, "expected the header of a DIMACS file")),
        ("c\n1 2 0", (2, 1, "expected the header of a DIMACS file")),
        ("p wcnf 2 1\n5 1 0", (1, 1, "the problem 'wcnf' is not supported")),
        ("p cnf 2 1\n 1 -3 0", (2, 4, "there is no variable 3")),
        ("p cnf 2 1\nx1 2 0", (2, 1, "expected the number of a variable")),
        ("p cnf 2 3\n1 0\n2", (1, 1, "the header promises 3 clauses, but the file has 2")),
        ("p cnf 2 1\n1 0\n%\n2 0", (4, 1, "this stands after the end of the clauses")),
    ],
)
def test_faults_of_dimacs(text, fault):
    assert fault_of(dimacs, text) == fault


def test_a_conflict_names_its_clause(write):
    path = write("m.cnf.gz", gzip.compress(b"c 1 lamp\nc 2 shade\np cnf 2 1\n-2 1 0\n"))
    with pytest.raises(variantry.Conflict, match="not shade or lamp"):
        variantry.load(path).configure().require("shade", "not lamp")


def test_a_model_from_splot():
    model = variantry.loads(SPLOT.decode(), "m.xml")
    described = model.describe()
    assert list(described["fields"]) == [
        *("Bike", "Frame", "Steel", "Other", "Lights (LED)", "front", "rear", "Other_2", "bell")
    ]
    assert described["fields"]["Other_2"]["label"] == "Other"
    kinds = [each["kind"] for each in described["features"]["Bike"]["groups"]]
    assert kinds == ["mandatory", "optional"]
    # Of 1 + 7 lights, the other frame takes the 4 with a front one, and a rear one needs the bell.
    assert model.configure().count() == (4 + 2 * 4) + (2 + 2 * 2)
    assert model.configure().require("Other").fields["front"].values == [True]


def sxfm(tree, constraints=""):
    text = f"<feature_model>\n<feature_tree>\n{tree}\n</feature_tree>\n<constraints>\n{constraints}"
    return variantry.loads(f"{text}\n</constraints>\n</feature_model>", "m.xml")


@pytest.mark.parametrize(
    ("bounds", "count"), [("[1,1]", 3), ("[1,*]", 7), ("[0,-1]", 8), ("[ 2 , 3 ]", 4), ("[2,*]", 4)]
)
def test_groups_of_sxfm(bounds, count):
    assert sxfm(f":r R\n\t:g {bounds}\n\t\t: a\n\t\t: b\n\t\t: c").configure().count() == count


@pytest.mark.parametrize(
    ("tree", "constraints", "fault"),
    [
        ("", "", (1, 1, "the model has no features")),
        (":o a", "", (3, 1, "expected the root feature")),
        (":r R\n:o a", "", (4, 1, "a model has one root feature")),
        (":r R\n<!-- two\nlines -->\n\t:x a", "", (6, 2, "expected a feature or a group")),
        (":r R\n\t: a", "", (4, 2, "this feature is in no group")),
        (":r R\n\t:g (g)\n\t\t: a", "", (4, 2, "this group has no cardinality")),
        (":r R\n\t:g [2,1]", "", (4, 2, "this cardinality is empty")),
        (":r R\n\t:g [1,1]\n\t\t:m a", "", (5, 3, "did not expect ':m' in a group")),
        (":r R\n\t:o ()", "", (4, 2, "this feature has no name")),
        (":r R", "c: ~R or b", (6, 1, "unknown feature 'b'")),
        (":r R", "c: R and R", (6, 1, "unknown feature 'R and R'")),
        (":r R", "~R", (6, 1, "expected a named clause")),
        (":r R(a)\n\t:o S(a)", "c: a", (7, 1, "'a' names several features")),
    ],
)
def test_faults_of_sxfm(tree, constraints, fault):
    assert fault_of(sxfm, tree, constraints) == fault


CONFIGURATION = """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<configuration>
  <feature automatic="selected" manual="undefined" name="Desk"/>
  <feature automatic="undefined" manual="selected" name="Tray 2.0"/>
  <feature manual="unselected" name="not"/>
  <feature name="Lamp"/>
</configuration>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_configuration_requires_what_was_decided_by_hand(write, encoding):
    text = CONFIGURATION.replace("UTF-8", encoding.removesuffix("-sig").upper())
    order = variantry.loads(DESK, "m.xml").open_order(write("c.xml", text.encode(encoding)))
    assert (order.requirements, order.count()) == (["`Tray 2.0`", "not `not`"], 2)


def test_an_older_configuration_lists_the_selected_features(write):
    path = write("default.config", '# sold\r\nLamp "Tray 2.0"\r\n\r\nLamp\r\nShelf\r\n')
    order = variantry.loads(DESK, "m.xml").open_order(path)
    assert (order.requirements, list(order.lapsed)) == (["Lamp", "`Tray 2.0`"], ["Shelf"])


def test_a_configuration_names_repeated_and_imported_features(write):
    write("top.uvl", "features\n T")
    text = "imports\n top\nfeatures\n R\n  optional\n   top.T\n   A cardinality [1..2]"
    model = variantry.load(write("m.uvl", text))
    assert model.open_order(write("c.config", "A\ntop.T")).count() == 2
    unselected = '<configuration><feature manual="unselected" name="A"/></configuration>'
    assert model.open_order(write("c.xml", unselected)).fields["A"].values == [0]


@pytest.mark.parametrize("command", [["count"], ["configure"], ["optimize", "--minimize", "1"]])
def test_each_command_takes_a_configuration(run, write, command):
    model, order = write("m.xml", DESK), write("c.xml", CONFIGURATION)
    saved = order.with_suffix(".config")
    assert run(*command, model, "--order", order, "--save", saved).status == 0
    assert run("count", model, "--order", saved, "--json").json["count"] == "2"
    ran = run(*command, model, "--order", order, "--save", order)
    assert (ran.status, order.read_text()) == (2, CONFIGURATION)


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("c.xml", DESK, (1, 1, "<featureModel> is not an order")),
        ("c.xml", '<feature manual="yes" name="a"/>', (2, 1, "'yes' is no selection")),
        ("c.xml", '<feature manaul="selected" name="a"/>', (2, 1, "unknown attribute 'manaul'")),
        ("c.xml", '<feature manual="selected"/>', (2, 1, "<feature> has no 'name'")),
        ("c.xml", '<feature manual="selected" name="a` or `b"/>', (2, 1, "no name for a feature")),
        ("c.xml", '<feature name="a"><attribute/></feature>', (2, 19, "is not supported")),
        ("c.config", 'Lamp\n "Tray', (2, 2, "this quote is never closed")),
        (".config", "#\nCONFIG_SMP=y", (2, 1, "a .config of Kconfig is not supported")),
    ],
)
def test_faults_of_configurations(write, name, text, fault):
    if text.startswith("<feature "):
        text = f"<configuration>\n{text}</configuration>"
    line, column, message = fault_of(variantry.loads(DESK, "m.xml").open_order, write(name, text))
    assert (line, column) == fault[:2] and fault[2] in message


def test_a_configuration_is_no_model(run, write):
    assert "--order" in run("count", write("c.xml", CONFIGURATION)).err


def zipped(start, piece, times):
    """Built from copies of one member, so that a large file costs no time."""
    return gzip.compress(start.encode()) + gzip.compress(piece.encode() * 1000) * (times // 1000)


def doubling(number):
    imports = f"imports\n f{number + 1} as a\n f{number + 1} as b\n"
    return imports + "features\n R\n  optional\n   a.R\n   b.R"


def with_tree(piece, times):
    closing = gzip.compress(b"</feature_tree></feature_model>")
    return zipped("<feature_model><feature_tree>:r R\n", piece, times) + closing


def priced(features, sums):
    members = "".join(f"   f{n} {{p 1}}\n" for n in range(features))
    return f"features\n R\n  optional\n{members}constraints\n" + " sum(p) > 0\n" * sums


EXCESSES = {
    "variables": (lambda: {"m.cnf": "p cnf 999999999 0"}, "200,000 variables"),
    "clauses": (lambda: {"m.cnf": "p cnf 1 999999999"}, "1,000,000 clauses"),
    "literals": (lambda: {"m.cnf": zipped("p cnf 1 1\n", "1 ", 10**7)}, "4,000,000 literals"),
    "lines": (lambda: {"m.cnf": zipped("p cnf 1 1", "\n" * 1000, 50_000)}, "5,000,000 lines"),
    "features of SXFM": (lambda: {"m.xml": with_tree("\t:o a\n", 300_000)}, "200,000 features"),
    "elements": (lambda: {"m.xml": with_tree("<a/>", 10**7)}, "1,000,000 XML elements"),
    "tokens": (lambda: {"m.uvl": zipped("features", " a", 10**7)}, "3,000,000 names"),
    "imports": (
        lambda: {f"f{n}.uvl": doubling(n) for n in range(25)} | {"f25.uvl": "features\n R"},
        "1,000 imports",
    ),
    "nested imports": (
        lambda: {f"f{n}.uvl": f"imports\n f{n + 1}\nfeatures\n R" for n in range(40)},
        "nested more than 30 deep",
    ),
    "attributes": (lambda: {"m.uvl": "features\n R " + "{a " * 5000 + "}" * 5000}, "too deeply"),
    "sums": (lambda: {"m.uvl": priced(3000, 3000)}, "500,000 features under its sums"),
    "instances": (lambda: {"m.uvl": "features\n R cardinality [1..999999999]"}, "100,000"),
}


@pytest.mark.parametrize("name", EXCESSES)
def test_an_excess_is_refused_under_a_cap(write, name):
    files, cause = EXCESSES[name]
    model, *_ = (write(*file) for file in files().items())
    done = capped("count", model)
    assert done.returncode == 2 and cause in done.stderr, done.stderr[-300:]


def test_a_configuration_is_limited_too(write):
    done = capped("count", write("m.xml", DESK), "--order", write("c.config", "Lamp " * 10**7))
    assert done.returncode == 2 and "200,000 features" in done.stderr
