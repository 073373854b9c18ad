cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.evolution.circuit cimport Circuit
from variantry.solver.kernel.evolution.moves cimport Moves
from variantry.solver.kernel.evolution.recipes cimport Recipe, Recipes
from variantry.solver.kernel.pareto.archive cimport Archive

@cython.final
cdef class Annealer:
    cdef Circuit circuit
    cdef Moves moves
    cdef Recipes recipes
    cdef Archive known
    cdef Archive found
    # For each objective, the maxima that it adds up, and their factors.
    cdef vector[vector[i32]] maxima
    cdef vector[vector[f64]] factors
    cdef vector[f64] weights
    cdef vector[f64] excess_weights
    cdef vector[f64] origin
    cdef vector[f64] aims
    cdef f64 strictness
    cdef vector[i64] point
    cdef vector[i64] genes
    # The known point that last covered the walk's.
    cdef i64 cover
    cdef readonly i64 tried

    cdef f64 smooth(self, i32 axis) noexcept nogil
    cdef f64 energy(self) noexcept nogil
    cdef i32 some_objective(self) noexcept nogil
    cdef bint move(self, Recipe* recipe) noexcept nogil
    cdef Recipe* some_recipe(self) noexcept nogil
    cdef void walk(self, i64 length, f64 hot, f64 cold, f64 seconds, Budget budget) noexcept nogil
    cdef void adapt_penalties(self) noexcept nogil
    cdef void record(self) noexcept nogil
