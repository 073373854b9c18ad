"""What each construct means. Expected values are worked out by hand."""

from decimal import Decimal

import pytest

import variantry
from tests.conftest import bounds, errors, order
from variantry.dsl import parse_table


def value(expression, model=""):
    state = order(f"{model}\nx = {expression}").fields["x"]
    assert state.min == state.max
    return state.min if state.numeric else state.values[0]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1 + 2 * 3 - 4", 3),
        ("12 / 2 / 3", 2),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -2", Decimal("0.25")),
        ("1 / 3", 1 / 3),
        ("1.31e-12 * 1e12", Decimal("1.31")),
        ("10 ^ 30 + 1", 10**30 + 1),
        ("0.1 + 0.2 <= 0.3", True),
        ("1 / 3 * 3 == 1", True),
        ("false implies false implies false", True),
        ("not 1 == 2 and false or true", True),
        ("false iff false or true", False),
        ("3 in 1..2 + 1", True),
        ("3 in {1, 2,}", False),
        ("if false then 1 else if true then 2 else 3", 2),
        ("min(3, abs(-2)) + max(1, 5) + count(true, false, 7)", 9),
        ("sum(1 / 0, 4)", 4),
        ("1 / 0 != 1", False),
        ("(1 +\n 2)", 3),
    ],
)
def test_expressions(expression, expected):
    found = value(expression)
    assert (found, type(found)) == (expected, type(expected))


def test_the_stored_table_is_current_and_has_no_conflict():
    # Building is strict, so a shift/reduce conflict would raise.
    assert parse_table.build()["rules"] == [tuple(rule) for rule in parse_table.stored()["rules"]]


def test_keywords_are_names_outside_their_place():
    text = """
        part: {a, b}
        default = 3
        requirement "A label": bool
        rule: 1..2
        part step { after: 0..4 step 2 }
        one of of { operation
                    test { import = 1 } }
        rule "r": step.after > default - rule
    """
    assert order(text).fields["of"].values == ["operation", "test"]
    # after = 4 with either rule, or after = 2 with rule = 2; times 2 * 2 * 2 free choices.
    assert order(text).count() == 3 * 8


def test_names_are_compared_in_nfc_and_backticks_allow_any():
    text = 'caf\u00e9: {"4WD", "007"}\n`top speed`: 1..2\nrule "r": cafe\u0301 == "007"'
    fields = order(text, "`top speed` > 1").fields
    assert (fields["caf\u00e9"].values, fields["top speed"].values) == (["007"], [2])


def test_a_bare_word_is_a_value_and_backticks_force_a_field():
    text = "paint: {red, blue}\nred: {red, blue}"
    assert order(text, "paint == red").count() == order(text, "red == paint").count() == 2
    assert order(text, "paint == red").fields["paint"].values == ["red"]
    assert order(text, "paint == `red`").fields["paint"].values == ["red", "blue"]


TANK = "optional part tank { volume: {40, 80}\n heated: bool }"


@pytest.mark.parametrize(
    ("requirement", "count"),
    [
        ("true", 5),
        ("tank.volume != 40", 2),
        ("not tank.volume == 40", 3),
        ("not tank.heated", 3),
        ("tank.heated == false", 2),
        ("tank.volume + 1 is absent", 1),
        ("sum(tank.volume) == 0", 1),
        ("tank is absent", 1),
    ],
)
def test_absence(requirement, count):
    assert order(TANK, requirement).count() == count


def test_fields_of_absent_parts_offer_none():
    fields = order("optional part a { optional part b { n: 1..2 } }").fields
    assert [fields[path].values for path in fields] == [
        [False, True],
        [False, True, None],
        [1, 2, None],
    ]


def test_a_rule_holds_only_while_its_block_exists():
    assert order('optional part a { rule "never": false }').fields["a"].values == [False]


@pytest.mark.parametrize(("kind", "count"), [("one", 3), ("any", 8), ("1..2", 6), ("2", 3)])
def test_groups(kind, count):
    assert order(f"{kind} of extras {{ a\n b\n c }}").count() == count


def test_values_of_branches():
    gear = "one of gear { fixed { cost = 1 }\n folding { n: 2..3\n cost = n } }"
    assert bounds(order(gear), "gear.cost") == (1, 3)
    assert order(gear, "gear == fixed").fields["gear.folding.n"].values == [None]
    extras = (
        "any of extras { a { cost = 2 }\n b { cost = 5 }\n"
        " c }\nx = sum(extras.cost) + count(extras)"
    )
    assert bounds(order(extras), "x") == (0, 10)


def test_repeated_parts():
    text = "part screen[1..3] { size: {7, 10} }\ntotal = sum(screen.size)"
    assert order(text).count() == 2 + 4 + 8
    assert bounds(order(text), "total") == (7, 30)
    assert order(text, "all(screen.size == 7)").count() == 3
    assert order(text, "screen[3].size == 7").fields["screen"].values == [3]
    assert order(text, "count(screen.size == 10) == 2").count() == 1 + 3
    assert order(text, "all(screen.size == max(screen.size))").count() == 6


def test_nested_repeats():
    text = "part row[2] { part seat[1..2] { w: 1..2 } }"
    # A row weighs 1, 2, 2, 3, 3 or 4, so three of its six forms weigh at most 2.
    assert order(text, "all(row.seat > 0 and sum(row.seat.w) <= 2)").count() == 9
    assert order(text, "sum(row.seat.w) == 8").count() == 1


def test_lists_give_aggregates_their_arguments():
    text = "a: bool\nlist Price = {if a then 4 else absent, 1}\nx = sum(Price) * max(Price)"
    assert bounds(order(text), "x") == (1, 20)


def test_catalog_attributes():
    text = (
        "catalog E { name | cost | fuel\n a | 1.5 | gas\n"
        " b | absent | oil }\ne: E\nf: E\nx = if e == a then f else e"
    )
    assert order(text, "e.cost > 0").fields["e"].values == ["a"]
    assert order(text, "x.fuel == gas").count() == 1


def test_cells():
    text = TANK + "\nn: 1..5\nallow { n | tank.volume\n 1, 2 | absent\n 3..4 | 40\n 5 | * }"
    assert order(text).count() == 2 + 2 * 2 + 5
    assert order(text.replace("allow", "forbid")).count() == 25 - 11


def test_a_lookup_forbids_missing_rows_unless_an_input_is_absent():
    configured = order(TANK + "\nlookup price { tank.volume | price\n 40 | 7 }")
    assert configured.fields["tank.volume"].values == [40, None]
    assert configured.require("price is absent").fields["tank"].values == [False]


def test_rows_of_a_lookup_may_meet_only_outside_the_domain():
    assert bounds(order("n: {1, 5}\nlookup p { n | p\n 1..3 | 7\n 2..5 | 8 }"), "p") == (7, 8)


def test_tables_on_wide_numbers():
    text = "n: 0..1000000\nlookup rate { n | rate\n 0..999 | 5\n 2000..1000000 | 3 }"
    assert bounds(order(text, "rate == 3"), "n") == (2000, 1000000)
    assert order(text).count() == 1000001 - 1000


def schedule(configuration):
    return {a.operation: (a.start, a.end) for a in configuration.fill().schedule}


def test_an_absent_operation_passes_its_predecessors_on():
    text = """fast: bool
        process P {
            operation a { duration = 3 }
            operation b after a when not fast { duration = 2
                                                earliest = 10 }
            operation c after b { duration = 1
                                  cost = 4 }
        }"""
    assert schedule(order(text, "fast")) == {"P.a": (0, 3), "P.c": (3, 4)}
    assert schedule(order(text, "not fast"))["P.c"] == (12, 13)
    assert bounds(order(text), "P.cost") == (4, 4)


def test_after_may_name_a_group():
    text = """process P {
        one of route {
            long { operation a { duration = 2 }
                   operation b after a { duration = 5 } }
            operation short { duration = 1 }
        }
        operation last after route { duration = 1 }
    }"""
    assert bounds(order(text), "P.end") == (2, 8)
    assert order(text, "P.end < 8").fields["P.route"].values == ["short"]


def test_a_part_is_made_after_its_sub_parts():
    text = """product X {
        part frame {
            size: 4..4
            process P { operation cut { duration = size } }
            part screen[0..2] { process P { operation fit after supply { duration = 3 } } }
        }
        process P { operation pack { duration = 1 } }
    }
    process P { operation supply when frame.size > 0 { duration = 2 } }"""
    assert schedule(order(text, "frame.screen == 1")) == {
        "P.supply": (0, 2),
        "P.frame.screen[1].fit": (2, 5),
        "P.frame.cut": (5, 9),
        "P.pack": (9, 10),
    }
    assert order(text, "sum(P.frame.screen.fit.duration) == 6").fields["frame.screen"].values == [2]


def test_a_criterion_may_be_guarded_against_absence():
    assert "may be absent" in errors(TANK + "\nminimize v = tank.volume")[0].message
    assert "may be absent" in errors("n: 0..2\nminimize v = 1 / n")[0].message
    front = order(TANK + "\nmaximize v = if tank then tank.volume else 0").optimize()
    assert front.solutions[0].criteria == {"v": 80}


def test_wide_ranges_are_not_expanded():
    text = (
        "a: 0..1000000000000\nb: 0..1000000000000\n"
        'rule "r": a + 2 * b == 1000000000001\nmaximize m = b'
    )
    assert bounds(order(text), "a") == (1, 999999999999)
    assert order(text).optimize().solutions[0].choices == {"a": 1, "b": 500000000000}


def test_division_of_wide_numbers_is_exact():
    text = "a: 1..5000\nb: 1..3000\nminimize r = a / b"
    assert order(text, "a / b == 1 / 3").count() == 1000
    front = order(text, "a / b > 1 / 3").optimize()
    assert (front.status, front.solutions[0].choices) == ("optimal", {"a": 1000, "b": 2999})


def test_creeping_bounds_end():
    with pytest.raises(variantry.Conflict):
        order("a: 0..100000\nb: 0..100000", "a < b", "b < a")


def test_fractional_powers_claim_no_proof():
    configured = order("n: 0..100000\nminimize r = n ^ 0.5", "r >= 20")
    front = configured.optimize(time_limit=1)
    assert (front.status, front.solutions[0].choices) == ("feasible", {"n": 400})
    assert not configured.complete and configured.fields["n"].min <= 400
    with pytest.raises(variantry.LimitError):
        configured.count()


def test_long_sums_and_chains_need_no_recursion():
    chain = "\n".join(f"x{i} = x{i + 1} + 1" for i in range(3000))
    assert bounds(order(f"{chain}\nx3000: 0..1"), "x0") == (3000, 3001)
    assert value(" + ".join(["1"] * 3000)) == 3000


def test_a_file_is_imported_once_and_beside_its_importer(write):
    write("lib/base.vty", 'catalog C from "c.csv"')
    write("lib/c.csv", "Name,Cost\na,1\nb,2\n")
    write("lib/left.vty", 'import "base.vty"\nproduct P { c: C }')
    model = variantry.load(
        write("m.vty", 'import "lib/left.vty"\nimport "lib/base.vty"\nx = c.cost')
    )
    assert bounds(model.configure(), "x") == (1, 2)
