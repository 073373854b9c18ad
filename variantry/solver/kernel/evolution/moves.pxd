cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64
from variantry.solver.kernel.core.store cimport Store
from variantry.solver.kernel.evolution.circuit cimport Circuit, Node, Term

@cython.final
cdef class Moves:
    cdef Circuit circuit
    cdef Store store
    cdef vector[i32] genes
    cdef vector[vector[i32]] families
    cdef vector[i32] family_of
    cdef u64 random
    # Moves are numbered. For each variable, the last one that changed it.
    cdef i64 number
    cdef vector[i64] changed_in
    # The value that a gene has last given up in this move, and that gene's family or -1.
    cdef i64 vacated
    cdef i32 vacated_family
    # The wish that is being passed down: this variable should take this value.
    cdef i32 var
    cdef i64 goal

    cdef inline bint is_open(self, i32 var) noexcept nogil:
        return self.circuit.varies[var] and self.changed_in[var] != self.number

    cdef bint chance(self, f64 probability) noexcept nogil
    cdef i64 pick(self, i64 count) noexcept nogil
    cdef void begin(self) noexcept nogil
    cdef void set_gene(self, i32 var, i64 value) noexcept nogil
    cdef i64 other_value(self, i32 var) noexcept nogil
    cdef bint change(self) noexcept nogil
    cdef bint swap(self) noexcept nogil
    cdef bint lower(self, i32 var) noexcept nogil
    cdef bint repair(self, i32 index) noexcept nogil
    cdef bint grant(self) noexcept nogil
    cdef bint wish(self, i32 var, i64 goal) noexcept nogil
    cdef bint pass_down(self, Node* node) noexcept nogil
    cdef bint through_sum(self, Node* node, i64 need) noexcept nogil
    cdef bint through_entries(self, Term* term, bint upwards) noexcept nogil
    cdef bint through_table(self, Node* node, i64 result) noexcept nogil
    cdef bint through_maximum(self, Node* node) noexcept nogil
    cdef bint through_step(self, Node* node) noexcept nogil
    cdef bint through_product(self, Node* node) noexcept nogil
    cdef i64 first_try(self, i32 var, i64 size) noexcept nogil
