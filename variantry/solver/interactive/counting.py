"""The exact number of solutions."""

import math
from dataclasses import replace

from variantry.solver.branching import cases
from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.inference.codegen import TreeCodegen
from variantry.solver.inference.conditioning import by_cases
from variantry.solver.inference.expression_graph import ExpressionGraph
from variantry.solver.interactive.oracle import Oracle
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.solution_counter import SolutionCounter
from variantry.solver.network.cone import Cone
from variantry.solver.problem import Problem


def count_solutions(problem: Problem, budget: Budget, memory: int) -> int:
    """Raises `OutOfTimeError`, or `DeclinedError` if memory would run out."""
    engine = problem.engine(budget)
    if engine is None:
        return 0
    if engine.interrupted:
        raise OutOfTimeError
    if problem.network.floating:
        if problem.network.reals:
            raise DeclinedError("a real choice has no count, until a requirement fixes it", "")
        raise DeclinedError("fractional powers have no exact values", "use a lookup instead")
    if problem.cone().planned:
        return _count_planned(problem, engine, memory)
    if not problem.network.exact:
        # Rounding leaves comparisons open, and only the evaluator can decide them.
        from variantry.solver.methods.enumeration import all_solutions

        return sum(
            1 for _ in all_solutions(problem.compilation.knowledge, problem.conditions, budget)
        )
    return _count(problem, engine, memory)


def _count_planned(problem: Problem, engine: Engine, memory: int) -> int:
    """Each case of what a plan depends on is planned once. The other choices are then counted."""
    network, total = problem.network, 0
    if not network.exact:
        raise DeclinedError("rounding leaves some of its comparisons open", "")
    planned = problem.cone().planned
    after = network.downstream(planned)
    rules = [each for each in problem.cone().tables if not after.isdisjoint(each.scope)]
    definitions = [each for each in network.constraints if each.result is not None]
    needed = [*planned, *after.intersection(problem.assumed), *(v for r in rules for v in r.scope)]
    behind = Cone(replace(network, constraints=definitions), needed)
    read = {var for each in (*rules, *behind.tables, *behind.definitions) for var in each.scope}
    if network.shop and behind.scheduled:
        read.update(network.shop.variables)
    relevant = [var for var in network.free if var in read and var not in after]
    for _ in cases(engine, relevant):
        witness = Oracle(problem, engine, symmetric=False).solve()
        if witness:
            case = engine.copy(engine.budget)
            if not case.fix(list(planned), [witness[var] for var in planned]):
                raise OutOfTimeError
            alone = all(case.store.count(var) == 1 for var in network.free)
            total += 1 if alone else _count(problem, case, memory)
    return total


def _count(problem: Problem, engine: Engine, memory: int) -> int:
    cone, budget, network = problem.cone(), engine.budget, problem.network
    counts: list[int] = []

    def tally(case: Engine, tree: JoinTree) -> bool:
        store = case.store
        program = TreeCodegen(ExpressionGraph(cone, store, ()), tree, store).program
        count = SolutionCounter(tree, program, budget, memory // 2).run()
        if count is not None:
            listed = {var for _, _, own in tree.shape() for var in own}
            unread = (v for v in network.decisions if v not in listed and v not in network.planned)
            counts.append(count * math.prod(map(store.count, unread)))
        return count is not None

    if not by_cases(problem, cone, engine, tally, memory):
        raise OutOfTimeError
    return sum(counts)
