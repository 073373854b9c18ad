"""CaDiCaL's process. It keeps its clauses, and what it has learned, from one request to the next.

The answer has a byte for each variable, from 1 on, which is 1 where it is true. It is False if
there is no solution, and None if the search was stopped or its seconds are up. Those start once the
clauses are read.
"""

import time
from typing import Any

from pysat.solvers import Cadical195

from variantry.solver.external.child import Parent

_CONFLICTS_PER_CALL = 1000
"""The solver cannot be interrupted, so a stop is heard only after this many conflicts."""


class _Session:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._solver = Cadical195()

    def answer(self, request: Any) -> bytes | bool | None:
        afresh, clauses, assumptions, seconds = request
        if afresh:
            self._solver.delete()
            self._solver = Cadical195()
            # Most literals stand for one value among many, so false is the better first guess.
            self._solver.configure({"phase": 0})
        for clause in clauses:
            self._solver.add_clause(clause)
        deadline = time.monotonic() + seconds
        while not self._parent.stopped and time.monotonic() < deadline:
            self._solver.conf_budget(_CONFLICTS_PER_CALL)
            satisfiable = self._solver.solve_limited(assumptions)
            if satisfiable:
                return bytes([literal > 0 for literal in self._solver.get_model()])
            if satisfiable is not None:
                return False
        return None


if __name__ == "__main__":
    caller = Parent()
    caller.serve(_Session(caller).answer)
