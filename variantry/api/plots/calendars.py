"""What calendars add to a Gantt chart: closed times, bookings, setups, pauses and dates."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from variantry.api.results.core import Activity, Json
from variantry.api.results.shop import RoutingStep
from variantry.kb.calendars import PER_DAY, Booking, load_of

_STYLES: dict[str, dict[str, Any]] = {
    "closed": {"facecolor": "0.9", "linewidth": 0},
    "booked": {"facecolor": "0.68", "edgecolor": "0.5", "linewidth": 0.4},
    "setup": {"facecolor": "white", "edgecolor": "#b3402a", "hatch": "////", "linewidth": 0.6},
    "pause": {"facecolor": "0.95", "edgecolor": "0.3", "hatch": "..", "linewidth": 0.4},
}
_BEHIND_BARS = 0.4
"""Matplotlib draws bars at the level 1, and the grid at 0.5."""
_SETUP_SHARE = 0.5
"""Of a bar's height, so that a closed time or a booking shows behind it."""


class CalendarMarks:
    """`calendar` is that of a `Solution`."""

    def __init__(self, schedule: Sequence[Activity], calendar: Json) -> None:
        self._activities = {each.operation: each for each in schedule}
        self._calendar = calendar
        self._drawn: set[str] = set()
        setups = (setup for each in schedule for setup in each.setups)
        self.last_end = max((_times(setup)[1] for setup in setups), default=0.0)

    def draw_on_bar(
        self, axes: Axes, operation: str, resource: str, level: int, height: float
    ) -> None:
        activity = self._activities.get(operation)
        if activity is None:
            return
        setups = [each for each in activity.setups if each["pool"] == resource]
        self._draw(axes, "setup", list(map(_times, setups)), level, _SETUP_SHARE * height)
        self._draw(axes, "pause", list(map(_times, activity.pauses)), level, height)

    def meets_booking(self, resource: str, steps: Iterable[RoutingStep]) -> bool:
        """Whether a step runs beside a booking, as in a large pool. Its bar would hide that."""
        pool = self._calendar.get("pools", {}).get(resource, {})
        booked = list(map(_times, pool.get("booked", ())))
        return any(
            start < float(step.end) and float(step.start) < end
            for step in steps
            for start, end in booked
        )

    def draw_behind(
        self, axes: Axes, resource: str, first_row: int, rows: int, booked_rows: int
    ) -> None:
        """Bookings fill as much of the lane's last `booked_rows` as they take of the pool."""
        pool = self._calendar.get("pools", {}).get(resource)
        if pool is None:
            return
        bottom = first_row + rows - 0.5
        self._draw(axes, "closed", list(map(_times, pool["closed"])), bottom - rows / 2, rows)
        bookings = (Booking(*_times(each), float(each["amount"])) for each in pool["booked"])
        for start, end, amount, *_ in load_of(bookings):
            height = booked_rows * min(1, amount / float(pool["capacity"] or 1))
            self._draw(axes, "booked", [(start, end)], bottom - height / 2, height)

    def label(self, figure: Figure, axes: Axes, horizon: float) -> None:
        """A legend of what was drawn, and dates along the top."""
        handles = [Patch(label=kind, **_STYLES[kind]) for kind in _STYLES if kind in self._drawn]
        if handles:
            figure.legend(handles=handles, loc="outside lower right", ncols=len(handles))
        if not isinstance(self._calendar.get("origin"), str):
            return
        origin, unit = datetime.fromisoformat(self._calendar["origin"]), self._calendar["unit"]
        axes.set_xlabel(f"{unit} from {origin.date()}")
        zero, per_day = float(date2num(origin)), float(PER_DAY[unit])  # type: ignore[no-untyped-call]
        if 2 * horizon / per_day > (datetime.max - origin) / timedelta(days=1):
            return
        there_and_back = (lambda time: zero + time / per_day, lambda day: (day - zero) * per_day)
        dates = axes.secondary_xaxis("top", functions=there_and_back).xaxis
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        dates.set_major_locator(locator)
        dates.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]

    def _draw(
        self, axes: Axes, kind: str, times: list[tuple[float, float]], middle: float, height: float
    ) -> None:
        if times:
            self._drawn.add(kind)
            order = _BEHIND_BARS if kind in ("closed", "booked") else 1
            spans = [(start, end - start) for start, end in times]
            axes.broken_barh(spans, (middle - height / 2, height), zorder=order, **_STYLES[kind])


def _times(stretch: Mapping[str, Any]) -> tuple[float, float]:
    return float(stretch["start"]), float(stretch["end"])
