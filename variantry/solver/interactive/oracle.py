"""Find a solution or prove that there is none, by whichever means suits the network."""

from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from variantry.solver.completion.completers import Completers
from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.inference.decomposition import shared_tree
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.engine import Completer, Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.methods.plan_proofs import extreme_plan, prove_plans
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Literal, Table
from variantry.solver.problem import DEFAULT_MEMORY, Problem
from variantry.solver.task import Task

if TYPE_CHECKING:
    from variantry.solver.interactive.sat import Encoding
    from variantry.solver.methods.cp_sat.shortest import ShortestSchedules

LARGE_BOOLEAN = 2000
"""From this many clauses on, and with few table rows beside them, CaDiCaL does the search."""

_BRIEF_SEARCH = 100
"""Failures of plain search, before a method that costs more to set up takes over."""
_BRIEF_PLANNING = 4
"""The same where each failure has run a scheduler or a router."""
_MOST_GUIDES = 3
"""Capped sums that may serve as objectives. The front of more would be too large."""
_EFFORT = 50_000_000
"""Pairs of entries that elimination may combine, before search takes over again."""

Witness = list[int]
"""A solution: the value of every variable."""


class Oracle:
    """The caller may remove from `engine` any value that is in no solution.

    Only the variables that restrict, and the `needed` ones, are filtered.
    """

    def __init__(self, problem: Problem, engine: Engine, needed: Sequence[int] = ()) -> None:
        self.problem = problem
        self.budget = engine.budget
        self.engine = problem.searcher(engine, needed)
        self.cone = problem.cone(needed)
        self.search = Search(self.engine, problem.network.free)
        if self.cone.planned:
            completers = Completers(problem, needed)
            check = Completer(self._is_shortest) if completers.shortest_only else None
            self.engine.completer = completers.completer("final", check)

    @cached_property
    def is_large_boolean(self) -> bool:
        tables = self.cone.tables
        rows = sum(len(table.columns[0]) for table in tables if isinstance(table, Table))
        return len(tables) >= LARGE_BOOLEAN and rows <= len(tables)

    def solve(
        self, literals: Sequence[Literal] = (), phases: Sequence[tuple[int, int]] = ()
    ) -> Witness | None:
        """A solution in which the literals hold, or None. Raises `OutOfTimeError`."""
        with self.trial() as engine:
            if not (all(engine.restrict(*literal) for literal in literals) and engine.propagate()):
                return self._witness(False)
            if self.cone.planned:
                return self._plan(literals)
            found = self._solve(literals, phases)
        if found:
            self.problem.caches.witnesses.append((self.problem.network, array("q", found)))
        return found

    def remembered(self) -> Iterator[Sequence[int]]:
        """The solutions of earlier orders that are solutions of this one, the latest first."""
        problem = self.problem
        if self.cone.planned:
            return
        for network, witness in reversed(problem.caches.witnesses.copy()):
            known = (
                len(witness) if network is problem.network else problem.compilation.own_variables
            )
            if not all(
                mask >> witness[var] & 1 for var, mask in problem.assumptions if var < known
            ):
                continue
            if network is problem.network and network.exact:
                yield witness
            elif not self.budget.expired:
                with self.trial() as engine:
                    genes = [witness[var] for var in network.decisions if var < known]
                    found = problem.replay(engine, genes) and engine.store.snapshot()
                if found:
                    yield found

    def any_solution(self) -> Sequence[int] | None:
        return next(self.remembered(), None) or self.solve()

    def extreme(self, var: int, maximize: bool, known: Sequence[int]) -> Sequence[int]:
        """A solution in which the variable is least or greatest. `known` is any solution."""
        low, high = self.engine.store.bounds(var)
        if known[var] == (high if maximize else low):
            return known
        if self.cone.planned:
            with suppress(DeclinedError):
                if best := extreme_plan(self.problem, var, maximize, self.budget)[0]:
                    return best
            raise OutOfTimeError
        # The bound that filtering left is often reached, above all where a requirement sets it.
        with self.trial() as engine:
            bound = high if maximize else low
            if engine.bound(var, bound, bound) and self.search.solve(_BRIEF_SEARCH):
                return self._witness(True) or known
        with suppress(DeclinedError):
            best = self._eliminate([var], [var], maximize)
            assert best is not None, "elimination lost a known solution"
            return best
        reach = 0
        while known[var] != (high if maximize else low):
            window = (high - reach, high) if maximize else (low, low + reach)
            if found := self._solve_within(var, *window):
                known = found
            else:
                low, high = (low, window[0] - 1) if maximize else (window[1] + 1, high)
            reach = (abs(known[var] - (high if maximize else low)) - 1) // 2
        return known

    @contextmanager
    def trial(self) -> Iterator[Engine]:
        """Whatever is done to the engine inside is undone."""
        mark = self.engine.save()
        try:
            yield self.engine
        finally:
            self.engine.restore(mark)

    def _solve(
        self, literals: Sequence[Literal], phases: Sequence[tuple[int, int]]
    ) -> Witness | None:
        if self.is_large_boolean:
            with suppress(DeclinedError), self._encoding() as encoding:
                values = encoding.solve([*self.problem.assumptions, *literals], phases, self.budget)
                if values is None:
                    return None
                # The solver has not seen the arithmetic, which may yet reject its answer.
                with self.trial() as engine:
                    fixed = all(map(engine.bound, values, values.values(), values.values()))
                    if fixed and self.search.solve(_BRIEF_SEARCH):
                        solution: list[int] = engine.store.snapshot()
                        return solution
        found = self.search.solve(_BRIEF_SEARCH)
        if found is None:
            with suppress(DeclinedError):
                return self._eliminate([literal.var for literal in literals], [], False)
            found = self.search.solve()
        return self._witness(found)

    def _plan(self, literals: Sequence[Literal]) -> Witness | None:
        """The planners are quick to find a solution. Only an exact method can rule one out."""
        problem = replace(self.problem, assumptions=(*self.problem.assumptions, *literals))
        archive = Archive(problem.network.decisions, ())
        task = Task(problem, self.engine.copy(self.budget), (), archive, self.budget)
        if self.cone.continuous:
            return self._witness(self.search.solve())
        found = None if task.completers.shortest_only else self.search.solve(_BRIEF_PLANNING)
        if found is not None:
            return self._witness(found)
        try:
            proved = prove_plans(task).proved
        except DeclinedError:
            return self._witness(self.search.solve())
        if not archive:
            return self._witness(False if proved else None)
        completer, self.engine.completer = self.engine.completer, None
        try:
            return self._witness(
                problem.replay(self.engine, archive.solution(0), task.completers.cone.planned)
                or None
            )
        finally:
            self.engine.completer = completer

    def _is_shortest(self, engine: Engine) -> bool:
        """The scheduler's heuristics may have met a lower bound by a needlessly long schedule."""
        network, shop = self.problem.network, self.problem.network.shop
        assert shop is not None
        values = dict(enumerate(engine.store.snapshot()))
        with suppress(OutOfTimeError, DeclinedError):
            shortest = self._shortest.of({v: values[v] for v in network.decisions}, self.budget)
            if shortest.proved and shop.length(values) <= shortest.length + shop.margin:
                return True
        engine.inconclusive = True
        return False

    @cached_property
    def _shortest(self) -> "ShortestSchedules":
        from variantry.solver.methods.cp_sat.shortest import ShortestSchedules

        return ShortestSchedules(self.problem)

    def _solve_within(self, var: int, low: int, high: int) -> Witness | None:
        with self.trial() as engine:
            return self._witness(engine.bound(var, low, high) and self.search.solve())

    def _witness(self, found: bool | None) -> Witness | None:
        if found is None or self.engine.interrupted:
            raise OutOfTimeError if self.budget.expired else UndecidedError
        snapshot: Witness | None = self.engine.store.snapshot() if found else None
        return snapshot

    def tree(self, cone: Cone) -> JoinTree | None:
        if not self.problem.network.exact or self.is_large_boolean or cone.planned:
            return None
        return shared_tree(self.problem, cone, self.engine.store, self.budget, DEFAULT_MEMORY)

    def _eliminate(
        self, needed: list[int], objectives: list[int], maximize: bool
    ) -> Witness | None:
        """Raises `DeclinedError` where elimination does not apply."""
        network, store = self.problem.network, self.engine.store
        cone = self.problem.cone(needed)
        tree = self.tree(cone)
        if tree is None:
            raise DeclinedError
        graph = ExpressionGraph(cone, store, objectives, maximize)
        capped = [gate.var for gate in graph.checks if gate.high is not None and gate.low is None]
        if any_will_do := not objectives and 0 < len(capped) <= _MOST_GUIDES:
            # Minimising what is capped finds a solution early, and one with room for changes.
            objectives, graph = capped, ExpressionGraph(cone, store, capped)
        archive = Archive(network.decisions, objectives)
        sweep = TreeFront(graph, tree, store, archive, self.budget, DEFAULT_MEMORY)
        if not sweep.run(_EFFORT, any_will_do):
            raise DeclinedError
        if not archive:
            return None
        with self.trial() as engine:
            found = self._witness(self.problem.replay(engine, archive.solution(len(archive) // 2)))
        assert found is not None, "the network rejects a solution from elimination"
        return found

    @contextmanager
    def _encoding(self) -> Iterator["Encoding"]:
        """A solver that no other thread is using. It keeps what it has learned between orders."""
        from variantry.solver.interactive.sat import Encoding

        idle: list[Encoding] = self.problem.caches.solvers.get(self.cone.tables, list)
        try:
            encoding = idle.pop()
        except IndexError:
            encoding = Encoding(self.problem.network, self.cone.tables)
        # Whatever else is raised may have struck while it was adding clauses.
        try:
            yield encoding
        except OutOfTimeError:
            idle.append(encoding)
            raise
        idle.append(encoding)
