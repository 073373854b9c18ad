"""Two passes over the join tree give the least sum with every value at once.

Where only tables restrict, that is the answer. Where arithmetic restricts too, it is a lower bound,
and the tree's best solution with that value settles it if it passes the other rules.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from math import prod
from typing import NamedTuple

from variantry.kb.values import Number
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.inference.conditioning import by_cases
from variantry.solver.inference.decomposition import shared_tree
from variantry.solver.inference.expression_graph import ExpressionGraph, Gate
from variantry.solver.interactive.options.costs import Costs, choices_in_the_way, costs_of
from variantry.solver.interactive.options.ledger import NONE, Bounds, Ledger
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.through_sums import ThroughSums
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem

_TREE_MEMORY = 384 * 2**20
"""As for filtering, whose tree this mostly is."""
_BUILDING_SHARE = 0.5
"""Of the time left. The rest is for searching, should the tree not be built by then."""
_MOST_CASES = 256
"""Each takes two passes. A quantity of up to 100, or a few factors, should fit."""
_OWN_TREE_MEMORY = 128 * 2**20
_MOST_TREES = 40
"""A tree for one order is built anew at each click, in up to a third of a second."""
_MOST_SPLIT_TABLES = 2000
"""With more tables, finding out that no few trees will do takes longer than searching."""


class _Case(NamedTuple):
    """The part of the solutions that lies within the engine. `constant` is not in `passes`."""

    engine: Engine
    passes: ThroughSums
    constant: int


class OnTree:
    """The problem has one goal. Both questions may raise `OutOfTimeError`."""

    def __init__(self, problem: Problem, engine: Engine, targets: Sequence[int]) -> None:
        self._problem, self._engine, self._targets = problem, engine, targets
        [(_, self._goal)] = problem.goals
        self._cone = problem.cone([self._goal.var, *targets])
        self._building = engine.budget.share(_BUILDING_SHARE * engine.budget.remaining)

    def fill(self, ledger: Ledger) -> None:
        """It leaves unsettled what the tree cannot tell, which may be everything."""
        least: dict[int, list[Number]]
        least = {var: [NONE] * len(lower) for var, (lower, _) in ledger.bounds.items()}
        try:
            self._each_case(partial(self._add, least, ledger))
        except DeclinedError:
            return
        for var, sums in least.items():
            lower = ledger.bounds[var].lower
            lower[:] = map(max, lower, sums)

    def switched(self, held: Sequence[Literal]) -> list[Bounds] | None:
        """For each literal, the best with each value of its variable while the others hold.

        Breaking a literal costs more than any two solutions differ. So the least sum with a value
        also tells how few must be broken for it. None if the tree alone does not tell.
        """
        variables = self._problem.network.variables
        low, high = self._engine.store.bounds(self._goal.var)
        penalty = high - low + 1
        found: list[list[Number]] = [[NONE] * (variables[var].high + 1) for var, _ in held]

        def add(case: _Case) -> None:
            if self._cap(case.engine) is None or self._checks(case.engine):
                raise DeclinedError("it takes whole solutions to tell", "")
            for (var, mask), best in zip(held, found, strict=True):
                for value, total in case.passes.sums(var).items():
                    broken, rest = divmod(total + case.constant - low, penalty)
                    if broken == 1 - (mask >> value & 1):
                        best[value] = min(best[value], low + rest)

        try:
            self._each_case(add, held, penalty)
        except DeclinedError:
            return None
        return [Bounds(best, best) for best in found]

    def _add(self, least: dict[int, list[Number]], ledger: Ledger, case: _Case) -> None:
        cap = self._cap(case.engine)
        highest = case.engine.store.bounds(self._goal.var)[1] if cap is None else cap
        doubtful = []
        for var, lower in least.items():
            upper = ledger.bounds[var].upper
            for value, rest in case.passes.sums(var).items():
                total = case.constant + rest
                if total > highest:
                    continue
                lower[value] = min(lower[value], total)
                if cap is None:
                    doubtful.append((total, var, value))
                else:
                    upper[value] = min(upper[value], total)
        # The best go first, since each settles all its values that have no better solution.
        for total, var, value in sorted(doubtful):
            if total < ledger.bounds[var].upper[value] and not case.engine.budget.expired:
                self._try(case, var, value, ledger)

    def _try(self, case: _Case, var: int, value: int, ledger: Ledger) -> None:
        engine = case.engine
        mark = engine.save()
        genes = case.passes.solution(var, value, self._choices)
        if engine.fix(self._choices, genes) and self._problem.replay(engine, ()):
            witness = engine.store.snapshot()
            ledger.record(witness, witness[self._goal.var])
        engine.restore(mark)

    @cached_property
    def _choices(self) -> list[int]:
        network = self._problem.network
        later = network.planned | network.guesses
        return [var for var in network.decisions if var not in later]

    def _cap(self, engine: Engine) -> int | None:
        """The tree's solutions up to this sum are the problem's. None if it takes more to tell.

        A rounded goal counts as that too, since its true value needs a whole solution.
        """
        if self._goal.rounding or not self._problem.network.exact:
            return None
        objective = self._goal.var
        cap: int = engine.store.bounds(objective)[1]
        for gate in self._checks(engine):
            if gate.var != objective or gate.low is not None or gate.high is None:
                return None
            cap = min(cap, gate.high)
        return cap

    def _checks(self, engine: Engine) -> list[Gate]:
        """The arithmetic that can reject a solution of the tree."""
        if not self._cone.has_arithmetic_rules:
            return []
        return ExpressionGraph(self._cone, engine.store, ()).checks

    def _each_case(
        self, visit: Callable[[_Case], None], held: Sequence[Literal] = (), penalty: int = 0
    ) -> None:
        """Every solution lies in one of the cases. Raises `DeclinedError`, perhaps after some."""
        if self._cone.planned:
            raise DeclinedError("it does not plan", "")
        network, engine = self._problem.network, self._engine.copy(self._engine.budget)
        unsplit, in_tree = engine.save(), self._cone.variables(engine.store)

        def solve(costs: Costs, part: Engine, tree: JoinTree) -> bool:
            store = part.store
            own = costs.within(store)
            kernel_costs = own.for_kernel(network)
            read = (*self._targets, *own.tables, *own.weights)
            if kernel_costs is None or any(store.count(v) > 1 for v in read if v not in in_tree):
                raise DeclinedError("the tree cannot hold its sum", "")
            if not tree.empty:
                visit(_Case(part, ThroughSums(tree, kernel_costs, store), own.constant))
            return True

        for costs in self._sums(engine, _MOST_CASES):
            for var, mask in held:
                values = range(network.variables[var].high + 1)
                costs.add_table(var, [1 - (mask >> value & 1) for value in values], penalty)
            if self._tree is None:
                self._by_smaller_trees(engine, partial(solve, costs))
            elif engine.save() == unsplit:
                solve(costs, engine, self._tree)
            else:
                solve(costs, engine, self._tree.restricted(engine.store))

    def _by_smaller_trees(self, engine: Engine, solve: Callable[[Engine, JoinTree], bool]) -> None:
        """Where the model's tree is too large, an order's may fit, or those of a few cases."""
        if len(self._cone.tables) > _MOST_SPLIT_TABLES:
            raise DeclinedError("it is too tangled", "")
        start = engine.copy(self._building)
        if not by_cases(self._problem, self._cone, start, solve, _OWN_TREE_MEMORY, _MOST_TREES):
            raise DeclinedError("its trees take too long", "")

    def _sums(self, engine: Engine, most: int) -> Iterator[Costs]:
        """Narrow the engine to at most so many parts in turn, each with a plain sum."""
        if engine.budget.expired:
            raise OutOfTimeError
        store = engine.store
        costs = costs_of(self._cone, store, self._goal.var)
        if isinstance(costs, Costs):
            yield costs
            return
        variables = choices_in_the_way(costs, self._cone, store)
        if not variables or prod(map(store.count, variables)) > most:
            raise DeclinedError("it is no sum", "")
        var = variables[0]
        values = store.values(var)
        for value in values:
            mark = engine.save()
            if engine.fix([var], [value]):
                yield from self._sums(engine, most // len(values))
            elif engine.interrupted:
                raise OutOfTimeError
            engine.restore(mark)

    @cached_property
    def _tree(self) -> JoinTree | None:
        store = self._engine.store
        return shared_tree(self._problem, self._cone, store, self._building, _TREE_MEMORY)
