cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.plant.plant_arrays cimport PlantArrays
from variantry.solver.kernel.plant.layouts cimport Layouts
from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64


# One way to reach a state. `next` is another way to the same one; a `mode` of -1 is dominated.
cdef struct Label:
    i64 cost
    i64 time
    f64 estimate
    i32 parent
    i32 mode
    i32 next


# How a state is packed into words.
cdef enum:
    STATIONS_PER_WORD = 4
    STATION_BITS = 16
    FIELD_MASK = 0xFFFF
    LAYOUT_SHIFT = 32


# What is kept of a label from an earlier layer, for reading a plan backwards.
cdef struct Footprint:
    i32 parent
    i32 mode


@cython.final
cdef class PlanSearch:
    cdef PlantArrays plant
    cdef Layouts layouts
    cdef tuple owned
    cdef vector[PyObject*] bounds
    cdef vector[i32] stages
    # For each stage, the set of those that must come before it.
    cdef vector[u64] blockers
    cdef bint by_cost
    cdef bint by_time
    # A state: `words` of remaining stages, four stations to a word, then layout and last place.
    cdef i32 words
    cdef i32 width
    cdef vector[i64] boxes
    # For each box and bound, the weighted sum at the box's corner.
    cdef vector[f64] heights
    # The bound whose estimates rank the labels for the beam.
    cdef i32 guide
    cdef i64 beam
    cdef f64 cutoff
    cdef bint dropped
    cdef readonly i64 expanded
    cdef vector[Label] labels
    cdef vector[u64] states
    cdef vector[Label] old_labels
    cdef vector[u64] old_states
    cdef vector[i32] table
    cdef vector[Footprint] trail
    cdef vector[i32] station
    cdef vector[u64] child
    # What each bound says of the rest of the plan.
    cdef vector[f64] rests
    cdef vector[f64] loose_rests
    cdef vector[f64] estimates

    cdef bint descend(self, Budget budget) noexcept nogil
    cdef void expand(self, u64* state, Label* label) noexcept nogil
    cdef bint may_start(self, u64* state, i32 stage) noexcept nogil
    cdef void try_mode(self, u64* state, Label* label, i32 stage, i32 number) noexcept nogil
    cdef void arrive(self, Label* label, i32 mode, i32 layout, u64 last) noexcept nogil
    cdef bint promising(self, i64 cost, i64 time) noexcept nogil
    cdef void add(self, Label* label) noexcept nogil
    cdef i32* slot_of(self, u64* state) noexcept nogil
    cdef void thin_out(self) noexcept nogil
    cdef void index(self) noexcept nogil


cdef inline i32 station_shift(i32 machine) noexcept nogil:
    # Where a machine's station lies within its word.
    return STATION_BITS * (machine % STATIONS_PER_WORD)
