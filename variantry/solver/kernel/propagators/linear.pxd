from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class LinearPropagator(Propagator):
    cdef vector[i64] weights
    cdef i64 constant

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
