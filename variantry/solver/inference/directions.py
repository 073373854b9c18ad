"""Directions in which to weigh the objectives.

The optimum of a weighted sum is a point of the front, and bounds all other points. A few sums
bound the front best where they touch it at evenly spread places, so with two criteria their
weights are normals of the convex hull of the front so far.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate, pairwise, product

from variantry.solver.inference.expression_graph import ExpressionGraph

Point = Sequence[int]
Direction = tuple[float, ...]
"""A weight for each objective."""

_TINY = 1e-18
"""It stands in for a step of zero along an edge, so that every slope has a logarithm."""
_FAN_WIDTH = 45
"""With no front to follow, the ratios of two weights fan out to about 2^(this / 4) either way."""
_MOST_GRID_CRITERIA = 4
"""A grid of weights grows exponentially, so more criteria than these get one even direction."""
_FINE_GRID = (0.01, 0.3, 1.0)
_COARSE_GRID = (0.01, 1.0)
"""The weights of a grid. None is zero, so that every objective at least breaks ties."""


def directions_for(
    graph: ExpressionGraph, front: Sequence[Point], count: int, shift: float = 0.5
) -> list[Direction]:
    """About `count` directions, then the axes. With two criteria they follow the front so far.

    A `shift` from 0 to 1 moves them along it.
    """
    spans = spans_of(front, graph.ranges)
    criteria = len(spans)
    hull = _lower_hull(front) if criteria == 2 else []
    # They are chosen as if each objective spanned 1, and scaled to its own units at the end.
    if len(hull) > 2:
        directions = _normals([(x / spans[0], y / spans[1]) for x, y in hull], count, shift)
    else:
        directions = _spread(criteria, count)
    for axis in range(criteria):
        directions.append(tuple(1.0 if other == axis else 0.0 for other in range(criteria)))
    return [
        tuple(weight / sum(direction) / span for weight, span in zip(direction, spans, strict=True))
        for direction in directions
    ]


def spans_of(front: Sequence[Point], bounds: Sequence[tuple[int, int]]) -> list[int]:
    """Each objective's range on the front, or else the range of its bounds."""
    spans = [max(column) - min(column) for column in zip(*front, strict=True)] or [0] * len(bounds)
    return [span or max(1, high - low) for span, (low, high) in zip(spans, bounds, strict=True)]


def _normals(hull: Sequence[tuple[float, float]], count: int, shift: float) -> list[Direction]:
    """Evenly spaced along the hull, with its slope smoothed from one edge to the next."""
    edges = [(x1 - x0, y0 - y1) for (x0, y0), (x1, y1) in pairwise(hull)]
    # Logarithms treat the two criteria alike. The hull is taken to go on bending at its ends.
    slopes = [math.log(max(dx, _TINY) / max(dy, _TINY)) for dx, dy in edges]
    slopes = [slopes[0] - 1, *slopes, slopes[-1] + 1]
    # An edge's slope holds at its middle.
    ends = list(accumulate(math.hypot(*edge) for edge in edges))
    middles = [(start + end) / 2 for start, end in pairwise([0.0, *ends])]
    places = [0.0, *middles, ends[-1]]
    normals: list[Direction] = []
    for step in range(count):
        place = ends[-1] * (step + shift) / count
        after = min(bisect(places, place), len(places) - 1)
        before = after - 1
        part = (place - places[before]) / (places[after] - places[before] or 1)
        slope = slopes[before] + part * (slopes[after] - slopes[before])
        normals.append((1.0, math.exp(slope)))
    return normals


def _spread(criteria: int, count: int) -> list[Direction]:
    """Directions that need no front: a fan for two criteria, and else a grid."""
    if criteria == 2:
        # The fan is densest around equal weights.
        steps = [step - (count - 1) / 2 for step in range(count)]
        return [(1.0, 2.0 ** (step * (1 + abs(step)) * _FAN_WIDTH / count**2)) for step in steps]
    if criteria > _MOST_GRID_CRITERIA:
        return [(1.0,) * criteria]
    grid = _FINE_GRID if len(_FINE_GRID) ** criteria <= 2 * count else _COARSE_GRID
    return [weights for weights in product(grid, repeat=criteria) if max(weights) == 1]


def _lower_hull(front: Sequence[Point]) -> list[Point]:
    """The lower side of the convex hull, by Andrew's monotone chain."""
    hull: list[Point] = []
    for x, y in sorted(map(tuple, front)):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            turns_left = (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0)
            if turns_left:
                break
            hull.pop()
        hull.append((x, y))
    return hull
