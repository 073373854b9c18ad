"""Pictures of a Pareto front: of a model's solutions, or of stock lists."""

import math
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from variantry.api.plots.figures import GRID_OPACITY, VERBATIM, save
from variantry.api.results.core import Front
from variantry.api.results.modules import ModuleFront, Pricing

_PANEL_INCHES = 4.4
_MOST_PANELS_ACROSS = 3
"""The three pairs of three criteria make one row."""
_MARKER_SIZE = 4
_WIDEST_LINEAR_RATIO = 20
"""Where costs differ by a larger factor, a linear scale would flatten the cheap end."""


def draw_front(front: Front, path: Path) -> None:
    """One panel for each pair of criteria. A single criterion is drawn along a line."""
    names = list(front.solutions[0].criteria)
    pairs = list(combinations(names, 2)) or [(names[0], "")]
    columns = min(len(pairs), _MOST_PANELS_ACROSS)
    rows = math.ceil(len(pairs) / columns)
    size = (2 + _PANEL_INCHES * columns, _PANEL_INCHES * rows)
    figure = Figure(figsize=size, layout="constrained")
    # Only with two criteria do the points form a staircase.
    style = "o-" if len(names) == 2 else "o"
    for place, (across, up) in enumerate(pairs, 1):
        axes = figure.add_subplot(rows, columns, place)
        xs = [float(solution.criteria.get(across, 0)) for solution in front.solutions]
        ys = [float(solution.criteria.get(up, 0)) for solution in front.solutions]
        axes.plot(xs, ys, style, drawstyle="steps-post", markersize=_MARKER_SIZE, linewidth=0.7)
        axes.set_xlabel(across, **VERBATIM)
        axes.set_ylabel(up, **VERBATIM)
        axes.get_yaxis().set_visible(bool(up))
        axes.grid(alpha=GRID_OPACITY)
    proof = "proved" if front.status == "optimal" else "not proved"
    figure.suptitle(f"Pareto front: {len(front.solutions)} solutions, {proof}")
    save(figure, path)


def draw_module_front(front: ModuleFront, path: Path) -> None:
    """Cost against final operations, on the mined sales and on those that validate them."""
    figure = Figure(figsize=(6.6, _PANEL_INCHES), layout="constrained")
    axes = figure.add_subplot()
    _mark(axes, front.solutions, "o", "mined sales")
    validations = [solution.validation for solution in front.solutions if solution.validation]
    if validations:
        _mark(axes, validations, "x", "next period")
    cheapest, dearest = front.solutions[0].cost, front.solutions[-1].cost
    is_wide = cheapest > 0 and dearest > _WIDEST_LINEAR_RATIO * cheapest
    scale = "log" if is_wide else "linear"
    axes.set(xlabel="mean final operations", ylabel="cost of pre-assembly", yscale=scale)
    axes.grid(alpha=GRID_OPACITY)
    axes.legend()
    save(figure, path)


def _mark(axes: Axes, pricings: Sequence[Pricing], marker: str, label: str) -> None:
    operations = [pricing.operations for pricing in pricings]
    costs = [pricing.cost for pricing in pricings]
    axes.plot(operations, costs, marker, markersize=_MARKER_SIZE, label=label)
