"""The register steps of one node of a join tree. `kernel/trees/program.py` lists their codes.

A node runs its routine for each of its rows and each pair of its children's entries. A step that
reads no child is the same for all those pairs, so it runs only once for the row.
"""

from collections.abc import Iterable, Sequence

from variantry.solver.kernel.trees.program import Code, Program

ZERO = 0
"""The register that always holds zero."""
_OPERANDS = 3
"""Every step has this many. Those that its code does not use are zero."""


class Routine:
    """Each register is written once. `ZERO` comes first, and then the children's slots."""

    def __init__(self, left_slots: int, right_slots: int) -> None:
        self.left = range(1, 1 + left_slots)
        self.right = range(self.left.stop, self.left.stop + right_slots)
        self._initial = [0] * self.right.stop
        """What each register holds before the first step."""
        self._varying = {*self.left, *self.right}
        """The registers that depend on a child's entry."""
        self._row_steps: list[tuple[int, ...]] = []
        self._pair_steps: list[tuple[int, ...]] = []

    def constant(self, value: int) -> int:
        """A register that holds the value."""
        if value == 0:
            return ZERO
        self._initial.append(value)
        return len(self._initial) - 1

    def emit(self, code: int, reads: Sequence[int], *immediates: int) -> int:
        """Add a step that reads these registers. Return the one that it writes."""
        target = len(self._initial)
        self._initial.append(0)
        unused = [0] * (_OPERANDS - len(reads) - len(immediates))
        step = (code, target, *reads, *immediates, *unused)
        if self._varying.isdisjoint(reads):
            self._row_steps.append(step)
        else:
            self._varying.add(target)
            self._pair_steps.append(step)
        return target

    def add(self, registers: Sequence[int]) -> int:
        # What is the same for the whole row comes first, and is added only once.
        steady = [each for each in registers if each != ZERO and each not in self._varying]
        varying = [each for each in registers if each in self._varying]
        terms = self._added_up(self._added_up(steady) + varying)
        return terms[0] if terms else ZERO

    def _added_up(self, terms: list[int]) -> list[int]:
        """Replace the terms by their sum, if there are any."""
        while len(terms) > 1:
            terms[-_OPERANDS:] = [self.emit(Code.ADD, terms[-_OPERANDS:])]
        return terms

    def largest(self, sums: Iterable[Sequence[int]]) -> int:
        """The maximum of some sums of registers."""
        largest, *others = map(self.add, sums)
        for other in others:
            largest = self.emit(Code.MAX, (largest, other))
        return largest

    def check(self, smaller: int, larger: int) -> None:
        """Drop the entry unless the registers are in this order."""
        self.emit(Code.CHECK, (smaller, larger))

    def add_to(self, program: Program, outputs: Sequence[int], polarities: Sequence[int]) -> None:
        children_at = self.left.start, self.right.start
        program.add_routine(
            self._initial, children_at, self._row_steps, self._pair_steps, outputs, polarities
        )
