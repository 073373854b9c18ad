"""Other people's models, against their known answers."""

import json
import random
from decimal import Decimal

import pytest

import variantry


@pytest.mark.parametrize(
    ("name", "count", "possible"),
    [
        ("medium.xml", 278_744, 421),
        ("megane.xml.gz", 2_835_456_006_272, None),
        ("big.xml.gz", 24566537954855761920000, 1273),
    ],
)
def test_renault(public, name, count, possible):
    start = variantry.load(public / "renault" / name).configure()
    assert start.complete and start.count() == count
    assert possible in (None, sum(len(state.values) for state in start.fields.values()))
    for seed in range(3):
        chance, order = random.Random(seed), start
        while choices := [(p, s.values) for p, s in order.fields.items() if len(s.values) > 1]:
            path, values = chance.choice(choices)
            order = order.require(f"`{path}` == {chance.choice(values)}")
        assert order.count() == 1 and order.fill().choices


@pytest.mark.parametrize(
    "name",
    ["JHipster", "automotive01", "automotive02_v4", "berkeleydb", "busybox_1_18_0",
     "financialservices01", "group_cardinalities", "linux_2_6_33_3"],
)  # fmt: skip
def test_feature_models(public, name):
    answers = json.loads((public / "uvl" / "answers.json").read_text())[f"{name}.uvl"]
    order = variantry.load(public / "uvl" / f"{name}.uvl").configure(time_limit=240)
    fields, known = dict(order.fields), answers["computed"]
    assert order.complete and len(fields) == answers["features"]
    assert {path for path, state in fields.items() if state.values == [True]} == set(known["core"])
    assert {path for path, state in fields.items() if state.values == [False]} == set(known["dead"])
    if known["count"]:
        assert order.count() == int(known["count"])
    elif name.startswith("automotive"):
        assert len(str(order.count())) == answers["published"]["count_digits"]


@pytest.mark.parametrize(("to", "suffix"), [("vty", "vty"), ("turtle", "ttl")])
@pytest.mark.parametrize(
    "name",
    [
        "renault/medium.xml",
        "uvl/berkeleydb.uvl",
        "uvl/group_cardinalities.uvl",
        "featureide/pc_richmond.xml",
    ],
)
def test_an_export_keeps_the_count(public, name, to, suffix):
    model = variantry.load(public / name)
    copy = variantry.loads(model.export(to), f"copy.{suffix}")
    assert copy.configure().count() == model.configure().count()
    assert copy.configure().to_dict() == model.configure().to_dict()


def test_the_uvl_language(public):
    paths = sorted((public / "uvl-language").rglob("*.uvl"))
    assert len(paths) > 80
    for path in paths:
        try:
            model, messages = variantry.load(path), []
        except variantry.ModelError as error:
            messages = [found.message for found in error.diagnostics]
            assert all(found.source_line for found in error.diagnostics), path
        else:
            copy = variantry.loads(variantry.loads(model.export("turtle"), "a.ttl").export("vty"))
            assert copy.configure().count() == model.configure().count(), path
        faulty = path.parent.name == "faulty" or path.stem == "dotinfeaturename"
        assert any("not supported" not in message for message in messages) == faulty, path


def test_the_pc_shop(public):
    order = variantry.load(public / "featureide" / "pc_richmond.xml").configure()
    assert order.count() == 3326549945784326553600
    for sense, price in (("minimize", "841.90"), ("maximize", "15282.70")):
        front = order.optimize(**{sense: "sum(Price)"})
        assert (front.status, front.solutions[0].criteria) == (
            "optimal",
            {"sum(Price)": Decimal(price)},
        )
