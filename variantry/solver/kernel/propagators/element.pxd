from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class ElementPropagator(Propagator):
    cdef vector[i64] values

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
