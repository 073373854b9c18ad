cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.trees.join_tree cimport JoinTree
from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.trees.program cimport Program

@cython.final
cdef class SolutionCounter:
    cdef JoinTree tree
    cdef Program program
    cdef Budget budget
    cdef vector[i64] registers
    cdef vector[vector[i32]] starts
    cdef vector[vector[i64]] slots
    cdef list counts
    cdef i64 room
    cdef i64 pairs

    cdef bint combine(self, i32 index) except -1
    cdef bint combine_row(self, i32 index, i32 row, object found) except -1
