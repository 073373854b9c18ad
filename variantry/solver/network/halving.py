"""Prove that some ranges hold no solution, by halving them until filtering refutes each box."""

from collections.abc import Iterable

from variantry.solver.kernel.core.engine import Engine


def is_refuted(engine: Engine, variables: Iterable[int], most_boxes: int) -> bool | None:
    """False if filtering allows a point. None if the boxes or the time run out.

    The engine is left as it was.
    """
    store, root = engine.store, engine.save()
    sizes = {var: store.count(var) for var in variables}
    # Each entry is a state to go back to, and a variable with the bounds to give it there.
    pending: list[tuple[int, tuple[int, int, int] | None]] = [(root, None)]
    try:
        for _ in range(most_boxes):
            mark, half = pending.pop()
            engine.restore(mark)
            if (half is None or engine.bound(*half)) and engine.propagate():
                shares = {var: (store.count(var) - 1) / size for var, size in sizes.items()}
                if not any(shares.values()):
                    return False
                var = max(shares, key=shares.__getitem__)
                low, high = store.bounds(var)
                mark, middle = engine.save(), (low + high) // 2
                pending += [(mark, (var, middle + 1, high)), (mark, (var, low, middle))]
            if engine.interrupted:
                break
            if not pending:
                return True
        return None
    finally:
        engine.restore(root)
