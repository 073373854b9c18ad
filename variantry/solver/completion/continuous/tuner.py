"""Fix the real choices of a configuration at their best.

The outer search has guessed which way each comparison goes, so what is left is one smooth piece.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from variantry.solver.cache import LruCache
from variantry.solver.completion.continuous.descent import DIRECTIONS, Descent
from variantry.solver.completion.continuous.program import Array, Program, limits_of, tape_of
from variantry.solver.kernel.core.engine import Completer, Engine
from variantry.solver.network import constraints as net
from variantry.solver.network.cone import Cone

_ROUND = 10**6
"""In steps of a real choice: it then has about seven digits."""
_BISECTIONS = 200
_SCHEDULES = 3


class Tuner:
    """A completer's function. `engine.random` picks the trade-off between the objectives.

    Where durations depend on real choices, it runs the `scheduler` too, in turns with SciPy.
    """

    def __init__(
        self, cone: Cone, objectives: Sequence[int], scheduler: Completer | None, thorough: bool
    ) -> None:
        network = cone.network
        self._shop = network.shop if scheduler else None
        self._scheduler = scheduler
        self._thorough = thorough
        self._reals = [var for var in network.reals if var in cone.planned]
        moved = {*self._reals, *(self._shop.slots if self._shop else ())}
        self._definitions: dict[int, net.Definition] = {}
        self._bands: list[net.StepFunction] = []
        for each in cone.definitions:
            if isinstance(each, net.StepFunction) and each.inputs[0] in moved:
                self._bands.append(each)
            elif not moved.isdisjoint(each.inputs):
                self._definitions[each.result] = each
                moved.add(each.result)
        self._objectives = [var for var in objectives if var in moved]
        inputs = {var for each in self._definitions.values() for var in each.inputs} - moved
        self._inputs = sorted({*inputs, *(self._shop.variables if self._shop else ())} - moved)
        self._known = LruCache(50_000)
        self._tape = tape_of(self._definitions)
        self._optima: deque[list[int]] = deque(maxlen=24)
        self._record = self._sampled = math.inf
        self._gains: deque[float] = deque(maxlen=30)

    def __call__(self, engine: Engine) -> bool:
        store = engine.store
        direction = engine.random % DIRECTIONS if len(self._objectives) > 1 else 0
        labels = tuple(store.mask(band.result) for band in self._bands)
        box = tuple(map(store.bounds, self._reals))
        key = tuple(store.lows(self._inputs)), labels, box, direction
        point = self._known.get(key, lambda: self._best(engine, direction), engine.budget)
        if point is not None and self._holds(engine, point):
            return True
        if not (self._thorough and point is None and self._refuted(engine)):
            engine.inconclusive = True
        return False

    def _best(self, engine: Engine, direction: int) -> list[int] | None:
        links: dict[int, net.Definition] = {}
        found, judge = [], None
        for _ in range(_SCHEDULES if self._shop else 1):
            mark = engine.save()
            tries = self._points(engine, links, direction)
            if taken := next((each for each in tries if self._holds(engine, each[0])), None):
                judge = judge or taken[1]
                values = np.array(engine.store.lows(self._objectives), dtype=float)
                self._note(taken[0], values)
                found.append((judge.merit(judge.scaled(values[:, None]))[0], taken[0]))
                links, earlier = self._links(engine), links
            engine.restore(mark)
            if not taken or [e.scope for e in links.values()] == [
                e.scope for e in earlier.values()
            ]:
                break
        return min(found)[1] if found else None

    def _worth_refining(self, sampled: float) -> bool:
        """While evolving, SciPy is spared a configuration that no recent gain would make best."""
        hopeless = len(self._gains) >= 8 and sampled - 1.5 * max(self._gains) > self._record
        if hopeless and not self._thorough and len(self._objectives) == 1:
            return False
        self._sampled = sampled
        return True

    def _note(self, point: list[int], values: Array) -> None:
        if self._sampled < math.inf:
            self._gains.append(self._sampled - values[0])
            self._record, self._sampled = min(self._record, values[0]), math.inf
        if point not in self._optima:
            self._optima.append(point)

    def _points(
        self, engine: Engine, links: dict[int, net.Definition], direction: int
    ) -> Iterator[tuple[list[int], Descent]]:
        """Right at the limits first, which only a strict comparison refuses. Round ones first."""
        tape = tape_of(self._definitions | links) if links else self._tape
        hints = np.array(self._optima, dtype=float).reshape(-1, len(self._reals))
        for strict in (False, True) if self._bands else (False,):
            limits = [
                each for band in self._bands for each in limits_of(band, engine.store, strict)
            ]
            outputs = [*self._objectives, *(limit.var for limit in limits)]
            program = Program(tape, self._reals, outputs, engine.store)
            near = np.clip((hints - program.low) / program.span, 0, 1)
            descent = Descent(program, len(self._objectives), limits, direction, near)
            for point in descent.candidates(
                4 if self._thorough else 1, strict or not self._bands, self._worth_refining
            ):
                exact = np.rint(program.low + point * program.span)
                neat = np.rint(exact / _ROUND) * _ROUND
                both = (np.array([neat, exact]) - program.low) / program.span
                merits, outside = descent.judge(both)
                close = np.abs(neat - exact).max() < _ROUND / 100
                if close or (merits[0] <= merits[1] + 1e-10 and outside[0] <= outside[1]):
                    yield list(map(int, neat)), descent
                yield list(map(int, exact)), descent

    def _holds(self, engine: Engine, point: list[int]) -> bool:
        """Fix the engine at the point, or else leave it as it is."""
        mark = engine.save()
        holds = engine.fix(self._reals, point)
        holds = holds and (self._scheduler is None or self._scheduler.apply(engine))
        if not (holds and (engine.verifier is None or engine.verifier(engine.store))):
            engine.restore(mark)
            return False
        return True

    def _links(self, engine: Engine) -> dict[int, net.Definition]:
        """Tie each job that waits for a pool to the end that it waits for."""
        links: dict[int, net.Definition] = {}
        jobs = self._shop.jobs if self._shop else ()
        times = {job: engine.store.lows((job.ready, job.start, job.end)) for job in jobs}
        near = 4 * len(jobs) * (self._shop.margin if self._shop else 0)
        for job, (ready, start, _) in times.items():
            waited = (
                j
                for j, (_, s, end) in times.items()
                if s < start - near and abs(end - start) <= near
            )
            if job.slot is not None and start > ready + near and (other := next(waited, None)):
                links[job.slot] = net.Linear(job.slot, (other.end,), (1,), 0)
        return links

    def _refuted(self, engine: Engine) -> bool:
        """Whether halving the box soon leaves nothing that filtering allows."""
        store, root = engine.store, engine.save()
        sizes = {var: store.count(var) for var in self._reals}
        pending = [(root, self._reals[0], store.bounds(self._reals[0]))]
        for _ in range(_BISECTIONS):
            mark, var, bounds = pending.pop()
            engine.restore(mark)
            if engine.bound(var, *bounds) and engine.propagate():
                var = max(sizes, key=lambda each: (store.count(each) - 1) / sizes[each])
                (low, high), mark = store.bounds(var), engine.save()
                middle = (low + high) // 2
                pending += [(mark, var, (middle + 1, high)), (mark, var, (low, middle))]
            if not pending:
                break
        engine.restore(root)
        return not pending and not engine.interrupted
