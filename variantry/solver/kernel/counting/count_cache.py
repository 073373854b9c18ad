"""The counts of components, by fingerprint: a hash table with linear probing.

When its memory is used up, it forgets the counts that were quickest to find.
"""

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import UNLIMITED, i64, leading_zeros
from cython.cimports.variantry.solver.kernel.counting.count_cache import Slot
from cython.cimports.variantry.solver.kernel.counting.fingerprint import Fingerprint

FIRST_CAPACITY = cython.declare(i64, 64)
"""A power of two, as every capacity is, so that a mask finds a key's slot."""
INTEGER_BYTES = cython.declare(i64, 48)
"""What a Python integer in a list takes besides its digits, roughly."""


class CountCache:
    """The slots get two thirds of the memory, since a rebuild holds them twice."""

    def __init__(self, memory: int) -> None:
        self.memory = min(memory, UNLIMITED)
        self.slots.resize(FIRST_CAPACITY)
        self.large: list[int] = []

    def find(self, key: Fingerprint) -> cython.pointer[Slot]:
        """The key's slot, or the empty one where it belongs."""
        last = self.slots.size() - 1
        place = key.first & last
        while self.slots[place].effort:
            known = self.slots[place].key
            if known.first == key.first and known.second == key.second:
                break
            place = (place + 1) & last
        return cython.address(self.slots[place])

    def get(self, key: Fingerprint) -> Any:
        slot = self.find(key)
        if not slot.effort:
            return None
        if slot.count < 0:
            return self.large[~slot.count]
        return slot.count

    def put(self, key: Fingerprint, count: Any, effort: i64) -> int:
        # Probes grow long in a table that is over three quarters full.
        if 4 * self.size >= 3 * self.slots.size() or self.large_bytes > self.memory // 3:
            self.make_room()
        slot = self.find(key)
        if not slot.effort:
            self.size += 1
        slot.key, slot.effort = key, max(effort, 1)
        if count < UNLIMITED:
            slot.count = count
        else:
            slot.count = ~len(self.large)
            self.large.append(count)
            self.large_bytes += INTEGER_BYTES + count.bit_length() // 7
        return 0

    def make_room(self) -> int:
        """Double the table if the memory allows, or else forget at least half of it."""
        capacity: i64 = self.slots.size()
        share = self.memory // 3
        if self.large_bytes <= share and 2 * capacity * cython.sizeof(Slot) <= share:
            return self.rebuild(2 * capacity, 1)
        by_magnitude = cython.declare(vector[i64])
        by_magnitude.resize(64)
        for slot in self.slots:
            if slot.effort:
                by_magnitude[63 - leading_zeros(slot.effort)] += 1
        forgotten: i64 = 0
        magnitude: i64 = 0
        while 2 * forgotten < self.size:
            forgotten += by_magnitude[magnitude]
            magnitude += 1
        return self.rebuild(capacity, cython.cast(i64, 1) << magnitude)

    def rebuild(self, capacity: i64, least_effort: i64) -> int:
        old = cython.declare(vector[Slot])
        old.swap(self.slots)
        self.slots.resize(capacity)
        large, self.large = self.large, []
        self.size = self.large_bytes = 0
        for slot in old:
            if slot.effort < least_effort:
                continue
            if slot.count < 0:
                count = large[~slot.count]
                slot.count = ~len(self.large)
                self.large.append(count)
                self.large_bytes += INTEGER_BYTES + count.bit_length() // 7
            self.find(slot.key)[0] = slot
            self.size += 1
        return 0
