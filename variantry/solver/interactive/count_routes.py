"""The routes to a count, in turns: the join tree, and searches under different guides.

Which is quickest is hard to foresee, so each gets a slice of time, and the slices grow. The tree
starts afresh at each turn. The searches share a cache, and lose little when they are stopped.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.inference.codegen import TreeCodegen
from variantry.solver.inference.decomposition import Decomposition, shared_tree
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.interactive import count_priorities
from variantry.solver.interactive.count_priorities import Guide
from variantry.solver.interactive.count_search import CountSearch
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.solution_counter import SolutionCounter
from variantry.solver.network.constraints import Network, Table
from variantry.solver.problem import Problem

_FIRST_SECONDS = 0.1
"""The first slice for a small model: too short for a person to notice if it is wasted."""
_SECONDS_PER_CONSTRAINT = 1e-4
_SECONDS_PER_CELL = 1e-5
"""A large model's first slice grows with it, so that a tree that fits is built in one turn."""
_GROWTH = 3
"""Each round's slices are this many times as long, so the tree's lost turns cost half a turn."""
_QUICK_WORK = 2**24
"""Clauses forbid little, so their tree lists most combinations. With more, a search goes first."""

Route = Callable[[Engine, float], int | None]
"""Gives None if the seconds run out. Raises `DeclinedError` if more time would not help."""


class Counter:
    """Counts in the cases of one question, whose filtered engine it is given.

    `network` has just the constraints that matter, and the decisions that tell solutions apart.
    """

    def __init__(self, problem: Problem, network: Network, engine: Engine, memory: int) -> None:
        self._problem, self._network, self._memory = problem, network, memory
        self._question = engine.copy(engine.budget)
        self._cone = problem.cone()
        self._guides: dict[Callable[..., Guide], Guide] = {}
        tables = [each for each in self._cone.tables if isinstance(each, Table)]
        self._cells = sum(len(table.columns[0]) * len(table.columns) for table in tables)
        self._routes = self._in_order()

    def count(self, case: Engine) -> int:
        """Raises `OutOfTimeError`, or `DeclinedError` if memory would run out."""
        if all(case.store.count(var) == 1 for var in self._network.decisions):
            return 1
        seconds = _FIRST_SECONDS + _SECONDS_PER_CELL * self._cells
        seconds += _SECONDS_PER_CONSTRAINT * len(self._network.constraints)
        while True:
            for route in list(self._routes):
                try:
                    count = route(case, seconds)
                except DeclinedError:
                    self._routes.remove(route)
                    if not self._routes:
                        raise
                    continue
                if count is not None:
                    # The next case is likely to be like this one.
                    self._routes.remove(route)
                    self._routes.insert(0, route)
                    return count
                if case.budget.expired:
                    raise OutOfTimeError
            seconds *= _GROWTH

    def _in_order(self) -> list[Route]:
        guides = [count_priorities.by_decomposition, count_priorities.by_constraints]
        if self._cone.definitions:
            guides = [count_priorities.as_declared, count_priorities.by_decomposition]
        searches: list[Route] = [partial(self._by_search, guide) for guide in guides]
        # The tree would count the guesses at open comparisons too.
        if not self._problem.network.exact:
            return searches
        if self._cells > len(self._cone.tables) or self._has_quick_tree():
            return [self._by_tree, *searches]
        return searches

    def _has_quick_tree(self) -> bool:
        store = self._question.store
        ordering = Decomposition(self._cone, self._cone.variables(store), store, tries=1).ordering
        return not ordering.cutset and ordering.work <= _QUICK_WORK

    def _by_tree(self, case: Engine, seconds: float) -> int | None:
        cone, store, budget = self._cone, case.store, case.budget.share(seconds)
        tree = shared_tree(self._problem, cone, store, budget, self._memory)
        # Where the model's tree does not fit, that of a narrower question still may.
        if tree is None and not budget.expired and (self._problem.assumptions or cone.planned):
            decomposition = Decomposition(cone, cone.variables(store), store)
            tree = decomposition.tree(self._problem, budget, self._memory)
        if tree is not None:
            if tree.empty:
                return 0
            if not cone.definitions:
                # Without partial sums, what is left is one pass over the rows.
                budget = case.budget
            program = TreeCodegen(ExpressionGraph(cone, store, ()), tree, store).program
            count: int | None = SolutionCounter(tree, program, budget, self._memory // 2).run()
            if count is not None:
                listed = {var for _, _, own in tree.shape() for var in own}
                unread = (var for var in self._network.decisions if var not in listed)
                return count * math.prod(map(store.count, unread))
        if budget.expired:
            return None
        raise DeclinedError("it is too tangled for the memory limit", "raise the limit")

    @cached_property
    def _search(self) -> CountSearch:
        propagators = self._problem.caches.propagators
        return CountSearch(self._network, self._question, propagators, self._memory)

    def _by_search(self, make: Callable[..., Guide], case: Engine, seconds: float) -> int | None:
        search = self._search
        if make not in self._guides:
            self._guides[make] = make(search.network, case.store)
        return search.count(case, self._guides[make], case.budget.share(seconds))
