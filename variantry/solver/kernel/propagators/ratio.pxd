from variantry.solver.kernel.core.primitives cimport i32, i64, i128
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class RatioPropagator(Propagator):
    cdef bint propagate(self, Store store, i64 state) noexcept nogil

cdef bint narrow_wide(Store store, i32 var, i128 low, i128 high) noexcept nogil
cdef bint narrow_factor(Store store, i32 factor, i32 other, i128 low, i128 high) noexcept nogil
