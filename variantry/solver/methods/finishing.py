"""Make a method's solution whole: plan what the question left open, and shorten its schedule."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from variantry.solver.completion.completers import Completers
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.scheduling.scheduler import Scheduler
from variantry.solver.methods.plan_proofs import prove_plans
from variantry.solver.problem import Problem
from variantry.solver.task import Task

if TYPE_CHECKING:
    from variantry.solver.methods.cp_sat.shortest import ShortestSchedules

Genes = Sequence[int]

_PROOF_SECONDS = 1.0
"""For each solution's shortest schedule. Past that, the shortest one found has to do."""


class Finisher:
    def __init__(self, problem: Problem, objectives: Sequence[int]) -> None:
        self._problem = problem
        self._network = problem.network
        self._objectives = objectives
        self._completers = Completers(problem, objectives)
        self._cone = self._completers.cone

    def finished(self, genes: Genes, budget: Budget, exact: bool = False) -> list[Genes]:
        """What to report in the solution's stead. `exact` says that a proof stands behind it.

        That is one solution, unless only shortest schedules count: these choices may then have
        several trade-offs, or turn out to have none.
        """
        if self._network.plant is not None and not self._cone.routed:
            genes = self._routed(genes)
        shop = self._network.shop
        if shop is None:
            return [genes]
        budget = budget.share(_PROOF_SECONDS)
        if self._completers.shortest_only:
            return [genes] if exact else self._among_shortest(genes, budget)
        may_linger = shop.waits and self._completers.delays_jobs
        if exact and len(shop.ends) == 1 and shop.ends[0] in self._objectives and not may_linger:
            return [genes]
        if shop.timetabled:
            found = [genes] if exact else self._best_timed(genes, budget)
            return [self._earliest(each, budget) for each in found]
        return [self._shortened(genes, budget)]

    def _routed(self, genes: Genes) -> Genes:
        assert self._network.plant is not None
        engine = self._fixed(genes, self._network.planned - self._cone.planned - self._reals)
        planned = engine is not None and self._completers.router("final").apply(engine)
        assert engine and planned, "a plant that makes everything has no plan"
        return self._genes_in(engine)

    def _shortened(self, genes: Genes, budget: Budget) -> Genes:
        """The same choices, with as short a schedule as makes no objective worse."""
        engine = self._open_and_no_worse(genes)
        least, mark = self._length(engine), engine.save()
        scheduler = self._scheduler(budget)
        scheduler.inheriting = self._cone.scheduled
        scheduler.heritage.descend_from(genes)
        if scheduler.apply(engine) and self._is_solution(engine):
            genes = self._genes_in(engine)
        engine.restore(mark)
        length = self._length(self._fixed(genes, ()) or engine)
        if length > least:
            with suppress(OutOfTimeError, DeclinedError):
                shortest = self._shortest.of(self._values(genes), budget)
                if shortest.length < length and self._schedules(engine, shortest.slots):
                    return self._genes_in(engine)
        return genes

    def _best_timed(self, genes: Genes, budget: Budget) -> list[Genes]:
        """Heuristics seldom hit a due date, so the times for these choices are searched exactly."""
        if not self._cone.scheduled or not self._objectives or self._cone.continuous:
            return [genes]
        archive = Archive(self._network.decisions, self._objectives)
        own = self._fixed(genes, ())
        assert own is not None, "a method returned a solution that the network rejects"
        archive.add(own.store)
        share = budget.share(budget.remaining / 2)
        task = Task(self._problem, self._open_schedule(genes), self._objectives, archive, share)
        with suppress(OutOfTimeError, DeclinedError):
            prove_plans(task)
        return list(task.solutions())

    def _earliest(self, genes: Genes, budget: Budget) -> Genes:
        """The same choices, with as early a schedule as makes no objective worse."""
        from variantry.solver.methods.cp_sat.earliest import EarliestSchedules

        shop, engine = self._network.shop, self._open_and_no_worse(genes)
        assert shop is not None
        starts = [job.start for job in shop.jobs]
        soonest, mark = engine.store.lows(starts), engine.save()
        if not self._cone.scheduled:
            planned = self._scheduler(budget).apply(engine)
            assert planned and self._is_solution(engine), "a shop that always fits has no schedule"
            genes = self._genes_in(engine)
            engine.restore(mark)
        own = self._fixed(genes, ())
        assert own is not None, "a method returned a solution that the network rejects"
        if own.store.lows(starts) == soonest:
            return genes
        known = dict(zip(shop.variables, own.store.lows(shop.variables), strict=True))
        with suppress(OutOfTimeError, DeclinedError):
            slots = EarliestSchedules(self._problem, self._objectives).of(engine, known, budget)
            if self._schedules(engine, slots):
                return self._genes_in(engine)
        return genes

    def _scheduler(self, budget: Budget) -> Scheduler:
        """The budget ends only its search. The engines here have none, so a schedule is written."""
        scheduler = self._completers.scheduler("final")
        scheduler.budget = budget
        return scheduler

    def _open_and_no_worse(self, genes: Genes) -> Engine:
        engine = self._open_schedule(genes)
        if self._cone.scheduled:
            own = self._fixed(genes, ())
            assert own is not None, "a method returned a solution that the network rejects"
            for var in self._objectives:
                engine.bound(var, engine.store.bounds(var)[0], own.store.bounds(var)[1])
            engine.propagate()
        return engine

    def _among_shortest(self, genes: Genes, budget: Budget) -> list[Genes]:
        """A search by heuristics may have gained from a schedule that is longer than it need be."""
        shop, own = self._network.shop, self._fixed(genes, ())
        assert shop is not None and own is not None
        engine = self._open_schedule(genes)
        found = [genes]
        with suppress(OutOfTimeError, DeclinedError):
            shortest = self._shortest.of(self._values(genes), budget)
            if shortest.length + shop.margin < self._length(own):
                mark = engine.save()
                found = [self._genes_in(engine)] if self._schedules(engine, shortest.slots) else []
                engine.restore(mark)
            if self._completers.reads_jobs:
                archive = Archive(self._network.decisions, self._objectives)
                task = Task(self._problem, engine, self._objectives, archive, budget)
                prove_plans(task)
                found += task.solutions()
        return found

    def _open_schedule(self, genes: Genes) -> Engine:
        engine = self._fixed(genes, self._timed)
        assert engine is not None, "a method returned a solution that the network rejects"
        return engine

    def _fixed(self, genes: Genes, left_open: Sequence[int] | frozenset[int]) -> Engine | None:
        engine = self._problem.engine(Budget())
        values = {var: gene for var, gene in self._values(genes).items() if var not in left_open}
        return engine if engine and engine.fix(list(values), list(values.values())) else None

    def _schedules(self, engine: Engine, slots: dict[int, int]) -> bool:
        return engine.fix(list(slots), list(slots.values())) and self._is_solution(engine)

    def _is_solution(self, engine: Engine) -> bool:
        """Settle what follows the schedule, such as the guesses at comparisons of its times."""
        return bool(Search(engine, self._network.free).solve())

    def _length(self, engine: Engine) -> int:
        assert self._network.shop is not None
        length: int = max(engine.store.lows(self._network.shop.ends))
        return length

    def _values(self, genes: Genes) -> dict[int, int]:
        return dict(zip(self._network.decisions, genes, strict=True))

    def _genes_in(self, engine: Engine) -> Genes:
        genes: Genes = engine.store.lows(self._network.decisions)
        return genes

    @cached_property
    def _reals(self) -> frozenset[int]:
        return frozenset(self._network.reals)

    @cached_property
    def _timed(self) -> frozenset[int]:
        assert self._network.shop is not None
        return frozenset(self._network.downstream(self._network.shop.slots))

    @cached_property
    def _shortest(self) -> "ShortestSchedules":
        from variantry.solver.methods.cp_sat.shortest import ShortestSchedules

        return ShortestSchedules(self._problem)
