"""CaDiCaL as the search for large Boolean networks."""

import weakref
from collections.abc import Iterable, Sequence

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.external.process import CrashError, SolverProcess
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import members
from variantry.solver.network.constraints import Clause, Literal, Network, Table

_LONGEST_PAIRWISE = 5
"""Up to this many literals, "at most one" is shortest as a clause for each pair."""


class Encoding:
    """A solver for some tables and clauses. One thread at a time may use it."""

    def __init__(self, network: Network, tables: Iterable[Table | Clause]) -> None:
        self._network = network
        self._sent = 0
        """How many of the clauses the process has."""
        self._take_process()
        self._top = 1
        self._clauses = [[1]]
        self._values: dict[int, list[int]] = {}
        """For each variable, the solver's literal for each of its values."""
        self._sets: dict[tuple[int, int], int] = {}
        for table in tables:
            if isinstance(table, Clause):
                self._clauses.append(list(map(self._literal, table.scope, table.masks)))
            else:
                self._add_table(table)

    def solve(
        self, assumptions: Iterable[Literal], phases: Sequence[tuple[int, int]], budget: Budget
    ) -> dict[int, int] | None:
        """A value for each variable, or None if there is no solution.

        `phases` are values for the solver to try first. Raises `OutOfTimeError`, or
        `DeclinedError` if the solver crashes.
        """
        assumed = [
            self._literal(*literal) for literal in assumptions if literal.var in self._values
        ]
        preferred = [self._values[var][value] for var, value in phases if var in self._values]
        if not self._process.usable:
            self._take_process()
        request = self._sent == 0, self._clauses[self._sent :], assumed, preferred
        self._sent = len(self._clauses)
        try:
            answers = [each for _, each in self._process.ask(request, lambda: budget.expired)]
        except CrashError:
            raise DeclinedError("CaDiCaL crashed", "") from None
        if not answers or answers[0] is None:
            raise OutOfTimeError
        return self._solution(answers[0]) if answers[0] else None

    def _take_process(self) -> None:
        self._process = SolverProcess.take("cadical")
        self._sent = 0
        weakref.finalize(self, self._process.release)

    def _solution(self, truths: bytes) -> dict[int, int]:
        # The solver leaves out the last variables, if they are in no clause.
        truths = (b"\0" + truths).ljust(self._top + 1, b"\0")
        values = {}
        for var, literals in self._values.items():
            if len(literals) == 1:
                values[var] = 0
            elif len(literals) == 2:
                values[var] = truths[literals[1]]
            else:
                values[var] = truths.index(1, literals[0]) - literals[0]
        return values

    def _fresh(self) -> int:
        self._top += 1
        return self._top

    def _literals(self, var: int) -> list[int]:
        if var not in self._values:
            size = self._network.variables[var].high + 1
            if size <= 2:
                self._values[var] = [1] if size == 1 else [-self._fresh(), self._top]
            else:
                self._values[var] = [self._fresh() for _ in range(size)]
                self._exactly_one(self._values[var])
        return self._values[var]

    def _exactly_one(self, literals: list[int]) -> None:
        self._clauses.append(literals)
        while len(literals) > _LONGEST_PAIRWISE:
            # `taken` stands for the first few among the rest.
            taken = self._fresh()
            self._at_most_one([*literals[:3], -taken])
            literals = [*literals[3:], taken]
        self._at_most_one(literals)

    def _at_most_one(self, literals: list[int]) -> None:
        for place, one in enumerate(literals):
            for other in literals[:place]:
                self._clauses.append([-one, -other])

    def _literal(self, var: int, mask: int) -> int:
        """A literal that implies that the variable lies in the mask."""
        literals = self._literals(var)
        outside = ((1 << len(literals)) - 1) & ~mask
        if not mask or not outside:
            return 1 if mask else -1
        if mask.bit_count() == 1 or outside.bit_count() == 1:
            single = mask.bit_count() == 1
            return (
                literals[mask.bit_length() - 1] if single else -literals[outside.bit_length() - 1]
            )
        if (var, mask) not in self._sets:
            inside = self._sets[var, mask] = self._fresh()
            self._clauses.append([-inside, *(literals[value] for value in members(mask))])
            for value in members(outside):
                self._clauses.append([-inside, -literals[value]])
        return self._sets[var, mask]

    def _add_table(self, table: Table) -> None:
        selectors = []
        for row in zip(*table.columns, strict=True):
            selectors.append(self._fresh())
            for literal in list(map(self._literal, table.scope, row)):
                self._clauses.append([-selectors[-1], literal])
        self._clauses.append(selectors)
