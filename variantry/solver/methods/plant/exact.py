"""`dynamic-programming`: the proved front over products, orders, modes and layouts.

Products are branched on by which stages they have, under a bound that their known stages give.
Each set of stages is searched with a beam that widens until it drops nothing. All products share
the archive, the stages' prices and the layouts, and every round finds better plans for the next.
"""

import math
from contextlib import suppress
from dataclasses import replace

from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from variantry.solver.kernel.plant.lagrangian_bound import LagrangianBound
from variantry.solver.kernel.plant.layouts import Layouts
from variantry.solver.kernel.plant.plan_search import PlanSearch
from variantry.solver.methods.branch_and_bound import branch_and_bound, plain_search
from variantry.solver.methods.elimination import eliminate
from variantry.solver.methods.needs import Need
from variantry.solver.methods.registry import METHODS
from variantry.solver.task import Outcome, Task

NAME = "dynamic-programming"
_FIRST_BEAM = 16
_GROWTH = 8
_NARROW_BEAM = 1024
_MIXTURES = (0.3, 1, 3)
_FEW_COMBINATIONS = 2000

Stages = tuple[int, ...]
Direction = tuple[float, float]


def plan_exactly(task: Task) -> Outcome:
    return _Search(task).run()


class _Search:
    def __init__(self, task: Task) -> None:
        completers, plant = task.completers, task.problem.network.plant
        assert plant is not None
        self._task, self._plant = task, plant
        self._engine = task.searcher(watch_objectives=True)
        self._router = completers.router("bred")
        self._layouts = Layouts(completers.floor)
        self._wanted = [bool(completers.polarities.get(var)) for var in plant.totals]
        self._directions = self._weighings()
        self._prices: dict[Direction, dict[int, float]] = {each: {} for each in self._directions}
        self._bounds: dict[Stages, list[int]] = {}
        self._states = 0
        self._widest = _FIRST_BEAM

    def _weighings(self) -> list[Direction]:
        if self._wanted != [True, True]:
            return [(0.0, 1.0) if self._wanted[1] else (1.0, 0.0)]
        modes = [mode[1:] for stage in self._plant.stages for mode in stage.modes]
        steps = [*modes, *self._plant.floor.changeovers.values()]
        rate = (1 + sum(cost for cost, _ in steps)) / (1 + sum(time for _, time in steps))
        return [(1.0, 0.0), (0.0, 1.0), *((1.0, rate * share) for share in _MIXTURES)]

    def run(self) -> Outcome:
        exists = list(dict.fromkeys(stage.exists for stage in self._plant.stages))
        closed: set[Stages] = set()
        beam, proved = _FIRST_BEAM, False
        with suppress(OutOfTimeError):
            while not proved and beam < _GROWTH * self._widest:
                whole = True
                for _ in cases(self._engine, exists, self._promising):
                    if (stages := self._known_stages()) in closed or self._search(stages, beam):
                        closed.add(stages)
                    else:
                        whole = False
                proved, beam = whole and not self._task.budget.expired, beam * _GROWTH
        return Outcome(NAME, proved, statistics={"states": self._states})

    def _known_stages(self) -> Stages:
        lows = self._engine.store.lows([stage.exists for stage in self._plant.stages])
        return tuple(number for number, exists in enumerate(lows) if exists)

    def _promising(self) -> bool:
        engine, stages = self._engine, self._known_stages()
        if not self._task.archive.has_room(engine.store):
            return False
        if stages not in self._bounds:
            self._bounds[stages] = [self._least_surplus(stages, axis) for axis in (0, 1)]
        for var, least in zip(self._plant.surpluses, self._bounds[stages], strict=True):
            if not engine.bound(var, least, max(least, engine.store.bounds(var)[1])):
                return False
        return engine.propagate() and self._task.archive.has_room(engine.store)

    def _least_surplus(self, stages: Stages, axis: int) -> int:
        if not self._wanted[axis] or not stages:
            return 0
        _, bound = self._outlook(stages, (1.0 - axis, float(axis)), 60)
        modes = (self._plant.stages[stage].modes for stage in stages)
        least = sum(min(mode[1 + axis] for mode in own) for own in modes)
        return max(0, math.ceil(min(bound * (1 - 1e-11), 2.0**61)) - least)

    def _outlook(
        self, stages: Stages, direction: Direction, rounds: int
    ) -> tuple[LagrangianBound, float]:
        outlook, prices = (
            LagrangianBound(self._layouts, stages, *direction),
            self._prices[direction],
        )
        bound = outlook.tune(list(map(prices.get, stages)), rounds)
        # The prices of a product that has no plan grow without limit, and would help no other.
        if bound <= direction[0] * self._most(0) + direction[1] * self._most(1):
            prices.update(zip(stages, outlook.prices, strict=True))
        return outlook, bound

    def _most(self, axis: int) -> int:
        return self._task.problem.network.variables[self._plant.totals[axis]].high

    def _search(self, stages: Stages, beam: int) -> bool:
        """Say whether all that this set of stages has to offer is now in the archive."""
        task, rounds = self._task, 100 if beam <= _NARROW_BEAM else 600
        outlooks = [self._outlook(stages, each, rounds)[0] for each in self._directions]
        search = PlanSearch(self._layouts, stages, outlooks, *self._wanted)
        self._widest = max(_FIRST_BEAM, search.widest(task.settings.memory))
        guides = range(len(outlooks)) if beam <= _NARROW_BEAM else [max(0, len(outlooks) - 2)]
        for guide in guides:
            plans, whole = search.run(self._boxes(), min(beam, self._widest), guide, task.budget)
            for _, _, steps, places in _undominated(plans, self._wanted):
                mark = self._engine.save()
                if self._router.impose(self._engine, steps, places):
                    self._choose_the_rest()
                self._engine.restore(mark)
            task.report()
            if whole:
                break
        self._states += search.expanded
        return whole

    def _boxes(self) -> list[tuple[int, int]]:
        """The most cost and time that a new trade-off can have, for each gap in the front."""
        task, engine = self._task, self._engine
        bounds = list(map(engine.store.bounds, task.objectives))
        corners = (
            LocalUpperBounds(bounds, task.archive).listed() if bounds else [[]] * (not task.archive)
        )
        boxes = set()
        for corner in corners:
            mark, lows = engine.save(), (low for low, _ in bounds)
            if all(map(engine.bound, task.objectives, lows, corner)) and engine.propagate():
                cost, time = (engine.store.bounds(var)[1] for var in self._plant.totals)
                boxes.add((cost, time))
            engine.restore(mark)
        kept: list[tuple[int, int]] = []
        for box in sorted(boxes, reverse=True):
            kept += [box] * (not kept or box[1] > kept[-1][1])
        return kept

    def _choose_the_rest(self) -> None:
        """The choices that do not decide which stages there are."""
        task, engine = self._task, self._engine
        free, store = task.problem.network.free, engine.store
        combinations = math.prod(map(store.count, free))
        if not task.archive.has_room(store):
            return
        if combinations == 1 or not task.objectives:
            if Search(engine, free).solve():
                task.archive.add(store)
            return
        rest = replace(task, engine=engine.copy(task.budget))
        if combinations <= _FEW_COMBINATIONS:
            plain_search(rest)
            return
        try:
            # The plan is fixed by now, so the network no longer relaxes anything.
            METHODS["elimination"].check(rest, settled=Need.PLANT | Need.PLANT_DETAILS)
            eliminate(rest, cautious=True)
        except DeclinedError:
            branch_and_bound(rest)


def _undominated(
    plans: list[tuple[int, int, list[int], list[int]]], wanted: list[bool]
) -> list[tuple[int, int, list[int], list[int]]]:
    if not all(wanted):
        return sorted(plans, key=lambda plan: (plan[1] * wanted[1], plan[0], plan[1]))[:1]
    kept: list[tuple[int, int, list[int], list[int]]] = []
    for plan in sorted(plans):
        kept += [plan] * (not kept or plan[1] < kept[-1][1])
    return kept
