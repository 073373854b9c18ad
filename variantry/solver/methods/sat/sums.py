"""Comparisons of small sums, such as `count(...) <= 2`, as clauses.

"The terms from the i-th on add up to at most k" gets a literal for each i and k that can occur.
That is the sequential counter of Sinz (2005), with weights. Unit propagation on it filters as much
as the sum's own bounds would.
"""

from collections.abc import Sequence
from itertools import accumulate

from variantry.solver.errors import DeclinedError
from variantry.solver.methods.sat.encoding import FALSE, TRUE, Encoding
from variantry.solver.network.cone import Cone
from variantry.solver.network.constraints import Element, Linear, StepFunction, mask_of

_MOST_CLAUSES = 150_000
"""Beyond this, writing the clauses takes longer than CP-SAT needs for most questions."""

Term = tuple[int, Sequence[int]]
"""A finite variable, and what each of its values adds."""


def add_sums(encoding: Encoding, cone: Cone) -> None:
    """Add each comparison of the cone. Raises `DeclinedError` unless all are of small sums."""
    sums = _Sums(encoding, cone)
    comparisons = [each for each in cone.definitions if isinstance(each, StepFunction)]
    flattened = [sums.flatten(each.inputs[0]) for each in comparisons]
    for comparison, (constant, terms) in zip(comparisons, flattened, strict=True):
        sums.add(comparison, constant, terms)


class _Sums:
    def __init__(self, encoding: Encoding, cone: Cone) -> None:
        self._encoding = encoding
        self._variables = cone.network.variables
        self._definitions = {each.result: each for each in cone.definitions}
        self._clauses_left = _MOST_CLAUSES

    def flatten(self, total: int) -> tuple[int, list[Term]]:
        constant, tables = 0, dict[int, list[int]]()
        pending = [(total, 1)]
        while pending:
            var, factor = pending.pop()
            match self._definitions.get(var):
                case Linear(inputs=inputs, weights=weights, constant=own):
                    constant += factor * own
                    pending += zip(inputs, (factor * weight for weight in weights), strict=True)
                case Element(inputs=(index,), values=values):
                    table = tables.setdefault(index, [0] * len(values))
                    table[:] = (a + factor * b for a, b in zip(table, values, strict=True))
                case None if self._variables[var].low == self._variables[var].high:
                    constant += factor * self._variables[var].low
                case _:
                    raise DeclinedError("it takes only sums of listed values", "")
        return constant, list(tables.items())

    def add(self, comparison: StepFunction, constant: int, terms: list[Term]) -> None:
        """Each label implies one of its stretches."""
        encoding = self._encoding
        negated: list[Term] = [(var, [-value for value in values]) for var, values in terms]
        for label in set(comparison.labels):
            inside = []
            for low, high in comparison.stretches([label]):
                inside.append(encoding.fresh())
                encoding.add([-inside[-1], self._at_most(terms, high - constant)])
                encoding.add([-inside[-1], self._at_most(negated, constant - low)])
            encoding.add([encoding.literal(comparison.result, ~(1 << label)), *inside])

    def _at_most(self, terms: list[Term], limit: int) -> int:
        """A literal that implies it."""
        encoding = self._encoding
        least = [*accumulate((min(values) for _, values in terms[::-1]), initial=0)][::-1]
        most = [*accumulate((max(values) for _, values in terms[::-1]), initial=0)][::-1]

        def literal_of(level: dict[int, int], place: int, room: int) -> int:
            if not least[place] <= room < most[place]:
                return FALSE if room < least[place] else TRUE
            if room not in level:
                level[room] = encoding.fresh()
            return level[room]

        level: dict[int, int] = {}
        whole = literal_of(level, 0, limit)
        for place, (var, values) in enumerate(terms):
            if not level:
                break
            following: dict[int, int] = {}
            for amount in sorted(set(values)):
                adds_less = encoding.literal(var, mask_of(value < amount for value in values))
                for room, literal in level.items():
                    rest = literal_of(following, place + 1, room - amount)
                    if rest != TRUE:
                        encoding.add([-literal, adds_less, rest])
                self._clauses_left -= len(level)
                if self._clauses_left < 0:
                    raise DeclinedError("its sums are too large", "")
            level = following
        return whole
