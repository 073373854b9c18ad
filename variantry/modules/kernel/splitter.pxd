cimport cython
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from variantry.modules.kernel.sales_index cimport SalesIndex
from variantry.solver.kernel.core.primitives cimport f64, i32, i64, u128


cdef struct Option:
    u128 columns
    i32 module
    f64 price


@cython.final
cdef class Splitter:
    cdef SalesIndex sales
    cdef i64 effort
    cdef bint exact
    cdef vector[i32] best
    cdef i32 fewest
    cdef f64 cheapest
    cdef i64 nodes
    cdef vector[pair[i64, i32]] ranked
    # For each column, the modules whose lowest column it is, the largest first.
    cdef vector[vector[Option]] starting
    cdef vector[f64] single_prices
    cdef vector[f64] least_shares
    cdef vector[f64] least_prices
    cdef vector[i32] taken

    cdef void split(self, i32 product, vector[i32]* modules) noexcept nogil
    cdef void cover(self, u128 left, i32 pieces, f64 price, f64 shares, f64 prices) noexcept nogil
