from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

# The cells of one block's summary.
cdef enum:
    LEAST = 0
    MOST = 1
    WIDEST = 2
    DIVISOR = 3
    CELLS_PER_BLOCK = 4

cdef class LongLinearPropagator(Propagator):
    cdef vector[i64] weights
    cdef i64 constant
    cdef i32 block_size
    cdef i32 block_count

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
    cdef void mark_changed_blocks(self, Store store, i64 bookmark) noexcept nogil
    cdef i32 term_of(self, i64 var) noexcept nogil
    cdef void summarize(self, Store store, i32 block, i64 summary) noexcept nogil
    cdef bint narrow(self, Store store, i32 block, i64 least, i64 most) noexcept nogil

cdef i64 greatest_common_divisor(i64 first, i64 second) noexcept nogil
