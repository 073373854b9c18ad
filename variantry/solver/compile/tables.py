"""Compile `allow`, `forbid` and `lookup` tables.

It expects the fields that the columns read to be compiled. It leaves tables of allowed rows: a
`forbid` becomes its complement, or a clause for each row if that is too large.
"""

from collections.abc import Sequence

from variantry.kb.columns import Column
from variantry.kb.relation import Cell, Pattern, landmarks
from variantry.kb.terms import Match
from variantry.solver.compile import logic, numbers, tabulations
from variantry.solver.compile.builder import Builder, UnsupportedError
from variantry.solver.compile.rows import Row, add_table, columns_of, complement, merge_columns
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.compile.terms import Translator
from variantry.solver.kernel.core.store import members
from variantry.solver.network.constraints import Literal, mask_of


class Rows:
    """A table's rows as masks over distinct finite variables, and the guard that it is under."""

    def __init__(self, translator: Translator, match: Match, guard: Tabulation) -> None:
        self.builder = builder = translator.builder
        self.absences: list[Literal] = []
        """For each column that may be absent, where it is."""
        variables, columns = [], []
        for term, column in zip(match.columns, match.relation.columns, strict=True):
            value = translator.value(term)
            if not isinstance(value, Tabulation):
                marks = [mark for cell in column.cells for mark in landmarks(cell)]
                value = numbers.represent(builder, value, marks)
            tabulation = tabulations.single(builder, value)
            # A constant column is headed by the variable that has one value.
            var = (
                tabulation.scope[0] if tabulation.scope else logic.literal(builder, logic.TRUE).var
            )
            variables.append(var)
            columns.append(_masks(builder, tabulation, column))
            if None in tabulation.values:
                absent = mask_of(each is None for each in tabulation.values)
                self.absences.append(Literal(var, absent))
        self.exemption = None
        """Where the guard fails, if it can."""
        if not all(guard.values):
            var, holds = logic.literal(builder, guard)
            self.exemption = Literal(var, builder.everything(var) & ~holds)
            variables.append(var)
            columns.append(Column.of([holds] * len(match.relation)))
        merged = merge_columns(variables, columns)
        self.variables, self.columns = list(merged), list(merged.values())

    def listed(self) -> list[Row]:
        return list(zip(*self.columns, strict=True))

    def box(self, *within: Literal) -> Row:
        """The row of all the combinations in which these literals hold."""
        masks = {var: self.builder.everything(var) for var in self.variables}
        for var, mask in within:
            masks[var] &= mask
        return tuple(masks.values())

    def exempt(self) -> list[Row]:
        """The rows, one or none, in which the guard fails."""
        return [self.box(self.exemption)] if self.exemption else []


def _masks(builder: Builder, tabulation: Tabulation, column: Column[Cell]) -> Column[int]:
    """Each cell as the mask of the codes that it matches."""
    by_value = builder.once_for(
        "masks", [tabulation.values], lambda: tabulations.masks_by_value(tabulation)
    )

    def mask(cell: Cell) -> int:
        if not isinstance(cell, Pattern):
            return by_value.get(cell, 0)
        candidates = by_value if cell.anything or cell.ranges else cell.values
        return sum(by_value.get(value, 0) for value in candidates if value in cell)

    return column.map(mask)


def allow(rows: Rows, origin: int | None) -> None:
    columns = rows.columns
    if rows.exemption:
        columns = columns_of([*rows.listed(), rows.box(rows.exemption)], len(columns))
    add_table(rows.builder, rows.variables, columns, origin=origin)


def forbid(rows: Rows, origin: int | None) -> None:
    builder, everything = rows.builder, rows.box()
    allowed = complement(rows.listed(), everything)
    if allowed is not None:
        add_table(builder, rows.variables, columns_of(allowed, len(everything)), origin=origin)
        return
    for row in rows.listed():
        escapes = [
            logic.tabulation_of_literal(builder, var, whole ^ cell)
            for var, whole, cell in zip(rows.variables, everything, row, strict=True)
        ]
        logic.require_any(builder, escapes, origin)


def lookup(rows: Rows, outcomes: Sequence[int], origin: int, removable: bool) -> Tabulation:
    """The outcome of the matching row. Unless it is `removable`, it may need no new variable."""
    unmatched = _unmatched(rows)
    if len(rows.variables) == 1 and not removable:
        return _direct_lookup(rows, outcomes, unmatched, origin)
    return _outcome_variable(rows, outcomes, unmatched, origin)


def outcome(rows: Rows, outcomes: Sequence[int]) -> Tabulation:
    """The outcome of the matching row, or absent if there is none. It restricts nothing."""
    unmatched = complement(rows.listed(), rows.box())
    if unmatched is None:
        raise UnsupportedError("what this table leaves out is too much to list", "split it")
    return _outcome_variable(rows, outcomes, unmatched, None)


def row_variable(rows: Rows, kind: str) -> int:
    """A variable that takes the number of a matching row, or else the number of rows."""
    if kind == "lookup":
        unmatched = _unmatched(rows)
    elif kind == "allow":
        unmatched = rows.exempt()
    else:
        unmatched = [rows.box()]
    return _outcome_variable(rows, range(len(rows.columns[0])), unmatched, None).scope[0]


def _outcome_variable(
    rows: Rows, outcomes: Sequence[int], unmatched: list[Row], origin: int | None
) -> Tabulation:
    """A new variable, last in its table. The `unmatched` rows give it a last code, for absence."""
    count = max(outcomes, default=-1) + 1
    values: list[int | None] = list(range(count))
    if unmatched or count == 0:
        values.append(None)
    result = rows.builder.finite(len(values))
    codes = list(outcomes) + [count] * len(unmatched)
    results = Column.of(codes).map(lambda code: 1 << code)
    columns = rows.columns
    if unmatched:
        columns = columns_of([*rows.listed(), *unmatched], len(columns))
    add_table(rows.builder, [*rows.variables, result], [*columns, results], origin=origin)
    return Tabulation((result,), tuple(values))


def _unmatched(rows: Rows) -> list[Row]:
    """Where the results are absent: outside the guard, or with an input absent and no row."""
    unmatched = rows.exempt()
    if rows.absences:
        listed = rows.listed()
        for absence in rows.absences:
            unmatched += complement([*listed, *unmatched], rows.box(absence), bounded=False) or []
    return unmatched


def _direct_lookup(
    rows: Rows, outcomes: Sequence[int], unmatched: list[Row], origin: int
) -> Tabulation:
    """A lookup by one variable is a tabulation of that variable."""
    builder = rows.builder
    [var] = rows.variables
    found: dict[int, int | None] = {}
    for mask, outcome in zip(rows.columns[0], outcomes, strict=True):
        found.update(dict.fromkeys(members(mask), outcome))
    for (mask,) in unmatched:
        found.update(dict.fromkeys(members(mask)))
    places = range(builder.size(var))
    logic.require_any(
        builder, [Tabulation((var,), tuple(place in found for place in places))], origin
    )
    # Values with no row have just been forbidden, so any outcome will do for them.
    filler = next(iter(found.values()), None)
    return tabulations.tabulation_of((var,), [found.get(place, filler) for place in places])
