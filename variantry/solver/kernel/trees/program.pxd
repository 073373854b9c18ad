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

cdef inline bint execute(vector[Step]* steps, i64* registers, i64* data, i32* values) noexcept nogil:
    # Returns False at a CHECK that fails. `values` are the row's.
    cdef Step* step = steps.data()
    cdef Step* end = step + steps.size()
    cdef i32 cut
    while step < end:
        if step.code == ADD:
            registers[step.target] = registers[step.a] + registers[step.b] + registers[step.c]
        elif step.code == LOAD:
            registers[step.target] = data[step.b + values[step.a]]
        elif step.code == MAX:
            registers[step.target] = max(registers[step.a], registers[step.b])
        elif step.code == CHECK:
            if registers[step.a] > registers[step.b]:
                return False
        elif step.code == SCALE:
            registers[step.target] = registers[step.a] * registers[step.b]
        elif step.code == MIN:
            registers[step.target] = min(registers[step.a], registers[step.b])
        elif step.code == SELECT:
            registers[step.target] = registers[step.b] if registers[step.a] else registers[step.c]
        elif step.code == RATIO:
            registers[step.target] = <i64>wide_floor_div(
                <i128>registers[step.a] * registers[step.b], registers[step.c]
            )
        else:  # STEP
            cut = 0
            while cut < step.c and data[step.b + cut] <= registers[step.a]:
                cut += 1
            registers[step.target] = data[step.b + step.c + cut]
        step += 1
    return True
