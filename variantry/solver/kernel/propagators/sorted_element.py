"""result = values[index], where the values only rise or only fall, as those of a range do.

The indices that fit the result's bounds are then one stretch, which bisection finds.
"""

from collections.abc import Sequence

from cython.cimports.variantry.solver.kernel.core.primitives import i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class SortedElementPropagator(Propagator):
    def __init__(self, result: int, index: int, values: Sequence[int]) -> None:
        self.idempotent = True
        self.scope = [result, index]
        self.sign = 1 if values[0] <= values[len(values) - 1] else -1
        value: i64
        for value in values:
            self.rising.push_back(self.sign * value)

    def propagate(self, store: Store, state: i64) -> bool:
        result, index = self.scope[0], self.scope[1]
        one: i64 = self.sign * store.low(result)
        other: i64 = self.sign * store.high(result)
        first = self.count_below(min(one, other))
        last = self.count_below(max(one, other) + 1) - 1
        if not store.set_bounds(index, first, last):
            return False
        one = self.sign * self.rising[store.low(index)]
        other = self.sign * self.rising[store.high(index)]
        return store.set_bounds(result, min(one, other), max(one, other))

    def count_below(self, limit: i64) -> i64:
        low: i64 = 0
        high: i64 = self.rising.size()
        while low < high:
            middle: i64 = (low + high) // 2
            if self.rising[middle] < limit:
                low = middle + 1
            else:
                high = middle
        return low
