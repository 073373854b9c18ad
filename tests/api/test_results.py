"""Results as JSON, and what the terminal says of a front's bounds."""

import json
import pickle
from dataclasses import is_dataclass, replace
from decimal import Decimal

import pytest

import variantry
from tests.conftest import order

LONG = "0.12345678901234567890123"
MODEL = f"""
    catalog Size {{
        name | label | cost
        1    | small | 0.1
        2.5  | large | {LONG}
    }}
    size: Size
    minimize price = size.cost
    maximize room = size.cost
    test "t" {{ expect count 2 }}
"""


def test_every_result_has_json():
    classes = [getattr(variantry, name) for name in variantry.__all__]
    assert [c for c in classes if is_dataclass(c) and not hasattr(c, "to_json")] == [
        variantry.Diagnostic
    ]


def test_json_keeps_every_digit():
    front = order(MODEL).optimize()
    read = json.loads(front.to_json(), parse_float=Decimal)
    assert read["solutions"] == front.to_dict()["solutions"]
    assert read["solutions"][1]["criteria"]["price"] == Decimal(LONG)


def test_results_of_every_question_are_valid_json():
    model = variantry.loads(MODEL)
    start = model.configure()
    papers = model.work_order(start.fill())
    with pytest.raises(variantry.Conflict) as raised:
        start.require("price > 1")
    results = [start.fill(), start.why("price > 1"), start.survey(generations=1), model.test()]
    results += [*start.fields.values(), papers, *papers.materials, model.diff(model), raised.value]
    for result in results:
        assert json.loads(result.to_json()).keys() == result.to_dict().keys()
    assert pickle.loads(pickle.dumps(raised.value)).to_json() == raised.value.to_json()


def test_numbers_as_keys_are_text():
    state = variantry.FieldState([1, Decimal(LONG)], value_labels={1: "a", Decimal(LONG): "b"})
    assert json.loads(state.to_json())["labels"] == {"1": "a", LONG: "b"}


@pytest.mark.parametrize(
    ("flags", "bounds", "words"),
    [
        ([], {"price": 1170, "room": Decimal("2.5")}, "price below 1,170, or room above 2.5."),
        (["--maximize", " price"], {" price": 1 / 3}, "price above 0.3333333334."),
        (["--minimize", "room"], {"room": 2 / 3}, "room below 0.6666666666."),
    ],
)
def test_an_unproved_front_prints_its_bounds(run, write, monkeypatch, flags, bounds, words):
    optimize = variantry.Configuration.optimize

    def unproved(self, **options):
        front = optimize(self, **options)
        assert front.solutions[0].criteria.keys() == bounds.keys()
        return replace(
            front, status="feasible", gap=1.0, solutions=front.solutions[:1], bounds=bounds
        )

    monkeypatch.setattr(variantry.Configuration, "optimize", unproved)
    path = write("m.vty", MODEL)
    printed = run("optimize", path, *flags).out
    assert words in printed and "%" not in printed
    assert run("optimize", path, *flags, "--json").json["bounds"] == bounds
