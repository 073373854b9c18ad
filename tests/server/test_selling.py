"""Choices, bounds, inputs, quotes, languages and images over HTTP, and a change of model."""

import itertools
import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from pydantic import TypeAdapter

import variantry
from tests.conftest import ROOT, eventually
from tests.server.shop import SCRIPTED, write_shop
from variantry.api.order.state import assuming
from variantry.server import create_app
from variantry.server.languages import wanted_languages

DESK = "/v1/models/desk"
CLASH = {"choices": {"cover": "silk", "width": 1400}}
GERMAN = {"accept-language": "fr, de-AT;q=0.8"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_shop(tmp_path_factory.mktemp("shop"))


@pytest.fixture(scope="module")
def client(path):
    with TestClient(create_app(path)) as client:
        yield client


def post(client, route, body=None, headers=None):
    return client.post(f"{DESK}/{route}", json=body, headers=headers).json()


def serve(text, **options):
    return TestClient(create_app({"desk": variantry.loads(text)}, **options))


def test_random_clicks_answer_as_the_library_does():
    """The requests are alike but for one part, so a cache that misses a part of its key shows."""
    text = """
        input most: 1..3
        default most = 3
        a: 0..2
        b: 0..2
        c: bool
        rule "Sum": a + b + count(c) <= most
        minimize price = 3 * a + b
    """
    client, model, pick = serve(text), variantry.loads(text), random.Random(1)
    for _ in range(200):
        paths = pick.sample("abc", pick.randint(1, 3))
        choices = {path: pick.choice([0, 1] if path == "c" else [0, "1", 2]) for path in paths}
        inputs, most = pick.choice([{}, {"most": 1}, {"most": 2}]), pick.choice([None, 3])
        force = pick.choice([False, True, paths[:1]])
        body = {"choices": choices, "inputs": inputs, "force": force}
        reply = post(client, "configure", body | {"bounds": {"price": {"max": most}}})
        order = model.configure(inputs=inputs).require(*(["price <= 3"] if most else []))
        kept = paths[-1:] if force is True else force or []
        try:
            rest = {path: choices[path] for path in paths if path not in kept}
            order = assuming(order, (), rest)
            order = order.choose({path: choices[path] for path in kept}, force=bool(force))
            expected = order.to_dict() | ({"dropped": order.dropped} if force else {})
        except variantry.Conflict:
            assert reply["status"] == "infeasible"
        else:
            assert reply == expected


def test_true_and_1_do_not_share_an_answer():
    client = serve("n: 0..2")
    assert post(client, "configure", {"choices": {"n": 1}})["status"] == "feasible"
    assert post(client, "configure", {"choices": {"n": True}})["status"] == "error"


@pytest.mark.parametrize(
    ("route", "more"),
    [
        ("configure", {}),
        ("configure", {"fill": True, "options": "price"}),
        ("why", {"condition": "roomy"}),
        ("count", {}),
        ("optimize", {}),
        ("optimize", {"stream": True}),
        ("quote", {}),
    ],
)
def test_every_route_takes_choices_inputs_and_force(route, more):
    client = serve("""
        input discount: 0..30
        width: {1200, 1400}
        cover: {wool, silk}
        need roomy = width >= 1400
        rule "Silk is narrow": cover == silk implies width <= 1200
        minimize price = width - discount
    """)
    assert "'discount' has no value" in post(client, route, CLASH | more)["message"]
    body = CLASH | more | {"inputs": {"discount": 7}}
    clash = post(client, route, body)
    assert clash == {"count": "0"} or clash["conflict"]["choices"]["cover == silk"] == "cover"
    forced = client.post(f"{DESK}/{route}", json=body | {"force": True})
    assert json.loads(forced.text.splitlines()[-1])["dropped"] == {"cover": "silk"}
    assert {"why": '"forced"', "count": '"1"'}.get(route, "1393") in forced.text


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"choices": {"width": "999 or true"}}, "cannot be"),
        ({"choices": {"secret_discount": 30}}, "is an input"),
        ({"bounds": {"width": {"max": "1 or true"}}}, "is a number"),
        ({"bounds": {"width": {"max": 1e300}}}, "is a number"),
        ({"bounds": {"width or true": {"max": 1}}}, "no number"),
        ({"bounds": {"cover": {"max": 1}}}, "no number"),
        ({"bounds": {"due": {"max": 5}}}, "is a date"),
        ({"choices": {"width": 800}, "force": ["cover"]}, "must have a value"),
    ],
)
def test_data_is_never_read_as_an_expression(client, body, cause):
    reply = client.post(f"{DESK}/configure", json=body)
    assert reply.status_code == 422 and cause in reply.json()["message"]


def test_a_conflict_says_which_bound_takes_part(client):
    reply = post(client, "configure", {"bounds": {"price": {"min": -5, "max": "9.5"}}})
    assert reply["conflict"]["bounds"] == {"price <= 9.5": {"path": "price", "side": "max"}}
    assert reply["repairs"] == [["price <= 9.5"]]


def test_a_bound_that_a_reply_gave_can_be_sent_back():
    client = serve("n: 1..40\nminimize price = n * 1630 / 21")
    for n in range(1, 41):
        order = {"choices": {"n": n}}
        ends = post(client, "configure", order)["fields"]["price"]
        bounds = {"price": {"min": ends["min"], "max": ends["max"]}}
        assert post(client, "configure", order | {"bounds": bounds})["status"] == "feasible"


def test_dates_are_texts_both_ways(client):
    bounds = {"due": {"min": "2026-01-01", "max": "2026-12-31"}}
    assert post(client, "configure", {"bounds": bounds})["fields"]["due"] == bounds["due"]


def test_a_text_comes_once_the_choices_determine_it(client):
    def texts(**choices):
        return post(client, "configure", {"choices": choices, "show": "inputs"})["texts"]

    assert texts() == {} and texts(note="Hall") == {"note": "Hall"}
    assert "code" not in texts(width=1000, drawer=1)
    assert texts(width=1000, drawer=0)["code"] == "D-1000plain"
    assert texts(width=1400, drawer=1, note="!")["code"] == "D-1400wool!"


def test_a_text_is_that_of_every_solution():
    text = """
        a: 0..2
        wide: 1..5000
        optional part p { b: {x, y}
            depth: 1..5000
            tag = text(b, "/", a) }
        lookup k {
            a | k
            0 | 7
            1..2 | 8
        }
        rule "R": a == 2 implies p.b == y
        one = text(if p and a > 0 then p.b else "none", k)
        two = text(p.tag, wide, p.depth)
    """
    client, model, seen = serve(text), variantry.loads(text), set()
    values = {"a": [0, 1, 2], "p": [False, True], "p.b": ["x", "y"], "wide": [9], "p.depth": [4]}
    for row in itertools.product(*([None, *each] for each in values.values())):
        choices = {
            path: value for path, value in zip(values, row, strict=True) if value is not None
        }
        found = post(client, "configure", {"choices": choices}).get("texts", {})
        for path, known in found.items():
            seen.add(path)
            for more, offered in (*values.items(), ("wide", [1, 2]), ("p.depth", [1, 2])):
                for value in offered:
                    try:
                        order = model.configure().choose({more: value} | choices)
                    except variantry.Conflict:
                        continue
                    assert order.fill().values[path] == known
    assert seen == {"one", "two", "p.tag"}


def test_a_quote_and_its_review_go_through_json(client, path):
    order = {"choices": {"width": 1000, "note": "Hall"}, "inputs": {"secret_discount": 10}}
    library = variantry.load(path).configure(inputs=order["inputs"]).choose(order["choices"])
    assert post(client, "quote", order) == json.loads(library.quote().to_json())
    offer = post(client, "optimize", order)["solutions"][-1]
    assert post(client, "work-order", offer)["parts_list"][0]["number"] == "secret-7371"
    quote = post(client, "quote", order | {"solution": offer}, GERMAN)
    assert quote["criteria"] == offer["criteria"]
    assert post(client, "review", {"quote": quote}, GERMAN)["status"] == "same"
    dearer = post(client, "review", {"quote": quote, "inputs": {"secret_discount": 0}})
    assert dearer["changed"]["price"]["old"] == pytest.approx(
        0.9 * dearer["changed"]["price"]["new"]
    )
    assert client.post(f"{DESK}/review", json={"quote": str(path)}).status_code == 422
    assert "not a quote" in post(client, "review", {"quote": {}})["message"]


def test_the_schemas_have_every_key_of_the_replies(client):
    order = {"choices": {"drawer": 1, "note": "Hall", "width": 800}, "force": True}
    clash = {"choices": {"drawer[1].lock": True}, "bounds": {"width": {"max": 800}}}
    more = {"fill": True, "why": "roomy", "options": "price"}
    quote = post(client, "quote", order)
    bodies = {
        "describe": [None],
        "configure": [order | more, clash],
        "optimize": [order, clash],
        "quote": [order, clash],
        "review": [{"quote": quote, "inputs": {"secret_discount": 5}}],
        "work_order": [quote],
    }
    assert_schemas_have_every_key(client, "desk", bodies)


def test_the_schemas_have_every_key_of_a_schedule_with_calendars():
    order = {"choices": {"width": 2000, "colour": "white"}, "inputs": {"ordered": "2026-03-02"}}
    with TestClient(create_app(ROOT / "examples" / "gate" / "gate.vty")) as client:
        quote = client.post("/v1/models/gate/quote", json=order).json()
        assert any("setups" in each for each in quote["schedule"])
        bodies = {"configure": [order | {"fill": True}], "quote": [order], "work_order": [quote]}
        assert_schemas_have_every_key(client, "gate", bodies)


def assert_schemas_have_every_key(client, name, bodies):
    for route in client.app.routes:
        for body in bodies.get(route.name, ()):
            [method] = route.methods
            reply = client.request(method, route.path.format(name=name), json=body).json()
            schema = TypeAdapter(route.response_model)
            kept = schema.dump_python(schema.validate_python(reply), exclude_unset=True)
            assert kept == reply


def test_a_description_has_what_a_page_needs(client):
    described = client.get(DESK).json()
    fields = described["fields"]
    wanted = {"unit": "mm", "help": "Side to side", "image": "secret_width.svg", "step": 200}
    assert fields["width"].items() >= wanted.items()
    assert (fields["area"]["digits"], fields["area"]["shown"]) == (1, True)
    assert (fields["due"]["type"], fields["due"]["min"]) == ("date", "1900-01-01")
    assert (fields["note"]["type"], fields["note"]["length"]) == ("text", 10)
    assert fields["main"]["refers_to"] == "secret_bin"
    assert described["inputs"] == ["secret_discount"] and fields["secret_discount"]["input"]
    assert fields["cover"]["values"][0]["help"] == "Warm"
    assert fields["legs"]["values"][0].items() >= {"label": "Steel legs", "help": "Tubes"}.items()
    assert described["catalogs"][fields["cover"]["catalog"]]["wool"]["secret_cost"] == 73.71
    assert described["structure"]["children"][0]["children"][0]["types"] == ["Drawer"]
    assert {"name": "Better locked", "weight": 1, "instance": "drawer[1]"} in described[
        "preferences"
    ]


@pytest.mark.parametrize("audience", ["engineer", "customer"])
def test_replies_follow_the_readers_language(path, audience):
    client = TestClient(create_app(path, audience=audience))
    unlocked = {"choices": {"drawer": 1, "width": 800}}
    questions = [
        ("", None, ["Tisch", "Von Seite", "Seide", "Wärmend", "Eiche", "Stahlbeine", "Schloss"]),
        ("/configure", {}, ["Seide", "Eiche"]),
        ("/configure", CLASH, ["Seide ist schmal", "Breite", "Bezug"]),
        ("/configure", unlocked | {"fill": True}, ["Besser mit Schloss"]),
        ("/optimize", CLASH, ["Seide ist schmal", "Breite"]),
        ("/optimize", unlocked | {"stream": True}, ["Besser mit Schloss"]),
        ("/quote", unlocked, ["Besser mit Schloss"]),
    ]
    for route, body, words in questions:
        for headers in (GERMAN, {"accept-language": "fr"}, GERMAN):
            method, is_german = "POST" if route else "GET", headers is GERMAN
            reply = client.request(method, DESK + route, json=body, headers=headers)
            text = str(json.loads(reply.text.splitlines()[-1]))
            assert [word in text for word in words] == [is_german] * len(words), route
            assert reply.headers.get("content-language") == ("de" if is_german else None)
            assert reply.headers["vary"] == "Accept-Language"


def test_an_empty_translation_names_the_models_own_language(write):
    write("en.po", 'msgid ""\nmsgstr ""\n"Language: en\\n"\n')
    write("de.po", 'msgid "Size"\nmsgstr "Mass"\n')
    path = write("desk.vty", 'translations "de.po"\ntranslations "en.po"\nsize "Size": {s, m}')
    reply = TestClient(create_app(path)).get(DESK, headers={"accept-language": "en-US, de;q=0.8"})
    assert reply.headers["content-language"] == "en"
    assert reply.json()["fields"]["size"]["label"] == "Size"


def test_the_wanted_languages_come_by_their_weights():
    assert wanted_languages("fr;q=0.5, de-CH , it;q=0, *;q=0.1, es;q=x, en") == (
        "de-CH",
        "en",
        "fr",
    )


def test_only_named_images_beside_the_model_are_served(tmp_path):
    path = write_shop(tmp_path)
    client = TestClient(create_app(path))
    fields = client.get(DESK).json()["fields"]
    wool, silk = (f"{DESK}/{each['image_url']}" for each in fields["cover"]["values"])
    svg = client.get(f"{DESK}/{fields['width']['image_url']}")
    assert (svg.text, svg.headers["content-type"]) == (SCRIPTED, "image/svg+xml")
    assert svg.headers["content-security-policy"].startswith("default-src 'none'")
    assert svg.headers["content-security-policy"].endswith("sandbox")
    assert client.get(wool).content == b"\x89PNG"
    assert client.get(silk).status_code == 404
    for name in ("secret_wool.png", "desk.vty", "..%2Foutside.png"):
        assert client.get(f"{DESK}/images/{name}").status_code == 404
    for target in (tmp_path / "outside.png", path):
        (path.parent / "secret_wool.png").unlink()
        (path.parent / "secret_wool.png").symlink_to(target)
        assert client.get(wool).status_code == 404
    internal = f"{DESK}/{fields['secret_bin[1].secret_depth']['image_url']}"
    assert client.get(internal).status_code == 200
    assert TestClient(create_app(path, audience="customer")).get(internal).status_code == 404


@pytest.mark.parametrize(
    ("image", "address"),
    [
        ("https://shop.example/a", "https://shop.example/a"),
        ("javascript:x", None),
        ("a.html", None),
    ],
)
def test_an_image_is_a_picture_or_a_web_address(image, address):
    described = serve(f'a: bool @image("{image}")').get(DESK).json()
    assert described["fields"]["a"].get("image_url") == address


@pytest.mark.parametrize("audience", ["engineer", "customer"])
def test_a_new_model_drops_no_request(audience):
    def priced(base):
        return variantry.loads(f"n: 1..9\nminimize price = {base} + n")

    def base_in(route, n):
        reply = client.post(f"{DESK}/{route}", json={"choices": {"n": n}})
        assert reply.status_code == 200, reply.text
        found = reply.json()
        if route == "configure":
            return found["fields"]["price"]["min"] - n
        return found.get("bounds", found.get("criteria"))["price"] - n

    def customer(route):
        for n in itertools.cycle(range(1, 10)):
            if done.is_set():
                return
            before = handed[-1]
            base = base_in(route, n)
            assert before <= base <= handed[-1] + 100
            seen.add((route, base))

    app, routes = (
        create_app({"desk": priced(0)}, audience=audience),
        ["configure", "quote", "optimize"],
    )
    handed, seen, done = [0], set(), threading.Event()
    with TestClient(app) as client, ThreadPoolExecutor(4) as threads:
        customers = [threads.submit(customer, route) for route in [*routes, "configure"]]
        try:
            for base in range(100, 400, 100):
                app.set_model("desk", priced(base))
                handed.append(base)
                eventually(
                    lambda: (
                        all((route, handed[-1]) in seen for route in routes)
                        or any(each.done() for each in customers)
                    )
                )
        finally:
            done.set()
        for each in customers:
            each.result()


def test_a_running_search_finishes_with_the_model_that_it_began_with():
    app = create_app({"desk": variantry.load(ROOT / "benchmarks/models/cppc_60tangled_1.vty")})
    search = {"method": "cfb-ea", "generations": 10**9, "time_limit": 3}
    with TestClient(app) as client, ThreadPoolExecutor(1) as threads:
        running = threads.submit(post, client, "optimize", search)
        eventually(lambda: client.get("/health").json()["searches"])
        app.set_model("desk", variantry.loads("n: 1..9\nminimize price = n"))
        assert list(post(client, "configure")["fields"]) == ["n", "price"] and not running.done()
        assert len(running.result()["solutions"][0]["choices"]) >= 60
        assert post(client, "optimize")["solutions"][0]["choices"] == {"n": 1}
