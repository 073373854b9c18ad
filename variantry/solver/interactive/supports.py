"""Complete filtering: keep exactly the values that are part of a solution."""

from collections.abc import Sequence
from contextlib import suppress

from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.support_finder import SupportFinder
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem

_VARIATIONS = (1, 6, 20, 60)


class Supports:
    """Removes from some finite variables every value that is in no solution."""

    def __init__(self, problem: Problem, engine: Engine, targets: Sequence[int]) -> None:
        self._problem = problem
        self._engine = engine
        self._targets = list(dict.fromkeys(targets))
        self.feasible: bool | None = None
        self.complete = self._undecided = False
        self._oracle = None if engine.interrupted else Oracle(problem, engine, self._targets)
        if self._oracle:
            with suppress(OutOfTimeError):
                self._run(self._oracle)
                self.complete = not self._undecided

    def settled(self) -> Engine:
        """An engine with all that was removed, and with all of the network awake."""
        if self._oracle and self.feasible is not False:
            store, self._oracle = self._oracle.engine.store, None
            for var in self._targets:
                if store.count(var) < self._engine.store.count(var):
                    self._engine.restrict(var, store.mask(var))
            self._engine.propagate()
        return self._engine

    def _run(self, oracle: Oracle) -> None:
        downstream = self._problem.network.after_arithmetic
        if self._filter_by_tree(oracle, [var for var in self._targets if var not in downstream]):
            rest = [var for var in self._targets if var in downstream]
        else:
            rest = self._targets
        if self.feasible is None or (self.feasible and rest):
            self._filter_by_witnesses(oracle, rest)

    def _filter_by_tree(self, oracle: Oracle, targets: list[int]) -> bool:
        """Say whether the tree alone is exact: it is, unless arithmetic restricts too."""
        cone, engine = self._problem.cone(targets), oracle.engine
        tree = oracle.tree(cone)
        if tree is None:
            return False
        if not (tree.filter(engine.store) and engine.propagate()):
            if engine.interrupted:
                raise OutOfTimeError
            self.feasible = False
            return True
        with suppress(DeclinedError):
            self.feasible = None if ExpressionGraph(cone, engine.store, ()).checks else True
        return bool(self.feasible)

    def _filter_by_witnesses(self, oracle: Oracle, targets: list[int]) -> None:
        engine = oracle.engine
        coverage = SupportFinder(engine, targets)
        oracle.search.wanted = coverage.wanted
        witnesses = list(oracle.remembered())[::-1] or [w for w in [oracle.solve()] if w]
        self.feasible = bool(witnesses)
        for witness in witnesses:
            coverage.add(witness)
        searches = 0
        while self.feasible and (wanted := coverage.next_wanted()):
            if oracle.budget.expired:
                raise OutOfTimeError
            searches += 1
            # Other witnesses allow other changes, but trying them all is costly.
            if searches in _VARIATIONS and self._problem.network.exact and not oracle.cone.planned:
                coverage.vary()
                continue
            var, value = wanted
            phases = coverage.still_wanted() if oracle.is_large_boolean else []
            try:
                found = oracle.solve([Literal(var, 1 << value)], phases)
            except UndecidedError:
                coverage.give_up(var, value)
                self._undecided = True
                continue
            if found:
                coverage.add(found)
            elif not (engine.restrict(var, ~(1 << value)) and engine.propagate()):
                raise OutOfTimeError
