"""The independent pieces of a question: groups of open variables that share no constraint.

A solution is any solution of each piece. A sum that only objectives read joins nothing, since its
least value is that of each piece's share, added up.
"""

from collections.abc import Sequence

from variantry.solver.kernel.core.store import Store
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Clause, Constraint, Linear


def pieces_of(cone: Cone, store: Store, objectives: Sequence[int] = ()) -> list[list[int]]:
    """The open decisions of each piece, in their order. The store must be filtered."""
    leaders: dict[int, int] = {}

    def leader(var: int) -> int:
        while leaders.setdefault(var, var) != var:
            leaders[var] = leaders[leaders[var]]
            var = leaders[var]
        return var

    sums = _separable_sums(cone, objectives)
    for constraint in (*cone.tables, *cone.definitions):
        joined = [var for var in constraint.scope if store.count(var) > 1]
        if len(joined) > 1 and constraint not in sums and not is_true_clause(constraint, store):
            first = leader(joined[0])
            for var in joined[1:]:
                leaders[leader(var)] = first
    pieces: dict[int, list[int]] = {}
    for var in cone.network.decisions:
        if store.count(var) > 1:
            pieces.setdefault(leader(var), []).append(var)
    return list(pieces.values())


def _separable_sums(cone: Cone, objectives: Sequence[int]) -> set[Constraint]:
    """The sums that reach the objectives through sums alone, and that nothing else reads."""
    read_otherwise = {var for table in cone.tables for var in table.scope}
    added_up, found = set(objectives), set[Constraint]()
    for each in reversed(cone.definitions):
        only_added = each.result in added_up and each.result not in read_otherwise
        if isinstance(each, Linear) and only_added:
            found.add(each)
            added_up.update(each.inputs)
        else:
            read_otherwise.update(each.inputs)
    return found


def is_true_clause(constraint: Constraint, store: Store) -> bool:
    """Whether it is a clause that holds whatever values are left, and so ties nothing together."""
    if not isinstance(constraint, Clause):
        return False
    literals = zip(constraint.scope, constraint.masks, strict=True)
    return any(not store.mask(var) & ~mask for var, mask in literals)
