"""Ordering by dependency, without recursion, so that long chains are safe."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def dependencies_first(
    roots: Iterable[Vertex],
    needs: Callable[[Vertex], Iterable[Vertex]],
    on_cycle: Callable[[list[Vertex]], None] = lambda cycle: None,
) -> Iterator[Vertex]:
    """Yield each reachable vertex once, after all that it needs. Cycles are reported and cut."""
    done: set[Vertex] = set()
    for root in roots:
        if root in done:
            continue
        # A depth-first search. Each vertex on the way down has the needs that it has yet to visit.
        path = {root: iter(needs(root))}
        while path:
            vertex = next(reversed(path))
            for needed in path[vertex]:
                if needed in path:
                    trail = list(path)
                    on_cycle(trail[trail.index(needed) :])
                elif needed not in done:
                    path[needed] = iter(needs(needed))
                    break
            else:  # It needs nothing more.
                path.popitem()
                done.add(vertex)
                yield vertex
