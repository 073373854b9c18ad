cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.archive cimport Archive
from variantry.solver.kernel.engine cimport Engine
from variantry.solver.kernel.machine cimport i32, i64
from variantry.solver.kernel.store cimport Store

@cython.final
cdef class LocalSearch:
    cdef Engine engine
    cdef Store store
    cdef Archive archive
    cdef vector[vector[i32]] groups
    cdef vector[i64] solution
    cdef vector[i32] releases
    cdef i32 allowance

    cdef void explore_groups(self, i32 first, i32 last) noexcept nogil
    cdef bint hold(self, i32 first, i32 last) noexcept nogil
    cdef void release(self, i32 first, i32 last) noexcept nogil
    cdef void complete(self, i32 group, i32 member) noexcept nogil
