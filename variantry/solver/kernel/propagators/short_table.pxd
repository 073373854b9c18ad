from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64, u64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class ShortTablePropagator(Propagator):
    cdef i32 row_count
    # The words of each cell's mask, column after column.
    cdef vector[vector[u64]] cells

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
    cdef bint is_live(self, Store store, i32 row) noexcept nogil
