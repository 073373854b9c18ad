cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport flag, i32, i64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.counting.fingerprint cimport Fingerprint
from variantry.solver.kernel.counting.residuals cimport Residuals

# Its members are stretches of `Components.variables` and `Components.constraints`.
cdef struct Component:
    i64 first_variable
    i64 first_constraint
    i32 variable_count
    i32 constraint_count
    Fingerprint fingerprint

# A constraint that is not done, and one of the variables that it ties.
cdef struct Tie:
    i32 constraint
    i32 var

cdef Fingerprint domain_fingerprint(Store store, i32 var, i32 rank) noexcept nogil

@cython.final
cdef class Components:
    cdef Residuals residuals
    cdef Engine engine
    cdef vector[Component] stack
    cdef vector[i32] variables
    cdef vector[i32] constraints
    # The propagators of the constraints that are done, in the order in which they were blocked.
    cdef vector[i32] retired
    # The sizes of the variables that the latest split left unconstrained.
    cdef vector[i64] free_sizes
    # For each variable: how many constraints tie it, and whether one has it as an input.
    cdef vector[i32] degrees
    cdef vector[flag] read
    cdef vector[i32] leaders
    cdef vector[i32] homes
    cdef vector[i32] ranks
    cdef vector[i32] tied
    cdef vector[Tie] ties

    cdef inline i32 leader(self, i32 var) noexcept nogil:
        while self.leaders[var] != var:
            self.leaders[var] = self.leaders[self.leaders[var]]
            var = self.leaders[var]
        return var

    cdef int split(self, i64 index) except -1
    cdef int retire(self, i32 constraint) except -1
    cdef int tie(self, Component whole) except -1
    cdef int group(self, Component whole) except -1
    cdef void fill(self, Component whole) noexcept nogil
    cdef void drop(self, i64 height, i64 retired) noexcept nogil
    cdef i64 bytes_used(self) noexcept nogil
