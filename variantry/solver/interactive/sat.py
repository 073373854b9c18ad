"""CaDiCaL as the search for large Boolean networks."""

from collections.abc import Iterable, Sequence

from pysat.solvers import Cadical195

from variantry.solver.kernel.budget import Budget
from variantry.solver.kernel.store import members
from variantry.solver.network import Clause, Literal, Network, Table

_CONFLICTS_PER_CALL = 3000
"""The solver cannot be interrupted, so the clock is read after this many conflicts."""
_LONGEST_PAIRWISE = 5


class Encoding:
    """A solver for some tables and clauses. One thread at a time may use it."""

    def __init__(self, network: Network, tables: Iterable[Table | Clause]) -> None:
        self._network = network
        self._solver = Cadical195()
        self._top = 1
        self._solver.add_clause([1])
        self._values: dict[int, list[int]] = {}
        """For each variable, the solver's literal for each of its values."""
        self._sets: dict[tuple[int, int], int] = {}
        for table in tables:
            if isinstance(table, Clause):
                self._solver.add_clause(list(map(self._literal, table.scope, table.masks)))
            else:
                self._add_table(table)

    def solve(
        self, assumptions: Iterable[Literal], wishes: Sequence[tuple[int, int]], budget: Budget
    ) -> dict[int, int] | bool | None:
        """A value for each variable; False if there is none; None if time runs out.

        `wishes` are values for the solver to try first.
        """
        assumed = [
            self._literal(*literal) for literal in assumptions if literal.var in self._values
        ]
        self._solver.set_phases(
            [self._values[var][value] for var, value in wishes if var in self._values]
        )
        while not budget.expired:
            self._solver.conf_budget(_CONFLICTS_PER_CALL)
            verdict = self._solver.solve_limited(assumed)
            if verdict is not None:
                return verdict and self._solution()
        return None

    def _solution(self) -> dict[int, int]:
        true = set(self._solver.get_model())
        return {
            var: next((value for value, literal in enumerate(literals) if literal in true), 0)
            if len(literals) > 2
            else int(literals[0] not in true and literals[-1] in true)
            for var, literals in self._values.items()
        }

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
        self._solver.add_clause(literals)
        while len(literals) > _LONGEST_PAIRWISE:
            # `taken` stands for the first few among the rest.
            taken = self._fresh()
            self._at_most_one([*literals[:3], -taken])
            literals = [*literals[3:], taken]
        self._at_most_one(literals)

    def _at_most_one(self, literals: list[int]) -> None:
        for place, one in enumerate(literals):
            for other in literals[:place]:
                self._solver.add_clause([-one, -other])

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
            self._solver.add_clause([-inside, *(literals[value] for value in members(mask))])
            for value in members(outside):
                self._solver.add_clause([-inside, -literals[value]])
        return self._sets[var, mask]

    def _add_table(self, table: Table) -> None:
        selectors = []
        for row in zip(*table.columns, strict=True):
            selectors.append(self._fresh())
            for literal in list(map(self._literal, table.scope, row)):
                self._solver.add_clause([-selectors[-1], literal])
        self._solver.add_clause(selectors)
