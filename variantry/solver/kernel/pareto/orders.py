"""Keep interchangeable instances in lexicographic order, so that a search meets each set once."""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i64
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.pareto.harms import Harms


class Orders:
    """In each pair of rows of variables, the first one's values must not sort after the other's."""

    def __init__(self, pairs: Sequence[tuple[Sequence[int], Sequence[int]]]) -> None:
        self.earlier = [earlier for earlier, _ in pairs]
        self.later = [later for _, later in pairs]

    def deciding_place(self, store: Store, pair: i64) -> i64:
        """The first place where the rows may differ, or -1 if they are sure to be in order."""
        for place in range(cython.cast(i64, self.earlier[pair].size())):
            first, second = self.earlier[pair][place], self.later[pair][place]
            if store.high(first) < store.low(second):
                return -1
            if store.low(first) != store.high(second) or store.high(first) != store.low(second):
                return place
        return -1

    def enforce(self, store: Store) -> bool:
        for pair in range(cython.cast(i64, self.earlier.size())):
            place = self.deciding_place(store, pair)
            if place < 0:
                continue
            first, second = self.earlier[pair][place], self.later[pair][place]
            if not store.set_bounds(first, store.low(first), store.high(second)):
                return False
            if not store.set_bounds(second, store.low(first), store.high(second)):
                return False
        return True

    def protect(self, store: Store, harms: Harms) -> None:
        """An order is a rule like any other: no move to an end may break it."""
        for pair in range(cython.cast(i64, self.earlier.size())):
            start = self.deciding_place(store, pair)
            if start < 0:
                continue
            for place in range(start, cython.cast(i64, self.earlier[pair].size())):
                harms.keep_in_order(self.earlier[pair][place], self.later[pair][place])
