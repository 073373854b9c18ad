from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64, u64
from variantry.solver.kernel.core.propagator cimport Propagator
from variantry.solver.kernel.core.store cimport Store

# The rows that allow one value: words first..last of a bitset, of which word w is at origin + w.
cdef struct Support:
    i64 origin
    i32 first
    i32 last

cdef class TablePropagator(Propagator):
    cdef i32 word_count
    cdef vector[i32] first_support
    cdef vector[Support] supports
    cdef vector[u64] words

    cdef void index_column(self, i32 size, object cells, i32* codes, i32 rows)
    cdef bint propagate(self, Store store, i64 state) noexcept nogil
    cdef bint drop_rows(self, Store store, i64 state, i32 column) noexcept nogil
    cdef bint supported(self, Store store, i64 state, Support* support) noexcept nogil
