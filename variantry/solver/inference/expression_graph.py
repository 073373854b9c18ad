"""A cone's arithmetic in the shape that dynamic programming needs.

Nested sums and maxima are flattened into gates of the form "the longest of a few paths", each
path a sum over leaves. Every gate knows whether lower or higher values of it can only help.

A sum with a maximum in it is multiplied out: a + max(b, c) has the paths a + b and a + c. Where
that is wrong or would give too many paths, the maximum gets a gate of its own, which the sum reads
as one atom. A comparison that must hold becomes a bound on a gate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from variantry.solver.errors import DeclinedError
from variantry.solver.kernel.core.store import Store
from variantry.solver.network import constraints as net
from variantry.solver.network.cone import Cone
from variantry.solver.network.monotonicity import EXACT, HIGH, LOW, ratio_slopes, through

_MAX_PATHS = 32
"""Paths multiply when maxima are added. Beyond this many, a maximum stays a gate of its own."""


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
    """Whether low values, high values or the exact value matter. 0 if nothing reads it."""

    @property
    def constant(self) -> int | None:
        """Its value, if it reads nothing."""
        if self.definition or any(path.terms for path in self.paths):
            return None
        return max(path.constant for path in self.paths)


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
        """Every variable so far, as the longest of these. Only some get a gate."""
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

    def term_bounds(self, atom: int, weight: int) -> tuple[int, int]:
        low, high = self.bounds[atom]
        return (weight * low, weight * high) if weight > 0 else (weight * high, weight * low)

    def _add_leaf(self, atom: int, leaf: Leaf) -> None:
        self.leaves[atom] = leaf
        self._settle(atom, self._store.bounds(atom), [Sum(0, {atom: 1})])

    def _settle(self, var: int, bounds: tuple[int, int], paths: list[Sum]) -> None:
        """Record what a variable is. Equal bounds make it a constant."""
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
                ends = list(map(self.term_bounds, inputs, weights))
                low = constant + sum(least for least, _ in ends)
                high = constant + sum(most for _, most in ends)
                self._settle(var, (low, high), self._linear(definition))
            case net.Maximum():
                low = max(least for least, _ in ranges)
                high = max(most for _, most in ranges)
                self._settle(var, (low, high), self._maximum(inputs, low))
            case net.StepFunction():
                self._step_function(definition)
            case net.Select() if ranges[0][0] == ranges[0][1]:
                # The condition is known.
                taken = inputs[1] if ranges[0][0] else inputs[2]
                self._settle(var, self.bounds[taken], self._paths[taken])
            case net.Select():
                self._function(definition, [*ranges[1], *ranges[2]])
            case net.Ratio():
                corners = [left * right // divisor for left, right, divisor in product(*ranges)]
                self._function(definition, corners)
            case net.RisingFunction():
                raise DeclinedError("it does not take fractional powers", "use branch-and-bound")
            case _:
                raise net.unknown_kind(definition)

    def _linear(self, definition: net.Linear) -> list[Sum]:
        sums = [Sum(definition.constant, {})]
        for var, weight in zip(definition.inputs, definition.weights, strict=True):
            paths = self._paths[var]
            # Minus a maximum is a minimum, which no list of paths can stand for.
            if len(paths) > 1 and (weight < 0 or len(paths) * len(sums) > _MAX_PATHS):
                paths = self._as_atom(var)
            if len(paths) == 1:
                # With no copy, so that a long sum takes linear time.
                sums = [_added(total, paths[0], weight) for total in sums]
            else:
                sums = [_added(_copy(total), path, weight) for total in sums for path in paths]
        return sums

    def _negated(self, var: int) -> int:
        """A stand-in, numbered below zero, for minus the variable."""
        self._add(net.Linear(~var, (var,), (-1,), 0))
        return ~var

    def _maximum(self, inputs: Sequence[int], floor: int) -> list[Sum]:
        """The leader is always at least `floor`, so only inputs that can exceed that count."""
        leader = next(var for var in inputs if self.bounds[var][0] == floor)
        contenders = [var for var in inputs if var == leader or self.bounds[var][1] > floor]
        crowded = sum(len(self._paths[var]) for var in contenders) > _MAX_PATHS
        paths: list[Sum] = []
        for var in contenders:
            if crowded and len(self._paths[var]) > 1:
                paths += self._as_atom(var)
            else:
                paths += self._paths[var]
        # Comparing each path with each other is too slow for many.
        return paths if len(paths) > _MAX_PATHS else self._longest(paths)

    def _longest(self, paths: list[Sum]) -> list[Sum]:
        """Drop each path that another is always at least as long as."""
        kept: list[Sum] = []
        for path in paths:
            if not any(self._covers(other, path) for other in kept):
                kept = [other for other in kept if not self._covers(path, other)] + [path]
        return kept

    def _covers(self, longer: Sum, shorter: Sum) -> bool:
        lead = _added(_copy(longer), shorter, -1)
        return lead.constant + sum(self.term_bounds(*term)[0] for term in lead.terms.items()) >= 0

    def _as_atom(self, var: int) -> list[Sum]:
        """Give the variable a gate, and return the one path that reads it."""
        self._gate(var)
        return [Sum(0, {var: 1})]

    def _gate(self, var: int) -> Gate:
        """The variable's gate, which is made when it is first asked for."""
        if var not in self.gate_of:
            for constant, terms in self._paths[var]:
                sizes = (max(map(abs, self.term_bounds(*term))) for term in terms.items())
                if abs(constant) + sum(sizes) > 2 * net.LIMIT:
                    raise DeclinedError("its sums would overflow", "use branch-and-bound")
            gate = self.gate_of[var] = self._new_gate(var)
            gate.paths = self._paths[var]
        return self.gate_of[var]

    def _new_gate(
        self, var: int, definition: net.Definition | None = None, arguments: Sequence[Gate] = ()
    ) -> Gate:
        gate = Gate(len(self.gates), var, definition=definition, arguments=list(arguments))
        self.gates.append(gate)
        return gate

    def _function(self, definition: net.Definition, extremes: list[int]) -> None:
        """A definition that is no maximum of sums. Its bounds are among the `extremes`."""
        var = definition.result
        self._settle(var, (min(extremes), max(extremes)), [Sum(0, {var: 1})])
        if min(extremes) < max(extremes):
            arguments = list(map(self._gate, definition.inputs))
            self.gate_of[var] = self._new_gate(var, definition, arguments)

    def _step_function(self, function: net.StepFunction) -> None:
        """If its labels leave one stretch, that is a pair of bounds on the argument.

        Otherwise the label is a variable of the tree, which a gate checks against the argument.
        """
        (argument,), result = function.inputs, function.result
        low, high = self.bounds[argument]
        allowed = function.stretches(self._store.values(result))
        stretches = [(first, last) for first, last in allowed if first <= high and last >= low]
        if len(stretches) == 1:
            first, last = stretches[0]
            self._restrict(argument, first, last)
            return
        self._add_leaf(result, Leaf(result))
        gate = self._new_gate(result, function, [self._gate(argument), self._gate(result)])
        gate.polarity = EXACT

    def _restrict(self, var: int, low: int, high: int) -> None:
        least, most = self.bounds[var]
        if low > least:
            gate = self._gate(var)
            gate.low = low if gate.low is None else max(low, gate.low)
        if high < most:
            gate = self._gate(var)
            gate.high = high if gate.high is None else min(high, gate.high)

    def _spread_polarities(self) -> None:
        """From the objectives and the bounds back to the inputs. Drop the gates that get none."""
        for gate in self.objectives:
            gate.polarity |= LOW
        for gate in reversed(self.gates):
            if gate.high is not None:
                gate.polarity |= LOW
            if gate.low is not None:
                gate.polarity |= HIGH
            for argument, slope in self._influences(gate):
                argument.polarity |= through(gate.polarity, slope)
        self.gates = [gate for gate in self.gates if gate.polarity]

    def _influences(self, gate: Gate) -> list[tuple[Gate, int]]:
        """The gates that this one reads, and its slope in each. A slope of 0 is unknown."""
        if gate.definition is None:
            terms = (term for path in gate.paths for term in path.terms.items())
            return [
                (self.gate_of[atom], weight) for atom, weight in terms if atom not in self.leaves
            ]
        match gate.definition:
            case net.Select():
                slopes = [0, 1, 1]
            case net.Ratio(inputs=(left, right, _)):
                slopes = ratio_slopes(self.bounds[left], self.bounds[right])
            case net.StepFunction():
                slopes = [0, 0]
            case _:
                raise net.unknown_kind(gate.definition)
        return list(zip(gate.arguments, slopes, strict=True))


def _copy(path: Sum) -> Sum:
    return Sum(path.constant, dict(path.terms))


def _added(total: Sum, other: Sum, weight: int) -> Sum:
    """total + weight * other. It takes over the terms of `total`."""
    for atom, its_weight in other.terms.items():
        combined = total.terms.pop(atom, 0) + weight * its_weight
        if combined:
            total.terms[atom] = combined
    return Sum(total.constant + weight * other.constant, total.terms)
