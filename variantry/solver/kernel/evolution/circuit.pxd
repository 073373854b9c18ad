cimport cython
from cpython.ref cimport PyObject
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64

cpdef enum Kind:
    SUM
    ANY
    CLAUSE
    TABLE
    MAXIMUM
    SELECT
    RATIO
    POWER
    STEP

# What `var` adds to the total of `node`: `weight` times its value, or times its entry in a list.
cdef struct Term:
    i64 weight
    i32 var
    i32 node
    i32 entries

# A number for each value of a finite variable, from `start` on in `numbers`.
cdef struct Entries:
    i64 least
    i64 most
    i32 start
    i32 size

# Its terms are `first` up to `last`. Its own `numbers` are `data` up to `data_end`.
cdef struct Node:
    Kind kind
    i32 result
    i32 first
    i32 last
    i32 data
    i32 data_end
    i32 place
    flag queued
    i64 constant
    i64 total
    i64 violation
    i64 weight
    PyObject* propagator

# `node` is -1 unless the cell is that node's violation.
cdef struct Undo:
    i64* cell
    i64 old
    i32 node

@cython.final
cdef class Circuit:
    cdef list owned
    cdef vector[i64] values
    cdef vector[i64] lows
    cdef vector[i64] highs
    # For each variable: the node that defines it, whether any gene can change it, and about how
    # far one change of a gene moves it.
    cdef vector[i32] definers
    cdef vector[flag] varies
    cdef vector[f64] strides
    cdef vector[vector[Term]] readers
    cdef vector[Node] nodes
    cdef vector[Term] terms
    cdef vector[Entries] lists
    cdef vector[i64] numbers
    cdef vector[i32] violated
    cdef i64 penalty
    cdef f64 softness
    cdef vector[Undo] trail
    # Negated, so that the earliest node comes out first.
    cdef priority_queue[i32] waiting
    cdef vector[i64] row

    cdef inline i64 worth(self, Term* term, i64 value) noexcept nogil:
        if term.entries < 0:
            return term.weight * value
        return term.weight * self.numbers[self.lists[term.entries].start + value]

    cdef inline i64 input(self, Node* node, i32 place) noexcept nogil:
        return self.values[self.terms[node.first + place].var]

    cdef void recompute(self) noexcept nogil
    cdef void write(self, i64* cell, i64 value, i32 node) noexcept nogil
    cdef void assign(self, i32 var, i64 value) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void undo(self, i64 mark) noexcept nogil
    cdef void evaluate(self, i32 index) noexcept nogil
    cdef void judge(self, i32 index, i64 violation) noexcept nogil
    cdef void set_violation(self, i32 index, i64 violation) noexcept nogil
    cdef i64 shortfall(self, Node* node) noexcept nogil
    cdef i64 maximum(self, Node* node) noexcept nogil
    cdef f64 surplus(self, i32 var) noexcept nogil
    cdef void read_row(self, Node* node) noexcept nogil
    cdef i64 find_row(self, Node* node) noexcept nogil
