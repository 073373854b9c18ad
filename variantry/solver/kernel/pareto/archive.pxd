cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.core.store cimport Store

@cython.final
cdef class Archive:
    cdef vector[i32] genes
    cdef vector[i32] objectives
    cdef vector[i64] points
    cdef vector[vector[i64]] solutions
    cdef readonly i64 improvements

    cdef bint covers(self, i64* point) noexcept nogil
    cdef bint insert(self, i64* point, i64* values) noexcept nogil
    cdef bint record(self, Store store) noexcept nogil

cdef inline bint at_most(i64* left, i64* right, i32 count) noexcept nogil:
    # Whether `left` dominates or equals `right`.
    cdef i32 index
    for index in range(count):
        if left[index] > right[index]:
            return False
    return True
