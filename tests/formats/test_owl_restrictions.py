"""Each kind of OWL restriction on a type, against what it means."""

from itertools import combinations

import pytest

import variantry
from tests.formats.test_protege_types import between, load, offered, restriction

COUNTS = {
    "minQualifiedCardinality": int.__ge__,
    "maxQualifiedCardinality": int.__le__,
    "qualifiedCardinality": int.__eq__,
}
CHOICES = {
    "class": (":Colour . :R rdfs:subClassOf :Colour . :a a :R . :b a :Colour", "onClass", ":R"),
    "list": ("[ owl:oneOf (:a :b) ]", "onClass", "[ owl:oneOf (:a) ]"),
    "number": (
        between("integer", minInclusive=1, maxInclusive=2),
        "onDataRange",
        between("integer", maxInclusive=1),
    ),
}
SMALL = between("integer", minInclusive=-1, maxInclusive=1)
WHEELS = """:W rdfs:subClassOf v:Component . :S rdfs:subClassOf :W . :T rdfs:subClassOf :W .
    :w rdfs:subPropertyOf v:hasPart ; rdfs:range :W . :B rdfs:subClassOf :A . :p a :B ."""


@pytest.mark.parametrize("owner", [":A", ":B"])
@pytest.mark.parametrize("number", [0, 1])
@pytest.mark.parametrize("term", COUNTS)
@pytest.mark.parametrize("kind", CHOICES)
def test_a_count_on_a_choice_counts_only_its_class(kind, term, number, owner):
    range_, on, filler = CHOICES[kind]
    model = load(f""":x rdfs:domain :A ; rdfs:range {range_} . :B rdfs:subClassOf :A . :p a :B .
        {owner} rdfs:subClassOf {restriction(":x", **{term: number, on: filler})} .""")
    counted = {1: 1, 2: 0} if kind == "number" else {"a": 1, "b": 0}
    expected = [value for value, count in counted.items() if COUNTS[term](count, number)]
    assert offered(model)["p.x"] == expected and not model.warnings


def wheels(word, number, filler=None):
    if filler is None:
        return restriction(":w", **{f"{word}Cardinality": number})
    return restriction(":w", **{f"{word}QualifiedCardinality": number, "onClass": filler})


def test_no_pair_of_counts_on_a_part_is_broken():
    counts = [
        (word, number, filler)
        for word, number in (("min", 1), ("max", 0), ("max", 2))
        for filler in (None, ":S", ":T")
    ]
    loaded = 0
    for pair in combinations(counts, 2):
        axioms = ", ".join(wheels(*each) for each in pair)
        try:
            model = load(f"{WHEELS} :on a v:BooleanAttribute . :A rdfs:subClassOf {axioms} .")
        except variantry.ModelError as error:
            assert "several types" in str(error) or "at least" in str(error)
            continue
        loaded += 1
        lines = [line for line in model.export("vty").splitlines() if "part w" in line]
        for word, number, filler in pair:
            is_counted = lines and (filler is None or lines[0].endswith(filler[1:]))
            count = "count(p.w)" if is_counted else "0"
            holds = f"{count} {'>=' if word == 'min' else '<='} {number}"
            assert model.configure().require(holds).count() == model.configure().count(), pair
    assert loaded > len(counts)


@pytest.mark.parametrize(
    ("of_base", "own", "part"),
    [
        ([wheels("max", 3), wheels("max", 0, ":S")], [], "part w[0..3]: W"),
        ([wheels("max", 3), wheels("max", 1, ":S")], [], "part w[0..3]: W"),
        ([wheels("max", 3), wheels("min", 0, ":S")], [], "part w[0..3]: W"),
        ([wheels("max", 3)], [wheels("max", 0, ":S")], "part w[0..3]: W"),
        ([wheels("max", 2), wheels("min", 2, ":S")], [], "part w[2]: S"),
        ([restriction(":w", allValuesFrom=":S")], [wheels("max", 2)], "part w[0..2]: S"),
    ],
)
def test_the_type_of_a_counted_part(of_base, own, part):
    axioms = [f":A rdfs:subClassOf {each} ." for each in of_base]
    axioms += [f":B rdfs:subClassOf {each} ." for each in own]
    text = load(WHEELS + "".join(axioms)).export("vty")
    assert f"    {part}\n" in text and "rule" not in text


@pytest.mark.parametrize("other", [wheels("max", 3), wheels("min", 1, ":T")])
def test_a_mix_of_types_in_one_part_is_declined(other):
    with pytest.raises(variantry.ModelError, match="'w' would have instances of several types"):
        load(f"{WHEELS} :A rdfs:subClassOf {wheels('min', 1, ':S')}, {other} .")


def only(range_):
    return restriction(":x", allValuesFrom=range_)


def test_a_base_that_has_no_member_yet_still_restricts_it():
    model = load(f""":A rdfs:subClassOf {only(between("integer", minInclusive=3))} . :p a :B .
        :B rdfs:subClassOf :A, {only(between("integer", minInclusive=1, maxInclusive=4))} .""")
    assert offered(model)["p.x"] == [3, 4]


@pytest.mark.parametrize(
    ("datatype", "values"),
    [("negativeInteger", [-1]), ("nonPositiveInteger", [-1, 0]), ("unsignedInt", [0, 1])],
)
def test_a_datatype_has_its_own_sign(datatype, values):
    model = load(
        f":x rdfs:range {SMALL} . :A rdfs:subClassOf {only('xsd:' + datatype)} . :p a :A ."
    )
    assert offered(model)["p.x"] == values


def test_the_shorter_of_two_lengths_holds():
    model = load(f""":x rdfs:range {between("string", maxLength=40)} . :p a :A .
        :A rdfs:subClassOf {only(between("string", maxLength=9))} .""")
    assert "x: text 9\n" in model.export("vty") and not model.warnings


@pytest.mark.parametrize(
    ("range_", "axiom"),
    [
        (between("string", maxLength=40), only(between("string", maxLength=9))),
        (between("string", maxLength=40), restriction(":x", hasValue='"a"')),
        ('[ owl:oneOf ("a" "long") ]', only(between("string", maxLength=2))),
        (between("decimal", minInclusive=0, maxInclusive=2), only("xsd:integer")),
        (SMALL, only("[ a rdfs:Datatype ; owl:datatypeComplementOf [ owl:oneOf (1) ] ]")),
        (f"{SMALL} . :D a rdfs:Datatype ; owl:equivalentClass [ owl:unionOf () ]", only(":D")),
        ("xsd:boolean", restriction(":x", hasSelf="true")),
        ("xsd:boolean", restriction("v:hasPart", allValuesFrom=":W")),
        ("xsd:boolean", restriction("v:hasPart", maxCardinality=2)),
    ],
)
def test_what_no_rule_can_say_gets_a_warning(range_, axiom):
    model = load(f"{WHEELS} :x rdfs:domain :A ; rdfs:range {range_} . :B rdfs:subClassOf {axiom} .")
    [warning] = model.warnings
    assert "not enforced" in warning.message and "<urn:shop#B>" in warning.message


def test_counts_of_has_part_that_overlap_get_a_warning():
    counts = (restriction("v:hasPart", qualifiedCardinality=1, onClass=c) for c in (":W", ":S"))
    [warning] = load(f"{WHEELS} :A rdfs:subClassOf {', '.join(counts)} .").warnings
    assert "the count of W leaves out 's'" in warning.message
