from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i64, u64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class ClausePropagator(Propagator):
    cdef vector[vector[u64]] masks

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
