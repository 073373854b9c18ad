"""Cells that are too long for `csv`."""

import csv
import io
import random

import pytest

from variantry.files.tables.splitting import split_rows

LONG = "x" * (csv.field_size_limit() + 1)


@pytest.mark.parametrize("delimiter", [",", "\t", "|", " "])
def test_rows_around_a_huge_cell_are_cut_as_csv_cuts_them(delimiter):
    chance = random.Random(0)
    for _ in range(200):
        rest = "".join(chance.choices(['"', '"', "a", " ", "\n", delimiter], k=14))
        text = f'"a\nb"\nx\n{rest}'
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " "
        )
        expected = [(cells, reader.line_num) for cells in reader]
        expected[1] = [LONG], 3
        assert list(split_rows(text.replace("x", LONG), delimiter)) == expected


def test_orders_may_have_a_huge_cell(run, write):
    model = write("m.vty", "motor: bool\nminimize cost = if motor then 2 else 1\n")
    orders = write("o.csv", f'id;requirements\n"{LONG}";motor\nb;not motor\n')
    line = "batch", model, orders, "--workers", 1, "-o", orders.with_name("out.csv"), "--json"
    assert run(*line).status == 0
    assert run(*line).json["resumed"] == 2
