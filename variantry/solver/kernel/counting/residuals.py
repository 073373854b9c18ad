"""What is left of each constraint under the present domains.

A constraint is *done* once it cannot change the count. Either every combination of the domains
satisfies it, or it defines a result that nothing reads any more and that has room for every value
that the inputs can give. Any other constraint *ties* its open variables together.

Equal fingerprints mean equal relations between the variables of equal rank. A test may overlook
that a constraint is done, or that two are equal: that only costs time.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import cython
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import bit, i32, i64, u64
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.core.store import (
    CELLS_PER_VARIABLE,
    HIGH_CELL,
    LOW_CELL,
    SIZE_CELL,
    Store,
)
from cython.cimports.variantry.solver.kernel.counting.fingerprint import Fingerprint, begin, extend
from cython.cimports.variantry.solver.kernel.counting.residuals import (
    CLAUSE,
    ELEMENT,
    LINEAR,
    OTHER,
    TABLE,
    Entry,
    Term,
)

from variantry.solver.kernel.core.store import words_of

MOST_ROWS_READ = 256
"""Rows are read at every node. A longer table is seldom done before its variables are fixed."""
LARGEST_VALUE = cython.declare(i64, 1 << 60)
"""No variable is larger, and the propagators are safe up to here."""


class Residuals:
    """Add each definition before its readers. `sizes` are those of the unfiltered domains.

    `propagator` is a constraint's number in the engine. A `result` is the last of its scope.
    """

    def __init__(self, sizes: Sequence[int]) -> None:
        self.full_sizes = sizes
        self.defined.resize(len(sizes))
        self.mask_places: dict[tuple[int, int], int] = {}
        self.shapes: dict[Hashable, int] = {}

    def add_clause(
        self, propagator: i32, scope: Sequence[int], result: int | None, masks: Sequence[int]
    ) -> None:
        """The clauses with one result define it together."""
        first: i32 = self.terms.size()
        self.add(CLAUSE, propagator, scope, result, 0)
        for place in range(len(scope)):
            self.terms[first + place].detail = self.place_of(masks[place], scope[place])

    def add_table(
        self,
        propagator: i32,
        scope: Sequence[int],
        result: int | None,
        columns: Sequence[tuple[Sequence[int], Sequence[int]]],
    ) -> None:
        """A column is the mask of each cell, and each row's cell."""
        sizes = tuple([self.full_sizes[var] for var in scope])
        content = tuple([(tuple(masks), bytes(codes)) for masks, codes in columns])
        shape = self.shape_of((sizes, content))
        self.add(TABLE, propagator, scope, result, shape)
        rows = len(columns[0][1])
        if rows <= MOST_ROWS_READ and self.cells[shape].empty():
            for row in range(rows):
                for var, (masks, codes) in zip(scope, columns, strict=True):
                    self.cells[shape].push_back(self.place_of(masks[codes[row]], var))

    def add_linear(
        self, propagator: i32, scope: Sequence[int], weights: Sequence[int], constant: int
    ) -> None:
        first: i32 = self.terms.size()
        self.add(LINEAR, propagator, scope, scope[-1], constant)
        for place in range(len(weights)):
            self.terms[first + place].detail = weights[place]

    def add_element(self, propagator: i32, scope: Sequence[int], values: Hashable) -> None:
        self.add(ELEMENT, propagator, scope, scope[-1], self.shape_of(values))

    def add_other(
        self, propagator: i32, scope: Sequence[int], result: int | None, content: Hashable
    ) -> None:
        """`content` is all that tells the constraint from others, apart from its variables."""
        self.add(OTHER, propagator, scope, result, self.shape_of(content))

    def add(self, kind: i32, propagator: i32, scope: Any, result: Any, shape: i64) -> int:
        entry = cython.declare(Entry)
        entry.kind, entry.propagator, entry.shape = kind, propagator, shape
        entry.first = self.terms.size()
        entry.result = -1
        if result is not None:
            entry.result = result
            self.defined[entry.result] = True
        term = cython.declare(Term)
        term.detail = 0
        for var in scope:
            term.var = var
            self.terms.push_back(term)
        entry.end = self.terms.size()
        self.entries.push_back(entry)
        return 0

    def place_of(self, mask: Any, var: i32) -> i64:
        """Equal masks share a place, so the place can stand for the mask in a fingerprint."""
        key = mask, self.full_sizes[var]
        if key not in self.mask_places:
            self.mask_places[key] = self.words.size()
            for word in words_of(*key):
                self.words.push_back(word)
        return self.mask_places[key]

    def shape_of(self, content: Any) -> i64:
        shape = self.shapes.setdefault(content, len(self.shapes))
        self.cells.resize(len(self.shapes))
        return shape

    def ties(self, engine: Engine, index: i32, read: cython.bint, tied: cython.pointer[i32]) -> i32:
        """List the variables that a constraint ties, and return how many: none if it is done.

        `read` says whether the result is open and another constraint ties it.
        """
        entry = cython.address(self.entries[index])
        if entry.kind == CLAUSE:
            return self.clause_ties(engine.store, entry, read, tied)
        count: i32 = 0
        for place in range(entry.first, entry.end):
            if not engine.store.fixed(self.terms[place].var):
                tied[count] = self.terms[place].var
                count += 1
        if count == 0 or read:
            return count
        done: cython.bint = False
        if entry.kind == ELEMENT:
            # Filtering has removed each index whose value does not fit.
            done = True
        elif entry.kind == LINEAR:
            done = self.sum_fits(engine.store, entry)
            # The result is now only a pair of limits on the sum, and no longer a variable.
            if not engine.store.fixed(entry.result):
                count -= 1
        elif entry.kind == TABLE and count == 1:
            done = True
        elif entry.kind == TABLE and entry.result < 0:
            done = self.has_covering_row(engine.store, entry)
        elif entry.kind == TABLE:
            done = self.table_fits(engine.store, entry)
        elif entry.result >= 0:
            done = self.image_fits(engine, entry)
        return 0 if done else count

    def clause_ties(
        self,
        store: Store,
        entry: cython.pointer[Entry],
        read: cython.bint,
        tied: cython.pointer[i32],
    ) -> i32:
        result = entry.result
        if result >= 0 and not read and store.size(result) == self.full_sizes[result]:
            return 0
        count: i32 = 0
        for place in range(entry.first, entry.end):
            term = self.terms[place]
            if self.within(store, term.var, term.detail):
                return 0
            if not store.fixed(term.var) and self.meets(store, term.var, term.detail):
                tied[count] = term.var
                count += 1
        return count

    def has_covering_row(self, store: Store, entry: cython.pointer[Entry]) -> bool:
        """Whether one row allows every combination of the domains."""
        cells = cython.address(self.cells[entry.shape])
        scope, arity = self.terms.data() + entry.first, entry.end - entry.first
        for row in range(cython.cast(i32, cells.size()) // arity):
            masks = cells.data() + row * arity
            column: i32 = 0
            while column < arity and self.within(store, scope[column].var, masks[column]):
                column += 1
            if column == arity:
                return True
        return False

    def table_fits(self, store: Store, entry: cython.pointer[Entry]) -> bool:
        """Whether the result still has the value of each row that the inputs can reach."""
        if store.size(entry.result) == self.full_sizes[entry.result]:
            return True
        cells = cython.address(self.cells[entry.shape])
        scope, inputs = self.terms.data() + entry.first, entry.end - entry.first - 1
        for row in range(cython.cast(i32, cells.size()) // (inputs + 1)):
            masks = cells.data() + row * (inputs + 1)
            if not self.meets(store, entry.result, masks[inputs]):
                column: i32 = 0
                while column < inputs and self.meets(store, scope[column].var, masks[column]):
                    column += 1
                if column == inputs:
                    return False
        return not cells.empty()

    def sum_fits(self, store: Store, entry: cython.pointer[Entry]) -> bool:
        least = most = entry.shape
        for place in range(entry.first, entry.end - 1):
            var, weight = self.terms[place].var, self.terms[place].detail
            least += min(weight * store.low(var), weight * store.high(var))
            most += max(weight * store.low(var), weight * store.high(var))
        return store.low(entry.result) <= least and most <= store.high(entry.result)

    def image_fits(self, engine: Engine, entry: cython.pointer[Entry]) -> bool:
        """Give the result every value back, and see whether its propagator takes them again."""
        result, mark = entry.result, engine.mark()
        finite: cython.bint = engine.store.finite(result)
        # A propagator with a state remembers the narrow result. Only one word is widened here.
        pointer = engine.wiring.propagators[entry.propagator]
        if not cython.cast(Propagator, pointer).initial_state.empty():
            return False
        if finite and self.full_sizes[result] > 64:
            return False
        low, high = engine.store.low(result), engine.store.high(result)
        values: u64 = 0
        widest_low, widest_high = -LARGEST_VALUE, LARGEST_VALUE
        if finite:
            values = engine.store.word(result, 0)
            widest_low, widest_high = 0, self.full_sizes[result] - 1
            engine.store.write(engine.store.bits_at[result], (bit(widest_high) << 1) - 1)
        engine.store.write(CELLS_PER_VARIABLE * result + LOW_CELL, widest_low)
        engine.store.write(CELLS_PER_VARIABLE * result + HIGH_CELL, widest_high)
        engine.store.write(CELLS_PER_VARIABLE * result + SIZE_CELL, widest_high - widest_low + 1)
        fits: cython.bint = engine.run(entry.propagator)
        fits = fits and low <= engine.store.low(result) and engine.store.high(result) <= high
        if finite and engine.store.word(result, 0) & ~values:
            fits = False
        for var in engine.store.changed:
            if var != result:
                fits = False
        engine.store.backtrack(mark)
        return fits

    def falsify(self, store: Store, index: i32) -> bool:
        """Make each literal of a clause false. Follow it with filtering."""
        entry = cython.address(self.entries[index])
        for place in range(entry.first, entry.end):
            term = self.terms[place]
            for word in range(store.low(term.var) >> 6, (store.high(term.var) >> 6) + 1):
                store.scratch[word] = ~self.words[term.detail + word]
            if not store.intersect(term.var, store.scratch.data()):
                return False
        return True

    def fingerprint(self, store: Store, index: i32, ranks: cython.pointer[i32]) -> Fingerprint:
        """Of a constraint that is not done. `ranks` number the tied variables; others have -1."""
        entry = cython.address(self.entries[index])
        found = begin(entry.kind)
        sequence = cython.address(found)
        if entry.kind == CLAUSE:
            for place in range(entry.first, entry.end):
                term = self.terms[place]
                if not store.fixed(term.var) and self.meets(store, term.var, term.detail):
                    extend(sequence, term.detail << 32 | ranks[term.var])
        elif entry.kind == LINEAR:
            # Only the total of the fixed terms matters, which is what lets partial sums meet.
            settled = entry.shape
            for place in range(entry.first, entry.end - 1):
                term = self.terms[place]
                if store.fixed(term.var):
                    settled += term.detail * store.low(term.var)
                else:
                    extend(sequence, ranks[term.var])
                    extend(sequence, term.detail)
            extend(sequence, ranks[entry.result])
            extend(sequence, store.low(entry.result) - settled)
            extend(sequence, store.high(entry.result) - settled)
        else:
            extend(sequence, entry.shape)
            for place in range(entry.first, entry.end):
                var = self.terms[place].var
                extend(sequence, ranks[var])
                if store.fixed(var):
                    extend(sequence, store.low(var))
        return found
