"""Tables and clauses over finite variables, as clauses for CaDiCaL: a literal for each value."""

import weakref
from collections.abc import Iterable

from variantry.solver.errors import DeclinedError, OutOfTimeError
from variantry.solver.external.process import CrashError, SolverProcess
from variantry.solver.kernel.core.budget import Budget
from variantry.solver.kernel.core.store import members
from variantry.solver.network.constraints import Clause, Network, Table

_LONGEST_PAIRWISE = 5
"""Up to this many literals, "at most one" is shortest as a clause for each pair."""
TRUE, FALSE = 1, -1


class Encoding:
    """A solver and its clauses. One thread at a time may use it."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._process: SolverProcess | None = None
        self._sent = 0
        """How many of the clauses the process has."""
        self._top = TRUE
        self._clauses = [[TRUE]]
        self._values: dict[int, list[int]] = {}
        """For each variable, the solver's literal for each of its values."""
        self._sets: dict[tuple[int, int], int] = {}

    def add(self, clause: list[int]) -> None:
        self._clauses.append(clause)

    def add_tables(self, tables: Iterable[Table | Clause]) -> None:
        # The process loads its library meanwhile.
        self._own_process()
        for table in tables:
            if isinstance(table, Clause):
                self.add(list(map(self.literal, table.scope, table.masks)))
            elif len(table.scope) == 2:
                self._add_supports(table)
            else:
                self._add_table(table)

    def solve(
        self,
        assumptions: Iterable[tuple[int, int]],
        wanted: Iterable[int],
        seconds: float,
        budget: Budget,
    ) -> dict[int, int] | None:
        """A value for each wanted variable that is in a clause, or None if there is no solution.

        An assumption is a variable and a mask. Raises
        `OutOfTimeError` after a search of so many seconds, or `DeclinedError` on a crash.
        """
        literals = (self.literal(var, mask) for var, mask in assumptions if var in self._values)
        assumed = [literal for literal in literals if literal != TRUE]
        process = self._own_process()
        request = self._sent == 0, self._clauses[self._sent :], assumed, seconds
        self._sent = len(self._clauses)
        try:
            answers = [each for _, each in process.ask(request, lambda: budget.expired)]
        except CrashError:
            raise DeclinedError("CaDiCaL crashed", "") from None
        if not answers or answers[0] is None:
            raise OutOfTimeError
        return self._solution(answers[0], wanted) if answers[0] else None

    def _own_process(self) -> SolverProcess:
        if self._process is None or not self._process.usable:
            self._process, self._sent = SolverProcess.take("cadical"), 0
            weakref.finalize(self, self._process.release)
        return self._process

    def _solution(self, truths: bytes, wanted: Iterable[int]) -> dict[int, int]:
        # The solver leaves out the last variables, if they are in no clause.
        truths = (b"\0" + truths).ljust(self._top + 1, b"\0")
        values = {}
        for var in filter(self._values.__contains__, wanted):
            literals = self._values[var]
            if len(literals) == 1:
                values[var] = 0
            elif len(literals) == 2:
                values[var] = truths[literals[1]]
            else:
                values[var] = truths.index(1, literals[0]) - literals[0]
        return values

    def fresh(self) -> int:
        self._top += 1
        return self._top

    def _literals(self, var: int) -> list[int]:
        if var not in self._values:
            size = self._network.variables[var].high + 1
            if size <= 2:
                self._values[var] = [TRUE] if size == 1 else [-self.fresh(), self._top]
            else:
                self._values[var] = [self.fresh() for _ in range(size)]
                self._exactly_one(self._values[var])
        return self._values[var]

    def _exactly_one(self, literals: list[int]) -> None:
        self.add(literals)
        while len(literals) > _LONGEST_PAIRWISE:
            # `taken` stands for the first few among the rest.
            taken = self.fresh()
            self._at_most_one([*literals[:3], -taken])
            literals = [*literals[3:], taken]
        self._at_most_one(literals)

    def _at_most_one(self, literals: list[int]) -> None:
        for place, one in enumerate(literals):
            for other in literals[:place]:
                self.add([-one, -other])

    def literal(self, var: int, mask: int) -> int:
        """A literal that implies that the variable lies in the mask."""
        known = self._sets.get((var, mask))
        if known is None:
            known = self._sets[var, mask] = self._new_literal(var, mask)
        return known

    def _new_literal(self, var: int, mask: int) -> int:
        literals = self._literals(var)
        everything = (1 << len(literals)) - 1
        inside, outside = members(mask & everything), members(everything & ~mask)
        if not inside or not outside:
            return TRUE if inside else FALSE
        if len(inside) == 1:
            return literals[inside[0]]
        if len(outside) == 1:
            return -literals[outside[0]]
        within = self.fresh()
        self.add([-within, *(literals[value] for value in inside)])
        for value in outside:
            self.add([-within, -literals[value]])
        return within

    def _add_supports(self, table: Table) -> None:
        """In a table of two columns, each value implies the values that it goes with."""
        for own, other in ((0, 1), (1, 0)):
            partners = [0] * len(self._literals(table.scope[own]))
            for row in zip(*table.columns, strict=True):
                for value in members(row[own]):
                    partners[value] |= row[other]
            for literal, mask in zip(self._literals(table.scope[own]), partners, strict=True):
                self.add([-literal, self.literal(table.scope[other], mask)])

    def _add_table(self, table: Table) -> None:
        selectors = []
        for row in zip(*table.columns, strict=True):
            selectors.append(self.fresh())
            for literal in list(map(self.literal, table.scope, row)):
                self.add([-selectors[-1], literal])
        self.add(selectors)
