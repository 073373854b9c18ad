"""For every value of every variable at once: the least sum of a solution that has it.

This is min-sum dynamic programming in two passes. The pass up finds the least sum below each key,
and the pass down the least sum of all the rest. With a row between them, the two make the best
solution through that row. It is all in whole numbers, so the sums are exact.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree
from cython.cimports.variantry.solver.kernel.trees.least_sum import (
    Least,
    LeastSum,
    clear_sums,
    offer,
    read_solution,
)


class ThroughSums:
    """Immutable. The tree must be restricted to the store, and must not be empty."""

    def __init__(self, tree: JoinTree, costs: LeastSum, store: Store) -> None:
        self.tree = tree
        self.others = store.snapshot()
        unmet = cython.declare(Least)
        unmet.total, unmet.row = 0, -1
        with cython.nogil:
            count: i32 = tree.nodes.size()
            self.parents.resize(count)
            self.homes.resize(self.others.size())
            self.through.resize(self.others.size())
            for index in range(1, count):
                node = cython.address(tree.nodes[index])
                self.parents[node.left_child] = index
                self.parents[node.right_child] = index
                for var in node.own:
                    self.homes[var] = index
                    self.through[var].assign(store.high(var) - tree.offsets[var] + 1, unmet)
            costs.sweep_up(tree, cython.address(self.inside))
            self.sweep_down(costs)

    def sums(self, var: i32) -> dict[int, int]:
        """For each of its values that a solution has. The tree must have any open variable."""
        if not self.homes[var]:
            return {self.others[var]: self.inside.back()[0].total}
        found = {}
        for place in range(self.through[var].size()):
            if self.through[var][place].row >= 0:
                value: i64 = self.tree.offsets[var] + place
                found[value] = self.through[var][place].total
        return found

    def solution(self, var: i32, value: i64, variables: vector[i32]) -> list[int]:
        """These variables' values in the best solution with a value that `sums` lists."""
        values: vector[i64] = self.others
        rows = cython.declare(vector[i32])
        index: i32 = self.homes[var]
        with cython.nogil:
            root: i32 = self.tree.nodes.size() - 1
            rows.assign(root + 1, -1)
            # The rows on the way up to the root are the best for this value, and not for their key.
            if index:
                rows[index] = self.through[var][value - self.tree.offsets[var]].row
            while index and index != root:
                above: i32 = self.outside[index][self.key_of(index, rows[index])].row
                index = self.parents[index]
                rows[index] = above
            inside = cython.address(self.inside)
            read_solution(self.tree, inside, cython.address(rows), values.data())
        return [values[each] for each in variables]

    def sweep_down(self, costs: LeastSum) -> i32:
        """Work out `outside` and `through`. Nothing lies outside the root, so that is 0."""
        clear_sums(self.tree, cython.address(self.outside))
        for index in range(cython.cast(i64, self.tree.nodes.size()) - 1, 0, -1):
            node = cython.address(self.tree.nodes[index])
            width = node.own.size()
            for key in range(self.tree.keys(index)):
                for row in range(node.starts[key], node.starts[key + 1]):
                    total: i64 = costs.below_row(self.tree, cython.address(self.inside), index, row)
                    total += self.outside[index][key].total
                    rest: i64 = total - self.inside[node.left_child][node.left[row]].total
                    offer(self.outside[node.left_child].data() + node.left[row], rest, row)
                    rest = total - self.inside[node.right_child][node.right[row]].total
                    offer(self.outside[node.right_child].data() + node.right[row], rest, row)
                    for column in range(width):
                        place = node.values[row * width + column]
                        offer(self.through[node.own[column]].data() + place, total, row)
        return 0

    def key_of(self, index: i32, row: i32) -> i32:
        """By halving, since the keys' rows follow one another."""
        low: i32 = 0
        high: i32 = self.tree.keys(index) - 1
        while low < high:
            middle: i32 = (low + high + 1) // 2
            if self.tree.nodes[index].starts[middle] <= row:
                low = middle
            else:
                high = middle - 1
        return low
