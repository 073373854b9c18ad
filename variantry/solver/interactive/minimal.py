"""Minimal conflicts and minimal repairs, for any test of consistency."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

Consistent = Callable[[Sequence[int]], bool]


def minimal_conflict(items: Sequence[int], consistent: Consistent) -> list[int]:
    """A minimal inconsistent subset of inconsistent items, as early in the list as can be.

    The shortest prefix that fails is found by doubling, and QuickXplain (Junker, 2004) shrinks it.
    """
    if not items or not consistent([]):
        return []
    size = 1
    while size < len(items) and consistent(items[:size]):
        size *= 2
    return _shrink([], list(items[:size]), consistent)


def _shrink(kept: list[int], items: list[int], consistent: Consistent) -> list[int]:
    """`kept` is consistent, and is not together with `items`."""
    if len(items) == 1:
        return items
    early, late = items[: len(items) // 2], items[len(items) // 2 :]
    if not consistent(kept + early):
        return _shrink(kept, early, consistent)
    late = _shrink(kept + early, late, consistent)
    if not consistent(kept + late):
        return late
    return _shrink(kept + late, early, consistent) + late


def minimal_repairs(
    items: Sequence[int], conflict: Sequence[int], consistent: Consistent
) -> Iterator[list[int]]:
    """Every minimal set whose removal restores consistency, the smallest first (Reiter, 1987)."""
    conflicts = [conflict]
    repairs: list[frozenset[int]] = []
    seen: set[frozenset[int]] = set()
    pending = deque([frozenset[int]()])
    while pending:
        dropped = pending.popleft()
        if any(repair <= dropped for repair in repairs):
            continue
        untouched = next((each for each in conflicts if dropped.isdisjoint(each)), None)
        if untouched is None:
            rest = [item for item in items if item not in dropped]
            if consistent(rest):
                repairs.append(dropped)
                yield sorted(dropped)
                continue
            untouched = minimal_conflict(rest, consistent)
            conflicts.append(untouched)
        wider = [each for each in (dropped | {item} for item in untouched) if each not in seen]
        seen.update(wider)
        pending += wider
