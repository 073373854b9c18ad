"""Small shops whose answers can be worked out by hand."""

import json
from fractions import Fraction

import pytest

import variantry
from tests.conftest import MODELS, bounds, order
from tests.support.brute_force import points


def start(name, *requirements):
    return variantry.load(MODELS / f"{name}.vty").configure().require(*requirements)


def test_either_process_may_end_last():
    assert bounds(start("two_processes"), "shipped") == (1, 5)
    assert start("two_processes").fields["shipped"].proved
    assert points(start("two_processes", "big").optimize(maximize="Ship.end")) == [(5,)]


def test_an_operation_outside_the_pools_can_set_the_length():
    assert start("later_end").why("days <= 5").status == "forced"
    with pytest.raises(variantry.Conflict):
        start("later_end", "days > 5")


@pytest.mark.parametrize("method", ["auto", "cp-sat", "cfb-ea", "mcgp"])
def test_every_schedule_of_the_least_length_counts(method):
    assert points(start("due_dates").optimize(method=method, generations=2)) == [(0,)]


def test_rounded_durations_give_exact_times():
    assert points(start("quotient_duration").optimize(generations=60)) == [(3,)]
    fixed = start("quotient_duration", "length == 100 and speed == 50", "days <= 3")
    assert [(each.start, each.end) for each in fixed.fill().schedule] == [(0, 2), (2, 3)]


def test_a_start_with_a_large_denominator_survives_json():
    text = "pool X capacity 1\nprocess P {\n" + "".join(
        f"operation o{n} {{ uses X\nduration = 1 / {n} }}\n" for n in (997, 991, 983, 977)
    )
    model = variantry.loads(text + "}")
    filled = model.configure().fill()
    assert filled.schedule[-1].end == float(sum(Fraction(1, n) for n in (997, 991, 983, 977)))
    assert len(json.loads(model.work_order(filled).to_json())["routing"]) == 4


def test_fill_takes_first_values_under_a_lower_bound():
    assert start("fill_first", "Make.end >= 2").fill().choices == {"colour": "red", "staff": 1}
    assert start("fill_first", "Make.end in 2..3").fill().choices == {"colour": "red", "staff": 2}


def test_fill_takes_first_values_after_a_long_search():
    # Six pigeons do not fit five holes, which only search finds out.
    pigeons = [f"p{n}" for n in range(6)]
    text = "holes: 5..6\n" + "".join(f'{p}: 1..6\nrule "in": {p} <= holes\n' for p in pigeons)
    text += "".join(f'rule "apart": {p} != {q}\n' for p in pigeons for q in pigeons if p < q)
    assert list(order(text).fill().choices.values()) == [6, 1, 2, 3, 4, 5, 6]


def test_shortening_leaves_no_dominated_solution():
    front = start("dominated").optimize(method="cfb-ea", generations=2, population=10, archive=10)
    assert points(front) == [(70, 1)]


RELEASED_LATE = """
    pool M capacity 1
    process P {
        operation rush { uses M
            earliest = 1
            duration = 1 }
        operation long { uses M
            duration = 3 }
    }
"""


def test_a_deadline_lengthens_a_schedule_and_a_lower_bound_does_not():
    assert bounds(order(RELEASED_LATE), "P.end") == (4, 4)
    assert bounds(order(RELEASED_LATE, "P.rush.end <= 2"), "P.end") == (5, 5)
    assert order(RELEASED_LATE).why("P.long.start >= 2").status == "impossible"
    assert order(RELEASED_LATE).why("P.rush.end == 2").status == "open"


def test_a_rule_may_order_two_operations():
    ordered = order(RELEASED_LATE + 'rule "Rush first": P.long.start >= P.rush.end')
    assert bounds(ordered, "P.end") == (5, 5)


def test_bounds_cover_the_longer_schedule_that_a_criterion_chooses():
    hurried = order(RELEASED_LATE + "minimize rushed = P.rush.end")
    assert [each.end for each in hurried.optimize().solutions[0].schedule] == [2, 5]
    assert bounds(hurried, "P.end") == (4, 5)
    assert not hurried.fields["P.end"].proved


def test_no_operation_waits_while_a_gap_fits_it():
    text = RELEASED_LATE.replace("earliest = 1", "earliest = 3").rstrip()[:-1]
    text += "operation dry { duration = 9 }\n}"
    assert points(order(text).optimize(maximize="P.long.start")) == [(0,)]


ROUNDED_TIE = """
    length: 300..1000
    speed: 200..400
    work: {4, 2}
    pool M capacity 1
    process P {
        operation a { uses M
            duration = work }
        operation b { uses M
            duration = length / speed }
    }
    rule "Not four": P.b.start != 4
"""


def test_fixing_the_choices_behind_rounded_durations_makes_them_exact():
    fixed = order(ROUNDED_TIE, "length == 508", "speed == 388")
    assert (fixed.fields["work"].values, fixed.count()) == ([4, 2], 2)
    assert fixed.optimize(minimize="P.end").status == "optimal"


def test_one_rejected_schedule_rules_out_no_other():
    nearly_fixed = order(ROUNDED_TIE, "length in 508..508", "speed in 388..388")
    assert nearly_fixed.fields["work"].values == [4, 2]
