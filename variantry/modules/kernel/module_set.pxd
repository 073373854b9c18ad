cimport cython
from libcpp.vector cimport vector

from variantry.modules.kernel.sales_index cimport SalesIndex
from variantry.solver.kernel.core.primitives cimport f64, flag, i32, i64, u128
from variantry.modules.kernel.splitter cimport Splitter


@cython.final
cdef class ModuleSet:
    cdef SalesIndex sales
    cdef Splitter splitter
    cdef f64 fixed_cost
    cdef vector[i32] modules
    # For each module: its place in `modules` or -1, and how many units are used.
    cdef vector[i32] places
    cdef vector[i64] units
    cdef vector[i64] single_units
    cdef vector[i64] units_by_size
    cdef readonly i64 operations
    cdef readonly i32 kinds
    # For each product: the modules that occur in it, those that it uses, whether that split is
    # unproved, and whether it is `waiting` to be split again.
    cdef vector[vector[i32]] offered
    cdef vector[vector[i32]] splits
    cdef vector[flag] rough
    cdef vector[flag] stale
    cdef vector[i32] waiting
    # What has changed since `commit`.
    cdef vector[i32] toggled
    cdef vector[i32] resplit
    # The old split of each product in `resplit`, followed by its length.
    cdef vector[i32] old_splits

    cdef inline bint holds(self, i32 module) noexcept nogil:
        return module < self.places.size() and self.places[module] >= 0

    cdef f64 total_cost(self) noexcept nogil
    cdef void become(self, vector[i32]* modules) noexcept nogil
    cdef void toggle(self, i32 module) noexcept nogil
    cdef void flip(self, i32 module, bint noting) noexcept nogil
    cdef void settle(self) noexcept nogil
    cdef void prune(self) noexcept nogil
    cdef void account(self, i32 product, i64 sign) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void undo(self) noexcept nogil
