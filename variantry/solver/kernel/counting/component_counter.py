"""Count by search with component caching.

The count of a component is the sum over the branches on one of its variables. After filtering, a
branch falls into smaller components and unconstrained variables, whose counts multiply. Each
component's count is kept, so a state that is reached again costs one look-up. See Sang et al.,
"Combining Component Caching and Clause Learning for Effective Model Counting" (2004).

A long clause ties much together and forbids little. So a component may also branch on one: its
count is that without the clause, minus that with every literal false.

Only finished counts are kept, so a search that is stopped leaves a sound cache for the next one.
Counts outgrow machine words, so this works on Python's integers and holds the GIL.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.libc.math import INFINITY, log2
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.counting.component_counter import Level
from cython.cimports.variantry.solver.kernel.counting.components import Components
from cython.cimports.variantry.solver.kernel.counting.count_cache import CountCache
from cython.cimports.variantry.solver.kernel.counting.residuals import Residuals

MOST_BRANCHES = cython.declare(i64, 16)
"""A variable with more values is halved, since a whole stretch of a range often behaves alike."""
WORK_PER_POLL = cython.declare(i64, 50_000)
"""How many constraints are looked at between readings of the clock: about a millisecond."""
FAILURES_PER_DECAY = cython.declare(i64, 128)
"""Activities are halved this often, so that they tell of the part that is being searched."""


class ComponentCounter:
    """Counts the assignments of `variables`, which must include every scope's, in rising order.

    It branches on the variable with the greatest sum of its priority, the constraints that tie it,
    and its recent failures. Before that it branches on the `subtracted` clauses, which are numbered
    as in `residuals` and have no result. The engine must be filtered, and is of no use afterwards.
    """

    def __init__(
        self,
        residuals: Residuals,
        engine: Engine,
        variables: Sequence[int],
        priorities: Sequence[float],
        subtracted: Sequence[int],
        cache: CountCache,
        memory: int,
    ) -> None:
        self.engine = engine
        self.components = Components(residuals, engine, variables)
        self.cache = cache
        self.priorities = priorities
        if subtracted:
            self.subtracted.resize(residuals.entries.size())
        for clause in subtracted:
            self.subtracted[clause] = True
        self.activities.resize(len(priorities))
        self.memory = memory
        self.totals: list[Any] = []
        self.products: list[Any] = []

    def run(self) -> int | None:
        """The count, or None if time runs out. Raises `MemoryError` if the search is too deep."""
        # The first level has one branch, which restricts nothing.
        self.levels.resize(1)
        self.totals.append(0)
        self.products.append(0)
        self.split()
        while not self.must_stop():
            level = cython.address(self.levels.back())
            if level.child < self.components.stack.size() and self.products[-1]:
                level.child += 1
                self.descend(level.child - 1)
            elif self.levels.size() == 1:
                return self.products[0]
            else:
                self.leave_branch()
        return None

    def leave_branch(self) -> int:
        """Take in the count of a finished branch, and go on to the next if there is one."""
        level = cython.address(self.levels.back())
        self.engine.store.backtrack(level.mark)
        self.components.drop(level.height, level.retired)
        if level.clause >= 0 and level.entered == 2:
            self.totals[-1] -= self.products[-1]
            return self.ascend()
        self.totals[-1] += self.products[-1]
        if level.clause >= 0 or level.value <= self.engine.store.high(level.var):
            return self.branch()
        return self.ascend()

    def descend(self, component: i64) -> int:
        """Multiply by a component's count if that is known, or else start to find it."""
        known = self.cache.get(self.components.stack[component].fingerprint)
        if known is not None:
            self.products[-1] *= known
            return 0
        level = cython.declare(Level)
        level.component = component
        level.clause = self.clause_to_subtract(component)
        level.var, level.entered, level.value, level.span = -1, 0, 0, 1
        if level.clause < 0:
            level.var = self.choose(component)
            level.value = self.engine.store.low(level.var)
            if self.engine.store.size(level.var) > MOST_BRANCHES:
                level.span = (self.engine.store.high(level.var) - level.value) // 2 + 1
        level.mark = self.engine.mark()
        level.height = level.child = self.components.stack.size()
        level.retired = self.components.retired.size()
        level.branches_before = self.branches
        self.levels.push_back(level)
        self.totals.append(0)
        self.products.append(0)
        return self.branch()

    def ascend(self) -> int:
        """Keep the finished count of the last level, and hand it to the one before."""
        level = self.levels.back()
        self.levels.pop_back()
        self.products.pop()
        total = self.totals.pop()
        fingerprint = self.components.stack[level.component].fingerprint
        self.cache.put(fingerprint, total, self.branches - level.branches_before)
        self.products[-1] *= total
        return 0

    def branch(self) -> int:
        """Enter the last level's next branch."""
        level = cython.address(self.levels.back())
        level.entered += 1
        self.branches += 1
        self.work += self.components.stack[level.component].constraint_count
        possible: cython.bint = True
        if level.clause < 0:
            first = self.engine.store.next_value(level.var, level.value)
            level.value = first + level.span
            self.engine.store.set_bounds(level.var, first, level.value - 1)
        else:
            self.components.retire(level.clause)
            if level.entered == 2:
                possible = self.components.residuals.falsify(self.engine.store, level.clause)
        if possible and self.engine.fix_point():
            return self.split()
        self.products[-1] = 0
        self.blame()
        return 0

    def split(self) -> int:
        level = cython.address(self.levels.back())
        level.child = self.components.stack.size()
        self.components.split(level.component)
        product: object = 1
        for size in self.components.free_sizes:
            product *= size
        self.products[-1] = product
        return 0

    def clause_to_subtract(self, component: i64) -> i32:
        part = self.components.stack[component]
        if not self.subtracted.empty():
            for place in range(part.constraint_count):
                constraint = self.components.constraints[part.first_constraint + place]
                if self.subtracted[constraint]:
                    return constraint
        return -1

    def choose(self, component: i64) -> i32:
        part = self.components.stack[component]
        best: i32 = -1
        best_score: f64 = -INFINITY
        for place in range(part.first_variable, part.first_variable + part.variable_count):
            var = self.components.variables[place]
            score = self.priorities[var]
            if self.engine.store.finite(var):
                score += self.components.degrees[var] + self.activities[var]
            else:
                # Halving the longest side keeps a box compact, and so its bounds tight.
                score += log2(self.engine.store.size(var))
            if score > best_score:
                best, best_score = var, score
        return best

    def blame(self) -> None:
        """Raise the activity of the variables of the constraint that failed."""
        pointer = self.engine.wiring.propagators[self.engine.culprit]
        for var in cython.cast(Propagator, pointer).scope:
            self.activities[var] += 1
        self.failures += 1
        if self.failures % FAILURES_PER_DECAY == 0:
            for place in range(self.activities.size()):
                self.activities[place] /= 2

    def must_stop(self) -> bool:
        if self.engine.interrupted:
            return True
        if self.work < WORK_PER_POLL:
            return False
        self.work = 0
        if self.components.bytes_used() > self.memory:
            raise MemoryError
        # Letting go of the GIL here gives other threads their turn.
        with cython.nogil:
            spent = self.engine.budget.spent()
        return spent
