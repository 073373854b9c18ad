"""An order that shows only some fields, in Python, on the command line and over HTTP."""

import json

import pytest
from fastapi.testclient import TestClient

import variantry
from variantry.cli import main
from variantry.server import create_app
from variantry.solver.interactive.extremes import Extremes

SHOP = """
width: 1..5000
height: 1..5000
`a, b`: bool
optional part drawer { lock: bool
  depth: {30, 40}
  volume = depth * width }
need wide = width >= 100
area = width * height
minimize price = 2 * width + height
"""
CHOICES = ["width", "height", "a, b", "drawer", "drawer.lock", "drawer.depth", "wide"]
DRAWER = ["drawer", "drawer.lock", "drawer.depth", "drawer.volume"]
SELECTIONS = [
    (["choices"], [*CHOICES, "price"]),
    (["inputs"], CHOICES),
    (["drawer"], DRAWER),
    (["area, width"], ["width", "area"]),
    (["a, b", "`a, b`", "drawer.lock"], ["a, b", "drawer.lock"]),
]


@pytest.fixture
def model():
    return variantry.loads(SHOP)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "shop.vty").write_text(SHOP)
    return str(tmp_path / "shop.vty")


@pytest.mark.parametrize(("names", "paths"), SELECTIONS)
def test_every_caller_shows_the_same_part_of_the_whole(model, path, capsys, names, paths):
    order = model.configure().require("width <= 200")
    shown, whole = order.to_dict(show=names), order.to_dict()
    fields = {path: state for path, state in whole["fields"].items() if path in paths}
    assert shown == whole | {"fields": fields} and list(shown["fields"]) == list(fields)
    assert sorted(fields) == sorted(paths)
    flags = [f"--show={name}" for name in names]
    assert main(["configure", path, "--json", "--require", "width <= 200", *flags]) == 0
    assert json.loads(capsys.readouterr().out) == shown
    client, body = TestClient(create_app(path)), {"requirements": ["width <= 200"]}
    route = "/v1/models/shop/configure"
    assert client.post(route, json=body).json() == whole
    assert client.post(route, json=body | {"show": names}).json() == shown
    filled = client.post(route, json=body | {"show": names, "fill": True}).json()
    assert filled == shown | {"filled": order.fill().to_dict()}


def test_later_orders_show_the_same(model):
    order = model.configure().showing("drawer").require("wide").within(5).withdraw("wide")
    assert sorted(order.fields) == sorted(DRAWER)
    assert "width" not in order.fields
    assert order.to_dict(show="wide") and order.fields.get("wide") is None
    assert order.showing().to_dict() == {"status": "feasible", "complete": True, "fields": {}}


def test_complete_speaks_of_what_is_shown(model, monkeypatch):
    measure, asked = Extremes.measure, set()

    def all_but_the_area(extremes, path, budget):
        asked.add(path)
        if path != "area":
            measure(extremes, path, budget)

    monkeypatch.setattr(Extremes, "measure", all_but_the_area)
    monkeypatch.setattr(Extremes, "take_from_witnesses", lambda extremes, path: False)
    order = model.configure()
    assert order.to_dict(show="choices")["complete"]
    assert asked.isdisjoint(["area", "drawer.volume"])
    assert not order.to_dict(show="area")["complete"] and not order.complete


def test_an_unknown_path_gets_a_hint(model, path, capsys):
    hint = "cannot show 'drawer.lok', which is no field or block; did you mean 'drawer.lock'?"
    with pytest.raises(ValueError, match="did you mean"):
        model.configure().showing("drawer.lok")
    assert main(["configure", path, "--show", "width,drawer.lok"]) == 2
    assert hint in capsys.readouterr().err
    reply = TestClient(create_app(path)).post(
        "/v1/models/shop/configure", json={"show": "drawer.lok"}
    )
    assert (reply.status_code, reply.json()["message"]) == (422, hint)


@pytest.mark.parametrize(
    ("declaration", "printed"),
    [
        ("n: 1..20", "1 .. 20"),
        ("n: 1..5", "1, 2, 3, 4, 5"),
        ('n: 0..900\nrule "Gaps": n != 1 and n != 50', "0, 2 .. 49, 51 .. 900"),
        ("n: 0.5..9 step 0.25", "0.5 .. 9 step 0.25"),
        ("n: {9, 8, 7, 6, 5, 4, 3}", "9, 8, 7, 6, 5, 4, 3"),
        ("optional part p { n: 10..90 step 10 }", "10 .. 90 step 10, absent"),
    ],
)
def test_a_run_of_numbers_is_printed_as_a_range(tmp_path, capsys, declaration, printed):
    (tmp_path / "m.vty").write_text(declaration)
    main(["configure", str(tmp_path / "m.vty")])
    assert f"  {printed}" in [
        line[-len(printed) - 2 :] for line in map(str.rstrip, capsys.readouterr().out.splitlines())
    ]
