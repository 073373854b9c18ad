"""An elimination order by weighted min-fill, which defines a tree decomposition.

Variables are neighbours if they share a scope. Eliminating one makes a bag of it and its
neighbours, and joins those to each other. The next to go is the one whose new edges weigh least,
where a variable weighs log2 of its size and an edge the product of its ends.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import exp2, log2
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64, uniform

NOISE = cython.declare(f64, 0.6)
"""A seed raises each variable's fill by up to this share, so that close choices can swap."""
WIDEST_COUNTED = cython.declare(f64, 1000.0)
"""A wider bag counts as this wide in `work`, since a double ends at 2 ** 1024."""
MOST_EXACT_NEIGHBOURS = cython.declare(i64, 80)
"""Finding the missing edges takes quadratic time. Past this, all are taken to be missing."""
ROUNDING_OF_FILL = cython.declare(f64, 0.5)
"""An edge between two open variables weighs at least 1, so a smaller fill is only rounding."""
TIE_BREAK_WIDTH = cython.declare(f64, 100)
"""A score adds width / (width + this). That stays below 1, and so below any real fill."""


class Ordering:
    """Orders the variables in `sizes`; others in a scope are taken as fixed.

    `width` is log2 of the combinations in the largest bag, and `work` their sum over all bags.
    Variables that would make a bag wider than `limit` go to `cutset` instead of `order`.
    A `seed` other than 0 varies the order.
    """

    if TYPE_CHECKING:
        order: list[int]
        cutset: list[int]
        width: float
        work: float

    def __init__(
        self,
        sizes: Mapping[int, int],
        scopes: Sequence[Sequence[int]],
        seed: int = 0,
        limit: f64 = 1e18,
    ) -> None:
        count: i32 = max(sizes, default=-1) + 1
        self.neighbours.resize(count)
        self.weights.resize(count)
        self.scores.resize(count)
        self.noise.resize(count, 1.0)
        self.seen.resize(count)
        self.gone.resize(count, True)
        self.random = seed
        var: i32
        for var, size in sizes.items():
            self.weights[var] = log2(size)
            self.gone[var] = False
            if seed:
                self.noise[var] += NOISE * uniform(cython.address(self.random))
        scope: vector[i32]
        for scope in scopes:
            for var in scope:
                if var >= count or self.gone[var]:
                    continue
                self.mark_neighbours(var)
                for other in scope:
                    if other < count and not self.gone[other] and self.seen[other] != self.stamp:
                        self.neighbours[var].push_back(other)
        with cython.nogil:
            self.run(limit)

    def run(self, limit: f64) -> None:
        for start in range(self.gone.size()):
            if not self.gone[start]:
                self.rescore(start)
        while not self.queue.empty():
            score, var = -self.queue.top().first, self.queue.top().second
            self.queue.pop()
            # Rescoring leaves the old entry in the queue.
            if self.gone[var] or score != self.scores[var]:
                continue
            # A bag that needs no new edge lies inside an earlier bag, or is given by the model.
            size = self.bag(var)
            adds_edges: cython.bint = score >= 1
            if adds_edges and size > limit:
                cut = self.busiest_near(var)
                self.cutset.push_back(cut)
                self.take_out(cut, False)
                continue
            if adds_edges:
                self.width = max(self.width, size)
            self.work += exp2(min(size, WIDEST_COUNTED))
            self.order.push_back(var)
            self.take_out(var, True)

    def mark_neighbours(self, var: i32) -> None:
        self.stamp += 1
        self.seen[var] = self.stamp
        for other in self.neighbours[var]:
            self.seen[other] = self.stamp

    def bag(self, var: i32) -> f64:
        """The width of the bag that eliminating the variable would make."""
        size = self.weights[var]
        for other in self.neighbours[var]:
            size += self.weights[other]
        return size

    def fill(self, var: i32) -> f64:
        """The weight of the edges that eliminating the variable would add."""
        around = self.bag(var) - self.weights[var]
        if self.neighbours[var].size() > MOST_EXACT_NEIGHBOURS:
            return around * around
        self.mark_neighbours(var)
        missing: f64 = 0
        for one in self.neighbours[var]:
            apart = around - self.weights[one]
            for other in self.neighbours[one]:
                if self.seen[other] == self.stamp and other != var:
                    apart -= self.weights[other]
            missing += self.weights[one] * apart
        return missing if missing > ROUNDING_OF_FILL else 0

    def rescore(self, var: i32) -> None:
        size = self.bag(var)
        self.scores[var] = self.fill(var) * self.noise[var] + size / (size + TIE_BREAK_WIDTH)
        entry = cython.declare(pair[f64, i32])
        # The queue gives its greatest entry first.
        entry.first, entry.second = -self.scores[var], var
        self.queue.push(entry)

    def busiest_near(self, var: i32) -> i32:
        """Luck plays a large part, so that no variable is in every cutset."""
        best = var
        most: f64 = -1
        for other in self.neighbours[var]:
            luck = uniform(cython.address(self.random)) if self.noise[other] > 1 else 1.0
            if self.neighbours[other].size() * luck > most:
                best, most = other, self.neighbours[other].size() * luck
        return best

    def take_out(self, var: i32, connect: cython.bint) -> None:
        """Remove a variable from the graph, and `connect` its neighbours if it is eliminated."""
        self.gone[var] = True
        around = cython.declare(vector[i32])
        around.swap(self.neighbours[var])
        for one in around:
            known = cython.address(self.neighbours[one])
            place: i32 = 0
            while known[0][place] != var:
                place += 1
            known[0][place] = known.back()
            known.pop_back()
            if connect and around.size() > 1:
                self.mark_neighbours(one)
                for other in around:
                    if self.seen[other] != self.stamp:
                        known.push_back(other)
        for one in around:
            self.rescore(one)
