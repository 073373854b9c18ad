"""The arithmetic that runs along a join tree: a short routine of register steps for each node.

A routine turns the slots of one entry from each child, and the values of a row, into the slots
of a new entry. A slot's polarity says whether low or high is better, or that it must stay exact.

    LOAD    target = data[b + the row's value in column a]
    ADD     target = a + b + c          SCALE   target = a * b
    MAX     target = max(a, b)          MIN     target = min(a, b)
    SELECT  target = b if a else c      RATIO   target = floor(a * b / c)
    STEP    target = the label of a, from c cuts and then the labels at data[b]
    CHECK   drop the entry unless a <= b
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.variantry.solver.kernel.trees.program import Routine, Step

Instruction = Sequence[int]
"""A step's code, its target, and a, b and c."""

if TYPE_CHECKING:
    Code: Any
    Polarity: Any


class Program:
    def __init__(self) -> None:
        # Node 0 of a tree is a stand-in, whose routine is empty.
        self.routines.resize(1)

    def add_data(self, numbers: Sequence[int]) -> int:
        """Return the place in `data` at which the numbers start."""
        start = self.data.size()
        for number in numbers:
            self.data.push_back(number)
        return start

    def add_routine(
        self,
        constants: Sequence[int],
        children_at: tuple[int, int],
        row_steps: Sequence[Instruction],
        pair_steps: Sequence[Instruction],
        outputs: Sequence[int],
        polarities: Sequence[int],
    ) -> None:
        """`row_steps` read no slot, so they run once for all the entries of a row."""
        self.routines.resize(self.routines.size() + 1)
        routine: cython.pointer[Routine] = cython.address(self.routines.back())
        routine.constants = constants
        routine.left_at, routine.right_at = children_at
        routine.outputs = outputs
        routine.polarities = polarities
        for code, target, a, b, c in row_steps:
            routine.row_steps.push_back(Step(code, target, a, b, c))
        for code, target, a, b, c in pair_steps:
            routine.pair_steps.push_back(Step(code, target, a, b, c))
