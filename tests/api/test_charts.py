"""Where a Gantt chart puts its bars."""

import pytest
from matplotlib.transforms import Bbox

import variantry
from variantry.api.plots import schedules

SHOP = """
pool Bench capacity {} {{
    booked {{
        from | to
        0    | 4
    }}
}}
process Making {{ operation glue {{
    uses Bench
    duration = 3
}} }}
"""


@pytest.mark.parametrize(("capacity", "start", "rows"), [(1, 4, 1), (2, 0, 2)])
def test_no_operation_hides_a_booking(monkeypatch, capacity, start, rows):
    figures = []
    monkeypatch.setattr(schedules, "save", lambda figure, path: figures.append(figure))
    model = variantry.loads(SHOP.format(capacity))
    model.work_order(model.configure().fill()).draw_gantt("unused.svg")
    [axes] = figures[0].axes
    [bar], [booking] = axes.patches, axes.collections
    assert bar.get_x() == start
    shared = Bbox.intersection(bar.get_bbox(), booking.get_paths()[0].get_extents())
    assert shared is None or shared.width * shared.height == 0
    assert axes.get_ylim() == (rows - 0.5, -0.5)
