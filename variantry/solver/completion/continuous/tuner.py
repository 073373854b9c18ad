"""Fix the real choices of a configuration at their best.

The outer search has guessed which way each comparison goes, so what is left is one smooth piece.
`Descent` proposes points in floating point, and the engine checks each exactly. A failure makes the
search inconclusive, unless bisection proves that there is no point.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from variantry.solver.cache import LruCache
from variantry.solver.completion.continuous.descent import Descent, direction_of
from variantry.solver.completion.continuous.program import (
    Array,
    Program,
    float_program_of,
    limits_of,
)
from variantry.solver.kernel.core.engine import Completer, Engine, Heritage
from variantry.solver.network import constraints as net
from variantry.solver.network.cone import Cone
from variantry.solver.network.halving import is_refuted

_ROUND = 10**6
"""In steps of a real choice: it then has about seven digits."""
_NEARLY_ROUND = _ROUND / 100
"""In steps. A point this near a round one is taken to be that one, missed by numerical error."""
_SAME_MERIT = 1e-10
"""A round point is also preferred if it is worse by no more than this."""
_BISECTIONS = 200
"""The boxes to try before giving up on a proof that there is no point."""
_SCHEDULES = 3
"""The most turns of tuning and scheduling, since each can change what is best for the other."""
_THOROUGH_STARTS = 4
"""The basins that a final answer tries. Evolution tunes many configurations, and tries one."""
_KEPT_POINTS = 50_000
"""How many configurations' points are remembered. It only bounds memory."""
_KEPT_OPTIMA = 24
"""Recent optima are sampled too, since similar configurations tend to have similar ones."""

# A gain is what SciPy took off the best sample. Once there are enough recent gains to go by, a
# configuration is hopeless if even their largest, with a margin, would not beat the record.
_KEPT_GAINS = 30
_ENOUGH_GAINS = 8
_GAIN_MARGIN = 1.5

_MARGINS_PER_JOB = 4
"""Rounded times within this many of the shop's margins, for each job, count as the same moment."""

Links = dict[int, net.Definition]
"""For some slots, a definition that ties each to the end of another job."""


class Tuner:
    """A completer's function. The `heritage`'s seed picks the trade-off between the objectives.

    Where durations depend on real choices, it runs the `scheduler` too, in turns with SciPy.
    """

    def __init__(
        self,
        cone: Cone,
        objectives: Sequence[int],
        scheduler: Completer | None,
        heritage: Heritage,
        thorough: bool,
    ) -> None:
        network = cone.network
        self._shop = network.shop if scheduler else None
        self._scheduler = scheduler
        self._heritage = heritage
        self._thorough = thorough
        self._reals = [var for var in network.reals if var in cone.planned]
        # Follow the real choices forwards, as far as the comparisons, which become limits.
        moved = {*self._reals, *(self._shop.slots if self._shop else ())}
        self._definitions: dict[int, net.Definition] = {}
        self._comparisons: list[net.StepFunction] = []
        for each in cone.definitions:
            if isinstance(each, net.StepFunction) and each.inputs[0] in moved:
                self._comparisons.append(each)
            elif not moved.isdisjoint(each.inputs):
                self._definitions[each.result] = each
                moved.add(each.result)
        self._objectives = [var for var in objectives if var in moved]
        inputs = {var for each in self._definitions.values() for var in each.inputs}
        if self._shop:
            inputs.update(self._shop.variables)
        self._inputs = sorted(inputs - moved)
        """What the finite choices tell the program. Where these agree, so does the point."""
        self._known = LruCache(_KEPT_POINTS)
        self._smooth = _smooth_ratios(network, self._definitions)
        self._steps = float_program_of(self._definitions, self._smooth)
        self._optima: deque[list[int]] = deque(maxlen=_KEPT_OPTIMA)
        self._record = math.inf
        """The least first objective that refining has reached."""
        self._sampled = math.inf
        """That of the sample now being refined, if there is one."""
        self._gains: deque[float] = deque(maxlen=_KEPT_GAINS)

    def __call__(self, engine: Engine) -> bool:
        store = engine.store
        direction = direction_of(self._heritage.seed, len(self._objectives))
        labels = tuple(store.mask(each.result) for each in self._comparisons)
        box = tuple(map(store.bounds, self._reals))
        key = tuple(store.lows(self._inputs)), labels, box, direction
        point = self._known.get(key, lambda: self._best(engine, direction), engine.budget)
        if point is not None and self._holds(engine, point):
            return True
        refuted = self._thorough and point is None and is_refuted(engine, self._reals, _BISECTIONS)
        if not refuted:
            engine.inconclusive = True
        return False

    def _best(self, engine: Engine, direction: float) -> list[int] | None:
        """The best point found. It leaves the engine as it was."""
        links: Links = {}
        found = []
        judge = None
        for _ in range(_SCHEDULES if self._shop else 1):
            mark = engine.save()
            taken = self._take_first(engine, links, direction)
            if taken is None:
                engine.restore(mark)
                break
            point, descent = taken
            # Each descent has its own scale, so the first one judges all the turns.
            if judge is None:
                judge = descent
            values = np.array(engine.store.lows(self._objectives), dtype=float)
            self._note(point, values)
            merit = judge.merit(judge.scaled(values[:, None]))[0]
            found.append((merit, point))
            earlier, links = links, self._links(engine)
            engine.restore(mark)
            if _scopes(links) == _scopes(earlier):
                break
        return min(found)[1] if found else None

    def _take_first(
        self, engine: Engine, links: Links, direction: float
    ) -> tuple[list[int], Descent] | None:
        """Fix the engine at the first proposed point that it accepts."""
        for point, descent in self._points(engine, links, direction):
            if self._holds(engine, point):
                return point, descent
        return None

    def _worth_refining(self, sampled: float) -> bool:
        """While evolving, SciPy is spared a configuration that no recent gain would make best."""
        hopeless = (
            len(self._gains) >= _ENOUGH_GAINS
            and sampled - _GAIN_MARGIN * max(self._gains) > self._record
        )
        if hopeless and not self._thorough and len(self._objectives) == 1:
            return False
        self._sampled = sampled
        return True

    def _note(self, point: list[int], values: Array) -> None:
        """Remember what refining gained, and the point as a hint for later configurations."""
        if self._sampled < math.inf:
            self._gains.append(self._sampled - values[0])
            self._record, self._sampled = min(self._record, values[0]), math.inf
        if point not in self._optima:
            self._optima.append(point)

    def _points(
        self, engine: Engine, links: Links, direction: float
    ) -> Iterator[tuple[list[int], Descent]]:
        """Right at the limits first, which only a strict comparison refuses. Round ones first."""
        steps = float_program_of(self._definitions | links, self._smooth) if links else self._steps
        hints = np.array(self._optima, dtype=float).reshape(-1, len(self._reals))
        starts = _THOROUGH_STARTS if self._thorough else 1
        attempts = [False, True] if self._comparisons else [False]
        for strict in attempts:
            limits = [
                limit
                for comparison in self._comparisons
                for limit in limits_of(comparison, engine.store, strict)
            ]
            outputs = [*self._objectives, *(limit.var for limit in limits)]
            program = Program(steps, self._reals, outputs, engine.store)
            near = np.clip((hints - program.low) / program.span, 0, 1)
            descent = Descent(program, len(self._objectives), limits, direction, near)
            last_resort = strict == attempts[-1]
            for point in descent.candidates(starts, last_resort, self._worth_refining):
                for whole in _in_steps(point, program, descent):
                    yield whole, descent

    def _holds(self, engine: Engine, point: list[int]) -> bool:
        """Fix the engine at the point, or else leave it as it is."""
        mark = engine.save()
        holds = (
            engine.fix(self._reals, point)
            and (self._scheduler is None or self._scheduler.apply(engine))
            and (engine.verifier is None or engine.verifier(engine.store))
        )
        if not holds:
            engine.restore(mark)
        return bool(holds)

    def _links(self, engine: Engine) -> Links:
        """Tie each job that waits for a pool to the end that it waits for."""
        links: Links = {}
        if self._shop is None:
            return links
        jobs = self._shop.jobs
        times = {job: engine.store.lows((job.ready, job.start, job.end)) for job in jobs}
        near = _MARGINS_PER_JOB * len(jobs) * self._shop.margin
        for job, (ready, start, _) in times.items():
            if job.slot is None or start <= ready + near:
                continue
            for other, (_, other_start, other_end) in times.items():
                if other_start < start - near and abs(other_end - start) <= near:
                    links[job.slot] = net.Linear(job.slot, (other.end,), weights=(1,), constant=0)
                    break
        return links


def _smooth_ratios(network: net.Network, definitions: Mapping[int, net.Definition]) -> set[int]:
    """The products, and the quotients that only the network rounds. The rest are a `floor`."""
    return {
        var
        for var, each in definitions.items()
        if isinstance(each, net.Ratio)
        and (var in network.rounded or network.variables[each.inputs[2]].high == 1)
    }


def _scopes(links: Links) -> list[tuple[int, ...]]:
    return [link.scope for link in links.values()]


def _in_steps(point: Array, program: Program, descent: Descent) -> Iterator[list[int]]:
    """The point in whole steps of each choice. A round one comes first, if it is as good."""
    exact = np.rint(program.low + point * program.span)
    neat = np.rint(exact / _ROUND) * _ROUND
    both = (np.array([neat, exact]) - program.low) / program.span
    (neat_merit, exact_merit), (neat_outside, exact_outside) = descent.judge(both)
    close = np.abs(neat - exact).max() < _NEARLY_ROUND
    as_good = neat_merit <= exact_merit + _SAME_MERIT and neat_outside <= exact_outside
    if close or as_good:
        yield list(map(int, neat))
    yield list(map(int, exact))
