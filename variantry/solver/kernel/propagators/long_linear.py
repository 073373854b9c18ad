"""The filtering of `linear.py` for a sum of many terms, at the cost of what has changed.

The terms are cut into blocks. The state has a summary of each: its least and its greatest sum, the
span of its widest term, and the greatest common divisor of its open terms' weights. A run sums
anew only the blocks that have changed, and narrows only those with a term wider than the slack.

The store's trail tells what has changed. The last cell of the state is a bookmark: the place in
the trail at which that cell itself was last written. Backtracking restores it with the summaries.
A copy of a store starts a new trail, which lacks that entry, and then every block is summed.
"""

import math
from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import CELLS_PER_VARIABLE, SIZE_CELL, Store
from cython.cimports.variantry.solver.kernel.propagators.long_linear import (
    CELLS_PER_BLOCK,
    DIVISOR,
    LEAST,
    MOST,
    WIDEST,
)


def greatest_common_divisor(first: i64, second: i64) -> i64:
    """Euclid's algorithm, for numbers that are not negative."""
    while second:
        first, second = second, first % second
    return first


class LongLinearPropagator(Propagator):
    def __init__(self, variables: Sequence[int], weights: Sequence[int], constant: int) -> None:
        """The variables are distinct."""
        for var, weight in sorted(zip(variables, weights, strict=True)):
            self.scope.push_back(var)
            self.weights.push_back(weight)
        self.constant = constant
        self.slow = True
        # A run reads one block and all the summaries, so the two should be about equally long.
        self.block_size = math.isqrt(len(variables))
        self.block_count = (len(variables) + self.block_size - 1) // self.block_size
        self.initial_state.resize(CELLS_PER_BLOCK * self.block_count)
        self.initial_state.push_back(-1)

    def propagate(self, store: Store, state: i64) -> bool:
        bookmark: i64 = state + CELLS_PER_BLOCK * self.block_count
        self.mark_changed_blocks(store, bookmark)
        store.write(bookmark, store.trail.size())
        least = most = self.constant
        divisor: i64 = 0
        summary: i64
        for block in range(self.block_count):
            summary = state + CELLS_PER_BLOCK * block
            if store.scratch[block]:
                self.summarize(store, block, summary)
            least += store.cells[summary + LEAST]
            most += store.cells[summary + MOST]
            if divisor != 1:
                divisor = greatest_common_divisor(store.cells[summary + DIVISOR], divisor)
        # The open terms move the sum only by multiples of the divisor.
        if least > 0 or most < 0 or (divisor > 1 and least % divisor != 0):
            return False
        for block in range(self.block_count):
            widest: i64 = store.cells[state + CELLS_PER_BLOCK * block + WIDEST]
            if widest > min(-least, most) and not self.narrow(store, block, least, most):
                return False
        return True

    def mark_changed_blocks(self, store: Store, bookmark: i64) -> None:
        """Leave a flag for each block in the store's scratch."""
        start: i64 = store.cells[bookmark]
        end: i64 = store.trail.size()
        count: i64 = self.scope.size()
        # Reading a stretch of the trail that is longer than the sum would save nothing.
        readable: cython.bint = (
            0 <= start < end and end - start < count and store.trail[start].at == bookmark
        )
        for block in range(self.block_count):
            store.scratch[block] = not readable
        if not readable:
            return
        for place in range(start, end):
            cell: i64 = store.trail[place].at
            # Whatever narrows a domain writes its size.
            if cell % CELLS_PER_VARIABLE == SIZE_CELL:
                term = self.term_of(cell // CELLS_PER_VARIABLE)
                if term >= 0:
                    store.scratch[term // self.block_size] = True

    def term_of(self, var: i64) -> i32:
        """The variable's place in the sorted scope, or -1."""
        first: i32 = 0
        last: i32 = self.scope.size() - 1
        if var < self.scope[first] or var > self.scope[last]:
            return -1
        while first < last:
            middle: i32 = (first + last) // 2
            if self.scope[middle] < var:
                first = middle + 1
            else:
                last = middle
        return first if self.scope[first] == var else -1

    def summarize(self, store: Store, block: i32, summary: i64) -> None:
        least: i64 = 0
        most: i64 = 0
        widest: i64 = 0
        divisor: i64 = 0
        first: i32 = block * self.block_size
        end: i32 = min(first + self.block_size, cython.cast(i32, self.scope.size()))
        for term in range(first, end):
            var, weight = self.scope[term], self.weights[term]
            bottom: i64 = weight * (store.low(var) if weight > 0 else store.high(var))
            top: i64 = weight * (store.high(var) if weight > 0 else store.low(var))
            least += bottom
            most += top
            widest = max(widest, top - bottom)
            if divisor != 1 and bottom < top:
                divisor = greatest_common_divisor(weight if weight > 0 else -weight, divisor)
        store.write(summary + LEAST, least)
        store.write(summary + MOST, most)
        store.write(summary + WIDEST, widest)
        store.write(summary + DIVISOR, divisor)

    def narrow(self, store: Store, block: i32, least: i64, most: i64) -> bool:
        """Bound the block's terms, given the bounds of the whole sum."""
        first: i32 = block * self.block_size
        end: i32 = min(first + self.block_size, cython.cast(i32, self.scope.size()))
        for term in range(first, end):
            var, weight = self.scope[term], self.weights[term]
            step = weight if weight > 0 else -weight
            if step * (store.high(var) - store.low(var)) > min(-least, most):
                rise = (-least if weight > 0 else most) // step
                fall = (most if weight > 0 else -least) // step
                if not store.set_bounds(var, store.high(var) - fall, store.low(var) + rise):
                    return False
        return True
