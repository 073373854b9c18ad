"""Lower bounds on weighted sums of the objectives, as a price on each leaf.

A maximum is at least any mean of its paths. The means are tuned by exponentiated gradient: a
path's share grows with the lengths that it has had in the solutions seen so far.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import INFINITY, exp, fabs, log, sqrt
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64
from cython.cimports.variantry.solver.kernel.trees.leaf_costs import Path

Terms = tuple[int, Sequence[int], Sequence[int]]
"""A path: its constant, its atoms and their weights."""

RELATIVE_ERROR = cython.declare(f64, 1e-11)
"""A bound is lowered by this share of its terms' magnitude: many times a double's rounding."""
MOST_COUNTED_STEPS = cython.declare(i32, 400)
"""The steps stop shrinking here, so that the shares can follow a changing problem."""


class LeafCosts:
    """In direction k, the sum is at least constants[k] + sum(weights[k][leaf] * leaf).

    The leaves are the first atoms, and the gates the rest. A leaf is a variable, the value at
    which its table starts, and that table. A gate is its paths: a constant, atoms and weights.
    The constants are lowered by `margins`, which covers the errors of floating point.
    """

    if TYPE_CHECKING:
        weights: list[list[float]]
        constants: list[float]
        margins: list[float]

    def __init__(
        self,
        leaves: Sequence[tuple[int, int, Sequence[int]]],
        gates: Sequence[Sequence[Terms]],
        objectives: Sequence[int],
        directions: Sequence[Sequence[float]],
    ) -> None:
        for var, offset, table in leaves:
            self.variables.push_back(var)
            self.offsets.push_back(offset)
            self.tables.push_back(table)
            self.magnitudes.push_back(max(max(table), -min(table)))
        path = cython.declare(Path)
        for paths in gates:
            self.gates.resize(self.gates.size() + 1)
            for constant, atoms, weights in paths:
                path.constant, path.atoms, path.weights = constant, atoms, weights
                self.gates.back().push_back(path)
        self.objectives = objectives
        self.directions = directions
        self.count = len(directions)
        self.levels.resize(len(leaves) + len(gates))
        self.history.resize(self.count)
        self.steps.resize(self.count)
        self.weights.resize(self.count)
        self.constants.resize(self.count)
        self.margins.resize(self.count)
        for direction in range(self.count):
            self.history[direction].resize(len(leaves) + 1)
            self.spread(direction)

    def aim(self, directions: Sequence[Sequence[float]]) -> None:
        """Turn to as many other directions, and keep what was learned about the paths."""
        for direction in range(self.count):
            self.directions[direction] = directions[direction]  # type: ignore[index]
            self.spread(direction)

    def measure(self, gate: i64, unit: f64) -> f64:
        """Put the lengths of a gate's paths in `lengths`, and return the longest."""
        self.lengths.clear()
        longest: f64 = -INFINITY
        for index in range(self.gates[gate].size()):
            path = cython.address(self.gates[gate][index])
            length = unit * path.constant
            for term in range(path.atoms.size()):
                length += path.weights[term] * self.levels[path.atoms[term]]
            self.lengths.push_back(length)
            longest = max(longest, length)
        return longest

    def spread(self, direction: i32) -> None:
        """Share each gate's price among its paths, by a soft maximum of their history."""
        leaves: i64 = self.variables.size()
        unit = self.history[direction][leaves]
        for leaf in range(leaves):
            self.levels[leaf] = self.history[direction][leaf]
        for gate in range(cython.cast(i64, self.gates.size())):
            longest = self.measure(gate, unit)
            total: f64 = 0
            for length in self.lengths:
                total += exp(length - longest)
            self.levels[leaves + gate] = longest + log(total)
        self.weights[direction].assign(self.levels.size(), 0.0)
        weights = self.weights[direction].data()
        for axis in range(self.objectives.size()):
            weights[self.objectives[axis]] += self.directions[direction][axis]
        constant: f64 = 0
        magnitude: f64 = 1
        # Hand the prices down from the objectives: a gate comes after all that it reads.
        for gate in range(cython.cast(i64, self.gates.size()) - 1, -1, -1):
            longest = self.measure(gate, unit)
            total = 0
            for length in self.lengths:
                total += exp(length - longest)
            for index in range(self.gates[gate].size()):
                path = cython.address(self.gates[gate][index])
                price = weights[leaves + gate] * exp(self.lengths[index] - longest) / total
                constant += price * path.constant
                magnitude += fabs(price * path.constant)
                for term in range(path.atoms.size()):
                    weights[path.atoms[term]] += price * path.weights[term]
                    if path.atoms[term] < leaves:
                        largest = self.magnitudes[path.atoms[term]]
                        magnitude += fabs(price * path.weights[term]) * largest
        self.margins[direction] = RELATIVE_ERROR * magnitude
        self.constants[direction] = constant - self.margins[direction]

    def observe(
        self, direction: i32, values: cython.pointer[i64], point: cython.pointer[i64]
    ) -> None:
        """Learn from a solution that is optimal at the present prices, and estimate its point."""
        leaves: i64 = self.variables.size()
        for leaf in range(leaves):
            self.levels[leaf] = self.tables[leaf][values[self.variables[leaf]] - self.offsets[leaf]]
        slack: f64 = 0
        rivals: f64 = 0
        for gate in range(cython.cast(i64, self.gates.size())):
            self.levels[leaves + gate] = self.measure(gate, 1)
            for length in self.lengths:
                slack += self.levels[leaves + gate] - length
            rivals += self.lengths.size() - 1
        for axis in range(self.objectives.size()):
            point[axis] = cython.cast(i64, self.levels[self.objectives[axis]])
        if slack > 0:
            # The step is the inverse of the mean slack, so the lengths' unit does not matter.
            self.steps[direction] = min(self.steps[direction] + 1, MOST_COUNTED_STEPS)
            step = rivals / slack / sqrt(self.steps[direction])
            for leaf in range(leaves):
                self.history[direction][leaf] += step * self.levels[leaf]
            self.history[direction][leaves] += step
            self.spread(direction)
