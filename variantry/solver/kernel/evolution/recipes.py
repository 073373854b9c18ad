"""The ways to put a move together, and how often each is tried.

Which moves pay depends on the model and on the temperature. So each recipe is chosen by how far its
accepted moves have lately carried the energy, either way, for the work that all its moves took.
"""

from itertools import product

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import f64, i32
from cython.cimports.variantry.solver.kernel.evolution.recipes import CHANGE, LOWER, SWAP, Recipe

REPAIRS = (0, 1, 4, 32)
"""The most that a move may make. A part that appears brings many choices, each of them a repair."""
MEMORY = cython.declare(f64, 0.9)
"""A review scales the records by this, so that about the last ten count."""
LEAST_MERIT = cython.declare(f64, 0.02)
"""Beside the best recipe's 1. No recipe is dropped, since its time may yet come."""


class Recipes:
    """A recipe is a first step, perhaps a second that lowers a criterion, and then repairs."""

    def __init__(self) -> None:
        recipe = cython.declare(Recipe)
        recipe.reward, recipe.work = 0, 1
        for first, lowers_next, repairs in product((CHANGE, SWAP, LOWER), (0, 1), REPAIRS):
            recipe.first, recipe.lowers_next, recipe.repairs = first, lowers_next, repairs
            self.recipes.push_back(recipe)
        self.review()

    def choose(self, fraction: f64) -> cython.pointer[Recipe]:
        """The recipe for a random number from 0 to 1."""
        target: f64 = fraction * self.chances.back()
        place: i32 = 0
        while self.chances[place] < target:
            place += 1
        return cython.address(self.recipes[place])

    def review(self) -> None:
        best: f64 = 0
        for place in range(self.recipes.size()):
            best = max(best, self.recipes[place].reward / self.recipes[place].work)
        total: f64 = 0
        self.chances.clear()
        for place in range(self.recipes.size()):
            recipe = cython.address(self.recipes[place])
            merit: f64 = recipe.reward / recipe.work / best if best > 0 else 1.0
            # Squaring keeps the many middling recipes from crowding out the few good ones.
            total += max(LEAST_MERIT, merit * merit)
            self.chances.push_back(total)
            recipe.reward *= MEMORY
            recipe.work = 1 + MEMORY * recipe.work
