"""At least one variable takes a value from its set.

This is unit propagation: nothing follows until only one of the literals can still hold.
"""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64, u64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class ClausePropagator(Propagator):
    def __init__(self, variables: Sequence[int], masks: Sequence[Sequence[int]]) -> None:
        self.idempotent = True
        self.scope = variables
        self.masks = masks

    def propagate(self, store: Store, state: i64) -> bool:
        only: i32 = -1
        for literal in range(cython.cast(i32, self.scope.size())):
            var = self.scope[literal]
            possible: u64 = 0
            for index in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
                possible |= store.word(var, index) & self.masks[literal][index]
            if possible and only >= 0:
                return True
            if possible:
                only = literal
        return only >= 0 and store.intersect(self.scope[only], self.masks[only].data())
