"""Bands in tables, the gaps between them, and tables that instances share."""

import random
import re
from fractions import Fraction
from itertools import product

import pytest

import variantry
from tests.conftest import bounds, errors
from variantry.kb.resolve import tables as resolved_tables
from variantry.solver.compile import choices, tabulations

AREA = "w: 500..2000\nh: 500..2000\narea = w * h / 1000000\n"


def table(head, *rows):
    return head + " {\n" + "\n".join(rows) + "\n}\n"


def messages(text):
    return [found.message for found in variantry.loads(text).check()]


def count(text):
    return variantry.loads(text).configure().count()


def exported(model, form):
    return variantry.loads(model.export(form), "m.ttl" if form == "turtle" else "m.vty")


def random_cell(chance):
    """Its text, and the same as a plain function."""
    a = chance.randrange(6)
    b = a + chance.randrange(1, 3)
    return chance.choice(
        [
            (f"< {a}", lambda x: x < a),
            (f"<= {a}", lambda x: x <= a),
            (f"> {a}", lambda x: x > a),
            (f">={a}", lambda x: x >= a),
            (f"{a}..", lambda x: x >= a),
            (f"{a}..<{b}", lambda x: a <= x < b),
            (f"{a}..<{b}", lambda x: a <= x < b),
            (f"{a}<..{b}", lambda x: a < x <= b),
            (f"{a}..{b}", lambda x: a <= x <= b),
            (f"< {a}, > {b}", lambda x: x < a or x > b),
            ("*", lambda x: True),
        ]
    )


def random_rows(chance):
    colours = [
        ("red", lambda c: c == "red"),
        ("blue", lambda c: c == "blue"),
        ("*", lambda c: True),
    ]
    return [
        (random_cell(chance), random_cell(chance), chance.choice(colours))
        for _ in range(chance.randrange(2, 5))
    ]


FIELDS = "n: 0..14\nx = n / 2\ny: 0..6\nc: {red, blue}\n"
POINTS = list(product([Fraction(n, 2) for n in range(15)], range(7), ["red", "blue"]))


def hits(rows, point):
    return [
        number
        for number, row in enumerate(rows)
        if all(holds(value) for (_, holds), value in zip(row, point, strict=True))
    ]


def lines(rows):
    return [" | ".join(text for text, _ in row) for row in rows]


@pytest.fixture(params=["listed", "wide"])
def route(request, monkeypatch):
    if request.param == "wide":
        monkeypatch.setattr(choices, "LARGEST_FINITE_RANGE", 2)
        monkeypatch.setattr(tabulations, "TABULATION_LIMIT", 2)


@pytest.mark.usefixtures("route")
def test_allow_and_forbid_match_plain_comparisons():
    for seed in range(25):
        rows = random_rows(random.Random(seed))
        matched = sum(bool(hits(rows, point)) for point in POINTS)
        assert count(FIELDS + table("forbid", "x | y | c", *lines(rows))) == len(POINTS) - matched
        model = variantry.loads(FIELDS + table("allow", "x | y | c", *lines(rows)))
        assert model.configure().count() == matched
        assert exported(model, "turtle" if seed < 4 else "vty").configure().count() == matched
        if matched:
            alive = {number for point in POINTS for number in hits(rows, point)}
            dead = re.findall(r"row (\d) of", " ".join(each.message for each in model.check()))
            assert {int(number) - 1 for number in dead} == set(range(len(rows))) - alive


def is_between(rows, point, place):
    """Whether some row matches further down and further up, with all else as it is."""

    def sides(agreeing):
        found = set()
        for other in (Fraction(n, 2) for n in range(-2, 20)):
            if any(row[place][1](other) for row in agreeing):
                found.add((other > point[place]) - (other < point[place]))
        return found

    same_colour = [row for row in rows if row[2][1](point[2])]
    same_all = [row for row in same_colour if row[1 - place][1](point[1 - place])]
    return {-1, 1} in (sides(same_all), sides(same_colour))


@pytest.mark.usefixtures("route")
def test_overlaps_and_gaps_match_enumeration():
    seen = set()
    for seed in range(150):
        chance = random.Random(seed)
        rows, barred = random_rows(chance), chance.randrange(7)
        numbered = [f"{line} | {number}" for number, line in enumerate(lines(rows))]
        text = FIELDS + table("lookup r", "x | y | c | r", *numbered)
        text += f'rule "Barred": y != {barred} and x != {barred}'
        # Nothing declares the values of x, so it may be any number.
        anywhere = product([Fraction(n, 2) for n in range(-2, 20)], range(7), ["red", "blue"])
        if any(len(hits(rows, point)) > 1 for point in anywhere):
            assert "different results" in errors(text)[0].message
            continue
        open_points = [point for point in POINTS if barred not in point[:2]]
        if not any(hits(rows, point) for point in open_points):
            continue
        lost = [point for point in open_points if not hits(rows, point)]
        in_gaps = [p for p in lost if is_between(rows, p, 0) or is_between(rows, p, 1)]
        shown = re.findall(r"x = (\S+), y = (\S+), c = (\w+),", " ".join(messages(text)))
        assert bool(shown) == bool(in_gaps), text
        assert all((Fraction(x), int(y), c) in in_gaps for x, y, c in shown), text
        seen.add(bool(shown))
    assert seen == {True, False}


def test_bands_that_meet_leave_no_gap():
    text = AREA + table("lookup rate", "area | rate", "< 1 | 90", "1..<2 | 80", ">= 2 | 70")
    model = variantry.loads(text)
    assert model.check() == []
    assert model.configure().require("w == 1000 and h == 1000").fields["rate"].max == 80
    assert model.configure().require("w == 1000 and h == 999").fields["rate"].max == 90


def test_a_gap_is_named_with_an_example_and_its_rows():
    text = AREA + table("lookup rate", "area | rate", "0..0.99 | 90", "1..4 | 80")
    [warning] = variantry.loads(text).check()
    example = re.fullmatch(r".* area = (.*), which falls between rows 1 and 2", warning.message)
    assert 0.99 < float(example[1]) < 1 and warning.line == 7 and ":6:" in warning.hint
    assert messages(text + 'rule "Large": area >= 1 or area <= 0.5') == []
    twice = text + table("lookup days", "area | days", "0..0.99 | 1", "1..4 | 2")
    assert len(messages(twice)) == 2


@pytest.mark.parametrize("field", ["q: 1..19", "q: 1..5000", "a: 1..3000\nb: 0..3000\nq = a + b"])
def test_whole_numbers_leave_no_gap(field):
    rows = "1..9 | 5", "10..19 | 4"
    assert not [
        m for m in messages(field + "\n" + table("lookup p", "q | p", *rows)) if "between" in m
    ]


def test_a_rounded_number_is_only_named_where_it_is_in_the_gap():
    head = "a: 1..3000\nb: 1001..3000\nq = a / b\n"
    assert messages(head + table("lookup p", "q | p", "< 1 | 5", ">= 1 | 4")) == []
    assert messages(head + table("lookup p", "q | p", "<= 0.99999 | 5", ">= 1 | 4")) == []
    [message] = messages(head + table("lookup p", "q | p", "< 1 | 5", "> 1 | 4"))
    assert "q = 1," in message


def test_a_real_choice_has_gaps():
    [message] = messages("x: real 0..3\n" + table("lookup p", "x | p", "0..1 | 5", "2..3 | 4"))
    assert 1 < float(re.search(r"x = (.*),", message)[1]) < 2


@pytest.mark.parametrize("cell", ["2..<2", "3..1"])
def test_an_empty_band_is_an_error(cell):
    assert "is empty" in errors("n: 1..5\n" + table("allow", "n", cell))[0].message


def test_bands_through_fmt_and_diff(write, run):
    def model(name, *rows):
        return write(name, "n: 1..4\n" + table("lookup p", "n|p", *rows) + "minimize price = p")

    old = model("old.vty", "<3|5", "3..|4")
    assert run("fmt", old).status == 0 and "    <3  | 5\n" in old.read_text()
    assert run("diff", old, model("same.vty", "1..<3|5", "> 2|4")).status == 0
    assert run("diff", old, model("new.vty", "<= 3|5", "> 3|4")).status == 1


DOORS = 60


def doors(head, rows):
    body = table("lookup width, left", "index | width | left", *rows)
    return f"part door[{head}] {{\ncolour: {{red, blue}}\n{body}}}\ntotal = sum(door.width)"


def test_instances_share_a_table_and_get_constants(monkeypatch):
    calls, read = [], resolved_tables._cells
    monkeypatch.setattr(resolved_tables, "_cells", lambda *given: calls.append(1) or read(*given))
    rows = [f"{n} | {700 + n} | {'true' if n % 2 else 'false'}" for n in range(1, DOORS + 1)]
    model = variantry.loads(doors(DOORS, rows))
    network = model._compiled.base.network
    assert len(calls) == 1 and len(network.variables) <= DOORS + 3
    assert model.configure().fields["door[7].width"].max == 707
    assert model.check() == []


@pytest.mark.parametrize("head", ["4", "0..4", "2..4"])
def test_only_rows_that_no_instance_takes_are_dead(head):
    rows = ["1 | 700 | true", "2..3 | 800 | true", "4 | 900 | true", "> 4 | 950 | false"]
    assert messages(doors(head, rows)) == ['row 4 of "lookup width, left" can never apply']
    assert bounds(variantry.loads(doors(head, rows)).configure(), "total")[1] == 3200


def test_an_instance_without_a_row_cannot_exist():
    model = variantry.loads(doors("1..4", ["1..2 | 700 | true", "4 | 1 | true"]))
    assert model.configure().fields["door"].values == [1, 2]
    assert any("index = 3" in each.message for each in model.check())


def test_rows_for_each_instance_match_enumeration():
    for seed in range(30):
        chance = random.Random(seed)
        kind, least = chance.choice(["allow", "forbid"]), chance.randrange(4)
        rows = [(random_cell(chance), random_cell(chance)) for _ in range(chance.randrange(1, 6))]
        text = f"part p[{least}..3] {{\ny: 0..3\n{table(kind, 'index | y', *lines(rows))}}}"
        ways = [1]
        for index in (1, 2, 3):
            fitting = sum(bool(hits(rows, (index, y))) == (kind == "allow") for y in range(4))
            ways.append(ways[-1] * fitting)
        assert count(text) == sum(ways[least:]), text


SEASONS = ("2026-01-01..2026-06-30 | 5", "2026-07-01 | 6", ">= 2026-07-02 | 7")


@pytest.mark.parametrize("form", ["vty", "turtle"])
def test_dates(write, form):
    write("t.csv", "day,price\n" + "\n".join(SEASONS).replace(" | ", ","))
    for rows in (table("lookup price", "day | price", *SEASONS), 'lookup price from "t.csv"'):
        model = variantry.load(write("m.vty", 'n: 0..364\nday = date("2026-01-01") + n\n' + rows))
        assert "2026-01-01..2026-06-30" in model.export(form)
        order = exported(model, form).configure()
        for day, price in (("06-30", 5), ("07-01", 6), ("12-24", 7)):
            assert order.require(f'day == date("2026-{day}")').fields["price"].max == price


@pytest.mark.parametrize("form", ["vty", "turtle"])
def test_a_range_of_dates_is_a_choice_of_dates(form):
    model = variantry.loads('first = date("2026-06-01")\ndue: first..date("2026-06-20") step 7')
    order = exported(model, form).configure()
    assert order.fields["due"].values == ["2026-06-01", "2026-06-08", "2026-06-15"]
    assert order.choose({"due": "2026-06-08"}).fill().choices == {"due": "2026-06-08"}


@pytest.mark.parametrize(
    ("domain", "cause"),
    [
        ('0..date("2026-06-20")', "mixes a date with a number"),
        ('date("2026-06-01")..date("2026-06-20") step 0.5', "whole days"),
        ('real date("2026-06-01")..date("2026-06-20")', "whole days"),
        ('date("2026-06-01")..date("2300-01-01")', "to 2199"),
    ],
)
def test_a_faulty_range_of_dates(domain, cause):
    [error] = errors(f"due: {domain}")
    assert cause in error.message


def test_faults_name_dates():
    june = 'due: date("2026-06-01")..date("2026-06-03")\nrule "Late": due > date("2026-06-01")\n'
    assert messages(june) == ["'due' can never be 2026-06-01"]
    failed = variantry.loads(june + 'test "t" { expect minimum due == 0 }').test()
    assert "the minimum is 2026-06-02, at due = 2026-06-02" in failed.to_json()
    [error] = errors("day: date\n" + table("allow", "day", "20000"))
    assert error.message == "expected a date, found '20000'"
    head = "day: date\nlookup price"
    [error] = errors(table(head, "day | price", SEASONS[0], ">= 2026-06-30 | 7"))
    assert "day = 2026-06-30" in error.message
    assert "day = 2026-07-01" in messages(table(head, "day | price", *SEASONS[::2]))[0]


def test_a_date_in_a_catalog_is_text():
    text = table("catalog C", "name | since", "a | 2026-03-01", "b | 2026-09-01") + "c: C\n"
    order = variantry.loads(text).configure()
    assert order.require('c.since == "2026-03-01"').fields["c"].values == ["a"]
    assert count(text + table("allow", "c.since", "> 2026-06-01")) == 1


@pytest.mark.parametrize("form", ["vty", "turtle"])
def test_a_table_in_an_unused_type_is_exported(write, form):
    write("t.csv", 'Size;Top;Price\n1,5..2;Oak wood;1,25\n3..;"{ash; 4WD}";2\n')
    text = 'type T {\nsize: 1..4\ntop: {"Oak wood", ash, "4WD"}\nlookup price from "t.csv"\n'
    text += table("allow", "size", "< 4") + "}\na: bool\n"
    again = exported(variantry.load(write("m.vty", text)), form).export("vty")
    assert count(again + "\npart t: T") == 2 * (1 + 2)
