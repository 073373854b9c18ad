"""Waiting, setups, closed times and bookings, on cases that were worked out by hand."""

import json
from datetime import datetime
from decimal import Decimal

import pytest

import variantry
from tests.conftest import ROOT

GATE = ROOT / "examples" / "gate" / "gate.vty"
METHODS = ["auto", "cp-sat", "cfb-ea", "mcgp"]


def table(kind, header, *rows):
    return "\n".join([f"{kind} {{", header, *rows, "}"])


def operation(head, duration, *uses):
    lines = [f"operation {head} {{", *(f"uses {each}" for each in uses), f"duration = {duration}"]
    return "\n".join([*lines, "}"])


def shop(pool, *operations, clause="", rest="minimize t = P.end", capacity=1):
    lines = [f"pool M capacity {capacity} {{", pool, "}", f"process P {clause} {{", *operations]
    return "\n".join([*lines, "}", rest])


def setups(*rows):
    return table("setups", "from | to | duration", *rows)


def booked(*rows):
    return table("booked", "from | to | amount | state", *rows)


def best(text, method="auto", **options):
    limit = {} if method in ("auto", "cp-sat") else {"generations": 4, "population": 20}
    front = variantry.loads(text, **options).configure().optimize(method=method, **limit)
    assert front.status == ("feasible" if limit else "optimal")
    return front.solutions[0]


def times(solution):
    return {each.operation[2:]: (each.start, each.end) for each in solution.schedule}


DRYING = operation("paint", 2) + "\n" + operation("polish after paint", 1)
DRIES = 'rule "Paint dries": P.polish.start >= P.paint.end + 3\nminimize t = P.end'
CASES = {
    "a least lag": (shop("", DRYING, clause="may wait", rest=DRIES), {"polish": (5, 6)}),
    "a greatest lag holds the first one back": (
        shop(
            booked("0 | 7 | 1 |"),
            operation("a", 2),
            operation("b after a", 1, "M"),
            clause="may wait",
            rest='rule "At once": P.b.start <= P.a.end\nminimize t = P.end',
        ),
        {"a": (5, 7), "b": (7, 8)},
    ),
    "due dates, and what has none is early": (
        shop(
            "",
            *(operation(name, 2, "M") for name in "abc"),
            clause="may wait",
            rest="minimize off = abs(P.a.end - 100) + abs(P.b.end - 2.5)",
        ),
        {
            "a": (98, 100),
            "b": (Decimal("0.5"), Decimal("2.5")),
            "c": (Decimal("2.5"), Decimal("4.5")),
        },
    ),
    "until is the latest start": (
        shop("", operation("a", 3, "M"), clause="may wait until 10", rest="maximize t = P.end"),
        {"a": (10, 13)},
    ),
    "an absent operation does not wait": (
        shop(
            "",
            operation("a", 1, "M"),
            operation("b after a when false", 5),
            clause="may wait until 4",
            rest="maximize t = P.end - P.a.end",
        ),
        {"a": (0, 1)},
    ),
    "the cheaper order of colours": (
        shop(
            setups("red | white | 5", "white | red | 1"),
            operation("a", 2, "M as red"),
            operation("b", 4, "M as white"),
        ),
        {"b": (0, 4), "a": (5, 7)},
    ),
    "only neighbours need a setup": (
        shop(
            setups("black | white | 9", "grey | white | 1"),
            operation("a", 1, "M as black"),
            operation("b after a", 1, "M as white"),
            operation("c", 1, "M as grey"),
        ),
        {"a": (0, 1), "c": (1, 2), "b": (3, 4)},
    ),
    "what takes no time has no state": (
        shop(
            setups("* | * | 4"),
            operation("a", 1, "M as black"),
            operation("b after a", 0, "M as grey"),
            operation("c after b", 1, "M as black"),
        ),
        {"b": (1, 1), "c": (1, 2)},
    ),
    "a row that names more goes first": (
        shop(
            setups("* | * | 9", "* | white | 2", "red | * | 3", "white | blue | 1"),
            operation("a", 1, "M as red"),
            operation("b after a", 1, "M as white"),
            operation("c after b", 1, "M as blue"),
            operation("d after c", 1, "M as red"),
        ),
        {"b": (4, 5), "c": (6, 7), "d": (16, 17)},
    ),
    "a number is a state": (
        "gauge: {2}\n"
        + shop(
            setups("1.0 | 2 | 3"),
            operation("a", 1, "M as 1"),
            operation("b after a", 1, "M as gauge"),
        ),
        {"b": (4, 5)},
    ),
    "a setup runs while the pool is closed": (
        shop(
            "closed 2..5\n" + setups("* | * | 4"),
            operation("a", 2, "M as red"),
            operation("b after a", 1, "M as white"),
        ),
        {"b": (6, 7)},
    ),
    "a booking needs its setup too": (
        shop(
            booked("0 | 2 | 1 | red", "6 | 8 | 1 | red") + "\n" + setups("* | * | 2"),
            operation("a", 1, "M as white"),
        ),
        {"a": (10, 11)},
    ),
    "a gap that is too short": (
        shop(booked("0 | 2 | 1 |", "4 | 6 | 1 |"), operation("a", 3, "M")),
        {"a": (6, 9)},
    ),
    "an overbooked pool has no room, and no fault": (
        shop(booked("0 | 4 | 5 |", "0 | 9 | 1 |"), operation("a", 3, "M"), capacity=2),
        {"a": (4, 7)},
    ),
    "a pause": (
        shop("closed 8..24 every 24", operation("a", 6), operation("b after a may pause", 5, "M")),
        {"b": (6, 27)},
    ),
    "no pause": (
        shop("closed 8..24 every 24", operation("a", 6), operation("b after a", 5, "M")),
        {"b": (24, 29)},
    ),
    "a pause for either pool": (
        "pool N capacity 1 { closed 4..6 }\n"
        + shop("closed 1..2", operation("a may pause", 4, "M", "N")),
        {"a": (0, 7)},
    ),
    "closed times from a table": (
        shop(
            table("closed", "from | to | every", "0 | 1.5 |", "2 | 3 | 3"), operation("a", 1, "M")
        ),
        {"a": (3, 4)},
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", CASES)
def test_the_best_schedule(name, method):
    text, expected = CASES[name]
    assert expected.items() <= times(best(text, method)).items()


@pytest.mark.parametrize("to", ["vty", "turtle"])
@pytest.mark.parametrize("name", CASES)
def test_an_export_means_the_same(name, to):
    model = variantry.loads(CASES[name][0])
    copy = variantry.loads(model.export(to), "copy.vty" if to == "vty" else "copy.ttl")
    assert copy.export("vty") == model.export("vty")
    assert to == "vty" or "vocabulary:2" in model.export(to)


@pytest.mark.parametrize(
    ("rule", "end"),
    [
        ("floor(P.end / 24) >= 30", 720),
        ("max(P.end - 100, 0) >= 50", 150),
        ("mod(P.a.start, 168) == 150", 152),
        ("abs(P.a.start - P.b.start) >= 400", 402),
        ("P.b.start - P.a.end >= lag and P.a.start > 70", 575),
        ("late == 1", 300),
    ],
)
def test_the_default_horizon_covers_what_the_model_names(rule, end):
    late = table("lookup late", "P.end | late", "0..299 | 0", "300.. | 1")
    rest = f'lag: 500..600\nrule "r": {rule}\nminimize t = P.end\n{late if "late" in rule else ""}'
    text = shop("", operation("a", 2), operation("b", 2), clause="may wait", rest=rest)
    assert best(text).criteria["t"] == end


def test_an_operation_that_fits_no_shift_rules_its_choices_out():
    text = "size: 1..12\n" + shop("closed 8..24 every 24", operation("a", "size", "M"), rest="")
    order = variantry.loads(text).configure()
    assert (order.count(), order.fields["size"].max) == (8, 8)
    rules = order.why("size == 9").explanation.rules
    assert [rule.name for rule in rules] == ["The closed times of the pool M"]


@pytest.mark.parametrize(
    ("name", "condition", "rule"),
    [
        ("a gap that is too short", "t < 9", "The bookings of the pool M"),
        ("a pause", "t < 27", "The closed times of the pool M"),
        ("the cheaper order of colours", "t < 7", "The setups of the pool M"),
        ("the cheaper order of colours", "t < 6", "The capacity of the pool M"),
        ("until is the latest start", "t > 13", "The latest start in P"),
    ],
)
def test_why_names_what_is_in_the_way(name, condition, rule):
    explanation = variantry.loads(CASES[name][0]).configure().why(condition).explanation
    assert ([each.name for each in explanation.rules], explanation.hint) == ([rule], "")


def test_a_conflict_names_may_wait_only_if_that_would_help():
    def hint(text, *requirements):
        with pytest.raises(variantry.Conflict) as conflict:
            variantry.loads(text).configure().require(*requirements).fill()
        assert conflict.value.explanation.hint in str(conflict.value)
        return conflict.value.to_dict()["conflict"].get("hint", "")

    assert "process P may wait" in hint(shop("", DRYING, rest=DRIES))
    assert "process P may wait" in hint(shop("", operation("a", 1, "M")), "P.end >= 500")
    assert not hint(shop("", DRYING), "P.end <= 2")
    assert not hint(shop("", DRYING), "P.polish.start >= P.paint.end + 3 and P.end <= 4")
    assert "may wait until" in hint(shop("", DRYING, clause="may wait"), "P.end >= 500")


def test_the_new_words_are_still_names():
    text = """
    pool as capacity 2
    pool closed capacity 1
    may: 1..2
    until = may
    setups: bool
    process wait {
        operation may { uses until as }
        operation pause after may { uses closed }
        operation every after pause, may may pause { uses 1 `as` as booked }
    }
    """
    model = variantry.loads(text)
    assert variantry.loads(model.export("vty")).configure().count() == 4


CLOCK = 'input day: date\ndefault day = date("2026-03-02")\n'
A = operation("a", 1, "M as red")
DATED = CLOCK + shop("", A, clause="from day in hours") + "\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (shop("closed 8..8", A), "must end after it begins"),
        (shop("closed 0..24 every 24", A), "would never open again"),
        ("n: 1..2\n" + shop("closed 0..n", A), "cannot depend on the choice 'n'"),
        (shop(booked("5 | 2 | 1 |"), A), "ends before it begins"),
        (shop(booked("0 | 2 | -1 |"), A), "'amount' cannot be negative"),
        (shop(booked("soon | 2 | 1 |"), A), "expected a number, found 'soon'"),
        (shop(booked("2026-03-02 | 2026-03-03 | 1 |"), A), "a date needs an origin"),
        (shop(booked("2026-02-30 | 2026-03-03 | 1 |"), A), "there is no date 2026-02-30"),
        (shop(booked("0 | 2026-03-03 | 1 |"), A), "only one of these bounds is a date"),
        (shop(table("booked", "start | to", "0 | 1"), A), "no column 'from'"),
        (shop(setups("red | blue | 1", "red | blue | 2"), A), "two rows give the setup"),
        (shop(setups("red | red | 1"), A, capacity=2), "cannot have a capacity above 1"),
        (shop(setups("1..5 | 7 | 1"), A), "a range is no state"),
        (shop(booked("0 | 1 | 1 | red, blue"), A), "only one state"),
        (DATED + 'rule "R": P.end <= date("2026-03-09")', "a date cannot be compared with a time"),
        (DATED + 'rule "R": day + 2 == P.a.start', "a date cannot be compared with a time"),
        (DATED + 'rule "R": max(t, 3) / 24 + 1 > day', "a date cannot be compared with a time"),
        (DATED + "late = max(day, P.end)", "a date cannot be compared with a time"),
        (CLOCK + "process P { operation a { earliest = day } }", "'earliest' cannot be a date"),
        (shop("width: 1..2", A), "did not expect 'width'"),
        (shop("", A, clause="from day in hours"), "unknown name 'day'"),
        (CLOCK + shop("", A, clause="from day in hour"), "did you mean 'hours'"),
        ("day: date\n" + shop("", A, clause="from day in hours"), "cannot depend on 'day'"),
        ("day = 3\n" + shop("", A, clause="from day in hours"), "'day' is no date field"),
        ("x: real 1..2\n" + shop("closed 1..2", operation("a", "x", "M")), "no real choice"),
        (
            "x: 1..900\ny: 1..900\n" + shop("closed 1..2", operation("a", "x / y", "M")),
            "must share a unit",
        ),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(variantry.ModelError, match=message):
        variantry.loads(text)


@pytest.mark.parametrize(
    ("use", "warning"),
    [("M", "none comes before or after"), ("M as colur", "is no field"), ("M as colour", "whte")],
)
def test_what_would_silently_spare_a_setup_gets_a_warning(use, warning):
    text = "colour: {red, white}\n" + shop(setups("red | whte | 1"), operation("a", 1, use))
    assert any(warning in each.message for each in variantry.loads(text).warnings)


@pytest.mark.parametrize(
    ("pool", "warning"),
    [
        (table("booked", "from | to | amout", "0 | 1 | 2"), "the column 'amout' is not read"),
        (booked("2026-03-02 | 2026-03-02 | 1 |"), "this booking takes no time"),
    ],
)
def test_what_would_silently_overbook_gets_a_warning(pool, warning):
    model = variantry.loads(CLOCK + shop(pool, A, clause="from day in hours"))
    assert [each.message for each in model.warnings] == [warning]


def test_a_booking_may_end_at_24_00():
    pool = booked("2026-03-02 | 2026-03-02 24:00 | 1 |")
    assert times(best(CLOCK + shop(pool, A, clause="from day in hours"))) == {"a": (24, 25)}


@pytest.mark.parametrize("state", ["blue", "green"])
def test_a_setup_holds_for_each_state_of_a_list(state):
    text = shop(setups("blue, green | red, white | 5") + "\n" + booked(f"0 | 1 | 1 | {state}"), A)
    assert times(best(text)) == {"a": (6, 7)}
    assert times(best(variantry.loads(text).export("vty"))) == {"a": (6, 7)}


def test_a_file_lists_states_in_braces():
    text = shop('setups from "s.csv"\n' + booked("0 | 1 | 1 | green"), A)
    data = {"s.csv": [{"from": "{blue; green}", "to": "red", "duration": 5}]}
    assert times(best(text, data=data)) == {"a": (6, 7)}
    assert times(best(variantry.loads(text, data=data).export("vty"))) == {"a": (6, 7)}


@pytest.mark.parametrize(
    "rule", ["P.end <= (due - day) * 24", "day + P.end / 24 <= due", "day + ceil(t / 24) <= due"]
)
def test_a_time_meets_a_date_by_way_of_the_origin(rule):
    order = variantry.loads(f'{DATED}due: date\nrule "R": {rule}').configure()
    assert order.choose({"due": "2026-03-03"}).fill().criteria == {"t": 1}
    with pytest.raises(variantry.Conflict):
        order.choose({"due": "2026-03-02"})


def test_a_schedule_has_what_a_chart_needs():
    pool = "\n".join(["closed 8..24 every 24", booked("0 | 2 | 1 | red"), setups("* | * | 3")])
    text = CLOCK + shop(pool, operation("a may pause", 5, "M as white"), clause="from day in hours")
    model = variantry.loads(text)
    solution = model.configure().fill()
    expected = {
        "schedule": [
            {
                "operation": "P.a",
                "start": 5,
                "end": 26,
                "uses": {"M": 1},
                "states": {"M": "white"},
                "setups": [{"pool": "M", "start": 2, "end": 5, "from": "red", "to": "white"}],
                "pauses": [{"start": 8, "end": 24}],
                "starts_at": "2026-03-02T05:00",
                "ends_at": "2026-03-03T02:00",
            }
        ],
        "calendar": {
            "origin": "2026-03-02",
            "unit": "hours",
            "pools": {
                "M": {
                    "capacity": 1,
                    "closed": [{"start": 8, "end": 24}],
                    "booked": [{"start": 0, "end": 2, "amount": 1, "state": "red"}],
                }
            },
        },
    }
    for result in (solution, model.work_order(solution)):
        assert expected.items() <= json.loads(result.to_json()).items()


def test_a_chart_names_what_it_shows(tmp_path):
    model = variantry.load(GATE)
    choices = {"width": 2000, "colour": "white", "Making.cut": "saw", "Making.coat": "paint"}
    model.work_order(model.configure().choose(choices).fill()).draw_gantt(tmp_path / "gate.svg")
    picture = (tmp_path / "gate.svg").read_text()
    for word in ("closed", "booked", "setup", "pause", "hours from 2026-03-02"):
        assert word in picture


def test_a_closed_date_stays_where_it_is_when_the_origin_moves():
    weekends = 'closed date("2026-01-03")..date("2026-01-05") every 7'
    text = CLOCK + shop(weekends, operation("a", 3, "M"), clause="from day in days")
    model = variantry.loads(text)
    starts = [
        model.configure(inputs={"day": f"2026-03-0{day}"}).fill().schedule[0].starts_at
        for day in range(2, 9)
    ]
    assert starts == [f"2026-03-0{day}T00:00" for day in (2, 3, 4, 9, 9, 9, 9)]


def test_until_may_be_a_date():
    clause = 'from day in hours may wait until date("2026-03-04")'
    text = CLOCK + shop("", A, clause=clause, rest="maximize t = P.end")
    assert best(text).criteria["t"] == 49


@pytest.mark.parametrize("clause", ["", "from day in hours"])
def test_each_quote_is_planned_around_the_earlier_ones(clause):
    pool = 'booked from "load.csv"\n' + setups("* | * | 1")
    painting = operation("a", "10 / 3", "M as colour")
    text = CLOCK + "colour: {red, white}\n" + shop(pool, painting, clause=clause)
    rows, ends, quotes = [], [], []
    for colour in ("red", "red", "white"):
        model = variantry.loads(text, data={"load.csv": rows})
        quotes.append(model.configure().choose({"colour": colour}).quote())
        rows = rows + variantry.Quote.from_dict(quotes[-1].to_dict()).bookings()["M"]
        ends.append(float(quotes[-1].criteria["t"]))
    assert ends == pytest.approx([10 / 3, 20 / 3, 11], abs=1e-12)
    assert [model.review(each).status for each in quotes] == ["changed", "changed", "same"]


def test_bookings_may_be_datetimes_of_the_host():
    rows = [{"from": datetime(2026, 3, 1), "to": datetime(2026, 3, 2, 9, 30)}]
    text = CLOCK + shop('booked from "load"', A, clause="from day in hours")
    assert best(text, data={"load": rows}).schedule[0].ends_at == "2026-03-02T10:30"


def test_a_file_of_bookings_may_be_empty(tmp_path):
    (tmp_path / "load.csv").write_text("from,to,amount\n")
    (tmp_path / "shop.vty").write_text(shop('booked from "load.csv"', A))
    assert variantry.load(tmp_path / "shop.vty").configure().fill().criteria["t"] == 1


@pytest.mark.parametrize(
    ("old", "new"), [("8..24", "9..24"), ("may pause", ""), ("process P ", "process P may wait ")]
)
def test_diff_does_not_call_another_calendar_the_same(old, new):
    text = CASES["a pause"][0]
    model = variantry.loads(text)
    assert model.diff(variantry.loads(text)).status == "same"
    assert model.diff(variantry.loads(text.replace(old, new))).status != "same"


@pytest.mark.parametrize(
    ("pool", "sanding", "end"), [("", 2, 188), ("closed 8..24 every 24", 3, 891)]
)
def test_many_equal_jobs_are_proved_by_their_load(pool, sanding, end):
    steps = operation("glue", 3, "M") + "\n" + operation("sand after glue", sanding, "M")
    text = (
        f"pool M capacity 2 {{ {pool} }}\npart chair[75] {{\nprocess P may wait {{\n{steps}\n}}\n}}"
    )
    front = variantry.loads(text + "\nminimize t = P.end").configure().optimize()
    assert (front.status, front.method) == ("optimal", "work-bound")
    assert front.solutions[0].criteria["t"] == end


def test_the_gate_passes_its_tests_and_survives_an_export():
    model = variantry.load(GATE)
    assert model.test(time_limit=120).status == "passed"
    for to, name in (("vty", "gate.vty"), ("turtle", "gate.ttl")):
        copy = variantry.loads(model.export(to), name)
        assert copy.configure().fill().schedule == model.configure().fill().schedule


def test_an_open_date_does_not_keep_the_earliest_from_being_proved():
    text = GATE.read_text() + 'wanted: date\nrule "In time": ready <= wanted\n'
    front = variantry.loads(text, str(GATE)).configure().optimize(minimize="Making.end")
    assert (front.status, front.solutions[0].values["ready"]) == ("optimal", "2026-03-05")


@pytest.mark.parametrize(
    "rule", [table("allow", "P.end", "40..50"), table("forbid", "P.end", "0..39")]
)
@pytest.mark.parametrize("uses", [(), ("M",)])
def test_a_table_may_restrict_a_time(rule, uses):
    text = shop("", operation("a", 1, *uses), rest=f"{rule}\nminimize t = P.end")
    front = variantry.loads(text).configure().optimize()
    assert front.status == "infeasible" and "may wait" in front.explanation.hint
    assert best(text.replace("process P", "process P may wait")).criteria["t"] == 40


def test_a_period_is_the_fraction_that_its_float_stood_for():
    def closed(every):
        return shop(
            table("closed", "from | to | every", f"0 | 3 | {every}"), operation("a", 1, "M")
        )

    assert times(best(closed(13 / 3))) == {"a": (3, 4)}
    with pytest.raises(variantry.ModelError, match="this period is too fine"):
        variantry.loads(closed("4.123456789"))
