from libcpp.utility cimport pair
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.core.engine cimport Completer, Engine
from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store


# The parts of a schedule's score, in the order in which they are compared. Lower is better.
cdef enum:
    LATENESS = 0
    MAKESPAN = 1
    SUM_OF_ENDS = 2
    SUM_OF_STARTS = 3
    SCORE_PARTS = 4


# Variables, but for `process` and `gene`. That is the place of `slot` in a solution, or -1.
cdef struct Job:
    i32 slot
    i32 gene
    i32 earliest
    i32 duration
    i32 ready
    i32 end
    i32 process


# From `time` on, `load` is held.
cdef struct Level:
    i64 time
    i64 load


cdef class Scheduler(Completer):
    cdef vector[Job] jobs
    cdef vector[vector[i32]] before
    cdef vector[vector[i32]] behind
    # For each job: pools, each with the variable that says how much of it the job holds.
    cdef vector[vector[pair[i32, i32]]] demands
    cdef vector[i32] capacities
    cdef i64 margin
    cdef bint chained
    cdef public i32 tries
    cdef public Budget budget
    cdef public bint justifying
    cdef public bint inheriting
    cdef public bint mutating
    cdef u64 random
    cdef vector[i64] duration
    cdef vector[i64] release
    cdef vector[i64] due
    cdef vector[i64] capacity
    cdef vector[vector[pair[i32, i64]]] held
    cdef vector[vector[Level]] profiles
    cdef vector[pair[i64, i32]] order
    cdef vector[i64] keys
    cdef vector[i64] start
    cdef vector[i64] best
    cdef vector[i64] ends
    cdef vector[f64] score
    cdef vector[f64] best_score

    cdef bint complete(self, Engine engine) noexcept nogil
    cdef bint is_out_of_time(self, Engine engine) noexcept nogil
    cdef bint commit(self, Engine engine) noexcept nogil
    cdef i64 read(self, Store store) noexcept nogil
    cdef void inherit(self, i64* mother, i64* father) noexcept nogil
    cdef void rank_by_urgency(self) noexcept nogil
    cdef void disturb(self) noexcept nogil
    cdef void improve(self, Engine engine) noexcept nogil
    cdef void arrange(self, bint forward) noexcept nogil
    cdef void generate(self, bint forward) noexcept nogil
    cdef bint generate_by_filtering(self, Engine engine) noexcept nogil
    cdef vector[i32]* waits_for(self, i32 job, bint forward) noexcept nogil
    cdef void rank_in_reverse(self) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef i64 book(self, i32 job, i64 time) noexcept nogil
    cdef i32 split(self, vector[Level]* profile, i64 time) noexcept nogil
