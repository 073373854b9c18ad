"""Minimise a program under its limits: samples find the basins, and SLSQP their floors."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice, product

import numpy as np

from variantry.quiet import quietly
from variantry.solver.completion.continuous.program import Array, Limit, Program

DIRECTIONS = 21
"""How many trade-offs are sought for a configuration, where its criteria conflict."""
_SAMPLES = 96
_STEP = 1e-6
_FEASIBLE = 1e-7
_APART = 0.25
_PARALLEL = 1e-6
"""A gradient that leaves the span of others by less than this share is taken to lie in it."""
_NEWTON_STEPS = 12
_SLIDES = 3


@cache
def _samples(size: int) -> Array:
    """The centre first, then corners, and then the same scatter every time."""
    corners = list(islice(product((0.0, 1.0), repeat=size), 16))
    return np.vstack([[0.5] * size, corners, np.random.default_rng(0).random((_SAMPLES, size))])


def _reference(count: int, direction: int) -> Array:
    """The point that the scaled objectives are pushed towards. The first favour one each."""
    if direction < count:
        return np.where(np.arange(count) == direction, 0.0, 1e3)
    if count == 2:
        return np.array([direction - 1, DIRECTIONS - direction]) / (DIRECTIONS - 1)
    return np.random.default_rng(direction).dirichlet(np.ones(count))


class Descent:
    """The program's outputs are `count` objectives, and then the variable of each limit.

    `hints` are points to sample as well.
    """

    def __init__(
        self, program: Program, count: int, limits: Sequence[Limit], direction: int, hints: Array
    ) -> None:
        self._program, self._count = program, count
        self._equal = np.array([limit.sign == 0 for limit in limits], dtype=bool)
        self._points = np.vstack([_samples(len(program.low)), hints])
        values = program(self._points)
        spreads = np.maximum(np.ptp(values, axis=1), 1 + 1e-12 * np.abs(values[:, 0]))
        self._zero = np.array([*values[:count].min(axis=1), *(each.bound for each in limits)])
        self._scale = np.array([1] * count + [each.sign or 1 for each in limits]) / spreads
        self._reference = _reference(count, direction % DIRECTIONS)
        self._merits, self._outside = self._judged(values)
        self._last: tuple[bytes, Array, Array] = b"", None, None

    def scaled(self, values: Array) -> Array:
        rows = len(values)
        return (values - self._zero[:rows, None]) * self._scale[:rows, None]

    def merit(self, scaled: Array) -> Array:
        objectives = scaled[: self._count]
        worst = (objectives - self._reference[:, None]).max(axis=0, initial=-1e3)
        return worst + 1e-4 * objectives.sum(axis=0)

    def judge(self, points: Array) -> tuple[Array, Array]:
        """Each point's merit, and how far it is outside the limits."""
        return self._judged(self._program(points))

    def _judged(self, values: Array) -> tuple[Array, Array]:
        scaled = self.scaled(values)
        slack = scaled[self._count :]
        outside = np.where(self._equal[:, None], np.abs(slack), np.maximum(0, -slack))
        return self.merit(scaled), outside.sum(axis=0)

    def candidates(
        self, starts: int, last_resort: bool, worth_refining: Callable[[float], bool]
    ) -> Iterator[Array]:
        """Points that seem to be within the limits, the best first. Samples are a `last_resort`."""
        ranked = np.lexsort((self._merits, self._outside))
        inside = [self._points[place] for place in ranked[:2] if self._outside[place] < 1e-12]
        if inside and not (self._count and worth_refining(self._program(inside[0][None])[0, 0])):
            yield from inside
        origins: list[Array] = []
        for point in self._points[ranked]:
            if all(np.abs(point - other).max() > _APART for other in origins):
                origins.append(point)
            if len(origins) == starts:
                break
        found = np.array([*map(self._slide, origins), *inside * last_resort])
        merits, outside = self.judge(found)
        yield from (found[place] for place in np.argsort(merits) if outside[place] < _FEASIBLE)

    def _local(self, point: Array) -> tuple[Array, Array]:
        """The scaled outputs and their gradients, from one call of the program."""
        if self._last[0] != point.tobytes():
            steps = _STEP * np.eye(len(point))
            scaled = self.scaled(self._program(np.vstack([point, point + steps, point - steps])))
            ahead, behind = np.split(scaled[:, 1:], 2, axis=1)
            self._last = point.tobytes(), scaled[:, 0], (ahead - behind) / (2 * _STEP)
        return self._last[1:]

    def _slide(self, origin: Array) -> Array:
        """SLSQP fails on limits that repeat what equalities say, so it is given none of those.

        Which they are can differ from place to place, so it is asked again where the slide ends.
        """
        point, kept = origin, self._independent(origin)
        for _ in range(_SLIDES):
            point = self._slide_within(point, kept)
            earlier, kept = kept, self._independent(point)
            if np.array_equal(earlier, kept):
                break
        return point

    def _independent(self, point: Array) -> Array:
        """Which limits the equalities before them leave room to move, near this point."""
        if not self._equal.any():
            return np.ones(len(self._equal), dtype=bool)
        slopes = self._local(self._onto_equalities(point))[1][self._count :]
        kept, basis = np.zeros(len(slopes), dtype=bool), np.empty((0, len(point)))
        for row in np.argsort(~self._equal, kind="stable"):
            across = slopes[row] - basis.T @ (basis @ slopes[row])
            kept[row] = np.linalg.norm(across) > _PARALLEL * np.linalg.norm(slopes[row])
            if kept[row] and self._equal[row]:
                basis = np.vstack([basis, across / np.linalg.norm(across)])
        return kept

    def _onto_equalities(self, point: Array) -> Array:
        """Newton's steps towards where they hold: only there need their gradients be dependent."""
        for _ in range(_NEWTON_STEPS):
            misses, slopes = (each[self._count :][self._equal] for each in self._local(point))
            if np.abs(misses).max() < _FEASIBLE * _PARALLEL or not np.isfinite(slopes).all():
                break
            step = np.linalg.lstsq(slopes, np.nan_to_num(misses), rcond=_PARALLEL)[0]
            point = np.clip(point - step, 0, 1)
        return point

    def _slide_within(self, origin: Array, kept: Array) -> Array:
        """A last coordinate bounds every objective's distance from the reference."""
        from scipy.optimize import minimize

        count, size = self._count, len(origin)
        rows = np.arange(count + len(self._equal))
        is_equal = np.concatenate([np.zeros(count, dtype=bool), self._equal])
        signs, level = np.where(rows < count, -1.0, 1.0), (rows < count).astype(float)
        shift = np.concatenate([self._reference, np.zeros(len(self._equal))])

        def goal(x: Array) -> tuple[float, Array]:
            values, slopes = self._local(x[:size])
            gradient = np.append(1e-4 * slopes[:count].sum(axis=0), float(count > 0))
            return x[size] * (count > 0) + 1e-4 * values[:count].sum(), gradient

        def limits(kind: str, chosen: Array) -> dict[str, object]:
            def values(x: Array) -> Array:
                return (signs * self._local(x[:size])[0] + shift + level * x[size])[chosen]

            def slopes(x: Array) -> Array:
                return np.column_stack([signs[:, None] * self._local(x[:size])[1], level])[chosen]

            return {"type": kind, "fun": values, "jac": slopes}

        used = np.concatenate([np.ones(count, dtype=bool), kept])
        kinds = ("ineq", used & ~is_equal), ("eq", used & is_equal)
        height = (self._local(origin)[0][:count] - self._reference).max(initial=-1e3)
        with quietly(), np.errstate(all="ignore"):
            result = minimize(
                goal,
                np.append(origin, height),
                jac=True,
                method="SLSQP",
                bounds=[(0, 1)] * size + [(None, None)],
                constraints=[limits(kind, chosen) for kind, chosen in kinds if chosen.any()],
                options={"ftol": 1e-12, "maxiter": 60},
            )
        return np.clip(np.nan_to_num(result.x[:size]), 0, 1)
