cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.trees.join_tree cimport JoinTree
from variantry.solver.kernel.core.primitives cimport i32, i64
from variantry.solver.kernel.trees.program cimport Program
from variantry.solver.kernel.trees.dominance_filter cimport Origin, DominanceFilter

# The entries of key k are starts[k]..starts[k+1].
cdef struct Entries:
    vector[i32] starts
    vector[i64] slots
    vector[Origin] origins

@cython.final
cdef class ParetoElimination:
    cdef JoinTree tree
    cdef Program program
    cdef Budget budget
    cdef DominanceFilter candidates
    cdef vector[Entries] entries
    cdef vector[i64] registers
    # The bytes that are left.
    cdef i64 room
    cdef i64 effort
    cdef readonly i64 pairs
    cdef i64 next_check

    cdef int combine(self, i32 index) except -1 nogil
    cdef int combine_row(self, i32 index, i32 row) except -1 nogil
    cdef void free_slots(self, i32 index) noexcept nogil
    cdef void read_solution(self, i32 entry, vector[i32]* chosen, i64* values) noexcept nogil
