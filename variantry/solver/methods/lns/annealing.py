"""Good solutions by simulated annealing, for any task about choices alone.

Each run starts from a solution of the front, and has an aim of its own. A pass has a run for each
criterion alone, and then some for the inside of the front: for a random weighted sum, or
for one criterion with the others held. The latter reaches the dents, which no weights favour.
Passes grow longer, so a short budget gets a rough front and a long one gets slow cooling. No
temperature suits every model, so they vary too.

The engine replays each solution before the archive takes it, so local search is never trusted.
"""

import random
from operator import mul
from typing import NamedTuple

from variantry.solver.errors import DeclinedError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.evolution.annealer import Annealer
from variantry.solver.kernel.evolution.moves import Moves
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.methods.lns.wiring import Wiring
from variantry.solver.task import Task

_FIRST_MOVES_PER_GENE = 25
_MOST_MOVES_PER_GENE = 20_000
"""The length of the first runs, which are little more than a descent, and of the longest."""
_GROWTH = 4
"""Each pass is this much longer than the last, so three quarters of the time go to the longest."""
_INNER_RUNS = 2
"""For each criterion beyond the first, a pass has so many."""
_SAMPLES = 100
"""The moves that measure how much each criterion typically changes. That is the unit of energy."""
_HEATS = (0.25, 0.12, 0.08, 0.05)
"""A run starts at one of these temperatures: hot enough to forget its start, or only to mend it."""
_COOLING = 10
"""It ends this many times colder."""
_SOFTNESSES = (0.3, 0.2, 0.05)
"""The share of a typical step over which a maximum is smoothed."""
_TIE_BREAK = 0.02
"""The weight of the other criteria in a run for one."""
_HOLDING = 3.0
"""What it costs to worsen a held criterion by a typical change."""
_HELD_SHARE = 0.35
"""Of the inner runs, those for one criterion with the others held."""
_WIDEST_RATIO = 10.0
"""Between the weights of two criteria in an inner run. Beyond it lie the ends of the front."""
_WALKING_SHARE = 0.85
"""Of the time that is left. The rest is for replaying what the walk has found."""
_PATIENCE = 2
"""The front is stagnant after this many passes without gain."""


class _Aim(NamedTuple):
    """`shares` weighs the criteria. `start` is the place of a solution in the archive."""

    shares: list[float]
    start: int
    holds_others: bool = False


class Annealing:
    """Raises `DeclinedError` if nothing can be changed, and `OutOfTimeError`."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._random = random.Random(task.settings.seed)
        wiring = Wiring.of_task(task)
        families = wiring.families()
        if not families:
            raise DeclinedError("every choice is fixed", "use another method")
        moves = Moves(wiring.circuit, task.engine.store, families, self._random.getrandbits(64))
        self._annealer = Annealer(wiring.circuit, moves, task.archive, wiring.maxima)
        self._engine = task.searcher()
        self._genes = sum(map(len, families))
        self._moves_per_gene = _FIRST_MOVES_PER_GENE
        self._ends = max(1, len(task.objectives))
        self._runs_per_pass = self._ends + _INNER_RUNS * (self._ends - 1)
        self._runs = 0
        self._settled_ends: set[int] = set()
        """The criteria whose latest run did not better them."""
        self._fruitless_runs = 0

    def run_until_stagnant(self, budget: Budget) -> None:
        while self._fruitless_runs < _PATIENCE * self._runs_per_pass and not budget.expired:
            self.run(budget)

    def resume(self, budget: Budget) -> None:
        """Go on, even if it was stagnant: the runs have grown longer since."""
        self._fruitless_runs = min(self._fruitless_runs, (_PATIENCE - 1) * self._runs_per_pass)
        if self._task.objectives:
            self.run_until_stagnant(budget)
        while not (self._task.archive or budget.expired):
            self.run(budget)

    def run(self, budget: Budget) -> None:
        """One run. It cools faster if the budget would cut it short."""
        task, annealer = self._task, self._annealer
        front = task.archive.front()
        turn = self._runs % self._runs_per_pass
        aim = self._aim(front, turn)
        start = task.archive.solution(aim.start) if front else self._any_genes()
        annealer.start_from(start, self._random.choice(_SOFTNESSES))
        changes = annealer.typical_changes(_SAMPLES, budget)
        weights, excess_weights = _weights(aim, changes)
        heat = self._random.choice(_HEATS)
        # Each end of the front gets its run, however short the budget.
        waiting = max(1, self._ends - turn)
        found = annealer.run(
            weights,
            excess_weights,
            aim.shares,
            (heat, heat / _COOLING),
            self._length(turn),
            budget.share(_WALKING_SHARE * budget.remaining / waiting),
        )
        before = task.archive.improvements
        self._replay(found)
        if front and turn < len(task.objectives):
            self._note_end(turn, front)
        self._runs += 1
        has_gained = task.archive.improvements > before
        self._fruitless_runs = 0 if has_gained else self._fruitless_runs + 1
        if self._runs % self._runs_per_pass == 0:
            self._moves_per_gene = min(_MOST_MOVES_PER_GENE, self._moves_per_gene * _GROWTH)
        task.report()

    def _length(self, turn: int) -> int:
        """Most goes to the ends that still move: the inner runs start from what those find."""
        moves = self._moves_per_gene * self._genes
        if turn >= self._ends:
            return moves // 2
        return moves // _GROWTH if turn in self._settled_ends and self._ends > 1 else moves

    def _note_end(self, axis: int, before: list[tuple[int, ...]]) -> None:
        best = min(point[axis] for point in self._task.archive.front())
        if best < min(point[axis] for point in before):
            self._settled_ends.discard(axis)
        else:
            self._settled_ends.add(axis)

    def _aim(self, front: list[tuple[int, ...]], turn: int) -> _Aim:
        count = len(self._task.objectives)
        if not front or not count:
            return _Aim([_TIE_BREAK] * count, 0)
        places = range(len(front))
        axis = turn if turn < count else self._random.randrange(count)
        alone = [1.0 if other == axis else _TIE_BREAK for other in range(count)]
        if turn < count:
            return _Aim(alone, min(places, key=lambda place: front[place][axis]))
        if self._random.random() < _HELD_SHARE:
            return _Aim(alone, self._random.choice(places), holds_others=True)
        shares = [_WIDEST_RATIO ** self._random.random() for _ in range(count)]
        weights = [share / (span or 1) for share, span in zip(shares, _spans(front), strict=True)]
        best = min(places, key=lambda place: sum(map(mul, weights, front[place])))
        return _Aim([share / max(shares) for share in shares], best)

    def _any_genes(self) -> list[int]:
        """Values that may break rules, for want of a solution."""
        store, network = self._task.engine.store, self._task.problem.network
        return [
            self._random.choice(store.values(var))
            if network.variables[var].finite
            else self._random.randint(*store.bounds(var))
            for var in network.decisions
        ]

    def _replay(self, found: Archive) -> None:
        """The latest come first, since they are the best should time run out."""
        task, engine = self._task, self._engine
        network = task.problem.network
        for place in reversed(range(len(found))):
            if task.budget.expired:
                return
            mark = engine.save()
            fixed = engine.fix(network.decisions, found.solution(place))
            if fixed and Search(engine, network.free).solve():
                task.archive.add(engine.store)
            engine.restore(mark)
            # One run can add hundreds of points, and time must be kept back to check them.
            task.report()


def _spans(front: list[tuple[int, ...]]) -> list[int]:
    return [max(column) - min(column) for column in zip(*front, strict=True)]


def _weights(aim: _Aim, changes: list[float]) -> tuple[list[float], list[float]]:
    """Those of the objectives, under which a typical move costs about 1, and of their excess."""
    weights = [share / change for share, change in zip(aim.shares, changes, strict=True)]
    excess_weights = [
        _HOLDING / change if aim.holds_others and share < 1 else 0.0
        for share, change in zip(aim.shares, changes, strict=True)
    ]
    return weights, excess_weights
