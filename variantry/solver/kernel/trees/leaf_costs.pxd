cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64

cdef struct Path:
    f64 constant
    vector[i32] atoms
    vector[f64] weights

@cython.final
cdef class LeafCosts:
    # The number of directions.
    cdef i32 count
    cdef vector[i32] variables
    cdef vector[i64] offsets
    cdef vector[vector[f64]] tables
    cdef vector[f64] magnitudes
    cdef vector[vector[Path]] gates
    cdef vector[i32] objectives
    cdef vector[vector[f64]] directions
    # For each direction: the weighted sum of every leaf's values so far, then of the steps.
    cdef vector[vector[f64]] history
    cdef vector[i32] steps
    cdef readonly vector[vector[f64]] weights
    cdef readonly vector[f64] constants
    cdef readonly vector[f64] margins
    # Scratch: a value for each atom, and the length of each path of one gate.
    cdef vector[f64] levels
    cdef vector[f64] lengths

    cdef f64 measure(self, i64 gate, f64 unit) noexcept nogil
    cdef void spread(self, i32 direction) noexcept nogil
    cdef void observe(self, i32 direction, i64* values, i64* point) noexcept nogil
