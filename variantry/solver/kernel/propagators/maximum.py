"""Bounds consistency on result = max(arguments)."""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class MaximumPropagator(Propagator):
    def __init__(self, result: int, arguments: Sequence[int]) -> None:
        self.scope = [result, *arguments]
        self.slow = True

    def propagate(self, store: Store, state: i64) -> bool:
        result = self.scope[0]
        least, most = store.low(self.scope[1]), store.low(self.scope[1])
        # The arguments that can reach the result. If only one can, it must equal the result.
        reaching: i32 = 0
        leader: i32 = -1
        for place in range(1, cython.cast(i32, self.scope.size())):
            var = self.scope[place]
            if not store.set_bounds(var, store.low(var), store.high(result)):
                return False
            least, most = max(least, store.low(var)), max(most, store.high(var))
            if store.high(var) >= store.low(result):
                reaching += 1
                leader = var
        if not store.set_bounds(result, least, most):
            return False
        return reaching > 1 or store.set_bounds(leader, store.low(result), store.high(result))
