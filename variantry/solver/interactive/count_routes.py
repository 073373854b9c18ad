"""The routes to a count: the join tree, and searches under different guides.

Which is quickest is hard to foresee, so each first gets a short turn. After that they race. The
searches share a cache and lose little when they are stopped, so they go on in turns. The tree would
have to start afresh each time, so it runs in a thread beside them.
"""

import math
from collections.abc import Callable
from functools import cached_property

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.inference.codegen import TreeCodegen
from variantry.solver.inference.conditioning import by_cases
from variantry.solver.inference.decomposition import Decomposition
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.interactive.count_bins import count_by_bins
from variantry.solver.interactive.count_labels import Case, weighted_cases
from variantry.solver.interactive.count_priorities import (
    Guide,
    Structure,
    as_declared,
    by_constraints,
    by_decomposition,
)
from variantry.solver.interactive.count_references import cases_by_references
from variantry.solver.interactive.count_search import CountSearch
from variantry.solver.interactive.labels import interchangeable_labels
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.solution_counter import SolutionCounter
from variantry.solver.network.constraints import Network, StepFunction, Table
from variantry.solver.problem import Problem

_FIRST_SECONDS = 0.1
"""The first turn for a small model: too short for a person to notice if it is wasted."""
_SECONDS_PER_CONSTRAINT = 1e-4
_SECONDS_PER_CELL = 1e-5
"""A large model's first turn grows with it, so that a tree that fits needs no other."""
_GROWTH = 2
"""Each round's turns are this many times as long, so that the searches are seldom stopped."""
_SECOND_GUIDE_SHARE = 1 / 3
"""The first guide is the likelier one, so the second gets turns of this relative length."""
_QUICK_WORK = 2**24
"""Clauses forbid little, so their tree lists most combinations. With more, it is not tried."""
_FEW_TOTALS = 2
"""The tree's partial sums multiply with each limited total. It does well with up to this many."""
_SEARCH_MEMORY_DIVISOR = 3
"""The tree leaves a quarter of the memory, and a search uses three quarters of what it is given."""

Guiding = Callable[[Structure], Guide]


class Counter:
    """Counts in the cases of one question, whose filtered engine it is given.

    `network` has just the constraints that matter, and the decisions that tell solutions apart.
    """

    def __init__(self, problem: Problem, network: Network, engine: Engine, memory: int) -> None:
        self._problem, self._network, self._memory = problem, network, memory
        self._question = engine.copy(engine.budget)
        self._cone = problem.cone()
        self._guides: dict[Guiding, Guide] = {}
        self._structure: Structure | None = None
        tables = [each for each in self._cone.tables if isinstance(each, Table)]
        self._cells = sum(len(table.columns[0]) * len(table.columns) for table in tables)
        self._turn = _FIRST_SECONDS + _SECONDS_PER_CELL * self._cells
        self._turn += _SECONDS_PER_CONSTRAINT * len(network.constraints)
        self._parts: list[Case] | None = None
        """What the searches have yet to count of the present case, besides the `_counted`."""
        self._counted = 0
        self._with_tree = self._is_tree_worth_trying()
        self._tree_first = self._with_tree and not self._adds_up_instances()

    def count(self, case: Engine) -> int:
        """Raises `OutOfTimeError`, or `DeclinedError` if memory would run out."""
        if all(case.store.count(var) == 1 for var in self._network.decisions):
            return 1
        budget, count = case.budget, None
        self._parts, self._counted = None, 0
        if self._tree_first:
            count = self._by_tree(case.copy(budget.share(self._turn)))
            # The next case is likely to be like this one.
            self._tree_first = count is not None
        if count is None:
            count = self._one_round(case, budget, self._turn)
        if count is None and self._with_tree:
            count = self._race(case)
        if count is None:
            count = self._by_search(case, budget)
        if count is None:
            raise OutOfTimeError
        return count

    def _race(self, case: Engine) -> int | None:
        from concurrent.futures import ThreadPoolExecutor

        race = case.budget.share(math.inf)

        def by_tree(copy: Engine) -> int | None:
            count = self._by_tree(copy)
            if count is not None:
                race.stop()
            return count

        with ThreadPoolExecutor(1) as pool:
            tree = pool.submit(by_tree, case.copy(race))
            try:
                count = self._by_search(case, race)
            except DeclinedError:
                # The search has run out of memory, but the tree may not.
                count = tree.result()
                if count is None:
                    raise
            finally:
                race.stop()
        return tree.result() if count is None else count

    def _adds_up_instances(self) -> bool:
        """The search counts equal instances once, where the tree holds each total of each."""
        totals = sum(isinstance(each, StepFunction) for each in self._cone.definitions)
        return totals > _FEW_TOTALS and bool(self._problem.symmetry.groups)

    def _is_tree_worth_trying(self) -> bool:
        # The tree would count the guesses at open comparisons too.
        if not self._problem.network.exact:
            return False
        if self._cells > len(self._cone.tables):
            return True
        store = self._question.store
        ordering = Decomposition(self._cone, self._cone.variables(store), store, tries=1).ordering
        return not ordering.cutset and ordering.work <= _QUICK_WORK

    def _by_tree(self, engine: Engine) -> int | None:
        """None if the engine's budget runs out, or the tree does not fit."""
        cone, memory = self._cone, self._memory
        counts: list[int] = []

        def tally(case: Engine, tree: JoinTree) -> bool:
            store = case.store
            program = TreeCodegen(ExpressionGraph(cone, store, ()), tree, store).program
            count = SolutionCounter(tree, program, case.budget, memory // 2).run()
            if count is not None:
                listed = {var for _, _, own in tree.shape() for var in own}
                unread = (var for var in self._network.decisions if var not in listed)
                counts.append(count * math.prod(map(store.count, unread)))
            return count is not None

        try:
            finished = by_cases(self._problem, cone, engine, tally, memory)
        except DeclinedError:
            finished = self._with_tree = False
        return sum(counts) if finished else None

    def _by_search(self, case: Engine, budget: Budget) -> int | None:
        """None if the budget runs out."""
        count, seconds = None, self._turn
        while count is None and not budget.expired:
            seconds *= _GROWTH
            count = self._one_round(case, budget, seconds)
        return count

    def _one_round(self, case: Engine, budget: Budget, seconds: float) -> int | None:
        for guiding in self._guidings():
            if budget.expired:
                break
            if guiding not in self._guides:
                self._structure = self._structure or Structure(self._search.network, case.store)
                self._guides[guiding] = guiding(self._structure)
            count = self._by_parts(case, self._guides[guiding], budget.share(seconds))
            if count is not None:
                return count
            seconds *= _SECOND_GUIDE_SHARE
        return None

    def _by_parts(self, case: Engine, guide: Guide, budget: Budget) -> int | None:
        """The parts that are counted stay so, for the next turn."""
        if self._parts is None:
            self._counted, self._parts = self._parts_of(case)
        while self._parts:
            count = self._search.count(self._parts[-1].engine, guide, budget)
            if count is None:
                return None
            self._counted += self._parts.pop().weight * count
        return self._counted

    def _parts_of(self, case: Engine) -> tuple[int, list[Case]]:
        """The solutions that need no search, and the parts that do."""
        # Only a whole question is sure to treat its labels alike.
        if not self._problem.network.exact or self._cone.planned:
            return 0, [Case(case)]
        by_bins = count_by_bins(self._problem, self._network, case)
        if by_bins is not None:
            return by_bins
        parts = cases_by_references(self._problem.symmetry, case)
        if parts is not None:
            return 0, parts
        labels = interchangeable_labels(self._problem)
        return 0, weighted_cases(case, labels) if labels else [Case(case)]

    def _guidings(self) -> list[Guiding]:
        """Arithmetic mostly adds up over instances, and the model lists those one by one."""
        if self._cone.definitions:
            return [as_declared, by_decomposition]
        return [by_decomposition, by_constraints]

    @cached_property
    def _search(self) -> CountSearch:
        memory = self._memory // _SEARCH_MEMORY_DIVISOR if self._with_tree else self._memory
        return CountSearch(self._network, self._question, self._problem.caches.propagators, memory)
