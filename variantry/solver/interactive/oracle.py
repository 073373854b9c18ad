"""Find a solution or prove that there is none, by whichever means suits the network.

Most questions are easy, so plain search goes first, for a few failures. What it cannot settle goes
to the exact methods, on just the independent pieces that the question touches.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import TYPE_CHECKING

from variantry.solver.completion.completers import Completers
from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.inference.decomposition import shared_tree
from variantry.solver.interactive.memory import keep_witness, still_valid
from variantry.solver.interactive.walks import Walks
from variantry.solver.kernel.core.engine import Completer, Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.methods.plan_proofs import prove_plans
from variantry.solver.methods.portfolio import solve_exactly
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Literal
from variantry.solver.network.pieces import pieces_of
from variantry.solver.problem import Problem
from variantry.solver.task import Task

if TYPE_CHECKING:
    from variantry.solver.methods.cp_sat.shortest import ShortestSchedules

_BRIEF_SEARCH = 100
"""Failures of plain search, before a method that costs more to set up takes over."""
_BRIEF_PLANNING = 4
"""The same where each failure has run a scheduler or a router."""
_KEPT_SHARES = (1, 0.8, 0.5)
"""Of a known solution's choices, what each search near it tries to keep."""
_NEAR_TURNS = 8
"""After so many questions a fresh search leads again, since its solutions show more new values."""
_WALK_STEPS = 3000
"""Of local search, before an exact method takes over: a few milliseconds."""
_NO_GOAL = -1
"""The kernel's word for a walk to any solution."""
_MEMORY_FOR_FILTERING = 384 * 2**20
"""A larger tree would take longer to build, and to cut down at each click, than witnesses do."""
_MEMORY_FOR_PRUNING = 16 * 2**20
"""The same where sums restrict too, so that the tree only saves some of the witnesses' work."""
_MOST_TABLES_FOR_PRUNING = 1000
"""For that little gain, no more tables than these are worth ordering."""

Witness = list[int]
"""A solution: the value of every variable."""


class Oracle:
    """The caller may remove from `engine` any value that is in no solution.

    Only the variables that restrict, and the `needed` ones, are filtered. A caller that removes
    more must not call the oracle `symmetric`.
    """

    def __init__(
        self, problem: Problem, engine: Engine, needed: Sequence[int] = (), symmetric: bool = True
    ) -> None:
        self.problem = problem
        self.budget = engine.budget
        self.engine = problem.searcher(engine, needed)
        self.cone = problem.cone(needed)
        self.search = Search(self.engine, problem.network.free)
        self.hard_questions = 0
        """How many a brief search could not answer."""
        self._awake = engine
        self._symmetric = symmetric
        self._chance = random.Random(0)
        self._latest: Sequence[int] | None = None
        self._near_turns = 0
        self._shortest_only = False
        if self.cone.planned:
            completers = Completers(problem, needed)
            self._shortest_only = completers.shortest_only
            check = Completer(self._is_shortest) if self._shortest_only else None
            self.engine.completer = completers.completer("final", check)

    def solve(self, literals: Sequence[Literal] = (), share: float = 1) -> Witness | None:
        """A solution in which the literals hold, or None. Raises `OutOfTimeError`.

        If the exact methods use up that `share` of the time left, it is an `UndecidedError`.
        """
        with self.trial() as engine:
            if not (all(engine.restrict(*literal) for literal in literals) and engine.propagate()):
                return self._witness(False)
            found = self._plan(literals) if self.cone.planned else self._solve(literals, share)
        if found:
            self._latest = found
            if not self.cone.planned:
                keep_witness(self.problem, found)
        return found

    def solve_near(self, decisions: Mapping[int, int]) -> Witness | None:
        """A solution that keeps many of these values, by brief searches. None proves nothing."""
        with self.trial() as engine:
            found = self._search_near(decisions, _BRIEF_SEARCH)
            snapshot: Witness | None = engine.store.snapshot() if found else None
        return snapshot

    def remembered(self) -> Iterator[Sequence[int]]:
        """The solutions of earlier orders that are solutions of this one, the latest first."""
        if self.cone.planned:
            return
        for witness in still_valid(self.problem, self.engine, self.problem.caches.witnesses()):
            self._latest = self._latest or witness
            yield witness

    def any_solution(self) -> Sequence[int] | None:
        return next(self.remembered(), None) or self.solve()

    @contextmanager
    def trial(self) -> Iterator[Engine]:
        """Whatever is done to the engine inside is undone."""
        mark = self.engine.save()
        try:
            yield self.engine
        finally:
            self.engine.restore(mark)

    def tree(self, cone: Cone) -> JoinTree | None:
        if not self.problem.network.exact or cone.planned:
            return None
        if cone.has_arithmetic_rules and len(cone.tables) > _MOST_TABLES_FOR_PRUNING:
            return None
        memory = _MEMORY_FOR_PRUNING if cone.has_arithmetic_rules else _MEMORY_FOR_FILTERING
        return shared_tree(self.problem, cone, self.engine.store, self.budget, memory)

    def _solve(self, literals: Sequence[Literal], share: float) -> Witness | None:
        found = self._search_briefly()
        if found is None and not self.budget.expired:
            self.hard_questions += 1
            held = self._hold_solved_pieces()
            if held:
                found = self.search.solve_briefly(_BRIEF_SEARCH)
            if found is None:
                found = self._walk(literals)
            if found is None:
                self.problem.caches.has_costly_witnesses = True
                task = self._task(literals, held).within(share * self.budget.remaining)
                found = self._solve_exactly(task)
        return self._witness(found)

    def _search_briefly(self) -> bool | None:
        """Afresh, and near the latest solution. Once the latter has helped, it leads a while."""
        self._near_turns -= 1
        near_leads = self._near_turns > 0
        if near_leads and self._search_near_latest(_BRIEF_SEARCH):
            return True
        self._near_turns = 0
        found = None if self.budget.expired else self.search.solve_briefly(_BRIEF_SEARCH)
        if found is not None or near_leads or self.budget.expired:
            return found
        found = self._search_near_latest(_BRIEF_SEARCH)
        self._near_turns = _NEAR_TURNS if found else 0
        return found

    def _search_near_latest(self, failures: int) -> bool | None:
        if self._latest is None:
            return None
        known = {var: self._latest[var] for var in self.problem.network.free}
        return self._search_near(known, failures)

    def _search_near(self, known: Mapping[int, int], failures: int) -> bool | None:
        """Keep as many of these values as filtering allows, and search for the rest.

        Failing proves nothing. Each further try keeps less, and other choices.
        """
        choices = [var for var in known if self.engine.store.count(var) > 1]
        for share in _KEPT_SHARES:
            mark = self.engine.save()
            # In their own order, the choices that cannot stay lie together and are soon found.
            if share < 1:
                self._chance.shuffle(choices)
            self._keep(choices[: round(share * len(choices))], known)
            if self.search.solve_briefly(failures):
                return True
            self.engine.restore(mark)
        return None

    def _keep(self, variables: list[int], solution: Mapping[int, int]) -> None:
        """Halving finds the few that cannot stay without trying each by itself."""
        mark = self.engine.save()
        if not self.engine.fix(variables, [solution[var] for var in variables]):
            self.engine.restore(mark)
            if len(variables) > 1 and not self.budget.expired:
                self._keep(variables[: len(variables) // 2], solution)
                self._keep(variables[len(variables) // 2 :], solution)

    def _walk(self, literals: Sequence[Literal]) -> bool | None:
        """Mend the latest solution, even one of another order. Filtering checks the result."""
        if self.walks is None:
            return None
        earlier = self.problem.caches.witnesses()
        start = self._latest or (earlier[0].values if earlier else ())
        var, value = _NO_GOAL, 0
        # A choice is kept within its domain anyway.
        if literals and literals[-1].var not in self.problem.network.finite_decisions:
            var = literals[-1].var
            value = self._chance.choice(self.engine.store.values(var))
        genes = None
        with suppress(DeclinedError), self.walks.walker() as (walker, circuit):
            walker.start_from(start)
            if walker.seek(var, value, _WALK_STEPS):
                genes = circuit.read(self.problem.network.decisions)
        mark = self.engine.save()
        if genes is not None and self.problem.replay(self.engine, genes):
            return True
        self.engine.restore(mark)
        return None

    @cached_property
    def walks(self) -> Walks | None:
        """None where a circuit cannot tell a solution."""
        if self.cone.planned:
            return None
        return Walks(self.problem, self.cone, self.engine)

    def _hold_solved_pieces(self) -> list[int]:
        """Fix each independent piece that can stay as in the latest solution. Return what is."""
        latest, engine, held = self._latest, self.engine, list[int]()
        if latest is None or not self.problem.network.exact:
            return held
        pieces = pieces_of(self.cone, engine.store)
        if len(pieces) > 1:
            for piece in pieces:
                mark = engine.save()
                if engine.fix(piece, [latest[var] for var in piece]):
                    held += piece
                else:
                    engine.restore(mark)
        return held

    def _task(self, literals: Sequence[Literal], held: Sequence[int] = ()) -> Task:
        """The question as it stands in the engine, for a method that wakes what it needs."""
        problem = self.problem.assuming(literals)
        engine = self._awake.copy(self.budget)
        if not engine.narrow_to(self.engine.store, len(problem.network.variables)):
            raise OutOfTimeError
        symmetry = problem.symmetry.without_variables(held) if self._symmetric else None
        archive = Archive(problem.network.decisions, ())
        return Task(problem, engine, (), archive, self.budget, symmetry=symmetry)

    def _solve_exactly(self, task: Task) -> bool | None:
        """As `Search.solve` does, it leaves the solution in the engine."""
        proved = solve_exactly(task).proved
        if task.archive:
            return self.problem.replay(self.engine, task.archive.solution(0)) or None
        if proved:
            return False
        return None if task.budget.expired else self.search.solve()

    def _plan(self, literals: Sequence[Literal]) -> Witness | None:
        """The planners are quick to find a solution. Only an exact method can rule one out."""
        if self.cone.continuous:
            return self._witness(self.search.solve())
        if not self._shortest_only:
            found = self.search.solve(_BRIEF_PLANNING)
            if found is None:
                found = self._search_near_latest(_BRIEF_PLANNING)
            if found is not None:
                return self._witness(found)
        task = self._task(literals)
        try:
            proved = prove_plans(task).proved
        except DeclinedError:
            return self._witness(self.search.solve())
        if not task.archive:
            return self._witness(False if proved else None)
        completer, self.engine.completer = self.engine.completer, None
        try:
            planned = task.completers.cone.planned
            replayed = task.problem.replay(self.engine, task.archive.solution(0), planned)
            return self._witness(replayed or None)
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

    def _witness(self, found: bool | None) -> Witness | None:
        if found is None or self.engine.interrupted:
            raise OutOfTimeError if self.budget.expired else UndecidedError
        snapshot: Witness | None = self.engine.store.snapshot() if found else None
        return snapshot
