"""What follows from an ontology without Java, against HermiT and against plain rules."""

import os
import random
from itertools import product

import pytest

from tests.conftest import needs_java
from variantry.kb.diagnostics import Report
from variantry.kb.source import Position, Source
from variantry.ontology.graph import OWL, RDFS, TYPE, Graph, Text, is_named, local_name
from variantry.ontology.loading import load_graph
from variantry.ontology.properties import Properties
from variantry.ontology.reasoning import classify
from variantry.ontology.taxonomy import Taxonomy

PER_RUN = 20
"""Ontologies that share one start of Java. HermiT's time grows faster than their number."""
EXAMPLES = int(os.environ.get("VARIANTRY_EXAMPLES", "40"))
RUNS = max(1, EXAMPLES // PER_RUN)
INDIVIDUALS, CLASSES, LINKS, DATA_LINKS, NUMBERS = "abcd", "ABC", "pqr", "uv", "12"


def prefixes(seed):
    return f"@prefix : <urn:o{seed}#> . @prefix owl: <{OWL}> . @prefix rdfs: <{RDFS}> .\n"


def random_ontology(seed):
    draw = random.Random(seed)

    def one(names):
        return ":" + draw.choice(names)

    def two(names, predicate):
        first, second = draw.sample(names, 2)
        return f":{first} {predicate} :{second}"

    def role():
        return f"[ owl:inverseOf {one(LINKS)} ]" if draw.random() < 0.2 else one(LINKS)

    def has_value():
        link, value = draw.choice([(role(), one(INDIVIDUALS)), (one(DATA_LINKS), 1)])
        return f"[ owl:onProperty {link} ; owl:hasValue {value} ]"

    # Each kind of statement, with the most that an ontology has of it.
    kinds = [
        (6, lambda: f"{one(INDIVIDUALS)} {one(LINKS)} {one(INDIVIDUALS)}"),
        (1, lambda: f"{one(INDIVIDUALS)} {one(LINKS)} [ {one(LINKS)} {one(INDIVIDUALS)} ]"),
        (2, lambda: f"{one(INDIVIDUALS)} {one(DATA_LINKS)} {draw.choice(NUMBERS)}"),
        (2, lambda: f"{one(INDIVIDUALS)} a {one(CLASSES)}"),
        (1, lambda: two(CLASSES, "rdfs:subClassOf")),
        (2, lambda: f"{one(LINKS)} rdfs:subPropertyOf {role()}"),
        (1, lambda: two(DATA_LINKS, "rdfs:subPropertyOf")),
        (1, lambda: two(LINKS, draw.choice(["owl:inverseOf", "owl:equivalentProperty"]))),
        (
            2,
            lambda: f"{one(LINKS)} a owl:{draw.choice(['Transitive'] * 3 + ['Symmetric'])}Property",
        ),
        (2, lambda: f"{one(LINKS + DATA_LINKS)} rdfs:domain {one(CLASSES)}"),
        (1, lambda: f"{one(LINKS)} rdfs:range {one(CLASSES)}"),
    ]
    if seed % 2:
        kinds.append((3, lambda: f"{one(CLASSES)} rdfs:subClassOf {has_value()}"))
    lines = [make() for most, make in kinds for _ in range(draw.randint(0, most))]
    lines += [f":{each} a owl:NamedIndividual" for each in INDIVIDUALS]
    if draw.random() < 0.5:
        lines += [f":{each} a owl:Class" for each in CLASSES]
        lines += [f":{each} a owl:ObjectProperty" for each in LINKS]
        lines += [f":{each} a owl:DatatypeProperty" for each in DATA_LINKS]
    return prefixes(seed) + "".join(f"{line} .\n" for line in lines)


def questions():
    """HermiT only classifies, so `p_b` is the class of all that have b as a value of p."""
    lines = [f":{each} a :Only{each} ." for each in INDIVIDUALS]
    asked = [(p, b, f"owl:someValuesFrom :Only{b}") for p, b in product(LINKS, INDIVIDUALS)]
    asked += [(u, n, f"owl:hasValue {n}") for u, n in product(DATA_LINKS, NUMBERS)]
    for link, value, condition in asked:
        lines.append(f"[ owl:onProperty :{link} ; {condition} ] rdfs:subClassOf :{link}_{value} .")
    return "\n".join(lines) + "\n"


def read(text):
    return load_graph(text.encode(), "random.ttl", Report())


def by_hermit(seeds):
    """For each seed, its individuals with all their classes."""
    graph, report = read("".join(random_ontology(seed) + questions() for seed in seeds)), Report()
    answer = Graph()
    answer.add(classify(graph, Position(Source("random.ttl")), report))
    assert not report.diagnostics
    found = {seed: set() for seed in seeds}
    for seed, individual in product(seeds, INDIVIDUALS):
        kinds = answer.nodes(f"urn:o{seed}#{individual}", TYPE)
        for kind in kinds:
            uppers = answer.nodes(kind, RDFS + "subClassOf")
            uppers += answer.nodes(kind, OWL + "equivalentClass")
            kinds += [upper for upper in uppers if upper not in kinds]
        found[seed] |= {(individual, local_name(kind)) for kind in kinds}
    return found


def by_rules(text):
    """The same answers, from OWL's rules applied one at a time until none adds a triple."""
    known, size = set(read(text)), 0
    while size < len(known):
        size = len(known)
        said = {}
        for subject, predicate, term in known:
            said.setdefault(predicate, []).append((subject, term))
        known.update(consequences(lambda predicate, said=said: said.get(predicate, [])))
    facts = [(local_name(s), local_name(p), o) for s, p, o in known if is_asked(s)]
    return {(s, local_name(o)) for s, p, o in facts if p == "type" and is_named(o)} | {
        (s, as_question(p, o)) for s, p, o in facts if p in set(LINKS + DATA_LINKS) and is_asked(o)
    }


def consequences(pairs):
    for p, q in pairs(RDFS + "subPropertyOf"):
        yield from ((a, q, b) for a, b in pairs(p))
    for p, q in pairs(OWL + "equivalentProperty"):
        yield from ((p, RDFS + "subPropertyOf", q), (q, RDFS + "subPropertyOf", p))
    for p, q in pairs(OWL + "inverseOf"):
        yield q, OWL + "inverseOf", p
        yield from ((b, q, a) for a, b in pairs(p))
    for p, kind in pairs(RDFS + "domain"):
        yield from ((a, TYPE, kind) for a, _ in pairs(p))
    for p, kind in pairs(RDFS + "range"):
        yield from ((b, TYPE, kind) for _, b in pairs(p))
    for x, kind in pairs(TYPE):
        yield from ((x, TYPE, up) for low, up in pairs(RDFS + "subClassOf") if low == kind)
        if kind in dict(pairs(OWL + "hasValue")):
            yield x, dict(pairs(OWL + "onProperty"))[kind], dict(pairs(OWL + "hasValue"))[kind]
        if kind == OWL + "SymmetricProperty":
            yield x, OWL + "inverseOf", x
        if kind == OWL + "TransitiveProperty":
            yield from ((a, x, d) for (a, b), (c, d) in product(pairs(x), repeat=2) if b == c)


def is_asked(term):
    return isinstance(term, Text) or local_name(term) in set(INDIVIDUALS)


def as_question(link, term):
    return f"{link}_{term.text if isinstance(term, Text) else local_name(term)}"


def check(seed, answers):
    text, space = random_ontology(seed), f"urn:o{seed}#"
    taxonomy = Taxonomy(read(text), ())
    properties = Properties(taxonomy)

    members = {
        (local_name(each), kind) for kind in CLASSES for each in taxonomy.individuals(space + kind)
    }
    assert members == {pair for pair in answers if pair[1] in set(CLASSES)}, text

    expected = {pair for pair in answers if "_" in pair[1]}
    related = {
        (local_name(subject), as_question(link, term))
        for link in LINKS + DATA_LINKS
        for subject, term in properties.related(space + link)
        if is_asked(subject) and is_asked(term)
    }
    assert related == expected, text

    attributes = {
        (each, as_question(local_name(link), term))
        for each in INDIVIDUALS
        for link, terms in properties.attributes(space + each, False).items()
        for term in filter(is_asked, terms)
    }
    if "hasValue" in text:
        assert attributes <= expected, text  # An inherited value can be overridden.
    else:
        assert attributes == expected, text


@needs_java
@pytest.mark.parametrize("run", range(RUNS))
def test_the_closure_agrees_with_hermit(run):
    for seed, answers in by_hermit(range(run * PER_RUN, (run + 1) * PER_RUN)).items():
        check(seed, answers)


@needs_java
def test_ontologies_that_hermit_alone_gets_wrong():
    for seed, answers in by_hermit([24, 30, 258, 345, 359]).items():
        check(seed, answers)


def test_the_closure_agrees_with_plain_rules():
    for seed in range(max(500, EXAMPLES)):
        check(seed, by_rules(random_ontology(seed)))
