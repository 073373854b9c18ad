cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, u64

cdef struct Literal:
    i32 var
    u64 mask

# A clause that has a literal of some variable, and that literal's mask.
cdef struct Occurrence:
    i32 clause
    u64 mask

@cython.final
cdef class ClauseReducer:
    cdef vector[u64] domains
    # Each variable that has lost values, with its domain from before.
    cdef vector[Literal] trail
    cdef vector[vector[Literal]] clauses
    cdef vector[vector[Occurrence]] occurrences

    cdef bint narrow(self, i32 var, u64 mask) noexcept nogil
    cdef bint shorten(self, vector[Literal]* clause) noexcept nogil
    cdef void undo(self) noexcept nogil
