"""XCSP, UVL and FeatureIDE, on small files of our own."""

import random

import pytest

import variantry
from tests.conftest import bounds, errors
from tests.support.fuzzing import mutated

XCSP = """<instance><presentation format="XCSP 2.1"/>
<domains><domain name="D">-1 1..3</domain></domains>
<variables><variable name="x" domain="D"/><variable name="y[0]" domain="D"/></variables>
<relations>
<relation name="R" arity="2" semantics="supports">-1 1|1 2| 2 2 |3 3|9 1</relation>
<relation name="S" arity="2" semantics="conflicts">3 3|1 2</relation>
</relations>
<constraints>
<constraint name="c" reference="R" scope="x y[0]"/>
<constraint name="d" reference="S" scope="x x"/>
</constraints></instance>"""

UVL = """features
    Car {Price 10}
        mandatory
            Engine
                alternative
                    Gas {Price 2, note "in double quotes"}
                    "E motor" {Price 5.5}
        optional
            Extras
                [1..2]
                    A
                    B
                    C
constraints
    A => !Gas // A needs electricity
"""

FEATUREIDE = """<extendedFeatureModel><struct><and name="R" mandatory="true">
<alt name="G" mandatory="true"><feature name="a">
<attribute name="P" type="double" value="1.5"/></feature>
<feature name="b"/></alt><or name="O"><feature name="c"/><feature name="d"/></or>
</and></struct><constraints>
<rule><imp><var>a</var><not><var>c</var></not></imp></rule>
</constraints></extendedFeatureModel>"""


def uvl(text):
    return variantry.loads(text, "m.uvl").configure()


def test_xcsp():
    fields = variantry.loads(XCSP).configure().fields
    assert (fields["x"].values, fields["y[0]"].values) == ([-1, 1, 2], [1, 2])


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        (
            'reference="R"',
            'reference="global:allDifferent"',
            9,
            "global:allDifferent is not supported",
        ),
        (
            "<constraints>",
            '<predicates><predicate name="P"/></predicates><constraints>',
            8,
            "predicate 'P'",
        ),
        ('"conflicts"', '"soft"', 6, "soft relations"),
        ("|3 3|9", "|3|9", 5, "(3) does not have 2"),
        ('scope="x x"', 'scope="x z"', 10, "unknown variable 'z'"),
        ("</variables>", "", 11, "malformed XML"),
        ("<instance>", '<!DOCTYPE a [<!ENTITY e "x">]><instance>', 1, "entities"),
    ],
)
def test_xcsp_declines_by_name(old, new, line, message):
    [error] = errors(XCSP.replace(old, new))
    assert error.line == line and message in error.message


def test_uvl():
    # No extras, or one of 6 sets; with Gas only the 3 sets without A.
    assert uvl(UVL).count() == 7 + 4
    fields = uvl(UVL).require("not Extras").fields
    assert (fields["Car"].values, fields["A"].values) == ([True], [False])
    assert uvl(UVL).optimize(maximize="sum(Price)").solutions[0].criteria == {"sum(Price)": 15.5}


def test_a_conflict_names_the_group():
    with pytest.raises(variantry.Conflict) as raised:
        uvl(UVL).require("Gas", "`E motor`")
    assert [(r.name, r.line) for r in raised.value.rules] == [("alternative features of Engine", 5)]


@pytest.mark.parametrize(
    ("constraint", "count"),
    [("sum(Price) < 13", 4), ("avg(Price) == 6", 4), ("sum(Price, Engine) > 2", 7),
     ("Gas.Price * 2 == 4", 4),
     ('ceil("E motor".Price) == 6', 7), ("!A & !B | Gas <=> Extras", 4)],
)  # fmt: skip
def test_uvl_arithmetic(constraint, count):
    assert uvl(f"{UVL}    {constraint}\n").count() == count


def test_feature_cardinalities():
    text = "features\n A cardinality [1..3] {Price 2}\n  alternative\n   B\n   C\n"
    assert uvl(text).count() == 2 + 4 + 8
    assert uvl(text + "constraints\n sum(Price) <= 4\n !B").count() == 2
    nested = (
        "features\n R\n  optional\n   D\n   A cardinality [2..2]\n"
        "    optional\n     B\nconstraints\n D => B"
    )
    # Without D: no A, or 4 pairs. With D: every instance has B, and there must be some.
    assert uvl(nested).count() == 5 + 1


def test_typed_features():
    text = (
        "features\n R\n  optional\n   Integer N\n   String S\n"
        "constraints\n N > 0 & N <= 3\n S == 'a' | S == 'bc'\n len(S) < N"
    )
    assert bounds(uvl(text), "N.value") == (1, 3)
    # Neither, one of 3 numbers, one of 2 strings, or (a, 2), (a, 3), (bc, 3).
    assert uvl(text).count() == 1 + 3 + 2 + 3


def test_uvl_imports(write):
    write("parts/Size.uvl", "features\n Size\n  alternative\n   Small\n   Big\n")
    text = (
        "imports\n parts.Size as s\nfeatures\n R\n"
        "  optional\n   s.Size\n   X\nconstraints\n X => s.Big"
    )
    order = variantry.load(write("m.uvl", text)).configure()
    assert (order.count(), order.require("X").fields["s.Small"].values) == (4, [False])


@pytest.mark.parametrize("feature", ["String S", "Real S", "Integer S", "S cardinality [1..*]"])
def test_uvl_declines_by_name_and_place(write, feature):
    [error] = errors(write("m.uvl", f"features\n R\n  optional\n   {feature}\n"))
    assert error.line == 4 and "'S'" in error.message and "not supported" in error.message


def test_check_on_a_feature_model():
    text = "features\n R\n  mandatory\n   M\n  optional\n   A\n   B\nconstraints\n M => A\n A => !B"
    assert [fault.message for fault in variantry.loads(text, "m.uvl").check()] == [
        "'A' is optional, but is always there when its parent is",
        "'B' is in no solution",
    ]


def test_featureide():
    order = variantry.loads(FEATUREIDE).configure()
    assert (order.count(), order.require("sum(P) > 1").count()) == (2 + 4, 2)
    assert "unknown feature 'cc'" in errors(FEATUREIDE.replace(">c<", ">cc<"))[0].message


BOX = """<extendedFeatureModel><struct><and name="Box">
<attribute name="Price" recursive="true" type="double" {}/>
<or name="Fruit" mandatory="true">
<feature name="Apple"><attribute name="Price" value="2.5"/></feature>
<feature name="Pear"><attribute name="Price" value="3.0E0"/></feature>
</or></and></struct></extendedFeatureModel>"""


@pytest.mark.parametrize(("own", "prices"), [('value="1"', (3.5, 6.5)), ("", (2.5, 5.5))])
def test_a_recursive_attribute_gives_its_type_to_all_below(write, own, prices):
    write("box.xml", BOX.format(own))
    model = variantry.load(write("m.vty", 'import "box.xml"\nx = sum(Price)'))
    assert (bounds(model.configure(), "x"), list(model.warnings)) == (prices, [])


def test_an_attribute_without_a_type_is_not_passed_over():
    model = variantry.loads(BOX.format("").replace(' recursive="true"', ""))
    assert [(w.line, "no known type" in w.message) for w in model.warnings] == [
        (4, True),
        (5, True),
    ]


@pytest.mark.parametrize(
    ("text", "name"),
    [(UVL, "m.uvl"), (XCSP, "m.xml"), (FEATUREIDE, "m.xml")],
    ids=["uvl", "xcsp", "featureide"],
)
def test_damaged_files_raise_nothing_but_model_errors(text, name):
    chance, refused = random.Random(0), 0
    for _ in range(400):
        try:
            variantry.loads(mutated(text.encode(), chance).decode(errors="replace"), name)
        except variantry.ModelError:
            refused += 1
    assert refused


FRUIT = """<extendedFeatureModel><struct><or name="Box">
<attribute name="Organic" type="boolean" recursive="true"/>
<feature name="Apple"><attribute name="Organic" value="true"/>
<attribute name="Farm" type="string" value="North"/></feature>
<feature name="Pear"><attribute name="Organic" value="false"/>
<attribute name="Farm" type="string" value="South"/></feature>
<feature name="Plum"/></or></struct></extendedFeatureModel>"""


@pytest.mark.parametrize(
    ("requirement", "same"),
    [
        ("all(Organic)", "not Pear"),
        ("any(Organic)", "Apple"),
        ("count(Organic) == 1", "Apple"),
        ("any(Farm == North)", "Apple"),
        ('all(Farm == "South")', "not Apple"),
        ("count(Farm != North) == 1", "Pear"),
    ],
)
def test_boolean_and_string_attributes(write, run, requirement, same):
    exported = run("export", write("box.xml", FRUIT), "--to", "vty").out
    for text in (FRUIT, exported):
        order = variantry.loads(text).configure()
        assert order.require(f"({requirement}) iff ({same})").count() == 7


def test_a_misspelt_attribute_value_is_an_error():
    with pytest.raises(variantry.ModelError, match="unknown value"):
        variantry.loads(FRUIT).configure().require('any(Farm == "Nord")')


def test_an_attribute_gives_way_to_a_field(write):
    write("box.xml", FRUIT)
    model = variantry.load(write("m.vty", 'import "box.xml"\nFarm: {a, b}'))
    assert model.configure().count() == 14
