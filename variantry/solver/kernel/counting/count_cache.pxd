cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i64
from variantry.solver.kernel.counting.fingerprint cimport Fingerprint

cdef struct Slot:
    Fingerprint key
    # The count, or the complement of its place in `large`.
    i64 count
    # How many branches it took to find. 0 marks an empty slot.
    i64 effort

@cython.final
cdef class CountCache:
    cdef vector[Slot] slots
    cdef list large
    cdef i64 large_bytes
    cdef readonly i64 size
    cdef i64 memory

    cdef Slot* find(self, Fingerprint key) noexcept nogil
    cdef object get(self, Fingerprint key)
    cdef int put(self, Fingerprint key, object count, i64 effort) except -1
    cdef int make_room(self) except -1
    cdef int rebuild(self, i64 capacity, i64 least_effort) except -1
