cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.pareto.archive cimport Archive
from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.core.store cimport Store

@cython.final
cdef class LocalSearch:
    cdef Engine engine
    cdef Store store
    cdef Archive archive
    cdef vector[vector[i32]] groups
    cdef vector[i64] solution
    # For each gene, how many open groups have it. At none, it is fixed.
    cdef vector[i32] releases
    cdef i32 allowance

    cdef void explore_groups(self, i32 first, i32 last) noexcept nogil
    cdef bint hold(self, i32 first, i32 last) noexcept nogil
    cdef void release(self, i32 first, i32 last) noexcept nogil
    cdef void complete(self, i32 group, i32 member) noexcept nogil
