"""Pictures of a solution: its schedule as a Gantt chart, and a plant's layout with the route."""

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain, groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from variantry.api.plots.calendars import CalendarMarks
from variantry.api.plots.figures import GRID_OPACITY, VERBATIM, save
from variantry.api.results.core import Activity, Json, Solution
from variantry.api.results.shop import RoutingStep
from variantry.kb.plants import Plant

_COLOURS: Any = colormaps["Set3"]
_TALLEST_INCHES = 60
"""A chart of very many rows gets thinner ones, so that the image stays of a size that opens."""
_BAR_HEIGHT = 0.84
"""As a share of a row."""
_CHART_LETTERS = 170
"""About as many letters of a bar's text as fit across a Gantt chart."""
_CAPTION_LETTERS = 160
"""As many small letters as fit across a layout."""
_ROUTE_COLOUR = "#b3402a"
_VISITED_COLOUR = "#cfe3f7"
_BEND = 0.2
_BEND_PER_TRIP = 0.16
"""Each further trip between two machines bends more, so that no arrow hides another."""
_SAME_POINT_DECIMALS = 6
"""Points that agree in so many decimals differ only by the noise of the eigenvectors."""

Points = dict[str, Any]
"""For each location, its two coordinates as an array."""


class _Visit(NamedTuple):
    """The operations that the workpiece gets at one machine before it moves on."""

    machine: str
    activities: list[Activity]


def _process_of(operation: str) -> str:
    return operation.partition(".")[0]


def _within_process(operation: str) -> str:
    return operation.partition(".")[2]


def draw_gantt(
    routing: Sequence[RoutingStep], schedule: Sequence[Activity], calendar: Json, path: Path
) -> None:
    lanes = _lanes(routing)
    marks = CalendarMarks(schedule, calendar)
    for resource, rows in lanes.items():
        if marks.meets_booking(resource, chain(*rows)):
            rows.append([])  # The bookings get a row of their own.
    row_count = sum(map(len, lanes.values()))
    inches = min(_TALLEST_INCHES, 1.2 + 0.5 * row_count)
    figure = Figure(figsize=(12, inches), layout="constrained")
    axes = figure.add_subplot()
    horizon = max([marks.last_end, *(float(step.end) for step in routing)]) or 1
    colours = {step.operation: _COLOURS(place % _COLOURS.N) for place, step in enumerate(routing)}
    first_row = 0
    lane_middles = []
    for resource, rows in lanes.items():
        lane_middles.append(first_row + (len(rows) - 1) / 2)
        for level, row in enumerate(rows, first_row):
            for step in row:
                _draw_bar(axes, step, resource, level, colours[step.operation], horizon)
                marks.draw_on_bar(axes, step.operation, resource, level, _BAR_HEIGHT)
        booked_rows = len(rows) if rows[-1] else 1
        marks.draw_behind(axes, resource, first_row, len(rows), booked_rows)
        first_row += len(rows)
        axes.axhline(first_row - 0.5, color="0.85", linewidth=0.8)
    axes.set_yticks(lane_middles, list(lanes), **VERBATIM)
    # The vertical axis runs downwards, so that the first lane is at the top.
    axes.set(xlabel="time", xlim=(0, 1.01 * horizon), ylim=(max(row_count, 1) - 0.5, -0.5))
    axes.grid(axis="x", alpha=GRID_OPACITY)
    axes.set_axisbelow(True)
    marks.label(figure, axes, horizon)
    save(figure, path)


def _lanes(routing: Sequence[RoutingStep]) -> dict[str, list[list[RoutingStep]]]:
    """For each resource, rows of steps that do not overlap. A step without any is its process's."""
    lanes: dict[str, list[list[RoutingStep]]] = {}
    for step in routing:
        for resource in step.resources or [_process_of(step.operation)]:
            rows = lanes.setdefault(resource, [])
            free = next((row for row in rows if row[-1].end <= step.start), None)
            if free is None:
                rows.append([step])
            else:
                free.append(step)
    return lanes


def _draw_bar(
    axes: Axes, step: RoutingStep, resource: str, level: int, colour: Any, horizon: float
) -> None:
    start = float(step.start)
    width = float(step.end) - start
    axes.barh(level, width, _BAR_HEIGHT, start, color=colour, edgecolor="0.3", linewidth=0.6)
    text = _within_process(step.operation)
    amount = step.resources.get(resource, 1)
    if amount != 1:
        text += f" ({amount})"
    rotation, size = 0, 8
    if width / horizon * _CHART_LETTERS < len(text):
        # It does not fit along the bar, so the last of its names stands upright.
        text = text.rpartition(".")[2]
        rotation, size = 90, 6
    middle = start + width / 2
    axes.text(
        middle, level, text, ha="center", va="center", rotation=rotation, size=size, **VERBATIM
    )


def draw_layout(plant: Plant, solution: Solution, path: Path) -> None:
    points = _coordinates(plant)
    visits = _visits(solution)
    left, bottom = np.min(list(points.values()), axis=0)
    right, top = np.max(list(points.values()), axis=0)
    figure = Figure(figsize=(11, 4 + 7 * (top - bottom)), layout="constrained")
    axes = figure.add_subplot()
    _draw_locations(axes, plant, points, solution.layout, visits)
    _draw_route(axes, points, solution.layout, visits)
    figure.supxlabel(_caption(visits), size=8, **VERBATIM)
    axes.set(xlim=(left - 0.1, right + 0.1), ylim=(bottom - 0.2, top + 0.2), aspect=1)
    axes.set_title(f"{plant.name}: the layout and the route", **VERBATIM)
    axes.set_axis_off()
    save(figure, path)


def _visits(solution: Solution) -> list[_Visit]:
    on_machines = [activity for activity in solution.schedule if activity.machine is not None]
    return [
        _Visit(str(machine), list(activities))
        for machine, activities in groupby(on_machines, key=lambda activity: activity.machine)
    ]


def _coordinates(plant: Plant) -> Points:
    """Points that are about as far apart as the distances say, by classical scaling.

    Centring the squared distances gives the points' inner products. That matrix's two largest
    eigenvalues, with their vectors, give the coordinates in a plane.
    """
    names = plant.locations
    count = len(names)
    distances = np.array([[float(plant.distances[start, end]) for end in names] for start in names])
    symmetric = (distances + distances.T) / 2
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ symmetric**2 @ centring / 2)
    largest_first = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    points = np.zeros((count, 2))
    # A single location has only one coordinate.
    points[:, :count] = largest_first[:, :2]
    # An eigenvector's sign is arbitrary. Put the first location on the left.
    if points[0, 0] > 0:
        points = -points
    # Where two locations would hide each other, all go on a circle instead.
    if len(np.unique(points.round(_SAME_POINT_DECIMALS), axis=0)) < count:
        angles = 2 * np.pi * np.arange(count) / count
        points = np.column_stack([np.cos(angles), np.sin(angles)])
    return dict(zip(names, points / (np.ptp(points) or 1), strict=True))


def _draw_locations(
    axes: Axes, plant: Plant, points: Points, layout: Mapping[str, str], visits: Sequence[_Visit]
) -> None:
    machine_at = {layout[machine.name]: machine for machine in plant.machines}
    visited = {visit.machine for visit in visits}
    for location, (x, y) in points.items():
        text, colour = location, "0.95"
        machine = machine_at.get(location)
        if machine:
            text = f"{machine.name}\n{location}"
            if machine.location != location:
                text += f" (from {machine.location})"
            if machine.name in visited:
                colour = _VISITED_COLOUR
        box = {"boxstyle": "round,pad=0.6", "fc": colour, "ec": "0.4"}
        axes.text(x, y, text, ha="center", va="center", bbox=box, **VERBATIM)


def _draw_route(
    axes: Axes, points: Points, layout: Mapping[str, str], visits: Sequence[_Visit]
) -> None:
    """An arrow for each trip. It bears the number of the visit that it leads to."""
    trips: Counter[tuple[str, str]] = Counter()
    machines = [visit.machine for visit in visits]
    for number, (origin, destination) in enumerate(pairwise(machines), 2):
        start, end = points[layout[origin]], points[layout[destination]]
        trips[origin, destination] += 1
        bend = _BEND + _BEND_PER_TRIP * trips[origin, destination]
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={bend}",
            "color": _ROUTE_COLOUR,
            "shrinkA": 30,
            "shrinkB": 30,
        }
        axes.annotate("", end, start, arrowprops=arrow)
        sideways = np.array([end[1] - start[1], start[0] - end[0]])
        apex = (start + end) / 2 + bend / 2 * sideways
        badge = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": _ROUTE_COLOUR}
        axes.text(apex[0], apex[1], str(number), ha="center", va="center", size=8, bbox=badge)


def _caption(visits: Sequence[_Visit]) -> str:
    entries = []
    for number, visit in enumerate(visits, 1):
        operations = (_within_process(activity.operation) for activity in visit.activities)
        entries.append(f"{number}. {visit.machine}: {', '.join(operations)}")
    # Matplotlib's own wrapping measures words as formulas, whatever `parse_math` says.
    return textwrap.fill("     ".join(entries), _CAPTION_LETTERS)
