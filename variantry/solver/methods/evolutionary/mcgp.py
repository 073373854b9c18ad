"""`mcgp`: a population for each aspect of the life cycle (Yu et al., 2016, section 4).

An individual holds one aspect's choices. Individuals match if filtering lets them stand together,
so aspects may follow one another, stand side by side, or both, in any number.

A generation matches the individuals into solutions, generates partners for the best and for the
unmatched, rates each individual by its best solution, and breeds each population on its own.
"""

import random
from collections.abc import Sequence
from operator import mul

from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.evolution.breeder import Breeder
from variantry.solver.methods.evolutionary.aspects import groups_of
from variantry.solver.methods.evolutionary.subpopulations import (
    Individual,
    Operators,
    Solution,
    Subpopulation,
)
from variantry.solver.task import Outcome, Task

NAME = "mcgp"
PATIENCE = 60
"""Given no limit, a run ends after this many generations without a better solution."""
_PARTNERS = 10
"""How many are generated from each of the best individuals. The paper has 3 (M1 and M2)."""
_CHANGES = (1, 1, 2, 2, 3)
"""At how many OR nodes such a partner differs from the individual that it follows."""
_GUIDED = 0.85
"""How often that is the best individual, instead of one from the roulette."""
_RESTART = 10
"""After this many generations without gain the populations start again, and later each time."""
_LONELY_PARTNERS = 2
"""How many are generated for an individual that found no match."""
_PARENTS_PER_CHILD = 4
"""Twice as many pairs are drawn as children are needed, since copies are dropped."""
_ANY = -1
"""In a template, the breeder draws such a gene at random."""


class Coevolution:
    def __init__(self, task: Task) -> None:
        self._task = task
        network = task.problem.network
        self._settings = settings = task.settings.with_defaults(
            population=20, crossover_probability=0.9, mutation_probability=0.5
        )
        self._random = random.Random(settings.seed)
        self._engine = task.searcher()
        self._populations = [Subpopulation(group) for group in groups_of(task, self._engine)]
        self._engine.completer = task.completers.completer("settled")
        self._root = self._engine.save()
        # The breeder only grafts here, so its own operators get no chance.
        crossover = mutation = 0
        self._breeder = Breeder(
            self._engine,
            network.decisions,
            network.planned,
            task.objectives,
            crossover,
            mutation,
            settings.backtrack_limit,
        )
        self._chosen = [var for var in network.decisions if var not in network.planned]
        grouped = {var for each in self._populations for var in each.group.variables}
        self._ungrouped = {
            var: gene
            for gene, var in enumerate(network.decisions)
            if var not in grouped
            and var not in network.planned
            and self._engine.store.count(var) > 1
        }
        """The gene of each open variable that is in no population."""
        self._blank = [_ANY] * len(network.decisions)
        self._known: dict[tuple[int, ...], Solution | None] = {}
        """What each set of choices gave, so that none is completed twice."""
        self._weights = [1.0] * len(task.objectives)
        """Several objectives are ranked by a weighted sum, drawn anew in each generation."""
        self._elite: list[Solution] = []
        """The founders, and after the first generation the best solution alone."""
        self.generation = self.last_improved = 0

    def run(self) -> Outcome:
        task, limit = self._task, self._settings.generations
        infeasible = self._found_populations() is False
        stale, patience = 0, _RESTART
        while self._elite and not task.budget.expired and self.generation != limit:
            before = task.archive.improvements
            best_before = self._elite[0].point
            self._step()
            self.generation += 1
            stale = 0 if self._elite[0].point != best_before else stale + 1
            if stale > patience:
                # Converged populations rarely leave their basin. The archive keeps what they found.
                self._elite = []
                stale, patience = 0, patience + 1
                self._found_populations()
            task.report()
            if task.archive.improvements > before:
                self.last_improved = self.generation
            elif task.settings.stop_early and self.generation - self.last_improved > PATIENCE:
                break
        statistics: dict[str, float] = {
            "generations": self.generation,
            "evaluations": len(self._known),
        }
        return Outcome(NAME, infeasible, statistics=statistics)

    def sample(self) -> Solution | None:
        """A random solution."""
        return self._evaluated() if self._graft(self._blank) else None

    def _found_populations(self) -> bool | None:
        """Start the populations from random solutions. False proves that there is no solution."""
        budget, engine = self._task.budget, self._engine
        found: bool | None = None
        while not (self._elite or budget.expired or found is False):
            samples = (
                self.sample() for _ in range(self._settings.population) if not budget.expired
            )
            self._elite = list(filter(None, samples))
            engine.restore(self._root)
            if not self._elite:
                # Limited backtracking found nothing, so a complete search settles the matter.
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
        generated = self._generated()
        for population in self._populations:
            population.members += [population.part_of(each.genes) for each in generated]
        self._rate([*generated, *solutions])
        for population in self._populations:
            population.members = self._offspring(population)

    def _matches(self) -> list[Solution]:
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

    def _drawn(self, population: Subpopulation) -> list[Individual]:
        """The members from a random one on, or as often from the first, which is the best."""
        members = population.members
        first = max(0, self._random.randrange(-len(members), len(members)))
        return members[first:] + members[:first]

    def _join(self, population: Subpopulation, candidates: Sequence[Individual]) -> bool:
        """Fix the engine at the first candidate that filtering allows. Say whether one did."""
        engine, mark = self._engine, self._engine.save()
        for member in candidates:
            if engine.fix(population.group.variables, member):
                return True
            engine.restore(mark)
        return False

    def _generated(self) -> list[Solution]:
        """Partners for the best individuals, and for those that found no match.

        Filtering gives the part of each partner that the individual implies, which is all that
        backward generation needs. The rest follows a fit individual, or else is drawn.
        """
        share = self._settings.direct_share
        if not share:
            return []
        leader = list(self._blank)
        for population in self._populations:
            population.write(leader, population.part_of(self._elite[0].genes))
        found = []
        for population in self._populations:
            ranked = population.ranked()
            best = ranked[: max(1, round(share * len(population.members)))]
            lonely = [member for member in ranked if member not in population.best_match]
            for member in best * _PARTNERS + lonely * _LONELY_PARTNERS:
                found.append(self._with_partners(population, member, leader, vary=member in best))
        return [solution for solution in found if solution]

    def _with_partners(
        self, population: Subpopulation, member: Individual, leader: list[int], vary: bool
    ) -> Solution | None:
        """A solution that has the member. If it is to `vary`, a few other choices are redrawn."""
        template = list(leader)
        population.write(template, member)
        others = [each for each in self._populations if each is not population]
        for other in others:
            if self._random.random() >= _GUIDED:
                [partner] = other.select(1, self._random)
                other.write(template, partner)
        nodes = [gene for other in others for gene in other.group.or_nodes(template)]
        changes = self._random.choice(_CHANGES)
        varied = self._random.sample(nodes, min(len(nodes), changes)) if vary else []
        made = self._graft(template, population.group.genes, varied)
        return self._evaluated() if made else None

    def _rate(self, solutions: list[Solution]) -> None:
        """Sort the solutions, the best first, and give each individual its fitness from them."""
        solutions.sort(key=self._loss)
        for place, population in enumerate(self._populations):
            population.rate(solutions, place)
        self._elite = solutions[:1]

    def _offspring(self, population: Subpopulation) -> list[Individual]:
        """The next generation: the best individual, and then distinct children."""
        size = self._settings.population
        operators = Operators(population, self._settings, self._random)
        children = {population.part_of(self._elite[0].genes): None}
        parents = population.select(_PARENTS_PER_CHILD * size, self._random)
        for mother, father in zip(parents[::2], parents[1::2], strict=True):
            if len(children) >= size or self._task.budget.expired:
                break
            template = list(self._blank)
            population.write(template, mother)
            grafted, changed = operators.vary(template, mother, father)
            child = mother
            if (grafted or changed) and self._graft(template, grafted, changed):
                child = tuple(self._engine.store.lows(population.group.variables))
            children[child] = None
        return list(children)

    def _graft(
        self, template: list[int], kept: Sequence[int] = (), changed: Sequence[int] = ()
    ) -> bool:
        """Leave a solution in the store that is like the template. Say whether one was found."""
        return self._breeder.graft(template, kept, changed, self._random.getrandbits(63))

    def _evaluated(self, matched: list[int] | None = None) -> Solution | None:
        """The solution of the choices in the store, or of those that were `matched`."""
        # Genes outside every group, such as guesses, may still be open.
        if matched and any(self._engine.store.count(var) > 1 for var in self._ungrouped):
            for gene in self._ungrouped.values():
                matched[gene] = _ANY
            if not self._graft(matched):
                return None
        key = tuple(self._engine.store.lows(self._chosen))
        # With several objectives, another plan for the same choices may be another trade-off.
        worth_replanning = len(self._weights) > 1 and self._task.completers.cone.planned
        if key not in self._known or worth_replanning:
            self._known[key] = self._recorded() if self._engine.finish() else None
        return self._known[key]

    def _recorded(self) -> Solution:
        """The solution in the store, which is also offered to the archive."""
        task, store = self._task, self._engine.store
        task.archive.add(store)
        scores = [population.group.score(store) for population in self._populations]
        return Solution(
            store.lows(task.problem.network.decisions), store.lows(task.objectives), scores
        )

    def _loss(self, solution: Solution) -> float:
        loss: float = sum(map(mul, self._weights, solution.point))
        return loss


def coevolve(task: Task) -> Outcome:
    return Coevolution(task).run()
