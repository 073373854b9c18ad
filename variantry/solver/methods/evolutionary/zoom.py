"""The first stage of `cfb-ea+` (Pitiot et al., 2020, sections 2.5 and 3.3).

It evolves until each of a few areas of the front has held enough individuals for a second stage
to go on from there.
"""

from collections.abc import Sequence
from operator import le

from variantry.solver.methods.evolutionary.cfb_ea import Evolution
from variantry.solver.task import Task

_SHARE = 0.25
"""The part of the front's points that an area holds."""
_ENOUGH = 0.6
"""The individuals that an area needs, as a part of the archive's size."""
_PATIENCE = 30

Point = Sequence[float]


def areas_of(front: Sequence[Point]) -> list[dict[int, int]]:
    """The best quarter in each criterion, then the central quarter.

    An area gives, for each criterion that it limits, the point of the front that sets the limit.
    """
    criteria, size = range(len(front[0])), max(1, round(_SHARE * len(front)))
    rankings = [sorted(range(len(front)), key=lambda i: front[i][axis]) for axis in criteria]
    ranks = [{point: rank for rank, point in enumerate(ranking)} for ranking in rankings]
    central = sorted(range(len(front)), key=lambda i: max(rank[i] for rank in ranks))[:size]
    balanced = {axis: max(central, key=ranks[axis].__getitem__) for axis in criteria}
    return [*({axis: rankings[axis][size - 1]} for axis in criteria), balanced]


def survey(task: Task) -> Evolution:
    evolution = Evolution(task)
    history: list[tuple[int, ...]] = []

    def enough() -> bool:
        history.extend(evolution.children.front())
        if not (front := task.archive.front()):
            return False
        needed = _ENOUGH * task.settings.archive
        for area in areas_of(front):
            limits = [
                front[area[i]][i] if i in area else float("inf") for i in range(len(front[0]))
            ]
            if sum(all(map(le, point, limits)) for point in history) < needed:
                return evolution.stagnant(_PATIENCE)
        return True

    evolution.run(enough)
    return evolution
