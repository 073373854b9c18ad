"""`large-neighbourhood`: for models that are too tangled to eliminate.

CFB-EA and belief propagation give a first front. Then, over and over, all but a region is held as
in one of its solutions, and elimination solves the region exactly. Pareto local search tries the
small changes in between, and annealing takes turns with both.

Many parallel operations make even a narrow region costly. Rounds then take turns: some free only
a window of them, and the others free all but solve weighted sums instead of the whole front.

Regions and windows grow while they are solved easily, and shrink when they are not. The scheme is
large neighbourhood search (Shaw, 1998).
"""

import random
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from operator import mul
from typing import NamedTuple

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.decomposition import Decomposition
from variantry.solver.inference.directions import directions_for, spans_of
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.inference.relaxation import Relaxation
from variantry.solver.inference.tree_front import TreeFront
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.evolution.local_search import LocalSearch
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.leaf_costs import LeafCosts
from variantry.solver.kernel.trees.marginals import Marginals
from variantry.solver.methods.evolutionary.cfb_ea import Evolution
from variantry.solver.methods.lns.guidance import DIRECTIONS, follow_beliefs
from variantry.solver.methods.lns.regions import Regions
from variantry.solver.methods.lns.turns import AnnealingTurns
from variantry.solver.task import Task

NAME = "large-neighbourhood"

_PATIENCE = 30
"""A front is stagnant after this many rounds without gain, or as many as led to its last gain."""

_POPULATION_GENES = 6000
_LEAST_POPULATION = 8
"""On a large model a few individuals are enough, since the other steps gain far more. So the
population has only about `_POPULATION_GENES` genes in all, but at least this many individuals."""
_FIRST_GENERATIONS = 20
_FIRST_GENES = 500
"""For the same reason, the first generations times the variables stay below this."""
_GENERATIONS_PER_ROUND = 10
"""For a round that evolves, because elimination cannot change every variable."""

_BASE_ROWS = 5000
_ROWS_PER_VARIABLE = 15
"""Trees of this size take about as long to solve as to build."""
_BYTES_PER_ROW = 2000
"""For each row aimed at. It is generous, and only stops a tree that is far too large."""
_PAIRS_PER_ROW = 50
"""The effort after which a region's elimination gives up, so that no round takes long."""
_BALANCING_ROUNDS = 4
"""Few are enough, since the leaves' costs are kept from one round to the next."""

_FIRST_REGION = 40.0
_FIRST_WINDOW = 6.0
_LEAST_SIZE = 2
"""The sizes, in variables, at which a region and a window start, and below which neither goes."""
_REGION_GROWTH = 1.1
_REGION_SHRINKAGE = 0.85
"""A region's size is scaled by these, to keep its tree near the rows aimed at."""
_UNFINISHED_SHRINKAGE = 0.9
"""It is also scaled by this where the tree was built, but elimination gave up."""
_WINDOW_GROWTH = 0.25
"""A window grows by this on success and shrinks by 1 on failure, so four in five succeed."""
_WINDOW_PERIOD = 3
"""One round in so many frees a window. The others solve weighted sums."""

_UNIFORM_PICKS = 0.3
"""How often a round starts from any solution. No weights favour one in a dent of the front."""
_LOCAL_SEARCH_PAIRS = 2000
"""One solution's small changes cost about the square of the number of groups. For each time that
is this much, they are tried one round less often."""
_LARGEST_GROUP = 4
"""Local search tries a group's values together, which grows exponentially with its genes."""


class _Neighbourhood(NamedTuple):
    """The engine has all but a region fixed. The tree is that region's."""

    engine: Engine
    tree: JoinTree


class Improvement:
    """Improves the task's archive. Call `start` once, and then `run` as often as wanted."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self.rounds = 0
        self._last_improved = 0
        self._random = random.Random(task.settings.seed)
        store = task.engine.store
        self._cone = task.problem.cone(task.objectives)
        self._whole = Decomposition(self._cone, self._cone.variables(store), store)
        self._target_rows = _BASE_ROWS + _ROWS_PER_VARIABLE * len(self._whole.sizes)
        self._regions = Regions(self._whole, self._random)
        self._region_size = _FIRST_REGION
        self._window_size = _FIRST_WINDOW
        self._graph: ExpressionGraph | None = None
        """None where elimination does not take the model. Every round then evolves."""
        if task.problem.network.exact:
            with suppress(DeclinedError):
                self._graph = ExpressionGraph(self._cone, store, task.objectives)
        self._rivals = _rivals(self._graph) if self._graph else []
        self._costs: LeafCosts | None = None
        self._groups = _groups(task)
        self._local_search_period = 1 + len(self._groups) ** 2 // _LOCAL_SEARCH_PAIRS
        self._explored: set[tuple[int, ...]] = set()
        affordable = _POPULATION_GENES // (1 + len(self._whole.sizes))
        population = max(_LEAST_POPULATION, min(task.settings.population, affordable))
        settings = replace(task.settings, generations=None, population=population)
        self.evolution = Evolution(replace(task, settings=settings))
        self._turns = AnnealingTurns(task)

    def start(self) -> None:
        """Find a first front."""
        if self._cone.has_arithmetic_rules:
            # Breeding filters after every gene, which is slow where long sums are limited.
            self._turns.lead()
        affordable = _FIRST_GENES // (1 + len(self._whole.sizes))
        self._evolve(1 + min(_FIRST_GENERATIONS, affordable))
        if self._graph and self._task.archive and not self._task.budget.expired:
            follow_beliefs(self._task, self._whole, self._graph)

    def run(self, enough: Callable[[], bool]) -> None:
        task = self._task
        while self.may_go_on and not enough():
            before = task.archive.improvements
            self._turns.follow(self._round)
            if task.archive.improvements > before:
                self._last_improved = self.rounds
            task.report()

    def run_until_gain(self) -> None:
        last = self._last_improved
        self.run(lambda: self._last_improved > last)

    @property
    def may_go_on(self) -> bool:
        """Whether there is a solution to improve, and time and rounds are left."""
        task = self._task
        has_rounds = self.rounds != task.settings.generations
        return bool(task.archive) and has_rounds and not task.budget.expired

    def stagnant(self) -> bool:
        return self.rounds - self._last_improved > max(_PATIENCE, self._last_improved)

    def _round(self) -> None:
        self._step()
        self.rounds += 1
        if self.rounds % self._local_search_period == 0:
            self._search_locally()

    def _step(self) -> None:
        window = int(self._window_size)
        # A long interval is held in every region, so only evolution can change it.
        if self._graph is None or (self._whole.too_long and self.rounds % 2 == 1):
            self._evolve(_GENERATIONS_PER_ROUND)
        elif len(self._rivals) <= window:
            self._solve_exactly(held=[])
        elif self.rounds % _WINDOW_PERIOD == 0:
            # A window may hang over either end, so that the outer rivals get their turns too.
            first = max(0, self._random.randrange(-window // 2, len(self._rivals) - window // 2))
            self._solve_exactly(held=self._rivals[:first] + self._rivals[first + window :])
        else:
            self._solve_weighted_sums(self._graph)

    def _evolve(self, generations: int) -> None:
        """For that many generations, and on until there is a solution."""
        last = self.evolution.generation + generations
        self.evolution.run(lambda: self.evolution.generation >= last and bool(self._task.archive))

    def _neighbourhood(self, held: list[int]) -> _Neighbourhood | None:
        """Fix `held`, and all outside a random region, as in a solution of the front."""
        task = self._task
        engine = task.engine.copy(task.budget)
        mark = engine.save()
        if not task.problem.replay(engine, task.archive.solution(self._pick())):
            return None
        held = [*held, *self._whole.too_long, *self._regions.outside(int(self._region_size))]
        values = engine.store.lows(held)
        engine.restore(mark)
        if not (all(map(engine.bound, held, values, values)) and engine.propagate()):
            return None
        region = Decomposition(self._cone, self._whole.sizes, engine.store, tries=1)
        memory = min(task.settings.memory, _BYTES_PER_ROW * self._target_rows)
        tree = region.tree(task.problem, task.budget, memory)
        factor = _REGION_GROWTH if tree and tree.rows < self._target_rows else _REGION_SHRINKAGE
        self._region_size = max(_LEAST_SIZE, min(len(self._regions), self._region_size * factor))
        return _Neighbourhood(engine, tree) if tree else None

    def _pick(self) -> int:
        """Any solution, or the best for random weights, which has the latest gains in it."""
        front = self._task.archive.front()
        if self._random.random() < _UNIFORM_PICKS:
            return self._random.randrange(len(front))
        weights = [self._random.expovariate(span) for span in spans_of(front, self._task.bounds)]
        return min(range(len(front)), key=lambda place: sum(map(mul, weights, front[place])))

    def _solve_exactly(self, held: list[int]) -> None:
        """Add a neighbourhood's whole front."""
        neighbourhood = self._neighbourhood(held)
        if neighbourhood is None:
            return
        task, store, tree = self._task, neighbourhood.engine.store, neighbourhood.tree
        graph = ExpressionGraph(self._cone, store, task.objectives)
        front = TreeFront(graph, tree, store, task.archive, task.budget, task.settings.memory)
        if front.run(effort=_PAIRS_PER_ROW * self._target_rows):
            self._window_size += _WINDOW_GROWTH
        else:
            self._window_size = max(_LEAST_SIZE, self._window_size - 1)
            self._region_size *= _UNFINISHED_SHRINKAGE

    def _solve_weighted_sums(self, graph: ExpressionGraph) -> None:
        """Add a neighbourhood's best solutions in a few directions."""
        neighbourhood = self._neighbourhood(held=[])
        if neighbourhood is None:
            return
        task, engine = self._task, neighbourhood.engine
        shift = self._random.random()
        directions = directions_for(graph, task.archive.front(), DIRECTIONS, shift)
        if self._costs is None or len(self._costs.constants) != len(directions):
            self._costs = Relaxation(graph, task.engine.store).leaf_costs(directions)
        self._costs.aim(directions)
        marginals = Marginals(neighbourhood.tree, self._costs, engine.store)
        for genes in marginals.balance(_BALANCING_ROUNDS, task.budget, task.archive):
            mark = engine.save()
            if task.problem.replay(engine, genes):
                task.archive.add(engine.store)
            engine.restore(mark)

    def _search_locally(self) -> None:
        """Try the small changes to one point of the front that has not had them yet."""
        task = self._task
        places = {point: place for place, point in enumerate(task.archive.front())}
        waiting = sorted(places.keys() - self._explored)
        if waiting:
            point = self._random.choice(waiting)
            self._explored.add(point)
            search = LocalSearch(task.searcher(), task.archive, self._groups)
            search.explore(task.archive.solution(places[point]))


def _rivals(graph: ExpressionGraph) -> list[int]:
    """The variables that decide which path of a maximum is longest, neighbours side by side."""
    paths = [path for gate in graph.gates if len(gate.paths) > 1 for path in gate.paths]
    atoms = {atom for path in paths for atom in path.terms if atom in graph.leaves}
    return list(dict.fromkeys(graph.leaves[atom].var for atom in sorted(atoms)))


def _groups(task: Task) -> list[list[int]]:
    """The open genes that share a small table, and each other open gene alone."""
    network, store = task.problem.network, task.engine.store
    place = {var: place for place, var in enumerate(network.decisions) if store.count(var) > 1}
    scopes = (constraint.scope for constraint in network.constraints if constraint.result is None)
    groups = {tuple(sorted(place[var] for var in scope if var in place)) for scope in scopes}
    groups = {group for group in groups if 0 < len(group) <= _LARGEST_GROUP}
    grouped = {gene for group in groups for gene in group}
    alone = {(gene,) for gene in place.values() if gene not in grouped}
    return [list(group) for group in sorted(groups | alone)]
