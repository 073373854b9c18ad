"""The method itself: from a task to a `Question`, and from its front back to the network.

The question has the model's rules and the requirements, so it lacks no solution of the task. It
may have more, where the task's engine has been narrowed. So each point of its front is replayed in
that engine, and the front is proved only if the network accepts them all.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from operator import mul
from typing import NamedTuple, cast

from variantry.kb.values import Exact
from variantry.solver.compile.compilation import ORDER_ONLY
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.core.store import Store
from variantry.solver.methods.totals.graph import declined
from variantry.solver.methods.totals.question import Front, Question, Values, parts_with_slots
from variantry.solver.methods.totals.tables import Pick
from variantry.solver.task import Outcome, Task

NAME = "totals"

_MOST_EVALUATED = 50_000
"""Known solutions times fields. Rounded goals need the evaluator, which takes 50 ms for these."""
_PARTS_WITH_SLOTS = 2
"""A case for each count has tighter bounds, but the counts of several parts multiply."""


class _Route(NamedTuple):
    question: Question
    solve: Callable[[Front, Budget], Front]


class Totals:
    """The method for one question, to be given one turn after another."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._goals = task.problem.goals if task.objectives else ()
        if [goal.var for _, goal in self._goals] != list(task.objectives):
            raise DeclinedError("its objectives are not the model's own numbers", "")
        self._signs = [1 if goal.unit > 0 else -1 for _, goal in self._goals]
        self._domains = task.engine.store.copy_domains()
        self._routes = self._each_route()
        self._route = next(self._routes)
        self._genes: dict[Values, list[int]] = {}
        """A solution of the task for each point that it is known to reach or to beat."""

    def can_serve(self, task: Task) -> bool:
        """Whether a task with the same question allows no choice more than the last one did."""
        old, new, network = self._domains, task.engine.store, task.problem.network
        for var in network.decisions:
            (old_low, old_high), (low, high) = old.bounds(var), new.bounds(var)
            if low < old_low or high > old_high:
                return False
        is_narrower = not any(new.mask(var) & ~old.mask(var) for var in network.finite_decisions)
        return is_narrower and task.symmetry is self._task.symmetry

    def turn(self, task: Task, seconds: float, to_hand_on: float) -> Outcome:
        """An unproved front gets `to_hand_on` seconds to be replayed. Raises `DeclinedError`."""
        if task.archive is not self._task.archive:
            self._genes = {}
        self._task, self._domains = task, task.engine.store.copy_domains()
        if task.archive and not task.objectives:
            return Outcome(NAME, True)
        # An earlier turn may have ended with the task's time, before it could hand its points on.
        self._hand_on(task.budget.share(to_hand_on))
        try:
            front = self._front(task.budget.share(seconds))
            self._replay(front, task.budget)
        except OutOfTimeError:
            self._hand_on(task.budget.share(to_hand_on))
            return Outcome(NAME, False, least=self._least())
        solutions = [self._genes[values] for values in front] if any(task.errors) else None
        return Outcome(NAME, True, solutions=solutions)

    def _each_route(self) -> Iterator[_Route]:
        goals = [(term, sign) for (term, _), sign in zip(self._goals, self._signs, strict=True)]
        parts = len(self._task.problem.compilation.repetitions.root.inner)
        with suppress(DeclinedError):
            if parts >= _PARTS_WITH_SLOTS and parts_with_slots(self._task) >= _PARTS_WITH_SLOTS:
                question = Question(self._task, goals, with_slots=True)
                yield _Route(question, question.by_cases)
        question = Question(self._task, goals, with_slots=False)
        yield _Route(question, question.by_cases)
        yield _Route(question, question.by_fraction)
        yield _Route(question, question.by_sums)

    def _front(self, budget: Budget) -> Front:
        while True:
            known = self._known()
            self._genes.update(known)
            picks = {values: partial(self._picks_of, genes) for values, genes in known.items()}
            try:
                return self._route.solve(dict(picks), budget)
            except DeclinedError:
                self._hand_on(budget)
                route = next(self._routes, None)
                if route is None:
                    raise
                self._route = route

    def _known(self) -> dict[Values, list[int]]:
        """Solutions from the archive, by their exact values."""
        task, goals = self._task, self._goals
        if not any(goal.rounding for _, goal in goals):
            points = [
                [goal.at(value) for (_, goal), value in zip(goals, point, strict=True)]
                for point in task.archive.front()
            ]
            solutions = task.solutions()
        else:
            fields = len(task.problem.compilation.knowledge.fields)
            stride = math.ceil(len(task.archive) * fields / _MOST_EVALUATED) or 1
            solutions = list(map(task.archive.solution, range(0, len(task.archive), stride)))
            evaluation = task.problem.evaluate(solutions)
            columns = [cast(list[Exact], evaluation.of(term)) for term, _ in goals]
            points = list(map(list, zip(*columns, strict=True)))
        signed = (tuple(map(mul, self._signs, point)) for point in points)
        return dict(zip(signed, solutions, strict=True))

    def _picks_of(self, genes: Sequence[int]) -> list[Pick]:
        network = self._task.problem.network
        pairs = zip(network.decisions, genes, strict=True)
        return [Pick(var, code, True) for var, code in pairs if var not in network.planned]

    def _least(self) -> list[int]:
        """A lower bound on each objective's variable."""
        lows = self._route.question.least()
        if lows is None or any(goal.rounding == ORDER_ONLY for _, goal in self._goals):
            return []
        return [
            math.floor(Fraction(sign * (low - goal.form.error) - goal.offset) / goal.unit)
            for low, (_, goal), sign in zip(lows, self._goals, self._signs, strict=True)
        ]

    def _hand_on(self, budget: Budget) -> None:
        """Give the archive what has been found so far, from all along the front."""
        found = self._route.question.found().items()
        points = [(values, solution) for values, solution in found if values not in self._genes]
        if not points:
            return
        random.Random(0).shuffle(points)
        with suppress(OutOfTimeError):
            self._replay(dict(points), budget)

    def _replay(self, front: Front, budget: Budget) -> None:
        task, engine = self._task, self._task.searcher(watch_objectives=True)
        for values, solution in front.items():
            if values in self._genes:
                continue
            mark = engine.save()
            is_solution = self._fix(engine, solution()) and self._reaches(engine.store, values)
            if is_solution:
                self._genes[values] = engine.store.lows(task.problem.network.decisions)
                task.archive.add(engine.store)
            engine.restore(mark)
            task.report()
            if budget.expired:
                raise OutOfTimeError
            if not is_solution:
                raise declined("the question has a limit that it does not know")

    def _fix(self, engine: Engine, picks: Sequence[Pick]) -> bool:
        """A choice that turns out not to exist is fixed by the earlier ones, at its absence."""
        certain = [pick for pick in picks if pick.is_certain]
        if not engine.fix([pick.var for pick in certain], [pick.code for pick in certain]):
            return False
        others = (pick for pick in picks if not pick.is_certain)
        for var, code, _ in sorted(others, key=lambda pick: self._ranks[pick.var]):
            if engine.store.count(var) > 1 and not engine.fix([var], [code]):
                return False
        return bool(Search(engine, self._task.problem.network.free).solve())

    def _reaches(self, store: Store, values: Values) -> bool:
        """Whether the network's numbers are as good as these, within their rounding."""
        return all(
            goal.rounding == ORDER_ONLY
            or sign * goal.at(store.bounds(goal.var)[0]) <= value + goal.form.error
            for (_, goal), sign, value in zip(self._goals, self._signs, values, strict=True)
        )

    @cached_property
    def _ranks(self) -> dict[int, int]:
        """Each choice comes after those that decide whether it exists."""
        compilation = self._task.problem.compilation
        paths = (field.path for field in compilation.knowledge.order if field.domain is not None)
        return {compilation.genes[path].var: rank for rank, path in enumerate(paths)}
