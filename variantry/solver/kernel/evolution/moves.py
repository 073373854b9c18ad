"""The steps of which a local search makes its moves. Each changes a gene or two of a circuit.

`change` and `swap` are blind. `lower` and `repair` start from a wish, that a criterion should fall
or a rule should hold, and pass it down through the definitions until it reaches a gene. A wish is
only a guess at what helps: the caller judges the result. No gene changes twice in one move, and
a value that one gene has given up is tried first for the next. So a step into a full room,
followed by a repair, is a swap with somebody in that room.
"""

from collections.abc import Sequence

import cython
from cython.cimports.libc.math import fabs
from cython.cimports.libc.math import pow as float_power
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    below,
    f64,
    i32,
    i64,
    uniform,
)
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.evolution.circuit import Circuit, Kind, Node, Term

MOST_TRIES = cython.declare(i64, 64)
"""Of a long sum's terms, or of a long domain's values, so that no step costs much."""
REUSE = cython.declare(f64, 0.8)
"""How often the value that was given up is tried first. Otherwise longer cycles can form."""
NUDGE = cython.declare(f64, 0.2)
"""How often a gene goes to a value next to its own, which suits sizes and amounts."""
SWITCH = cython.declare(f64, 0.3)
"""How often a wish goes to the condition of an `if`, and not to the branch that it takes."""


class Moves:
    """The genes of one of the `families` have the same values. `store` has their domains."""

    def __init__(
        self, circuit: Circuit, store: Store, families: Sequence[Sequence[int]], seed: int
    ) -> None:
        self.circuit = circuit
        self.store = store
        self.families = families
        self.random = seed
        self.changed_in.resize(circuit.values.size(), -1)
        self.family_of.resize(circuit.values.size(), -1)
        for family in range(self.families.size()):
            for var in self.families[family]:
                self.genes.push_back(var)
                self.family_of[var] = family

    def chance(self, probability: f64) -> bool:
        return uniform(cython.address(self.random)) < probability

    def pick(self, count: i64) -> i64:
        return below(cython.address(self.random), count)

    def begin(self) -> None:
        """Start a move."""
        self.number += 1
        self.vacated_family = -1

    def set_gene(self, var: i32, value: i64) -> None:
        self.changed_in[var] = self.number
        self.vacated, self.vacated_family = self.circuit.values[var], self.family_of[var]
        self.circuit.assign(var, value)
        self.circuit.settle()

    def other_value(self, var: i32) -> i64:
        """A random value for a gene. In a long range, steps of every magnitude are as likely."""
        value: i64 = self.circuit.values[var]
        low, high = self.store.low(var), self.store.high(var)
        if self.store.finite(var) and not self.chance(NUDGE):
            other = self.store.next_value(var, low + self.pick(high - low))
            return high if other == value else other
        step: i64 = 1
        if not self.store.finite(var):
            step = cython.cast(i64, float_power(high - low, uniform(cython.address(self.random))))
        if value == high or (value > low and self.chance(0.5)):
            step = -step
        return self.store.next_value(var, max(low, min(high, value + step)))

    def change(self) -> bool:
        var: i32 = self.genes[self.pick(self.genes.size())]
        self.set_gene(var, self.other_value(var))
        return True

    def swap(self) -> bool:
        first: i32 = self.genes[self.pick(self.genes.size())]
        family = cython.address(self.families[self.family_of[first]])
        second: i32 = family[0][self.pick(family.size())]
        mine: i64 = self.circuit.values[first]
        theirs: i64 = self.circuit.values[second]
        if mine == theirs:
            return False
        if not (self.store.contains(first, theirs) and self.store.contains(second, mine)):
            return False
        self.changed_in[first] = self.number
        self.circuit.assign(first, theirs)
        self.set_gene(second, mine)
        return True

    def lower(self, var: i32) -> bool:
        """Try to lower a number, by up to one of its strides."""
        drop: f64 = float_power(self.circuit.strides[var], uniform(cython.address(self.random)))
        return self.wish(var, self.circuit.values[var] - cython.cast(i64, drop)) and self.grant()

    def repair(self, index: i32) -> bool:
        """Try to mend a violated node."""
        node = cython.address(self.circuit.nodes[index])
        if node.kind == Kind.TABLE:
            return self.through_table(node, -1) and self.grant()
        return self.through_sum(node, 1) and self.grant()

    def grant(self) -> bool:
        """Pass the wish down to a gene, and change that."""
        while self.circuit.definers[self.var] >= 0:
            definer: i32 = self.circuit.definers[self.var]
            if not self.pass_down(cython.address(self.circuit.nodes[definer])):
                return False
        if not self.store.contains(self.var, self.goal):
            self.goal = self.other_value(self.var)
        self.set_gene(self.var, self.goal)
        return True

    def wish(self, var: i32, goal: i64) -> bool:
        """Make this the wish, unless the variable cannot move that way."""
        goal = max(self.circuit.lows[var], min(self.circuit.highs[var], goal))
        if goal == self.circuit.values[var] or not self.is_open(var):
            return False
        self.var, self.goal = var, goal
        return True

    def pass_down(self, node: cython.pointer[Node]) -> bool:
        """Turn the wish for a node's result into one for an input."""
        if node.kind in (Kind.SUM, Kind.ANY):
            return self.through_sum(node, self.goal - self.circuit.values[self.var])
        if node.kind == Kind.TABLE:
            return self.through_table(node, self.goal)
        if node.kind == Kind.MAXIMUM:
            return self.through_maximum(node)
        if node.kind == Kind.STEP:
            return self.through_step(node)
        if node.kind != Kind.SELECT:
            return self.through_product(node)
        holds = self.circuit.input(node, 0)
        branch: i32 = self.circuit.terms[node.first + 2 - holds].var
        if not self.chance(SWITCH) and self.wish(branch, self.goal):
            return True
        return self.wish(self.circuit.terms[node.first].var, 1 - holds)

    def through_sum(self, node: cython.pointer[Node], need: i64) -> bool:
        """Find a term that can move the total in the direction of `need`."""
        count: i64 = node.last - node.first
        # Random draws favour no term. The second half goes through a short sum in full.
        draws: i64 = min(count, MOST_TRIES)
        place: i64 = 0
        for attempt in range(2 * draws):
            place = self.pick(count) if attempt < draws else (place + 1) % count
            term = cython.address(self.circuit.terms[node.first + place])
            if term.weight == 0 or not self.is_open(term.var):
                continue
            upwards: cython.bint = (need > 0) == (term.weight > 0)
            if term.entries >= 0:
                if self.through_entries(term, upwards):
                    return True
                continue
            step: i64 = need // term.weight
            if step == 0:
                step = 1 if upwards else -1
            if self.wish(term.var, self.circuit.values[term.var] + step):
                return True
        return False

    def through_entries(self, term: cython.pointer[Term], upwards: cython.bint) -> bool:
        """Find a value whose entry is higher, or lower, than the present one."""
        entries = cython.address(self.circuit.lists[term.entries])
        numbers = self.circuit.numbers.data() + entries.start
        present: i64 = numbers[self.circuit.values[term.var]]
        if (upwards and present == entries.most) or (not upwards and present == entries.least):
            return False
        value = self.first_try(term.var, entries.size)
        for _ in range(entries.size):
            if numbers[value] != present and (numbers[value] > present) == upwards:
                return self.wish(term.var, value)
            value = value + 1 if value + 1 < entries.size else 0
        return False

    def through_table(self, node: cython.pointer[Node], result: i64) -> bool:
        """Find one input whose change gives a row, with this result unless it is -1."""
        count: i64 = node.last - node.first
        self.circuit.read_row(node)
        if result >= 0:
            self.circuit.row.push_back(result)
        start = self.pick(count)
        fallback: i32 = -1
        for offset in range(count):
            column: i64 = (start + offset) % count
            var: i32 = self.circuit.terms[node.first + column].var
            if not self.is_open(var):
                continue
            fallback = var
            size: i64 = self.circuit.highs[var] + 1
            value = self.first_try(var, size)
            for _ in range(min(size, MOST_TRIES)):
                self.circuit.row[column] = value
                if self.circuit.find_row(node) >= 0 and self.wish(var, value):
                    return True
                value = value + 1 if value + 1 < size else 0
            self.circuit.row[column] = self.circuit.values[var]
        # It takes several changes, so make any one, and leave the rest to the next repair.
        return fallback >= 0 and self.wish(fallback, self.pick(self.circuit.highs[fallback] + 1))

    def through_maximum(self, node: cython.pointer[Node]) -> bool:
        """Any input can raise it. To lower it, one that is too high must fall."""
        count: i64 = node.last - node.first
        upwards: cython.bint = self.goal > self.circuit.values[self.var]
        start = self.pick(count)
        for offset in range(count):
            var: i32 = self.circuit.terms[node.first + (start + offset) % count].var
            if (upwards or self.circuit.values[var] > self.goal) and self.wish(var, self.goal):
                return True
        return False

    def through_step(self, node: cython.pointer[Node]) -> bool:
        """Aim at the nearest number that has the wished label."""
        numbers = self.circuit.numbers.data()
        value = self.circuit.input(node, 0)
        nearest: i64 = UNLIMITED
        for stretch in range(node.data, node.data_end, 2):
            if numbers[stretch + 1] == self.goal:
                target: i64 = numbers[stretch]
                if target < value and stretch + 2 < node.data_end:
                    target = numbers[stretch + 2] - 1
                if fabs(target - value) < fabs(nearest - value):
                    nearest = target
        return self.wish(self.circuit.terms[node.first].var, nearest)

    def through_product(self, node: cython.pointer[Node]) -> bool:
        """Move an input of a ratio or a power by the share that the result should move."""
        count: i64 = node.last - node.first
        present: i64 = self.circuit.values[self.var]
        share: f64 = min(1.0, fabs(self.goal - present) / max(1.0, fabs(present)))
        start = self.pick(count)
        for offset in range(count):
            place: i64 = (start + offset) % count
            var: i32 = self.circuit.terms[node.first + place].var
            step: i64 = 1 + cython.cast(i64, share * fabs(self.circuit.values[var]))
            # Factors are taken to be positive. The third input is the divisor.
            if (self.goal > present) == (place == 2):
                step = -step
            if self.wish(var, self.circuit.values[var] + step):
                return True
        return False

    def first_try(self, var: i32, size: i64) -> i64:
        """Where to start looking among a finite variable's values."""
        family: i32 = self.family_of[var]
        if family >= 0 and family == self.vacated_family and self.chance(REUSE):
            return self.vacated
        return self.pick(size)
