"""In a small network, a few brief searches prove most bounds sooner than an oracle is set up."""

from collections.abc import Sequence
from operator import itemgetter

from variantry.solver.compile.compilation import NumericReading
from variantry.solver.kernel.core.engine import Engine
from variantry.solver.kernel.core.search import Search
from variantry.solver.network.constraints import mask_of

_FAILURES = _MOST_SEARCHES = 60


class BoundProbe:
    def __init__(self, engine: Engine, free: Sequence[int]) -> None:
        self._engine = engine.copy(engine.budget)
        self._search = Search(self._engine, free)
        self._known: list[Sequence[int]] = []

    def witnesses(self, reading: NumericReading) -> list[Sequence[int] | None]:
        """Solutions in which the gauge's variable is least and greatest, or None for either."""
        engine, present, var = self._engine, reading.present, reading.value.var
        mark, ends = engine.save(), list[Sequence[int] | None]([None, None])
        restricted = all(engine.restrict(flag, mask_of(present.values)) for flag in present.scope)
        if any(present.values) and restricted and engine.propagate():
            known = self._known
            for flag in present.scope:
                known = [witness for witness in known if present.values[witness[flag]]]
            low, high = engine.store.bounds(var)
            ends[0] = self._nearest(var, low, 1, min(known, key=itemgetter(var), default=None))
            ends[1] = self._nearest(var, high, -1, max(known, key=itemgetter(var), default=None))
        engine.restore(mark)
        return ends

    def _nearest(
        self, var: int, end: int, inwards: int, best: Sequence[int] | None
    ) -> Sequence[int] | None:
        """Try the end itself, and then halve the way from it to the best solution."""
        engine, reach = self._engine, 0
        far = engine.store.bounds(var)[inwards > 0]
        for _ in range(_MOST_SEARCHES):
            if best and best[var] == end:
                return best
            mark, edge = engine.save(), end + inwards * reach
            found = engine.bound(var, min(end, edge), max(end, edge)) and self._search.solve(
                _FAILURES
            )
            if found is None or engine.interrupted:
                engine.restore(mark)
                break
            if found:
                self._known.append(best := engine.store.snapshot())
            else:
                end = edge + inwards
            engine.restore(mark)
            if best is None and reach:
                break
            gap = abs((best[var] if best else far) - end)
            reach = gap // 2 if best else gap
        return None
