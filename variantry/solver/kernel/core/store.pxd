cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport bit, i32, i64, u64

cdef enum:
    LOW_CELL = 0
    HIGH_CELL = 1
    SIZE_CELL = 2
    CELLS_PER_VARIABLE = 3

# A cell's place, and the value that backtracking puts back there.
cdef struct Change:
    i64 at
    i64 old

@cython.final
cdef class Store:
    # Low, high and size of each variable, then the bitsets, then the propagators' state.
    cdef vector[i64] cells
    cdef i64 domain_cells
    # Where each variable's bitset starts in `cells`, or -1 for an interval.
    cdef vector[i32] bits_at
    cdef vector[Change] trail
    # The variables whose watchers the engine has yet to wake.
    cdef vector[i32] changed
    # Room for one bitset. `set_bounds` overwrites it.
    cdef vector[u64] scratch

    cdef inline i64 low(self, i32 var) noexcept nogil:
        return self.cells[CELLS_PER_VARIABLE * var + LOW_CELL]

    cdef inline i64 high(self, i32 var) noexcept nogil:
        return self.cells[CELLS_PER_VARIABLE * var + HIGH_CELL]

    cdef inline i64 size(self, i32 var) noexcept nogil:
        return self.cells[CELLS_PER_VARIABLE * var + SIZE_CELL]

    cdef inline bint fixed(self, i32 var) noexcept nogil:
        return self.cells[CELLS_PER_VARIABLE * var + SIZE_CELL] == 1

    cdef inline bint finite(self, i32 var) noexcept nogil:
        return self.bits_at[var] >= 0

    cdef inline u64 word(self, i32 var, i64 index) noexcept nogil:
        return <u64>self.cells[self.bits_at[var] + index]

    cdef inline bint contains(self, i32 var, i64 value) noexcept nogil:
        if value < self.low(var) or value > self.high(var):
            return False
        return not self.finite(var) or (self.word(var, value >> 6) & bit(value)) != 0

    cdef void write(self, i64 at, i64 value) noexcept nogil
    cdef void backtrack(self, i64 mark) noexcept nogil
    cdef bint intersect(self, i32 var, u64* mask) noexcept nogil
    cdef bint set_bounds(self, i32 var, i64 low, i64 high) noexcept nogil
    cdef bint remove(self, i32 var, i64 value) noexcept nogil
    cdef bint settle(self, i32 var, i64 size) noexcept nogil
    cdef i64 nth(self, i32 var, i64 rank) noexcept nogil
    cdef i64 next_value(self, i32 var, i64 start) noexcept nogil
