"""Bounds consistency on result = then if condition else otherwise."""

from cython.cimports.variantry.solver.kernel.core.primitives import i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class SelectPropagator(Propagator):
    def __init__(self, result: int, condition: int, then: int, otherwise: int) -> None:
        self.scope = [result, condition, otherwise, then]
        self.slow = True

    def propagate(self, store: Store, state: i64) -> bool:
        result, condition = self.scope[0], self.scope[1]
        # The branch for the condition's value v is scope[2 + v].
        for case in range(2):
            branch = self.scope[2 + case]
            least = max(store.low(branch), store.low(result))
            most = min(store.high(branch), store.high(result))
            if least > most and not store.remove(condition, case):
                return False
        first, last = self.scope[2 + store.low(condition)], self.scope[2 + store.high(condition)]
        least = min(store.low(first), store.low(last))
        most = max(store.high(first), store.high(last))
        if not store.set_bounds(result, least, most):
            return False
        # Once the condition is fixed, its branch equals the result.
        return first != last or store.set_bounds(first, store.low(result), store.high(result))
