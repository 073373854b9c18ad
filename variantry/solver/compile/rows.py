"""Rows of masks, and the tables made from them."""

from collections.abc import Iterable, Sequence

from variantry.kb.columns import Column
from variantry.solver.compile import logic
from variantry.solver.compile.builder import Builder
from variantry.solver.compile.tabulations import Tabulation, masks_by_value, single
from variantry.solver.network.constraints import Table

Row = tuple[int, ...]

_SPLITS_PER_CELL = 40


def add_table(
    builder: Builder,
    variables: Sequence[int],
    columns: Sequence[Column[int]],
    result: int | None = None,
    origin: int | None = None,
) -> None:
    """A variable may head several columns. `result` must head the last."""
    merged = merge_columns(variables, columns)
    if not columns[0]:
        logic.require_any(builder, [], origin)
        return
    inputs = tuple(var for var in merged if var != result)
    builder.add(Table(result, inputs, tuple(merged.values()), origin=origin))


def merge_columns(
    variables: Sequence[int], columns: Sequence[Column[int]]
) -> dict[int, Column[int]]:
    merged: dict[int, Column[int]] = {}
    for var, column in zip(variables, columns, strict=True):
        other = merged.get(var)
        merged[var] = column if other is None else Column.of([*map(int.__and__, column, other)])
    return merged


def columns_of(rows: Iterable[Row], width: int) -> list[Column[int]]:
    return [Column.of(cells) for cells in list(zip(*rows, strict=True)) or [()] * width]


def complement(rows: Sequence[Row], box: Row, bounded: bool = True) -> list[Row] | None:
    """Disjoint rows for what `rows` leave of `box`.

    Wildcards can make that exponential; None if so, unless the work is not `bounded`.
    """
    effort = 100_000 + _SPLITS_PER_CELL * len(rows) * len(box)
    found: list[Row] = []
    pending: list[tuple[Row, Sequence[Row]]] = [((), [row for row in rows if _meets(row, box)])]
    while pending:
        prefix, left = pending.pop()
        depth = len(prefix)
        effort -= len(left)
        if bounded and effort < 0:
            return None
        if not left:
            found.append((*prefix, *box[depth:]))
        elif depth < len(box):
            pending += [((*prefix, mask), part) for mask, part in _split(left, depth, box[depth])]
    return found


def _meets(row: Row, box: Row) -> bool:
    return all(map(int.__and__, row, box))


def _split(rows: Sequence[Row], column: int, values: int) -> list[tuple[int, list[Row]]]:
    """Cut the values into classes that no cell tells apart, each with the rows that match it."""
    by_cell: dict[int, list[Row]] = {}
    for row in rows:
        by_cell.setdefault(row[column] & values, []).append(row)
    classes: list[tuple[int, list[Row]]] = []
    covered = 0
    for cell, having in by_cell.items():
        if cell & covered:
            inside = [(mask & cell, known + having) for mask, known in classes if mask & cell]
            classes = inside + [(mask & ~cell, known) for mask, known in classes if mask & ~cell]
        if cell & ~covered:
            classes.append((cell & ~covered, having))
        covered |= cell
    return [*classes, (values & ~covered, [])] if values & ~covered else classes


def equality(builder: Builder, left: Tabulation, right: Tabulation, equal: bool) -> Tabulation:
    """`==` or `!=` between two large sets of values, in a table of linear size."""
    left, right = single(builder, left), single(builder, right)
    masks = masks_by_value(right)
    everything = builder.everything(right.scope[0])
    rows = []
    for value, mask in masks_by_value(left).items():
        same = masks.get(value, 0)
        holding = (
            0 if value is None else same if equal else everything & ~same & ~masks.get(None, 0)
        )
        rows += [(mask, holding, 0b10), (mask, everything & ~holding, 0b01)]
    result = builder.finite(2)
    add_table(builder, (*left.scope, *right.scope, result), columns_of(rows, 3), result)
    return Tabulation((result,), (False, True))


def selection(
    builder: Builder, condition: Tabulation, then: Tabulation, otherwise: Tabulation
) -> Tabulation:
    """`if` between two large sets of values, in a table of linear size."""
    var, holds = logic.literal(builder, condition)
    branches = [single(builder, then), single(builder, otherwise)]
    variables = [tabulation.scope[0] if tabulation.scope else var for tabulation in branches]
    values = dict.fromkeys(value for tabulation in branches for value in tabulation.values)
    bits = {value: 1 << place for place, value in enumerate(values)}
    rows = []
    for side, case in enumerate((holds, builder.everything(var) & ~holds)):
        for value, mask in masks_by_value(branches[side]).items():
            cells = [builder.everything(each) for each in variables]
            cells[side] = mask if branches[side].scope else cells[side]
            rows.append((case, *cells, bits[value]))
    result = builder.finite(len(values))
    add_table(builder, (var, *variables, result), columns_of(rows, 4), result)
    return Tabulation((result,), tuple(values))
