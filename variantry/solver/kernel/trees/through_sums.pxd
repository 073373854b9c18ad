cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.trees.join_tree cimport JoinTree
from variantry.solver.kernel.trees.least_sum cimport KeySums, Least, LeastSum

@cython.final
cdef class ThroughSums:
    cdef JoinTree tree
    # For each key of each node: the least sum below it, with its own best row.
    cdef KeySums inside
    # The same for all the rest of the tree, with the best row of the parent.
    cdef KeySums outside
    # For each value of each variable, from its offset: the least whole sum.
    cdef vector[vector[Least]] through
    cdef vector[i32] parents
    # The node that has each variable, or 0.
    cdef vector[i32] homes
    # The values of the variables that the tree lacks.
    cdef vector[i64] others

    cdef int sweep_down(self, LeastSum costs) except -1 nogil
    cdef i32 key_of(self, i32 index, i32 row) noexcept nogil
