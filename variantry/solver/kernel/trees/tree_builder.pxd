cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.trees.join_tree cimport JoinTree
from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64
from variantry.solver.kernel.trees.relations cimport Relation
from variantry.solver.kernel.core.store cimport Store

@cython.final
cdef class Rows:
    cdef vector[i32] scope
    cdef vector[vector[vector[i32]]] cells
    cdef vector[vector[i32]] codes

    cdef int expand(self, Store store, Relation* result, i64 limit) except -1 nogil

@cython.final
cdef class TreeBuilder:
    cdef Store store
    cdef Budget budget
    cdef JoinTree tree
    # The cells that are left.
    cdef i64 room
    cdef vector[Relation] factors
    cdef vector[flag] used
    cdef vector[vector[i32]] factors_of
    # For each variable, how many unused factors have it.
    cdef vector[i32] mentions
    cdef vector[flag] eliminated
    # For each variable, the last one in whose bag `gather` met it.
    cdef vector[i32] bag_of

    cdef int add(self, Relation* relation) except -1 nogil
    cdef int add_domain(self, i32 var) except -1 nogil
    cdef int eliminate(self, vector[i32]* bucket, bint last) except -1 nogil
    cdef i32 best_partner(self, Relation* current, vector[i32]* bucket) noexcept nogil
    cdef i32 best_bridge(self, Relation* current, Relation* partner) noexcept nogil
    cdef f64 growth(self, Relation* current, Relation* factor) noexcept nogil
    cdef int extend(self, Relation* current, Relation* partner) except -1 nogil
    cdef void consume(self, i32 factor) noexcept nogil
    cdef int sift(self, Relation* current, i32 first_new) except -1 nogil
    cdef int gather(self, i32 var, vector[i32]* bucket) except -1 nogil
    cdef int close(self, Relation* current) except -1 nogil
