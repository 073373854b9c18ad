"""Solve independent pieces apart, and equal pieces once.

With the other pieces held as in a known solution, a piece's front shows what it can add to each
objective. The whole front is the undominated sums of one point from each piece.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.network.pieces import pieces_of
from variantry.solver.task import Outcome, Task

_DOMINANT_SHARE = 0.6
"""A piece with this share of the choices is about as hard as the whole."""
_FEW_CHOICES = 2
"""Pieces this small are solved together, since setting a method up costs more than they do."""

Point = Sequence[int]
Option = tuple[Point, Sequence[int]]
"""What some values of a piece's decisions add to the known solution's point, and those values."""


def by_pieces(task: Task, solve: Callable[[Task], Outcome]) -> Outcome:
    """The archive must hold a solution. Raises `DeclinedError` if there is only one piece."""
    problem = task.problem
    if not (task.objectives and task.archive and problem.network.exact):
        raise DeclinedError("it has no solution to start from", "")
    pieces = pieces_of(problem.cone(task.objectives), task.engine.store, task.objectives)
    large = [piece for piece in pieces if len(piece) > _FEW_CHOICES]
    choices = sum(map(len, pieces))
    if len(large) < 2 or max(map(len, large)) > _DOMINANT_SHARE * choices:
        raise DeclinedError("it has no independent pieces", "")
    rest = [var for piece in pieces if len(piece) <= _FEW_CHOICES for var in piece]
    return _Pieces(task, [*large, rest] if rest else large, solve).run()


class _Pieces:
    def __init__(
        self, task: Task, pieces: list[list[int]], solve: Callable[[Task], Outcome]
    ) -> None:
        self._task, self._pieces, self._solve = task, pieces, solve
        self._place = {var: place for place, var in enumerate(task.problem.network.decisions)}
        self._point, self._genes = task.archive.front()[0], task.archive.solution(0)
        self._solved: dict[Hashable, list[Sequence[int]]] = {}
        self._twins: dict[int, Hashable] = {}
        """For each decision of an interchangeable instance: its group, and its place in it."""
        for group in task.symmetry.groups if task.symmetry else ():
            if task.engine.store.count(group.count) == 1:
                for member in group.members:
                    self._twins.update({v: (group, at) for at, v in enumerate(member.decisions)})
        self._outcome = Outcome("elimination", True)

    def run(self) -> Outcome:
        task = self._task
        whole = task.empty_archive()
        whole.offer(self._point, self._genes)
        try:
            self._add_pieces(task.engine.copy(task.budget), self._pieces, [whole])
        except OutOfTimeError:
            return replace(self._outcome, proved=False)
        return self._outcome

    def _add_pieces(self, engine: Engine, pieces: list[list[int]], sums: list[Archive]) -> None:
        """Halving the pieces fixes each one log n times, rather than once for every other."""
        if len(pieces) == 1:
            sums[0] = self._combined(sums[0], pieces[0], self._options(engine, pieces[0]))
            self._task.archive.merge(sums[0])
            self._task.report()
            return
        early, late = pieces[: len(pieces) // 2], pieces[len(pieces) // 2 :]
        for left_open, held in ((early, late), (late, early)):
            mark, variables = engine.save(), [var for piece in held for var in piece]
            if not engine.fix(variables, [self._genes[self._place[var]] for var in variables]):
                raise OutOfTimeError
            self._add_pieces(engine, left_open, sums)
            engine.restore(mark)

    def _options(self, engine: Engine, piece: list[int]) -> list[Option]:
        task = self._task
        if all(engine.store.count(var) == 1 for var in task.objectives):
            return []
        key = tuple(self._twins.get(var, var) for var in piece)
        if key not in self._solved:
            self._solved[key] = self._front_of(engine, piece)
        options: list[Option] = []
        for values in self._solved[key]:
            mark = engine.save()
            if not (engine.fix(piece, values) and task.problem.replay(engine, ())):
                raise OutOfTimeError
            point = engine.store.lows(task.objectives)
            options.append(([a - b for a, b in zip(point, self._point, strict=True)], values))
            engine.restore(mark)
        return options

    def _front_of(self, engine: Engine, piece: list[int]) -> list[Sequence[int]]:
        task = self._task
        symmetry = task.symmetry
        if symmetry:
            held = (var for other in self._pieces if other is not piece for var in other)
            symmetry = symmetry.without_variables(held)
        archive = task.empty_archive()
        archive.offer(self._point, self._genes)
        own = replace(task, engine=engine, archive=archive, report=lambda: None, symmetry=symmetry)
        outcome = self._solve(own)
        self._outcome = Outcome(outcome.method, outcome.proved and self._outcome.proved)
        return [[genes[self._place[var]] for var in piece] for genes in own.solutions()]

    def _combined(self, sums: Archive, piece: list[int], options: list[Option]) -> Archive:
        if not options:
            return sums
        combined = self._task.empty_archive()
        for index, point in enumerate(sums.front()):
            if self._task.budget.expired:
                raise OutOfTimeError
            genes = sums.solution(index)
            for gain, values in options:
                for var, value in zip(piece, values, strict=True):
                    genes[self._place[var]] = value
                combined.offer([a + b for a, b in zip(point, gain, strict=True)], genes)
        return combined
