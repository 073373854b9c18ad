cimport cython
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.solver.kernel.core.primitives cimport i32, i64, u64

# Where an entry came from: a row, and an entry of each child.
cdef struct Origin:
    i32 row
    i32 left
    i32 right

@cython.final
cdef class DominanceFilter:
    # An entry has `width` slots, of which the first `exact` must match for one to dominate.
    cdef i32 width
    cdef i32 exact
    cdef i64 comparisons
    cdef vector[i32] registers
    cdef vector[i32] places
    cdef vector[i64] signs
    cdef vector[i64] candidate
    cdef vector[i64] cells
    cdef vector[Origin] origins
    # A hash table of the candidates' numbers, and each candidate's place in it.
    cdef vector[i32] buckets
    cdef vector[i32] filled
    cdef vector[i32] sorted
    cdef vector[i64] kept

    cdef int prepare(self, vector[i32]* outputs, vector[i32]* polarities) except -1 nogil
    cdef int offer(self, i64* registers, Origin origin) except -1 nogil
    cdef i32* bucket_of(self, i64* entry) noexcept nogil
    cdef int grow(self) except -1 nogil
    cdef int drain(self, vector[i64]* slots, vector[Origin]* origins, Budget budget, i64 allowance) except -1 nogil
    cdef bint dominated(self, i64* entry) noexcept nogil

cdef extern from *:
    """
    #include <algorithm>
    #include <cstdint>
    static inline void sort_rows(int* first, int* last, const int64_t* cells, int width) {
        std::sort(first, last, [=](int a, int b) {
            const int64_t *x = cells + (int64_t)a * width, *y = cells + (int64_t)b * width;
            return std::lexicographical_compare(x, x + width, y, y + width);
        });
    }
    """
    void sort_rows(i32* first, i32* last, i64* cells, i32 width) nogil
