cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.plant.plant_arrays cimport PlantArrays
from variantry.solver.kernel.plant.layouts cimport Layouts
from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64


# Some stations of one machine. Each of its `subsets` has an entry in `sums`, from `at`, and for
# each station that the machine may be in, one in `walks`.
cdef struct Cell:
    i32 machine
    i32 subsets
    i32 at
    i32 walks_at
    f64 entry


@cython.final
cdef class LagrangianBound:
    cdef PlantArrays plant
    cdef readonly f64 per_cost
    cdef readonly f64 per_time
    cdef readonly f64 slack
    cdef i32 count
    # The weighted cost of the cheapest hop.
    cdef f64 hop
    cdef vector[Cell] cells
    cdef vector[i32] cells_at
    # Each station's place among those of its machine.
    cdef vector[i32] rank
    cdef vector[f64] walks
    cdef vector[vector[i32]] cells_of
    # For a stage and a cell: where its entries in `least` and `gains` start, or -1.
    cdef vector[i32] entries_at
    # For each subset: the stage's cheapest mode in it, and how far that lies below the price.
    cdef vector[f64] least
    cdef vector[f64] gains
    cdef readonly vector[f64] prices
    cdef vector[f64] sums
    cdef vector[f64] bests
    # A name that ends in `without` leaves out the stage that was given to `take`.
    cdef vector[f64] bests_without
    cdef vector[i32] station
    cdef f64 total
    cdef f64 total_without
    cdef i32 chosen
    cdef f64 if_used
    # Where machines are few, they are bounded together, over every set of them.
    cdef bint jointly
    cdef Layouts layouts
    cdef vector[i32] machines_of
    # For each set of machines, how many of the remaining stages it cannot do.
    cdef vector[i32] lacking
    cdef vector[f64] worths
    cdef vector[f64] worths_without
    cdef vector[f64] set_worths
    cdef f64 priced
    cdef f64 base
    cdef i32 chosen_set

    cdef f64 weighted(self, i32 old, i32 new) noexcept nogil
    cdef void apply_prices(self) noexcept nogil
    cdef f64 find_slope(self, vector[f64]* slope) noexcept nogil
    cdef f64 enter(self, u64* remaining, i32* stations) noexcept nogil
    cdef void take(self, i32 stage) noexcept nogil
    cdef f64 after(self, i32 stage, i32 station) noexcept nogil
    cdef f64 whole_plan(self, u64* everything, i32* initial) noexcept nogil
    cdef void add_up_sets(self) noexcept nogil
    cdef f64 from_place(self, i32 layout, i32 last, i32 here) noexcept nogil
    cdef f64 best(self, i32 cell, i32 station, i32 without, f64 entry) noexcept nogil
