# Machine types, and the few primitives that C has and Python's syntax lacks.

from libc.stdint cimport int64_t, uint8_t, uint64_t

ctypedef uint8_t flag
ctypedef int i32
ctypedef int64_t i64
ctypedef uint64_t u64
ctypedef double f64

cdef extern from * nogil:
    ctypedef long long i128 "__int128"
    ctypedef unsigned long long u128 "unsigned __int128"
    int popcount "__builtin_popcountll" (u64)
    int lowest_bit "__builtin_ctzll" (u64)
    int leading_zeros "__builtin_clzll" (u64)

cdef inline u64 bit(i64 index) noexcept nogil:
    return (<u64>1) << (index & 63)

cdef inline u128 wide_bit(i32 index) noexcept nogil:
    return (<u128>1) << index


cdef inline i32 lowest_wide_bit(u128 mask) noexcept nogil:
    return lowest_bit(<u64>mask) if <u64>mask else 64 + lowest_bit(<u64>(mask >> 64))


cdef inline i64 floor_div(i64 a, i64 b) noexcept nogil:
    cdef i64 q = a / b
    return q - (q * b != a and (a < 0) != (b < 0))

cdef inline i128 wide_floor_div(i128 a, i128 b) noexcept nogil:
    cdef i128 q = a / b
    return q - (q * b != a and (a < 0) != (b < 0))

cdef inline u64 mix(u64 x) noexcept nogil:
    # The SplitMix64 finaliser.
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)

cdef inline u64 draw(u64* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return mix(state[0])

cdef inline i64 below(u64* state, i64 count) noexcept nogil:
    return <i64>((<i128>draw(state) * count) >> 64)

cdef inline f64 uniform(u64* state) noexcept nogil:
    return (draw(state) >> 11) / 9007199254740992.0
