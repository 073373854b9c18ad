"""For several weighted sums at once: the best that a solution through each row can do.

This is min-sum dynamic programming in two passes. `inside` holds the least cost below each key,
and `outside` the least cost of all the rest, so their sum is the best solution through the key.
A row that cannot reach any corner of the undominated region is of no use to the front.
"""

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive
from cython.cimports.variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree, RowFlags
from cython.cimports.variantry.solver.kernel.trees.leaf_costs import LeafCosts


class Marginals:
    """The tree must not be empty. Variables that it lacks keep their values in the store."""

    def __init__(self, tree: JoinTree, prices: LeafCosts, store: Store) -> None:
        self.tree = tree
        self.leaf_costs = prices
        self.count = prices.count
        self.values = store.snapshot()
        self.costs_at.resize(self.values.size(), -1)
        for index in range(tree.nodes.size()):
            for var in tree.nodes[index].own:
                self.costs_at[var] = self.costs.size()
                size = store.high(var) - tree.offsets[var] + 1
                self.costs.resize(self.costs.size() + size * self.count)
                self.values[var] = store.high(var)
        self.bias.resize(self.costs.size())
        with cython.nogil:
            self.refresh()

    def optima(self) -> list[float]:
        """The least sum in each direction."""
        root = self.inside.back().data()
        return [self.constants[direction] + root[direction] for direction in range(self.count)]

    def balance(self, rounds: i32, budget: Budget, archive: Archive) -> list[list[int]]:
        """Tune the prices. Return the best solutions met on the way that the archive lacks.

        Their points are estimates, and they may fail the checks, so the caller must verify them.
        """
        met: Archive = Archive(archive.genes, archive.objectives)
        values: vector[i64] = self.values
        genes = cython.declare(vector[i64])
        point = cython.declare(vector[i64])
        with cython.nogil:
            genes.resize(archive.genes.size())
            point.resize(archive.objectives.size())
            for _ in range(rounds):
                if budget.spent():
                    break
                for direction in range(self.count):
                    self.read_best(direction, values.data())
                    self.leaf_costs.observe(direction, values.data(), point.data())
                    if not archive.covers(point.data()):
                        for gene in range(genes.size()):
                            genes[gene] = values[archive.genes[gene]]
                        met.insert(point.data(), genes.data())
                self.refresh()
        return [met.solution(index) for index in range(len(met))]

    def refresh(self) -> i32:
        """Take the present prices."""
        self.constants = self.leaf_costs.constants
        self.costs = self.bias
        for leaf in range(self.leaf_costs.variables.size()):
            var = self.leaf_costs.variables[leaf]
            table = self.leaf_costs.tables[leaf].data() - self.leaf_costs.offsets[leaf]
            for direction in range(self.count):
                weight = self.leaf_costs.weights[direction][leaf]
                if self.costs_at[var] < 0:
                    self.constants[direction] += weight * table[self.values[var]]
                    continue
                offset = self.tree.offsets[var]
                costs = self.costs.data() + self.costs_at[var] + direction
                lowest = max(offset, self.leaf_costs.offsets[leaf])
                for value in range(lowest, self.values[var] + 1):
                    costs[(value - offset) * self.count] += weight * table[value]
        self.outside.clear()
        return self.sweep_up()

    def read_best(self, direction: i32, values: cython.pointer[i64]) -> None:
        """Write the best solution in a direction, following the best rows from the root down."""
        keys = cython.declare(vector[i32])
        keys.resize(self.tree.nodes.size())
        for index in range(cython.cast(i64, self.tree.nodes.size()) - 1, 0, -1):
            node = cython.address(self.tree.nodes[index])
            best: i32 = 0
            least: f64 = INFINITY
            width = node.own.size()
            for row in range(node.starts[keys[index]], node.starts[keys[index] + 1]):
                total = self.inside[node.left_child][node.left[row] * self.count + direction]
                total += self.inside[node.right_child][node.right[row] * self.count + direction]
                for column in range(width):
                    place = node.values[row * width + column] * self.count + direction
                    total += self.costs[self.costs_at[node.own[column]] + place]
                if total < least:
                    best, least = row, total
            keys[node.left_child], keys[node.right_child] = node.left[best], node.right[best]
            for column in range(width):
                var = node.own[column]
                values[var] = self.tree.offsets[var] + node.values[best * width + column]

    def within(self, limits: vector[f64]) -> JoinTree:
        """The rows that reach the limit in at least one direction."""
        result: JoinTree = JoinTree()
        with cython.nogil:
            self.select(result, limits.data(), None)
        return result

    def reaching(self, corners: LocalUpperBounds) -> JoinTree:
        """The rows that reach some corner in all directions."""
        result: JoinTree = JoinTree()
        # Each corner is watched in the direction that it is nearest, which spares most tests.
        limits = cython.declare(vector[f64])
        limits.resize(self.count, -INFINITY)
        optima: vector[f64] = self.optima()
        self.watched.clear()
        self.watched.resize(self.count)
        with cython.nogil:
            for corner in range(corners.count()):
                heights = corners.heights.data() + corner * self.count
                nearest: i32 = 0
                for direction in range(self.count):
                    if heights[direction] - optima[direction] < heights[nearest] - optima[nearest]:
                        nearest = direction
                self.watched[nearest].push_back(corner)
                limits[nearest] = max(limits[nearest], heights[nearest])
            self.select(result, limits.data(), corners)
        return result

    def below_row(self, index: i32, row: i32, sums: cython.pointer[f64]) -> None:
        """Put in `sums` the cost of a row with the best that its children can do."""
        node = cython.address(self.tree.nodes[index])
        count: i64 = self.count
        left = self.inside[node.left_child].data() + node.left[row] * count
        right = self.inside[node.right_child].data() + node.right[row] * count
        for direction in range(count):
            sums[direction] = left[direction] + right[direction]
        for column in range(node.own.size()):
            start = self.costs_at[node.own[column]]
            costs = self.costs.data() + start + node.values[row * node.own.size() + column] * count
            for direction in range(count):
                sums[direction] += costs[direction]

    def sweep_up(self) -> i32:
        """Work out `inside`, children first."""
        count: i64 = self.count
        sums = cython.declare(vector[f64])
        sums.resize(count)
        self.inside.resize(self.tree.nodes.size())
        self.inside[0].resize(count)
        for index in range(1, self.tree.nodes.size()):
            node = cython.address(self.tree.nodes[index])
            self.inside[index].assign(self.tree.keys(index) * count, INFINITY)
            for key in range(self.tree.keys(index)):
                best = self.inside[index].data() + key * count
                for row in range(node.starts[key], node.starts[key + 1]):
                    self.below_row(index, row, sums.data())
                    for direction in range(count):
                        best[direction] = min(best[direction], sums[direction])
        return 0

    def sweep_down(self) -> i32:
        """Work out `outside`, parents first."""
        count: i64 = self.count
        sums = cython.declare(vector[f64])
        sums.resize(count)
        self.outside.resize(self.tree.nodes.size())
        self.outside[self.outside.size() - 1] = self.constants
        for index in range(cython.cast(i64, self.tree.nodes.size()) - 1, 0, -1):
            node = cython.address(self.tree.nodes[index])
            self.outside[node.left_child].resize(self.inside[node.left_child].size(), INFINITY)
            self.outside[node.right_child].resize(self.inside[node.right_child].size(), INFINITY)
            if not node.left_child:
                continue
            for key in range(self.tree.keys(index)):
                above = self.outside[index].data() + key * count
                for row in range(node.starts[key], node.starts[key + 1]):
                    self.below_row(index, row, sums.data())
                    self.pass_down(node.left_child, node.left[row], above, sums.data())
                    if node.right_child:
                        self.pass_down(node.right_child, node.right[row], above, sums.data())
        return 0

    def pass_down(
        self, child: i32, key: i32, above: cython.pointer[f64], sums: cython.pointer[f64]
    ) -> None:
        """Offer a child's key the cost of the best solution through a row, less its own part."""
        count: i64 = self.count
        own = self.inside[child].data() + key * count
        best = self.outside[child].data() + key * count
        for direction in range(count):
            rest = above[direction] + sums[direction] - own[direction]
            best[direction] = min(best[direction], rest)

    def select(
        self, result: JoinTree, limits: cython.pointer[f64], corners: LocalUpperBounds | None
    ) -> i32:
        """Keep the rows that reach a limit, and also a corner if there are `corners`."""
        count: i64 = self.count
        sums = cython.declare(vector[f64])
        sums.resize(count)
        if self.outside.empty():
            self.sweep_down()
        flags = cython.declare(RowFlags)
        flags.resize(self.tree.nodes.size())
        for index in range(1, self.tree.nodes.size()):
            node = cython.address(self.tree.nodes[index])
            flags[index].resize(node.left.size())
            for key in range(self.tree.keys(index)):
                above = self.outside[index].data() + key * count
                best = self.inside[index].data() + key * count
                near: cython.bint = False
                for direction in range(count):
                    near |= above[direction] + best[direction] <= limits[direction]
                if not near:
                    continue
                for row in range(node.starts[key], node.starts[key + 1]):
                    self.below_row(index, row, sums.data())
                    kept: cython.bint = False
                    for direction in range(count):
                        sums[direction] += above[direction]
                        kept |= sums[direction] <= limits[direction]
                    if kept and corners is not None:
                        kept = self.reaches_any(sums.data(), limits, corners)
                    flags[index][row] = kept
        return result.keep(self.tree, cython.address(flags))

    def reaches_any(
        self, sums: cython.pointer[f64], limits: cython.pointer[f64], corners: LocalUpperBounds
    ) -> bool:
        for direction in range(self.count):
            if sums[direction] <= limits[direction]:
                for corner in self.watched[direction]:
                    height = corners.heights[corner * self.count + direction]
                    if sums[direction] <= height and corners.reaches(corner, sums):
                        return True
        return False
