cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.trees.marginals cimport Marginals
from variantry.solver.kernel.trees.relations cimport Relation

@cython.final
cdef class Beliefs:
    cdef Marginals marginals
    # The number of directions. Each belief and message has a cell for each value and direction.
    cdef i64 count
    cdef vector[Relation] tables
    # For each table and column, where its message starts.
    cdef vector[vector[i64]] messages_at
    cdef vector[f64] messages
    cdef vector[f64] beliefs
    cdef vector[f64] fresh

    cdef i64 span(self, i32 var) noexcept nogil
    cdef int believe(self) except -1 nogil
    cdef void send(self, i64 index) noexcept nogil
