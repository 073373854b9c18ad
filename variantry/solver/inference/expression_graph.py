"""A cone's arithmetic in the shape that dynamic programming needs.

Nested sums and maxima are flattened into gates of the form "the longest of a few paths", each
path a sum over leaves. Every gate knows whether lower or higher values of it can only help.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, NamedTuple

from variantry.solver.errors import DeclinedError
from variantry.solver.kernel.core.store import Store
from variantry.solver.network import constraints as net
from variantry.solver.network.cone import Cone
from variantry.solver.network.monotonicity import EXACT, HIGH, LOW, ratio_slopes, through

_MAX_PATHS = 32


class Sum(NamedTuple):
    """constant + sum(weight * atom). An atom is the variable of a leaf or of a gate."""

    constant: int
    terms: dict[int, int]


class Leaf(NamedTuple):
    """A function of one variable of the tree. `table` is None where it is that variable."""

    var: int
    table: Sequence[int] | None = None


@dataclass(eq=False)
class Gate:
    """max(paths), or a `definition` of `arguments`. It must lie within `low` and `high`."""

    index: int
    var: int
    paths: list[Sum] = field(default_factory=list)
    definition: net.Definition | None = None
    arguments: list["Gate"] = field(default_factory=list)
    low: int | None = None
    high: int | None = None
    polarity: int = 0

    @property
    def constant(self) -> int | None:
        return (
            None
            if self.definition or any(p.terms for p in self.paths)
            else max(p.constant for p in self.paths)
        )


class ExpressionGraph:
    """`gates` is in order, inputs first. `objectives` are minimised, and lie within `ranges`."""

    def __init__(
        self, cone: Cone, store: Store, objectives: Sequence[int], maximize: bool = False
    ) -> None:
        self._store = store
        self.leaves: dict[int, Leaf] = {}
        self.bounds: dict[int, tuple[int, int]] = {}
        """Bounds from the leaves alone. The store's also reflect the checks still to be made."""
        self.gates: list[Gate] = []
        self.gate_of: dict[int, Gate] = {}
        self._paths: dict[int, list[Sum]] = {}
        for var in (*cone.constants, *cone.intervals):
            self._add_leaf(var, Leaf(var))
        for definition in cone.definitions:
            self._add(definition)
        self.ranges = [store.bounds(var) for var in objectives]
        if maximize:
            self.ranges = [(-high, -low) for low, high in self.ranges]
            objectives = list(map(self._negated, objectives))
        self.objectives = list(map(self._gate, objectives))
        self._spread_polarities()

    @property
    def checks(self) -> list[Gate]:
        """The gates that can reject a solution of the tables."""
        return [
            gate
            for gate in self.gates
            if gate.low is not None
            or gate.high is not None
            or isinstance(gate.definition, net.StepFunction)
        ]

    def _add_leaf(self, atom: int, leaf: Leaf) -> None:
        self.leaves[atom] = leaf
        self._settle(atom, self._store.bounds(atom), [Sum(0, {atom: 1})])

    def _settle(self, var: int, bounds: tuple[int, int], paths: list[Sum]) -> None:
        self.bounds[var] = bounds
        self._paths[var] = [Sum(bounds[0], {})] if bounds[0] == bounds[1] else paths

    def _add(self, definition: net.Definition) -> None:
        var, inputs = definition.result, definition.inputs
        if isinstance(definition, net.Element):
            self._add_leaf(var, Leaf(inputs[0], definition.values))
            return
        ranges = [self.bounds[each] for each in inputs]
        match definition:
            case net.Linear(weights=weights, constant=constant):
                ends = [
                    (w * a, w * b) if w > 0 else (w * b, w * a)
                    for w, (a, b) in zip(weights, ranges, strict=True)
                ]
                low, high = (constant + sum(side) for side in zip(*ends, strict=True))
                self._settle(var, (low, high), self._linear(definition))
            case net.Maximum():
                low, high = map(max, zip(*ranges, strict=True))
                self._settle(var, (low, high), self._maximum(inputs, low))
            case net.StepFunction():
                self._band(definition)
            case net.Select() if ranges[0][0] == ranges[0][1]:
                taken = inputs[1] if ranges[0][0] else inputs[2]
                self._settle(var, self.bounds[taken], self._paths[taken])
            case net.Select():
                self._function(definition, [*ranges[1], *ranges[2]])
            case net.Ratio():
                self._function(definition, [a * b // c for a, b, c in product(*ranges)])
            case _:
                raise DeclinedError("it does not take fractional powers", "use branch-and-bound")

    def _linear(self, definition: net.Linear) -> list[Sum]:
        sums = [Sum(definition.constant, {})]
        for var, weight in zip(definition.inputs, definition.weights, strict=True):
            paths = self._paths[var]
            if len(paths) > 1 and (weight < 0 or len(paths) * len(sums) > _MAX_PATHS):
                paths = self._as_atom(var)
            if len(paths) > 1:
                sums = [Sum(each.constant, dict(each.terms)) for each in sums for _ in paths]
            sums = [_added(each, paths[i % len(paths)], weight) for i, each in enumerate(sums)]
        return sums

    def _negated(self, var: int) -> int:
        """A stand-in, numbered below zero, for minus the variable."""
        self._add(net.Linear(~var, (var,), (-1,), 0))
        return ~var

    def _maximum(self, inputs: Sequence[int], floor: int) -> list[Sum]:
        leader = next(var for var in inputs if self.bounds[var][0] == floor)
        contenders = [var for var in inputs if var == leader or self.bounds[var][1] > floor]
        crowded = sum(len(self._paths[var]) for var in contenders) > _MAX_PATHS
        paths: list[Sum] = []
        for var in contenders:
            paths += self._as_atom(var) if crowded and self._paths[var][1:] else self._paths[var]
        return paths if len(paths) > _MAX_PATHS else self._longest(paths)

    def _longest(self, paths: list[Sum]) -> list[Sum]:
        """Drop each path that another is always at least as long as."""
        kept: list[Sum] = []
        for path in paths:
            if not any(self._covers(other, path) for other in kept):
                kept = [other for other in kept if not self._covers(path, other)] + [path]
        return kept

    def _covers(self, longer: Sum, shorter: Sum) -> bool:
        lead = _added(Sum(longer.constant, dict(longer.terms)), shorter, -1)
        return lead.constant + sum(self.term_bounds(*term)[0] for term in lead.terms.items()) >= 0

    def term_bounds(self, atom: int, weight: int) -> tuple[int, int]:
        low, high = self.bounds[atom]
        return (weight * low, weight * high) if weight > 0 else (weight * high, weight * low)

    def _as_atom(self, var: int) -> list[Sum]:
        self._gate(var)
        return [Sum(0, {var: 1})]

    def _gate(self, var: int) -> Gate:
        if var not in self.gate_of:
            for constant, terms in self._paths[var]:
                sizes = (max(map(abs, self.term_bounds(*term))) for term in terms.items())
                if abs(constant) + sum(sizes) > 2 * net.LIMIT:
                    raise DeclinedError("its sums would overflow", "use branch-and-bound")
            self.gate_of[var] = self._new_gate(var, paths=self._paths[var])
        return self.gate_of[var]

    def _new_gate(self, var: int, **parts: Any) -> Gate:
        self.gates.append(Gate(len(self.gates), var, **parts))
        return self.gates[-1]

    def _function(self, definition: net.Definition, extremes: list[int]) -> None:
        var = definition.result
        self._settle(var, (min(extremes), max(extremes)), [Sum(0, {var: 1})])
        if min(extremes) < max(extremes):
            arguments = list(map(self._gate, definition.inputs))
            self.gate_of[var] = self._new_gate(var, definition=definition, arguments=arguments)

    def _band(self, band: net.StepFunction) -> None:
        """A band whose label is known to be one stretch is a pair of bounds."""
        (argument,), result = band.inputs, band.result
        low, high = self.bounds[argument]
        allowed = band.stretches(self._store.values(result))
        stretches = [(first, last) for first, last in allowed if first <= high and last >= low]
        if len(stretches) == 1:
            self._restrict(argument, *stretches[0])
            return
        self._add_leaf(result, Leaf(result))
        arguments = [self._gate(argument), self._gate(result)]
        self._new_gate(result, definition=band, arguments=arguments).polarity = EXACT

    def _restrict(self, var: int, low: int, high: int) -> None:
        least, most = self.bounds[var]
        if low > least:
            gate = self._gate(var)
            gate.low = low if gate.low is None else max(low, gate.low)
        if high < most:
            gate = self._gate(var)
            gate.high = high if gate.high is None else min(high, gate.high)

    def _spread_polarities(self) -> None:
        for gate in self.objectives:
            gate.polarity |= LOW
        for gate in reversed(self.gates):
            gate.polarity |= (gate.high is not None) * LOW | (gate.low is not None) * HIGH
            for argument, direction in self._influences(gate):
                argument.polarity |= through(gate.polarity, direction)
        self.gates = [gate for gate in self.gates if gate.polarity]

    def _influences(self, gate: Gate) -> list[tuple[Gate, int]]:
        """The gates that this one reads, and whether it rises (1) or falls (-1) with each."""
        if gate.definition is None:
            terms = (term for path in gate.paths for term in path.terms.items())
            return [
                (self.gate_of[atom], weight) for atom, weight in terms if atom not in self.leaves
            ]
        directions = [0, 1, 1] if isinstance(gate.definition, net.Select) else [0, 0]
        if isinstance(gate.definition, net.Ratio):
            directions = ratio_slopes(*(self.bounds[var] for var in gate.definition.inputs[:2]))
        return list(zip(gate.arguments, directions, strict=True))


def _added(total: Sum, other: Sum, weight: int) -> Sum:
    """total + weight * other. It takes over the terms of `total`."""
    for atom, its_weight in other.terms.items():
        if combined := total.terms.pop(atom, 0) + weight * its_weight:
            total.terms[atom] = combined
    return Sum(total.constant + weight * other.constant, total.terms)
