"""Multi-criteria dynamic programming on a join tree.

Each key keeps the entries that no other of its entries dominates. The root's are the front.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive
from cython.cimports.variantry.solver.kernel.trees.dominance_filter import DominanceFilter, Origin
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree
from cython.cimports.variantry.solver.kernel.trees.program import Program, execute


class ParetoElimination:
    """Gives up past `memory` bytes, or after combining `effort` pairs of entries."""

    def __init__(
        self, tree: JoinTree, program: Program, budget: Budget, memory: int, effort: int = 2**62
    ) -> None:
        self.tree = tree
        self.program = program
        self.budget = budget
        # A growing vector can hold twice what it uses.
        self.room = memory // 2
        self.effort = min(effort, 2**59)
        self.sieve = DominanceFilter()
        self.entries.resize(tree.nodes.size())
        self.entries[0].starts = [0, 1]

    def run(self) -> bool:
        """Say whether it finished."""
        finished: cython.bint = True
        with cython.nogil:
            for index in range(1, self.tree.nodes.size()):
                finished = finished and self.combine(index)
        return bool(finished)

    def collect(self, store: Store, archive: Archive) -> None:
        """Offer the front to the archive. Variables outside the tree take their lower bounds."""
        values = cython.declare(vector[i64])
        genes = cython.declare(vector[i64])
        chosen = cython.declare(vector[i32])
        with cython.nogil:
            for var in range(store.bits_at.size()):
                values.push_back(store.low(var))
            chosen.resize(self.tree.nodes.size())
            genes.resize(archive.genes.size())
            root = cython.address(self.entries.back())
            for entry in range(root.origins.size()):
                point = root.slots.data() + entry * archive.objectives.size()
                if not archive.covers(point):
                    self.read_solution(entry, cython.address(chosen), values.data())
                    for gene in range(genes.size()):
                        genes[gene] = values[archive.genes[gene]]
                    archive.insert(point, genes.data())

    def read_solution(
        self, entry: i32, chosen: cython.pointer[vector[i32]], values: cython.pointer[i64]
    ) -> None:
        chosen[0][chosen.size() - 1] = entry
        for index in range(cython.cast(i64, chosen.size()) - 1, 0, -1):
            node = cython.address(self.tree.nodes[index])
            origin = self.entries[index].origins[chosen[0][index]]
            chosen[0][node.left_child], chosen[0][node.right_child] = origin.left, origin.right
            for column in range(node.own.size()):
                var = node.own[column]
                values[var] = (
                    self.tree.offsets[var] + node.values[origin.row * node.own.size() + column]
                )

    def combine(self, index: i32) -> i32:
        node = cython.address(self.tree.nodes[index])
        routine = cython.address(self.program.routines[index])
        result = cython.address(self.entries[index])
        self.registers = routine.constants
        self.sieve.prepare(cython.address(routine.outputs), cython.address(routine.polarities))
        result.starts.push_back(0)
        allowance = 8 * self.effort
        entry_size: i64 = 8 * routine.outputs.size() + 12
        for key in range(self.tree.keys(index)):
            for row in range(node.starts[key], node.starts[key + 1]):
                if not self.combine_row(index, row):
                    return 0
            if not self.sieve.drain(
                cython.address(result.slots), cython.address(result.origins), self.budget, allowance
            ):
                return 0
            self.room -= 4 + entry_size * (result.origins.size() - result.starts.back())
            result.starts.push_back(result.origins.size())
        for side in range(2):
            child = cython.address(self.entries[node.right_child if side else node.left_child])
            self.room += 8 * child.slots.size()
            child.slots.clear()
            child.slots.shrink_to_fit()
        return 1

    def combine_row(self, index: i32, row: i32) -> i32:
        node = cython.address(self.tree.nodes[index])
        routine = cython.address(self.program.routines[index])
        registers, data = self.registers.data(), self.program.data.data()
        values = node.values.data() + row * node.own.size()
        if not execute(cython.address(routine.row_steps), registers, data, values):
            return 1
        left = cython.address(self.entries[node.left_child])
        right = cython.address(self.entries[node.right_child])
        left_width: i64 = self.program.routines[node.left_child].outputs.size()
        right_width: i64 = self.program.routines[node.right_child].outputs.size()
        first, last = right.starts[node.right[row]], right.starts[node.right[row] + 1]
        origin = cython.declare(Origin)
        origin.row = row
        for one in range(left.starts[node.left[row]], left.starts[node.left[row] + 1]):
            for slot in range(left_width):
                registers[routine.left_at + slot] = left.slots[one * left_width + slot]
            for other in range(first, last):
                for slot in range(right_width):
                    registers[routine.right_at + slot] = right.slots[other * right_width + slot]
                if execute(cython.address(routine.pair_steps), registers, data, values):
                    origin.left, origin.right = one, other
                    self.sieve.offer(registers, origin)
            self.pairs += last - first
            if self.pairs >= self.next_check:
                self.next_check = self.pairs + 4096
                waiting: i64 = self.sieve.origins.size() * (16 * self.sieve.width + 52)
                if waiting > self.room or self.pairs > self.effort or self.budget.spent():
                    return 0
        return 1
