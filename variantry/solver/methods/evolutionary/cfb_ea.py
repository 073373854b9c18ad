"""`cfb-ea`: SPEA2 whose operators filter after every gene (Pitiot et al., 2013)."""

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


class Evolution:
    """One run. `parents` is SPEA2's archive; the task's own keeps every best trade-off."""

    def __init__(self, task: Task, founders: Iterable[Sequence[int]] = ()) -> None:
        self.task, settings = task, task.settings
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
        seed = (task.settings.seed * 2**32 + self.generation) % 2**64

        def breed(worker: int) -> None:
            self._breeders[worker].breed(self.parents, children, worker, workers, seed)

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
        self.children, self.parents = children, children.select(self.parents, task.settings.archive)
        self.generation += 1
        if task.archive.improvements > before:
            self.last_improved = self.generation
        if self.generation - max(self.last_improved, self._last_restart) > _RESTART:
            self._restart()

    def _restart(self) -> None:
        """A converged population rarely leaves its basin, so it starts afresh, and then merges."""
        archive, self._last_restart = self.task.archive, self.generation
        self._restarts += 1
        known = range(0 if self._restarts % 2 else len(archive))
        founders = self._population(0)
        for point, place in zip(archive.front(), known, strict=False):
            founders.add(point, archive.solution(place))
        elders = self.parents if founders else founders
        self.parents = founders.select(elders, self.task.settings.archive)

    def _find_first(self, children: Population, seed: int) -> None:
        """Limited backtracking found nothing, so a complete search settles the matter."""
        engine, network = self._engine(), self.task.problem.network
        search = Search(engine, network.free, seed)
        # Where a failed plan proves nothing, a long search would only hold up the next generation.
        found = search.solve(_FAILED_PLANS) if engine.completer else search.solve()
        self.infeasible = found is False
        if found:
            children.add(
                engine.store.lows(self.task.objectives), engine.store.lows(network.decisions)
            )

    def _founded(self, founders: Iterable[Sequence[int]]) -> Population:
        """The founders that meet this task's requirements."""
        population, engine, problem = self._population(0), self._engine(), self.task.problem
        for genes in founders:
            mark, store = engine.save(), engine.store
            engine.descend_from(genes)
            if not self.task.budget.expired and problem.replay(engine, genes):
                population.add(
                    store.lows(self.task.objectives), store.lows(problem.network.decisions)
                )
            engine.restore(mark)
        population.offer_to(self.task.archive)
        return population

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
