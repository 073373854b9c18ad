"""The evaluator, for thousands of candidates at once.

Most fields take only a few values over a whole front. Such a column is kept as its `Cases`: each
value, with the set of rows that have it. An operator is then applied once for each combination of
cases, and not once for each row. The operators are the plain evaluator's own, which also takes
over wherever a column has many values. Like it, this knows nothing of the constraint network.

A set of rows is an integer with a byte, 0 or 1, for each row. So it converts to bytes at once.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import chain
from operator import and_, or_
from typing import Any

from variantry.kb.evaluator import Evaluation, Values, row_by_row
from variantry.kb.knowledge import Constraint, Field
from variantry.kb.operators import OPERATORS
from variantry.kb.terms import TRUE, Apply, Const, Mapped, Term
from variantry.kb.values import Value

MOST_CASES = 64
"""A case costs about as much as a few dozen rows, so more would gain little."""
_LARGEST_ADDEND = 2**40
"""Millions of numbers below this still add up within 64 bits."""
_LEAST_ADDENDS_FOR_NUMPY = 500_000
"""Over all rows. Python adds fewer in less time than it takes to import numpy."""


class Cases(Sequence[Value]):
    """A column as pairs of a value and its rows. Each row is in exactly one pair."""

    def __init__(self, pairs: Iterable[tuple[Value, int]], size: int) -> None:
        # Python takes 1, 1.0 and True for one key, and the language does not.
        merged: dict[tuple[type, Value], int] = {}
        for value, rows in pairs:
            if rows:
                key = type(value), value
                merged[key] = merged[key] | rows if key in merged else rows
        self.pairs = [(value, rows) for (_, value), rows in merged.items()]
        self._size = size

    @cached_property
    def values(self) -> list[Value]:
        return [value for value, _ in self.pairs]

    @cached_property
    def codes(self) -> bytes:
        """For each row, the place of its value in `values`."""
        places = sum(place * rows for place, (_, rows) in enumerate(self.pairs) if place)
        return places.to_bytes(self._size, "little")

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, row: Any) -> Any:
        return self.values[self.codes[row]]

    def __iter__(self) -> Iterator[Value]:
        return map(self.values.__getitem__, self.codes)


def _true_rows(column: Values) -> int:
    if isinstance(column, Cases):
        return reduce(or_, (rows for value, rows in column.pairs if value), 0)
    return int.from_bytes(bytes(map(bool, column)), "little")


def rows_by_code(codes: Sequence[int]) -> dict[int, int] | None:
    """The rows that have each code, or None if there are too many codes for `Cases`."""
    distinct = set(codes)
    if len(distinct) > MOST_CASES:
        return None
    places = {code: place for place, code in enumerate(distinct)}
    packed = bytes(map(places.__getitem__, codes))
    found = {}
    for code, place in places.items():
        marks = bytearray(256)
        marks[place] = 1
        found[code] = int.from_bytes(packed.translate(marks), "little")
    return found


class BulkEvaluation(Evaluation):
    """It gives what `Evaluation` gives, and is faster for the `choices` that are `Cases`."""

    def __init__(self, fields: Iterable[Field], choices: Mapping[str, Values], size: int) -> None:
        self._all_rows = int.from_bytes(bytes([1]) * size, "little")
        self._operands = 0
        self._operands_by_row = 0
        super().__init__(fields, choices, size)

    @property
    def share_by_row(self) -> float:
        """How much of the work so far was done row by row, and so grows with the rows."""
        return self._operands_by_row / max(1, self._operands)

    def of(self, term: Term) -> Values:
        if isinstance(term, Const):
            return self._constant(term.value)
        if isinstance(term, Mapped):
            return self._mapped(term.mapping.get, self.of(term.subject))
        if not (isinstance(term, Apply) and term.operands):
            return super().of(term)
        columns = list(map(self.of, term.operands))
        self._operands += len(columns)
        cases = [column for column in columns if isinstance(column, Cases)]
        if term.operator in ("and", "or"):
            self._operands_by_row += len(columns) - len(cases)
            combine = and_ if term.operator == "and" else or_
            return self._boolean(reduce(combine, map(_true_rows, columns)))
        if (
            term.operator in ("+", "sum")
            and len(cases) == len(columns)
            and self._suits_numpy(cases)
        ):
            return self._total(cases)
        return self._applied(term.operator, columns)

    def valid(
        self, choices: Iterable[Field], rules: Iterable[Constraint], requirements: Iterable[Term]
    ) -> list[bool]:
        checks = chain(
            map(self._chosen, choices), map(self.holds, rules), map(self.of, requirements)
        )
        rows = reduce(and_, map(_true_rows, checks), self._all_rows)
        return list(map(bool, rows.to_bytes(self._size, "little")))

    def _chosen(self, field: Field) -> Values:
        column, domain = self.columns[field.path], field.domain or ()
        if not isinstance(column, Cases):
            return super()._chosen(field)
        inside = self._mapped(lambda value: value in domain, column)
        return self._guarded(field.guard, inside, True)

    def _guarded(self, guard: Term, column: Values, otherwise: Value) -> Values:
        if guard is TRUE:
            return column
        return self._applied("if", [self.of(guard), column, self._constant(otherwise)])

    def _constant(self, value: Value) -> Cases:
        return Cases([(value, self._all_rows)], self._size)

    def _boolean(self, true_rows: int) -> Cases:
        return Cases([(True, true_rows), (False, self._all_rows ^ true_rows)], self._size)

    def _mapped(self, function: Callable[[Any], Value], column: Values) -> Values:
        if isinstance(column, Cases):
            return Cases(((function(value), rows) for value, rows in column.pairs), self._size)
        self._operands_by_row += 1
        return list(map(function, column))

    def _applied(self, operator: str, columns: Sequence[Values]) -> Values:
        combinations = self._combinations(columns)
        if combinations is None:
            self._operands_by_row += len(columns)
            return row_by_row(operator, columns)
        function = OPERATORS[operator]
        return Cases(((function(*values), rows) for values, rows in combinations), self._size)

    def _combinations(self, columns: Sequence[Values]) -> list[tuple[list[Value], int]] | None:
        """The values that stand together in some row, with those rows. None if they are many."""
        found: list[tuple[list[Value], int]] = [([], self._all_rows)]
        for column in columns:
            if not isinstance(column, Cases):
                return None
            longer = []
            for values, rows in found:
                for value, its_rows in column.pairs:
                    shared = rows & its_rows
                    if shared:
                        longer.append(([*values, value], shared))
            found = longer
            if len(found) > MOST_CASES:
                return None
        return found

    def _suits_numpy(self, addends: Sequence[Cases]) -> bool:
        if len(addends) * self._size < _LEAST_ADDENDS_FOR_NUMPY:
            return False
        values = (value for each in addends for value in each.values)
        return all(type(value) is int and abs(value) < _LARGEST_ADDEND for value in values)

    def _total(self, addends: Sequence[Cases]) -> Values:
        import numpy as np

        total = np.zeros(self._size, np.int64)
        for each in addends:
            total += np.array(each.values, np.int64)[np.frombuffer(each.codes, np.uint8)]
        totals: list[int] = total.tolist()
        return totals
