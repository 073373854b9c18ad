"""The exact number of solutions."""

import math

from variantry.solver.exact.circuit import Circuit
from variantry.solver.exact.elimination import by_cases
from variantry.solver.exact.plan import Plan
from variantry.solver.kernel.budget import Budget
from variantry.solver.kernel.engine import Engine
from variantry.solver.kernel.join_tree import JoinTree
from variantry.solver.kernel.tally import Tally
from variantry.solver.problem import Problem
from variantry.solver.task import DeclinedError, OutOfTimeError


def count_solutions(problem: Problem, budget: Budget, memory: int) -> int:
    """Raises `OutOfTimeError`, or `DeclinedError` if memory would run out."""
    engine = problem.engine(budget)
    if engine is None:
        return 0
    if engine.interrupted:
        raise OutOfTimeError
    if problem.compilation.builder.floating:
        raise DeclinedError("fractional powers have no exact values", "use a lookup instead")
    if not problem.network.exact:
        # Rounding leaves comparisons open, and only the evaluator can decide them.
        from variantry.solver.exact.enumeration import all_solutions

        return sum(
            1 for _ in all_solutions(problem.compilation.knowledge, problem.conditions, budget)
        )
    cone = problem.cone()
    counts: list[int] = []

    def tally(case: Engine, tree: JoinTree) -> bool:
        store = case.store
        program = Plan(Circuit(cone, store, ()), tree, store).program
        count = Tally(tree, program, budget, memory // 2).run()
        if count is not None:
            listed = {var for _, _, own in tree.shape() for var in own}
            unread = (var for var in problem.network.decisions if var not in listed)
            counts.append(count * math.prod(map(store.count, unread)))
        return count is not None

    if not by_cases(problem, cone, engine, tally, memory):
        raise OutOfTimeError
    return sum(counts)
