"""The first stage of `cfb-ea+` (Pitiot et al., 2020, sections 2.5 and 3.3).

It evolves until each of a few areas of the front has held enough individuals for a second stage
to go on from there.
"""

import math
from collections.abc import Sequence
from operator import le

from variantry.solver.methods.evolutionary.cfb_ea import Evolution
from variantry.solver.task import Task

_SHARE = 0.25
"""The part of the front's points that an area holds."""
_ENOUGH = 0.6
"""The individuals that an area needs, as a part of the archive's size."""
_PATIENCE = 30
"""An area may never fill, so the stage also ends after this many generations without gain."""

Point = Sequence[float]


def areas_of(front: Sequence[Point]) -> list[dict[int, int]]:
    """The best quarter in each criterion, then the central quarter.

    An area gives, for each criterion that it limits, the point of the front that sets the limit.
    """
    criteria, points = range(len(front[0])), range(len(front))
    size = max(1, round(_SHARE * len(front)))
    rankings = [sorted(points, key=lambda point: front[point][axis]) for axis in criteria]
    ranks = [{point: rank for rank, point in enumerate(ranking)} for ranking in rankings]
    extremes = [{axis: rankings[axis][size - 1]} for axis in criteria]
    # The central points are those whose worst rank is best.
    central = sorted(points, key=lambda point: max(rank[point] for rank in ranks))[:size]
    balanced = {axis: max(central, key=ranks[axis].__getitem__) for axis in criteria}
    return [*extremes, balanced]


def survey(task: Task) -> Evolution:
    """Run the first stage. The second goes on from the individuals of what it returns."""
    evolution = Evolution(task)
    history: list[tuple[int, ...]] = []

    def enough() -> bool:
        history.extend(evolution.children.front())
        front = task.archive.front()
        if not front:
            return False
        needed = _ENOUGH * task.settings.archive
        for area in areas_of(front):
            limits = [math.inf] * len(task.objectives)
            for axis, limiting in area.items():
                limits[axis] = front[limiting][axis]
            if sum(all(map(le, point, limits)) for point in history) < needed:
                return evolution.stagnant(_PATIENCE)
        return True

    evolution.run(enough)
    return evolution
