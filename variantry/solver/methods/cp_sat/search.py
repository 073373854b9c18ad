"""The front by CP-SAT: ask for the best solution that none so far covers, until there is none.

The kernel replays each answer, so the archive holds only what the network itself accepts.
The model in CP-SAT, the master, may be a relaxation. It never loses a solution that could improve
the front, and each answer adds a constraint that rules that answer out. So the front is proved
once the master has no solution.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import mul

from variantry.solver.errors import OutOfTimeError
from variantry.solver.external.process import start_early
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.methods.cp_sat.model import Boolean, Expression, weighted_sum
from variantry.solver.methods.cp_sat.ordering import Ordering
from variantry.solver.methods.cp_sat.patterns import patterns_of
from variantry.solver.methods.cp_sat.shop import ShopModel
from variantry.solver.methods.cp_sat.shortest import ShortestSchedules
from variantry.solver.methods.cp_sat.simplifying import Simplified
from variantry.solver.methods.cp_sat.solving import Answer, Solution, solve, with_all_strategies
from variantry.solver.methods.cp_sat.spare import without_spare_instances
from variantry.solver.methods.cp_sat.translation import Translation, Values
from variantry.solver.methods.near_ties import NearTies, boundary
from variantry.solver.network.constraints import Variable
from variantry.solver.network.shortcuts import AllDifferent
from variantry.solver.task import Outcome, Task

NAME = "cp-sat"

_LARGEST_GOAL = 2**32
"""Further objectives break the ties of the first only while their joint range is this small."""
_LARGEST_COUNTED = 2**36
"""Each of thousands of patterns may add this much to a sum, and CP-SAT still sees no overflow."""
_MASTER_SHARE = 0.9
"""The rest of the time is kept for the shortest schedule of the last answer."""


def cp_sat(task: Task) -> Outcome:
    return Turns(task).run(math.inf)


class Turns:
    """The method for one task. It keeps the translation and the proved bounds between turns."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._search: _Search | None = None

    def run(self, seconds: float) -> Outcome:
        """A translation that is cut short is all lost, so the seconds count from its end."""
        try:
            self._search = self._search or _Search(self._task)
        except OutOfTimeError:
            return Outcome(NAME, proved=False)
        return self._search.run(self._task.budget.share(seconds))


def _translation(task: Task) -> Translation:
    """With patterns, unless anything is rounded: ruling an answer out then needs every member."""
    start_early("cp_sat")
    network, cone = task.problem.network, task.completers.cone
    floating = task.completers.floating_maxima
    constraints = (*cone.tables, *cone.definitions)
    simplified = Simplified(network, constraints, task.engine.store, task.budget)
    if network.exact and not cone.planned and not cone.scheduled and not any(task.errors):
        patterns = patterns_of(task, simplified)
        if patterns and all(_is_small(network.variables[var]) for var in simplified.scope):
            translation = Translation(simplified, floating, patterns)
            if not translation.approximated and not translation.deferred:
                return translation
    return Translation(simplified, floating)


def _is_small(variable: Variable) -> bool:
    return max(-variable.low, variable.high) <= _LARGEST_COUNTED


class _Search:
    def __init__(self, task: Task) -> None:
        self._task = task = without_spare_instances(task)
        completers, network = task.completers, task.problem.network
        cone = completers.cone
        self._master = master = _translation(task)
        shortcuts = task.problem.compilation.shortcuts
        master.model.is_assignment = any(isinstance(each, AllDifferent) for each in shortcuts)
        self._shop = network.shop if cone.scheduled else None
        self._shop_model: ShopModel | None = None
        self._shortest = ShortestSchedules(task.problem) if completers.shortest_only else None
        self._add_shop()
        self._ordering = Ordering(task, master, self._shop)
        self._ties = NearTies(task)
        self._errors = task.errors or [0] * len(task.objectives)
        guessed = network.downstream(network.guesses)
        self._inexact = [
            var
            for var, error in zip(task.objectives, self._errors, strict=True)
            if not master.number(var).is_exact or error or var in guessed
        ]
        """The objectives that the network or the master rounds, or that a guess may flatter."""
        rough = network.downstream({*network.rounded, *master.approximated, *master.deferred})
        self._behind_objectives = boundary(network, rough, self._inexact)
        """The exact variables that determine those objectives."""
        self._behind_all = list(filter(master.has, boundary(network, rough, None)))
        """The exact variables that determine all that is rounded, and the rules about it."""
        self._read = [
            *(var for var in network.free if master.has(var) or task.engine.store.count(var) == 1),
            *self._behind_all,
            *self._behind_objectives,
            *(self._shop.variables if self._shop else ()),
        ]
        # Whatever is read from an answer must be in the model before it is solved.
        for var in self._read:
            master.number(var)
        self._covered: set[Sequence[int]] = set()
        self._solves = self._turn = 0
        self._least = [low for low, _ in task.bounds]

    def _searcher(self) -> Engine:
        engine, completers = self._task.searcher(watch_objectives=True), self._task.completers
        if self._shop and not completers.delays_jobs:
            engine.completer = completers.left_shifter()
        return engine

    def _add_shop(self) -> None:
        shop, master, completers = self._shop, self._master, self._task.completers
        if shop is None:
            return
        self._shop_model = ShopModel(master, shop, completers.delays_jobs and not shop.loose)
        if self._shortest:
            for end in shop.ends:
                master.model.add(master.term(end) <= master.term(shop.horizon))
            for var in self._shortest.deciding_choices:
                master.number(var)

    def run(self, budget: Budget) -> Outcome:
        self._task = replace(self._task, budget=budget)
        self._engine = self._searcher()
        proved = False
        with suppress(OutOfTimeError):
            while not self._step():
                self._task.report()
            proved = True
        self._turn += 1
        solutions = self._ties.solutions() if proved and any(self._errors) else None
        statistics: dict[str, float] = {"solves": self._solves}
        return Outcome(NAME, proved, self._gap(), statistics, solutions, least=self._least)

    def _gap(self) -> float | None:
        if len(self._least) != 1 or self._inexact or not self._task.archive:
            return None
        [(best,)] = self._task.archive.front()
        [(low, high)] = self._task.bounds
        return max(0, best - self._least[0]) / max(1, high - low)

    def _step(self) -> bool:
        """Ask for one more solution. Say whether the front is proved."""
        task, master = self._task, self._master
        if task.archive and not task.objectives:
            return True
        # With one exact objective, the master's optimum is the whole front.
        exact = len(task.objectives) == 1 and not self._inexact
        if exact and task.archive and not self._shop:
            self._resume()
        else:
            for point in task.archive.front():
                self._cover(point)
        goal = self._goal()
        answer = self._solve(goal)
        if answer.bound is not None and task.objectives:
            self._raise_least(answer.bound)
            # The master only gains constraints, so no later goal can be lower.
            master.model.add(goal >= answer.bound)
        if answer.solution is None:
            if answer.proved or (exact and self._gap() == 0):
                return True
            raise OutOfTimeError
        settled = self._settle(master.read(self._read, answer.solution))
        if settled and exact and (answer.proved or self._gap() == 0):
            return True
        if not answer.proved and task.budget.expired:
            raise OutOfTimeError
        return False

    def _resume(self) -> None:
        """Leave the best known solution in the model, for CP-SAT to search around."""
        task, master = self._task, self._master
        [objective], [(best,)] = task.objectives, task.archive.front()
        master.model.add(master.number(objective).term <= best)
        known = dict(zip(task.problem.network.decisions, task.archive.solution(0), strict=True))
        master.logic.hint(self._ordering.sort(known))

    def _goal_weights(self) -> list[int]:
        """The first objective counts most. Others break its ties, as far as small weights allow."""
        weights: list[int] = []
        span = 1
        for number in map(self._master.number, self._task.objectives):
            size = number.high - number.low + 1
            if span > 1 and span * size > _LARGEST_GOAL:
                break
            weights = [*(weight * size for weight in weights), 1]
            span *= size
        return weights

    def _goal(self) -> Expression:
        terms = [self._master.number(var).term for var in self._task.objectives]
        if len(terms) > 1:
            # Large weights on the terms of a long sum would count as large numbers.
            terms = [self._master.single(var).term for var in self._task.objectives]
        return weighted_sum(zip(self._goal_weights(), terms, strict=False))

    def _raise_least(self, bound: int) -> None:
        """The bound is on the goal, and holds for the solutions that the archive does not cover."""
        task = self._task
        if task.objectives[0] not in self._inexact:
            first, *others = self._goal_weights()
            highs = [self._master.number(var).high for var in task.objectives[1:]]
            left = bound - sum(map(mul, others, highs))
            least = min([-(-left // first), *(point[0] for point in task.archive.front())])
            self._least[0] = max(self._least[0], least)

    def _solve(self, goal: Expression) -> Answer:
        task, model = self._task, self._master.model
        if task.objectives:
            model.minimize(goal)
        self._solves += 1
        self._master.logic.flush()
        # An inexact optimum needs another proof after it, so the first is not worth waiting for.
        impatient = bool(self._inexact)
        if self._shortest is None:
            # What a few workers could not prove, one of the others often can at once.
            settings = with_all_strategies(task.settings) if self._turn % 2 else task.settings
            return solve(model, task.budget, settings, self._take_if_active, impatient)
        budget = task.budget.share(_MASTER_SHARE * task.budget.remaining)
        return solve(model, budget, task.settings, impatient=impatient)

    def _take_if_active(self, solution: Solution) -> None:
        """Offer a solution that CP-SAT met on its way, unless a job idles in it."""
        values = self._master.read(self._read, solution)
        if not (self._shop_model and self._shop_model.gaps(values)):
            self._take(values)

    def _is_shortest(self, values: Values) -> bool:
        """Hold all later answers with such choices to the length of their shortest schedule.

        This is logic-based Benders decomposition (Hooker and Ottosson, 2003).
        """
        master, shop, shortest = self._master, self._shop, self._shortest
        if shop is None or shortest is None:
            return True
        schedule = shortest.of(values, self._task.budget)
        if not schedule.proved:
            raise OutOfTimeError
        # The length holds unless a deciding choice differs, a need is larger or a pool is smaller.
        escapes = self._differences(shortest.deciding_choices, values)
        if shortest.follows_needs:
            escapes += [master.at_least(var, values[var] + 1) for var in shop.needs]
            escapes += [
                master.at_most(pool.capacity, values[pool.capacity] - 1) for pool in shop.pools
            ]
        held = master.model.new_bool_var()
        master.model.add_bool_or([held, *escapes])
        for end in shop.ends:
            master.model.add(master.term(end) <= schedule.length, [held])
        if shop.length(values) <= schedule.length:
            return True
        choices = {var: value for var, value in values.items() if var not in shortest.timed}
        self._take(choices | shop.times_from(schedule.slots))
        return False

    def _settle(self, values: Values) -> bool:
        """Rule the answer out of later ones. Say whether it was a solution as it stood."""
        idles = self._shop_model is not None and self._shop_model.close_gaps(values)
        if idles or not self._is_shortest(values):
            return False
        master, point = self._master, self._take(values)
        if point is None:
            # Only rounding let it through. The same exact values would fail in the same way.
            escapes = self._differences(self._behind_all, values)
            assert self._behind_all or self._task.budget.expired, "the network rejects an answer"
            master.model.add_bool_or(escapes)
            return False
        if self._inexact:
            self._cover(point)
            # Solutions with the same exact inputs have the same value, however it was rounded.
            escapes = self._differences(self._behind_objectives, values)
            escapes += [
                master.at_most(var, value - 1)
                for var, value in zip(self._task.objectives, point, strict=True)
                if var not in self._inexact
            ]
            master.model.add_bool_or(escapes)
        return True

    def _differences(self, variables: Iterable[int], values: Values) -> list[Boolean]:
        """Literals of which one can hold wherever one of the variables has another value."""
        return [each for var in variables for each in self._master.differs(var, values[var])]

    def _take(self, values: Values) -> Sequence[int] | None:
        """Offer the answer to the archive. Return its point, or None if it is no solution."""
        task, engine, network = self._task, self._engine, self._task.problem.network
        known = {
            var: values[var] for var in network.free if var in values and var not in network.guesses
        }
        starts = self._shop.slots_from(values) if self._shop else {}
        # A completer takes the starts only as an order of the jobs, and shifts those left.
        if engine.completer is None:
            known |= starts
        else:
            genes = [starts.get(var, 0) for var in network.decisions]
            engine.completer.heritage.descend_from(genes)
        mark, point = engine.save(), None
        if engine.fix(list(known), list(known.values())) and Search(engine, network.free).solve():
            point = tuple(engine.store.lows(task.objectives))
            self._ties.add(engine.store)
        engine.restore(mark)
        if engine.interrupted or (point is None and task.budget.expired):
            raise OutOfTimeError
        task.report()
        return point

    def _cover(self, point: Sequence[int]) -> None:
        """Later solutions must be able to beat the point in some objective."""
        if point not in self._covered:
            self._covered.add(point)
            limits = zip(self._task.objectives, point, self._errors, strict=True)
            self._master.model.add_bool_or(
                self._master.at_most(var, value - 1 + math.ceil(2 * error))
                for var, value, error in limits
            )
