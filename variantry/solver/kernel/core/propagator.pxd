from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.core.store cimport Store

cdef class Propagator:
    cdef vector[i32] scope
    cdef vector[i64] initial_state
    # Whether one run reaches its own fixed point.
    cdef bint idempotent
    # Whether it should wait until the cheap propagators are done.
    cdef bint slow

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
