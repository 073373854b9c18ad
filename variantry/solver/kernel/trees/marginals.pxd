cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.pareto.local_upper_bounds cimport LocalUpperBounds
from variantry.solver.kernel.trees.join_tree cimport JoinTree
from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.trees.leaf_costs cimport LeafCosts
from variantry.solver.kernel.core.store cimport Store

@cython.final
cdef class Marginals:
    cdef JoinTree tree
    # The number of directions. Costs and sums have a cell for each, side by side.
    cdef i32 count
    cdef LeafCosts leaf_costs
    # The highest value of each variable in the tree, and the lowest of each other one.
    cdef vector[i64] values
    cdef vector[f64] constants
    cdef vector[i64] costs_at
    cdef vector[f64] costs
    # Added to the costs. With any, the sums are a guide and no longer a bound.
    cdef vector[f64] bias
    cdef vector[vector[f64]] inside
    cdef vector[vector[f64]] outside
    # For each direction, the corners that are nearest to the optimum in it.
    cdef vector[vector[i64]] watched

    cdef int refresh(self) except -1 nogil
    cdef void read_best(self, i32 direction, i64* values) noexcept nogil
    cdef void below_row(self, i32 index, i32 row, f64* sums) noexcept nogil
    cdef int sweep_up(self) except -1 nogil
    cdef int sweep_down(self) except -1 nogil
    cdef void pass_down(self, i32 child, i32 key, f64* above, f64* sums) noexcept nogil
    cdef bint reaches_any(self, f64* sums, f64* limits, LocalUpperBounds corners) noexcept nogil
    cdef int select(self, JoinTree result, f64* limits, LocalUpperBounds corners) except -1 nogil
