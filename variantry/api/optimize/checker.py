"""Finish and check the solutions in a run's archive."""

from collections.abc import Mapping, Sequence
from functools import partial

from variantry.api.loaded.limits import TimeLimit
from variantry.api.results.core import Solution
from variantry.api.solutions.checking import (
    can_check_in_bulk,
    checked_solutions,
    evaluated_in_bulk,
)
from variantry.kb.knowledge import Criterion
from variantry.solver.cache import LruCache
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.methods.finishing import Finisher
from variantry.solver.problem import Problem

_REMEMBERED_SOLUTIONS = 10_000
"""Successive fronts share most of their solutions, which need finishing only once."""
_FINISHING_SHARE = 0.25
"""Of the time that is left, for proofs of short schedules. Checking and writing cannot be cut."""


class FrontChecker:
    """`problem` has a goal for each criterion. `rounded` says whether any of those is rounded."""

    def __init__(
        self,
        problem: Problem,
        criteria: Sequence[Criterion],
        rounded: bool,
        limit: TimeLimit,
        texts: Mapping[str, str],
    ) -> None:
        self._check = partial(checked_solutions, problem, criteria, texts=texts)
        self._problem = problem
        self._criteria = criteria
        self._rounded = rounded
        self._limit = limit
        self._finisher = Finisher(problem, [objective.var for _, objective in problem.goals])
        self._finished = LruCache(_REMEMBERED_SOLUTIONS)
        self.works_in_bulk = can_check_in_bulk(problem)

    def checked(self, solutions: Sequence[Sequence[int]], proved: bool = False) -> list[Solution]:
        """From the solver's genes to the user's solutions, best first."""
        if not self._problem.network.planned:
            return self._check(solutions, may_dominate=self._rounded)
        left = self._limit.finishing_budget()
        budget = left.share(_FINISHING_SHARE * left.remaining)
        finished: list[Sequence[int]] = []
        for genes in solutions:
            finish = partial(self._finisher.finished, genes, budget, proved)
            finished += self._finished.get(tuple(genes), finish)
        # A shorter schedule may make one solution as good as another.
        return self._check(finished, may_dominate=True)

    def try_in_bulk(self, solutions: Sequence[Sequence[int]]) -> float:
        """Check a sample, and give the share of that work which had to go row by row."""
        knowledge = self._problem.compilation.knowledge
        evaluation = evaluated_in_bulk(self._problem, self._criteria, solutions)
        evaluation.valid(knowledge.choices, knowledge.constraints, self._problem.conditions)
        return min(1.0, evaluation.share_by_row)


def spread(archive: Archive, count: int) -> list[Sequence[int]]:
    """That many solutions, spread evenly along the front, with its ends among them."""
    points = archive.front()
    ranked = sorted(range(len(points)), key=points.__getitem__)
    last, gaps = len(ranked) - 1, max(1, count - 1)
    return [archive.solution(ranked[step * last // gaps]) for step in range(count)]
