from libcpp.vector cimport vector

from variantry.solver.kernel.plant.annealer cimport Annealer
from variantry.solver.kernel.core.engine cimport Completer, Engine
from variantry.solver.kernel.plant.plant_arrays cimport PlantArrays
from variantry.solver.kernel.core.primitives cimport flag, i32, i64


# A stage's variables, and the places of two of them in a solution.
cdef struct Stage:
    i32 exists
    i32 mode
    i32 turn
    i32 start
    i32 duration
    i32 cost
    i32 mode_gene
    i32 turn_gene


cdef class Router(Completer):
    cdef PlantArrays plant
    cdef Annealer plan
    cdef vector[Stage] stages
    cdef vector[i32] places
    cdef vector[i32] place_genes
    cdef i32 cost
    cdef i32 time
    cdef public i64 effort
    cdef public bint by_cost
    cdef public bint by_time
    cdef vector[flag] missing

    cdef bint complete(self, Engine engine) noexcept nogil
    cdef void read(self, Engine engine) noexcept nogil
    cdef void inherit(self, i64* mother, i64* father) noexcept nogil
    cdef void splice(self, i64* parent, i32 most) noexcept nogil
    cdef bint put(self, Engine engine, i32 var, i64 value) noexcept nogil
    cdef bint write(self, Engine engine) noexcept nogil
