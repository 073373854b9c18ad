"""Pictures of a solution, and the saving of any figure."""

import io
import textwrap
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from variantry.api.results.core import Solution
from variantry.api.results.shop import RoutingStep
from variantry.files.output import PICTURE_SUFFIXES, check_target, write_atomically
from variantry.kb.plants import Plant

_COLOURS: Any = colormaps["Set3"]
_TALLEST = 60
_CAPTION_LETTERS = 160
"""As many small letters as fit across a layout."""
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For every text that holds a user's words: matplotlib would typeset what is between two `$`."""


def save(figure: Figure, path: Path) -> None:
    check_target(path, PICTURE_SUFFIXES)
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, image.getvalue())


def _lanes(routing: Sequence[RoutingStep]) -> dict[str, list[list[RoutingStep]]]:
    """For each resource, rows of steps that do not overlap. A step without any is its process's."""
    lanes: dict[str, list[list[RoutingStep]]] = {}
    for step in routing:
        for resource in step.resources or [step.operation.partition(".")[0]]:
            rows = lanes.setdefault(resource, [])
            free = next((row for row in rows if row[-1].end <= step.start), None)
            if free is None:
                rows.append([step])
            else:
                free.append(step)
    return lanes


def draw_gantt(routing: Sequence[RoutingStep], path: Path) -> None:
    lanes = _lanes(routing)
    height = sum(map(len, lanes.values()))
    figure = Figure(figsize=(12, min(_TALLEST, 1.2 + 0.5 * height)), layout="constrained")
    axes, top, ticks = figure.add_subplot(), 0, []
    horizon = max((float(step.end) for step in routing), default=0) or 1
    colours = {step.operation: _COLOURS(place % 12) for place, step in enumerate(routing)}
    for resource, rows in lanes.items():
        ticks.append(top + (len(rows) - 1) / 2)
        for level, row in enumerate(rows, top):
            for step in row:
                start, width = float(step.start), float(step.end) - float(step.start)
                style = {"color": colours[step.operation], "edgecolor": "0.3", "linewidth": 0.6}
                axes.barh(level, width, 0.84, start, **style)
                amount = step.resources.get(resource, 1)
                text = step.operation.partition(".")[2] + f" ({amount})" * (amount != 1)
                upright = width / horizon * 170 < len(text)
                axes.text(
                    start + width / 2, level, text.rpartition(".")[2] if upright else text,
                    ha="center", va="center", rotation=90 * upright, size=6 if upright else 8,
                    **VERBATIM,
                )  # fmt: skip
        top += len(rows)
        axes.axhline(top - 0.5, color="0.85", linewidth=0.8)
    axes.set_yticks(ticks, list(lanes), **VERBATIM)
    axes.set(xlabel="time", xlim=(0, 1.01 * horizon), ylim=(max(top, 1) - 0.5, -0.5))
    axes.grid(axis="x", alpha=0.3)
    axes.set_axisbelow(True)
    save(figure, path)


def _coordinates(plant: Plant) -> dict[str, Any]:
    """Points that are as far apart as the distances say, by classical scaling."""
    names = plant.locations
    far = np.array([[float(plant.distances[a, b]) for b in names] for a in names])
    centring = np.eye(len(names)) - 1 / len(names)
    values, vectors = np.linalg.eigh(-centring @ ((far + far.T) / 2) ** 2 @ centring / 2)
    points = np.zeros((len(names), 2))
    points[:, : len(names)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :2]
    points *= -1 if points[0, 0] > 0 else 1
    if len(np.unique(points.round(6), axis=0)) < len(names):
        angles = 2 * np.pi * np.arange(len(names)) / len(names)
        points = np.column_stack([np.cos(angles), np.sin(angles)])
    return dict(zip(names, points / (np.ptp(points) or 1), strict=True))


def draw_layout(plant: Plant, solution: Solution, path: Path) -> None:
    points, layout = _coordinates(plant), solution.layout
    steps = [each for each in solution.schedule if each.machine is not None]
    visits = [(str(m), list(own)) for m, own in groupby(steps, key=lambda step: step.machine)]
    low, high = np.min(list(points.values()), axis=0), np.max(list(points.values()), axis=0)
    figure = Figure(figsize=(11, 4 + 7 * (high - low)[1]), layout="constrained")
    axes = figure.add_subplot()
    tenants = {layout[machine.name]: machine for machine in plant.machines}
    for location, point in points.items():
        machine, lines = tenants.get(location), [location]
        if machine:
            moved = f" (from {machine.location})" * (machine.location != location)
            lines = [machine.name, location + moved]
        used = machine is not None and any(name == machine.name for name, _ in visits)
        box = {"boxstyle": "round,pad=0.6", "fc": "#cfe3f7" if used else "0.95", "ec": "0.4"}
        axes.text(
            point[0],
            point[1],
            "\n".join(lines),
            ha="center",
            va="center",
            bbox=box,
            **VERBATIM,
        )
    seen: dict[tuple[str, str], int] = {}
    for number, ((old, _), (new, _)) in enumerate(pairwise(visits), 2):
        start, end = points[layout[old]], points[layout[new]]
        seen[old, new] = seen.get((old, new), 0) + 1
        bend = 0.2 + 0.16 * seen[old, new]
        arrow = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "color": "#b3402a"}
        axes.annotate("", end, start, arrowprops=arrow | {"shrinkA": 30, "shrinkB": 30})
        apex = (start + end) / 2 + bend / 2 * np.array([end[1] - start[1], start[0] - end[0]])
        badge = {"boxstyle": "circle,pad=0.2", "fc": "white", "ec": "#b3402a"}
        axes.text(apex[0], apex[1], str(number), ha="center", va="center", size=8, bbox=badge)
    route = [
        f"{number}. {name}: " + ", ".join(step.operation.partition(".")[2] for step in own)
        for number, (name, own) in enumerate(visits, 1)
    ]
    # Matplotlib's own wrapping measures words as formulas, whatever `parse_math` says.
    figure.supxlabel(textwrap.fill("     ".join(route), _CAPTION_LETTERS), size=8, **VERBATIM)
    axes.set(xlim=(low[0] - 0.1, high[0] + 0.1), ylim=(low[1] - 0.2, high[1] + 0.2), aspect=1)
    axes.set_title(f"{plant.name}: the layout and the route", **VERBATIM)
    axes.set_axis_off()
    save(figure, path)
