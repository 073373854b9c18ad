"""A compiled model under requirements: what every method starts from."""

from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from variantry.kb.evaluator import Evaluation, constant_value, fields_behind
from variantry.kb.exact_starts import exact_starts
from variantry.kb.operators import OPERATORS
from variantry.kb.source import Position
from variantry.kb.terms import Apply, Ref, Term, flatten
from variantry.kb.values import Exact, Value
from variantry.solver.cache import LruCache
from variantry.solver.compile.compilation import ORDER_ONLY, Compilation
from variantry.solver.compile.compiler import compile_model
from variantry.solver.compile.forms import Scaled
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.compile.timing import Deadlines
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.kernel.core.store import Store
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Literal, Network
from variantry.solver.network.propagation import assume
from variantry.solver.network.resources import Shop
from variantry.solver.network.shortcuts import sleepers
from variantry.solver.symmetry import Symmetry
from variantry.solver.workspace import ModelCaches

DEFAULT_MEMORY = 2 * 2**30
"""In bytes: what a method may use, unless the user says otherwise."""

_KEPT_VERDICTS = 10_000
"""How many of the evaluator's verdicts a verifier remembers. It only bounds memory."""
_FLOAT_SLACK = 1e-7
"""How far, relatively, the evaluator's floating point may stray from a criterion's variable."""


@dataclass(frozen=True)
class Problem:
    """`assumptions` assert in the network what `conditions` say in the knowledge base."""

    caches: ModelCaches
    compilation: Compilation
    assumptions: tuple[Literal, ...] = ()
    conditions: tuple[Term, ...] = ()
    goals: tuple[tuple[Term, Scaled], ...] = ()
    """The criteria, with their variables. One is maximised if its unit is negative."""
    stated: frozenset[Literal] = frozenset()
    """The assumptions that `conditions` account for."""

    @property
    def network(self) -> Network:
        return self.compilation.network

    @property
    def assumed(self) -> list[int]:
        return [literal.var for literal in self.assumptions]

    @cached_property
    def deadlines(self) -> Deadlines:
        """Only for a model with pools."""
        return Deadlines(self.compilation, self.conditions)

    @cached_property
    def symmetry(self) -> Symmetry:
        """The instances that neither the model nor this question tells apart."""
        compilation = self.compilation
        of_model = self.caches.symmetries.get("model", lambda: Symmetry.of_model(compilation))
        if not compilation.treats_instances_alike:
            return of_model.none()
        terms = [*self.conditions, *(term for term, _ in self.goals)]
        unstated = [each for each in self.assumptions if each not in self.stated]
        return of_model.without_terms(terms).without_literals(unstated)

    def requiring(self, condition: Term, at: Position) -> "Problem":
        """The same problem with one more requirement."""
        # Most clicks only narrow a choice, and need nothing new in the network.
        compilation, literals = self.compilation, self.caches.clicks.get(condition)
        if literals is None:
            compilation, literals = compilation.with_condition(condition, at)
            unextended = len(compilation.network.variables) == compilation.own_variables
            # In a floating network, it does not show whether this condition would make one so.
            if unextended and compilation is self.compilation and not self.network.floating:
                self.caches.clicks[condition] = literals
        assumptions, conditions = (*self.assumptions, *literals), (*self.conditions, condition)
        return replace(
            self,
            compilation=compilation,
            assumptions=assumptions,
            conditions=conditions,
            stated=self.stated.union(literals),
        )

    def assuming(self, literals: Iterable[Literal]) -> "Problem":
        """The same problem with assumptions that no requirement stands behind."""
        return replace(self, assumptions=(*self.assumptions, *literals))

    def under(self, conditions: Sequence[tuple[Term, Position]]) -> "Problem":
        """A `pinnable` choice that these fix becomes a constant, so with any, give them all."""
        problem, compilation = self, self.compilation
        pins = _pins(compilation, [term for term, _ in conditions])
        if pins:

            def make() -> Problem:
                pinned = compile_model(compilation.knowledge, compilation.removable, pins)
                return Problem(ModelCaches(), pinned)

            problem = self.caches.pinned.get(frozenset(pins.items()), make)
        for condition, at in conditions:
            problem = problem.requiring(condition, at)
        return problem

    def root(self, budget: Budget) -> Engine | None:
        """The network filtered without the assumptions. It is shared: copy it to change it."""

        def make() -> Engine | None:
            further = [each.propagator for each in self.compilation.shortcuts]
            return assume(self.caches.propagators.engine(self.network, further), (), budget)

        return self.caches.roots.get(self.network, make, budget)

    def engine(self, budget: Budget) -> Engine | None:
        """A filtered engine of the caller's own, or None if filtering refutes the problem."""
        root = self.root(budget)
        if root is None or root.interrupted:
            return root
        engine = assume(root, self.assumptions, budget)
        if engine is not None and not self.network.exact:
            engine.verifier = self.verifier()
        shop = self.network.shop
        if engine is not None and shop and shop.timetabled and not engine.interrupted:
            # Once the dates are given, the horizon is far nearer than their ranges allow.
            fits = _keep_within_horizon(engine, shop)
            return engine if fits or engine.interrupted else None
        return engine

    def cone(self, needed: Iterable[int] = ()) -> Cone:
        """What matters to the requirements and to the needed variables."""
        network = self.network
        # Finite decisions have no definitions to wake, so questions that differ in them share.
        key = frozenset((*self.assumed, *needed)) - network.finite_decisions
        return self.caches.cones.get((network, key), lambda: Cone(network, key))

    def searcher(self, engine: Engine, needed: Iterable[int] = ()) -> Engine:
        """A copy that filters only its cone, and derives the rest at each solution."""
        copy = engine.copy(engine.budget)
        copy.put_to_sleep(self._sleepers(needed))
        return copy

    def _sleepers(self, needed: Iterable[int]) -> Sequence[int]:
        network, shortcuts = self.network, self.compilation.shortcuts
        if not shortcuts:
            return self.cone(needed).idle
        key = frozenset((*self.assumed, *needed)) - network.finite_decisions
        make = partial(sleepers, network, shortcuts, key)
        return self.caches.cones.get((network, key, sleepers), make)

    def replay(self, engine: Engine, solution: Sequence[int], plans: Container[int] = ()) -> bool:
        """Fix the engine at these values of the first decisions. The caller restores it.

        Of the planned ones, only the `plans` are known to be sound. The rest are planned anew.
        """
        network = self.network
        values = dict(zip(network.decisions, solution, strict=False))
        for var in network.planned:
            if var not in plans:
                values.pop(var, None)
        fixed = engine.fix(list(values), list(values.values()))
        return fixed and bool(Search(engine, network.free).solve())

    def evaluate(self, solutions: Sequence[Sequence[int]]) -> Evaluation:
        """What the plain evaluator makes of some values of the network's decisions."""
        choices = self._with_exact_starts(self.compilation.decode(solutions), len(solutions))
        return Evaluation(self.compilation.knowledge.order, choices, len(solutions))

    def _with_exact_starts(
        self, choices: dict[str, list[Value]], size: int
    ) -> dict[str, list[Value]]:
        """Where durations were rounded, put the true starts in place of the rounded ones."""
        shop = self.network.shop
        if shop is None or not shop.margin:
            return choices
        tolerance = 2 * shop.margin * shop.unit
        return choices | exact_starts(self.compilation.knowledge, choices, size, tolerance)

    def verifier(self, with_fields: bool = True) -> Callable[[Store], bool]:
        """A test for solutions that rest on a guess at an open comparison: it asks the evaluator.

        The search tries the same choices under each guess, so the verdicts are remembered.
        `with_fields` also rejects a guess that only makes a listed field wrong.
        """
        compilation, knowledge = self.compilation, self.compilation.knowledge
        rules = [rule for rule in compilation.rules if not rule.resource]
        goals = [(term, scaled) for term, scaled in self.goals if scaled.rounding != ORDER_ONLY]
        terms = [*self.conditions, *(Ref(field.path) for field in knowledge.choices)]
        terms += (term for rule in rules for term in (rule.guard, rule.condition))
        terms += (term for term, _ in goals)
        guessed = self._guessed_readings() if with_fields else {}
        terms += map(Ref, guessed)
        rules_read_times = knowledge.shop is not None and bool(self.deadlines.conditions)
        fields = fields_behind(terms, knowledge.fields)
        judged = [gene.var for gene in compilation.genes.values()]
        judged += [scaled.var for _, scaled in goals]
        judged += [reading.scope[0] for reading in guessed.values()]
        doubts = self.network.doubts
        verdicts = LruCache(_KEPT_VERDICTS)

        def judge(store: Store) -> bool:
            choices = compilation.decode([store.lows(self.network.decisions)])
            if rules_read_times:
                choices = self._with_exact_starts(choices, 1)
            evaluation = Evaluation(fields, choices, 1)
            if not evaluation.valid(knowledge.choices, rules, self.conditions)[0]:
                return False
            for path, (scope, values) in guessed.items():
                true, shown = evaluation.columns[path][0], values[store.bounds(scope[0])[0]]
                # The operator lets floats differ by their tolerance, but equates nothing absent.
                if true != shown and not OPERATORS["=="](true, shown):
                    return False
            # A wrong guess could also make a criterion look better than it is.
            return all(_agrees(evaluation.of(term)[0], scaled, store) for term, scaled in goals)

        def accepts(store: Store) -> bool:
            if not any(store.mask(var) & labels for var, labels in doubts):
                return True
            return verdicts.get(tuple(store.lows(judged)), lambda: judge(store))

        return accepts

    def _guessed_readings(self) -> dict[str, Tabulation]:
        """The listed fields that follow from a guess. A wrong one would show a false value."""
        network = self.network
        if network.planned:
            return {}
        after = network.downstream(network.guesses)
        return {
            path: reading
            for path, reading in self.compilation.readings.items()
            if isinstance(reading, Tabulation) and not after.isdisjoint(reading.scope)
        }


def _keep_within_horizon(engine: Engine, shop: Shop) -> bool:
    """Say whether filtering then leaves every domain a value."""
    store = engine.store
    limits = dict.fromkeys(shop.ends, store.bounds(shop.horizon)[1])
    for job in shop.jobs:
        if job.exists is not None and shop.patience is not None and store.bounds(job.exists)[0]:
            limits[job.start] = store.bounds(shop.patience)[1]
    return all(engine.bound(var, 0, high) for var, high in limits.items()) and engine.propagate()


def _agrees(value: Any, scaled: Scaled, store: Store) -> bool:
    """Whether the evaluator's value of a criterion is what its variable says, within the error."""
    near_pole = any(store.bounds(flag)[1] for flag in scaled.form.unless)
    if value is None or near_pole:
        return True
    low, high = sorted(scaled.offset + scaled.unit * bound for bound in store.bounds(scaled.var))
    slack: Exact | float = scaled.form.error
    if isinstance(value, float):
        slack += _FLOAT_SLACK * max(1, abs(value))
    return bool(low - slack <= value <= high + slack)


def _pins(compilation: Compilation, conditions: Sequence[Term]) -> dict[str, Exact]:
    """The pinnable choices that a conjunct such as `width == 1.5` fixes, with its value."""
    pins: dict[str, Exact] = {}
    knowledge, pinnable = compilation.knowledge, compilation.pinnable
    if not pinnable:
        return pins
    for condition in conditions:
        for term, positive in flatten(condition, "and", True):
            if not (positive and isinstance(term, Apply) and term.operator == "=="):
                continue
            left, right = term.operands
            for subject, other in ((left, right), (right, left)):
                if isinstance(subject, Ref) and subject.path in pinnable:
                    value = constant_value(other, knowledge.fields)
                    if isinstance(value, int | Fraction) and value in pinnable[subject.path]:
                        pins.setdefault(subject.path, value)
    return pins
