"""Simulated annealing on a circuit (Kirkpatrick et al., 1983), for several criteria.

A move is a first step, perhaps a second that lowers a criterion, and repairs of the rules that
those broke. The energy is a weighted sum of the criteria, plus a charge for each that is worse than
at the start, plus a penalty for broken rules. A rule weighs more the longer it stays broken, as in
the breakout method (Morris, 1993). Every solution on the way is offered to an archive, whatever
its energy.

The circuit's trail always leads back to the walk's last solution, if it has had one.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libc.math import fabs, log
from cython.cimports.libc.math import pow as float_power
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.budget import Budget, now
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32, i64, is_due, uniform
from cython.cimports.variantry.solver.kernel.evolution.circuit import Circuit
from cython.cimports.variantry.solver.kernel.evolution.moves import Moves
from cython.cimports.variantry.solver.kernel.evolution.recipes import LOWER, SWAP, Recipe, Recipes
from cython.cimports.variantry.solver.kernel.pareto.archive import Archive, at_most

REPAIR_FIRST = cython.declare(f64, 0.5)
"""While a rule is broken, this share of the moves start by mending one."""
WORK_PER_MOVE = cython.declare(i64, 10)
"""A move's work is the cells that it writes, and this much for choosing and judging it."""
MOVES_PER_REVIEW = cython.declare(i64, 512)
"""Enough for each recipe to have had some tries."""

MOVES_PER_PERIOD = cython.declare(i64, 32)
"""The clock, the temperature and the penalties are looked at once in so many moves."""
FIRST_WEIGHT = cython.declare(i64, 8)
"""A rule's weight at the start. It gains 1 in each period that ends with the rule broken."""
FIRST_STRICTNESS = cython.declare(f64, 0.01)
"""Energy for each unit of penalty: a broken rule starts at about one typical change."""
TIGHTENING = cython.declare(f64, 1.015)
LOOSENING = cython.declare(f64, 0.975)
"""Strictness is scaled by these after a period, so that about one in three ends on a solution.

Where limits are tight, the short way from one solution to another leads through broken rules.
"""
LEAST_STRICTNESS = cython.declare(f64, 1e-6)
MOST_STRICTNESS = cython.declare(f64, 1e3)
"""Between these, it can come back within about a thousand periods."""
MOST_MOVES_ASTRAY = cython.declare(i64, 2000)
"""A walk that has had no solution for so long goes back to its last."""


class Annealer:
    """Looks for points that the archive `known` does not cover.

    `maxima` has, for each objective, the maxima that it adds up, with their factors.
    """

    if TYPE_CHECKING:
        tried: int

    def __init__(
        self, circuit: Circuit, moves: Moves, known: Archive, maxima: Sequence[dict[int, float]]
    ) -> None:
        self.circuit = circuit
        self.moves = moves
        self.known = known
        self.recipes = Recipes()
        self.strictness = FIRST_STRICTNESS
        self.maxima = [list(each) for each in maxima]
        self.factors = [list(each.values()) for each in maxima]
        self.point.resize(known.objectives.size())
        self.origin.resize(known.objectives.size())
        self.genes.resize(known.genes.size())

    def start_from(self, genes: Sequence[int], softness: f64) -> None:
        """`softness` is the share of a stride over which maxima are smoothed."""
        self.circuit.softness = softness
        self.circuit.load(self.known.genes, genes)
        self.circuit.penalty = 0
        for index in range(self.circuit.nodes.size()):
            self.circuit.nodes[index].weight = FIRST_WEIGHT
            self.circuit.penalty += FIRST_WEIGHT * self.circuit.nodes[index].violation
        for axis in range(self.origin.size()):
            self.origin[axis] = self.smooth(axis)
        self.aims.assign(self.origin.size(), 1.0)

    def typical_changes(self, samples: i32, budget: Budget) -> list[float]:
        """For each objective, the mean size of its changes over some moves from the start."""
        sums: vector[f64] = [0.0] * self.origin.size()
        counts: vector[i32] = [0] * self.origin.size()
        for _ in range(samples):
            if budget.spent():
                break
            self.move(self.some_recipe())
            for axis in range(self.origin.size()):
                change: f64 = fabs(self.smooth(axis) - self.origin[axis])
                sums[axis] += change
                counts[axis] += change > 0
            self.circuit.undo(0)
        return [
            sums[axis] / counts[axis]
            if counts[axis]
            else self.circuit.strides[self.known.objectives[axis]]
            for axis in range(self.origin.size())
        ]

    def run(
        self,
        weights: Sequence[float],
        excess_weights: Sequence[float],
        aims: Sequence[float],
        temperatures: tuple[float, float],
        length: i64,
        budget: Budget,
    ) -> Archive:
        """Cool over `length` moves, or over the budget if that is shorter. Give the new points.

        `aims` says how often a step tries to lower each objective.
        """
        self.weights, self.excess_weights, self.aims = weights, excess_weights, aims
        self.found = Archive(self.known.genes, self.known.objectives)
        hot: f64 = temperatures[0]
        cold: f64 = temperatures[1]
        seconds: f64 = budget.remaining
        with cython.nogil:
            self.walk(length, hot, cold, seconds, budget)
        return self.found

    def smooth(self, axis: i32) -> f64:
        """An objective, with its maxima smoothed."""
        value: f64 = self.circuit.values[self.known.objectives[axis]]
        for place in range(self.maxima[axis].size()):
            value += self.factors[axis][place] * self.circuit.surplus(self.maxima[axis][place])
        return value

    def energy(self) -> f64:
        total: f64 = self.strictness * self.circuit.penalty
        for axis in range(self.origin.size()):
            change: f64 = self.smooth(axis) - self.origin[axis]
            total += self.weights[axis] * change + self.excess_weights[axis] * max(change, 0.0)
        return total

    def some_objective(self) -> i32:
        total: f64 = 0
        chosen: i32 = 0
        for axis in range(self.aims.size()):
            total += self.aims[axis]
            if self.moves.chance(self.aims[axis] / total):
                chosen = axis
        return self.known.objectives[chosen]

    def some_recipe(self) -> cython.pointer[Recipe]:
        return self.recipes.choose(uniform(cython.address(self.moves.random)))

    def move(self, recipe: cython.pointer[Recipe]) -> bool:
        """Make a random move, and say whether anything changed."""
        violated = cython.address(self.circuit.violated)
        broken_before = violated.size()
        has_objectives: cython.bint = not self.aims.empty()
        self.moves.begin()
        moved: cython.bint
        if broken_before and self.moves.chance(REPAIR_FIRST):
            moved = self.moves.repair(violated[0][self.moves.pick(broken_before)])
            broken_before -= 1
        elif recipe.first == LOWER and has_objectives:
            moved = self.moves.lower(self.some_objective())
        elif recipe.first == SWAP:
            moved = self.moves.swap()
        else:
            moved = self.moves.change()
        if not moved:
            return False
        if recipe.lowers_next and has_objectives:
            self.moves.lower(self.some_objective())
        for _ in range(recipe.repairs):
            # The newly broken rules are at the end of the list.
            if violated.size() <= broken_before or not self.moves.repair(violated.back()):
                break
        return True

    def walk(self, length: i64, hot: f64, cold: f64, seconds: f64, budget: Budget) -> None:
        started: f64 = now()
        temperature: f64 = hot
        energy: f64 = self.energy()
        last_solved: i64 = -1
        for step in range(length):
            if self.circuit.violated.empty():
                if last_solved < 0:
                    self.record()
                last_solved = step
            if last_solved in (-1, step):
                self.circuit.trail.clear()
            if is_due(step, MOVES_PER_PERIOD):
                if budget.spent():
                    break
                progress: f64 = max(cython.cast(f64, step) / length, (now() - started) / seconds)
                temperature = hot * float_power(cold / hot, progress)
                self.adapt_penalties()
                if last_solved >= 0 and step - last_solved > MOST_MOVES_ASTRAY:
                    self.circuit.undo(0)
                energy = self.energy()
            self.tried += 1
            if is_due(self.tried, MOVES_PER_REVIEW):
                self.recipes.review()
            mark: i64 = self.circuit.trail.size()
            recipe = self.some_recipe()
            moved = self.move(recipe)
            recipe.work += WORK_PER_MOVE + self.circuit.trail.size() - mark
            if not moved:
                continue
            if self.circuit.violated.empty():
                self.record()
            after: f64 = self.energy()
            if after - energy <= -temperature * log(uniform(cython.address(self.moves.random))):
                # Breaking a rule and mending it again changes the energy, but leads nowhere.
                if last_solved < 0 or (last_solved == step and self.circuit.violated.empty()):
                    recipe.reward += fabs(after - energy)
                energy = after
            else:
                self.circuit.undo(mark)

    def adapt_penalties(self) -> None:
        if self.circuit.violated.empty():
            self.strictness = max(LEAST_STRICTNESS, self.strictness * LOOSENING)
            return
        self.strictness = min(MOST_STRICTNESS, self.strictness * TIGHTENING)
        for index in self.circuit.violated:
            node = cython.address(self.circuit.nodes[index])
            node.weight += 1
            self.circuit.penalty += node.violation

    def record(self) -> None:
        """Keep the present solution, unless a point that is known or found covers it."""
        count: i32 = self.point.size()
        for axis in range(count):
            self.point[axis] = self.circuit.values[self.known.objectives[axis]]
        # Neighbours are mostly covered by the same point, so the search starts at the last one.
        size: i64 = self.known.solutions.size()
        for _ in range(size):
            if self.cover >= size:
                self.cover = 0
            if at_most(self.known.points.data() + self.cover * count, self.point.data(), count):
                return
            self.cover += 1
        if not self.found.covers(self.point.data()):
            for place in range(self.genes.size()):
                self.genes[place] = self.circuit.values[self.known.genes[place]]
            self.found.insert(self.point.data(), self.genes.data())
