cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.pareto.archive cimport Archive
from variantry.solver.kernel.pareto.local_upper_bounds cimport LocalUpperBounds
from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.core.store cimport Store

# A dense table of bounds, read at the ranks of the values that were taken at some depths.
cdef struct Estimate:
    f64* cells
    f64 sign
    vector[i32] depths
    vector[i64] strides

@cython.final
cdef class BranchAndBound:
    cdef Engine engine
    cdef Store store
    cdef Archive archive
    cdef LocalUpperBounds corners
    cdef object on_improvement
    cdef list tables
    cdef vector[i32] variables
    cdef vector[i32] order
    cdef vector[vector[i64]] values
    cdef vector[vector[Estimate]] estimates
    cdef vector[i64] ranks
    # For each depth, a lower bound on the weighted sum in each direction.
    cdef vector[f64] bounds
    cdef vector[f64] spans
    cdef vector[i64] lows
    cdef vector[i64] highs
    cdef bint aborted
    cdef readonly i64 nodes

    cdef int visit(self, i32 depth) except -1 nogil
    cdef int follow_order(self, i32 depth) except -1 nogil
    cdef int split(self, i32 depth) except -1 nogil
    cdef int reach_leaf(self) except -1 nogil
    cdef f64 estimate(self, i32 depth, i64 rank) noexcept nogil
    cdef bint promising(self, i32 depth, bint tighten) noexcept nogil
    cdef bint enter(self, i32 var, i64 low, i64 high) noexcept nogil
