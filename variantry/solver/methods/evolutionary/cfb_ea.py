"""`cfb-ea`: SPEA2 whose operators filter after every gene (Pitiot et al., 2013).

Filtering and a little backtracking make every individual a solution, so no penalty is needed. The
operators and the selection are in `kernel/evolution/`. This file runs the generations. Each has
its own seed, so the result does not depend on the number of workers.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.evolution.breeder import Breeder
from variantry.solver.kernel.evolution.population import Population
from variantry.solver.task import Outcome, Task

NAME = "cfb-ea"

PATIENCE = 500
"""Given no limit, a run ends after this many generations without a better solution."""
_RESTART = 60
"""After this many, the population starts again."""
_FAILED_PLANS = 200
"""The failures that a search for a first solution may have, where a completer makes the plans.
Such a failure proves nothing, so a long search would only hold up the next generation."""


class Evolution:
    """One run. `parents` is SPEA2's archive; the task's own keeps every best trade-off."""

    def __init__(self, task: Task, founders: Iterable[Sequence[int]] = ()) -> None:
        self.task = task
        settings = task.settings
        self.generation = 0
        self.last_improved = 0
        self._last_restart = self._restarts = 0
        self.infeasible = False
        self.children = self._population(0)
        self.parents = self._founded(founders).select(self.children, settings.archive)
        self._breeders = [
            Breeder(
                self._engine(),
                task.problem.network.decisions,
                task.problem.network.planned,
                task.objectives,
                settings.crossover_probability,
                settings.mutation_probability,
                settings.backtrack_limit,
            )
            for _ in range(min(settings.workers, settings.population))
        ]

    def run(self, enough: Callable[[], bool] = lambda: False) -> None:
        """Breed until time or the generations run out, or until it is `enough`."""
        generations = self.task.settings.generations
        with ThreadPoolExecutor(max(1, len(self._breeders) - 1)) as pool:
            while not (self.infeasible or self.task.budget.expired):
                if generations is not None and self.generation > generations:
                    return
                self._step(pool)
                self.task.report()
                if enough():
                    return

    def stagnant(self, patience: int = PATIENCE) -> bool:
        return self.generation - self.last_improved > patience

    def outcome(self, name: str) -> Outcome:
        attempts = sum(breeder.attempts for breeder in self._breeders)
        statistics = {
            "generations": max(0, self.generation - 1),
            "individuals": sum(breeder.individuals for breeder in self._breeders),
            "backtrack_rate": sum(each.backtracked for each in self._breeders) / max(1, attempts),
        }
        return Outcome(name, self.infeasible, statistics=statistics)

    def _step(self, pool: ThreadPoolExecutor) -> None:
        task, workers = self.task, len(self._breeders)
        children = self._population(task.settings.population)
        # The user's seed is the upper half of 64 bits, and the generation the lower.
        seed = (task.settings.seed * 2**32 + self.generation) % 2**64

        def breed(worker: int) -> None:
            self._breeders[worker].breed(self.parents, children, worker, workers, seed)

        # This thread is worker 0.
        others = [pool.submit(breed, worker) for worker in range(1, workers)]
        try:
            breed(0)
        finally:
            for other in others:
                other.result()
        if not self.parents and not children.front():
            self._find_first(children, seed)
        before = task.archive.improvements
        children.offer_to(task.archive)
        self.children = children
        self.parents = children.select(self.parents, task.settings.archive)
        self.generation += 1
        if task.archive.improvements > before:
            self.last_improved = self.generation
        if self.generation - max(self.last_improved, self._last_restart) > _RESTART:
            self._restart()

    def _restart(self) -> None:
        """A converged population rarely leaves its basin, so it starts afresh, and then merges."""
        archive = self.task.archive
        self._last_restart = self.generation
        self._restarts += 1
        founders = self._population(0)
        # Odd restarts forget everything. Even ones join the front to what has been bred since.
        if self._restarts % 2 == 0:
            for place, point in enumerate(archive.front()):
                founders.add(point, archive.solution(place))
        elders = self.parents if founders else self._population(0)
        self.parents = founders.select(elders, self.task.settings.archive)

    def _find_first(self, children: Population, seed: int) -> None:
        """Limited backtracking found nothing, so a complete search settles the matter."""
        engine, network = self._engine(), self.task.problem.network
        search = Search(engine, network.free, seed)
        found = search.solve(_FAILED_PLANS) if engine.completer else search.solve()
        self.infeasible = found is False
        if found:
            self._add_solution(children, engine)

    def _founded(self, founders: Iterable[Sequence[int]]) -> Population:
        """The founders that meet this task's requirements."""
        population, engine = self._population(0), self._engine()
        for genes in founders:
            mark = engine.save()
            if engine.completer is not None:
                engine.completer.heritage.descend_from(genes)
            if not self.task.budget.expired and self.task.problem.replay(engine, genes):
                self._add_solution(population, engine)
            engine.restore(mark)
        population.offer_to(self.task.archive)
        return population

    def _add_solution(self, population: Population, engine: Engine) -> None:
        task, store = self.task, engine.store
        population.add(store.lows(task.objectives), store.lows(task.problem.network.decisions))

    def _engine(self) -> Engine:
        engine = self.task.searcher()
        engine.completer = self.task.completers.completer("bred")
        return engine

    def _population(self, size: int) -> Population:
        return Population(size, len(self.task.problem.network.decisions), len(self.task.objectives))


def evolve(task: Task, founders: Iterable[Sequence[int]] = (), name: str = NAME) -> Outcome:
    evolution = Evolution(task, founders)
    evolution.run(lambda: task.settings.stop_early and evolution.stagnant())
    return evolution.outcome(name)
