"""Complete filtering by a CaDiCaL loop, which keeps its witnesses between clicks."""

from itertools import combinations, count

from pysat.solvers import Cadical195

import variantry


class SatLoop:
    """For a model of plain `allow` tables. A row is a Boolean, and a value needs one of them."""

    def __init__(self, model: variantry.Model) -> None:
        knowledge, numbers = model._compiled.knowledge, count(1)
        self._solver = solver = Cadical195()
        self._literals = {f.path: {v: next(numbers) for v in f.domain} for f in knowledge.choices}
        self._numbers, self._values = numbers, next(numbers) - 1
        self._open, self._witnesses = set(range(1, self._values + 1)), []
        for values in self._literals.values():
            solver.add_clause(list(values.values()))
            solver.append_formula([-a, -b] for a, b in combinations(values.values(), 2))
        for constraint in knowledge.constraints:
            table = constraint.table
            rows = [next(numbers) for _ in range(len(table.relation))]
            for term, column in zip(table.columns, table.relation.columns, strict=True):
                supports = {literal: [] for literal in self._literals[term.path].values()}
                for row, value in zip(rows, column, strict=True):
                    solver.add_clause([-row, self._literals[term.path][value]])
                    supports[self._literals[term.path][value]].append(row)
                solver.append_formula([-literal, *its] for literal, its in supports.items())

    def choose(self, path: str, value: int) -> None:
        """For good, so that the solver can simplify."""
        literal = self._literals[path][value]
        self._solver.add_clause([literal])
        self._witnesses = [each for each in self._witnesses if literal in each]

    def domains(self) -> dict[str, list[int]]:
        solver, possible = self._solver, set().union(*self._witnesses)
        while unseen := sorted(self._open - possible):
            switch = next(self._numbers)
            solver.add_clause([-switch, *unseen])
            solver.set_phases([*unseen, *(-each for each in possible)])
            if solver.solve([switch]):
                self._witnesses.append(
                    {each for each in solver.get_model()[: self._values] if each > 0}
                )
                possible |= self._witnesses[-1]
            else:
                solver.append_formula([-each] for each in unseen)
                self._open = set(possible)
            solver.add_clause([-switch])
        return {
            path: [v for v, each in values.items() if each in possible]
            for path, values in self._literals.items()
        }
