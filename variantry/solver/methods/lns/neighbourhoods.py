"""`large-neighbourhood`: for models that are too tangled to eliminate.

CFB-EA and belief propagation give a first front. Then, over and over, all but a region is held as
in one of its solutions, and elimination solves the region exactly. Pareto local search tries the
small changes in between.

Many parallel operations make even a narrow region costly. Rounds then take turns: some free only
a window of them, and the others free all but solve weighted sums instead of the whole front.
"""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from operator import mul

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.decomposition import Decomposition
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation, directions_for, spans_of
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.evolution.local_search import LocalSearch
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.leaf_costs import LeafCosts
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.methods.evolutionary.cfb_ea import Evolution
from variantry.solver.methods.lns.guidance import DIRECTIONS, follow_beliefs
from variantry.solver.methods.lns.regions import Regions
from variantry.solver.task import Task

NAME = "large-neighbourhood"

_FIRST_GENERATIONS = 20
_PATIENCE = 30
"""A front is stagnant after this many rounds without gain, or as many as led to its last gain."""
_ROWS_PER_VARIABLE = 15
"""Trees of this size take about as long to solve as to plan."""
_PAIRS_PER_ROW = 50
_BALANCING_ROUNDS = 4


class Improvement:
    def __init__(self, task: Task) -> None:
        self._task = task
        self.rounds = 0
        self._last_improved = 0
        self._random = random.Random(task.settings.seed)
        store, self._cone = task.engine.store, task.problem.cone(task.objectives)
        self._whole = Decomposition(self._cone, self._cone.variables(store), store)
        self._rows = 5000 + _ROWS_PER_VARIABLE * len(self._whole.sizes)
        self._regions = Regions(self._whole, self._random)
        self._region_size = 40.0
        self._window_size = 6.0
        self._graph: ExpressionGraph | None = None
        if task.problem.network.exact:
            with suppress(DeclinedError):
                self._graph = ExpressionGraph(self._cone, store, task.objectives)
        self._rivals = _rivals(self._graph) if self._graph else []
        self._prices: LeafCosts | None = None
        self._groups = _groups(task)
        self._explored: set[tuple[int, ...]] = set()
        # On a large model a few individuals are enough, since the other steps gain far more.
        population = max(8, min(task.settings.population, 6000 // (1 + len(self._whole.sizes))))
        settings = replace(task.settings, generations=None, population=population)
        self.evolution = Evolution(replace(task, settings=settings))

    def start(self) -> None:
        self._evolve(1 + min(_FIRST_GENERATIONS, 500 // (1 + len(self._whole.sizes))))
        if self._graph and self._task.archive and not self._task.budget.expired:
            follow_beliefs(self._task, self._whole, self._graph)

    def run(self, enough: Callable[[], bool]) -> None:
        task, limit = self._task, self._task.settings.generations
        while task.archive and not (task.budget.expired or enough() or self.rounds == limit):
            before = task.archive.improvements
            self._step()
            self.rounds += 1
            # One solution's small changes cost about the square of the model's size.
            if self.rounds % (1 + len(self._groups) ** 2 // 2000) == 0:
                self._search_locally()
            if task.archive.improvements > before:
                self._last_improved = self.rounds
            task.report()

    def stagnant(self) -> bool:
        return self.rounds - self._last_improved > max(_PATIENCE, self._last_improved)

    def _step(self) -> None:
        window = int(self._window_size)
        if self._graph is None or (self._whole.too_long and self.rounds % 2):
            self._evolve(10)
        elif len(self._rivals) <= window:
            self._solve_exactly(self._neighbourhood([]))
        elif self.rounds % 3:
            self._solve_by_prices(self._graph, self._neighbourhood([]))
        else:
            first = max(0, self._random.randrange(-window // 2, len(self._rivals) - window // 2))
            self._solve_exactly(
                self._neighbourhood(self._rivals[:first] + self._rivals[first + window :])
            )

    def _evolve(self, generations: int) -> None:
        last = self.evolution.generation + generations
        self.evolution.run(lambda: self.evolution.generation >= last and bool(self._task.archive))

    def _neighbourhood(self, held: list[int]) -> tuple[Engine, JoinTree] | None:
        """Fix `held`, and all outside a random region, as in a solution of the front."""
        task, engine = self._task, self._task.engine.copy(self._task.budget)
        mark = engine.save()
        if not task.problem.replay(engine, task.archive.solution(self._pick())):
            return None
        held = [*held, *self._whole.too_long, *self._regions.outside(int(self._region_size))]
        values = engine.store.lows(held)
        engine.restore(mark)
        if not (all(map(engine.bound, held, values, values)) and engine.propagate()):
            return None
        parts = Decomposition(self._cone, self._whole.sizes, engine.store, tries=1)
        tree = parts.tree(task.problem, task.budget, min(task.settings.memory, 2000 * self._rows))
        growth = 1.1 if tree and tree.rows < self._rows else 0.85
        self._region_size = max(2, min(len(self._regions), self._region_size * growth))
        return (engine, tree) if tree else None

    def _pick(self) -> int:
        """Any solution, or the best for random weights, which has the latest gains in it."""
        front = self._task.archive.front()
        if self._random.random() < 0.3:
            return self._random.randrange(len(front))
        weights = [self._random.expovariate(span) for span in spans_of(front, self._task.bounds)]
        return min(range(len(front)), key=lambda place: sum(map(mul, weights, front[place])))

    def _solve_exactly(self, neighbourhood: tuple[Engine, JoinTree] | None) -> None:
        if neighbourhood:
            task, store, tree = self._task, neighbourhood[0].store, neighbourhood[1]
            graph = ExpressionGraph(self._cone, store, task.objectives)
            sweep = TreeFront(graph, tree, store, task.archive, task.budget, task.settings.memory)
            finished = sweep.run(effort=_PAIRS_PER_ROW * self._rows)
            self._window_size = max(2, self._window_size + (0.25 if finished else -1))
            self._region_size *= 1 if finished else 0.9

    def _solve_by_prices(
        self, graph: ExpressionGraph, neighbourhood: tuple[Engine, JoinTree] | None
    ) -> None:
        if not neighbourhood:
            return
        task, (engine, tree) = self._task, neighbourhood
        directions = directions_for(graph, task.archive.front(), DIRECTIONS, self._random.random())
        if self._prices is None or len(self._prices.constants) != len(directions):
            self._prices = Relaxation(graph, task.engine.store).prices(directions)
        self._prices.aim(directions)
        marginals = Marginals(tree, self._prices, engine.store)
        for genes in marginals.balance(_BALANCING_ROUNDS, task.budget, task.archive):
            mark = engine.save()
            if task.problem.replay(engine, genes):
                task.archive.add(engine.store)
            engine.restore(mark)

    def _search_locally(self) -> None:
        task = self._task
        places = {point: place for place, point in enumerate(task.archive.front())}
        if waiting := sorted(places.keys() - self._explored):
            point = self._random.choice(waiting)
            self._explored.add(point)
            search = LocalSearch(task.searcher(), task.archive, self._groups)
            search.explore(task.archive.solution(places[point]))


def _rivals(graph: ExpressionGraph) -> list[int]:
    """The variables that decide which path of a maximum is longest, neighbours side by side."""
    paths = [path for gate in graph.gates if gate.paths[1:] for path in gate.paths]
    atoms = {atom for path in paths for atom in path.terms if atom in graph.leaves}
    return list(dict.fromkeys(graph.leaves[atom].var for atom in sorted(atoms)))


def _groups(task: Task) -> list[list[int]]:
    """The open genes that share a small table, and each other open gene alone."""
    network, store = task.problem.network, task.engine.store
    place = {var: place for place, var in enumerate(network.decisions) if store.count(var) > 1}
    scopes = (constraint.scope for constraint in network.constraints if constraint.result is None)
    groups = {tuple(sorted(place[var] for var in scope if var in place)) for scope in scopes}
    groups = {group for group in groups if 0 < len(group) <= 4}
    grouped = {gene for group in groups for gene in group}
    alone = {(gene,) for gene in place.values() if gene not in grouped}
    return [list(group) for group in sorted(groups | alone)]
