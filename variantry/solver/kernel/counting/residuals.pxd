cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.engine cimport Engine
from variantry.solver.kernel.core.primitives cimport flag, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.counting.fingerprint cimport Fingerprint

cdef enum:
    CLAUSE
    TABLE
    LINEAR
    ELEMENT
    OTHER
    # Not a constraint: it starts the fingerprint of a variable.
    DOMAIN

# A variable in a scope. `detail` is where a clause's mask starts in `words`, or a sum's weight.
cdef struct Term:
    i32 var
    i64 detail

cdef struct Entry:
    i32 kind
    i32 propagator
    # Its scope is terms[first:end]. The result, if there is one, comes last.
    i32 first
    i32 end
    i32 result
    # Equal for constraints that differ only in their variables. A sum has its constant here.
    i64 shape

@cython.final
cdef class Residuals:
    cdef vector[Entry] entries
    cdef vector[Term] terms
    cdef vector[u64] words
    # For each shape of table, row after row: where each cell's mask starts in `words`.
    cdef vector[vector[i32]] cells
    cdef vector[i64] full_sizes
    cdef vector[flag] defined
    cdef dict mask_places
    cdef dict shapes

    cdef inline bint meets(self, Store store, i32 var, i64 mask) noexcept nogil:
        # Whether the variable can take a value of the mask.
        cdef i64 index
        for index in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
            if store.word(var, index) & self.words[mask + index]:
                return True
        return False

    cdef inline bint within(self, Store store, i32 var, i64 mask) noexcept nogil:
        # Whether it must.
        cdef i64 index
        for index in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
            if store.word(var, index) & ~self.words[mask + index]:
                return False
        return True

    cdef i64 place_of(self, object mask, i32 var) except -1
    cdef i64 shape_of(self, object content) except -1
    cdef int add(self, i32 kind, i32 propagator, object scope, object result, i64 shape) except -1
    cdef i32 ties(self, Engine engine, i32 index, bint read, i32* tied) noexcept nogil
    cdef i32 clause_ties(self, Store store, Entry* entry, bint read, i32* tied) noexcept nogil
    cdef bint has_covering_row(self, Store store, Entry* entry) noexcept nogil
    cdef bint table_fits(self, Store store, Entry* entry) noexcept nogil
    cdef bint sum_fits(self, Store store, Entry* entry) noexcept nogil
    cdef bint image_fits(self, Engine engine, Entry* entry) noexcept nogil
    cdef bint falsify(self, Store store, i32 index) noexcept nogil
    cdef Fingerprint fingerprint(self, Store store, i32 index, i32* ranks) noexcept nogil
