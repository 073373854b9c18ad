"""Complete filtering: keep exactly the values that are part of a solution.

Where only tables restrict, two passes over the join tree do that. Otherwise each value needs a
witness, or a proof that it has none. A witness is costly, so each is made to serve many values:
with its instances traded, with its values renamed, with small changes, and as a walk's start.
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from variantry.kb.values import Domain, size_of
from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.interactive.memory import keep_witness
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.interactive.orbits import (
    CodedOrbit,
    Coding,
    Place,
    carrier_of,
    coded_orbits,
    codings_of,
)
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.store import members
from variantry.solver.kernel.core.support_finder import SupportFinder
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem
from variantry.solver.symmetry.references import References

_VALUES_PER_TURN = 32
"""Values that are varied before the yield of that is compared with a search's again."""
_FIRST_VALUES = 8
"""The same while searching is ahead, where each may cost as much as a search."""
_STEPS = 200
"""Of a walk to one value. So many take about as long as a search without a failure."""
_SECONDS_OF_FAILED_WALKS = 0.003
"""A turn of walking ends after that much is lost. It costs little as long as it succeeds."""
_GREATEST_LEAD = 8
"""Yields change as the values run out, so no way gets more than this many times another's time."""
_SMALL = 400
"""Up to this many variables, one turn of varying may settle all, before instances are traded."""
_MOST_DEFINITIONS_READ = 2000
"""With more, finding out whether any sum still restricts takes longer than the witnesses do."""
_SHARE_OF_ONE = 0.6
"""Of the time left, what one hard question may take before the others get their turn."""
_FRUITLESS_RENAMINGS = 10
"""Renamings of a witness's values stop after this many in a row have shown nothing new."""


class Supports:
    """Removes from some finite variables every value that is in no solution."""

    def __init__(self, problem: Problem, engine: Engine, targets: Sequence[int]) -> None:
        self._problem = problem
        self._engine = engine
        self._targets = list(dict.fromkeys(targets))
        self.feasible: bool | None = None
        self.complete = False
        self._oracle = None if engine.interrupted else Oracle(problem, engine, self._targets)
        if self._oracle:
            with suppress(OutOfTimeError):
                self.complete = self._run(self._oracle)

    def settled(self) -> Engine:
        """An engine with all that was removed, and with all of the network awake."""
        if self._oracle and self.feasible is not False:
            self._engine.narrow_to(self._oracle.engine.store, len(self._problem.network.variables))
            self._oracle = None
        return self._engine

    def _run(self, oracle: Oracle) -> bool:
        """Say whether every value was decided."""
        downstream, rest = self._problem.network.after_arithmetic, self._targets
        if self._filter_by_tree(oracle, [var for var in rest if var not in downstream]):
            rest = [var for var in rest if var in downstream]
        if self.feasible is False or (self.feasible and not rest):
            return True
        witnesses = list(oracle.remembered())[::-1]
        if not witnesses:
            witnesses += filter(None, [oracle.solve()])
        self.feasible = bool(witnesses)
        return not witnesses or _Witnesses(oracle, rest).run(witnesses)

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
        if cone.has_arithmetic_rules and len(cone.definitions) > _MOST_DEFINITIONS_READ:
            return False
        with suppress(DeclinedError):
            if not ExpressionGraph(cone, engine.store, ()).checks:
                self.feasible = True
        return bool(self.feasible)


@dataclass
class _Way:
    """A way to settle values: how many a second it has lately settled, and how long it has run.

    One that goes round the targets stands at `start`, and has some `untried` since the last search.
    """

    turn: Callable[[], object]
    untried: float = math.inf
    start: int = 0
    rate: float = math.inf
    seconds: float = 0.0


def _next_way(ways: Sequence[_Way]) -> _Way:
    """The one that has lately gained most, unless another has long been waiting."""
    best = max(ways, key=lambda way: way.rate)
    neglected = min(ways, key=lambda way: way.seconds)
    return neglected if best.seconds > _GREATEST_LEAD * neglected.seconds else best


class _Witnesses:
    """Finds a witness for each value of the targets, or removes it from the oracle's engine."""

    def __init__(self, oracle: Oracle, targets: list[int]) -> None:
        self._oracle, self._problem = oracle, oracle.problem
        self._engine = oracle.engine
        self._targets = frozenset(targets)
        self._finder = SupportFinder(self._engine, targets)
        oracle.search.wanted = self._finder.wanted
        self._may_walk = oracle.walks is not None
        self._may_vary = self._may_walk and self._problem.network.exact
        self._latest: Sequence[int] = ()
        self._references: References | None = None
        self._walking = _Way(self._walk, len(targets) if self._may_walk else 0)
        self._varying = _Way(self._vary, len(targets) if self._may_vary else 0)
        self._searching = _Way(self._search)
        self._hard_questions = -1 if self._problem.caches.has_costly_witnesses else 0
        """The oracle's count when values were last renamed. A remembered witness may be costly."""
        self._decided = True

    def run(self, witnesses: Sequence[Sequence[int]]) -> bool:
        """Say whether every value was decided."""
        finder = self._finder
        for witness in witnesses:
            self._add(witness)
        if self._may_vary and len(self._problem.network.variables) <= _SMALL:
            finder.vary(0, _VALUES_PER_TURN)
        if finder.next_wanted() and self._problem.symmetry.with_renaming:
            symmetry, caches = self._problem.symmetry, self._problem.caches
            groups = symmetry.with_renaming
            self._references = caches.symmetries.get(symmetry, lambda: References(symmetry))
            finder.carrier = carrier_of(groups, self._codings, self._engine.store)
            for witness in witnesses:
                self._add(witness)
        self._settle_rest()
        return self._decided

    def _settle_rest(self) -> None:
        """Walk on from the last witness, vary it, or search: whichever has lately gained more.

        A walk costs next to nothing where rules are easy to mend, and filtering mends long chains
        of them at once. In a dense network only a whole new solution gains many values.
        """
        finder, walks = self._finder, self._oracle.walks
        while finder.next_wanted():
            if self._oracle.budget.expired:
                raise OutOfTimeError
            ways = [self._searching, self._varying]
            # Wiring is worth its time once the other ways have taken as long.
            if walks and walks.seconds_to_start <= sum(way.seconds for way in ways):
                ways.insert(0, self._walking)
            way = _next_way([each for each in ways if each.untried > 0])
            began, before = time.perf_counter(), finder.remaining()
            hard_questions, latest = self._oracle.hard_questions, self._latest
            way.turn()
            # No other way could have made a hard proof, so it is not held against searching.
            if self._oracle.hard_questions == hard_questions or self._latest is not latest:
                seconds = time.perf_counter() - began
                way.rate = (before - finder.remaining()) / seconds
                way.seconds += seconds

    def _walk(self) -> None:
        assert self._oracle.walks is not None
        passed = len(self._targets)
        with suppress(DeclinedError), self._oracle.walks.walker() as (walker, _):
            walker.start_from(self._latest)
            start = self._walking.start
            passed = walker.cover(self._finder, start, _STEPS, _SECONDS_OF_FAILED_WALKS)
        self._advance(self._walking, passed)

    def _vary(self) -> None:
        leads = self._searching.rate <= self._varying.rate < math.inf
        values = _VALUES_PER_TURN if leads else _FIRST_VALUES
        self._advance(self._varying, self._finder.vary(self._varying.start, values))

    def _advance(self, way: _Way, passed: int) -> None:
        way.start = (way.start + passed) % len(self._targets)
        way.untried -= passed

    def _search(self) -> None:
        """The orbits go first, since one answer there serves many instances."""
        self._rename_if_costly(self._latest)
        has_orbits = self._finder.carrier is not None and bool(self._finder.next_wanted())
        if has_orbits and next(self._orbit_questions, False):
            return
        if wanted := self._finder.next_wanted():
            self._ask(wanted[0], self._wanted(wanted[0]))

    def _add(self, witness: Sequence[int]) -> None:
        self._finder.add(witness)
        if self._references and any(map(self._wanted, self._references.variables)):
            for var, mask in self._references.supported(witness):
                for value in members(mask & self._wanted(var)):
                    self._finder.give_up(var, value)
        self._latest = witness
        if self._may_walk:
            self._walking.untried = len(self._targets)
        if self._may_vary:
            self._varying.untried = len(self._targets)

    def _ask(self, var: int, mask: int) -> bool | None:
        """Whether some solution has one of these values. None if that cannot be decided.

        Asking for all that are left at once lets one proof remove them all.
        """
        oracle = self._oracle
        if oracle.budget.expired:
            raise OutOfTimeError
        try:
            found = oracle.solve([Literal(var, mask)], _SHARE_OF_ONE)
        except UndecidedError:
            for value in members(mask):
                self._finder.give_up(var, value)
            self._decided = False
            return None
        if found:
            self._add(found)
            self._rename_if_costly(found)
        else:
            self._remove(var, mask)
            if self._references:
                for literal in self._references.refuted(var, mask):
                    self._remove(*literal)
        return bool(found)

    def _remove(self, var: int, mask: int) -> None:
        if not (self._engine.restrict(var, ~mask) and self._engine.propagate()):
            raise OutOfTimeError

    def _wanted(self, var: int) -> int:
        """The mask of its values that are neither removed nor have a witness."""
        mask: int = self._finder.wanted.mask(var) & self._engine.store.mask(var)
        return mask

    @cached_property
    def _codings(self) -> dict[str, Coding]:
        """Of the targets alone, since a walk works out no other field."""
        return codings_of(self._problem, self._targets)

    @cached_property
    def _orbit_questions(self) -> Iterator[bool]:
        """Each step asks one, so that a walk may settle the values next to its answer."""
        for orbit in coded_orbits(self._problem.symmetry, self._codings):
            yield from self._settle_orbit(orbit)

    def _settle_orbit(self, orbit: CodedOrbit) -> Iterator[bool]:
        """A witness for the last instance serves all, and so does a proof for the first.

        So the last is asked first, then the first, and then the middle of those that are left.
        """

        def wanted_at(place: Place) -> int:
            # Absence goes with the number of instances, and so is no property of one.
            return self._wanted(orbit[place].var) & ~orbit[place].absent

        turn = 0
        while places := list(filter(wanted_at, orbit)):
            asked = places[(-1, 0, len(places) // 2)[min(turn, 2)]]
            turn += 1
            while mask := wanted_at(asked):
                if self._ask(orbit[asked].var, mask) is False:
                    for later in filter(asked.precedes, places):
                        self._remove(orbit[later].var, mask)
                yield True

    def _rename_if_costly(self, witness: Sequence[int]) -> None:
        """Values that only label things, such as slots or units, can often trade names.

        Nothing is assumed of that: each renamed solution is checked by filtering.
        """
        if self._oracle.hard_questions == self._hard_questions or not self._may_vary:
            return
        self._hard_questions = self._oracle.hard_questions
        network, chance = self._problem.network, random.Random(0)
        for variables, codes in self._alike_choices():
            fruitless = 0
            while fruitless < _FRUITLESS_RENAMINGS:
                names = dict(zip(codes, chance.sample(codes, len(codes)), strict=True))
                genes = [
                    names.get(witness[var], witness[var]) if var in variables else witness[var]
                    for var in network.decisions
                ]
                with self._oracle.trial() as engine:
                    if not self._problem.replay(engine, genes):
                        break
                    renamed = engine.store.snapshot()
                news = any(self._wanted(var) >> renamed[var] & 1 for var in self._targets)
                fruitless = 0 if news else fruitless + 1
                if news:
                    self._add(renamed)
                    keep_witness(self._problem, renamed)

    def _alike_choices(self) -> list[tuple[set[int], list[int]]]:
        """The open choices that have one domain, and the values that no fixed one has taken."""
        compilation, store = self._problem.compilation, self._engine.store
        by_domain: dict[Domain, list[int]] = {}
        for choice in compilation.knowledge.choices:
            var = compilation.genes[choice.path].var
            if var in self._problem.network.finite_decisions:
                by_domain.setdefault(choice.domain or (), []).append(var)
        found = []
        for domain, variables in by_domain.items():
            taken = {store.bounds(var)[0] for var in variables if store.count(var) == 1}
            codes = [code for code in range(size_of(domain)) if code not in taken]
            if len(variables) > 1 and len(codes) > 1:
                found.append((set(variables), codes))
        return found
