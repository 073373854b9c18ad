"""`check --performance` names what makes a model hard. The clock is a fake one."""

import json
from itertools import combinations
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient

import variantry
from tests.support.random_models import RandomModel
from variantry.cli import main
from variantry.server import create_app
from variantry.solver.interactive import faults, performance
from variantry.solver.interactive.domains import Domains
from variantry.solver.interactive.extremes import Extremes

WINDOW = """width: 1..5000
height: 1..5000
area = width * height
minimize price = width + height
"""


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(performance, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    return clock


def notes_of(text):
    found = variantry.loads(text).check(performance=True)
    return [each for each in found if each.severity == "note"]


def about(words, text):
    return [note for note in notes_of(text) if words in note.message]


def test_an_easy_model_is_called_so_by_every_caller(tmp_path, capsys):
    [note] = notes_of(WINDOW)
    assert note.message.startswith("this model is easy to configure")
    (tmp_path / "m.vty").write_text(WINDOW)
    assert main(["check", str(tmp_path / "m.vty"), "--performance", "--strict", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["status"] == "ok"
    assert [each["message"] for each in printed["diagnostics"]] == [note.message]
    with TestClient(create_app(tmp_path / "m.vty")) as client:
        reply = client.post("/v1/models/m/check", json={"performance": True}).json()
    assert [each["severity"] for each in reply["diagnostics"]][:1] == ["note"]


@pytest.mark.parametrize(("proves", "outcome"), [(True, "proved in"), (False, "not proved after")])
def test_the_costliest_bound_is_measured(monkeypatch, clock, proves, outcome):
    measure = Extremes.measure

    def slow_for_the_area(extremes, path, budget):
        if path == "area":
            clock.now += 4
        if proves or path != "area":
            measure(extremes, path, budget)

    monkeypatch.setattr(Extremes, "measure", slow_for_the_area)
    monkeypatch.setattr(Extremes, "take_from_witnesses", lambda extremes, path: False)
    verdict, bound = notes_of(WINDOW)
    assert verdict.message.startswith("this model is slow") and "costliest bound" in verdict.hint
    assert (bound.line, bound.message) == (3, f"'area' has the costliest bounds: {outcome} 4.00 s")
    assert "--show choices" in bound.hint and "'width'" in bound.hint


@pytest.mark.parametrize(("seconds", "verdict"), [(5, "is hard"), (0.1, "too little time")])
def test_unsettled_choices_are_never_called_easy(monkeypatch, clock, seconds, verdict):
    def unproved(domains, path):
        clock.now += seconds
        return False

    monkeypatch.setattr(Domains, "is_proved", unproved)
    [note] = notes_of("a: bool")
    assert verdict in note.message


def test_the_widest_group_is_the_tangle_and_not_the_chain_or_the_long_sum():
    lines = [f"c{n}: 1..4" for n in range(30)] + [f"t{n}: 1..7" for n in range(6)]
    lines += [f'rule "Chain {n}": c{n} <= c{n + 1}' for n in range(29)]
    lines.append(f'rule "Sum": sum({", ".join(f"c{n}" for n in range(30))}) <= 100')
    lines.append('rule "Bridge": c0 <= t0')
    first = len(lines) + 1
    lines += [f'rule "Apart {a}{b}": t{a} != t{b}' for a, b in combinations(range(6), 2)]
    [note] = about("widest group", "\n".join(lines))
    assert "ties 6 choices together ('t0', 't1', 't2', 't3', 't4', 't5')" in note.message
    assert f'"Apart 01" (<model>:{first})' in note.message and note.message.endswith("and 9 more")
    assert note.line == first


def test_only_the_start_of_a_rounding_is_named():
    [note] = about("rounded", WINDOW + "root = (width * height) ^ 0.5\ntwice = 2 * root")
    assert note.line == 5 and note.message.startswith("'root' is rounded")
    [note] = about("rounded", "width: real 1..2\ntwice = 2 * width")
    assert note.line == 1 and "real choice" in note.hint


def test_a_numbered_path_is_named_unless_it_is_in_a_default():
    shelves = "part shelf[0..5] { size: 1..3 }\ndefault shelf[3].size = 2\n"
    assert not about("numbered path", shelves)
    [note] = about("numbered path", shelves + 'rule "Low": shelf[1].size != 3')
    assert note.line == 3 and "1 of the 5 instances of 'shelf'" in note.message


@pytest.mark.parametrize("seed", range(20))
def test_the_faults_are_the_same_and_any_model_with_a_solution_has_a_verdict(seed):
    model = variantry.loads(RandomModel(seed).text)
    plain, found = model.check(), model.check(performance=True)
    assert found[: len(plain)] == plain
    assert (len(found) > len(plain)) == (model.configure().status == "feasible")


def test_interchangeable_instances_share_the_reason_for_a_dead_value(monkeypatch):
    explained, calls = faults._explained, []
    monkeypatch.setattr(faults, "_explained", lambda *all: calls.append(all) or explained(*all))
    model = variantry.loads(
        'part box[0..6] { size: 1..3\nrule "Small": size != 3 }\n'
        'part bag[0..3] { size: 1..3 }\nrule "One": bag[1].size != 3 or bag == 0\n'
        'rule "Two": bag < 2 or bag[2].size != 3'
    )
    reasons = {each.message.split("'")[1]: each.hint.split('"')[1] for each in model.check()}
    boxes = {f"box[{n}].size": "Small" for n in range(1, 7)}
    assert reasons == boxes | {"bag[1].size": "One", "bag[2].size": "Two"}
    assert len(calls) == 3
