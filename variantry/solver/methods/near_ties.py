"""Rounding can make the better of two solutions look the worse. Both are kept for the evaluator.

A solution is dropped only if another beats it by twice the rounding error in every objective,
since each of the two may be off by that error. What is kept therefore includes the exact front.
"""

from collections.abc import Collection, Sequence

from variantry.solver.kernel.core.store import Store
from variantry.solver.network.constraints import Network
from variantry.solver.task import Task

_Entry = tuple[list[int], list[int]]
"""A solution's point and its genes."""


class NearTies:
    """Adds to the task's archive, and keeps each solution that no other surely covers."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._entries: dict[tuple[int, ...], _Entry] = {}
        network = task.problem.network
        pairs = zip(task.objectives, task.errors, strict=False)
        rounded = [var for var, error in pairs if error]
        inputs = boundary(network, network.downstream(network.rounded), rounded)
        self._identity = [*task.objectives, *inputs] if rounded else []
        """Solutions that agree on these have the same exact point, so one of them is enough."""

    def add(self, store: Store) -> None:
        task = self._task
        task.archive.add(store)
        point = store.lows(task.objectives)
        if self._identity and not self._is_covered(point):
            entry = point, store.lows(task.problem.network.decisions)
            self._entries.setdefault(tuple(store.lows(self._identity)), entry)

    def solutions(self) -> list[list[int]]:
        near = [genes for point, genes in self._entries.values() if not self._is_covered(point)]
        return [*self._task.solutions(), *near]

    def _is_covered(self, point: Sequence[int]) -> bool:
        limits = [value - 2 * error for value, error in zip(point, self._task.errors, strict=True)]
        return any(
            all(value <= limit for value, limit in zip(other, limits, strict=True))
            for other in self._task.archive.front()
        )


def boundary(network: Network, rough: set[int], roots: Collection[int] | None) -> list[int]:
    """The exact variables that determine the `roots`, which are among the `rough` ones.

    With no `roots`: those that determine any rough variable, or share a rule with one.
    """
    wanted = set(rough if roots is None else roots)
    if not wanted:
        return []
    found: set[int] = set()
    for constraint in reversed(network.constraints):
        # A constraint determines the last variable of its scope, but is a rule about any.
        heeded = constraint.scope if roots is None else constraint.scope[-1:]
        if not wanted.isdisjoint(heeded):
            wanted.update(rough.intersection(constraint.inputs))
            found.update(constraint.scope)
    return sorted(found - rough)
