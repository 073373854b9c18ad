"""Complete filtering by a plain CaDiCaL loop, which keeps the values of each model found."""

from itertools import combinations, count

from pysat.solvers import Cadical195

import variantry


class SatLoop:
    """For a model of plain `allow` tables. A row is a Boolean, and a value needs one of them."""

    def __init__(self, model: variantry.Model) -> None:
        knowledge, numbers = model._family.knowledge, count(1)
        self._solver = solver = Cadical195()
        self._literals = {f.path: {v: next(numbers) for v in f.domain} for f in knowledge.choices}
        self._values = next(numbers) - 1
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

    def domains(self, chosen: dict[str, int]) -> dict[str, list[int]]:
        assumed = [self._literals[path][value] for path, value in chosen.items()]
        possible: set[int] = set()
        for literal in range(1, self._values + 1):
            if literal not in possible and self._solver.solve([*assumed, literal]):
                possible.update(self._solver.get_model()[: self._values])
        return {
            path: [v for v, each in values.items() if each in possible]
            for path, values in self._literals.items()
        }
