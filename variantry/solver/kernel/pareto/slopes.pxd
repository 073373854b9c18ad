cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.pareto.enclosure cimport Enclosure, Span

@cython.final
cdef class Slopes:
    cdef Enclosure enclosure
    cdef i32 objective
    cdef i64 sign
    cdef vector[Span] of
    # How far the steps that round can move the objective, beyond what the slopes say.
    cdef f64 noise

    cdef void measure(self, i32 objective, i64 sign) noexcept nogil
    cdef i64 lower_bound(self) noexcept nogil

cdef Span widened(Span span) noexcept nogil
