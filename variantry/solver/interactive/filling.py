"""Complete an order from the defaults."""

from collections.abc import Sequence
from contextlib import suppress

from variantry.solver.errors import OutOfTimeError, UndecidedError
from variantry.solver.interactive.explaining import is_feasible
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.search import FAILURES_IN_ORDER
from variantry.solver.methods.finishing import Finisher
from variantry.solver.network.constraints import Literal
from variantry.solver.problem import Problem

_DESCENT_SHARE = 0.5
"""Of the time left. Any solution is better than none, so the first one is not worth all of it."""


def fill(problem: Problem, budget: Budget) -> Sequence[int]:
    """The decisions of a solution: each default that still fits, and else the first values.

    The problem must be feasible. Raises `OutOfTimeError`.
    """
    knowledge = problem.compilation.knowledge
    # Whether a part exists is settled before what is inside it.
    rank = {field.path: place for place, field in enumerate(knowledge.order)}
    for default in sorted(knowledge.defaults, key=lambda each: rank[each.path]):
        proposed = problem.requiring(default.condition, default.at)
        if is_feasible(proposed, budget):
            problem = proposed
    found = _first_solution(problem, budget)
    genes = [found[var] for var in problem.network.decisions]
    return Finisher(problem, ()).finished(genes, budget, exact=True)[0]


def _first_solution(problem: Problem, budget: Budget) -> Sequence[int]:
    """The one that comes first when the choices are compared in their order."""
    oracle = _oracle(problem, budget)
    # In a network that plans nothing, the search's first descent is in just that order.
    if not oracle.cone.planned and oracle.search.solve(FAILURES_IN_ORDER):
        solution: Sequence[int] = oracle.engine.store.snapshot()
        return solution
    found = oracle.solve()
    assert found is not None, "the problem must be feasible"
    with suppress(OutOfTimeError):
        oracle = _oracle(problem, budget.share(_DESCENT_SHARE * budget.remaining))
        settled: list[Literal] = []
        for var in problem.network.free:
            if var in problem.network.guesses:
                continue
            while found[var] > oracle.engine.store.bounds(var)[0]:
                found = _lowered(oracle, var, found, settled)
            if not oracle.engine.fix([var], [found[var]]):
                raise OutOfTimeError
            if problem.network.variables[var].finite:
                settled.append(Literal(var, 1 << found[var]))
    return found


def _lowered(oracle: Oracle, var: int, known: list[int], settled: list[Literal]) -> list[int]:
    """Find a solution in the lower half of what is below the known value, or cut that half off."""
    low, high = oracle.engine.store.bounds(var)
    middle, found = (low + known[var] - 1) // 2, None
    finite = oracle.problem.network.variables[var].finite
    below = [Literal(var, (2 << middle) - 1)] if finite else []
    with suppress(UndecidedError), oracle.trial() as engine:
        if engine.bound(var, low, middle):
            found = oracle.solve([*settled, *below])
    if not found and not (oracle.engine.bound(var, middle + 1, high) and oracle.engine.propagate()):
        raise OutOfTimeError
    return found or known


def _oracle(problem: Problem, budget: Budget) -> Oracle:
    engine = problem.engine(budget)
    if engine is None or engine.interrupted:
        raise OutOfTimeError
    oracle = Oracle(problem, engine, symmetric=False)
    oracle.search.wanted = engine.store
    return oracle
