"""By default a command leads with choices and criteria, and `--full` prints the rest."""

import re

import pytest

from tests.conftest import AIRCRAFT
from variantry.cli.display.tables import spread

DERIVED = "n: 1..3\nhidden = 2 * n\nseen = 3 * n @shown\nneed big = n > 1\nminimize cost = 5 * n"
LADDER = "n: 1..30\nm: {7}\nminimize cost = 10 * n\nmaximize size = n"


def first_words(text):
    return [line.split()[0] for line in text.splitlines() if line[:1].isalpha()]


def numbered_rows(text):
    return [line.split() for line in text.splitlines() if re.match(r" *\d+  ", line)]


def test_configure_offers_the_derived_values(run, write):
    path = write("m.vty", DERIVED)
    brief, full = run("configure", path).out, run("configure", path, "--full").out
    assert first_words(brief) == ["Field", "n", "seen", "big", "cost", "Complete:"]
    assert "--full adds 1 more field," in brief
    assert "hidden" in first_words(full) and "--full" not in full
    assert "hidden" in run("configure", path, "--show", "hidden").out
    assert "hidden" in run("configure", path, "--json").json["fields"]


def test_configure_offers_the_fields_of_a_missing_part(run, write):
    asked = "configure", write("m.vty", "optional part p { n: 1..3 }"), "--require", "not p"
    assert "p.n" not in run(*asked).out and "--full adds 1 more field," in run(*asked).out
    assert "p.n" in run(*asked, "--full").out and "p.n" in run(*asked, "--show", "p").out


def test_a_model_of_derived_values_alone_shows_them(run, write):
    assert "42" in run("configure", write("m.vty", "answer = 6 * 7")).out


def test_a_long_front_is_sampled_with_its_true_numbers(run, write):
    path = write("m.vty", LADDER)
    solutions = run("optimize", path, "--json").json["solutions"]
    brief = run("optimize", path).out
    rows = numbered_rows(brief)
    assert (len(rows), rows[0][0], rows[-1][0]) == (8, "1", "30")
    for number, cost, _, change in rows:
        solution = solutions[int(number) - 1]
        assert (int(cost), change) == (
            solution["criteria"]["cost"],
            f"n={solution['choices']['n']}",
        )
    assert "In every row: m=7" in brief and "8 are shown" in brief
    assert len(numbered_rows(run("optimize", path, "--full").out)) == 30


def test_one_solution_is_printed_whole(run, write):
    path = write("m.vty", LADDER)
    lines = [line.split() for line in run("optimize", path, "--solution", 12).out.splitlines()]
    assert ["cost", "120"] in lines and ["n", "12"] in lines and ["m", "7"] in lines
    for number in (0, 31):
        ran = run("optimize", path, "--solution", number)
        assert ran.status == 2 and "they count from 1 to 30" in ran.err


def test_a_name_is_shortened_only_if_it_stays_clear(run, write):
    text = "part a { part p { x: 1..2 }\npart q { x: 1..2 } }\npart b { part p { x: 1..2 } }\n"
    text += "minimize low = a.p.x + a.q.x + b.p.x\nmaximize high = a.q.x"
    names = set(re.findall(r"([\w.]+)=", run("optimize", write("m.vty", text)).out))
    assert names == {"a.p.x", "b.p.x", "q.x"}


def test_options_sample_numbers_and_never_symbols(run, write):
    symbols = ", ".join(f"s{number}" for number in range(20))
    path = write("m.vty", f"n: 1..100\ns: {{{symbols}}}\nminimize cost = 1000 + n")
    brief = run("configure", path, "--options", "cost").out
    assert len(re.findall(r" 1\d{3}$", brief, re.MULTILINE)) == 6 + 20
    assert "1100" in brief and "other 94 values" in brief
    full = run("configure", path, "--options", "cost", "--full").out
    assert len(re.findall(r" 1\d{3}$", full, re.MULTILINE)) == 100 + 20


def test_a_quote_offers_its_routing(run):
    brief = run("quote", AIRCRAFT).out
    assert "Routing" not in brief and "--full adds the routing of 5 operations." in brief


@pytest.mark.parametrize("command", ["configure", "optimize", "quote"])
def test_the_aircraft_fits_a_terminal(run, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    lines = run(command, AIRCRAFT, "--require", "seats >= 6").out.splitlines()
    assert max(map(len, lines)) <= 80 and len(lines) <= 40


@pytest.mark.parametrize("command", ["configure", "optimize", "quote"])
def test_json_is_always_whole(run, write, command):
    path = write("m.vty", DERIVED)
    brief, full = run(command, path, "--json").json, run(command, path, "--json", "--full").json
    assert brief | {"seconds": 0} == full | {"seconds": 0}


def test_a_sample_has_both_ends_and_no_place_twice():
    for count in range(1, 60):
        places = spread(count, 8)
        assert (places[0], places[-1], len(set(places))) == (0, count - 1, min(count, 8))


def test_a_criterion_for_options_may_start_with_a_minus(run, write):
    options = run("configure", write("m.vty", "n: 1..2"), "--options", "-n", "--json").json[
        "options"
    ]
    assert [each["best"] for each in options["-n"]["n"]] == [-1, -2]


def test_a_quote_warns_of_a_date_that_nobody_chose(run, write):
    path = write("m.vty", "due: date")
    assert "nobody chose 'due'" in run("quote", path).err
    assert "nobody chose 'due'" in run("configure", path, "--fill").err
    assert not run("quote", path, "--choose", "due=1900-01-01").err
    assert not run("quote", write("d.vty", 'due: date\ndefault due = date("2026-06-30")')).err
