"""The operators of CFB-EA (Pitiot et al., 2013, section 4.3).

Each filters after every gene that it decides and backtracks a limited number of times, so every
individual that comes out is feasible.
"""

from collections.abc import Container, Sequence
from typing import TYPE_CHECKING

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Engine, Heritage
from cython.cimports.variantry.solver.kernel.core.primitives import (
    below,
    f64,
    i32,
    i64,
    mix,
    u64,
    uniform,
)
from cython.cimports.variantry.solver.kernel.core.propagator import Propagator
from cython.cimports.variantry.solver.kernel.evolution.population import Population

DRAWS_FOR_ANOTHER_VALUE = cython.declare(i32, 8)
"""A draw may repeat the old value or fail. After this many, the gene is taken to have no other."""
RELATED_SHARE = cython.declare(f64, 0.7)
"""The share of mutations that release related genes. The rest can join distant changes."""
DRAWS_PER_RELATED_GENE = cython.declare(i32, 8)
"""A drawn neighbour may be no gene, or released already. This ends the walk where few are left."""


class Breeder:
    """One thread's operators. It counts `attempts`, and how many of them `backtracked`.

    The `planned` genes are left to the completer that the engine has now. It is handed the parents.
    """

    if TYPE_CHECKING:
        individuals: int
        attempts: int
        backtracked: int

    def __init__(
        self,
        engine: Engine,
        genes: Sequence[int],
        planned: Container[int],
        objectives: Sequence[int],
        crossover_probability: float,
        mutation_probability: float,
        backtrack_limit: int,
    ) -> None:
        self.engine = engine
        self.store = engine.store
        self.heritage = Heritage() if engine.completer is None else engine.completer.heritage
        self.root = engine.mark()
        self.genes = genes
        self.chosen = [gene for gene, var in enumerate(genes) if var not in planned]
        self.objectives = objectives
        self.crossover_probability = crossover_probability
        self.mutation_probability = mutation_probability
        self.backtrack_limit = backtrack_limit
        self.place_of.resize(engine.store.bits_at.size(), -1)
        self.child.resize(len(genes))
        self.marks.resize(len(genes))
        self.crossed.resize(len(genes))
        self.switched.resize(len(genes))

    def breed(
        self, parents: Population, children: Population, first: i32, stride: i32, seed: u64
    ) -> None:
        """Fill every `stride`-th place from `first`. With no parents, initialise them."""
        with cython.nogil:
            place: u64 = first
            while place < children.alive.size() and not self.engine.budget.spent():
                # A place has its own random numbers, so it does not matter which thread fills it.
                self.random = mix(mix(seed) + place)
                self.backtracks = 0
                if self.make(parents) and self.engine.complete():
                    self.individuals += 1
                    children.alive[place] = True
                    for gene in range(self.genes.size()):
                        children.genes_of(place)[gene] = self.store.low(self.genes[gene])
                    for axis in range(self.objectives.size()):
                        children.point_of(place)[axis] = self.store.low(self.objectives[axis])
                if self.backtracks > 0:
                    self.backtracked += 1
                self.store.backtrack(self.root)
                place += stride

    def graft(
        self, pattern: vector[i64], kept: vector[i32], changed: vector[i32], seed: u64
    ) -> bool:
        """Leave a solution in the store, as like the pattern as filtering allows.

        The genes `kept` go first. Those that are `changed` come next, each with another value
        than the pattern's if it can have one. A pattern value of -1 is chosen at random.
        """
        self.store.backtrack(self.root)
        self.random, self.backtracks, self.child = mix(seed), 0, pattern
        self.heritage.seed = mix(self.random)
        self.attempts += 1
        with cython.nogil:
            self.follow(cython.address(kept), pattern.data())
            for gene in changed:
                self.avoid(gene, pattern[gene])
            self.follow(cython.address(self.chosen), pattern.data())
            # What is fixed so far must be in `order`, for backtracking to replay it.
            self.order.clear()
            for gene in self.chosen:
                if self.store.fixed(self.genes[gene]):
                    self.child[gene] = self.store.low(self.genes[gene])
                    self.order.push_back(gene)
            done: i32 = self.order.size()
            for gene in self.chosen:
                if not self.store.fixed(self.genes[gene]):
                    self.order.push_back(gene)
            self.shuffle(done)
            made: cython.bint = self.instantiate(done, False)
        if self.backtracks > 0:
            self.backtracked += 1
        return bool(made)

    def follow(self, genes: cython.pointer[vector[i32]], pattern: cython.pointer[i64]) -> None:
        """All values at once, which mostly works, or else one by one."""
        mark = self.engine.mark()
        for gene in genes[0]:
            if self.store.contains(self.genes[gene], pattern[gene]):
                self.store.set_bounds(self.genes[gene], pattern[gene], pattern[gene])
        if not self.engine.fix_point():
            self.store.backtrack(mark)
            for gene in genes[0]:
                self.prefer(gene, pattern[gene])

    def prefer(self, gene: i32, value: i64) -> None:
        """Give the gene this value, if filtering allows it."""
        var, mark = self.genes[gene], self.engine.mark()
        if self.store.fixed(var) or value < 0:
            return
        if not self.engine.assign(var, value):
            self.store.backtrack(mark)

    def avoid(self, gene: i32, value: i64) -> None:
        """Give the gene another value, if one is soon found."""
        var, mark = self.genes[gene], self.engine.mark()
        if self.store.fixed(var) or value < 0:
            return
        for _ in range(DRAWS_FOR_ANOTHER_VALUE):
            other = self.random_value(gene, True)
            if other != value and self.engine.assign(var, other):
                return
            self.store.backtrack(mark)

    def make(self, parents: Population) -> bool:
        """Leave a new individual in the store."""
        random = cython.address(self.random)
        self.heritage.mother = self.heritage.father = cython.NULL
        self.heritage.seed = mix(self.random)
        if parents.alive.empty():
            self.attempts += 1
            self.order = self.chosen
            self.shuffle(0)
            return self.instantiate(0, False)
        crossing: cython.bint = uniform(random) < self.crossover_probability
        mutating: cython.bint = uniform(random) < self.mutation_probability
        if not (crossing or mutating):
            # The parent is in the archive already, so a copy would add nothing.
            return False
        self.attempts += 1
        parent = self.heritage.mother = self.tournament(parents)
        self.child.assign(parent, parent + self.genes.size())
        if crossing:
            self.heritage.father = self.tournament(parents)
            if not self.cross(parent, self.heritage.father):
                return False
        return not mutating or self.mutate()

    def tournament(self, parents: Population) -> cython.pointer[i64]:
        """The genes of the fitter of two random parents."""
        one = below(cython.address(self.random), parents.alive.size())
        other = below(cython.address(self.random), parents.alive.size())
        return parents.genes_of(one if parents.fitness[one] <= parents.fitness[other] else other)

    def shuffle(self, start: i32) -> None:
        """Shuffle `order` from `start` on."""
        for place in range(cython.cast(i32, self.order.size()) - 1, start, -1):
            other = start + below(cython.address(self.random), place - start + 1)
            self.order[place], self.order[other] = self.order[other], self.order[place]

    def cross(self, first: cython.pointer[i64], second: cython.pointer[i64]) -> bool:
        """Walk a random path down the tree of "from which parent", switching on failure."""
        self.order.clear()
        for gene in self.chosen:
            if first[gene] != second[gene]:
                self.order.push_back(gene)
                chance = uniform(cython.address(self.random))
                self.crossed[gene] = chance < self.crossover_probability
                self.switched[gene] = False
            elif not self.store.set_bounds(self.genes[gene], first[gene], first[gene]):
                return False
        if not self.engine.fix_point():
            return False
        self.shuffle(0)
        depth: i32 = 0
        while depth < cython.cast(i32, self.order.size()):
            current = self.order[depth]
            self.marks[depth] = self.engine.mark()
            self.child[current] = second[current] if self.crossed[current] else first[current]
            offered: cython.bint = self.store.contains(self.genes[current], self.child[current])
            if offered and self.engine.assign(self.genes[current], self.child[current]):
                depth += 1
                continue
            # Taking the other parent's value because filtering removed this one undoes nothing.
            if offered or self.switched[current]:
                self.backtracks += 1
            # Go back to the last gene that has a parent left to try.
            while depth >= 0 and self.switched[self.order[depth]]:
                self.switched[self.order[depth]] = False
                depth -= 1
            if depth < 0 or self.backtracks > self.backtrack_limit:
                return False
            self.store.backtrack(self.marks[depth])
            self.switched[self.order[depth]] = True
            self.crossed[self.order[depth]] ^= 1
        return True

    def mutate(self) -> bool:
        """Release a few random genes, and instantiate them again."""
        self.store.backtrack(self.root)
        self.order.clear()
        for gene in self.chosen:
            if not self.store.fixed(self.genes[gene]):
                self.order.push_back(gene)
        self.shuffle(0)
        # Mostly a handful, and now and then many.
        open_genes: i32 = self.order.size()
        random = cython.address(self.random)
        reach = uniform(random)
        released = 1 + below(random, 2 + cython.cast(i64, reach**3 * open_genes))
        kept: i32 = max(0, open_genes - released)
        if kept and uniform(random) < RELATED_SHARE:
            self.gather_related(kept)
        return self.replay(kept) and self.instantiate(kept, True)

    def gather_related(self, kept: i32) -> None:
        """Release genes that share constraints, since a tight table lets few of them move alone."""
        count: i32 = self.order.size()
        random = cython.address(self.random)
        for place in range(count):
            self.place_of[self.genes[self.order[place]]] = place
        # The genes from `boundary` on are gathered. Each draw may add a neighbour of one of them.
        boundary = count - 1
        for _ in range(DRAWS_PER_RELATED_GENE * (count - kept)):
            var = self.genes[self.order[boundary + below(random, count - boundary)]]
            watchers = cython.address(self.engine.wiring.watchers[var])
            if boundary <= kept or watchers.empty():
                return
            watcher = watchers[0][below(random, watchers.size())]
            propagator = self.engine.wiring.propagators[watcher]
            scope = cython.address(cython.cast(Propagator, propagator).scope)
            other = scope[0][below(random, scope.size())]
            place = self.place_of[other]
            if 0 <= place < boundary:
                boundary -= 1
                self.place_of[self.genes[self.order[boundary]]] = place
                self.place_of[other] = boundary
                self.order[place], self.order[boundary] = self.order[boundary], self.order[place]

    def instantiate(self, done: i32, mutating: cython.bint) -> bool:
        """Give random values to the genes of `order` from `done` on."""
        while done < cython.cast(i32, self.order.size()):
            gene = self.order[done]
            value = self.random_value(gene, mutating)
            mark = self.engine.mark()
            if self.engine.assign(self.genes[gene], value):
                self.child[gene] = value
                done += 1
                continue
            self.backtracks += 1
            if self.backtracks > self.backtrack_limit:
                return False
            self.store.backtrack(mark)
            if self.store.remove(self.genes[gene], value) and self.engine.fix_point():
                continue
            if done == 0:
                return False
            # No value is left for this gene: release a random earlier one, and filter again.
            other = below(cython.address(self.random), done)
            done -= 1
            self.order[other], self.order[done] = self.order[done], self.order[other]
            self.order[done], self.order[done + 1] = self.order[done + 1], self.order[done]
            if not self.replay(done):
                return False
        return True

    def replay(self, count: i32) -> bool:
        """Start from the root, and give the first genes of `order` the child's values."""
        self.store.backtrack(self.root)
        for place in range(count):
            gene = self.order[place]
            if not self.store.set_bounds(self.genes[gene], self.child[gene], self.child[gene]):
                return False
        return self.engine.fix_point()

    def random_value(self, gene: i32, mutating: cython.bint) -> i64:
        var, random = self.genes[gene], cython.address(self.random)
        size = self.store.size(var)
        if not mutating or self.store.finite(var):
            return self.store.nth(var, below(random, size))
        # A wide range is searched at every scale around the present value.
        scales: i32 = 1
        while size >> scales:
            scales += 1
        reach = max(size >> below(random, scales), 1)
        value = self.child[gene] - reach + below(random, 2 * reach + 1)
        return min(max(value, self.store.low(var)), self.store.high(var))
