"""All solutions of a set of tables, compiled to a tree whose nodes have at most two children.

A solution picks a row of the root's only key, then a row of the key that this names in each
child, and so on down. Children come before their parents, and the root is last.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import bit, flag, i32, i64, u64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.trees.join_tree import Node, RowFlags


class JoinTree:
    """Immutable. After `restricted`, every row is part of a solution."""

    @property
    def rows(self) -> int:
        return sum([self.nodes[index].left.size() for index in range(1, self.nodes.size())])

    @property
    def empty(self) -> bool:
        return self.nodes.back().left.empty()

    def shape(self) -> list[tuple[int, int, list[int]]]:
        """Each node's children and variables."""
        return [
            (self.nodes[index].left_child, self.nodes[index].right_child, self.nodes[index].own)
            for index in range(self.nodes.size())
        ]

    def offset(self, var: i32) -> int:
        return self.offsets[var]

    def restricted(self, store: Store) -> "JoinTree":
        """The solutions that lie within the store's domains."""
        result: JoinTree = JoinTree()
        flags = cython.declare(RowFlags)
        with cython.nogil:
            flags.resize(self.nodes.size())
            for index in range(self.nodes.size()):
                node = cython.address(self.nodes[index])
                flags[index].assign(node.left.size(), True)
                width = node.own.size()
                for column in range(width):
                    var = node.own[column]
                    for row in range(node.left.size()):
                        value = self.offsets[var] + node.values[row * width + column]
                        flags[index][row] &= store.contains(var, value)
            result.keep(self, cython.address(flags))
        return result

    def filter(self, store: Store) -> bool:
        """Remove from the store the values that no row has. Say whether any solution is left."""
        seen = cython.declare(vector[u64])
        consistent: cython.bint = not self.nodes.back().left.empty()
        with cython.nogil:
            for index in range(self.nodes.size()):
                node = cython.address(self.nodes[index])
                width = node.own.size()
                for column in range(width):
                    var = node.own[column]
                    least, most = store.high(var), store.low(var)
                    seen.clear()
                    if store.finite(var):
                        seen.resize((store.high(var) >> 6) + 1)
                    for row in range(node.left.size()):
                        value = self.offsets[var] + node.values[row * width + column]
                        least, most = min(least, value), max(most, value)
                        if cython.cast(u64, value >> 6) < seen.size():
                            seen[value >> 6] |= bit(value)
                    if store.finite(var):
                        consistent = consistent and store.intersect(var, seen.data())
                    else:
                        consistent = consistent and store.set_bounds(var, least, most)
        return bool(consistent)

    def keep_grounded(self, flags: cython.pointer[RowFlags]) -> i32:
        """Unflag the rows that name a key with no flagged row."""
        alive = cython.declare(RowFlags)
        alive.resize(self.nodes.size())
        alive[0].push_back(True)
        for index in range(1, self.nodes.size()):
            node = cython.address(self.nodes[index])
            rows = flags[0][index].data()
            left, right = alive[node.left_child].data(), alive[node.right_child].data()
            alive[index].resize(self.keys(index))
            for key in range(self.keys(index)):
                found: flag = False
                for row in range(node.starts[key], node.starts[key + 1]):
                    rows[row] &= left[node.left[row]] & right[node.right[row]]
                    found |= rows[row]
                alive[index][key] = found
        return 0

    def keep(self, source: "JoinTree", flags: cython.pointer[RowFlags]) -> i32:
        """Become the solutions of `source` that use flagged rows only."""
        source.keep_grounded(flags)
        self.offsets = source.offsets
        self.nodes.resize(source.nodes.size())
        self.nodes[0] = source.nodes[0]
        # For each node, the old keys that its parent uses, in their new order.
        used = cython.declare(vector[vector[i32]])
        used.resize(source.nodes.size())
        used.back().resize(source.keys(source.nodes.size() - 1))
        numbers = cython.declare(vector[i32])
        for index in range(cython.cast(i64, source.nodes.size()) - 1, 0, -1):
            old: cython.pointer[Node] = cython.address(source.nodes[index])
            new: cython.pointer[Node] = cython.address(self.nodes[index])
            new.left_child, new.right_child = old.left_child, old.right_child
            new.own = old.own
            new.starts.push_back(0)
            width = old.own.size()
            for key in used[index]:
                for row in range(old.starts[key], old.starts[key + 1]):
                    if flags[0][index][row]:
                        new.left.push_back(old.left[row])
                        new.right.push_back(old.right[row])
                        for column in range(width):
                            new.values.push_back(old.values[row * width + column])
                new.starts.push_back(new.left.size())
            if new.left_child:
                self.renumber(
                    cython.address(new.left),
                    source.keys(new.left_child),
                    cython.address(used[new.left_child]),
                    cython.address(numbers),
                )
            if new.right_child:
                self.renumber(
                    cython.address(new.right),
                    source.keys(new.right_child),
                    cython.address(used[new.right_child]),
                    cython.address(numbers),
                )
        return 0

    def renumber(
        self,
        named: cython.pointer[vector[i32]],
        key_count: i32,
        used: cython.pointer[vector[i32]],
        numbers: cython.pointer[vector[i32]],
    ) -> i32:
        """Number a child's keys as rows first name them, and list the old numbers in `used`.

        `numbers` is scratch, which the caller keeps to spare an allocation for each node.
        """
        numbers.assign(key_count, -1)
        for row in range(named.size()):
            key = named[0][row]
            if numbers[0][key] < 0:
                numbers[0][key] = used.size()
                used.push_back(key)
            named[0][row] = numbers[0][key]
        return 0
