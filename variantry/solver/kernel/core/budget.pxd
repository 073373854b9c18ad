from variantry.solver.kernel.core.primitives cimport f64

cdef class Budget:
    cdef Budget parent
    cdef f64 deadline
    cdef f64 reserved
    cdef f64 next_poll
    cdef bint stopped
    cdef readonly object interruption

    cdef bint spent(self) noexcept nogil
    cdef void poll_signals(self) noexcept with gil

cdef f64 now() noexcept nogil
