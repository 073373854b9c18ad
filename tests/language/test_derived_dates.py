"""What is derived from a date is a date, but a criterion is a plain number."""

import pytest

import variantry

DATES = 'input ordered: date\ndue: date("2026-06-01")..date("2026-06-29")\n'


def test_a_date_as_a_criterion_gets_a_warning():
    [warning] = variantry.loads(DATES + "minimize arrival = due + 1").warnings
    assert warning.message == "'arrival' is a date, and shows as the days since 1970"


def test_a_difference_of_dates_gets_none():
    assert variantry.loads(DATES + "minimize wait = due - ordered").warnings == []


@pytest.mark.parametrize("ends", ['date("2026-06-01")..date("2026-06-29")', "first..first + 28"])
def test_what_follows_from_a_range_of_dates_is_a_date(ends):
    text = f'next_day = due + 1\nlate = due > first\ndue: {ends}\nfirst = date("2026-06-01")'
    values = variantry.loads(text).configure().fill().values
    assert values == {"next_day": "2026-06-02", "late": False, "first": "2026-06-01"}
