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


cdef struct Footprint:
    i32 parent
    i32 mode


@cython.final
cdef class PlanSearch:
    cdef PlantArrays floor
    cdef Layouts layouts
    cdef tuple owned
    cdef vector[PyObject*] outlooks
    cdef vector[i32] stages
    cdef vector[u64] blockers
    cdef bint by_cost
    cdef bint by_time
    # A state: `words` of remaining stages, four stations to a word, then layout and last place.
    cdef i32 words
    cdef i32 width
    cdef vector[i64] boxes
    cdef vector[f64] heights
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
    cdef vector[f64] rests
    cdef vector[f64] loose_rests
    cdef vector[f64] estimates

    cdef bint descend(self, Budget budget) noexcept nogil
    cdef void expand(self, u64* state, Label* label) noexcept nogil
    cdef void arrive(self, Label* label, i32 mode, i32 layout, u64 last) noexcept nogil
    cdef bint promising(self, i64 cost, i64 time) noexcept nogil
    cdef void add(self, Label* label) noexcept nogil
    cdef i32* slot_of(self, u64* state) noexcept nogil
    cdef void thin_out(self) noexcept nogil
    cdef void index(self) noexcept nogil
