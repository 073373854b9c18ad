from libcpp.vector cimport vector

from variantry.solver.kernel.trees.join_tree cimport Node
from variantry.solver.kernel.core.primitives cimport i32, i64, u64

# Rows of values over `scope`. A row also names a key in up to two nodes of the tree; where
# there is no such child (0), `left` or `right` is empty.
cdef struct Relation:
    vector[i32] scope
    vector[i32] cells
    i64 count
    i32 left_child
    i32 right_child
    vector[i32] left
    vector[i32] right

# What a row is charged besides its values, for its children's keys and its place in a join.
cdef enum:
    CELLS_PER_ROW = 4

cdef i32 column_of(vector[i32]* scope, i32 var) noexcept nogil
cdef u64 hash_row(i32* row, vector[i32]* columns) noexcept nogil
cdef bint agree(i32* one, vector[i32]* its, i32* other, vector[i32]* theirs) noexcept nogil
cdef i64 table_size(i64 count) noexcept nogil
cdef i64 find(vector[i32]* slots, Relation* known, vector[i32]* known_columns, i32* row, vector[i32]* columns) noexcept nogil
cdef int shared_columns(Relation* one, Relation* other, vector[i32]* its, vector[i32]* theirs) except -1 nogil
cdef int match_rows(Relation* outer, Relation* inner, vector[i32]* outer_rows, vector[i32]* inner_rows, u64 most) except -1 nogil
cdef int join(Relation* outer, Relation* inner, Relation* result, i64 limit) except -1 nogil
cdef int project(Relation* source, vector[i32]* columns, Relation* result, vector[i32]* keys) except -1 nogil
cdef int semi_join(Relation* target, Relation* other) except -1 nogil
cdef int seal(Relation* source, vector[i32]* own, Node* node, Relation* message) except -1 nogil
