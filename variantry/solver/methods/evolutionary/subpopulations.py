"""One aspect's population in `mcgp`: its fitness, its selection and its operators.

The equations are those of Yu et al. (2016). The operators only write templates. The breeder then
makes the nearest solution, so every child is feasible.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

from variantry.solver.methods.evolutionary.aspects import Group
from variantry.solver.task import Settings

_OWN_WEIGHT = 0.2
"""The share of an individual's fitness that its own aspect gives (w_s in equation 6)."""
_UNMATCHED_FITNESS = 1e-3
"""It is low, but leaves an individual that matches no other a chance in the roulette."""
_LEAST_CROSSOVER = 0.6
_LEAST_MUTATION = 0.1
"""The rates for the fittest individual (p_c2 and p_m2)."""

Individual = tuple[int, ...]
"""The values of one group's genes."""


@dataclass
class Solution:
    genes: list[int]
    point: list[int]
    scores: list[float]
    """One for each subpopulation."""


class Variation(NamedTuple):
    """The genes that crossover took from the father, and the one that mutation redraws, if any."""

    grafted: list[int]
    changed: list[int]


@dataclass
class Subpopulation:
    group: Group
    members: list[Individual] = field(default_factory=list)
    fitness: dict[Individual, float] = field(default_factory=dict)
    best_match: dict[Individual, Solution] = field(default_factory=dict)

    def part_of(self, genes: Sequence[int]) -> Individual:
        return self.group.pick(genes)

    def write(self, template: list[int], member: Individual) -> None:
        for gene, value in zip(self.group.genes, member, strict=True):
            template[gene] = value

    def rate(self, solutions: list[Solution], place: int) -> None:
        """Equation 6, on ranks, since indices near 0.9 would make the roulette almost even.

        The best of the `solutions` comes first. `place` is that of this aspect among their scores.
        """
        matched: dict[Individual, Solution] = {}
        for solution in solutions:
            matched.setdefault(self.part_of(solution.genes), solution)
        self.best_match = matched
        by_own_score = sorted(matched, key=lambda member: -matched[member].scores[place])
        own_rank = {member: rank for rank, member in enumerate(by_own_score)}
        weight = _OWN_WEIGHT if self.group.scores else 0.0
        self.fitness = dict.fromkeys(self.members, _UNMATCHED_FITNESS)
        for rank, member in enumerate(matched):
            self.fitness[member] = 1 / (1 + (1 - weight) * rank + weight * own_rank[member])

    def ranked(self) -> list[Individual]:
        return sorted(self.fitness, key=self.fitness.__getitem__, reverse=True)

    def select(self, count: int, chance: random.Random) -> list[Individual]:
        """By roulette."""
        weights = list(accumulate(self.fitness.values()))
        return chance.choices(list(self.fitness), cum_weights=weights, k=count)


class Operators:
    """Crossover and mutation, at the rates that one generation's fitness gives."""

    def __init__(
        self, population: Subpopulation, settings: Settings, chance: random.Random
    ) -> None:
        self._group, self._fitness = population.group, population.fitness
        self._settings = settings
        self._chance = chance
        self._best = max(self._fitness.values())
        self._mean = fmean(self._fitness.values())

    def vary(self, template: list[int], mother: Individual, father: Individual) -> Variation:
        """The template holds the mother. Crossover writes one of the father's subtrees over it."""
        group, settings = self._group, self._settings
        grafted: list[int] = []
        changed: list[int] = []
        differing = [
            gene for gene, hers, his in zip(group.genes, mother, father, strict=True) if hers != his
        ]
        fitter = max(self._fitness[mother], self._fitness[father])
        if differing and self._happens(settings.crossover_probability, _LEAST_CROSSOVER, fitter):
            grafted = group.subtrees[self._chance.choice(differing)]
            for gene in grafted:
                template[gene] = father[group.genes.index(gene)]
        nodes = group.or_nodes(template)
        fitness = self._fitness[mother]
        if nodes and self._happens(settings.mutation_probability, _LEAST_MUTATION, fitness):
            node = self._chance.choice(nodes)
            changed = [node]
            grafted = [gene for gene in grafted if gene not in group.subtrees[node]]
        return Variation(grafted, changed)

    def _happens(self, most: float, least: float, fitness: float) -> bool:
        """Equations 8 and 10: the fitter above the mean, the less is changed."""
        best, mean = self._best, self._mean
        lead = max(0.0, fitness - mean) / (best - mean) if best > mean else 0.0
        return self._chance.random() < most - max(0.0, most - least) * lead
