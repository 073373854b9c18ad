cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64, u64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.pareto.archive cimport Archive

@cython.final
cdef class Covers:
    cdef Archive archive
    cdef vector[i64] slacks
    cdef u64 rounded
    cdef vector[i64] lows
    # The points that still tie with the node in some rounded objective, and those objectives.
    cdef vector[vector[i64]] recent
    cdef vector[u64] tied
    cdef vector[vector[i64]] found

    cdef bint tighten(self, Store store) noexcept nogil
    cdef bint exclude(self, Store store, i64* point) noexcept nogil
    cdef bint record(self, Store store) noexcept nogil
    cdef void release(self, u64 undetermined) noexcept nogil
