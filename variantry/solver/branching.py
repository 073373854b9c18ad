"""Go through the values of some variables, with filtering."""

from collections.abc import Callable, Iterator, Sequence

from variantry.solver.errors import OutOfTimeError
from variantry.solver.kernel.core.engine import Engine


def cases(
    engine: Engine, variables: Sequence[int], promising: Callable[[], bool] = lambda: True
) -> Iterator[None]:
    """Stop at each assignment that filtering allows, with the engine fixed at it.

    `promising` may filter further, or cut a branch. Raises `OutOfTimeError`.
    """
    store, root = engine.store, engine.save()
    # Depth first, by halving. Each entry is a state to go back to, the place of a variable, and
    # the bounds to give it there.
    pending: list[tuple[int, int, tuple[int, int] | None]] = [(root, 0, None)]
    try:
        while pending:
            mark, place, bounds = pending.pop()
            engine.restore(mark)
            possible = bounds is None or engine.bound(variables[place], *bounds)
            possible = possible and engine.propagate() and promising()
            if engine.interrupted or engine.budget.expired:
                raise OutOfTimeError
            while place < len(variables) and store.count(variables[place]) == 1:
                place += 1
            if possible and place == len(variables):
                yield
            elif possible:
                low, high = store.bounds(variables[place])
                middle = (low + high) // 2
                mark = engine.save()
                pending += [(mark, place, (middle + 1, high)), (mark, place, (low, middle))]
    finally:
        engine.restore(root)
