cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64
from variantry.solver.kernel.counting.components cimport Components
from variantry.solver.kernel.counting.count_cache cimport CountCache

# A component that is being counted, one branch after another.
cdef struct Level:
    i64 component
    # It branches on one of these two, and the other is -1.
    i32 var
    i32 clause
    # How many branches have been entered.
    i64 entered
    # The least value that no branch has had yet, and how many values a branch spans.
    i64 value
    i64 span
    # What to go back to after each branch: the trail, the stack and the retired constraints.
    i64 mark
    i64 height
    i64 retired
    # The first component of the present branch that has not been counted.
    i64 child
    i64 branches_before

@cython.final
cdef class ComponentCounter:
    cdef Engine engine
    cdef Components components
    cdef CountCache cache
    cdef vector[f64] priorities
    cdef vector[flag] subtracted
    cdef vector[f64] activities
    cdef i64 memory
    cdef vector[Level] levels
    # For each level: the sum over its finished branches, and the product in the present one.
    cdef list totals
    cdef list products
    cdef readonly i64 branches
    cdef readonly i64 failures
    cdef i64 work

    cdef int descend(self, i64 component) except -1
    cdef int ascend(self) except -1
    cdef int leave_branch(self) except -1
    cdef int branch(self) except -1
    cdef int split(self) except -1
    cdef i32 clause_to_subtract(self, i64 component) noexcept nogil
    cdef i32 choose(self, i64 component) noexcept nogil
    cdef void blame(self) noexcept nogil
    cdef bint must_stop(self) except -1
