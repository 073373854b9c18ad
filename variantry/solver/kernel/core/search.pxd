cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store

# `mark` is the trail before it. All variables before place `cursor` were fixed by then.
cdef struct Decision:
    i64 mark
    i64 value
    i32 var
    i32 cursor

cdef enum Verdict:
    UNKNOWN
    SOLVED
    REFUTED

@cython.final
cdef class Search:
    cdef Engine engine
    cdef Store store
    cdef public Store wanted
    cdef vector[i32] variables
    cdef vector[f64] weights
    cdef vector[Decision] decisions
    cdef u64 random
    cdef i64 failures

    cdef Verdict descend(self, i64 failure_limit, bint adaptive) noexcept nogil
    cdef i32 most_constrained(self) noexcept nogil
    cdef i64 choose_value(self, i32 var) noexcept nogil
    cdef bint decide(self, i32 var, i64 value, bint positive) noexcept nogil
    cdef void blame(self) noexcept nogil
