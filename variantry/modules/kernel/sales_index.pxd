cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64, u128


# Modules are never forgotten, so the search stops making them at these, to bound its memory.
cdef enum:
    MOST_MODULES = 1500000
    MOST_SUPPORTS = 40000000


# The parts of product `sample` in some columns. All products that have them are its support.
cdef struct Module:
    u128 columns
    i32 sample
    i32 size
    i64 support_at
    i32 support


@cython.final
cdef class SalesIndex:
    cdef readonly i32 width
    cdef readonly i32 count
    cdef vector[i32] parts
    cdef vector[i64] demand
    cdef vector[i32] sizes
    cdef vector[u128] present
    cdef vector[u128] apart
    cdef vector[f64] prices
    cdef i32 words
    # For each part, the set of products that have it.
    cdef vector[vector[u64]] buyers
    cdef vector[Module] modules
    cdef vector[i32] supports
    cdef unordered_map[u64, i32] numbers
    cdef unordered_map[u64, i32] requests
    cdef vector[u64] shared

    cdef inline i32* row(self, i32 product) noexcept nogil:
        return self.parts.data() + <i64>product * self.width

    cdef inline bint is_full(self) noexcept nogil:
        return self.modules.size() > MOST_MODULES or self.supports.size() > MOST_SUPPORTS

    cdef bint allows(self, u128 columns) noexcept nogil
    cdef i32 module(self, i32* row, u128 columns, bint many) noexcept nogil
    cdef void add_support(self, i32* row, u128 columns) noexcept nogil
    cdef i32* slot_of(self, i32* row, u128 columns) noexcept nogil
    cdef i32 append(self, i32 sample, u128 columns) noexcept nogil
    cdef void add_family(self, u128 columns) noexcept nogil
