from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class SortedElementPropagator(Propagator):
    # The values times `sign`, which makes them rise.
    cdef vector[i64] rising
    cdef i64 sign

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
    cdef i64 count_below(self, i64 limit) noexcept nogil
