"""Regions of a network whose variables are worth changing together."""

import random
from heapq import heappop, heappush

from variantry.solver.inference.decomposition import Decomposition

_NOISE = (0.7, 1.3)
"""Each pull is scaled by a random factor in this range, so that regions differ between rounds."""


class Regions:
    """Grows a region along the tightest tables first, so that its border crosses loose ones."""

    def __init__(self, decomposition: Decomposition, chance: random.Random) -> None:
        self._chance = chance
        tables: dict[int, list[tuple[tuple[int, ...], float]]] = {
            var: [] for var in decomposition.sizes
        }
        for table in decomposition.tables:
            scope = tuple(var for var in table.scope if var in tables)
            tightness = decomposition.tightness[table]
            for var in scope:
                tables[var].append((scope, tightness))
        # A variable of one table alone adds nothing to the width, so it is never held.
        self._tables = {var: own for var, own in tables.items() if len(own) > 1}
        """For each variable, the scope and the tightness of its tables."""
        self._unvisited: list[int] = []

    def __len__(self) -> int:
        return len(self._tables)

    def outside(self, size: int) -> list[int]:
        """The variables to hold so that a region of this size is left."""
        inside: set[int] = set()
        # How tightly each variable outside is tied to the region. The most tied joins next.
        pull: dict[int, float] = {}
        queue: list[tuple[float, int]] = []
        while len(inside) < min(size, len(self._tables)):
            var = heappop(queue)[1] if queue else self._seed()
            if var in inside:
                continue
            inside.add(var)
            for scope, tightness in self._tables[var]:
                for other in scope:
                    if other in self._tables and other not in inside:
                        noise = self._chance.uniform(*_NOISE)
                        pull[other] = pull.get(other, 0) + tightness * noise
                        heappush(queue, (-pull[other], other))
        return [var for var in self._tables if var not in inside]

    def _seed(self) -> int:
        """Where to start growing. Every variable has its turn before any has a second."""
        if not self._unvisited:
            self._unvisited = self._chance.sample(list(self._tables), len(self._tables))
        return self._unvisited.pop()
