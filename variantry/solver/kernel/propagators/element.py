"""result = values[index]: the bridge from finite variables to arithmetic."""

from collections.abc import Sequence

from cython.cimports.variantry.solver.kernel.core.primitives import bit, i64, lowest_bit
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class ElementPropagator(Propagator):
    def __init__(self, result: int, index: int, values: Sequence[int]) -> None:
        self.idempotent = True
        self.scope = [result, index]
        self.values = values

    def propagate(self, store: Store, state: i64) -> bool:
        result, index = self.scope[0], self.scope[1]
        # The bounds start crossed, so that the first value that fits sets both.
        least, most = store.high(result), store.low(result)
        for word in range(store.low(index) >> 6, (store.high(index) >> 6) + 1):
            kept = rest = store.word(index, word)
            while rest:
                place = 64 * word + lowest_bit(rest)
                rest &= rest - 1
                value = self.values[place]
                if store.low(result) <= value <= store.high(result):
                    least, most = min(least, value), max(most, value)
                else:
                    kept &= ~bit(place)
            store.scratch[word] = kept
        if not store.intersect(index, store.scratch.data()):
            return False
        return store.set_bounds(result, least, most)
