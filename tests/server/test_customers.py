"""The customer's view: what it gives, and that nothing else leaves."""

import json
import logging
import re

import httpx
import pytest
from fastapi import HTTPException
from fastapi.testclient import TestClient
from pydantic import TypeAdapter

import variantry
from tests.conftest import ROOT, serving
from tests.server.shop import write_shop
from variantry.api.model import compiled_of
from variantry.server import create_app
from variantry.server.schemas.customers import CustomerFailure

DESK = "/v1/models/desk"
MARKED = re.compile(r"secret|\.vty|(?<![0-9a-f])1?7\.?3\.?7\.?[12](?![0-9a-f])|bill", re.IGNORECASE)

OFFER = {"choices": {"width": 1000, "legs": "oak"}, "criteria": {"price": 2000, "days": 3}}
ORDERS = [
    {},
    {"choices": {"width": "1000", "note": "Hall", "drawer": 1, "drawer[1].lock": False}},
    {"choices": {"width": 1600, "drawer": 2}},  # Only the internal branch is left.
    {"choices": {"cover": "silk", "roomy": True}},
    {"choices": {"legs": "oak", "width": 1600}},
    {"choices": {"legs": "oak", "width": 800}},
    {"choices": {"legs": "steel", "drawer": 2}},
    {"choices": {"width": 800, "drawer[2].lock": True}},
    {"choices": {"legs": "oak", "width": 1600}, "force": True},
    {"choices": {"width": 1600, "drawer": 0}, "bounds": {"price": {"min": 1000}}},
    {"bounds": {"days": {"max": 1}}},
    {"bounds": {"price": {"max": 10}, "due": {"min": "2026-01-01"}}},
    {"time_limit": 1e-9},
]
EXTRAS = [
    {},
    {"fill": True, "options": ["price"], "switching": True},
    {"show": ["inputs", "drawer", "legs"]},
    {"stream": True},
    {"solution": OFFER},
]


def refused_requests(name):
    """Each asks for something by this name."""
    return [
        {"choices": {name: 1}},
        {"choices": {name: [name]}},
        {"choices": {"legs": name}},
        {"choices": {"width": name}},
        {"choices": {"width": 800}, "force": [name]},
        {"bounds": {name: {"min": 1}}},
        {"bounds": {"price": {"min": name}}},
        {"bounds": {"price": {name: 1}}},
        {"show": name},
        {"options": name},
        {"options": f"price + {name}"},
        {"solution": {"choices": {name: 1}}},
        {"solution": {"choices": {}, "criteria": {name: 1}}},
        {"inputs": {name: 30}},
        {"requirements": [f"{name} > 0"]},
        {"why": name},
        {"minimize": [name]},
        {"zoom": name},
        {name: 1},
    ]


INTERNAL_NAMES = [
    *("secret_margin", "secret_discount", "secret_supplier", "secret_prototype", "secret_note"),
    *("secret_bin", "secret_rush", "secret_making", "drawer[1].secret_runner"),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_shop(tmp_path_factory.mktemp("shop"))


@pytest.fixture(scope="module")
def quotes():
    return []


@pytest.fixture(scope="module")
def client(path, quotes):
    def inputs(request):
        if "x-stranger" in request.headers:
            raise HTTPException(403, "sign in first")
        return {"secret_discount": request.headers.get("x-discount")}

    async def on_quote(request, quote):
        quotes.append(quote)
        return len(quotes)

    app = create_app(path, audience="customer", inputs=inputs, on_quote=on_quote)
    with TestClient(app) as client:
        yield client


def post(client, route, body, **headers):
    return client.post(f"{DESK}/{route}", json=body, headers=headers).json()


def walk(client, bodies):
    """Each route that the application has, with its reply to each request."""
    keys = re.findall(r'"images/(\w+)"', client.get(DESK).text)
    assert keys
    for route in client.app.routes:
        for method in getattr(route, "methods", None) or {"GET"}:
            for name in ("desk", "des", "secret"):
                for key in [*keys, "secret_bin.png"] if "{key}" in route.path else [""]:
                    url = route.path.format(name=name, key=key)
                    for body in bodies if (method, name) == ("POST", "desk") else [None]:
                        yield route, client.request(method, url, json=body)
            if method == "POST":
                url = route.path.format(name="desk")
                for headers in ({"x-discount": "7371"}, {"accept-language": "de"}):
                    for body in ({"stream": True}, ORDERS[3], {"fill": True}, None):
                        yield route, client.post(url, json=body, headers=headers)
                kind = {"content-type": "application/json"}
                yield route, client.post(url, content='{"secret_margin": ', headers=kind)


def test_nothing_internal_leaves_by_any_route(client, path):
    bodies = [order | extra for order in ORDERS for extra in EXTRAS]
    bodies += [body for name in INTERNAL_NAMES for body in refused_requests(name)]
    # Near misses, for which an engineer would be offered the internal name.
    bodies += [
        body for name in ("ecret_margin", "ecret_prototype") for body in refused_requests(name)
    ]
    digest, answered, statuses = compiled_of(variantry.load(path)).digest, set(), set()
    for route, reply in walk(client, bodies):
        text = f"{reply.headers.multi_items()} {reply.text}"
        assert not MARKED.search(text) and digest not in text, (reply.url, reply.request.content)
        statuses.add(reply.status_code)
        if reply.status_code == 200:
            answered.add(route.path)
        # The schemas forbid any key that they do not list.
        if getattr(route, "response_model", None):
            kind = route.response_model if reply.status_code == 200 else CustomerFailure
            for line in reply.text.splitlines():
                TypeAdapter(kind | CustomerFailure).validate_json(line)
    assert answered == {route.path for route in client.app.routes} - {"/static"}
    assert statuses == {200, 404, 422, 500}


def test_the_same_walk_finds_the_marks_in_the_engineers_view(path):
    with TestClient(create_app(path)) as engineer:
        marked = {
            route.name
            for route, reply in walk(engineer, [{"fill": True}, ORDERS[4]])
            if reply.status_code == 200 and MARKED.search(reply.text)
        }
    assert marked >= {"describe", "configure", "optimize", "quote"}


@pytest.mark.parametrize("route", ["configure", "optimize", "quote"])
def test_an_internal_name_is_refused_just_as_one_that_does_not_exist(client, route):
    for name in INTERNAL_NAMES[:4]:
        unknown = name.replace("c", "q", 1)
        for internal, other in zip(refused_requests(name), refused_requests(unknown), strict=True):
            reply = client.post(f"{DESK}/{route}", json=internal)
            assert reply.status_code == 422
            assert reply.json() == post(client, route, other)


@pytest.mark.parametrize(
    "route", ["why", "count", "review", "work-order", "check", "test", "export"]
)
def test_the_engineers_routes_do_not_exist(client, route):
    assert client.post(f"{DESK}/{route}", json={}).status_code == 404


def test_the_description_has_the_public_part_whole(client):
    described = client.get(DESK).json()
    assert list(described["fields"]) == [
        *("width", "cover", "due", "drawer", "drawer[1].lock", "drawer[2].lock", "main", "legs"),
        *("roomy", "area", "leg_kind", "price", "days", "note", "code"),
    ]
    assert [each["value"] for each in described["fields"]["legs"]["values"]] == ["steel", "oak"]
    assert [each["name"] for each in described["criteria"]] == ["price", "days"]
    assert [each["instance"] for each in described["preferences"]] == ["drawer[1]", "drawer[2]"]
    assert [each["path"] for each in described["structure"]["children"]] == ["drawer", "legs"]


def test_a_conflict_names_public_rules_only(client):
    silk = post(client, "configure", ORDERS[3])
    assert silk["conflict"]["rules"] == [{"name": "Silk is narrow"}]
    assert silk["conflict"]["choices"] == {"cover == silk": "cover", "roomy == true": "roomy"}
    lock = post(client, "configure", ORDERS[7])["conflict"]["rules"]
    assert lock == [{"name": "A lock needs a wide desk", "instances": ["drawer[2]"]}]
    for order in ORDERS[4:7]:
        hidden = post(client, "configure", order)
        assert hidden["conflict"]["rules"] == [] and len(hidden["repairs"]) == 2


def test_a_refusal_still_helps(client):
    assert "did you mean 'width'" in post(client, "configure", {"choices": {"widht": 1}})["message"]
    assert "800 and 1000" in post(client, "configure", {"choices": {"width": 900}})["message"]
    assert "steel, oak" in post(client, "configure", {"choices": {"legs": "x"}})["message"]


def test_each_request_gets_the_inputs_of_its_own_customer(client):
    order = {"choices": {"width": 1000, "legs": "steel", "drawer": 0}}
    for _ in range(2):
        for headers, price in (({}, 510), ({"x-discount": "10"}, 459)):
            assert post(client, "configure", order, **headers)["fields"]["price"]["min"] == price
            assert post(client, "optimize", order, **headers)["bounds"]["price"] == price
            assert post(client, "quote", order, **headers)["criteria"]["price"] == price
    assert client.post(f"{DESK}/configure", headers={"x-stranger": "1"}).status_code == 403


@pytest.mark.parametrize("route", ["configure", "optimize", "quote"])
def test_a_fault_of_the_host_goes_to_its_log(client, caplog, route):
    with caplog.at_level(logging.ERROR, "variantry.server"):
        assert client.post(f"{DESK}/{route}", headers={"x-discount": "99"}).status_code == 500
    [record] = caplog.records
    assert "'secret_discount' cannot be" in record.facts["cause"]


def test_the_host_gets_the_whole_quote_of_an_offer(client, path, quotes):
    order = {"choices": {"width": 1000, "note": "Hall"}}
    offers = post(client, "optimize", order)["solutions"]
    assert [each["criteria"] for each in offers] == [
        {"price": 510, "days": 10},
        {"price": 560, "days": 3},
    ]
    for offer, supplier in zip(offers, ("secret_far", "secret_near"), strict=True):
        public = post(client, "quote", order | {"solution": offer})
        assert {key: public[key] for key in offer} == offer
        assert (public["sources"]["width"], public["sources"]["legs"]) == ("chosen", "proposed")
        whole = quotes[int(public["reference"]) - 1]
        assert whole.choices["secret_supplier"] == supplier
        # Filling would take the dear one. The internal criterion decides.
        assert whole.choices["secret_packer"] == "secret_cheap"
        assert variantry.load(path).review(whole).status == "same"


def test_a_customer_cannot_name_the_price(client, quotes):
    before = len(quotes)
    cheap = {"solution": {"choices": {"width": 1000}, "criteria": {"price": 1}}}
    assert post(client, "quote", cheap)["status"] == "infeasible"
    other = {"choices": {"width": 1200}, "solution": {"choices": {"width": 1000}}}
    assert "not one of this order" in post(client, "quote", other)["message"]
    assert len(quotes) == before


def test_the_version_tells_nothing_of_internal_changes():
    def version(text):
        app = create_app({"m": variantry.loads(text)}, audience="customer")
        return TestClient(app).get("/v1/models").json()["models"][0]["version"]

    assert version("a: 1..3\nc = 4 @internal") == version("a: 1..3\nc = 5 @internal")
    assert version("a: 1..3") != version("a: 1..4")


def test_a_file_that_a_model_reads_is_not_served_by_itself(write):
    write("costs.vty", "minimize purchase = 40\nsupplier: {a, b}")
    folder = write("m.vty", 'import "costs.vty"\nsize: {s, m}').parent

    def names(**options):
        listed = TestClient(create_app(folder, **options)).get("/v1/models").json()["models"]
        return [each["name"] for each in listed]

    assert (names(), names(audience="customer", reload=True)) == (["costs", "m"], ["m"])
    write("m.vty", 'size: {\nimport "costs.vty"')
    with pytest.raises(variantry.ModelError):
        names(audience="customer")


def test_features_keep_their_tree_without_attributes_or_internal_members():
    model = variantry.loads("""
        pc: bool @feature
        fast: bool @feature("pc", "alternative") @attribute("secret_cost", 7371)
        secret_refurbished: bool @feature("pc", "alternative") @internal
        warranty: bool @feature("secret_refurbished", "optional")
    """)
    reply = TestClient(create_app({"m": model}, audience="customer")).get("/v1/models/m")
    assert not MARKED.search(reply.text)
    assert reply.json()["feature_roots"] == ["pc", "warranty"]
    [group] = reply.json()["features"]["pc"]["groups"]
    assert group == {"kind": "cardinality", "min": 0, "max": 1, "members": ["fast"]}


def test_each_line_of_a_long_stream_is_public():
    text = (ROOT / "benchmarks" / "models" / "cppc_60tangled_1.vty").read_text()
    text += "\nsecret_choice: {secret_a, secret_b} @internal\nsecret_value = 7371\n"
    app = create_app({"desk": variantry.loads(text)}, audience="customer")
    with TestClient(app) as client:
        reply = client.post(f"{DESK}/optimize", json={"stream": True, "time_limit": 4})
    lines = list(map(json.loads, reply.text.splitlines()))
    assert len(lines) > 1 and lines[0]["solutions"] and "secret" not in reply.text
    assert {key for line in lines for key in line} == {
        "final",
        "status",
        "gap",
        "bounds",
        "solutions",
    }


def test_the_command_serves_customers_with_fixed_inputs():
    flags = "--audience", "customer", "--input", "discount=10"
    with serving(ROOT / "examples" / "wardrobe.vty", *flags) as url:
        order = {"choices": {"height": 2200, "door": 3}}
        quote = httpx.post(f"{url}v1/models/wardrobe/quote", json=order, timeout=30).json()
    assert (quote["criteria"], quote["values"]) == ({"price": 513.22}, {"code": "WR-2200-3"})


def test_an_unknown_audience_is_refused(path):
    with pytest.raises(ValueError, match="unknown audience"):
        create_app(path, audience="customers")


def test_a_quote_of_an_offer_keeps_a_need_that_rests_on_an_internal_choice():
    text = "n: 1..2\nglue: {plain, strong} @internal\nneed outdoor = glue == strong"
    text += "\nminimize price = n + count(glue == strong)"
    client = TestClient(create_app({"m": variantry.loads(text)}, audience="customer"))
    body = {
        "choices": {"outdoor": True},
        "solution": {"choices": {"n": 1}, "criteria": {"price": 2}},
    }
    reply = client.post("/v1/models/m/quote", json=body)
    assert (reply.status_code, reply.json().get("values")) == (200, {"outdoor": True})


def test_a_product_without_a_label_is_translated_by_its_name():
    text = 'product Shelf\nn: 1..2\ntranslations "de" {\ntext | translation\n"Shelf" | "Regal"\n}'
    model = variantry.loads(text)
    assert 'msgid "Shelf"' in model.export("pot")
    client = TestClient(create_app({"m": model}, audience="customer"))
    for language, label in [("de", "Regal"), ("fr", None)]:
        reply = client.get("/v1/models/m", headers={"Accept-Language": language})
        assert reply.json()["structure"]["label"] == label
