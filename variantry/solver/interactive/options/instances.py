"""What is known of a value in one interchangeable instance, carried over to the others.

Two instances that both exist can trade places, and the score stays. So a solution's value in one
is reached by all that exist in it. And a later instance can do no better than an earlier one.
"""

from operator import le

from variantry.kb.values import Number
from variantry.solver.interactive.options.ledger import Ledger, Witness
from variantry.solver.interactive.orbits import CodedOrbit, coded_orbits, codings_of
from variantry.solver.problem import Problem


class Instances:
    def __init__(self, problem: Problem, ledger: Ledger) -> None:
        self._ledger = ledger
        self._orbits: list[CodedOrbit] = []
        if problem.symmetry.groups:
            codings, genes = codings_of(problem, ledger.bounds), problem.compilation.genes
            of_choices = {path: coding for path, coding in codings.items() if path in genes}
            self._orbits = coded_orbits(problem.symmetry, of_choices)
        self._homes = {
            coding.var: (orbit, place) for orbit in self._orbits for place, coding in orbit.items()
        }

    def carry_solution(self, witness: Witness, score: Number) -> None:
        for orbit in self._orbits:
            values = {
                place.numbers: witness[var]
                for place, (var, _, absent) in orbit.items()
                if not absent >> witness[var] & 1
            }
            # For an instance, or for the whole: the last instance inside that is seen to exist.
            last: dict[tuple[int, ...], int] = {}
            for numbers in values:
                for depth, number in enumerate(numbers):
                    last[numbers[:depth]] = max(last.get(numbers[:depth], 0), number)
            reaches = {
                (value, tuple(last[numbers[:depth]] for depth in range(len(numbers))))
                for numbers, value in values.items()
            }
            for value, reach in reaches:
                for place, coding in orbit.items():
                    upper = self._ledger.bounds[coding.var].upper
                    if score < upper[value] and all(map(le, place.numbers, reach)):
                        upper[value] = score
                        self._ledger.by_score.setdefault(score, witness)

    def carry_proof(self, var: int, value: int) -> None:
        if var not in self._homes:
            return
        orbit, own = self._homes[var]
        if not orbit[own].absent >> value & 1:
            least = self._ledger.bounds[var].lower[value]
            for later in filter(own.precedes, orbit):
                self._ledger.prove(orbit[later].var, value, least)
