cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.core.primitives cimport flag, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store

@cython.final
cdef class Wiring:
    cdef tuple owned
    cdef vector[PyObject*] propagators
    cdef vector[i64] state_at
    cdef vector[flag] slow
    cdef vector[vector[i32]] watchers

cdef class Engine


@cython.final
cdef class Heritage:
    # Each parent's genes, or NULL. A breeder points them into its population.
    cdef i64* mother
    cdef i64* father
    # The copy that `mother` points to after `descend_from`.
    cdef vector[i64] ancestor
    cdef public u64 seed


cdef class Completer:
    cdef public Heritage heritage
    cdef public Completer following
    cdef object function

    cdef bint run(self, Engine engine) noexcept nogil
    cdef bint complete(self, Engine engine) noexcept nogil
    cdef bint call(self, Engine engine) noexcept with gil


@cython.final
cdef class Engine:
    cdef readonly Store store
    cdef public Budget budget
    cdef public object verifier
    cdef readonly bint interrupted
    # For a search that halves ranges anyway, creeping bounds are not worth waiting for.
    cdef bint impatient
    cdef public Completer completer
    cdef public bint inconclusive
    cdef Wiring wiring
    # A propagator that is queued or asleep is not queued again.
    cdef vector[flag] blocked
    cdef vector[i32] asleep
    cdef vector[i32] queue
    cdef vector[i32] slow_queue
    cdef i32 culprit
    cdef i64 runs

    cdef inline i64 mark(self) noexcept nogil:
        return self.store.trail.size()

    cdef void enqueue(self, i32 propagator) noexcept nogil
    cdef void wake_watchers(self, bint creeping) noexcept nogil
    cdef bint run(self, i32 propagator) noexcept nogil
    cdef bint fix_point(self) noexcept nogil
    cdef bint assign(self, i32 var, i64 value) noexcept nogil
    cdef bint complete(self) noexcept nogil
    cdef bint verified(self) noexcept with gil
