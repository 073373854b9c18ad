"""Arc consistency on a table of a few rows, whose cells may hold many values.

A row is live while each of its cells meets its variable's domain, and a variable keeps the values
of the live rows. That takes a step for each word of a domain, where `table.py` takes one for each
value. It matters where every instance of a part is tied to one long count.
"""

from collections.abc import Sequence

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import bit, i32, i64, u64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store


class ShortTablePropagator(Propagator):
    def __init__(self, variables: Sequence[int], cells: Sequence[Sequence[int]]) -> None:
        """`cells` has the words of each mask, column after column. There are at most 64 rows."""
        self.idempotent = True
        self.scope = variables
        self.cells = cells
        self.row_count = len(cells) // len(variables)

    def propagate(self, store: Store, state: i64) -> bool:
        live: u64 = 0
        for row in range(self.row_count):
            if self.is_live(store, row):
                live |= bit(row)
        if not live:
            return False
        for column in range(cython.cast(i32, self.scope.size())):
            var = self.scope[column]
            if store.fixed(var):
                continue
            lost: u64 = 0
            for index in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
                allowed: u64 = 0
                for row in range(self.row_count):
                    if live & bit(row):
                        allowed |= self.cells[column * self.row_count + row][index]
                store.scratch[index] = allowed
                lost |= store.word(var, index) & ~allowed
            if lost:
                store.intersect(var, store.scratch.data())
        return True

    def is_live(self, store: Store, row: i32) -> bool:
        for column in range(cython.cast(i32, self.scope.size())):
            var = self.scope[column]
            mask = self.cells[column * self.row_count + row].data()
            common: u64 = 0
            for index in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
                common |= store.word(var, index) & mask[index]
            if not common:
                return False
        return True
