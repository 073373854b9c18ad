"""Directions in which to weigh the objectives, and a circuit's prices in those directions."""

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate, pairwise, product

from variantry.solver.inference.expression_graph import ExpressionGraph, Gate, Sum
from variantry.solver.kernel.core.store import Store
from variantry.solver.kernel.trees.leaf_costs import LeafCosts, Terms

Point = Sequence[int]
Direction = tuple[float, ...]


class Relaxation:
    """A circuit as sums and maxima alone. Whatever else it has is replaced by a bound."""

    def __init__(self, graph: ExpressionGraph, store: Store) -> None:
        self._graph = graph
        gates = self._gates()
        used = dict.fromkeys(atom for gate in gates for path in gate.paths for atom in path.terms)
        leaves = [atom for atom in used if atom in graph.leaves]
        self._leaves = {atom: place for place, atom in enumerate(leaves)}
        self._places = {gate: place for place, gate in enumerate(gates, len(leaves))}
        self._paths = [
            list(map(self._relaxed, gate.paths or [Sum(graph.bounds[gate.var][0], {})]))
            for gate in gates
        ]
        self.leaves: list[tuple[int, int, Sequence[int]]] = []
        for var, table in map(graph.leaves.__getitem__, leaves):
            low, high = store.bounds(var)
            self.leaves.append(
                (var, low, range(low, high + 1)) if table is None else (var, 0, table)
            )

    @property
    def has_maxima(self) -> bool:
        return any(len(paths) > 1 for paths in self._paths)

    def prices(self, directions: Sequence[Direction]) -> LeafCosts:
        objectives = [self._places[gate] for gate in self._graph.objectives]
        return LeafCosts(self.leaves, self._paths, objectives, directions)

    def _gates(self) -> list[Gate]:
        graph, reached = self._graph, set(self._graph.objectives)
        for gate in reversed(graph.gates):
            for path in gate.paths if gate in reached else ():
                rising = (
                    a for a, weight in path.terms.items() if weight > 0 and a not in graph.leaves
                )
                reached.update(map(graph.gate_of.__getitem__, rising))
        return [gate for gate in graph.gates if gate in reached]

    def _relaxed(self, path: Sum) -> Terms:
        constant, atoms, weights = path.constant, [], []
        for atom, weight in path.terms.items():
            if atom in self._leaves or weight > 0:
                atoms.append(
                    self._leaves[atom]
                    if atom in self._leaves
                    else self._places[self._graph.gate_of[atom]]
                )
                weights.append(weight)
            else:
                constant += self._graph.term_bounds(atom, weight)[0]
        return constant, atoms, weights


def directions_for(
    graph: ExpressionGraph, front: Sequence[Point], count: int, shift: float = 0.5
) -> list[Direction]:
    """About `count` directions, then the axes. With two criteria they follow the front so far.

    A `shift` from 0 to 1 moves them along it.
    """
    spans = spans_of(front, graph.ranges)
    if len(spans) == 2 and len(hull := _lower_hull(front)) > 2:
        scaled = _normals([(x / spans[0], y / spans[1]) for x, y in hull], count, shift)
    else:
        scaled = _spread(len(spans), count)
    scaled += [tuple(float(i == axis) for i in range(len(spans))) for axis in range(len(spans))]
    return [
        tuple(w / sum(each) / span for w, span in zip(each, spans, strict=True)) for each in scaled
    ]


def _normals(hull: Sequence[tuple[float, float]], count: int, shift: float) -> list[Direction]:
    """Evenly spaced along the hull, with its slope smoothed from one edge to the next."""
    edges = [(b[0] - a[0], a[1] - b[1]) for a, b in pairwise(hull)]
    slopes = [math.log(max(dx, 1e-18) / max(dy, 1e-18)) for dx, dy in edges]
    slopes = [slopes[0] - 1, *slopes, slopes[-1] + 1]
    ends = list(accumulate(math.hypot(*edge) for edge in edges))
    places = [0.0, *((a + b) / 2 for a, b in pairwise([0.0, *ends])), ends[-1]]
    normals: list[Direction] = []
    for step in range(count):
        place = ends[-1] * (step + shift) / count
        after = min(bisect(places, place), len(places) - 1)
        part = (place - places[after - 1]) / (places[after] - places[after - 1] or 1)
        normals.append(
            (1.0, math.exp(slopes[after - 1] + part * (slopes[after] - slopes[after - 1])))
        )
    return normals


def spans_of(front: Sequence[Point], bounds: Sequence[tuple[int, int]]) -> list[int]:
    """Each objective's range on the front, or else the range of its bounds."""
    spans = [max(column) - min(column) for column in zip(*front, strict=True)] or [0] * len(bounds)
    return [span or max(1, high - low) for span, (low, high) in zip(spans, bounds, strict=True)]


def _spread(criteria: int, count: int) -> list[tuple[float, ...]]:
    if criteria == 2:
        steps = [step - (count - 1) / 2 for step in range(count)]
        return [(1.0, 2.0 ** (step * (1 + abs(step)) * 45 / count**2)) for step in steps]
    if criteria > 4:
        return [(1.0,) * criteria]
    levels = (0.01, 0.3, 1.0) if 3**criteria <= 2 * count else (0.01, 1.0)
    return [each for each in product(levels, repeat=criteria) if max(each) == 1]


def _lower_hull(front: Sequence[Point]) -> list[Point]:
    hull: list[Point] = []
    for x, y in sorted(map(tuple, front)):
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (bx - ax) * (y - ay) > (by - ay) * (x - ax):
                break
            hull.pop()
        hull.append((x, y))
    return hull
