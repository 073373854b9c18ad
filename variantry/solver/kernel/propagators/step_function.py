"""result = the label of the stretch that holds the argument: the bridge back from arithmetic."""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import UNLIMITED, bit, i32, i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class StepFunctionPropagator(Propagator):
    def __init__(
        self, result: int, argument: int, cuts: Sequence[int], labels: Sequence[int]
    ) -> None:
        self.idempotent = True
        self.scope = [result, argument]
        self.starts = [-UNLIMITED, *cuts, UNLIMITED]
        self.labels = labels

    def propagate(self, store: Store, state: i64) -> bool:
        result, argument = self.scope[0], self.scope[1]
        for word in range(store.low(result) >> 6, (store.high(result) >> 6) + 1):
            store.scratch[word] = 0
        # The bounds start crossed, so that the first stretch that fits sets both.
        least, most = store.high(argument), store.low(argument)
        for stretch in range(cython.cast(i32, self.labels.size())):
            first = max(self.starts[stretch], store.low(argument))
            last = min(self.starts[stretch + 1] - 1, store.high(argument))
            label = self.labels[stretch]
            if first <= last and store.contains(result, label):
                store.scratch[label >> 6] |= bit(label)
                least, most = min(least, first), max(most, last)
        if not store.intersect(result, store.scratch.data()):
            return False
        return store.set_bounds(argument, least, most)
