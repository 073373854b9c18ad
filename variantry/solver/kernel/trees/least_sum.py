"""The solution of a join tree with the least sum of costs, each of which reads one variable.

One pass up finds each key's best row, and one pass down follows those rows. It is all in whole
numbers, so the solution is exactly the best.
"""

from collections.abc import Mapping, Sequence

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree
from cython.cimports.variantry.solver.kernel.trees.least_sum import KeySums, Least, offer


class LeastSum:
    """Immutable. A variable costs the entry of its table, or else its weight times its value."""

    def __init__(
        self, count: int, tables: Mapping[int, Sequence[int]], weights: Mapping[int, int]
    ) -> None:
        self.tables.resize(count)
        self.weights.resize(count)
        for var, table in tables.items():
            self.tables[var] = table
        for var, weight in weights.items():
            self.weights[var] = weight

    def best(self, tree: JoinTree, store: Store, variables: vector[i32]) -> list[int]:
        """These variables' values. The tree must not be empty. The store gives those it lacks."""
        values: vector[i64] = store.snapshot()
        inside = cython.declare(KeySums)
        rows = cython.declare(vector[i32])
        with cython.nogil:
            self.sweep_up(tree, cython.address(inside))
            rows.assign(tree.nodes.size(), -1)
            read_solution(tree, cython.address(inside), cython.address(rows), values.data())
        return [values[var] for var in variables]

    def sweep_up(self, tree: JoinTree, inside: cython.pointer[KeySums]) -> i32:
        """Work out the least sum below each key, with its best row."""
        clear_sums(tree, inside)
        for index in range(1, tree.nodes.size()):
            node = cython.address(tree.nodes[index])
            for key in range(tree.keys(index)):
                least = inside[0][index].data() + key
                for row in range(node.starts[key], node.starts[key + 1]):
                    offer(least, self.below_row(tree, inside, index, row), row)
        return 0

    def below_row(
        self, tree: JoinTree, inside: cython.pointer[KeySums], index: i32, row: i32
    ) -> i64:
        """The cost of a row, with the best that its children can do."""
        node = cython.address(tree.nodes[index])
        width = node.own.size()
        total: i64 = inside[0][node.left_child][node.left[row]].total
        total += inside[0][node.right_child][node.right[row]].total
        for column in range(width):
            var = node.own[column]
            value = tree.offsets[var] + node.values[row * width + column]
            if self.tables[var].empty():
                total += self.weights[var] * value
            else:
                total += self.tables[var][value]
        return total


def clear_sums(tree: JoinTree, sums: cython.pointer[KeySums]) -> i32:
    """Give each key a sum of 0, and no row."""
    unmet = cython.declare(Least)
    unmet.total, unmet.row = 0, -1
    sums.resize(tree.nodes.size())
    for index in range(tree.nodes.size()):
        sums[0][index].assign(tree.keys(index), unmet)
    return 0


def read_solution(
    tree: JoinTree,
    inside: cython.pointer[KeySums],
    rows: cython.pointer[vector[i32]],
    values: cython.pointer[i64],
) -> i32:
    """Write the values of each node's row in `rows`, or of its key's best row where that is -1."""
    keys = cython.declare(vector[i32])
    keys.resize(tree.nodes.size())
    for index in range(cython.cast(i64, tree.nodes.size()) - 1, 0, -1):
        node = cython.address(tree.nodes[index])
        row: i32 = rows[0][index]
        if row < 0:
            row = inside[0][index][keys[index]].row
        keys[node.left_child] = node.left[row]
        keys[node.right_child] = node.right[row]
        width = node.own.size()
        for column in range(width):
            var = node.own[column]
            values[var] = tree.offsets[var] + node.values[row * width + column]
    return 0
