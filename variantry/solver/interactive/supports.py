"""Complete filtering: keep exactly the values that are part of a solution.

Where only tables restrict, two passes over the join tree do that. Otherwise each value needs a
witness, or a proof that it has none. A witness is costly, so each is made to serve many values:
with its instances traded, with its values renamed, and with small changes.
"""

import math
import random
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from variantry.kb.values import Domain, Value, size_of
from variantry.solver.errors import DeclinedError, OutOfTimeError, UndecidedError
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.interactive.memory import keep_witness
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.interactive.orbits import Place, ValueCarrier
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.store import members
from variantry.solver.kernel.core.support_finder import SupportFinder
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem

_VALUES_PER_TURN = 32
"""Values that are varied before the yield of that is compared with a search's again."""
_FIRST_VALUES = 8
"""The same while searching is ahead, where each may cost as much as a search."""
_GREATEST_LEAD = 8
"""Yields change as the values run out, so neither way gets more than this many times the time."""
_SMALL = 400
"""Up to this many variables, one turn of varying may settle all, before instances are traded."""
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
        with suppress(DeclinedError):
            if not ExpressionGraph(cone, engine.store, ()).checks:
                self.feasible = True
        return bool(self.feasible)


@dataclass
class _Yield:
    """How many values a second one way has lately settled, and how long it has run in all."""

    rate: float = math.inf
    seconds: float = 0.0

    def note(self, values: int, seconds: float) -> None:
        self.rate = values / seconds
        self.seconds += seconds

    def goes_before(self, other: "_Yield") -> bool:
        if self.rate >= other.rate:
            return self.seconds <= _GREATEST_LEAD * other.seconds
        return _GREATEST_LEAD * self.seconds < other.seconds


class _Witnesses:
    """Finds a witness for each value of the targets, or removes it from the oracle's engine."""

    def __init__(self, oracle: Oracle, targets: list[int]) -> None:
        self._oracle, self._problem = oracle, oracle.problem
        self._engine = oracle.engine
        self._targets = frozenset(targets)
        self._finder = SupportFinder(self._engine, targets)
        oracle.search.wanted = self._finder.wanted
        self._may_vary = self._problem.network.exact and not oracle.cone.planned
        self._carrier: ValueCarrier | None = None
        self._wanted_in_orbits: dict[int, int] = {}
        # The first witness was costly if this model has ever needed an exact method for one.
        self._hard_questions = -1 if 0 in self._problem.caches.winners else 0
        self._decided = True

    def run(self, witnesses: Sequence[Sequence[int]]) -> bool:
        """Say whether every value was decided."""
        for witness in witnesses:
            self._finder.add(witness)
        self._rename_if_costly(witnesses[-1])
        if self._may_vary and len(self._problem.network.variables) <= _SMALL:
            self._finder.vary(0, _VALUES_PER_TURN)
        if self._finder.next_wanted() and self._problem.symmetry.groups:
            self._settle_orbits(witnesses[-1])
        self._settle_rest()
        return self._decided

    def _settle_rest(self) -> None:
        """Vary the last witness, or search for another: whichever has lately gained more.

        In a sparse network a small change costs next to nothing. In a dense one it costs as much
        as a whole solution, which has many new values at once.
        """
        finder, count = self._finder, len(self._targets)
        varying, searching = _Yield(), _Yield()
        start, untried = 0, count
        while wanted := finder.next_wanted():
            if self._oracle.budget.expired:
                raise OutOfTimeError
            began, before = time.perf_counter(), finder.remaining()
            varies = self._may_vary and untried > 0 and varying.goes_before(searching)
            if varies:
                leads = searching.rate <= varying.rate < math.inf
                done = finder.vary(start, _VALUES_PER_TURN if leads else _FIRST_VALUES)
                start, untried = (start + done) % count, untried - done
            elif self._ask(wanted[0], self._wanted(wanted[0])):
                untried = count
            way = varying if varies else searching
            way.note(before - finder.remaining(), time.perf_counter() - began)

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
            self._finder.add(found)
            self._carry(found)
            self._rename_if_costly(found)
        else:
            self._remove(var, mask)
        return bool(found)

    def _remove(self, var: int, mask: int) -> None:
        if not (self._engine.restrict(var, ~mask) and self._engine.propagate()):
            raise OutOfTimeError

    def _wanted(self, var: int) -> int:
        """The mask of its values that are neither removed nor have a witness."""
        mask: int = self._finder.wanted.mask(var) & self._engine.store.mask(var)
        return mask

    def _settle_orbits(self, witness: Sequence[int]) -> None:
        symmetry = self._problem.symmetry
        carrier = self._problem.caches.symmetries.get(symmetry, lambda: ValueCarrier(symmetry))
        self._carrier = carrier
        self._wanted_in_orbits = {
            var: self._wanted(var) for var, _ in carrier.codes.values() if var in self._targets
        }
        self._carry(witness)
        for orbit in dict.fromkeys(carrier.orbits.values()):
            self._settle_orbit({p: carrier.codes[p.path] for p in orbit if p.path in carrier.codes})
        self._wanted_in_orbits.clear()

    def _settle_orbit(self, orbit: Mapping[Place, tuple[int, Mapping[Value, int]]]) -> None:
        """A witness for the last instance serves all, and so does a proof for the first.

        So the last is asked first, then the first, and then the middle of those that are left.
        """

        def wanted_at(place: Place) -> int:
            var, codes = orbit[place]
            # Absence goes with the number of instances, and so is no property of one.
            absent = 1 << codes[None] if None in codes else 0
            return self._wanted(var) & ~absent

        turn = 0
        while places := list(filter(wanted_at, orbit)):
            asked = places[(-1, 0, len(places) // 2)[min(turn, 2)]]
            turn += 1
            var, codes = orbit[asked]
            while mask := wanted_at(asked):
                if self._ask(var, mask) is False:
                    refuted = [value for value, code in codes.items() if mask >> code & 1]
                    for later in filter(asked.precedes, places):
                        later_var, its_codes = orbit[later]
                        own = (its_codes[value] for value in refuted if value in its_codes)
                        self._remove(later_var, sum(1 << code for code in own))

    def _carry(self, witness: Sequence[int]) -> None:
        if self._carrier is not None and self._wanted_in_orbits:
            for var, code in list(self._carrier.supported(witness, self._wanted_in_orbits)):
                self._wanted_in_orbits[var] &= ~(1 << code)
                self._finder.give_up(var, code)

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
                    self._finder.add(renamed)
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
