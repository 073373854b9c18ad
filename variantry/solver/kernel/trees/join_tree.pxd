cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport flag, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store

# The rows of key k are starts[k]..starts[k+1]. A row gives a value to each variable of `own`,
# and names a key in each child. Child 0 is a stand-in with one key and nothing below it.
cdef struct Node:
    i32 left_child
    i32 right_child
    vector[i32] own
    vector[i32] starts
    vector[i32] left
    vector[i32] right
    vector[i32] values

ctypedef vector[vector[flag]] RowFlags

@cython.final
cdef class JoinTree:
    cdef vector[Node] nodes
    # A value in a row counts from its variable's offset.
    cdef vector[i64] offsets

    cdef inline i32 keys(self, i64 node) noexcept nogil:
        return self.nodes[node].starts.size() - 1

    cdef int keep(self, JoinTree source, RowFlags* flags) except -1 nogil
    cdef int keep_grounded(self, RowFlags* flags) except -1 nogil
    cdef int renumber(self, vector[i32]* named, i32 key_count, vector[i32]* used, vector[i32]* numbers) except -1 nogil
