cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.engine cimport Engine, Heritage
from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64, u64
from variantry.solver.kernel.evolution.population cimport Population
from variantry.solver.kernel.core.store cimport Store

@cython.final
cdef class Breeder:
    cdef Engine engine
    cdef Store store
    cdef Heritage heritage
    cdef i64 root
    cdef vector[i32] genes
    # The genes that are not planned.
    cdef vector[i32] chosen
    cdef vector[i32] objectives
    cdef f64 crossover_probability
    cdef f64 mutation_probability
    cdef i32 backtrack_limit
    cdef readonly i64 individuals
    cdef readonly i64 attempts
    cdef readonly i64 backtracked
    cdef u64 random
    cdef i32 backtracks
    # The genes in the order in which an operator decides them.
    cdef vector[i32] order
    cdef vector[i32] place_of
    cdef vector[i64] child
    cdef vector[i64] marks
    # For each gene: whether it comes from the second parent, and whether the other has failed.
    cdef vector[flag] crossed
    cdef vector[flag] switched

    cdef void follow(self, vector[i32]* genes, i64* pattern) noexcept nogil
    cdef void prefer(self, i32 gene, i64 value) noexcept nogil
    cdef void avoid(self, i32 gene, i64 value) noexcept nogil
    cdef bint make(self, Population parents) noexcept nogil
    cdef i64* tournament(self, Population parents) noexcept nogil
    cdef void shuffle(self, i32 start) noexcept nogil
    cdef bint cross(self, i64* first, i64* second) noexcept nogil
    cdef bint mutate(self) noexcept nogil
    cdef void gather_related(self, i32 kept) noexcept nogil
    cdef bint instantiate(self, i32 done, bint mutating) noexcept nogil
    cdef bint replay(self, i32 count) noexcept nogil
    cdef i64 random_value(self, i32 gene, bint mutating) noexcept nogil
