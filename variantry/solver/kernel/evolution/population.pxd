cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64

@cython.final
cdef class Population:
    cdef i32 width
    cdef i32 criteria
    cdef vector[i64] genes
    cdef vector[i64] points
    cdef vector[flag] alive
    cdef vector[f64] fitness

    cdef inline i64* genes_of(self, i64 member) noexcept nogil:
        return self.genes.data() + member * self.width

    cdef inline i64* point_of(self, i64 member) noexcept nogil:
        return self.points.data() + member * self.criteria

    cdef void append(self, i64* point, i64* genes) noexcept nogil
    cdef void append_distinct(self, Population source) noexcept nogil
    cdef void measure(self, vector[f64]* distances) noexcept nogil
    cdef void assign_fitness(self, vector[f64]* distances) noexcept nogil
    cdef void thin_out(self, vector[i32]* members, vector[f64]* distances, i32 size) noexcept nogil
