cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport f64, i32, i64
from variantry.solver.kernel.core.store cimport Store

cpdef enum Kind:
    ELEMENT
    LINEAR
    MAXIMUM
    SELECT
    RATIO
    POWER

cdef struct Span:
    f64 low
    f64 high

# `numbers` are an element's values, or a sum's weights and then its constant. The four
# fields after them are those of a `RisingFunction`.
cdef struct Step:
    Kind kind
    i32 result
    vector[i32] inputs
    vector[i64] numbers
    i32 function
    f64 unit
    f64 exponent
    f64 scale
    vector[Span] partials
    f64 noise

@cython.final
cdef class Enclosure:
    cdef vector[Step] steps
    cdef vector[i32] sources
    cdef vector[i64] lows
    cdef vector[i64] highs
    # The value of each variable at one point of the box.
    cdef vector[i64] values

    cdef void enclose(self, Store store) noexcept nogil
    cdef void enclose_element(self, Step* step) noexcept nogil
    cdef void enclose_linear(self, Step* step) noexcept nogil
    cdef void enclose_maximum(self, Step* step) noexcept nogil
    cdef void enclose_select(self, Step* step) noexcept nogil
    cdef void enclose_ratio(self, Step* step) noexcept nogil
    cdef void enclose_power(self, Step* step) noexcept nogil
    cdef Span span(self, i32 var) noexcept nogil
    cdef f64 width(self, i32 var) noexcept nogil
    cdef void evaluate(self) noexcept nogil

cdef i64 image(Step* step, i64 value) noexcept nogil
cdef f64 derivative(i32 function, f64 x, f64 exponent) noexcept nogil

cdef inline Span span_of(f64 low, f64 high) noexcept nogil:
    cdef Span span
    span.low, span.high = low, high
    return span

cdef inline Span span_product(Span left, Span right) noexcept nogil:
    cdef f64 a = left.low * right.low, b = left.low * right.high
    cdef f64 c = left.high * right.low, d = left.high * right.high
    return span_of(min(a, b, c, d), max(a, b, c, d))

cdef inline f64 magnitude(Span span) noexcept nogil:
    return max(span.high, -span.low)
