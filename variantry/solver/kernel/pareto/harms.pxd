cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.pareto.enclosure cimport Enclosure, Step

# A clause has a mask for each variable, and a table has none.
cdef struct Relation:
    vector[i32] scope
    # Whether it is a table that defines the last of its scope.
    bint defines
    vector[vector[u64]] masks

# Stretch i has the label `labels[i]`, and begins at `starts[i]`. It follows `after` steps.
cdef struct Comparison:
    i32 label
    i32 argument
    i64 after
    vector[i64] starts
    vector[i64] labels
    vector[flag] doubtful

@cython.final
cdef class Harms:
    cdef Enclosure enclosure
    cdef Store store
    cdef vector[Relation] relations
    cdef vector[Comparison] comparisons
    cdef vector[i32] objectives
    cdef vector[flag] rough
    cdef u64 rounded_objectives
    cdef vector[u64] of_rising
    cdef vector[u64] of_falling
    cdef vector[f64] influence
    cdef vector[u64] behind

    cdef void assess(self) noexcept nogil
    cdef void heed_table(self, Relation* table) noexcept nogil
    cdef void heed_clause(self, Relation* clause) noexcept nogil
    cdef void heed_comparison(self, Comparison* comparison) noexcept nogil
    cdef bint may_harm(self, i32 label, i64 before, i64 after) noexcept nogil
    cdef void pass_back(self, Step* step) noexcept nogil
    cdef void share_influence(self, Relation* table) noexcept nogil
    cdef void keep_in_order(self, i32 earlier, i32 later) noexcept nogil
    cdef u64 undetermined(self) noexcept nogil

cdef bint comes_before(u64 first, u64 second) noexcept nogil
