"""Arc consistency on a table, by Compact-Table (Demeulenaere et al., 2016).

A cell may hold a set of values. The state is: the number of words that still hold live rows,
the size at which each column was last seen, the bitset of live rows, and the list of its words
with the non-empty ones first.
"""

from array import array
from collections.abc import Sequence

import cython
from cython.cimports.cpython.array import array as c_array
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.primitives import bit, i32, i64, lowest_bit, u64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.propagators.table import Support

from variantry.solver.kernel.core.store import members


class TablePropagator(Propagator):
    def __init__(
        self, columns: Sequence[tuple[int, int, Sequence[int], "array[int]"]], rows: i32
    ) -> None:
        """A column is its variable, its size, the mask of each cell, and each row's cell."""
        self.idempotent = True
        self.word_count = (rows + 63) // 64
        self.initial_state.push_back(self.word_count)
        codes: c_array
        for var, size, cells, codes in columns:
            self.scope.push_back(var)
            self.initial_state.push_back(-1)  # No size has been seen yet.
            self.index_column(size, list(map(members, cells)), codes.data.as_ints, rows)
        for index in range(self.word_count):
            live: u64 = ~cython.cast(u64, 0)
            if index == self.word_count - 1:
                live = (bit(rows - 1) << 1) - 1
            self.initial_state.push_back(live)
        for index in range(self.word_count):
            self.initial_state.push_back(index)

    def index_column(
        self, size: i32, cells: Sequence[Sequence[int]], codes: cython.pointer[i32], rows: i32
    ) -> None:
        # Only the stretch between a value's first and last row is stored. That keeps a column
        # with a different value in every row linear in size.
        values_of: vector[vector[i32]] = cells
        base: i32 = self.supports.size()
        self.first_support.push_back(base)
        self.supports.resize(base + size, Support(0, 0, -1))
        for row in range(rows):
            for value in values_of[codes[row]]:
                if self.supports[base + value].last < 0:
                    self.supports[base + value].first = row >> 6
                self.supports[base + value].last = row >> 6
        for value in range(size):
            support = cython.address(self.supports[base + value])
            support.origin = cython.cast(i64, self.words.size()) - support.first
            self.words.resize(self.words.size() + support.last - support.first + 1)
        for row in range(rows):
            for value in values_of[codes[row]]:
                self.words[self.supports[base + value].origin + (row >> 6)] |= bit(row)

    def propagate(self, store: Store, state: i64) -> bool:
        arity: i32 = self.scope.size()
        first_run: cython.bint = store.cells[state + 1] < 0
        shrunk: i32 = 0
        only: i32 = -1
        dropped: cython.bint = first_run
        for column in range(arity):
            if store.size(self.scope[column]) != store.cells[state + 1 + column]:
                shrunk += 1
                only = column
                dropped |= self.drop_rows(store, state, column)
        if store.cells[state] == 0:
            return False
        for column in range(arity):
            var = self.scope[column]
            # If one column alone has shrunk, the values that it kept have kept their rows.
            if dropped and not store.fixed(var) and (first_run or shrunk > 1 or column != only):
                supports = cython.address(self.supports[self.first_support[column]])
                for index in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
                    kept = rest = store.word(var, index)
                    while rest:
                        value = 64 * index + lowest_bit(rest)
                        rest &= rest - 1
                        if not self.supported(store, state, supports + value):
                            kept &= ~bit(value)
                    store.scratch[index] = kept
                store.intersect(var, store.scratch.data())
            store.write(state + 1 + column, store.size(var))
        return True

    def drop_rows(self, store: Store, state: i64, column: i32) -> bool:
        """Keep the rows that allow a remaining value of the column. Say whether any went."""
        var = self.scope[column]
        rows_at: i64 = state + 1 + self.scope.size()
        listed = store.cells.data() + rows_at + self.word_count
        count = store.cells[state]
        allowed = store.scratch.data()
        for place in range(count):
            allowed[listed[place]] = 0
        for part in range(store.low(var) >> 6, (store.high(var) >> 6) + 1):
            rest = store.word(var, part)
            while rest:
                support = self.supports[self.first_support[column] + 64 * part + lowest_bit(rest)]
                rest &= rest - 1
                # Walk whichever is shorter: the value's stretch, or the list of live words.
                if support.last - support.first < count:
                    for index in range(support.first, support.last + 1):
                        allowed[index] |= self.words[support.origin + index]
                    continue
                for place in range(count):
                    if support.first <= listed[place] <= support.last:
                        allowed[listed[place]] |= self.words[support.origin + listed[place]]
        dropped: cython.bint = False
        for place in range(count - 1, -1, -1):
            word = listed[place]
            live: u64 = store.cells[rows_at + word]
            if live & ~allowed[word]:
                dropped = True
                store.write(rows_at + word, live & allowed[word])
                if live & allowed[word] == 0:
                    # The order needs no undoing: restoring the count brings the same words back.
                    count -= 1
                    listed[place], listed[count] = listed[count], word
        store.write(state, count)
        return dropped

    def supported(self, store: Store, state: i64, support: cython.pointer[Support]) -> bool:
        """Whether any of a value's rows is live."""
        live = store.cells.data() + state + 1 + self.scope.size()
        if support.last - support.first < store.cells[state]:
            for index in range(support.first, support.last + 1):
                if live[index] & self.words[support.origin + index]:
                    return True
            return False
        for place in range(store.cells[state]):
            word = live[self.word_count + place]
            inside: cython.bint = support.first <= word <= support.last
            if inside and live[word] & self.words[support.origin + word]:
                return True
        return False
