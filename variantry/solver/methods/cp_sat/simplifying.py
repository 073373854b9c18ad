"""The constraints of a question, with all left out that the store and the parts' presence settle.

The network guards every read of an optional choice with tests of its existence, which suits
filtering and hides sums from a linear relaxation. Here a test that another implies is dropped, and
a result that is left with one input becomes a *view* of it, which its readers look through.
Within the store's domains, the constraints have the same solutions as before.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import NamedTuple

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import Store
from variantry.solver.methods.cp_sat.presence import Domains, Presence, compatible
from variantry.solver.network import constraints as net
from variantry.solver.network.constraints import IS_FALSE, IS_TRUE, Literal

Row = tuple[int, ...]
"""A mask for each variable."""

_MOST_COMPARED = 8
"""Dropping implied literals compares all pairs of them, so a longer clause stays as it is."""


@dataclass(frozen=True, eq=False)
class Gate(net.Constraint):
    """The result is true exactly when some input is in its mask."""

    result: int
    masks: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Rows(net.Constraint):
    """Some row allows the values of `scope`."""

    rows: tuple[Row, ...]


@dataclass(frozen=True, eq=False)
class Grid(Rows):
    """A function. In each column, two cells are equal or disjoint, and a result's is one value.

    If it is `complete`, it restricts nothing: the combinations that it lacks cannot occur anyway.
    """

    result: int
    complete: bool


class View(NamedTuple):
    """For each value of a variable, the mask of the values of `base` that give it."""

    base: int
    sources: dict[int, int]


def values_in(mask: int) -> list[int]:
    return [value for value, digit in enumerate(bin(mask)[:1:-1]) if digit == "1"]


class Simplified:
    """No view is in the scope of `constraints`, but as the result of an `Element`.

    A `Clause` among them has no result. `scope` has the variables of the given constraints.
    Making it, or its translation, raises `OutOfTimeError` once the `budget` is spent.
    """

    def __init__(
        self,
        network: net.Network,
        constraints: Iterable[net.Constraint],
        store: Store,
        budget: Budget,
    ) -> None:
        self.network, self.store, self.budget = network, store, budget
        self.domains = Domains(store)
        self.constraints: list[net.Constraint] = []
        self.views: dict[int, View] = {}
        self.scope: set[int] = set()
        self._spelled_out: set[int] = set()
        given = set(constraints)
        ordered = [each for each in network.constraints if each in given]
        self.presence = Presence(network, ordered, self.domains)
        for constraint in ordered:
            if budget.expired:
                raise OutOfTimeError
            # Filtering has checked what is fixed, and its numbers may be too fine for CP-SAT.
            if any(store.count(var) > 1 for var in constraint.scope):
                self.scope.update(constraint.scope)
                self._add(constraint)

    def literal(self, var: int, mask: int) -> Literal:
        """The same test, on a variable that is no view, and within its domain."""
        if var in self.views:
            var, sources = self.views[var]
            mask = sum(source for value, source in sources.items() if mask >> value & 1)
        return Literal(var, mask & self.domains[var])

    def function(self, var: int, values: Sequence[int]) -> tuple[int, Sequence[int]]:
        """The same function, of a variable that is no view."""
        if var not in self.views:
            return var, values
        base, sources = self.views[var]
        # The values that no solution has take any that occurs, so as to widen no range.
        composed = [values[self.store.bounds(var)[0]]] * (self.network.variables[base].high + 1)
        for value, source in sources.items():
            for each in values_in(source):
                composed[each] = values[value]
        return base, composed

    def _add(self, constraint: net.Constraint) -> None:
        match constraint:
            case net.Clause(result=None, masks=masks):
                self._require(map(self.literal, constraint.inputs, masks))
            case net.Clause(result=int(result), masks=masks):
                # Of a gate's clauses, the long one says all.
                if masks[-1] == IS_FALSE:
                    self._gate(result, map(self.literal, constraint.inputs, masks))
            case net.Table():
                self._table(constraint)
            case net.Element(result, (index,), values):
                self._element(result, index, values)
            case net.Definition():
                for var in constraint.inputs:
                    if var in self.views and var not in self._spelled_out:
                        self._spelled_out.add(var)
                        self._element(var, var, range(self.network.variables[var].high + 1))
                self.constraints.append(constraint)
            case _:
                raise unknown_kind(constraint)

    def _element(self, result: int, index: int, values: Sequence[int]) -> None:
        base, composed = self.function(index, values)
        self.constraints.append(net.Element(result, (base,), tuple(composed)))

    def _disjuncts(self, literals: Iterable[Literal]) -> dict[int, int] | None:
        """A mask for each variable that matters. None if one of the literals is sure to hold."""
        masks: dict[int, int] = {}
        for var, mask in literals:
            if mask:
                masks[var] = masks.get(var, 0) | mask
                if masks[var] == self.domains[var]:
                    return None
        if len(masks) <= _MOST_COMPARED and not self.presence.absences.keys().isdisjoint(masks):
            for one in list(map(Literal._make, masks.items())):
                others = (Literal(*other) for other in masks.items() if other[0] != one.var)
                if any(self.presence.implies(one, other) for other in others):
                    del masks[one.var]
        return masks

    def _require(self, literals: Iterable[Literal]) -> None:
        masks = self._disjuncts(literals)
        if masks is not None:
            self.constraints.append(net.Clause(None, tuple(masks), tuple(masks.values())))

    def _gate(self, result: int, literals: Iterable[Literal]) -> None:
        domain = self.domains[result]
        if domain == IS_TRUE:
            self._require(literals)
            return
        if domain == IS_FALSE:
            for var, mask in literals:
                self._require([Literal(var, self.domains[var] & ~mask)])
            return
        masks = self._disjuncts(literals)
        if not masks:
            self._require([Literal(result, IS_TRUE if masks is None else IS_FALSE)])
        elif len(masks) == 1:
            [(var, mask)] = masks.items()
            self.views[result] = View(var, {0: self.domains[var] & ~mask, 1: mask})
        else:
            self.constraints.append(Gate(result, tuple(masks), tuple(masks.values())))

    def _table(self, table: net.Table) -> None:
        if table.result is not None and _lists_every_combination(table, self.network):
            self._function(table.result, *self._on_bases(table.inputs, _cells(table, self.domains)))
            return
        cut = [
            column.map(self.domains[var].__and__)
            for var, column in zip(table.scope, table.columns, strict=True)
        ]
        scope, rows = self._on_bases(table.scope, zip(*cut, strict=True))
        self.constraints.append(Rows(None, scope, tuple(rows)))

    def _on_bases(
        self, scope: Sequence[int], rows: Iterable[Row]
    ) -> tuple[tuple[int, ...], list[Row]]:
        """The distinct rows with no empty cell, once views are looked through.

        Cells beyond the scope stay as they are.
        """
        if self.views.keys().isdisjoint(scope):
            return tuple(scope), [row for row in dict.fromkeys(rows) if all(row)]
        bases = tuple(dict.fromkeys(self.literal(var, 0).var for var in scope))
        found = []
        for row in rows:
            cells = dict.fromkeys(bases, -1)
            for base, mask in map(self.literal, scope, row):
                cells[base] &= mask
            found.append((*cells.values(), *row[len(scope) :]))
        return bases, [row for row in dict.fromkeys(found) if all(row)]

    def _function(self, result: int, inputs: tuple[int, ...], rows: list[Row]) -> None:
        """`rows` are those of a `Grid`, but may give a value that the result has lost."""
        presence, domain = self.presence, self.domains[result]
        if not presence.absences.keys().isdisjoint(inputs):
            rows = [row for row in rows if compatible(map(presence.consequences, inputs, row))]
        for var in inputs:
            place = inputs.index(var)
            without = list(dict.fromkeys(row[:place] + row[place + 1 :] for row in rows))
            still_function = len({row[:-1] for row in without}) == len(without)
            if still_function and len(inputs) > 1:
                inputs, rows = inputs[:place] + inputs[place + 1 :], without
        allowed = [row for row in rows if row[-1] & domain]
        if len(inputs) == 1:
            self._require([Literal(inputs[0], sum(row[0] for row in allowed))])
        if domain.bit_count() == 1:
            if len(inputs) > 1:
                self.constraints.append(Rows(None, inputs, tuple(row[:-1] for row in allowed)))
        elif len(inputs) == 1:
            sources: dict[int, int] = {}
            for source, outcome in allowed:
                value = outcome.bit_length() - 1
                sources[value] = sources.get(value, 0) | source
            self.views[result] = View(inputs[0], sources)
        else:
            complete = len(allowed) == len(rows)
            self.constraints.append(Grid(result, inputs, tuple(allowed), complete))


def unknown_kind(constraint: net.Constraint) -> DeclinedError:
    return DeclinedError(f"it has no translation for {type(constraint).__name__}", "use auto")


def _lists_every_combination(table: net.Table, network: net.Network) -> bool:
    """Whether it has a row for each combination of inputs, in counting order, with one result."""
    sizes = [network.variables[var].high + 1 for var in table.inputs]
    length = run = prod(sizes)
    outcomes = table.columns[-1]
    if len(outcomes) != length or any(cell.bit_count() != 1 for cell in outcomes.cells):
        return False
    for size, column in zip(sizes, table.columns, strict=False):
        run //= size
        if column.cells != tuple(1 << value for value in range(size)):
            return False
        period = sorted(list(range(size)) * run)
        if column.codes.tolist() != period * (length // len(period)):
            return False
    return True


def _cells(table: net.Table, domains: Domains) -> list[Row]:
    """The rows of a table that lists every combination, with the values that act alike merged."""
    outcomes = table.columns[-1]
    codes, run = outcomes.codes, len(outcomes)
    axes = []
    for var, column in zip(table.inputs, table.columns, strict=False):
        period, run = run, run // len(column.cells)
        alike: dict[bytes, list[int]] = {}
        for value in values_in(domains[var]):
            if run == 1:
                effect = codes[value::period].tobytes()
            else:
                starts = range(value * run, len(codes), period)
                effect = b"".join([codes[start : start + run].tobytes() for start in starts])
            alike.setdefault(effect, []).append(value)
        axes.append([(sum(1 << v for v in values), values[0] * run) for values in alike.values()])
    rows = []
    for cell in product(*axes):
        masks, offsets = zip(*cell, strict=True)
        rows.append((*masks, outcomes[sum(offsets)]))
    return rows
