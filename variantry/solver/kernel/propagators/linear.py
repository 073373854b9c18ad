"""Bounds consistency on a weighted sum that equals zero. The compiler rules out overflow.

A term can rise above its least value only by as much as the least sum lies below zero, and
likewise downwards.
"""

from collections.abc import Sequence

from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class LinearPropagator(Propagator):
    def __init__(self, variables: Sequence[int], weights: Sequence[int], constant: int) -> None:
        self.scope = variables
        self.weights = weights
        self.constant = constant
        self.slow = True

    def propagate(self, store: Store, state: i64) -> bool:
        count: i32 = self.scope.size()
        least = most = self.constant
        # The greatest common divisor of the open terms' weights, and the sum of the other terms.
        divisor: i64 = 0
        fixed = self.constant
        for term in range(count):
            var, weight = self.scope[term], self.weights[term]
            least += weight * (store.low(var) if weight > 0 else store.high(var))
            most += weight * (store.high(var) if weight > 0 else store.low(var))
            if store.fixed(var):
                fixed += weight * store.low(var)
            elif divisor != 1:
                # Euclid's algorithm.
                other = weight if weight > 0 else -weight
                while other:
                    divisor, other = other, divisor % other
        # Without the test of divisibility, 2x - 2y = 1 would be refuted one value at a time.
        if least > 0 or most < 0 or (divisor > 1 and fixed % divisor != 0):
            return False
        for term in range(count):
            var, weight = self.scope[term], self.weights[term]
            step = weight if weight > 0 else -weight
            if step * (store.size(var) - 1) > min(-least, most):
                rise = (-least if weight > 0 else most) // step
                fall = (most if weight > 0 else -least) // step
                if not store.set_bounds(var, store.high(var) - fall, store.low(var) + rise):
                    return False
        return True
