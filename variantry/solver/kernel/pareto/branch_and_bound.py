"""Multi-criteria branch-and-bound on the filtering (Pitiot et al., 2013, section 4.4).

A node is cut when its lower bounds leave it no corner of the region that the archive has not
dominated. It goes depth first, where the paper keeps a list of open nodes that can fill memory.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64, is_due
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive, at_most
from cython.cimports.variantry.solver.kernel.pareto.branch_and_bound import Estimate
from cython.cimports.variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds

NODES_PER_POLL = cython.declare(i64, 64)
"""A node filters and scans the corners, so only a few may pass between readings of the clock."""


class BranchAndBound:
    """Branches first on the variables given to `add_level`, in order, and then on the rest.

    `root_bounds` bounds the weighted sum of the objectives in each direction of `corners`.
    """

    if TYPE_CHECKING:
        nodes: int
        tables: list[Any]

    def __init__(
        self,
        engine: Engine,
        variables: Sequence[int],
        archive: Archive,
        corners: LocalUpperBounds,
        root_bounds: Sequence[float],
        on_improvement: Callable[[], None],
    ) -> None:
        self.engine = engine
        self.store = engine.store
        self.variables = variables
        self.archive = archive
        self.corners = corners
        self.bounds = root_bounds
        self.on_improvement = on_improvement
        self.tables = []
        for var in archive.objectives:
            self.spans.push_back(self.store.size(var))
        self.lows.resize(corners.criteria)
        self.highs.resize(corners.criteria)

    def add_level(
        self,
        var: i32,
        values: Sequence[int],
        estimates: Sequence[tuple[float, Sequence[int], Any]],
    ) -> None:
        """Each estimate is a sign, the levels that index it, and a C-ordered float64 array."""
        self.order.push_back(var)
        self.values.push_back(values)
        self.ranks.push_back(0)
        self.bounds.resize(self.bounds.size() + self.corners.directions)
        self.estimates.resize(self.order.size())
        entry = cython.declare(Estimate)
        for sign, depths, table in estimates:
            # The list keeps the array alive while the estimate points into it.
            self.tables.append(table)
            address: cython.size_t = table.ctypes.data
            entry.cells = cython.cast(cython.pointer[f64], address)
            entry.sign = sign
            entry.depths = depths
            entry.strides = [stride // table.itemsize for stride in table.strides]
            self.estimates.back().push_back(entry)

    def run(self) -> bool:
        """Say whether the search was exhaustive."""
        mark = self.engine.mark()
        with cython.nogil:
            self.visit(0)
        self.store.backtrack(mark)
        return not (self.aborted or self.engine.interrupted)

    def visit(self, depth: i32) -> i32:
        self.nodes += 1
        if is_due(self.nodes, NODES_PER_POLL) and self.engine.budget.spent():
            self.aborted = True
        if self.aborted or not self.promising(depth, True):
            return 0
        if depth < cython.cast(i32, self.order.size()):
            return self.follow_order(depth)
        return self.split(depth)

    def promising(self, depth: i32, tighten: cython.bint) -> bool:
        """Whether a corner is left. `tighten` also bounds the objectives by those that are."""
        criteria = self.corners.criteria
        bounds = self.bounds.data() + depth * self.corners.directions
        for axis in range(criteria):
            self.lows[axis] = self.store.low(self.archive.objectives[axis])
            self.highs[axis] = self.lows[axis] - 1
        for corner in range(self.corners.count()):
            point = self.corners.point(corner)
            if self.corners.reaches(corner, bounds) and at_most(self.lows.data(), point, criteria):
                if not tighten:
                    return True
                for axis in range(criteria):
                    self.highs[axis] = max(self.highs[axis], point[axis])
        for axis in range(criteria):
            objective = self.archive.objectives[axis]
            if not self.store.set_bounds(objective, self.lows[axis], self.highs[axis]):
                return False
        return self.engine.fix_point()

    def follow_order(self, depth: i32) -> i32:
        """Branch on this level's variable, the value with the least estimate first."""
        var = self.order[depth]
        children = cython.declare(vector[pair[f64, i64]])
        child = cython.declare(pair[f64, i64])
        for rank in range(cython.cast(i64, self.values[depth].size())):
            if self.store.contains(var, self.values[depth][rank]):
                child.first, child.second = self.estimate(depth, rank), rank
                children.push_back(child)
        sort(children.begin(), children.end())
        mark = self.engine.mark()
        for child in children:
            value = self.values[depth][child.second]
            # The children share one row of bounds, so this child's must be worked out again.
            self.estimate(depth, child.second)
            if self.promising(depth + 1, False) and self.enter(var, value, value):
                self.visit(depth + 1)
            self.store.backtrack(mark)
        return 0

    def estimate(self, depth: i32, rank: i64) -> f64:
        """Work out a child's bounds from its parent's, and return their sum."""
        count = self.corners.directions
        bounds = self.bounds.data() + (depth + 1) * count
        self.ranks[depth] = rank
        for direction in range(count):
            bounds[direction] = bounds[direction - count]
        for index in range(self.estimates[depth].size()):
            entry = cython.address(self.estimates[depth][index])
            cells = entry.cells
            for axis in range(entry.depths.size()):
                cells += entry.strides[axis] * self.ranks[entry.depths[axis]]
            for direction in range(count):
                bounds[direction] += entry.sign * cells[direction]
        total: f64 = 0
        for direction in range(count):
            total += bounds[direction]
        return total

    def split(self, depth: i32) -> i32:
        """Try the children by the paper's heuristic: the least sum of scaled lower bounds."""
        var: i32 = -1
        for candidate in self.variables:
            size = self.store.size(candidate)
            if size > 1 and (var < 0 or size < self.store.size(var)):
                var = candidate
        if var < 0:
            return self.reach_leaf()
        children = cython.declare(vector[pair[f64, i64]])
        child = cython.declare(pair[f64, i64])
        # A child is one value of a finite variable, or one half of an interval.
        width: i64 = 1 if self.store.finite(var) else (self.store.size(var) + 1) // 2
        mark = self.engine.mark()
        child.second = self.store.low(var)
        while child.second <= self.store.high(var):
            if self.enter(var, child.second, child.second + width - 1):
                child.first = 0
                for axis in range(self.corners.criteria):
                    child.first += self.store.low(self.archive.objectives[axis]) / self.spans[axis]
                children.push_back(child)
            self.store.backtrack(mark)
            child.second = self.store.next_value(var, child.second + width)
        sort(children.begin(), children.end())
        for child in children:
            if self.enter(var, child.second, child.second + width - 1):
                self.visit(depth)
            self.store.backtrack(mark)
        return 0

    def enter(self, var: i32, low: i64, high: i64) -> bool:
        self.aborted |= self.engine.interrupted
        if self.aborted:
            return False
        return self.store.set_bounds(var, low, high) and self.engine.fix_point()

    def reach_leaf(self) -> i32:
        if self.engine.complete() and self.archive.record(self.store):
            newest = self.archive.points.size() - self.corners.criteria
            self.corners.exclude(self.archive.points.data() + newest)
            self.corners.measure()
            with cython.gil:
                self.on_improvement()
        return 0
