cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport flag, i32, i64


cdef struct Mode:
    i32 stage
    i32 station
    i32 machine
    i64 cost
    i64 time


# A cost below zero: there is no such changeover.
cdef struct Change:
    i64 cost
    i64 time


@cython.final
cdef class PlantArrays:
    cdef i32 stages
    cdef i32 machines
    cdef i32 stations
    cdef i32 locations
    cdef vector[i32] machine_of
    cdef vector[Mode] modes
    cdef vector[i32] modes_at
    cdef vector[Change] changes
    cdef vector[i64] hops
    cdef vector[i64] moves
    cdef vector[flag] order

    cdef inline Change* change(self, i32 old, i32 new) noexcept nogil:
        return &self.changes[old * self.stations + new]

    cdef inline i64 hop(self, i32 start, i32 end) noexcept nogil:
        return self.hops[start * self.locations + end]

    cdef inline i64 move(self, i32 machine, i32 location) noexcept nogil:
        return self.moves[machine * self.locations + location]

    cdef inline bint precedes(self, i32 first, i32 second) noexcept nogil:
        return self.order[second * self.stages + first]
