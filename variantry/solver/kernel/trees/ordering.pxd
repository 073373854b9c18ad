cimport cython
from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64, u64

@cython.final
cdef class Ordering:
    cdef vector[vector[i32]] neighbours
    cdef vector[f64] weights
    cdef vector[f64] scores
    cdef vector[f64] noise
    cdef vector[flag] gone
    # A variable is marked while it has the present stamp, so no mark ever needs clearing.
    cdef vector[i64] seen
    cdef i64 stamp
    cdef u64 random
    cdef priority_queue[pair[f64, i32]] queue
    cdef readonly vector[i32] order
    cdef readonly vector[i32] cutset
    cdef readonly f64 width
    cdef readonly f64 work

    cdef void run(self, f64 limit) noexcept nogil
    cdef void mark_neighbours(self, i32 var) noexcept nogil
    cdef f64 fill(self, i32 var) noexcept nogil
    cdef f64 bag(self, i32 var) noexcept nogil
    cdef void rescore(self, i32 var) noexcept nogil
    cdef i32 busiest_near(self, i32 var) noexcept nogil
    cdef void take_out(self, i32 var, bint connect) noexcept nogil
