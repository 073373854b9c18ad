from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

cdef class StepFunctionPropagator(Propagator):
    cdef vector[i64] starts
    cdef vector[i32] labels

    cdef bint propagate(self, Store store, i64 state) noexcept nogil
