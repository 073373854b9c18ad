"""An elimination order by weighted min-fill, which defines a tree decomposition."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import exp2, log2
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, uniform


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
            self.noise[var] += 0.6 * uniform(cython.address(self.random)) if seed else 0
        scope: vector[i32]
        for scope in scopes:
            for var in scope:
                if var < count and not self.gone[var]:
                    self.mark_neighbours(var)
                    for other in scope:
                        if (
                            other < count
                            and not self.gone[other]
                            and self.seen[other] != self.stamp
                        ):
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
            if self.gone[var] or score != self.scores[var]:
                continue
            # A bag that needs no new edge lies inside an earlier bag, or is given by the model.
            size = self.bag(var)
            if score >= 1 and size > limit:
                cut = self.busiest_near(var)
                self.cutset.push_back(cut)
                self.take_out(cut, False)
                continue
            if score >= 1:
                self.width = max(self.width, size)
            self.work += exp2(min(size, 1000.0))
            self.order.push_back(var)
            self.take_out(var, True)

    def mark_neighbours(self, var: i32) -> None:
        self.stamp += 1
        self.seen[var] = self.stamp
        for other in self.neighbours[var]:
            self.seen[other] = self.stamp

    def bag(self, var: i32) -> f64:
        size = self.weights[var]
        for other in self.neighbours[var]:
            size += self.weights[other]
        return size

    def fill(self, var: i32) -> f64:
        """The weight of the edges that eliminating the variable would add."""
        around = self.bag(var) - self.weights[var]
        if self.neighbours[var].size() > 80:
            return around * around
        self.mark_neighbours(var)
        missing: f64 = 0
        for one in self.neighbours[var]:
            apart = around - self.weights[one]
            for other in self.neighbours[one]:
                if self.seen[other] == self.stamp and other != var:
                    apart -= self.weights[other]
            missing += self.weights[one] * apart
        return missing if missing > 0.5 else 0

    def rescore(self, var: i32) -> None:
        size = self.bag(var)
        self.scores[var] = self.fill(var) * self.noise[var] + size / (size + 100)
        entry = cython.declare(pair[f64, i32])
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
