"""Bounds on result = floor(left * right / divisor), with divisor >= 1, in every direction.

With a constant divisor it is a product, and with a constant factor a quotient.
"""

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i32, i64, i128, wide_floor_div
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


def narrow_wide(store: Store, var: i32, low: i128, high: i128) -> bool:
    """`set_bounds`, for bounds that may not fit in 64 bits."""
    if low > store.high(var) or high < store.low(var):
        return False
    return store.set_bounds(var, max(low, store.low(var)), min(high, store.high(var)))


def narrow_factor(store: Store, factor: i32, other: i32, low: i128, high: i128) -> bool:
    """Keep the values of `factor` whose product with `other` can lie in low..high."""
    if low <= 0 <= high and store.low(other) <= 0 <= store.high(other):
        return True
    least: i128 = store.high(factor) + 1
    most: i128 = store.low(factor) - 1
    # Take the negative values of `other`, mirrored, and then the positive ones. Either way they
    # are first..last, and the product lies in bottom..top.
    for sign in range(-1, 2, 2):
        first: i128 = max(store.low(other), 1) if sign > 0 else max(-store.high(other), 1)
        last: i128 = store.high(other) if sign > 0 else -store.low(other)
        bottom: i128 = low if sign > 0 else -high
        top: i128 = high if sign > 0 else -low
        if first <= last:
            # Negating before and after a division rounds it up.
            start = max(-wide_floor_div(-bottom, last if bottom > 0 else first), store.low(factor))
            end = min(wide_floor_div(top, first if top > 0 else last), store.high(factor))
            if start <= end:
                least, most = min(least, start), max(most, end)
    return narrow_wide(store, factor, least, most)


class RatioPropagator(Propagator):
    def __init__(self, result: int, left: int, right: int, divisor: int) -> None:
        self.scope = [result, left, right, divisor]
        self.slow = True

    def propagate(self, store: Store, state: i64) -> bool:
        result, left, right, divisor = self.scope[0], self.scope[1], self.scope[2], self.scope[3]
        least: i128 = cython.cast(i128, store.low(left)) * store.low(right)
        most: i128 = least
        # A product is extreme at a corner of its box. A corner's two bits pick the two bounds.
        for corner in range(1, 4):
            product: i128 = store.high(left) if corner & 1 else store.low(left)
            product *= store.high(right) if corner & 2 else store.low(right)
            least, most = min(least, product), max(most, product)
        small: i128 = store.low(divisor)
        large: i128 = store.high(divisor)
        first = wide_floor_div(least, large if least > 0 else small)
        last = wide_floor_div(most, small if most > 0 else large)
        if not narrow_wide(store, result, first, last):
            return False
        # What is left says: floor * divisor <= product < ceiling * divisor.
        floor: i128 = store.low(result)
        ceiling: i128 = store.high(result) + 1
        least = max(least, floor * (small if floor > 0 else large))
        most = min(most, ceiling * (large if ceiling > 0 else small) - 1)
        if floor > 0:
            large = min(large, wide_floor_div(most, floor))
        elif floor < 0:
            small = max(small, -wide_floor_div(most, -floor))
        if ceiling > 0:
            small = max(small, wide_floor_div(least, ceiling) + 1)
        elif ceiling < 0:
            large = min(large, wide_floor_div(-least - 1, -ceiling))
        return (
            narrow_wide(store, divisor, small, large)
            and narrow_factor(store, left, right, least, most)
            and narrow_factor(store, right, left, least, most)
        )
