"""Cutset conditioning: where a join tree is too large, split a choice into cases.

A fixed variable ties nothing together, so each case has a narrower tree. That trades memory for
time. The cases are gone through depth first, and every solution lies in exactly one of them.
See Dechter, "Constraint Processing" (2003).
"""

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
_BYTES_PER_COMBINATION = 64
"""A rough figure for a bag's row and its entries, to tell what width the memory allows."""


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
    if tree is not None and (tree.empty or solve(engine, tree)):
        return True
    # Where the model's tree does not fit, that of a narrower question still may.
    worth_a_tree = tree is None and bool(problem.assumptions or cone.planned)
    pending: list[Iterator[Engine]] = [iter([engine])]
    splits = 0
    while pending and not budget.expired:
        case = next(pending[-1], None)
        if case is None:
            pending.pop()
            continue
        decomposition = Decomposition(cone, cone.variables(case.store), case.store)
        tree = decomposition.tree(problem, budget, memory) if worth_a_tree else None
        worth_a_tree = True
        if tree is not None and (tree.empty or solve(case, tree)):
            continue
        cutset = _cutset(decomposition, memory)
        splits += 1
        if budget.expired:
            break
        if not cutset or splits * math.prod(map(decomposition.cases, cutset)) > max_cases:
            raise _too_large(decomposition)
        pending.append(_split(case, cutset[0], halve=cutset[0] in decomposition.too_long))
    return not pending and not budget.expired


def _too_large(decomposition: Decomposition) -> DeclinedError:
    reason = "its numbers take too many values" if decomposition.is_narrow else "it is too tangled"
    return DeclinedError(f"{reason} for the memory limit", "use auto, or raise the limit")


def _cutset(decomposition: Decomposition, memory: int) -> list[int]:
    """Variables to condition on, the most useful first."""
    if decomposition.too_long:
        return decomposition.too_long
    sizes = decomposition.sizes
    width = min(decomposition.width - 1, math.log2(memory / _BYTES_PER_COMBINATION))
    cutset = Ordering(sizes, decomposition.scopes, limit=width).cutset
    # If no variable makes the tree narrower, the one with the fewest values still divides it.
    return cutset or sorted(sizes, key=sizes.__getitem__)[:1]


def _split(engine: Engine, var: int, halve: bool) -> Iterator[Engine]:
    """A filtered engine for each value of the variable, or for each half of its range."""
    if halve:
        low, high = engine.store.bounds(var)
        middle = (low + high) // 2
        ranges = [(low, middle), (middle + 1, high)]
    else:
        ranges = [(value, value) for value in engine.store.values(var)]
    for first, last in ranges:
        case = engine.copy(engine.budget)
        if case.bound(var, first, last) and case.propagate():
            yield case
