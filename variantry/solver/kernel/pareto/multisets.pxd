cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.pareto.archive cimport Archive
from variantry.solver.kernel.pareto.simplex cimport Simplex
from variantry.solver.kernel.pareto.undominated cimport Numbering

@cython.final
cdef class MultisetSearch:
    cdef Simplex simplex
    cdef Archive found
    cdef Numbering seen
    cdef Budget budget
    cdef i32 width
    cdef i32 objectives
    cdef i64 instances
    cdef i64 effort
    cdef vector[i64] limits
    cdef vector[i64] left
    cdef vector[i64] corners
    cdef vector[i64] highs
    cdef vector[i64] sums
    cdef vector[i64] taken
    cdef vector[i64] room
    cdef vector[i64] key
    cdef vector[i64] best_seen
    cdef vector[f64] weights
    cdef vector[f64] least

    cdef i64* cells(self, i32 pattern) noexcept nogil
    cdef i32 visit(self, vector[i32] patterns, vector[i32] corners) except -1 nogil
    cdef void add(self, i32 pattern, i64 times) noexcept nogil
    cdef i32 keep_if_wanted(self, vector[i32]* corners) except -1 nogil
    cdef i32 is_repeated(self) except -1 nogil
    cdef bint narrow(self, vector[i32]* patterns, vector[i32]* corners) noexcept nogil
    cdef bint is_supplied(self, vector[i32]* patterns) noexcept nogil
    cdef f64 weigh(self, i64* row) noexcept nogil
    cdef bint sift(self, vector[i32]* patterns, vector[i32]* corners, i32 relaxed) noexcept nogil
    cdef i32 first_taken(self, vector[i32]* patterns) noexcept nogil
