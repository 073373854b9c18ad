"""Branch-and-bound by halving, for wide ranges and their products.

At each node, filtering and the `Covers` cut what cannot improve the front, and the `Slopes` raise
the objectives' lower bounds. A variable that does no `Harms` in one direction goes to that end.
Then the variable that can move the objectives and the open comparisons most is halved.

The invariant: each solution is covered, or one that is no worse lies in the node or a pending half.
"""

from collections.abc import Callable, Container, Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    bit,
    f64,
    i32,
    i64,
    is_due,
)
from cython.cimports.variantry.solver.kernel.pareto.covers import Covers
from cython.cimports.variantry.solver.kernel.pareto.harms import Harms
from cython.cimports.variantry.solver.kernel.pareto.interval_search import Half
from cython.cimports.variantry.solver.kernel.pareto.orders import Orders
from cython.cimports.variantry.solver.kernel.pareto.slopes import Slopes

from variantry.solver.kernel.core.search import Search

NODES_PER_POLL = cython.declare(i64, 16)
"""A node passes over the whole network, so only a few may go by between readings of the clock."""
PLAIN_FAILURES = 500
"""Where a plain search fails this often, halving goes on, which suits arithmetic rules better."""
PROBING_NODES = cython.declare(i64, 2000)
"""For so long after an improvement, both halves are filtered to see which should go first. Later
the front is probably complete, and the order makes no difference."""
FINITE_PRIORITY = cython.declare(f64, 3)
"""Once the small choices are made, a wide range can often go to its end without being halved."""
LEAST_INFLUENCE = cython.declare(f64, 1e-6)
"""Variables that only tables read come last, in the order of their failures."""


class IntervalSearch:
    """The `free` variables determine all others. The engine must filter the objectives."""

    if TYPE_CHECKING:
        nodes: int

    def __init__(
        self,
        engine: Engine,
        free: Sequence[int],
        guesses: Container[int],
        harms: Harms,
        orders: Orders,
        covers: Covers,
        compared: Sequence[int],
        on_improvement: Callable[[], None],
    ) -> None:
        self.engine = engine
        # With an objective, filtering to the end cuts enough to pay for itself.
        self.engine.impatient = harms.objectives.empty()
        self.store = engine.store
        # Which guess is right only the verifier knows, so none is moved to an end.
        self.variables = [var for var in free if var not in guesses]
        self.harms = harms
        self.enclosure = harms.enclosure
        self.objectives = harms.objectives
        self.slopes = Slopes(harms.enclosure)
        self.covers = covers
        self.orders = orders
        self.compared = compared
        self.plain_search = Search(engine, free)
        self.on_improvement = on_improvement
        self.bounds.resize(self.objectives.size())
        self.failures.resize(harms.rough.size(), 1)
        self.priorities.resize(harms.rough.size(), 1.0)
        for var in self.variables:
            if self.store.finite(var):
                self.priorities[var] = FINITE_PRIORITY

    def run(self, weights: Sequence[float], node_limit: i64) -> bool:
        """Search from the root, and say whether that was exhaustive.

        Of two halves, the one whose lower bounds have the lesser weighted sum goes first.
        """
        self.weights = weights
        self.pending.clear()
        self.pending_lows.clear()
        self.last_improvement = self.nodes
        self.last_failed = -1
        self.tried_at = UNLIMITED
        mark = self.engine.mark()
        with cython.nogil:
            finished = self.descend(self.nodes + node_limit)
        self.store.backtrack(mark)
        self.covers.release(self.covers.rounded)
        return bool(finished)

    def least(self) -> list[int]:
        """After a run that was cut short: each objective's least value in what it left open."""
        lows: list[int] = self.pending_lows
        count: int = self.objectives.size()
        return [min(lows[axis::count]) for axis in range(count)] if lows else []

    def descend(self, node_limit: i64) -> bool:
        consistent: cython.bint = True
        while True:
            self.nodes += 1
            consistent = consistent and self.narrow() and not self.completes()
            var: i32 = self.choose() if consistent else -1
            if var >= 0:
                consistent = self.split(var)
            elif consistent:
                consistent = False
                if self.engine.complete():
                    self.keep()
            if self.engine.interrupted:
                # The node's failure proves nothing, and its bounds are lost.
                self.pending_lows.clear()
                return False
            # The half in hand has the same bounds as its sibling, which was just put aside.
            if var >= 0 and is_due(self.nodes, NODES_PER_POLL) and self.engine.budget.spent():
                return False
            if var >= 0 and self.nodes >= node_limit:
                return False
            while not consistent:
                if self.pending.empty():
                    return not self.engine.interrupted
                consistent = self.resume()

    def completes(self) -> bool:
        """Once the objectives are settled, any solution will do. Say whether the node is done."""
        if self.tried_at <= cython.cast(i64, self.pending.size()) or not self.objectives_settled():
            return False
        self.tried_at = self.pending.size()
        return self.search_plainly()

    def objectives_settled(self) -> bool:
        for var in self.objectives:
            if not self.store.fixed(var):
                return False
        return not (self.covers.rounded and self.harms.undetermined())

    def search_plainly(self) -> bool:
        found = self.plain_search.solve_briefly(PLAIN_FAILURES)
        if found:
            self.keep()
        return found is not None

    def keep(self) -> i32:
        if self.covers.record(self.store):
            self.last_improvement = self.nodes
            with cython.gil:
                self.on_improvement()
        return 0

    def filter(self) -> bool:
        if not (self.engine.fix_point() and self.orders.enforce(self.store)):
            return False
        return self.covers.tighten(self.store) and self.engine.fix_point()

    def narrow(self) -> bool:
        """Cut the node down until no variable moves. Say whether anything is left."""
        if not self.filter():
            return False
        while True:
            self.enclosure.enclose(self.store)
            self.harms.assess()
            self.orders.protect(self.store, self.harms)
            for axis in range(self.objectives.size()):
                self.heed_slopes(axis)
            moved = self.move_to_ends()
            for axis in range(self.objectives.size()):
                var = self.objectives[axis]
                if not self.store.set_bounds(var, self.bounds[axis], self.store.high(var)):
                    return False
            if not (self.bound_compared() and self.filter()):
                return False
            if not moved:
                return True

    def heed_slopes(self, axis: i32) -> None:
        """Bound an objective, and take back the harms to it that its slopes disprove."""
        objective = self.objectives[axis]
        self.slopes.measure(objective, 1)
        self.bounds[axis] = self.slopes.lower_bound()
        # One step must gain more than rounding can take back, in the network or in truth.
        margin: f64 = self.slopes.noise + self.covers.slacks[axis]
        of_falling, of_rising = self.harms.of_falling.data(), self.harms.of_rising.data()
        for var in self.enclosure.sources:
            if self.slopes.of[var].low >= margin:
                of_falling[var] &= ~bit(axis)
            if self.slopes.of[var].high <= -margin:
                of_rising[var] &= ~bit(axis)

    def bound_compared(self) -> bool:
        """Slopes also bound a number that a rule limits, such as a margin, on the limited side."""
        for var in self.compared:
            low, high = self.store.low(var), self.store.high(var)
            if self.harms.of_rising[var]:
                self.slopes.measure(var, 1)
                low = max(low, self.slopes.lower_bound())
            if self.harms.of_falling[var]:
                self.slopes.measure(var, -1)
                high = min(high, -self.slopes.lower_bound())
            if low > high or not self.store.set_bounds(var, low, high):
                return False
        return True

    def move_to_ends(self) -> bool:
        """Say whether any variable moved."""
        moved: cython.bint = False
        for var in self.variables:
            if self.store.fixed(var):
                continue
            if not self.harms.of_falling[var]:
                moved |= self.store.set_bounds(var, self.store.low(var), self.store.low(var))
            elif not self.harms.of_rising[var]:
                moved |= self.store.set_bounds(var, self.store.high(var), self.store.high(var))
        return moved

    def choose(self) -> i32:
        """The source to halve, or -1 at a leaf. One that has just failed is tried again first."""
        if self.last_failed >= 0 and not self.store.fixed(self.last_failed):
            return self.last_failed
        best: i32 = -1
        best_score: f64 = 0
        for var in self.enclosure.sources:
            if not self.store.fixed(var):
                width: i64 = self.store.high(var) - self.store.low(var)
                score: f64 = LEAST_INFLUENCE + self.harms.influence[var] * width
                score *= self.priorities[var] * self.failures[var]
                if score > best_score:
                    best, best_score = var, score
        return best

    def split(self, var: i32) -> bool:
        """Put one half aside, and enter the other."""
        low, high = self.store.low(var), self.store.high(var)
        middle = low + (high - low) // 2
        upper_first: cython.bint = False
        if self.nodes - self.last_improvement < PROBING_NODES:
            upper_first = self.promise(var, middle + 1, high) < self.promise(var, low, middle)
        later = cython.declare(Half)
        later.mark, later.var = self.engine.mark(), var
        later.undetermined = self.harms.undetermined() if self.covers.rounded else 0
        if upper_first:
            later.low, later.high, low = low, middle, middle + 1
        else:
            later.low, later.high, high = middle + 1, high, middle
        self.pending.push_back(later)
        for objective in self.objectives:
            self.pending_lows.push_back(self.store.low(objective))
        return self.enter(var, low, high)

    def promise(self, var: i32, low: i64, high: i64) -> f64:
        """The weighted sum of the objectives' lower bounds in a half."""
        mark = self.engine.mark()
        total: f64 = INFINITY
        if self.store.set_bounds(var, low, high) and self.filter():
            total = 0
            for axis in range(self.objectives.size()):
                total += self.weights[axis] * self.store.low(self.objectives[axis])
        self.store.backtrack(mark)
        return total

    def enter(self, var: i32, low: i64, high: i64) -> bool:
        if self.store.set_bounds(var, low, high) and self.filter():
            if var == self.last_failed:
                self.last_failed = -1
            return True
        self.failures[var] += 1
        self.last_failed = var
        return False

    def resume(self) -> bool:
        """Enter the half that was last put aside."""
        half: Half = self.pending.back()
        self.pending.pop_back()
        self.pending_lows.resize(self.pending.size() * self.objectives.size())
        self.store.backtrack(half.mark)
        self.covers.release(half.undetermined)
        if self.tried_at > cython.cast(i64, self.pending.size()):
            self.tried_at = UNLIMITED
        return self.enter(half.var, half.low, half.high)
