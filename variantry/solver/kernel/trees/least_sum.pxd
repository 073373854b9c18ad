cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.trees.join_tree cimport JoinTree

# The least sum that has been met, and the row that gave it. The row is -1 until there is one.
cdef struct Least:
    i64 total
    i32 row

# One for each key of each node.
ctypedef vector[vector[Least]] KeySums

cdef inline void offer(Least* least, i64 total, i32 row) noexcept nogil:
    if least.row < 0 or total < least.total:
        least.total = total
        least.row = row

cdef int clear_sums(JoinTree tree, KeySums* sums) except -1 nogil
cdef int read_solution(JoinTree tree, KeySums* inside, vector[i32]* rows, i64* values) except -1 nogil

@cython.final
cdef class LeastSum:
    # For each variable: what each of its values costs, if listed, and else each unit of it.
    cdef vector[vector[i64]] tables
    cdef vector[i64] weights

    cdef int sweep_up(self, JoinTree tree, KeySums* inside) except -1 nogil
    cdef i64 below_row(self, JoinTree tree, KeySums* inside, i32 index, i32 row) noexcept nogil
