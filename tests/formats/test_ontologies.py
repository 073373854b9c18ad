"""Catalogs, classes and compatibilities from ordinary OWL."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest
import rdflib

import variantry
from tests.conftest import ROOT, errors, needs_java

GLAZING = ROOT / "examples" / "glazing" / "glazing.vty"
PREFIXES = f"""@prefix : <http://example.org/shop#> . @prefix owl: <{rdflib.OWL}> .
@prefix rdfs: <{rdflib.RDFS}> . @prefix xsd: <{rdflib.XSD}> .\n"""
CATALOG = "catalog C from individuals of A\nx: C"
BOTH_WAYS = "a owl:SymmetricProperty, owl:TransitiveProperty"
DEFINED = """:a a :A ; :finish :gloss . :b a :A . :gloss a :Shiny . :finish a owl:ObjectProperty .
    :Glossy owl:equivalentClass
        [ a owl:Restriction ; owl:onProperty :finish ; owl:someValuesFrom :Shiny ] .
    :Glossy a owl:Class . :Shiny a owl:Class . :A a owl:Class ."""


@pytest.fixture
def model_file(write):
    def model_file(triples, text=CATALOG, how="", name="shop"):
        write(f"{name}.ttl", PREFIXES + triples)
        return write(f"{name}.vty", f'ontology "{name}.ttl" {how}\n{text}')

    return model_file


def offered(source, *requirements, field="x"):
    model = source if isinstance(source, variantry.Model) else variantry.load(source)
    return model.configure().require(*requirements).fields[field].values


def test_classes_attributes_and_properties_drive_the_example():
    model = variantry.load(GLAZING)
    assert offered(model, "low", field="pane") == ["Laminated", "Toughened"]
    assert offered(model, "low", "warm", field="frame") == ["Aluminium"]
    assert offered(model, "pane.price == 128.5", field="pane") == ["Toughened"]
    for days, panes in {3: ["Double", "Triple"], 8: ["Toughened"], 12: ["Laminated"]}.items():
        assert offered(model, f"pane.leadDays == {days}", field="pane") == panes
    assert model.configure().fields["frame"].value_labels == {"Pvc": "PVC"}


def test_subclasses_inherit_values_and_numbers_stay_exact(model_file):
    path = model_file(
        """:B rdfs:subClassOf :A , [ owl:onProperty :w ; owl:hasValue "0.1"^^xsd:double ] .
        :D rdfs:subClassOf :B . :E rdfs:subClassOf :A .""",
        "catalog C from subclasses of A\nx: C\nw = 3 * x.w",
    )
    assert offered(path) == ["B", "D", "E"]
    assert offered(path, "w == 0.3") == offered(path, "x is B") == ["B", "D"]
    assert variantry.load(path).configure().fields["w"].max == Decimal("0.3")


@pytest.mark.parametrize(
    ("axioms", "partners"),
    [
        ("", ["c"]),
        (":p a owl:SymmetricProperty .", ["a", "c"]),
        (":p a owl:TransitiveProperty .", ["c", "d"]),
        (":q rdfs:subPropertyOf :p . :b :q :b .", ["b", "c"]),
        (":b a :B . :B rdfs:subClassOf [ owl:onProperty :p ; owl:hasValue :d ] .", ["c", "d"]),
        (":q owl:inverseOf :p . :d :q :b .", ["c", "d"]),
        (":q owl:inverseOf :p ; a owl:TransitiveProperty .", ["c", "d"]),
        (":q owl:equivalentProperty :p ; a owl:TransitiveProperty .", ["c", "d"]),
        (":q rdfs:subPropertyOf :p ; a owl:TransitiveProperty . :b :q [ :q :a ] .", ["a", "c"]),
        (":p rdfs:subPropertyOf :q . :q a owl:TransitiveProperty .", ["c"]),
        (f":q rdfs:subPropertyOf :p ; {BOTH_WAYS} . :Empty :q :a, :b .", ["a", "b", "c"]),
        (
            f""":q rdfs:subPropertyOf :p ; {BOTH_WAYS} . :Empty rdfs:subClassOf
            [ owl:onProperty :q ; owl:hasValue :a ], [ owl:onProperty :q ; owl:hasValue :b ] .""",
            ["c"],
        ),
    ],
)
def test_a_property_is_a_table(model_file, axioms, partners):
    triples = ":a a :A ; :p :b . :b a :A ; :p :c . :c a :A ; :p :d . :d a :A ." + axioms
    text = CATALOG + "\ny: C\n{} from property p between y, x"
    assert offered(model_file(triples, text.format("allow")), "y == b") == partners
    others = [each for each in "abcd" if each not in partners]
    assert offered(model_file(triples, text.format("forbid")), "y == b") == others


def test_an_attribute_follows_from_other_properties(model_file):
    path = model_file(
        """:net rdfs:subPropertyOf :price . :makes owl:inverseOf :maker .
        :a a :A ; :net 2 ; :maker :acme . :b a :A ; :price 3 . :acme :makes :b . :c a :A ."""
    )
    assert offered(path, "x.price > 1") == offered(path, "x.maker == acme") == ["a", "b"]


@pytest.mark.parametrize("declaration", ["", ":replacedBy a owl:ObjectProperty ."])
def test_the_inverse_of_a_transitive_property(model_file, declaration):
    path = model_file(
        """:replaces a owl:TransitiveProperty ; owl:inverseOf :replacedBy .
        :a a :A ; :replaces :b . :b a :A ; :replaces :c . :c a :A ."""
        + declaration,
        CATALOG + "\ny: C\nallow from property replacedBy between y, x",
    )
    assert offered(path, "y == c") == ["a", "b"]


@pytest.mark.parametrize(
    ("triples", "members"),
    [
        (":p rdfs:domain :A . :q rdfs:subPropertyOf :p . :a :q 1 . :b :p 2 .", ["a", "b"]),
        (":p rdfs:range :A . :q owl:inverseOf :p . :a :q :b .", ["a"]),
        (":p rdfs:domain :A ; a owl:SymmetricProperty . :a :p :b .", ["a", "b"]),
        (":p rdfs:range :A . :a a [ owl:onProperty :p ; owl:hasValue :b ] .", ["b"]),
        (":p rdfs:domain :A . :a a :B . :B :p 1 . :b :p 2 .", ["b"]),
    ],
)
def test_domains_and_ranges_place_individuals(model_file, triples, members):
    assert offered(model_file(triples)) == members


def test_a_value_overrides_through_other_properties(model_file):
    path = model_file(
        """:net rdfs:subPropertyOf :price . :makes owl:inverseOf :maker .
        :A :net 1 ; :maker :anyone . :B rdfs:subClassOf :A ; :price 2 .
        :D rdfs:subClassOf :B ; :net 3 .
        :a a :A . :b a :B . :d a :D . :e a :B ; :net 4 . :acme :makes :e ."""
    )
    for price, entry in enumerate("abde", 1):
        assert offered(path, f"x.price == {price}") == [entry]
    assert offered(path, "x.maker == acme") == ["e"]


@pytest.mark.parametrize("axiom", ["a owl:ReflexiveProperty", "owl:propertyChainAxiom (:r :r)"])
def test_a_table_warns_of_pairs_that_it_lacks(model_file, axiom):
    path = model_file(
        f":a a :A ; :p :a . :q rdfs:subPropertyOf :p ; {axiom} .",
        CATALOG + "\ny: C\nallow from property p between y, x",
    )
    assert "lacks the pairs" in variantry.load(path).warnings[0].message


def test_any_iri_gives_a_name_that_can_be_written(model_file):
    odd = "<http://example.org/shop#a%60b>"
    model = variantry.load(model_file(f":007 a :A, {odd}, :if ; {odd[:-1]}x> 1 ."))
    assert offered(variantry.loads(model.export("vty")), "x is `a%60b`") == ["007"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"a":' * 5000 + "1" + "}" * 5000, "nested too deeply"),
        ("<urn:a> <urn:p> " + "<<( <urn:a> <urn:p> " * 9000, "nested too deeply"),
        ("Prefix(:=<urn:a#>)\nOntology(<urn:a>)", "functional"),
    ],
    ids=["json", "turtle", "functional"],
)
def test_files_that_are_declined(write, content, message):
    write("shop.owl", content)
    assert message in errors(write("m.vty", 'ontology "shop.owl"\nx: bool'))[0].message


def test_iris_with_one_local_name_are_told_apart(model_file):
    path = model_file(":red a :A ; :w 1 . <http://example.org/paint#red> a :A ; :w 2 .")
    assert offered(path) == ["paint:red", "shop:red"]
    assert offered(path, "x.w == 2") == offered(path, 'x == "paint:red"') == ["paint:red"]


@pytest.mark.parametrize(
    ("triples", "warning"),
    [
        (":a a :A ; :w 1, 2 .", "several values"),
        (':a a :A ; :w 1 . :b a :A ; :w "heavy" .', "mixes kinds"),
        (":a a :A . :A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 1 ] .", "enforced"),
        (":a a :A . :B owl:disjointWith :A ; rdfs:subClassOf :A .", "'B' is unsatisfiable"),
        (DEFINED, "'Glossy' have only their stated members"),
    ],
)
def test_what_is_not_used_gets_a_warning(model_file, triples, warning):
    assert warning in variantry.load(model_file(triples)).warnings[0].message


@pytest.mark.parametrize(
    ("triples", "text", "words"),
    [
        (":a a :Frame .", "catalog C from individuals of Frme\nx: C", ["Frme", "Frame"]),
        (":a a :A, :Safe .", CATALOG + '\nrule "r": x is Safee', ["Safee", "'Safe'"]),
        (":a a :A, :B . :A owl:disjointWith :B .", CATALOG, ["inconsistent", "shop#a"]),
        (':a a :A ; :w "x"^^xsd:integer .', CATALOG, ["no valid integer", "shop#a"]),
        (":A a owl:Class .", CATALOG, ["'C'"]),
        (": owl:imports <http://example.org/gone> .", CATALOG, ["<http://example.org/gone>"]),
    ],
)
def test_errors(model_file, triples, text, words):
    shown = str(errors(model_file(triples, text))[0])
    assert all(word in shown for word in words), shown


def test_imports_are_found_beside_the_file_and_through_the_catalog(model_file, write):
    write("near.ttl", PREFIXES + ":a a :A . : owl:imports <http://example.org/shop> .")
    write("lib/other name.ttl", PREFIXES + ":b a :A .")
    write(
        "catalog-v001.xml",
        """<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><group>
        <uri name="http://example.org/far" uri="lib/other%20name.ttl"/></group></catalog>""",
    )
    path = model_file(": owl:imports <http://example.org/near>, <http://example.org/far> .")
    assert offered(path) == ["a", "b"]


VENDOR = "<http://vendor.example/2026/shop>"
IMPORTER = f"<urn:mine> a owl:Ontology ; owl:imports {VENDOR} . :a a :A ."


def test_a_file_is_not_taken_for_its_own_import(model_file, write):
    path = model_file(IMPORTER)
    assert errors(path)[0].message.startswith(f"cannot find the import {VENDOR}")
    write("shop.nt", "<urn:b> <urn:p> <urn:c> .")
    assert not variantry.load(path).warnings


def test_a_file_may_import_its_own_iri(model_file):
    assert offered(model_file(": owl:imports <http://example.org/shop> . :a a :A .")) == ["a"]


@pytest.mark.parametrize(
    ("header", "warned"),
    [
        ("<urn:other> a owl:Ontology .", True),
        (f"<urn:other> a owl:Ontology ; owl:versionIRI {VENDOR} .", False),
        ("<https://vendor.example/2026/shop.owl#> a owl:Ontology .", False),
    ],
)
def test_a_namesake_that_is_another_ontology_gets_a_warning(model_file, write, header, warned):
    write("shop.ttl", PREFIXES + header + " :b a :A .")
    model = variantry.load(model_file(IMPORTER, name="top"))
    assert offered(model) == ["a", "b"]
    assert ["<urn:other>" in each.message for each in model.warnings] == [True] * warned


def test_own_entities_work_and_other_files_are_not_read(write):
    def model(entity):
        write(
            "shop.owl",
            f"""<?xml version="1.0"?><!DOCTYPE rdf:RDF [
            <!ENTITY shop "http://example.org/shop#"> <!ENTITY note {entity}> ]>
            <rdf:RDF xmlns:rdf="{rdflib.RDF}" xmlns="&shop;">
            <A rdf:about="&shop;a"><note>&note;</note></A></rdf:RDF>""",
        )
        return write("m.vty", f'ontology "shop.owl"\n{CATALOG}')

    assert offered(model('"plain"'), 'x.note == "plain"') == ["a"]
    assert "malformed XML" in errors(model(f'SYSTEM "{write("n.txt", "n").as_uri()}"'))[0].message


def test_a_json_ld_context_is_not_fetched(write):
    context = write("context.json", '{"@context": {"@vocab": "urn:shop#"}}')
    write("shop.jsonld", json.dumps({"@context": context.as_uri(), "@id": "urn:a", "@type": "A"}))
    found = errors(write("m.vty", f'ontology "shop.jsonld"\n{CATALOG}'))
    assert "nothing is fetched" in found[0].hint


def test_ontologies_in_two_threads_do_not_see_each_other(model_file):
    paths = [model_file(f":{name} a :A .", name=name) for name in ("one", "two")]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(offered, paths * 10)) == [["one"], ["two"]] * 10


@needs_java
def test_reasoning_is_cached_by_content(model_file, monkeypatch):
    assert offered(model_file(DEFINED, how="reasoned"), "x is Glossy") == ["a"]
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("JAVA_HOME", "none")
    assert offered(model_file(DEFINED, how="reasoned", name="copy"), "x is Glossy") == ["a"]
    (found, *_) = errors(model_file(DEFINED + " :c a :A .", how="reasoned"))
    assert "needs Java" in found.message and "default-jre-headless" in found.hint


@needs_java
@pytest.mark.parametrize(
    ("facts", "definition"),
    [
        (":a :has :pvb . :pvb a :Film .", "owl:onProperty :has ; owl:someValuesFrom :Film"),
        (":a :has :pvb .", "a owl:Restriction ; owl:onProperty :has ; owl:minCardinality 1"),
        (
            ":a :net 7 . :b :net 3 . :net rdfs:subPropertyOf :w . :w rdfs:domain :A . :Safe :w 1 .",
            """owl:intersectionOf (:A [ owl:onProperty :w ; owl:someValuesFrom [
                owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive 5 ]) ] ])""",
        ),
    ],
    ids=["some", "cardinality", "data"],
)
def test_reasoning_needs_no_declarations(model_file, facts, definition):
    triples = f":a a :A . :b a :A . {facts} :Safe owl:equivalentClass [ {definition} ] ."
    path = model_file(triples, how="reasoned")
    assert offered(path) == ["a", "b"]
    assert offered(path, "x is Safe") == ["a"]


@needs_java
def test_reasoning_invents_no_pairs_below_an_unnamed_inverse(model_file):
    path = model_file(
        """:a a :A, :End ; :r :b . :b a :A . :c a :A ; :p :b . :d a :A ; :p :a .
        :r a owl:TransitiveProperty .
        :p a owl:TransitiveProperty ; rdfs:subPropertyOf [ owl:inverseOf :r ] .
        :Leads owl:equivalentClass [ owl:onProperty :p ; owl:someValuesFrom :End ] .""",
        how="reasoned",
    )
    assert offered(path, "x is Leads") == ["d"]


@needs_java
def test_reasoning_follows_paths_below_equivalent_properties(model_file):
    path = model_file(
        """:a a :A ; :r :b . :b a :A ; :r :c . :c a :A, :End .
        :r a owl:TransitiveProperty ; rdfs:subPropertyOf :q .
        :q rdfs:subPropertyOf :p ; owl:inverseOf :p .
        :Leads owl:equivalentClass [ owl:onProperty :p ; owl:someValuesFrom :End ] .""",
        how="reasoned",
    )
    assert offered(path, "x is Leads") == ["a", "b"]


@needs_java
@pytest.mark.parametrize(
    ("triples", "warning"),
    [
        (":a :p 1, :b . :p rdfs:domain :A .", "'p' is used for both"),
        (":B owl:equivalentClass [ a owl:Restriction ; owl:onProperty :p ] .", "could not read"),
    ],
)
def test_what_hermit_cannot_use_gets_a_warning(model_file, triples, warning):
    model = variantry.load(model_file(":a a :A . " + triples, how="reasoned"))
    assert any(warning in each.message for each in model.warnings)


NAMES = ["Feuilleté", "Şiş", "合わせ", "𠮷"]
ACCENTED = DEFINED + "".join(f" :{name} a :A ; :finish :gloss ." for name in NAMES)
JAVAS = sorted({java.resolve() for java in Path("/usr/lib/jvm").glob("*/bin/java")})


@pytest.mark.parametrize("java", JAVAS, ids=lambda java: java.parent.parent.name)
def test_no_java_or_locale_changes_a_name(model_file, monkeypatch, tmp_path, java):
    monkeypatch.setenv("PATH", str(java.parent), prepend=os.pathsep)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-Duser.language=tr -Dstdout.encoding=US-ASCII")
    (tmp_path / "é").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "é"))
    assert offered(model_file(ACCENTED, how="reasoned"), "x is Glossy") == sorted(["a", *NAMES])


@needs_java
def test_a_changed_name_is_an_error_and_is_not_cached(model_file, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    # This variable overrules the command line.
    monkeypatch.setenv("_JAVA_OPTIONS", "-Dfile.encoding=US-ASCII -Dstdout.encoding=US-ASCII")
    path = model_file(ACCENTED, how="reasoned")
    assert "not in the ontology" in errors(path)[0].message
    monkeypatch.delenv("_JAVA_OPTIONS")
    assert offered(path, "x is Glossy") == sorted(["a", *NAMES])


@needs_java
def test_results_of_the_first_cache_format_are_not_used(model_file, write, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    path = model_file(DEFINED, how="reasoned")
    content = hashlib.sha256(path.with_suffix(".ttl").read_bytes()).digest()
    key = hashlib.sha256(b"1" + content).hexdigest()
    mangled = ["http://example.org/shop#Feuillet?", rdflib.RDF.type, "http://example.org/shop#A"]
    write(f"variantry/reasoning/{key}.json", json.dumps({"anchor": "", "triples": [mangled]}))
    assert offered(path) == ["a", "b"]


@needs_java
def test_an_inconsistency_that_needs_a_reasoner(model_file):
    path = model_file(DEFINED + ":Glossy owl:disjointWith :A .", how="reasoned")
    assert "inconsistent" in errors(path)[0].message


@needs_java
def test_the_pizzas(public, write):
    known = json.loads((public / "owl" / "answers.json").read_text())["pizza"]
    text = f"""ontology "{public}/owl/pizza.owl" reasoned
        catalog Menu from subclasses of NamedPizza
        catalog Topping from subclasses of PizzaTopping
        x: Menu
        topping: Topping"""
    model = variantry.load(write("m.vty", text))
    faulty = [w.message.split("'")[1] for w in model.warnings if "unsatisfiable" in w.message]
    assert sorted(faulty) == known.pop("unsatisfiable")
    assert not set(faulty) & set(offered(model, field="topping"))
    for question, pizzas in known.items():
        assert offered(model, f"x is {question.split()[-1]}") == pizzas


@pytest.mark.parametrize(
    ("file", "source", "member", "how"),
    [
        ("wine.rdf", "individuals of Wine", "ChateauMorgonBeaujolais", ""),
        ("camera.owl", "subclasses of Camera", "SLR", ""),
        pytest.param("camera.owl", "subclasses of Camera", "SLR", "reasoned", marks=needs_java),
    ],
)
def test_wine_and_camera(public, write, file, source, member, how):
    text = f'ontology "{public}/owl/{file}" {how}\ncatalog C from {source}\nx: C'
    model = variantry.load(write("m.vty", text))
    assert member in offered(model)
    assert not any("unsatisfiable" in warning.message for warning in model.warnings)


OWL_XML = f"""<?xml version="1.0"?>
<Ontology xmlns="{rdflib.OWL}" xml:base="http://example.org/shop"
    ontologyIRI="http://example.org/shop">
<Prefix name="" IRI="http://example.org/shop#"/>
<Declaration><Class IRI="#A"/></Declaration> <Declaration><Class IRI="#Heavy"/></Declaration>
<Declaration><Class IRI="#B"/></Declaration> <Declaration><DataProperty IRI="#w"/></Declaration>
<SubClassOf><Class IRI="#B"/><Class abbreviatedIRI=":A"/></SubClassOf>
<SubClassOf><Class IRI="#B"/><DataHasValue><DataProperty IRI="#w"/>
    <Literal datatypeIRI="{rdflib.XSD}integer">9</Literal></DataHasValue></SubClassOf>
<EquivalentClasses><Class IRI="#Heavy"/><ObjectIntersectionOf><Class IRI="#A"/>
    <DataSomeValuesFrom><DataProperty IRI="#w"/>
        <DatatypeRestriction><Datatype abbreviatedIRI="xsd:integer"/>
            <FacetRestriction facet="{rdflib.XSD}minInclusive">
                <Literal datatypeIRI="{rdflib.XSD}integer">5</Literal>
    </FacetRestriction></DatatypeRestriction></DataSomeValuesFrom>
</ObjectIntersectionOf></EquivalentClasses>
<ClassAssertion><Class IRI="#A"/><NamedIndividual IRI="#a"/></ClassAssertion>
<ClassAssertion><Class IRI="#B"/><NamedIndividual IRI="#b"/></ClassAssertion>
<AnnotationAssertion><AnnotationProperty abbreviatedIRI="rdfs:label"/>
    <IRI>#b</IRI><Literal xml:lang="en">Big</Literal></AnnotationAssertion>
</Ontology>"""


@pytest.mark.parametrize(
    ("how", "condition"),
    [("", "x.w == 9"), pytest.param("reasoned", "x is Heavy", marks=needs_java)],
)
def test_class_expressions_in_owl_xml(write, how, condition):
    write("shop.owx", OWL_XML)
    model = variantry.load(write("m.vty", f'ontology "shop.owx" {how}\n{CATALOG}'))
    assert offered(model) == ["a", "b"]
    assert model.configure().require(condition).fields["x"].value_labels == {"b": "Big"}
    assert offered(model, condition) == ["b"]
