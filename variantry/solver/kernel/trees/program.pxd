cimport cython
from libcpp.vector cimport vector

from variantry.solver.kernel.core.primitives cimport i32, i64, i128, wide_floor_div

cpdef enum Code:
    LOAD
    ADD
    SCALE
    MAX
    MIN
    CHECK
    SELECT
    RATIO
    STEP

cpdef enum Polarity:
    LOW = 1
    HIGH = 2
    EXACT = 3

cdef struct Step:
    i32 code
    i32 target
    i32 a
    i32 b
    i32 c

# Registers start as `constants`. The children's slots are copied to left_at and right_at.
cdef struct Routine:
    vector[i64] constants
    i32 left_at
    i32 right_at
    vector[Step] row_steps
    vector[Step] pair_steps
    vector[i32] outputs
    vector[i32] polarities

@cython.final
cdef class Program:
    cdef vector[Routine] routines
    cdef vector[i64] data

cdef inline bint execute(vector[Step]* steps, i64* r, i64* data, i32* values) noexcept nogil:
    cdef Step* step = steps.data()
    cdef Step* end = step + steps.size()
    cdef i32 cut
    while step < end:
        if step.code == ADD:
            r[step.target] = r[step.a] + r[step.b] + r[step.c]
        elif step.code == LOAD:
            r[step.target] = data[step.b + values[step.a]]
        elif step.code == MAX:
            r[step.target] = max(r[step.a], r[step.b])
        elif step.code == CHECK:
            if r[step.a] > r[step.b]:
                return False
        elif step.code == SCALE:
            r[step.target] = r[step.a] * r[step.b]
        elif step.code == MIN:
            r[step.target] = min(r[step.a], r[step.b])
        elif step.code == SELECT:
            r[step.target] = r[step.b] if r[step.a] else r[step.c]
        elif step.code == RATIO:
            r[step.target] = <i64>wide_floor_div(<i128>r[step.a] * r[step.b], r[step.c])
        else:
            cut = 0
            while cut < step.c and data[step.b + cut] <= r[step.a]:
                cut += 1
            r[step.target] = data[step.b + step.c + cut]
        step += 1
    return True
