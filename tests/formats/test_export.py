"""Any model goes to any format and back, and means the same."""

import difflib
from decimal import Decimal
from xml.etree import ElementTree

import pytest
import rdflib

import variantry
from tests.conftest import AIRCRAFT, EXAMPLES, SNEAKER, WINDOW, needs_java
from tests.support.brute_force import points
from tests.support.random_models import RandomModel

SUFFIXES = {"vty": "vty", "turtle": "ttl", "rdfxml": "rdf", "jsonld": "jsonld"}
PREFIX = "PREFIX v: <urn:variantry:vocabulary#> "


def through(model, to):
    return variantry.loads(model.export(to), f"copy.{SUFFIXES[to]}")


def answers(model):
    order = model.configure()
    if not (count := order.count()):
        return None
    return count, order.to_dict(), order.fill().to_dict(), points(order.optimize())


@pytest.mark.parametrize("to", SUFFIXES)
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_an_example_keeps_its_knowledge_and_its_answers(path, to):
    model = variantry.load(path)
    copy = through(model, to)
    assert copy.export("vty") == model.export("vty")
    assert answers(copy) == answers(model)


@pytest.mark.parametrize("to", SUFFIXES)
@pytest.mark.parametrize("path", [WINDOW, SNEAKER], ids=lambda path: path.name)
def test_pools_aspects_reals_and_plants_are_kept(path, to):
    model = variantry.load(path)
    copy = through(model, to)
    assert sorted(copy.export("vty").split()) == sorted(model.export("vty").split())
    assert model.diff(copy).status == "same"


def test_a_picture_has_a_box_for_each_block_and_an_arrow_for_each_direct_link():
    operations = "operation a\noperation b after a\noperation d\noperation c after a, b, d"
    model = variantry.loads(f"part wheel\nprocess P {{\n{operations}\n}}", "cart.vty")
    picture = ElementTree.fromstring(model.export("svg"))
    titles = [each.text for each in picture.findall(".//*[@class='title']")]
    assert titles == ["cart", "wheel", "a", "d", "b", "c"]
    assert len(picture.findall(".//*[@marker-end]")) == 3


def test_a_label_in_a_picture_stays_text():
    picture = ElementTree.fromstring(variantry.loads('a "<script>&\\u0001": bool').export("svg"))
    assert "<script>& : yes or no" in picture.itertext()


@pytest.mark.parametrize("seed", range(60))
def test_a_random_model_keeps_its_knowledge_and_its_answers(seed):
    model = variantry.loads(RandomModel(seed).text)
    copy = through(through(model, list(SUFFIXES)[1 + seed % 3]), "vty")
    assert answers(copy) == answers(model)
    assert sorted(copy.export("vty").split()) == sorted(model.export("vty").split())


@pytest.mark.parametrize("to", SUFFIXES)
def test_numbers_and_texts_stay_as_they_are(to):
    text = """
        x "<b> & \\"c\\" é": {0.1, -2, 123456789.000000001}
        `odd name`: {"a b", "007", "if", "x|y, z"}
        catalog C {
            name | n    | note
            a    | 0.30 | "1"
            b    |      | "it's #2"
        }
        c: C
        forbid {
            x      | `odd name`
            -2..0.1 | "007", "x|y, z"
        }
        minimize third = x / 3 - (1 - 2) + (-2) ^ 2
    """
    model = variantry.loads(text)
    copy = through(model, to)
    assert answers(copy) == answers(model)
    assert Decimal("123456789.000000001") in copy.configure().fields["x"].values
    assert copy.configure().fields["x"].label == '<b> & "c" é'


@pytest.mark.parametrize("to", SUFFIXES)
def test_a_small_change_makes_a_small_diff(to):
    text = (EXAMPLES[0].parent / "bicycle.vty").read_text()
    longer = text.replace("    frame: Frame", "    bell: bool\n    frame: Frame")
    before, after = (variantry.loads(each).export(to) for each in (text, longer))
    changed = [d for d in difflib.ndiff(before.split("\n"), after.split("\n")) if d[0] in "+-"]
    assert 0 < len(changed) <= 20
    assert variantry.loads(text).export(to) == before


@pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")
def test_structure_is_triples_that_sparql_can_query(aircraft):
    graphs = [
        rdflib.Graph().parse(data=aircraft.export(to), format=syntax)
        for to, syntax in (("turtle", "turtle"), ("rdfxml", "xml"), ("jsonld", "json-ld"))
    ]
    assert len({len(graph) for graph in graphs}) == 1
    bicycle = variantry.load(EXAMPLES[0].parent / "bicycle.vty").export("turtle")
    query = "SELECT ?a ?b { [ v:name ?b ; v:after [ a v:Operation ; v:name ?a ] ] }"
    found = rdflib.Graph().parse(data=bicycle).query(PREFIX + query)
    assert [tuple(map(str, row)) for row in found] == [("build", "ship")]
    assert len(graphs[0].query(PREFIX + "SELECT ?o { ?o a v:Operation }")) == 6


@needs_java
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_hermit_finds_an_export_consistent_with_the_vocabulary(path, write):
    from variantry.ontology.terms import VOCABULARY_FILE

    text = VOCABULARY_FILE.read_text() + variantry.load(path).export("turtle")
    write("both.ttl", text)
    assert not variantry.load(write("m.vty", 'ontology "both.ttl" reasoned\nx: bool')).warnings


def test_a_text_that_xml_cannot_hold_is_declined():
    text = PREFIX + '<urn:x> a v:Attribute ; v:value "\\b" .'
    with pytest.raises(ValueError, match="XML cannot hold"):
        variantry.loads(text, "m.ttl").export("rdfxml")


def test_solutions_are_individuals(run, tmp_path):
    file = tmp_path / "front.ttl"
    front = run("optimize", AIRCRAFT, "-o", file, "--json").json["solutions"]
    graph = rdflib.Graph().parse(file)
    assert len(graph.query(PREFIX + "SELECT ?s { ?s a v:Solution }")) == len(front)
    first = rdflib.URIRef("urn:variantry:solutions:aircraft#solution1")

    def read(pattern):
        found = graph.query(f"{PREFIX} SELECT ?k ?v {{ {pattern} }}", initBindings={"s": first})
        return {str(key): value.toPython() for key, value in found}

    assert (
        read("?s v:material [ v:field ?k ; v:value ?v ]")["seats"] == front[0]["choices"]["seats"]
    )
    assert read("?s v:criterion [ v:field ?k ; v:value ?v ]") == front[0]["criteria"]
    ends = {step["operation"]: step["end"] for step in front[0]["schedule"]}
    assert read("?s v:routing [ v:field ?k ; v:end ?v ]") == ends


def test_the_command_writes_a_file_or_standard_output(run, aircraft, tmp_path):
    assert run("export", AIRCRAFT, "--to", "turtle").out == aircraft.export("turtle")
    assert run("export", AIRCRAFT, "--to", "vty", "-o", tmp_path / "a.vty").status == 0
    assert (tmp_path / "a.vty").read_text() == aircraft.export("vty")
    assert run("export", AIRCRAFT, "--to", "turtel").status == 2


def test_a_picture_shows_a_date_as_one_and_gives_an_instance_a_title():
    picture = variantry.loads("part r[1..2] { due: date }").export("svg")
    assert ">due: a date<" in picture and ">each<" in picture
