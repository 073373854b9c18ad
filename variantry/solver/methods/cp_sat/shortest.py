"""The shortest schedule for given choices: the least last end that keeps the deadlines."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from variantry.kb.terms import TRUE
from variantry.solver.completion.completers import Completers
from variantry.solver.errors import OutOfTimeError
from variantry.solver.external.process import start_early
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.methods.cp_sat.shop import ShopModel
from variantry.solver.methods.cp_sat.simplifying import Simplified
from variantry.solver.methods.cp_sat.solving import solve
from variantry.solver.methods.cp_sat.translation import Translation, Values
from variantry.solver.problem import Problem
from variantry.solver.task import Settings
from variantry.solver.workspace import ModelCaches

ONE_WORKER = Settings(workers=1, given=frozenset({"workers"}))
"""With the choices fixed the problem is small, and one worker gives the same answer each time."""


class Schedule(NamedTuple):
    """`slots` has the starts. If it is `proved`, no schedule for its choices is shorter."""

    length: int
    slots: Values
    proved: bool


class ShortestSchedules:
    """Its own problem has the variables of the given one, and of its conditions the deadlines."""

    def __init__(self, problem: Problem) -> None:
        assert problem.network.shop is not None
        self._shop = problem.network.shop
        self._whole = problem
        self.timed = problem.network.downstream(self._shop.slots)
        self._problem = problem = _with_deadlines_alone(problem, self.timed)
        self._completers = Completers(problem, self._shop.ends)

    def of(self, values: Mapping[int, int], budget: Budget) -> Schedule:
        """`values` has the decisions of a solution. Raises `OutOfTimeError` or `DeclinedError`."""
        engine = self._problem.engine(budget)
        given = [v for v in self._whole.network.decisions if v in values and v not in self.timed]
        if engine is None or not engine.fix(given, [values[var] for var in given]):
            raise OutOfTimeError
        completers, cone = self._completers, self._completers.cone
        start_early("cp_sat")
        constraints = (*cone.tables, *cone.definitions)
        simplified = Simplified(cone.network, constraints, engine.store, budget)
        translation = Translation(simplified, completers.floating_maxima)
        shop = ShopModel(translation, self._shop, completers.delays_jobs)
        ends = list(map(translation.number, self._shop.ends))
        length = translation.model.new_int_var(0, max(end.high for end in ends))
        for end in ends:
            translation.model.add(length >= end.term)
        translation.model.minimize(length)
        while True:
            answer = solve(translation.model, budget, ONE_WORKER)
            if answer.solution is None:
                raise OutOfTimeError
            times = translation.read(self._shop.variables, answer.solution)
            if not shop.close_gaps(times):
                return self._without_idling(engine, times, answer.proved)

    @cached_property
    def follows_needs(self) -> bool:
        """Whether choices that need no more time and no more of any pool are never longer."""
        return not (self._completers.delays_jobs or self._shop.chained or self._shop.timetabled)

    @cached_property
    def deciding_choices(self) -> list[int]:
        """The variables on which the least length depends, beside the needs if it follows them."""
        compilation, deadlines = self._whole.compilation, self._whole.deadlines
        knowledge = compilation.knowledge
        assert knowledge.shop is not None
        paths = deadlines.choices_read
        if not self.follows_needs:
            terms = [job.end for job in knowledge.shop.jobs]
            for pool in knowledge.pools:
                terms += [pool.capacity, pool.origin, *pool.demands.values(), *pool.states.values()]
            paths = deadlines.choices_behind(terms)
        return sorted({compilation.genes[path].var for path in paths} - self.timed)

    def _without_idling(self, engine: Engine, times: Values, proved: bool) -> Schedule:
        starts = self._shop.slots_from(times)
        if self._completers.delays_jobs:
            fits = engine.fix(list(starts), list(starts.values()))
        else:
            shifter = self._completers.left_shifter()
            genes = [starts.get(var, 0) for var in self._problem.network.decisions]
            shifter.heritage.descend_from(genes)
            fits = shifter.apply(engine)
        if not fits:
            raise OutOfTimeError
        slots = dict(zip(starts, engine.store.lows(list(starts)), strict=True))
        return Schedule(max(engine.store.lows(self._shop.ends)), slots, proved)


def _with_deadlines_alone(problem: Problem, timed: set[int]) -> Problem:
    deadlines, rules = problem.deadlines, problem.compilation.knowledge.constraints
    relaxed = Problem(ModelCaches(problem.caches.propagators), deadlines.without_timed_rules())
    for condition in deadlines.conditions:
        if condition is not TRUE:
            relaxed = relaxed.requiring(condition, rules[0].at)
    untimed = [each for each in problem.assumptions if each.var not in timed]
    return replace(relaxed, assumptions=(*untimed, *relaxed.assumptions))
