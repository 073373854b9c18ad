cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, flag, i32

cdef enum First:
    CHANGE
    SWAP
    LOWER

cdef struct Recipe:
    First first
    flag lowers_next
    i32 repairs
    f64 reward
    f64 work

@cython.final
cdef class Recipes:
    cdef vector[Recipe] recipes
    # The running total of their chances.
    cdef vector[f64] chances

    cdef Recipe* choose(self, f64 fraction) noexcept nogil
    cdef void review(self) noexcept nogil
