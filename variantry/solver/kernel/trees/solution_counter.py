"""Count the solutions of a join tree that pass a program's checks.

Each key keeps, for each distinct tuple of slots, the number of partial solutions that give it.
Counts outgrow machine words, so this works on Python's integers and holds the GIL.
"""

from typing import Any

import cython
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64, is_due
from cython.cimports.variantry.solver.kernel.trees.join_tree import JoinTree
from cython.cimports.variantry.solver.kernel.trees.program import Program, execute

ENTRY_BYTES = 200
"""An estimate of an entry in Python: a tuple, a big integer and their place in a dict."""
PAIRS_PER_POLL = cython.declare(i64, 4096)
"""Letting go of the GIL to read the clock costs more than a pair, so many share one reading."""


class SolutionCounter:
    def __init__(self, tree: JoinTree, program: Program, budget: Budget, memory: int) -> None:
        self.tree = tree
        self.program = program
        self.budget = budget
        self.room = memory // ENTRY_BYTES
        self.starts.resize(tree.nodes.size())
        self.slots.resize(tree.nodes.size())
        self.starts[0] = [0, 1]
        self.counts = [[1]]

    def run(self) -> int | None:
        """The count, or None if memory or time runs out."""
        for index in range(1, self.tree.nodes.size()):
            if not self.combine(index):
                return None
        return sum(self.counts[-1])

    def combine(self, index: i32) -> bool:
        node = cython.address(self.tree.nodes[index])
        self.registers = self.program.routines[index].constants
        counts: list[int] = []
        self.starts[index].push_back(0)
        for key in range(self.tree.keys(index)):
            found: dict[Any, int] = {}
            for row in range(node.starts[key], node.starts[key + 1]):
                if not self.combine_row(index, row, found):
                    return False
            for slots, count in found.items():
                counts.append(count)
                for value in slots:
                    self.slots[index].push_back(value)
            self.starts[index].push_back(len(counts))
            self.room -= len(found)
        self.counts.append(counts)
        # Only this node reads its children's entries.
        for child in (node.left_child, node.right_child):
            if child:
                self.room += len(self.counts[child])
                self.counts[child] = []
                self.slots[child].clear()
                self.slots[child].shrink_to_fit()
        return True

    def combine_row(self, index: i32, row: i32, found: Any) -> bool:
        """Add the row's counts to `found`. Return False if memory or time runs out."""
        node = cython.address(self.tree.nodes[index])
        routine = cython.address(self.program.routines[index])
        registers, data = self.registers.data(), self.program.data.data()
        values = node.values.data() + row * node.own.size()
        if not execute(cython.address(routine.row_steps), registers, data, values):
            return True
        left, right = node.left_child, node.right_child
        left_width: i64 = self.program.routines[left].outputs.size()
        right_width: i64 = self.program.routines[right].outputs.size()
        left_counts: list[int] = self.counts[left]
        right_counts: list[int] = self.counts[right]
        first, last = self.starts[right][node.right[row]], self.starts[right][node.right[row] + 1]
        for one in range(self.starts[left][node.left[row]], self.starts[left][node.left[row] + 1]):
            for slot in range(left_width):
                registers[routine.left_at + slot] = self.slots[left][one * left_width + slot]
            for other in range(first, last):
                right_slots = self.slots[right].data() + other * right_width
                for slot in range(right_width):
                    registers[routine.right_at + slot] = right_slots[slot]
                if execute(cython.address(routine.pair_steps), registers, data, values):
                    slots = tuple([registers[output] for output in routine.outputs])
                    found[slots] = found.get(slots, 0) + left_counts[one] * right_counts[other]
                self.pairs += 1
                if is_due(self.pairs, PAIRS_PER_POLL):
                    # Letting go of the GIL here gives other threads their turn.
                    with cython.nogil:
                        spent = self.budget.spent()
                    if spent or len(found) > self.room:
                        return False
        return True
