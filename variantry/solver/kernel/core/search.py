"""Find one solution or prove that there is none: backtracking with restarts.

Each failure adds weight to the variables involved, and the search branches where the weight per
value is highest: a form of dom/wdeg (Boussemart et al., 2004). Weights survive a restart. Each
run may fail half as often again as the last, so some run is long enough to be complete.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    below,
    f64,
    i32,
    i64,
    lowest_bit,
    u64,
)
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.search import (
    REFUTED,
    SOLVED,
    UNKNOWN,
    Decision,
    Verdict,
)

FAILURES_IN_ORDER = 8
"""Until this many, a search takes the variables in their order, and so needs no heuristic."""
LARGEST_COUNTED_SIZE = cython.declare(i64, 2000)
"""A wider domain counts as this wide, or no weight could ever bring an interval to the front."""
BRIEF_RUNS = 100_000
BRIEF_RUNS_PER_PROPAGATOR = 30
"""Runs of propagators after which a brief search starts no new descent: a few milliseconds."""


class Search:
    """Branches on `variables`. Values whose bits are set in the store `wanted` come first."""

    if TYPE_CHECKING:
        wanted: object

    def __init__(self, engine: Engine, variables: Sequence[int], seed: int = 0) -> None:
        self.engine = engine
        self.store = engine.store
        self.variables = variables
        self.weights.resize(engine.store.bits_at.size(), 1.0)
        self.random = seed

    def solve_briefly(self, failure_limit: i64) -> bool | None:
        """As `solve`, but it also gives up where bounds creep and each failure is costly."""
        propagators: i64 = self.engine.blocked.size()
        return self.solve(failure_limit, BRIEF_RUNS + BRIEF_RUNS_PER_PROPAGATOR * propagators)

    def solve(self, failure_limit: i64 = UNLIMITED, run_limit: i64 = UNLIMITED) -> bool | None:
        """True leaves the solution in the store. None: out of failures or time, or in doubt.

        It first filters what the caller has changed. Unless it succeeds it undoes that filtering,
        so the caller must then undo those changes too.
        """
        mark = self.engine.mark()
        allowance: i64 = FAILURES_IN_ORDER
        self.engine.inconclusive = False
        last_run: i64 = self.engine.runs + run_limit
        with cython.nogil:
            verdict = UNKNOWN
            self.failures = 0
            if not self.engine.fix_point():
                verdict = REFUTED
            # A restart keeps this filtering: the changes that called for it wake nothing again.
            filtered = self.engine.mark()
            # Most orders need no backtracking, so the first run skips the costly heuristic.
            while verdict == UNKNOWN and self.failures < failure_limit:
                limit = min(self.failures + allowance, failure_limit)
                verdict = self.descend(limit, self.failures > 0)
                allowance += allowance // 2
                if verdict != SOLVED:
                    self.store.backtrack(filtered)
                if verdict == UNKNOWN and (
                    self.engine.runs > last_run or self.engine.budget.spent()
                ):
                    break
        if verdict == SOLVED:
            return True
        self.store.backtrack(mark)
        refuted = verdict == REFUTED and not (self.engine.interrupted or self.engine.inconclusive)
        return False if refuted else None

    def descend(self, failure_limit: i64, adaptive: cython.bint) -> Verdict:
        """One run from the root. Unless it is `adaptive`, it takes the variables in order."""
        count: i32 = self.variables.size()
        step = cython.declare(Decision)
        step.cursor = 0
        self.decisions.clear()
        while True:
            while step.cursor < count and self.store.fixed(self.variables[step.cursor]):
                step.cursor += 1
            if step.cursor < count:
                step.var = self.variables[step.cursor]
                if adaptive:
                    step.var = self.most_constrained()
                step.value = self.choose_value(step.var)
                step.mark = self.engine.mark()
                self.decisions.push_back(step)
                consistent = self.decide(step.var, step.value, True)
            elif self.engine.complete():
                return SOLVED
            else:
                consistent = False
            while not consistent:
                if self.decisions.empty():
                    return REFUTED
                self.blame()
                if self.failures >= failure_limit or self.engine.interrupted:
                    return UNKNOWN
                step = self.decisions.back()
                self.decisions.pop_back()
                self.store.backtrack(step.mark)
                consistent = self.decide(step.var, step.value, False)

    def most_constrained(self) -> i32:
        best: i32 = -1
        best_score: f64 = 0
        for var in self.variables:
            if not self.store.fixed(var):
                score = self.weights[var] / min(self.store.size(var), LARGEST_COUNTED_SIZE)
                if score > best_score:
                    best, best_score = var, score
        return best

    def choose_value(self, var: i32) -> i64:
        low, high = self.store.low(var), self.store.high(var)
        if not self.store.finite(var):
            return low + (high - low) // 2
        if self.wanted is not None:
            for index in range(low >> 6, (high >> 6) + 1):
                word: u64 = self.store.word(var, index) & self.wanted.word(var, index)
                if word:
                    return 64 * index + lowest_bit(word)
        return self.store.nth(var, below(cython.address(self.random), self.store.size(var)))

    def decide(self, var: i32, value: i64, positive: cython.bint) -> bool:
        """A finite variable takes or loses the value. An interval is cut in two at it."""
        if self.store.finite(var):
            if positive:
                kept = self.store.set_bounds(var, value, value)
            else:
                kept = self.store.remove(var, value)
        elif positive:
            kept = self.store.set_bounds(var, self.store.low(var), value)
        else:
            kept = self.store.set_bounds(var, value + 1, self.store.high(var))
        return kept and self.engine.fix_point()

    def blame(self) -> None:
        """Add weight to the last decision's variable, and to those of the last propagator run."""
        self.failures += 1
        self.weights[self.decisions.back().var] += 1
        if not self.engine.wiring.propagators.empty():
            culprit = self.engine.wiring.propagators[self.engine.culprit]
            for var in cython.cast(Propagator, culprit).scope:
                self.weights[var] += 1
