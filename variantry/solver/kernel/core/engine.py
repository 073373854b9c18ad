"""Run propagators from a queue until none can remove anything.

Between calls of `fix_point`, whatever could still filter is queued, or watches a variable in the
store's list of changes. Slow propagators have their own queue, which waits until the other is
empty.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.cpython.ref import PyObject
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64, is_due, u64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store

from variantry.solver.kernel.core.store import words_of

RUNS_PER_POLL = cython.declare(i64, 4096)
"""A propagator's run can cost less than reading the clock, so many share one reading."""
LEAST_PATIENCE_PER_PROPAGATOR = cython.declare(i64, 6)
"""For an `impatient` engine: enough for a few passes up and down the definitions."""
BASE_PATIENCE = cython.declare(i64, 2000)
PATIENCE_PER_PROPAGATOR = cython.declare(i64, 100)
"""Bounds can creep one unit at a time, as they do under x < y and y < x. After this many runs
arithmetic wakes only for fixed variables, and leaves the rest to the search."""


class Wiring:
    """Which propagators watch which variables. Copies of an engine share it."""

    def __init__(self, store: Store, propagators: Sequence[Propagator]) -> None:
        # Loops without the GIL use bare pointers, and this tuple keeps their targets alive.
        self.owned = tuple(propagators)
        self.watchers.resize(store.bits_at.size())
        propagator: Propagator
        for propagator in self.owned:
            for var in propagator.scope:
                self.watchers[var].push_back(self.propagators.size())
            self.propagators.push_back(cython.cast(cython.pointer[PyObject], propagator))
            self.slow.push_back(propagator.slow)
            self.state_at.push_back(store.cells.size())
            for cell in propagator.initial_state:
                store.cells.push_back(cell)
            # A table borrows a word of scratch for each word of its state.
            store.scratch.resize(max(store.scratch.size(), propagator.initial_state.size()))


class Heritage:
    """What a completer starts from: the parents of the solution at hand, if any, and a `seed`."""

    if TYPE_CHECKING:
        seed: int

    def descend_from(self, genes: Sequence[int] | None) -> None:
        """Make this solution the only parent."""
        self.ancestor = genes or ()
        self.mother = self.ancestor.data() if genes else cython.NULL
        self.father = cython.NULL


class Completer:
    """Fixes planned variables once all others are fixed, and then runs the `following` one.

    This one calls a function with the engine. One that fails without a proof sets `inconclusive`.
    The completers of one chain share a `heritage`, so a caller needs to fill only the first's.
    """

    if TYPE_CHECKING:
        following: "Completer | None"
        heritage: Heritage

    def __init__(self, function: Callable[["Engine"], bool]) -> None:
        self.function = function
        self.heritage = Heritage()

    def apply(self, engine: "Engine") -> bool:
        with cython.nogil:
            done = self.run(engine)
        return bool(done)

    def run(self, engine: "Engine") -> bool:
        return self.complete(engine) and (self.following is None or self.following.run(engine))

    def complete(self, engine: "Engine") -> bool:
        return self.call(engine)

    def call(self, engine: "Engine") -> bool:
        try:
            return bool(self.function(engine))
        except BaseException as error:
            engine.interrupted = True
            engine.budget.interrupt(error)
            return False


class Engine:
    """One thread's filtering. After `interrupted` or `inconclusive`, a failure proves nothing.

    `verifier`, if set, is called with the store and must accept each complete assignment.
    A copy has no `completer`, since threads cannot share one.
    """

    if TYPE_CHECKING:
        store: Store
        verifier: Callable[[Store], bool] | None
        interrupted: bool
        completer: Completer | None
        inconclusive: bool

    def __init__(self, store: Store, propagators: Sequence[Propagator]) -> None:
        self.store = store
        self.budget = Budget()
        self.wiring = Wiring(store, propagators)
        self.blocked.resize(len(propagators))
        for index in range(len(propagators)):
            self.enqueue(index)

    def copy(self, budget: Budget) -> "Engine":
        twin: Engine = Engine.__new__(Engine)
        twin.store = self.store.copy()
        twin.budget = budget
        twin.verifier = self.verifier
        twin.wiring = self.wiring
        twin.blocked = self.blocked
        twin.asleep = self.asleep
        twin.queue = self.queue
        twin.slow_queue = self.slow_queue
        return twin

    def put_to_sleep(self, propagators: Iterable[int]) -> None:
        """Leave definitions that nothing restricts for `complete`. Give them inputs first."""
        index: i32
        for index in propagators:
            self.blocked[index] = True
            self.asleep.push_back(index)

    def save(self) -> int:
        """A mark that `restore` can go back to."""
        return self.mark()

    def restore(self, mark: i64) -> None:
        self.store.backtrack(mark)

    def restrict(self, var: i32, mask: int) -> bool:
        """Keep only these values of a finite variable. Follow it with `propagate`."""
        size: int = self.store.high(var) + 1
        words: vector[u64] = words_of(mask & ((1 << size) - 1), size)
        return bool(self.store.intersect(var, words.data()))

    def bound(self, var: i32, low: i64, high: i64) -> bool:
        return bool(self.store.set_bounds(var, low, high))

    def narrow_to(self, other: Store, count: i32) -> bool:
        """Keep of the first variables only what another store has of them, and filter."""
        for var in range(count):
            if not self.store.set_bounds(var, other.low(var), other.high(var)):
                return False
            if self.store.finite(var):
                words = other.cells.data() + other.bits_at[var]
                if not self.store.intersect(var, cython.cast(cython.pointer[u64], words)):
                    return False
        return self.propagate()

    def fix(self, variables: vector[i32], values: vector[i64]) -> bool:
        """Give the variables these values, and filter."""
        for place in range(variables.size()):
            if not self.store.set_bounds(variables[place], values[place], values[place]):
                return False
        return self.propagate()

    def finish(self) -> bool:
        """`complete`, for callers in Python."""
        with cython.nogil:
            solved = self.complete()
        return bool(solved)

    def propagate(self) -> bool:
        """`fix_point`, for callers in Python."""
        with cython.nogil:
            consistent = self.fix_point()
        return bool(consistent)

    def enqueue(self, propagator: i32) -> None:
        if not self.blocked[propagator]:
            self.blocked[propagator] = True
            if self.wiring.slow[propagator]:
                self.slow_queue.push_back(propagator)
            else:
                self.queue.push_back(propagator)

    def wake_watchers(self, creeping: cython.bint) -> None:
        for var in self.store.changed:
            for propagator in self.wiring.watchers[var]:
                if not (creeping and self.wiring.slow[propagator]) or self.store.fixed(var):
                    self.enqueue(propagator)
        self.store.changed.clear()

    def run(self, propagator: i32) -> bool:
        state = self.wiring.state_at[propagator]
        pointer = self.wiring.propagators[propagator]
        return cython.cast(Propagator, pointer).propagate(self.store, state)

    def fix_point(self) -> bool:
        """Filter, and say whether every domain still has a value. The queues end empty."""
        done: u64 = 0
        slow_done: u64 = 0
        consistent: cython.bint = True
        patience: i64 = BASE_PATIENCE + PATIENCE_PER_PROPAGATOR * self.blocked.size()
        if self.impatient:
            patience = LEAST_PATIENCE_PER_PROPAGATOR * self.blocked.size()
        self.wake_watchers(False)
        while done < self.queue.size() or slow_done < self.slow_queue.size():
            if done < self.queue.size():
                current = self.queue[done]
                done += 1
            else:
                current = self.slow_queue[slow_done]
                slow_done += 1
                patience -= 1
            idempotent = cython.cast(Propagator, self.wiring.propagators[current]).idempotent
            # An idempotent propagator stays blocked, so that its own changes do not wake it.
            self.blocked[current] = consistent and idempotent
            if not consistent:
                # After a failure the loop goes on only to unblock what is queued.
                continue
            self.runs += 1
            if is_due(self.runs, RUNS_PER_POLL):
                self.interrupted = self.budget.spent()
                # Forget what has run, or a long propagation would fill memory.
                self.queue.erase(self.queue.begin(), self.queue.begin() + done)
                self.slow_queue.erase(self.slow_queue.begin(), self.slow_queue.begin() + slow_done)
                done = slow_done = 0
            consistent = not self.interrupted and self.run(current)
            self.culprit = current
            if consistent:
                self.wake_watchers(patience < 0)
            if idempotent:
                self.blocked[current] = False
        self.queue.clear()
        self.slow_queue.clear()
        return consistent

    def assign(self, var: i32, value: i64) -> bool:
        return self.store.set_bounds(var, value, value) and self.fix_point()

    def complete(self) -> bool:
        """With every free variable fixed, derive the rest and say whether it is a solution."""
        if self.completer is not None and not self.completer.run(self):
            return False
        for propagator in self.asleep:
            if not self.run(propagator):
                return False
        self.store.changed.clear()
        if self.verifier is None or self.verified():
            return True
        # The verifier has judged one plan, and another for the same choices might pass.
        if self.completer is not None:
            self.inconclusive = True
        return False

    def verified(self) -> bool:
        try:
            return bool(self.verifier is None or self.verifier(self.store))
        except BaseException as error:
            self.interrupted = True
            self.budget.interrupt(error)
            return False
