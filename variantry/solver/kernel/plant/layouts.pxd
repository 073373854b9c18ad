cimport cython
from libcpp.map cimport map
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from variantry.solver.kernel.plant.plant_arrays cimport PlantArrays
from variantry.solver.kernel.core.primitives cimport i32, i64


@cython.final
cdef class Layouts:
    cdef PlantArrays plant
    # For each layout: each machine's location or -1, its cheapest completion, and that one's cost.
    cdef vector[vector[i32]] places
    cdef vector[vector[i32]] completions
    cdef vector[i64] costs
    cdef map[vector[i32], i32] numbers
    cdef unordered_map[i64, i32] extensions
    # Whether there is room to remember every tour of every layout.
    cdef readonly bint few
    cdef vector[i64] shortest_hops
    cdef vector[vector[i64]] tours

    cdef inline i64 tour(self, i32 layout, i32 last, i32 machines) noexcept nogil:
        cdef i64 known = self.tours[layout][last << self.plant.machines | machines]
        return known if known >= 0 else self.find_tour(layout, last, machines)

    cdef i64 find_tour(self, i32 layout, i32 last, i32 machines) noexcept nogil
    cdef i32 extend(self, i32 layout, i32 machine, i32 location) noexcept nogil
    cdef i32 number(self, vector[i32]* places) noexcept nogil
    cdef void assign(self, vector[i32]* places) noexcept nogil
