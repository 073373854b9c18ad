"""`mcgp`: a population for each aspect of the life cycle (Yu et al., 2016, section 4).

An individual holds one aspect's choices. Individuals match if filtering lets them stand together,
so aspects may follow one another, stand side by side, or both, in any number.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from statistics import fmean

from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.evolution.breeder import Breeder
from variantry.solver.methods.evolutionary.aspects import Group, groups_of
from variantry.solver.task import Outcome, Task

NAME = "mcgp"
PATIENCE = 60
"""Given no limit, a run ends after this many generations without a better solution."""
_OWN_WEIGHT = 0.2
"""The share of an individual's fitness that its own aspect gives (w_s in equation 6)."""
_PARTNERS = 10
"""How many are generated from each of the best individuals. The paper has 3 (M1 and M2)."""
_CHANGES = (1, 1, 2, 2, 3)
"""At how many OR nodes such a partner differs from the individual that it follows."""
_GUIDED = 0.85
"""How often that is the best individual, instead of one from the roulette."""
_RESTART = 10
"""After this many generations without gain the populations start again, and later each time."""
_LEAST_RATES = 0.6, 0.1
"""Of crossover and mutation, for the fittest individual (p_c2 and p_m2)."""

Individual = tuple[int, ...]


@dataclass
class _Solution:
    genes: list[int]
    point: list[int]
    scores: list[float]


@dataclass
class _Population:
    group: Group
    members: list[Individual] = field(default_factory=list)
    fitness: dict[Individual, float] = field(default_factory=dict)
    best_match: dict[Individual, _Solution] = field(default_factory=dict)

    def part_of(self, genes: Sequence[int]) -> Individual:
        return self.group.pick(genes)

    def ranked(self) -> list[Individual]:
        return sorted(self.fitness, key=self.fitness.__getitem__, reverse=True)


class Coevolution:
    def __init__(self, task: Task) -> None:
        self._task, network = task, task.problem.network
        self._settings = settings = task.settings.with_defaults(
            population=20, crossover_probability=0.9, mutation_probability=0.5
        )
        self._random = random.Random(settings.seed)
        self._engine = task.searcher()
        self._populations = [_Population(group) for group in groups_of(task, self._engine)]
        self._engine.completer = task.completers.completer("settled")
        self._root = self._engine.save()
        self._breeder = Breeder(
            self._engine, network.decisions, network.planned, task.objectives, 0, 0,
            settings.backtrack_limit,
        )  # fmt: skip
        self._chosen = [var for var in network.decisions if var not in network.planned]
        grouped = {var for each in self._populations for var in each.group.variables}
        self._ungrouped = {
            var: gene
            for gene, var in enumerate(network.decisions)
            if var not in grouped
            and var not in network.planned
            and self._engine.store.count(var) > 1
        }
        self._blank = [-1] * len(network.decisions)
        self._known: dict[tuple[int, ...], _Solution | None] = {}
        self._weights = [1.0] * len(task.objectives)
        self._elite: list[_Solution] = []
        self.generation = self.last_improved = 0

    def run(self) -> Outcome:
        task, limit = self._task, self._settings.generations
        infeasible = self._found_populations() is False
        stale, patience = 0, _RESTART
        while self._elite and not task.budget.expired and self.generation != limit:
            before = task.archive.improvements
            loss = self._elite[0].point
            self._step()
            self.generation += 1
            stale = 0 if self._elite[0].point != loss else stale + 1
            if stale > patience:
                # Converged populations rarely leave their basin. The archive keeps what they found.
                self._elite, stale, patience = [], 0, patience + 1
                self._found_populations()
            task.report()
            if task.archive.improvements > before:
                self.last_improved = self.generation
            elif task.settings.stop_early and self.generation - self.last_improved > PATIENCE:
                break
        statistics = {"generations": self.generation, "evaluations": len(self._known)}
        return Outcome(NAME, infeasible, statistics=dict(statistics))

    def sample(self) -> _Solution | None:
        """A random solution."""
        return self._evaluated() if self._graft(self._blank) else None

    def _found_populations(self) -> bool | None:
        """False proves that there is no solution."""
        budget, engine = self._task.budget, self._engine
        found: bool | None = None
        while not (self._elite or budget.expired or found is False):
            samples = (
                self.sample() for _ in range(self._settings.population) if not budget.expired
            )
            self._elite = list(filter(None, samples))
            engine.restore(self._root)
            if not self._elite:
                seed = self._random.getrandbits(32)
                found = Search(engine, self._task.problem.network.free, seed).solve()
                self._elite = [self._recorded()] if found else []
                if found is None and engine.inconclusive:
                    break
        for population in self._populations:
            population.members = [population.part_of(each.genes) for each in self._elite]
        return found

    def _step(self) -> None:
        if len(self._weights) > 1:
            spans = [
                max(axis) - min(axis) + 1 for axis in zip(*self._task.archive.front(), strict=True)
            ]
            self._weights = [self._random.expovariate(span) for span in spans]
        # The youngest of equals wins, so that the search drifts along a plateau.
        solutions = [*self._matches(), *self._elite]
        self._rate(solutions)
        self._elite = solutions[:1]
        generated = list(filter(None, self._generated()))
        for population in self._populations:
            population.members += [population.part_of(each.genes) for each in generated]
        solutions[:0] = generated
        self._rate(solutions)
        self._elite = solutions[:1]
        for population in self._populations:
            population.members = self._offspring(population)

    def _matches(self) -> list[_Solution]:
        """For each individual, the first partners that match it, from a draw by fitness."""
        found = []
        for population in self._populations:
            others = [each for each in self._populations if each is not population]
            for member in dict.fromkeys(population.members):
                self._engine.restore(self._root)
                joined = self._join(population, [member])
                if joined and all(self._join(each, self._drawn(each)) for each in others):
                    lows = self._engine.store.lows(self._task.problem.network.decisions)
                    found.append(self._evaluated(lows))
        return list(filter(None, found))

    def _drawn(self, population: _Population) -> list[Individual]:
        """The members from a random one on, or as often from the first, which is the best."""
        members = population.members
        first = max(0, self._random.randrange(-len(members), len(members)))
        return members[first:] + members[:first]

    def _join(self, population: _Population, candidates: Sequence[Individual]) -> bool:
        engine, mark = self._engine, self._engine.save()
        for member in candidates:
            if engine.fix(population.group.variables, member):
                return True
            engine.restore(mark)
        return False

    def _generated(self) -> list[_Solution | None]:
        """Partners for the best individuals, and for those that found no match.

        Filtering gives the part of each partner that the individual implies, which is all that
        backward generation needs. The rest follows a fit individual, or else is drawn.
        """
        share, found, leader = self._settings.direct_share, [], list(self._blank)
        for population in self._populations:
            _write(leader, population, population.part_of(self._elite[0].genes))
        for population in self._populations if share else ():
            ranked = population.ranked()
            best = ranked[: max(1, round(share * len(population.members)))]
            lonely = [member for member in ranked if member not in population.best_match]
            for member in [*best * _PARTNERS, *lonely * 2]:
                template = list(leader)
                for each in self._populations:
                    if each is population:
                        _write(template, each, member)
                    elif self._random.random() >= _GUIDED:
                        _write(template, each, self._select(each, 1)[0])
                groups = (p.group for p in self._populations if p is not population)
                others = [gene for group in groups for gene in group.or_nodes(template)]
                changes = self._random.choice(_CHANGES) * (member in best)
                varied = self._random.sample(others, min(len(others), changes))
                made = self._graft(template, population.group.genes, varied)
                found.append(self._evaluated() if made else None)
        return found

    def _rate(self, solutions: list[_Solution]) -> None:
        """Equation 6, on ranks, since indices near 0.9 would make the roulette almost even."""
        solutions.sort(key=self._loss)
        for place, population in enumerate(self._populations):
            matched = population.best_match = {}
            for solution in solutions:
                matched.setdefault(population.part_of(solution.genes), solution)
            by_own = sorted(matched, key=lambda member: -matched[member].scores[place])
            own = {member: rank for rank, member in enumerate(by_own)}
            weight = _OWN_WEIGHT if population.group.scores else 0.0
            population.fitness = dict.fromkeys(population.members, 1e-3)
            for rank, member in enumerate(matched):
                population.fitness[member] = 1 / (1 + (1 - weight) * rank + weight * own[member])

    def _select(self, population: _Population, count: int) -> list[Individual]:
        weights = list(accumulate(population.fitness.values()))
        return self._random.choices(list(population.fitness), cum_weights=weights, k=count)

    def _offspring(self, population: _Population) -> list[Individual]:
        fitness, chance, group = population.fitness, self._random, population.group
        best, mean = max(fitness.values()), fmean(fitness.values())

        def happens(most: float, least: float, value: float) -> bool:
            """Equations 8 and 10: the fitter above the mean, the less is changed."""
            lead = max(0.0, value - mean) / (best - mean) if best > mean else 0.0
            return chance.random() < most - max(0.0, most - least) * lead

        children = {population.part_of(self._elite[0].genes): None}
        parents = self._select(population, 4 * self._settings.population)
        for mother, father in zip(parents[::2], parents[1::2], strict=True):
            if len(children) >= self._settings.population or self._task.budget.expired:
                break
            template, grafted, changed = list(self._blank), list[int](), list[int]()
            _write(template, population, mother)
            differing = [g for g, a, b in zip(group.genes, mother, father, strict=True) if a != b]
            rates = self._settings.crossover_probability, self._settings.mutation_probability
            if differing and happens(
                rates[0], _LEAST_RATES[0], max(fitness[mother], fitness[father])
            ):
                grafted = group.subtrees[chance.choice(differing)]
                for gene in grafted:
                    template[gene] = father[group.genes.index(gene)]
            nodes = group.or_nodes(template)
            if nodes and happens(rates[1], _LEAST_RATES[1], fitness[mother]):
                changed = [chance.choice(nodes)]
                grafted = [gene for gene in grafted if gene not in group.subtrees[changed[0]]]
            if (grafted or changed) and self._graft(template, grafted, changed):
                mother = tuple(self._engine.store.lows(group.variables))
            children[mother] = None
        return list(children)

    def _graft(
        self, template: list[int], kept: Sequence[int] = (), changed: Sequence[int] = ()
    ) -> bool:
        return self._breeder.graft(template, kept, changed, self._random.getrandbits(63))

    def _evaluated(self, matched: list[int] | None = None) -> _Solution | None:
        """The solution of the choices in the store, or of those that were `matched`."""
        # Genes outside every group, such as guesses, may still be open.
        if matched and any(self._engine.store.count(var) > 1 for var in self._ungrouped):
            for gene in self._ungrouped.values():
                matched[gene] = -1
            if not self._graft(matched):
                return None
        key = tuple(self._engine.store.lows(self._chosen))
        if key not in self._known or (
            len(self._weights) > 1 and self._task.completers.cone.planned
        ):
            self._known[key] = self._recorded() if self._engine.finish() else None
        return self._known[key]

    def _recorded(self) -> _Solution:
        task, store = self._task, self._engine.store
        task.archive.add(store)
        scores = [population.group.score(store) for population in self._populations]
        return _Solution(
            store.lows(task.problem.network.decisions), store.lows(task.objectives), scores
        )

    def _loss(self, solution: _Solution) -> float:
        return sum(map(float.__mul__, self._weights, map(float, solution.point)))


def _write(template: list[int], population: _Population, member: Individual) -> None:
    for gene, value in zip(population.group.genes, member, strict=True):
        template[gene] = value


def coevolve(task: Task) -> Outcome:
    return Coevolution(task).run()
