cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.modules.kernel.module_set cimport ModuleSet


@cython.final
cdef class ModuleArchive:
    cdef i64 demand
    cdef readonly i64 improvements
    cdef vector[i64] operations
    cdef vector[f64] costs
    cdef vector[vector[i32]] sets

    cdef bint offer(self, ModuleSet stock) noexcept nogil
    cdef i32 place_of(self, i64 operations) noexcept nogil
    cdef void erase(self, i32 first, i32 last) noexcept nogil
    cdef void reduce(self, i32 size) noexcept nogil
