"""A network under one complete assignment, kept up to date as a few genes change.

Each constraint is a node, which defines a variable, or measures how badly it is violated. A node
keeps the total of its terms, so a change costs one addition for each reader, however long the sum.
Nodes stand after those that define their inputs, and `settle` takes the waiting ones in that
order, so each is evaluated once. These are the invariants of constraint-based local search (Van
Hentenryck and Michel, 2005).

| kind | gives | its `numbers` |
|---|---|---|
| SUM | the total | |
| ANY | whether the total is positive | |
| CLAUSE | a violation unless it is | ranges of its last input that would satisfy it, if any |
| TABLE | the first matching row's result, or a violation | each row's result |
| STEP | the label of its input's stretch | the start and the label of each stretch |
"""

from collections.abc import Sequence

import cython
from cython.cimports.cpython.ref import PyObject
from cython.cimports.libc.math import exp, fabs, log
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Engine
from cython.cimports.variantry.solver.kernel.core.primitives import (
    UNLIMITED,
    f64,
    i32,
    i64,
    i128,
    lowest_bit,
    u64,
    wide_floor_div,
)
from cython.cimports.variantry.solver.kernel.core.store import Store
from cython.cimports.variantry.solver.kernel.evolution.circuit import (
    Entries,
    Kind,
    Node,
    Term,
    Undo,
)
from cython.cimports.variantry.solver.kernel.propagators.power import PowerPropagator
from cython.cimports.variantry.solver.kernel.propagators.table import TablePropagator

__all__ = ["Circuit", "Kind", "propagators_of"]

VIOLATION = cython.declare(i64, 16)
"""That of a broken rule. It is more than 1 so that a sum can miss its limit by a part of a step."""
MOST_STRIDES = cython.declare(f64, 1e5)
"""A limit counts as missed by no more than this, so that the penalty cannot overflow."""
SURPLUS_UNIT = cython.declare(f64, 2.0**20)
"""A maximum keeps its surplus in its total, as a whole number of these parts."""
NEGLIGIBLE_EXPONENT = cython.declare(f64, -14.0)
"""Below this, a power of e is less than one such part."""
STRIDES_PER_RANGE = 10
"""A guess, for a number whose definition says nothing simple about its steps."""


def propagators_of(engine: Engine) -> tuple[object, ...]:
    """One for each constraint of the engine's network, in their order."""
    return engine.wiring.owned


class Circuit:
    """`genes` are the variables that may change. Others that nothing defines stay as in `store`."""

    def __init__(
        self, variables: Sequence[tuple[int, int, bool]], store: Store, genes: Sequence[int]
    ) -> None:
        self.owned: list[object] = []
        var: i32
        for var, (low, high, finite) in enumerate(variables):
            self.values.push_back(store.low(var))
            self.lows.push_back(low)
            self.highs.push_back(high)
            self.strides.push_back(1 if finite else max(1, (high - low) // STRIDES_PER_RANGE))
        self.definers.resize(len(variables), -1)
        self.varies.resize(len(variables))
        self.readers.resize(len(variables))
        for var in genes:
            self.varies[var] = True

    def add_entries(self, numbers: vector[i64]) -> int:
        """Keep a number for each value of a variable, and say how terms refer to the list."""
        entries = cython.declare(Entries)
        entries.start, entries.size = self.numbers.size(), numbers.size()
        entries.least, entries.most = UNLIMITED, -UNLIMITED
        for number in numbers:
            entries.least, entries.most = min(entries.least, number), max(entries.most, number)
            self.numbers.push_back(number)
        self.lists.push_back(entries)
        return self.lists.size() - 1

    def add_node(
        self,
        kind: i32,
        result: i32,
        terms: Sequence[tuple[int, int, int]],
        constant: i64 = 0,
        numbers: Sequence[int] = (),
        propagator: object = None,
    ) -> None:
        """A term is a variable, a weight, and its entries or -1. `result` may be -1 too.

        A table and a power are computed by their `propagator`.
        """
        node = cython.declare(Node)
        node.kind = cython.cast(Kind, kind)
        node.result, node.constant = result, constant
        node.total = node.violation = node.weight = node.queued = node.place = 0
        # The node keeps a bare pointer, which is later cast without a check.
        if node.kind == Kind.TABLE:
            self.owned.append(cython.cast(TablePropagator, propagator, typecheck=True))
        elif node.kind == Kind.POWER:
            self.owned.append(cython.cast(PowerPropagator, propagator, typecheck=True))
        node.propagator = cython.cast(cython.pointer[PyObject], propagator)
        node.data = self.numbers.size()
        for number in numbers:
            self.numbers.push_back(number)
        node.data_end = self.numbers.size()
        node.first = self.terms.size()
        term = cython.declare(Term)
        term.node = self.nodes.size()
        varying: i32 = 0
        strides: f64 = 0
        for var, weight, entries in terms:
            term.var, term.weight, term.entries = var, weight, entries
            self.terms.push_back(term)
            if self.varies[term.var]:
                self.readers[term.var].push_back(term)
                stride: f64 = self.strides[term.var]
                if term.entries >= 0:
                    stride = self.lists[term.entries].most - self.lists[term.entries].least
                varying += 1
                strides += stride * max(1.0, fabs(term.weight))
        node.last = self.terms.size()
        if result >= 0:
            self.definers[result] = term.node
            self.varies[result] = varying > 0
            if varying and node.kind in (Kind.SUM, Kind.MAXIMUM):
                self.strides[result] = max(1.0, strides / varying)
        self.nodes.push_back(node)

    def load(self, variables: vector[i32], values: vector[i64]) -> None:
        """Give these variables their values, and evaluate every node."""
        for place in range(variables.size()):
            self.values[variables[place]] = values[place]
        self.recompute()

    def change(self, var: i32, value: i64) -> None:
        """`assign` and `settle`, for callers in Python."""
        self.assign(var, value)
        self.settle()

    def read(self, variables: vector[i32]) -> list[int]:
        return [self.values[var] for var in variables]

    @property
    def feasible(self) -> bool:
        return bool(self.violated.empty())

    def recompute(self) -> None:
        for index in range(cython.cast(i32, self.nodes.size())):
            node = cython.address(self.nodes[index])
            node.total = node.constant
            for place in range(node.first, node.last):
                term = cython.address(self.terms[place])
                node.total += self.worth(term, self.values[term.var])
            self.evaluate(index)
        # A result that changed has queued its readers, which the loop has reached since.
        while not self.waiting.empty():
            self.nodes[-self.waiting.top()].queued = False
            self.waiting.pop()
        self.trail.clear()

    def write(self, cell: cython.pointer[i64], value: i64, node: i32) -> None:
        undo = cython.declare(Undo)
        undo.cell, undo.old, undo.node = cell, cell[0], node
        self.trail.push_back(undo)
        if node < 0:
            cell[0] = value
        else:
            self.set_violation(node, value)

    def assign(self, var: i32, value: i64) -> None:
        """Change a variable and its readers' totals. Follow it with `settle`."""
        old: i64 = self.values[var]
        if value == old:
            return
        self.write(cython.address(self.values[var]), value, -1)
        for place in range(self.readers[var].size()):
            term = cython.address(self.readers[var][place])
            difference = self.worth(term, value) - self.worth(term, old)
            # A term of no weight is read directly, so its node must always look.
            if difference == 0 and term.weight != 0:
                continue
            node = cython.address(self.nodes[term.node])
            if difference != 0:
                self.write(cython.address(node.total), node.total + difference, -1)
            if not node.queued:
                node.queued = True
                self.waiting.push(-term.node)

    def settle(self) -> None:
        while not self.waiting.empty():
            index: i32 = -self.waiting.top()
            self.waiting.pop()
            self.nodes[index].queued = False
            self.evaluate(index)

    def undo(self, mark: i64) -> None:
        """Go back to when the trail had this length."""
        while cython.cast(i64, self.trail.size()) > mark:
            undo: Undo = self.trail.back()
            self.trail.pop_back()
            if undo.node < 0:
                undo.cell[0] = undo.old
            else:
                self.set_violation(undo.node, undo.old)

    def evaluate(self, index: i32) -> None:
        node = cython.address(self.nodes[index])
        if node.kind == Kind.SUM:
            self.assign(node.result, node.total)
        elif node.kind == Kind.ANY:
            self.assign(node.result, node.total > 0)
        elif node.kind == Kind.CLAUSE:
            self.judge(index, 0 if node.total > 0 else self.shortfall(node))
        elif node.kind == Kind.TABLE:
            self.read_row(node)
            row = self.find_row(node)
            self.judge(index, 0 if row >= 0 else VIOLATION)
            if row >= 0 and node.result >= 0:
                self.assign(node.result, self.numbers[node.data + row])
        elif node.kind == Kind.MAXIMUM:
            self.assign(node.result, self.maximum(node))
        elif node.kind == Kind.SELECT:
            self.assign(node.result, self.input(node, 1 if self.input(node, 0) else 2))
        elif node.kind == Kind.RATIO:
            product: i128 = cython.cast(i128, self.input(node, 0)) * self.input(node, 1)
            self.assign(node.result, wide_floor_div(product, max(1, self.input(node, 2))))
        elif node.kind == Kind.POWER:
            base = self.input(node, 0)
            self.assign(node.result, cython.cast(PowerPropagator, node.propagator).image(base))
        else:
            stretch: i32 = node.data
            while stretch + 2 < node.data_end and self.numbers[stretch + 2] <= self.input(node, 0):
                stretch += 2
            self.assign(node.result, self.numbers[stretch + 1])

    def judge(self, index: i32, violation: i64) -> None:
        if violation != self.nodes[index].violation:
            self.write(cython.address(self.nodes[index].violation), violation, index)

    def set_violation(self, index: i32, violation: i64) -> None:
        """Keep the penalty and the list of violated nodes in step."""
        node = cython.address(self.nodes[index])
        self.penalty += node.weight * (violation - node.violation)
        if node.violation == 0:
            node.place = self.violated.size()
            self.violated.push_back(index)
        elif violation == 0:
            last: i32 = self.violated.back()
            self.violated[node.place] = last
            self.nodes[last].place = node.place
            self.violated.pop_back()
        node.violation = violation

    def shortfall(self, node: cython.pointer[Node]) -> i64:
        """The violation of a broken clause. It grows with the distance from a limit on a number."""
        if node.data == node.data_end:
            return VIOLATION
        var: i32 = self.terms[node.last - 1].var
        value: i64 = self.values[var]
        distance: i64 = UNLIMITED
        for place in range(node.data, node.data_end, 2):
            gap: i64 = max(self.numbers[place] - value, value - self.numbers[place + 1])
            distance = min(distance, max(gap, 0))
        strides: f64 = min(distance / self.strides[var], MOST_STRIDES)
        return 1 + cython.cast(i64, VIOLATION * strides)

    def maximum(self, node: cython.pointer[Node]) -> i64:
        """The greatest input. A maximum whose `constant` is 1 also notes its surplus."""
        count: i32 = node.last - node.first
        most: i64 = -UNLIMITED
        for place in range(count):
            most = max(most, self.input(node, place))
        if node.constant and self.softness > 0:
            width: f64 = self.softness * self.strides[node.result]
            crowd: f64 = 0
            for place in range(count):
                exponent: f64 = (self.input(node, place) - most) / width
                if exponent > NEGLIGIBLE_EXPONENT:
                    crowd += exp(exponent)
            self.write(cython.address(node.total), cython.cast(i64, SURPLUS_UNIT * log(crowd)), -1)
        return most

    def surplus(self, var: i32) -> f64:
        """How far a smooth maximum (log-sum-exp) lies above this one.

        It falls when any input near the top does, where the maximum itself would show no gain.
        """
        width: f64 = self.softness * self.strides[var]
        return width * self.nodes[self.definers[var]].total / SURPLUS_UNIT

    def read_row(self, node: cython.pointer[Node]) -> None:
        """Put a table's inputs into `row`."""
        self.row.clear()
        for place in range(node.last - node.first):
            self.row.push_back(self.input(node, place))

    def find_row(self, node: cython.pointer[Node]) -> i64:
        """The table's first row that allows `row` in its first columns, or -1."""
        supports = cython.cast(TablePropagator, node.propagator).supports.data()
        starts = cython.cast(TablePropagator, node.propagator).first_support.data()
        words = cython.cast(TablePropagator, node.propagator).words.data()
        first: i32 = 0
        last: i32 = cython.cast(TablePropagator, node.propagator).word_count - 1
        for column in range(self.row.size()):
            support = supports + starts[column] + self.row[column]
            first, last = max(first, support.first), min(last, support.last)
        for index in range(first, last + 1):
            rows: u64 = ~cython.cast(u64, 0)
            for column in range(self.row.size()):
                rows &= words[supports[starts[column] + self.row[column]].origin + index]
            if rows:
                return 64 * index + lowest_bit(rows)
        return -1
