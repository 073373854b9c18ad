cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.pareto.harms cimport Harms

@cython.final
cdef class Orders:
    cdef vector[vector[i32]] earlier
    cdef vector[vector[i32]] later

    cdef i64 deciding_place(self, Store store, i64 pair) noexcept nogil
    cdef bint enforce(self, Store store) noexcept nogil
    cdef void protect(self, Store store, Harms harms) noexcept nogil
