cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.pareto.covers cimport Covers
from variantry.solver.kernel.pareto.enclosure cimport Enclosure
from variantry.solver.kernel.pareto.harms cimport Harms
from variantry.solver.kernel.pareto.orders cimport Orders
from variantry.solver.kernel.pareto.slopes cimport Slopes

# A half that waits its turn. `mark` and `undetermined` are those of the node that was split.
cdef struct Half:
    i64 mark
    i64 low
    i64 high
    i32 var
    u64 undetermined

@cython.final
cdef class IntervalSearch:
    cdef Engine engine
    cdef Store store
    cdef Covers covers
    cdef Enclosure enclosure
    cdef Slopes slopes
    cdef Harms harms
    cdef Orders orders
    cdef object on_improvement
    cdef object plain_search
    # With this many pending halves or more, the plain search has been tried in vain.
    cdef i64 tried_at
    cdef vector[i32] variables
    cdef vector[i32] objectives
    # The arguments of comparisons in which two effects may cancel.
    cdef vector[i32] compared
    cdef vector[f64] weights
    cdef vector[f64] priorities
    cdef vector[i64] failures
    cdef vector[Half] pending
    # For each pending half, the objectives' lower bounds at the node that was split.
    cdef vector[i64] pending_lows
    cdef vector[i64] bounds
    cdef readonly i64 nodes
    cdef i64 last_improvement
    cdef i32 last_failed

    cdef bint descend(self, i64 node_limit) except -1 nogil
    cdef bint completes(self) except -1 nogil
    cdef bint objectives_settled(self) noexcept nogil
    cdef bint search_plainly(self) except -1 with gil
    cdef int keep(self) except -1 nogil
    cdef bint filter(self) noexcept nogil
    cdef bint narrow(self) noexcept nogil
    cdef void heed_slopes(self, i32 axis) noexcept nogil
    cdef bint bound_compared(self) noexcept nogil
    cdef bint move_to_ends(self) noexcept nogil
    cdef i32 choose(self) noexcept nogil
    cdef bint split(self, i32 var) noexcept nogil
    cdef f64 promise(self, i32 var, i64 low, i64 high) noexcept nogil
    cdef bint enter(self, i32 var, i64 low, i64 high) noexcept nogil
    cdef bint resume(self) noexcept nogil
