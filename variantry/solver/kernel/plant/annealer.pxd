cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.plant.plant_arrays cimport PlantArrays
from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64, u64


@cython.final
cdef class Annealer:
    cdef PlantArrays plant
    cdef u64 random
    # The plan: a mode for each step, and a location for each machine.
    cdef vector[i32] steps
    cdef vector[i32] places
    cdef i64 cost
    cdef i64 time
    cdef i32 gaps
    cdef vector[flag] barred
    cdef i64 most_cost
    cdef i64 most_time
    cdef f64 typical_cost
    cdef f64 typical_time
    # The weights that judge a plan, and below them those that steer, which lean on the limits.
    cdef f64 goal_cost
    cdef f64 goal_time
    cdef f64 per_cost
    cdef f64 per_time
    cdef f64 per_gap
    cdef f64 best_value
    cdef vector[i32] best_steps
    cdef vector[i32] best_places
    # The station that each machine is in, while a plan is walked.
    cdef vector[i32] station
    # The stages that are out of the plan, and must be put back.
    cdef vector[i32] waiting

    cdef void aim(self, f64 share) noexcept nogil
    cdef bint anneal(self, i64 iterations, Budget budget) noexcept nogil
    cdef bint make_move(self) noexcept nogil
    cdef void lean_on_limits(self) noexcept nogil
    cdef f64 price(self) noexcept nogil
    cdef f64 switch(self, i32 old, i32 new) noexcept nogil
    cdef void rebuild(self) noexcept nogil
    cdef bint has_station(self, i32 stage, i32 station) noexcept nogil
    cdef void insert_waiting(self, i32 shunned) noexcept nogil
    cdef void insert(self, i32 stage, i32 only, i32 shunned) noexcept nogil
    cdef i32 station_before(self, i32 step, i32 machine) noexcept nogil
    cdef i64 detour(self, i32 step, i32 location) noexcept nogil
    cdef bint shift(self) noexcept nogil
    cdef i32 shift_target(self, i32 first, i32 last) noexcept nogil
    cdef bint relocate(self) noexcept nogil
    cdef i32 machine_at(self, i32 step) noexcept nogil
    cdef i32 station_at(self, i32 step) noexcept nogil
