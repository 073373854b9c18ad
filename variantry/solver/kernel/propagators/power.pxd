from variantry.solver.kernel.core.primitives cimport f64, i64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class PowerPropagator(Propagator):
    cdef f64 unit
    cdef f64 exponent
    cdef f64 scale

    cdef i64 image(self, i64 base) noexcept nogil
    cdef i64 first_reaching(self, i64 low, i64 high, i64 target) noexcept nogil
    cdef bint propagate(self, Store store, i64 state) noexcept nogil
