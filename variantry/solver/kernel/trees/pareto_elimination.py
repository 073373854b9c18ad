"""Multi-criteria dynamic programming on a join tree.

An entry stands for a partial solution below a key, by the numbers (its slots) that the rest of the
tree reads. Each key keeps the entries that no other of its entries dominates, since whatever
completes a dominated one does as well with its dominator. The root's entries are the front.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import UNLIMITED, i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive
from cython.cimports.variantry.solver.kernel.trees.dominance_filter import DominanceFilter, Origin
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree
from cython.cimports.variantry.solver.kernel.trees.program import Program, execute

COMPARISONS_PER_PAIR = cython.declare(i64, 8)
"""Comparing two entries is cheaper than combining them, so the same effort buys more of it."""
PAIRS_PER_POLL = cython.declare(i64, 4096)
"""A pair costs less than reading the clock, so many share one reading."""
SLOT_BYTES = cython.declare(i64, 8)
ORIGIN_BYTES = cython.declare(i64, 12)
KEY_BYTES = cython.declare(i64, 4)
"""The sizes of the items in `Entries`."""
CANDIDATE_BYTES = cython.declare(i64, 52)
"""An estimate of what a candidate takes besides its slots: its origin and its hash buckets."""


class ParetoElimination:
    """Gives up past `memory` bytes, or after combining `effort` pairs of entries."""

    def __init__(
        self, tree: JoinTree, program: Program, budget: Budget, memory: int, effort: int = UNLIMITED
    ) -> None:
        self.tree = tree
        self.program = program
        self.budget = budget
        # A growing vector can hold twice what it uses.
        self.room = memory // 2
        self.effort = min(effort, UNLIMITED // COMPARISONS_PER_PAIR)
        self.candidates = DominanceFilter()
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
        front: Archive = Archive(archive.genes, archive.objectives)
        count: i32 = archive.objectives.size()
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
                point = root.slots.data() + entry * count
                if not archive.covers(point):
                    self.read_solution(entry, cython.address(chosen), values.data())
                    for gene in range(genes.size()):
                        genes[gene] = values[archive.genes[gene]]
                    # No entry dominates another, and `insert` would compare them all again.
                    front.points.insert(front.points.end(), point, point + count)
                    front.solutions.push_back(genes)
        archive.merge(front)

    def read_solution(
        self, entry: i32, chosen: cython.pointer[vector[i32]], values: cython.pointer[i64]
    ) -> None:
        """Follow the origins down from an entry of the root, and write each row's values."""
        chosen[0][chosen.size() - 1] = entry
        for index in range(cython.cast(i64, chosen.size()) - 1, 0, -1):
            node = cython.address(self.tree.nodes[index])
            origin = self.entries[index].origins[chosen[0][index]]
            chosen[0][node.left_child], chosen[0][node.right_child] = origin.left, origin.right
            row = node.values.data() + origin.row * node.own.size()
            for column in range(node.own.size()):
                var = node.own[column]
                values[var] = self.tree.offsets[var] + row[column]

    def combine(self, index: i32) -> i32:
        """Make a node's entries from its children's. Return 0 if a limit is reached."""
        node = cython.address(self.tree.nodes[index])
        routine = cython.address(self.program.routines[index])
        result = cython.address(self.entries[index])
        self.registers = routine.constants
        self.candidates.prepare(cython.address(routine.outputs), cython.address(routine.polarities))
        result.starts.push_back(0)
        allowance = COMPARISONS_PER_PAIR * self.effort
        entry_size: i64 = SLOT_BYTES * routine.outputs.size() + ORIGIN_BYTES
        for key in range(self.tree.keys(index)):
            for row in range(node.starts[key], node.starts[key + 1]):
                if not self.combine_row(index, row):
                    return 0
            slots, origins = cython.address(result.slots), cython.address(result.origins)
            if not self.candidates.drain(slots, origins, self.budget, allowance):
                return 0
            self.room -= KEY_BYTES + entry_size * (result.origins.size() - result.starts.back())
            result.starts.push_back(result.origins.size())
        self.free_slots(node.left_child)
        self.free_slots(node.right_child)
        return 1

    def free_slots(self, index: i32) -> None:
        """Only the parent reads a node's slots. The origins stay, for reading solutions."""
        slots = cython.address(self.entries[index].slots)
        self.room += SLOT_BYTES * slots.size()
        slots.clear()
        slots.shrink_to_fit()

    def combine_row(self, index: i32, row: i32) -> i32:
        """Offer a candidate for each pair of the children's entries that passes the checks."""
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
                    self.candidates.offer(registers, origin)
            self.pairs += last - first
            if self.pairs >= self.next_check:
                self.next_check = self.pairs + PAIRS_PER_POLL
                size: i64 = 2 * SLOT_BYTES * self.candidates.width + CANDIDATE_BYTES
                waiting: i64 = self.candidates.origins.size() * size
                if waiting > self.room or self.pairs > self.effort or self.budget.spent():
                    return 0
        return 1
