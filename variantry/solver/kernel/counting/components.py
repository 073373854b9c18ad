"""A stack of components: groups of open variables, with the constraints that tie them together.

A component keeps its members in the network's order. Its fingerprint names each variable by its
rank in that order, so two instances of a part in the same state have the same fingerprint.

A constraint that is done is blocked in the engine until the search comes back. So nothing outside
a component filters inside it, and its count depends on its fingerprint alone.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.counting.components import Component, Tie
from cython.cimports.variantry.solver.kernel.counting.fingerprint import (
    Fingerprint,
    begin,
    collect,
    extend,
)
from cython.cimports.variantry.solver.kernel.counting.residuals import DOMAIN, Residuals


def domain_fingerprint(store: Store, var: i32, rank: i32) -> Fingerprint:
    found = begin(DOMAIN)
    sequence = cython.address(found)
    low, high = store.low(var), store.high(var)
    extend(sequence, rank)
    extend(sequence, low)
    extend(sequence, high)
    if store.size(var) <= high - low:
        for index in range(low >> 6, (high >> 6) + 1):
            extend(sequence, store.word(var, index))
    return found


class Components:
    """It starts with one entry, not yet split, that holds everything. It takes the engine over."""

    def __init__(self, residuals: Residuals, engine: Engine, variables: Sequence[int]) -> None:
        self.residuals = residuals
        self.engine = engine
        self.variables: vector[i32] = variables
        count = residuals.full_sizes.size()
        self.degrees.resize(count)
        self.read.resize(count)
        self.leaders.resize(count)
        self.homes.resize(count)
        self.ranks.resize(count, -1)
        engine.blocked.assign(engine.blocked.size(), True)
        longest: i32 = 0
        for index in range(residuals.entries.size()):
            entry = residuals.entries[index]
            self.constraints.push_back(index)
            engine.blocked[entry.propagator] = False
            longest = max(longest, entry.end - entry.first)
        self.tied.resize(longest)
        self.stack.resize(1)
        self.stack[0].variable_count = self.variables.size()
        self.stack[0].constraint_count = self.constraints.size()

    def split(self, index: i64) -> int:
        """Push the components that are left of this one, and set `free_sizes`."""
        whole = self.stack[index]
        self.tie(whole)
        self.group(whole)
        self.fill(whole)
        return 0

    def retire(self, constraint: i32) -> int:
        """Leave a constraint out of filtering and of later splits, until `drop`."""
        propagator = self.residuals.entries[constraint].propagator
        self.engine.blocked[propagator] = True
        self.retired.push_back(propagator)
        return 0

    def tie(self, whole: Component) -> int:
        """Retire the constraints that are done, and give what the others tie one leader."""
        for place in range(whole.first_variable, whole.first_variable + whole.variable_count):
            var = self.variables[place]
            self.leaders[var] = var
            self.homes[var] = self.ranks[var] = -1
            self.degrees[var] = self.read[var] = 0
        self.ties.clear()
        tie = cython.declare(Tie)
        # Going backwards meets all the readers of a result before its definition.
        for place in range(whole.constraint_count - 1, -1, -1):
            tie.constraint = self.constraints[whole.first_constraint + place]
            entry = cython.address(self.residuals.entries[tie.constraint])
            if self.engine.blocked[entry.propagator]:
                continue
            read: cython.bint = entry.result >= 0 and self.read[entry.result]
            count = self.residuals.ties(self.engine, tie.constraint, read, self.tied.data())
            if count == 0:
                self.retire(tie.constraint)
                continue
            tie.var = self.leader(self.tied[0])
            self.ties.push_back(tie)
            for member in range(count):
                var = self.tied[member]
                self.degrees[var] += 1
                self.read[var] |= var != entry.result
                leader = self.leader(var)
                self.leaders[leader] = tie.var
        return 0

    def group(self, whole: Component) -> int:
        """Push a component for each leader, with room for its members."""
        first: i64 = self.stack.size()
        self.free_sizes.clear()
        for place in range(whole.first_variable, whole.first_variable + whole.variable_count):
            var = self.variables[place]
            if self.degrees[var]:
                leader = self.leader(var)
                if self.homes[leader] < 0:
                    self.homes[leader] = self.stack.size()
                    self.stack.resize(self.stack.size() + 1)
                self.homes[var] = self.homes[leader]
                self.ranks[var] = self.stack[self.homes[var]].variable_count
                self.stack[self.homes[var]].variable_count += 1
            elif not (self.residuals.defined[var] or self.engine.store.fixed(var)):
                self.free_sizes.push_back(self.engine.store.size(var))
        for tie in self.ties:
            self.stack[self.homes[tie.var]].constraint_count += 1
        variables: i64 = self.variables.size()
        constraints: i64 = self.constraints.size()
        for index in range(first, cython.cast(i64, self.stack.size())):
            part = cython.address(self.stack[index])
            part.first_variable, part.first_constraint = variables, constraints
            variables += part.variable_count
            constraints += part.constraint_count
            # `fill` counts them again as it places them.
            part.constraint_count = 0
        self.variables.resize(variables)
        self.constraints.resize(constraints)
        return 0

    def fill(self, whole: Component) -> None:
        """List the members of the new components, and take their fingerprints."""
        for place in range(whole.first_variable, whole.first_variable + whole.variable_count):
            var = self.variables[place]
            if self.degrees[var]:
                part = cython.address(self.stack[self.homes[var]])
                self.variables[part.first_variable + self.ranks[var]] = var
                found = domain_fingerprint(self.engine.store, var, self.ranks[var])
                collect(cython.address(part.fingerprint), found)
        for place in range(cython.cast(i64, self.ties.size()) - 1, -1, -1):
            tie = self.ties[place]
            part = cython.address(self.stack[self.homes[tie.var]])
            self.constraints[part.first_constraint + part.constraint_count] = tie.constraint
            part.constraint_count += 1
            found = self.residuals.fingerprint(self.engine.store, tie.constraint, self.ranks.data())
            collect(cython.address(part.fingerprint), found)

    def drop(self, height: i64, retired: i64) -> None:
        """Undo splits, back to when the stack and the retired list had these lengths."""
        if height < cython.cast(i64, self.stack.size()):
            self.variables.resize(self.stack[height].first_variable)
            self.constraints.resize(self.stack[height].first_constraint)
            self.stack.resize(height)
        for place in range(retired, cython.cast(i64, self.retired.size())):
            self.engine.blocked[self.retired[place]] = False
        self.retired.resize(retired)

    def bytes_used(self) -> i64:
        return (self.variables.capacity() + self.constraints.capacity()) * cython.sizeof(i32)
