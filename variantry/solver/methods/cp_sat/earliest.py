"""Of the schedules that are as good as a known one, the earliest.

That is the one that ends first, and of those the one with the least sum of starts. Proving it can
cost more than the question did. So a large schedule is only shortened if no criterion reads it, and
then its jobs move as far left as they can while each pool keeps its order.
"""

from collections.abc import Sequence
from contextlib import suppress

from variantry.solver.completion.completers import Completers
from variantry.solver.errors import OutOfTimeError
from variantry.solver.external.process import start_early
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.methods.cp_sat.model import Expression, weighted_sum
from variantry.solver.methods.cp_sat.shop import ShopModel
from variantry.solver.methods.cp_sat.shortest import ONE_WORKER
from variantry.solver.methods.cp_sat.simplifying import Simplified
from variantry.solver.methods.cp_sat.solving import solve
from variantry.solver.methods.cp_sat.translation import Translation, Values
from variantry.solver.problem import Problem

_FEW_JOBS = 9
"""The least sum of so many starts is proved in milliseconds, even if all share one machine."""
_REORDERING_SHARE = 0.7
"""The rest of the time is kept for moving the jobs left."""


class EarliestSchedules:
    def __init__(self, problem: Problem, objectives: Sequence[int]) -> None:
        assert problem.network.shop is not None
        self._shop = shop = problem.network.shop
        self._decisions = problem.network.decisions
        self._completers = Completers(problem, [*objectives, *shop.ends])
        self._is_scored = not problem.network.downstream(shop.slots).isdisjoint(objectives)

    def of(self, engine: Engine, known: Values, budget: Budget) -> Values:
        """The slots. `engine` has the choices fixed and the objectives bounded, and stays so.

        `known` has the variables of the shop. Raises `DeclinedError`.
        """
        shop, lingers = self._shop, self._completers.delays_jobs
        is_small = sum(job.slot is not None for job in shop.jobs) <= _FEW_JOBS
        proved = False
        if is_small or not self._is_scored:
            with suppress(OutOfTimeError):
                share = budget.share(_REORDERING_SHARE * budget.remaining)
                known, proved = self._reordered(engine, known, is_small, share)
        if not lingers:
            return self._shifted(engine, shop.slots_from(known))
        if not (is_small and proved):
            with suppress(OutOfTimeError):
                known = self._packed(engine, known, budget)
        return shop.slots_from(known)

    def _reordered(
        self, engine: Engine, known: Values, with_starts: bool, budget: Budget
    ) -> tuple[Values, bool]:
        translation, model = self._translate(engine, budget)
        longest = self._shop.length(known)
        length = translation.model.new_int_var(0, longest)
        for end in self._shop.ends:
            translation.model.add(length >= translation.term(end))
        if with_starts:
            # One unit of length outweighs all that the starts can add up to.
            length = length * (len(self._shop.jobs) * longest + 1) + self._starts(translation)
        return self._least(length, translation, model, budget)

    def _packed(self, engine: Engine, known: Values, budget: Budget) -> Values:
        translation, model = self._translate(engine, budget)
        jobs, term = self._shop.jobs, translation.term
        for job in jobs:
            translation.model.add(term(job.start) <= known[job.start])
        for pool in self._shop.pools:
            users = [jobs[number] for number, demand in pool.demands.items() if known[demand]]
            users = [job for job in users if known[job.duration] > 0]
            for later in users:
                ended = [job for job in users if known[job.end] <= known[later.start]]
                # Those that end before another of them starts are kept in order through that one.
                last_start = max((known[job.start] for job in ended), default=0)
                for earlier in ended:
                    if known[earlier.end] > last_start:
                        translation.model.add(term(earlier.end) <= term(later.start))
        return self._least(self._starts(translation), translation, model, budget)[0]

    def _translate(self, engine: Engine, budget: Budget) -> tuple[Translation, ShopModel]:
        start_early("cp_sat")
        completers, cone = self._completers, self._completers.cone
        constraints = (*cone.tables, *cone.definitions)
        simplified = Simplified(cone.network, constraints, engine.store, budget)
        translation = Translation(simplified, completers.floating_maxima)
        return translation, ShopModel(translation, self._shop, completers.delays_jobs)

    def _starts(self, translation: Translation) -> Expression:
        return weighted_sum((1, translation.term(job.start)) for job in self._shop.jobs)

    def _least(
        self, goal: Expression, translation: Translation, model: ShopModel, budget: Budget
    ) -> tuple[Values, bool]:
        translation.model.minimize(goal)
        while True:
            answer = solve(translation.model, budget, ONE_WORKER)
            if answer.solution is None:
                raise OutOfTimeError
            times = translation.read(self._shop.variables, answer.solution)
            if not model.close_gaps(times):
                return times, answer.proved

    def _shifted(self, engine: Engine, slots: Values) -> Values:
        shifter, mark = self._completers.left_shifter(), engine.save()
        shifter.heritage.descend_from([slots.get(var, 0) for var in self._decisions])
        if shifter.apply(engine):
            slots = dict(zip(slots, engine.store.lows(list(slots)), strict=True))
        engine.restore(mark)
        return slots
