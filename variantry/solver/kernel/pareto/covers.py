"""The part of the objectives' space that a search need not visit.

A point *covers* the solutions that are no lower in any objective. Where objectives are exact, the
archive's points do. A rounded value covers only what lies a *slack* above it, since either value
may be off. But as long as a search stays where the exact variables behind it are fixed, all
solutions tie in it truly, and it needs no slack. So solutions that tie are not all listed.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import bit, i32, i64, u64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive


class Covers:
    """With no slack, solutions go into the archive. With any, they are listed as `near_ties`."""

    def __init__(self, archive: Archive, slacks: Sequence[int]) -> None:
        self.archive = archive
        self.slacks = slacks
        self.rounded = sum(1 << axis for axis, slack in enumerate(slacks) if slack)
        self.lows.resize(len(slacks))

    def near_ties(self) -> list[list[int]]:
        """The genes of each solution that nothing covered when it was found."""
        return self.found

    def tighten(self, store: Store) -> bool:
        """Lower the objectives' upper bounds, and say whether anything uncovered is left."""
        count: i32 = self.lows.size()
        for axis in range(count):
            self.lows[axis] = store.low(self.archive.objectives[axis])
        for row in range(self.archive.solutions.size()):
            if not self.exclude(store, self.archive.points.data() + row * count):
                return False
        for row in range(self.recent.size()):
            if not self.exclude(store, self.recent[row].data()):
                return False
        return True

    def exclude(self, store: Store, point: cython.pointer[i64]) -> bool:
        """If the point can be beaten in only one objective, it must be beaten there."""
        escape: i32 = -1
        for axis in range(cython.cast(i32, self.lows.size())):
            if self.lows[axis] < point[axis]:
                if escape >= 0:
                    return True
                escape = axis
        if escape < 0:
            return False
        var = self.archive.objectives[escape]
        return store.set_bounds(var, self.lows[escape], point[escape] - 1)

    def record(self, store: Store) -> bool:
        """Keep the store's solution, and say whether it is new."""
        if not self.rounded:
            return self.archive.record(store)
        if not self.tighten(store):
            return False
        genes = cython.declare(vector[i64])
        for var in self.archive.genes:
            genes.push_back(store.low(var))
        self.found.push_back(genes)
        self.recent.push_back(self.lows)
        self.tied.push_back(self.rounded)
        return True

    def release(self, undetermined: u64) -> None:
        """The search has gone back to where these objectives can take other true values."""
        for row in range(cython.cast(i64, self.recent.size()) - 1, -1, -1):
            for axis in range(self.slacks.size()):
                if self.tied[row] & undetermined & bit(axis):
                    self.recent[row][axis] += self.slacks[axis]
            self.tied[row] &= ~undetermined
            if not self.tied[row]:
                # Of this archive only the points are read, so any genes will do.
                self.archive.insert(self.recent[row].data(), self.found.back().data())
                self.recent.erase(self.recent.begin() + row)
                self.tied.erase(self.tied.begin() + row)
