from variantry.solver.kernel.machine cimport i64
from variantry.solver.kernel.propagator cimport Propagator
from variantry.solver.kernel.store cimport Store

cdef class SelectPropagator(Propagator):
    cdef bint propagate(self, Store store, i64 state) noexcept nogil
