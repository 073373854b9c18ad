"""The region where a new trade-off could still lie, as the upper corners of its boxes.

These are the local upper bounds of Klamroth, Lacour and Vanderpooten (2015), over integers.
Every point that the archive does not cover lies in some box, and no box lies inside another.

With many criteria the corners multiply, and then only some of the archive's points are taken out.
That leaves the region larger than it need be, which weakens a bound but keeps it true.
"""

import random
from collections.abc import Sequence

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive, at_most

FEW_CRITERIA = cython.declare(i32, 3)
"""Up to this many, each point adds at most two corners."""
MOST_CORNERS = cython.declare(i64, 5000)
"""With more criteria, so many take about a tenth of a second to find, and as long to use."""


class LocalUpperBounds:
    """A corner's heights are its weighted sums, one for each direction.

    If a lower bound on a weighted sum is above that height, the corner's box is empty.
    """

    def __init__(
        self,
        bounds: Sequence[tuple[int, int]],
        archive: Archive,
        directions: Sequence[Sequence[float]] = (),
    ) -> None:
        self.criteria = len(bounds)
        self.directions = len(directions)
        self.lows = [low for low, _ in bounds]
        self.points = [high for _, high in bounds]
        self.weights = [weight for direction in directions for weight in direction]
        # Neighbours in the archive are often alike, and those that are taken should be spread out.
        places: list[int] = list(range(len(archive)))
        if self.criteria > FEW_CRITERIA:
            random.Random(0).shuffle(places)
        order: vector[i64] = places
        with cython.nogil:
            for index in order:
                if self.criteria > FEW_CRITERIA and self.count() > MOST_CORNERS:
                    break
                self.exclude(archive.points.data() + index * self.criteria)
            self.measure()

    def listed(self) -> list[list[int]]:
        return [
            [self.point(corner)[axis] for axis in range(self.criteria)]
            for corner in range(self.count())
        ]

    def exclude(self, found: cython.pointer[i64]) -> None:
        """Take out all that the point dominates. Call `measure` before reading heights."""
        size = self.criteria
        kept = cython.declare(vector[i64])
        pieces = cython.declare(vector[i64])
        for corner in range(self.count()):
            point = self.point(corner)
            if not at_most(found, point, size):
                kept.insert(kept.end(), point, point + size)
                continue
            # What is left of this box is one piece for each axis: the part below the point.
            for axis in range(size):
                if found[axis] > self.lows[axis]:
                    pieces.insert(pieces.end(), point, point + size)
                    pieces[pieces.size() - size + axis] = found[axis] - 1
        count: i64 = pieces.size() // size
        for piece in range(count):
            point = pieces.data() + piece * size
            inside: cython.bint = False
            for other in range(piece + 1, count):
                inside = inside or at_most(point, pieces.data() + other * size, size)
            if inside:
                continue
            for other in range(cython.cast(i64, kept.size()) // size):
                inside = inside or at_most(point, kept.data() + other * size, size)
            if not inside:
                kept.insert(kept.end(), point, point + size)
        self.points.swap(kept)

    def measure(self) -> None:
        self.heights.clear()
        for corner in range(self.count()):
            for direction in range(self.directions):
                weights = self.weights.data() + direction * self.criteria
                height: f64 = 0
                for axis in range(self.criteria):
                    height += weights[axis] * self.point(corner)[axis]
                self.heights.push_back(height)
