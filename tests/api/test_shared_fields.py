"""Orders share what is said of their fields, and no caller can tell."""

import copy
import dataclasses
import pickle
from contextlib import suppress

import pytest

import variantry
from tests.solver.test_random_models import assert_fields
from tests.support.brute_force import BruteForce
from tests.support.random_models import RandomModel
from variantry import FieldState
from variantry.api.order.descriptions import Descriptions
from variantry.files.output import to_json


def spoil(order):
    for state in order.fields.values():
        state.value_labels["spoilt"] = "spoilt"
        if state.values is not None:
            state.values.append("spoilt")
    for field in order.to_dict()["fields"].values():
        field.get("values", []).append("spoilt")
        field.get("labels", {}).clear()
        field["spoilt"] = True


@pytest.mark.parametrize("seed", range(30))
def test_clicks_of_several_customers_agree_with_brute_force(seed):
    generated = RandomModel(seed)
    model = variantry.loads(generated.text)
    brute, orders = BruteForce(model), [model.configure()]
    for _ in range(8):
        with suppress(variantry.Conflict):
            order = generated.random.choice(orders).require(generated.requirement())
            orders.append(order)
            # Some orders describe only one field, and so have little to hand on.
            order.fields[generated.random.choice(list(order.fields))]
            if generated.random.random() < 0.7:
                spoil(order)
    for order in orders[1:]:
        assert_fields(order, brute, order.requirements)
        alone = variantry.loads(generated.text).configure().require(*order.requirements)
        assert order.to_dict() == alone.to_dict() and order.fields == alone.fields
        assert order.to_json() == to_json(order.to_dict())
        assert order.to_dict()["fields"] == {p: s.to_dict() for p, s in order.fields.items()}


def test_a_click_describes_only_what_it_changes(monkeypatch):
    lines = [f"f{number}: bool" for number in range(50)]
    order = variantry.loads("\n".join([*lines, 'rule "R": f1 implies f2'])).configure()
    order.to_dict()
    of, asked = Descriptions.of, []
    monkeypatch.setattr(Descriptions, "of", lambda self, path: asked.append(path) or of(self, path))
    assert order.require("f1").to_dict()["fields"]["f2"] == {"values": [True]}
    # The first field that is read takes the earlier order's over.
    assert asked == ["f0", "f1", "f2"]


def test_a_state_is_a_plain_one_whatever_is_done_to_it_first():
    fields = variantry.loads('size "Size": {s, m}').configure().fields
    plain = FieldState(["s", "m"], label="Size")
    assert fields["size"] == plain and plain == fields["size"] and fields["size"] == fields["size"]
    for same in (vars, repr, dataclasses.asdict, dataclasses.replace, copy.copy, copy.deepcopy):
        assert same(fields["size"]) == same(plain)
    assert pickle.loads(pickle.dumps(fields["size"])) == plain
    with pytest.raises(dataclasses.FrozenInstanceError):
        fields["size"].values = []
    state = fields["size"]
    state.values.remove("s")
    assert state.values == ["m"] and fields["size"] == plain
