"""`dynamic-programming`: the proved front over products, orders, modes and layouts.

Products are branched on by which stages they have, under a bound that their known stages give.
Each set of stages is searched with a beam that widens until it drops nothing. All products share
the archive, the stages' prices and the layouts, and every round finds better plans for the next.
The problem is that of Sabioni (2021).
"""

import math
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from typing import Final

from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds
from variantry.solver.kernel.plant.lagrangian_bound import LagrangianBound
from variantry.solver.kernel.plant.layouts import Layouts
from variantry.solver.kernel.plant.plan_search import Plan, PlanSearch
from variantry.solver.methods.branch_and_bound import branch_and_bound, plain_search
from variantry.solver.methods.elimination import eliminate_briefly
from variantry.solver.methods.needs import Need
from variantry.solver.methods.registry import METHODS
from variantry.solver.task import Outcome, Task

NAME = "dynamic-programming"

_FIRST_BEAM = 16
"""The states in a layer at first. So narrow a beam gives every product a plan at once."""
_GROWTH = 8
"""The beam widens by this factor in each round, so all earlier rounds cost less than the last."""
_NARROW_BEAM = 1024
"""Up to this width a search is cheap, and is run once with each direction as its guide."""
_MIXTURES = (0.3, 1, 3)
"""The weights of time against cost in the mixed directions, relative to their usual ratio."""
_BRANCHING_ROUNDS = 60
_NARROW_ROUNDS = 100
_WIDE_ROUNDS = 600
"""The subgradient steps for a bound: at a branch, before a narrow beam, and before a wide one.
The more work a bound can save, the longer it is tuned."""
_FLOAT_MARGIN = 1e-11
"""A bound is lowered by this share, for the errors of floating point."""
_LARGEST_BOUND = 2.0**61
"""It is above any variable's range and fits 64 bits, so it can stand for an infinite bound."""
_REST_SECONDS = 1.0
"""For elimination on the choices that a plan leaves open, before a search takes over."""
_FEW_COMBINATIONS = 2000
"""So few are searched at once, since building a tree or bounds would cost more."""

_COST: Final = 0
_TIME: Final = 1
"""The axes: places in a direction, in a plan, and in a plant's totals and surpluses."""

Stages = tuple[int, ...]
Direction = tuple[float, float]

_AXES: tuple[Direction, Direction] = (1.0, 0.0), (0.0, 1.0)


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
        """For each axis, whether the question reads it."""
        self._directions = self._choose_directions()
        self._prices: dict[Direction, dict[int, float]] = {each: {} for each in self._directions}
        """The latest Lagrangian multiplier of each stage, from which the next tuning starts."""
        self._surpluses: dict[Stages, list[int]] = {}
        self._states = 0
        self._widest = _FIRST_BEAM
        """The widest beam that fits in memory."""

    def _choose_directions(self) -> list[Direction]:
        if not self._wanted[_TIME]:
            return [_AXES[_COST]]
        if not self._wanted[_COST]:
            return [_AXES[_TIME]]
        steps = [(mode.cost, mode.duration) for stage in self._plant.stages for mode in stage.modes]
        steps += self._plant.floor.changeovers.values()
        rate = (1 + sum(cost for cost, _ in steps)) / (1 + sum(time for _, time in steps))
        return [*_AXES, *((1.0, rate * share) for share in _MIXTURES)]

    def run(self) -> Outcome:
        closed: set[Stages] = set()
        beam, proved = _FIRST_BEAM, False
        with suppress(OutOfTimeError):
            # The last round is the first whose beam is cut down to what fits in memory.
            while not proved and beam < _GROWTH * self._widest:
                proved = self._round(beam, closed) and not self._task.budget.expired
                beam *= _GROWTH
        return Outcome(NAME, proved, statistics={"states": self._states})

    def _round(self, beam: int, closed: set[Stages]) -> bool:
        """Search each product that may still improve the front. Say whether all are `closed`."""
        exists = list(dict.fromkeys(stage.exists for stage in self._plant.stages))
        all_closed = True
        for _ in cases(self._engine, exists, self._promising):
            stages = self._known_stages()
            if stages in closed or self._search(stages, beam):
                closed.add(stages)
            else:
                all_closed = False
        return all_closed

    def _known_stages(self) -> Stages:
        """Those that every product of the current branch has."""
        lows = self._engine.store.lows([stage.exists for stage in self._plant.stages])
        return tuple(number for number, exists in enumerate(lows) if exists)

    def _promising(self) -> bool:
        """Bound the branch by its known stages. Say whether it may still improve the front."""
        engine, stages = self._engine, self._known_stages()
        if not self._task.archive.has_room(engine.store):
            return False
        if stages not in self._surpluses:
            self._surpluses[stages] = [self._least_surplus(stages, axis) for axis in (_COST, _TIME)]
        for var, least in zip(self._plant.surpluses, self._surpluses[stages], strict=True):
            if not engine.bound(var, least, max(least, engine.store.bounds(var)[1])):
                return False
        return engine.propagate() and self._task.archive.has_room(engine.store)

    def _least_surplus(self, stages: Stages, axis: int) -> int:
        """What any plan for these stages needs beyond the best mode of each."""
        if not self._wanted[axis] or not stages:
            return 0
        _, bound = self._tuned_bound(stages, _AXES[axis], _BRANCHING_ROUNDS)
        best_modes = 0
        for stage in stages:
            modes = self._plant.stages[stage].modes
            best_modes += min(mode.cost if axis == _COST else mode.duration for mode in modes)
        least_total = math.ceil(min(bound * (1 - _FLOAT_MARGIN), _LARGEST_BOUND))
        return max(0, least_total - best_modes)

    def _tuned_bound(
        self, stages: Stages, direction: Direction, rounds: int
    ) -> tuple[LagrangianBound, float]:
        """A bound for the search to use, and its value for the whole plan."""
        per_cost, per_time = direction
        prices = self._prices[direction]
        lagrangian = LagrangianBound(self._layouts, stages, per_cost, per_time)
        bound = lagrangian.tune([prices.get(stage) for stage in stages], rounds)
        # The prices of a product that has no plan grow without limit, and would help no other.
        if bound <= per_cost * self._most(_COST) + per_time * self._most(_TIME):
            prices.update(zip(stages, lagrangian.prices, strict=True))
        return lagrangian, bound

    def _most(self, axis: int) -> int:
        return self._task.problem.network.variables[self._plant.totals[axis]].high

    def _search(self, stages: Stages, beam: int) -> bool:
        """Say whether all that this set of stages has to offer is now in the archive."""
        task = self._task
        by_cost, by_time = self._wanted
        narrow = beam <= _NARROW_BEAM
        rounds = _NARROW_ROUNDS if narrow else _WIDE_ROUNDS
        bounds = [self._tuned_bound(stages, each, rounds)[0] for each in self._directions]
        search = PlanSearch(self._layouts, stages, bounds, by_cost, by_time)
        self._widest = max(_FIRST_BEAM, search.widest(task.settings.memory))
        # A guide ranks the states of a layer. A wide beam has one: the middle mixture, if any.
        guides = range(len(bounds)) if narrow else [max(0, len(bounds) - 2)]
        for guide in guides:
            plans, whole = search.run(self._boxes(), min(beam, self._widest), guide, task.budget)
            for _, _, steps, places in _undominated(plans, by_cost, by_time):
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
        lows = engine.store.lows(task.objectives)
        boxes = set()
        for corner in self._corners():
            mark = engine.save()
            if all(map(engine.bound, task.objectives, lows, corner)) and engine.propagate():
                cost, time = (engine.store.bounds(var)[1] for var in self._plant.totals)
                boxes.add((cost, time))
            engine.restore(mark)
        # Keep those that lie in no other.
        kept: list[tuple[int, int]] = []
        for box in sorted(boxes, reverse=True):
            if not kept or box[_TIME] > kept[-1][_TIME]:
                kept.append(box)
        return kept

    def _corners(self) -> list[list[int]]:
        """The most that each objective can be at a new point, for each gap in the front."""
        task = self._task
        if not task.objectives:
            # Any one solution is the whole answer. Until then, one corner limits nothing.
            return [] if task.archive else [[]]
        bounds = list(map(self._engine.store.bounds, task.objectives))
        return LocalUpperBounds(bounds, task.archive).listed()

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
        with suppress(DeclinedError):
            # The plan is fixed by now, so the network no longer relaxes anything.
            METHODS["elimination"].check(rest, settled=Need.PLANT | Need.PLANT_DETAILS)
            if eliminate_briefly(rest, _REST_SECONDS).proved:
                return
        branch_and_bound(rest)


def _undominated(plans: list[Plan], by_cost: bool, by_time: bool) -> list[Plan]:
    """A plan starts with its cost and its time. Where only one counts, the other breaks ties."""
    if not by_time:
        return sorted(plans, key=itemgetter(_COST, _TIME))[:1]
    if not by_cost:
        return sorted(plans, key=itemgetter(_TIME, _COST))[:1]
    kept: list[Plan] = []
    for plan in sorted(plans):
        if not kept or plan[_TIME] < kept[-1][_TIME]:
            kept.append(plan)
    return kept
