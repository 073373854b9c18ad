"""How the time to load a catalog grows with its ontology."""

import random
import statistics
import tempfile
import timeit
from functools import partial
from pathlib import Path

import rdflib

import variantry
from benchmarks.report import duration, publish, table

CLASSES = 50
MODEL = """
ontology "{}"
catalog Part from individuals of C0
part_number: Part
rule "Heavy parts": part_number is C7 implies part_number.weight > 1
minimize price = part_number.price + part_number.leadDays
"""


def ontology(size: int) -> str:
    draw = random.Random(size).randrange
    lines = ["@prefix : <urn:example:parts#> .", f"@prefix rdfs: <{rdflib.RDFS}> ."]
    lines += [f":C{n} rdfs:subClassOf :C{draw(n)} ; :leadDays {n} ." for n in range(1, CLASSES)]
    lines += [
        f':p{n} a :C{draw(1, CLASSES)} ; rdfs:label "Part {n}" ; :price {draw(999)}.{draw(100)} ;'
        f' :weight {draw(50)} ; :maker "M{draw(20)}" ; :stocked {("true", "false")[draw(2)]} .'
        for n in range(size)
    ]
    return "\n".join(lines)


def catalogs() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "parts.vty")
        for syntax, suffix in (("turtle", "ttl"), ("xml", "rdf")):
            file = Path(folder, f"parts.{suffix}")
            model.write_text(MODEL.format(file.name))
            for size in (1_000, 3_000, 10_000):
                rdflib.Graph().parse(data=ontology(size)).serialize(file, format=syntax)
                offered = variantry.load(model).configure().fields["part_number"].values
                assert offered and size / 2 < len(offered) <= size
                loads = partial(variantry.load, model), partial(parse_with_rdflib, file)
                medians = (statistics.median(timeit.repeat(f, number=1, repeat=3)) for f in loads)
                rows.append([f"`.{suffix}`", f"{size:,}", *map(duration, medians)])
    publish("catalogs", table(["file", "individuals", "ours", "rdflib"], rows))


def parse_with_rdflib(file: Path) -> None:
    rdflib.Graph().parse(file)
