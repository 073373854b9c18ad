cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64

@cython.final
cdef class LocalUpperBounds:
    cdef i32 criteria
    cdef i32 directions
    cdef vector[i64] lows
    cdef vector[f64] weights
    cdef vector[i64] points
    cdef vector[f64] heights

    cdef inline i64 count(self) noexcept nogil:
        return self.points.size() // self.criteria

    cdef inline i64* point(self, i64 corner) noexcept nogil:
        return self.points.data() + corner * self.criteria

    cdef inline bint reaches(self, i64 corner, f64* bounds) noexcept nogil:
        cdef i32 direction
        for direction in range(self.directions):
            if self.heights[corner * self.directions + direction] < bounds[direction]:
                return False
        return True

    cdef void exclude(self, i64* found) noexcept nogil
    cdef void measure(self) noexcept nogil
