cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.budget cimport Budget
from variantry.modules.kernel.module_archive cimport ModuleArchive
from variantry.modules.kernel.sales_index cimport SalesIndex
from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u64, u128
from variantry.modules.kernel.module_set cimport ModuleSet


@cython.final
cdef class Spea:
    cdef SalesIndex sales
    cdef ModuleSet current
    cdef ModuleArchive archive
    cdef Budget budget
    cdef i32 most_kinds
    cdef u64 random
    cdef readonly i64 evaluations
    cdef public vector[i32] frequent
    # The running total of the products' demand.
    cdef vector[i64] sold
    cdef vector[vector[i32]] children
    cdef vector[i64] operations
    cdef vector[f64] costs

    cdef void adopt(self, vector[i32]* modules) noexcept nogil
    cdef void shed(self, i32 spared) noexcept nogil
    cdef i64 worth(self, i32 module) noexcept nogil
    cdef void rate(self, vector[f64]* fitness) noexcept nogil
    cdef bint covers(self, i32 member, i32 child) noexcept nogil
    cdef i32 tournament(self, vector[f64]* fitness) noexcept nogil
    cdef void switch(self, i32 module) noexcept nogil
    cdef void cross(self, vector[i32]* mother, vector[i32]* father, vector[i32]* child) noexcept nogil
    cdef void climb(self, i32 moves) noexcept nogil
    cdef i32 change(self) noexcept nogil
    cdef i32 reshape(self, i32 kind) noexcept nogil
    cdef i32 invent(self, i32 kind) noexcept nogil
    cdef u128 piece_at(self, i32 product, i32 column) noexcept nogil
    cdef i32 any_column(self, u128 columns) noexcept nogil
    cdef i32 any_product(self) noexcept nogil
    cdef i32 add(self, i32 product, u128 columns) noexcept nogil
    cdef void visit(self, vector[i32]* pool, i32 first) noexcept nogil
