"""Cutset conditioning: where a join tree is too large, split a choice into cases."""

import math
from collections.abc import Callable, Iterator

from variantry.solver.errors import DeclinedError
from variantry.solver.inference.decomposition import Decomposition, shared_tree
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.trees.join_tree import JoinTree
from variantry.solver.kernel.trees.ordering import Ordering
from variantry.solver.network.cone import Cone
from variantry.solver.problem import Problem

MAX_CASES = 100_000
"""The most combinations of choices that are conditioned on."""


def by_cases(
    problem: Problem,
    cone: Cone,
    engine: Engine,
    solve: Callable[[Engine, JoinTree], bool],
    memory: int,
    max_cases: int = MAX_CASES,
) -> bool:
    """Call `solve` on trees that hold each solution once. Return False if time runs out.

    Where a tree, or `solve` on it, does not fit in memory, a choice is split into cases.
    """
    budget = engine.budget
    tree = shared_tree(problem, cone, engine.store, budget, memory)
    failed = tree is not None or not (problem.assumptions or cone.planned)
    if tree is not None and (tree.empty or solve(engine, tree)):
        return True
    pending: list[Iterator[Engine]] = [iter([engine])]
    cases = 0
    while pending and not budget.expired:
        if (case := next(pending[-1], None)) is None:
            pending.pop()
            continue
        parts = Decomposition(cone, cone.variables(case.store), case.store)
        tree = None if failed else parts.tree(problem, budget, memory)
        failed = False
        if tree is not None and (tree.empty or solve(case, tree)):
            continue
        cutset = _cutset(parts, memory)
        cases += 1
        if not budget.expired:
            if not cutset or cases * math.prod(parts.cases(var) for var in cutset) > max_cases:
                reason = (
                    "its numbers take too many values" if parts.is_narrow else "it is too tangled"
                )
                raise DeclinedError(
                    f"{reason} for the memory limit", "use auto, or raise the limit"
                )
            pending.append(_split(case, cutset[0], var_is_long=cutset[0] in parts.too_long))
    return not pending and not budget.expired


def _cutset(parts: Decomposition, memory: int) -> list[int]:
    """Variables to condition on, the most useful first."""
    width = min(parts.width - 1, math.log2(memory / 64))
    wide = Ordering(parts.sizes, parts.scopes, limit=width).cutset if not parts.too_long else []
    return parts.too_long or wide or sorted(parts.sizes, key=parts.sizes.__getitem__)[:1]


def _split(engine: Engine, var: int, var_is_long: bool) -> Iterator[Engine]:
    low, high = engine.store.bounds(var)
    middle = (low + high) // 2
    halves = [(low, middle), (middle + 1, high)]
    for first, last in halves if var_is_long else [(v, v) for v in engine.store.values(var)]:
        case = engine.copy(engine.budget)
        if case.bound(var, first, last) and case.propagate():
            yield case
