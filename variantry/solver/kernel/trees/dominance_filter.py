"""Collect the candidate entries of one key, and keep those that no other dominates.

In lexicographic order an entry can be dominated only by an earlier one. So the candidates are
sorted, and each is compared with the survivors before it.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget
from cython.cimports.variantry.solver.kernel.core.primitives import (
    HASH_MULTIPLIER,
    i32,
    i64,
    is_due,
    u64,
)
from cython.cimports.variantry.solver.kernel.pareto.archive import at_most
from cython.cimports.variantry.solver.kernel.trees.dominance_filter import Origin, sort_rows
from cython.cimports.variantry.solver.kernel.trees.program import EXACT, HIGH

FIRST_BUCKETS = cython.declare(i32, 64)
"""A power of two, so that a mask finds a bucket. The table grows when it is half full."""
ENTRIES_PER_POLL = cython.declare(i64, 256)
"""Testing an entry can be one comparison, which costs far less than reading the clock."""


class DominanceFilter:
    """Entries are held with their exact slots first, and with signs such that low is better.

    Of the candidates that differ only in the last slot, a hash table keeps the best at once.
    """

    def prepare(
        self, outputs: cython.pointer[vector[i32]], polarities: cython.pointer[vector[i32]]
    ) -> i32:
        """Lay the entries out for a routine's outputs."""
        self.places.clear()
        self.registers.clear()
        self.signs.clear()
        for place in range(polarities.size()):
            if polarities[0][place] == EXACT:
                self.places.push_back(place)
        self.exact = self.places.size()
        for place in range(polarities.size()):
            if polarities[0][place] != EXACT:
                self.places.push_back(place)
        for output in self.places:
            self.registers.push_back(outputs[0][output])
            sign: i64 = -1 if polarities[0][output] == HIGH else 1
            self.signs.push_back(sign)
        if self.exact == cython.cast(i32, self.signs.size()):
            # Register 0 is always zero, and stands in for a slot to minimise.
            self.registers.push_back(0)
            self.signs.push_back(1)
        self.width = self.signs.size()
        self.candidate.resize(self.width)
        self.buckets.assign(FIRST_BUCKETS, -1)
        return 0

    def bucket_of(self, entry: cython.pointer[i64]) -> cython.pointer[i32]:
        """That of the candidate that agrees in all slots but the last, or else an empty one."""
        code: u64 = 0
        for slot in range(self.width - 1):
            code = (code + entry[slot]) * HASH_MULTIPLIER
        mask = self.buckets.size() - 1
        place = (code >> 36) & mask  # A product's high bits are its best mixed.
        while self.buckets[place] >= 0:
            known = self.cells.data() + cython.cast(i64, self.buckets[place]) * self.width
            slot = 0
            while slot < self.width - 1 and known[slot] == entry[slot]:
                slot += 1
            if slot == self.width - 1:
                break
            place = (place + 1) & mask
        return self.buckets.data() + place

    def offer(self, registers: cython.pointer[i64], origin: Origin) -> i32:
        entry = self.candidate.data()
        for slot in range(self.width):
            entry[slot] = self.signs[slot] * registers[self.registers[slot]]
        bucket = self.bucket_of(entry)
        if bucket[0] >= 0:
            last = cython.cast(i64, bucket[0] + 1) * self.width - 1
            if entry[self.width - 1] < self.cells[last]:
                self.cells[last] = entry[self.width - 1]
                self.origins[bucket[0]] = origin
            return 0
        bucket[0] = self.origins.size()
        self.filled.push_back(bucket - self.buckets.data())
        self.origins.push_back(origin)
        for slot in range(self.width):
            self.cells.push_back(entry[slot])
        if 2 * self.origins.size() > self.buckets.size():
            self.grow()
        return 0

    def grow(self) -> i32:
        self.buckets.assign(4 * self.buckets.size(), -1)
        for index in range(self.origins.size()):
            bucket = self.bucket_of(self.cells.data() + index * self.width)
            bucket[0] = index
            self.filled[index] = bucket - self.buckets.data()
        return 0

    def drain(
        self,
        slots: cython.pointer[vector[i64]],
        origins: cython.pointer[vector[Origin]],
        budget: Budget,
        allowance: i64,
    ) -> i32:
        """Append the survivors, and start afresh. Return 0 if time or comparisons ran out."""
        count: i32 = self.origins.size()
        self.sorted.resize(count)
        for index in range(count):
            self.sorted[index] = index
            self.buckets[self.filled[index]] = -1
        sort_rows(self.sorted.data(), self.sorted.data() + count, self.cells.data(), self.width)
        self.kept.clear()
        for index in range(count):
            polling: cython.bint = is_due(index + 1, ENTRIES_PER_POLL)
            if polling and (self.comparisons > allowance or budget.spent()):
                return 0
            entry = self.cells.data() + cython.cast(i64, self.sorted[index]) * self.width
            if not self.dominated(entry):
                self.kept.insert(self.kept.end(), entry, entry + self.width)
                origins.push_back(self.origins[self.sorted[index]])
                start = slots.size()
                slots.resize(start + self.places.size())
                for slot in range(self.places.size()):
                    slots[0][start + self.places[slot]] = self.signs[slot] * entry[slot]
        self.cells.clear()
        self.origins.clear()
        self.filled.clear()
        return 1

    def dominated(self, entry: cython.pointer[i64]) -> bool:
        """Entries come in order, so only an earlier one with the same exact slots can dominate."""
        if self.kept.empty():
            return False
        other = self.kept.data() + self.kept.size() - self.width
        if not at_most(entry, other, self.exact):
            # The exact slots have changed, so no survivor so far can dominate anything more.
            self.kept.clear()
            return False
        if self.width - self.exact <= 2:
            # With two ordered slots the survivors form a staircase, whose last step is lowest.
            return other[self.width - 1] <= entry[self.width - 1]
        while other >= self.kept.data():
            if other[self.width - 1] <= entry[self.width - 1] and at_most(other, entry, self.width):
                return True
            other -= self.width
            self.comparisons += 1
        return False
