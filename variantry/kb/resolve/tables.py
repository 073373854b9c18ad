"""Resolve `allow`, `forbid` and `lookup` tables.

Each becomes a `Match` of its input columns against its rows. A lookup numbers its distinct
results, and a hidden field holds the number, or *outcome*, of the row that matches. Each result is
then a mapping from that field.

The instances of a part share one written table. Its rows are read once for all whose fields are
alike, so that loading stays linear even where each instance has a row of its own.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from variantry.kb.annotations import read_annotations
from variantry.kb.columns import Column
from variantry.kb.coverage import clashes, shared_value
from variantry.kb.declarations import Grid, Table
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.knowledge import Constraint
from variantry.kb.relation import Cell, Heading, Pattern, Relation
from variantry.kb.resolve.bands import spell_cell
from variantry.kb.resolve.bound_columns import Bounds, read_bounds
from variantry.kb.resolve.cells import (
    CellError,
    CellReader,
    check_units,
    header_name,
    report_cells,
)
from variantry.kb.resolve.column_values import read_values
from variantry.kb.resolve.headings import names_alike
from variantry.kb.resolve.input_columns import Input, input_columns, runs_across
from variantry.kb.resolve.instantiation import MAX_INSTANCES, Instantiation, Placed
from variantry.kb.resolve.paths import Several, Target, Viewpoint
from variantry.kb.resolve.scopes import Scope, Sight, Slot
from variantry.kb.resolve.tiers import with_tiers
from variantry.kb.resolve.unused_columns import ACROSS_HINT, report_unused
from variantry.kb.terms import ABSENT, TRUE, Mapped, Match, Term, apply
from variantry.kb.types import ANY_TYPE, NUMBER, TEXT_HINT, Type
from variantry.kb.values import Domain, Steps, Value

_NOTHING = Pattern()
"""In place of a cell that could not be read. It matches no value."""
_LISTED = 8
"""The headings that a hint names, so that it stays short."""
_INSTANCE_NUMBERS = Steps(1, 1, MAX_INSTANCES)


@dataclass
class _Rows:
    """A table's input cells, as they read under some types."""

    relation: Relation
    faults: Report
    told: Report | None = None
    """The last report that got the faults."""


@dataclass
class _Written:
    """What all the instances of a table share. `results` has a value for each outcome."""

    inputs: list[int]
    outcomes: tuple[int, ...]
    results: list[tuple[Type, dict[Value, Value]]]
    rows: dict[Hashable, _Rows] = field(default_factory=dict)


_WRITTEN: WeakKeyDictionary[Instantiation, dict[int, _Written | None]] = WeakKeyDictionary()
"""By the identity of each table, since comparing two would compare all their cells."""


@dataclass(frozen=True)
class TableDraft:
    """A table whose results are declared, and whose other columns wait for their types."""

    table: Table
    grid: Grid
    scope: Scope
    sight: Sight
    written: _Written
    outcome: Slot | None


def declare_results(
    placed: Placed, instantiation: Instantiation, report: Report
) -> TableDraft | None:
    """Type a lookup's results. They need only their own cells, so this comes before all else."""
    table, scope, sight, results = placed
    assert isinstance(table, Table)
    for slot in results:
        slot.type = ANY_TYPE
    grid = table.grid
    if grid is None:
        return None
    known = _WRITTEN.setdefault(instantiation, {})
    if id(grid) not in known:
        known[id(grid)] = _read_results(table, grid, report)
    written = known[id(grid)]
    if written is None:
        return None
    outcome = None
    if table.kind == "lookup":
        outcome = instantiation.add_hidden(scope, "lookup", table.at)
        outcome.type = NUMBER
        for slot, (found, values) in zip(results, written.results, strict=True):
            slot.type, slot.definition = found, Mapped(outcome.ref, values)
    return TableDraft(table, grid, scope, sight, written, outcome)


def _read_results(table: Table, grid: Grid, report: Report) -> _Written | None:
    if table.kind != "lookup":
        return _Written(list(range(len(grid.header))), (0,) * len(grid.columns[0]), [])
    places = result_columns(table, grid, report)
    if len(places) < len(table.results):
        return None
    typed = [read_values(grid, place, report) for place in places]
    rows = list(zip(*(column for _, column in typed), strict=True))
    numbers = {row: number for number, row in enumerate(dict.fromkeys(rows))}
    results: list[tuple[Type, dict[Value, Value]]] = [
        (found, {number: row[index] for row, number in numbers.items()})
        for index, (found, _) in enumerate(typed)
    ]
    inputs = [column for column in range(len(grid.header)) if column not in places]
    if not inputs:
        report.error(table.at, "this lookup has no input column", "add the fields it depends on")
        return None
    return _Written(inputs, tuple(map(numbers.__getitem__, rows)), results)


def result_columns(table: Table, grid: Grid, report: Report) -> list[int]:
    """The places of those results that have a column."""
    names = [header_name(heading) for heading in grid.header]
    places = []
    for result in table.results:
        if grid.from_file:
            alike = names_alike(names, result.name)
        else:
            alike = [result.name] if result.name in names else []
        if len(alike) == 1:
            places.append(names.index(alike[0]))
        elif alike:
            message = f"both '{alike[0]}' and '{alike[1]}' could be the column '{result.name}'"
            report.error(result.at, message, "rename one, or name the result in full")
        else:
            message = f"the table has no column '{result.name}'"
            otherwise = f"its columns are {', '.join(names[:_LISTED])}; {ACROSS_HINT} FIELD"
            hint = suggest(result.name, names, otherwise if grid.from_file else "")
            report.error(result.at, message, hint)
    return places


def resolve_table(draft: TableDraft, viewpoint: Viewpoint, report: Report) -> Constraint:
    table, grid = draft.table, draft.grid
    inputs, named = _inputs(draft, viewpoint, report)
    targets = list(inputs.values())
    relation = _relation(draft, inputs, named, report)
    match = Match(tuple(target.term for target in targets), relation)
    condition: Term = apply("present", match)
    if table.kind == "forbid":
        condition = apply("not", condition)
    elif draft.outcome is not None:
        draft.outcome.definition = match
        # A lookup needs a row only where all its inputs exist.
        missing = [apply("not", apply("present", column)) for column in _optional(targets)]
        condition = apply("or", apply("present", draft.outcome.ref), *missing)
    assert table.kind in ("allow", "forbid", "lookup")
    names = [result.name for result in table.results] or [named[place].name for place in inputs]
    return Constraint(
        table.title or f"{table.kind} {', '.join(names)}",
        table.kind,
        draft.scope.guard,
        condition,
        table.at,
        table=match,
        locate_row=None if grid.lenient else lambda row: grid.locate(row, 0),
        outcome=draft.outcome.path if draft.outcome else None,
        place=draft.scope.place,
        internal=read_annotations(table.annotations, report, draft.scope.annotations).internal,
    )


def input_targets(draft: TableDraft, viewpoint: Viewpoint, report: Report) -> list[Target]:
    return list(_inputs(draft, viewpoint, report)[0].values())


def _inputs(
    draft: TableDraft, viewpoint: Viewpoint, report: Report
) -> tuple[dict[int, Target], dict[int, Input]]:
    """What the input columns name, by their places."""
    viewpoint = viewpoint._replace(any_case=draft.grid.from_file)
    named = input_columns(draft.grid, draft.written.inputs, draft.table.at, viewpoint)
    targets, seen = {}, set()
    for column, (path, _, _, fault) in named.items():
        target = Target(ABSENT, ANY_TYPE, None)
        try:
            if fault:
                raise fault
            target = viewpoint.resolve(path)
        except ModelError as error:
            report.add(error.diagnostics)
        except Several as several:
            hint = f"move the table into the part, or name '{several.example}'"
            report.error(path.at, f"'{path}' names several fields", hint)
        if isinstance(target.named, Slot) and target.named.members is not None:
            report.error(path.at, f"'{path}' is a list of values", "derive one value from it")
        if target.type.kind == "text":
            report.error(path.at, f"'{path}' is a text, which is only for output", TEXT_HINT)
            target = Target(ABSENT, ANY_TYPE, None)
        subject = target.named or path.steps
        if subject in seen:
            report.error(path.at, f"duplicate column '{path}'", "name each field once")
        seen.add(subject)
        targets[column] = target
        if viewpoint.globals.recorder:
            viewpoint.globals.recorder.cells(draft.grid, column, target.type, target.named)
    return targets, named


def _optional(targets: Sequence[Target]) -> list[Term]:
    """The columns that may be absent: all but the choices that always exist."""
    return [
        term
        for term, _, named in targets
        if not (isinstance(named, Slot) and named.domain and named.guard is TRUE)
    ]


def domain_of_target(target: Target) -> Domain | None:
    return target.named.domain if isinstance(target.named, Slot) else None


def check_units_of(target: Target, grid: Grid, column: int) -> None:
    """Raises `UnitError`."""
    if target.type.kind == "number":
        check_units(grid, column, _unit_of(target))


def _unit_of(target: Target) -> str | None:
    return target.named.annotations.unit if isinstance(target.named, Slot) else None


def _relation(
    draft: TableDraft, inputs: dict[int, Target], named: dict[int, Input], report: Report
) -> Relation:
    key = tuple(
        (column, named[column].bounds, _bearing_on_cells(target))
        for column, target in inputs.items()
    )
    rows = draft.written.rows.get(key)
    if rows is None:
        faults = Report()
        paired = [place for each in named.values() if each.bounds for place in each.bounds.places]
        unused = [column for column in draft.written.inputs if column not in (*inputs, *paired)]
        if unused and not draft.written.rows:
            report_unused(draft.grid, unused, draft.scope.root.slots(), faults)
        columns = tuple(
            _cells(draft, column, named[column].bounds, target, faults)
            for column, target in inputs.items()
        )
        relation = Relation(
            with_tiers(columns) if draft.outcome and draft.grid.from_file else columns,
            draft.written.outcomes,
            tuple(
                Heading(column, named[column].name, target.type)
                for column, target in inputs.items()
            ),
        )
        is_typed = all(target.type.kind != "any" for target in inputs.values())
        if draft.outcome and is_typed and not (unused and faults.failed):
            _check_function(relation, list(inputs.values()), draft.grid, faults)
        rows = draft.written.rows[key] = _Rows(relation, faults)
    if rows.told is not report:
        rows.told = report
        report.add(rows.faults.diagnostics)
    return rows.relation


def _bearing_on_cells(target: Target) -> Hashable:
    """All that the meaning of a column's cells depends on."""
    found = target.type
    traits = found.kind, found.is_date, found.is_partial, found.instance_of is None
    is_block = isinstance(target.named, Scope)
    return traits, tuple(found.symbols), domain_of_target(target), _unit_of(target), is_block


def _cells(
    draft: TableDraft, column: int, bounds: Bounds | None, target: Target, report: Report
) -> Column[Cell]:
    grid, any_case = draft.grid, runs_across(draft.grid, column, draft.table.at)
    texts = grid.columns[column]
    known = {}
    # What a mark or a local notation means depends on its file, so it is not kept for others.
    is_local = column in grid.figures or (grid.from_file and target.type.kind == "Boolean")
    if isinstance(target.named, Slot) and not (is_local or any_case):
        known = target.named.file_cells if grid.from_file else target.named.inline_cells
    try:
        for place in bounds.places if bounds else [column]:
            check_units_of(target, grid, place)
    except ModelError as error:
        report.add(error.diagnostics)
        return texts.map(lambda text: _NOTHING)
    if bounds:
        return read_bounds(grid, bounds, target.type, report)
    reader = CellReader(grid, column, target.type, domain_of_target(target), any_case)
    for text in [text for text in texts.cells if text not in known]:
        try:
            cell = reader.read(text)
            known[text] = _absent_as_false(cell) if isinstance(target.named, Scope) else cell
        except CellError as fault:
            if not (grid.lenient and target.type.kind == "symbol"):
                report_cells(grid, column, text, fault, report)
    entries = set(texts.cells) - {"absent", "*"} if grid.lenient else set()
    if entries and entries.isdisjoint(known):
        role, name = ("subject", "object")[column], grid.header[column]
        hint = "name the field of its subjects first, and then that of its objects"
        report.warn(draft.table.at, f"no {role} of this property is a value of '{name}'", hint)
    return texts.map(lambda text: known.get(text, _NOTHING))


def _absent_as_false(cell: Cell) -> Cell:
    """A part that is named alone is false when it is absent, and a cell may say either."""
    if isinstance(cell, Pattern) and None in cell.values:
        return replace(cell, values=cell.values - {None} | {False})
    return False if cell is None else cell


def _check_function(
    relation: Relation, targets: Sequence[Target], grid: Grid, report: Report
) -> None:
    """Report rows that give one combination different results."""
    domains = list(map(_possible_values, targets))
    for row, other in clashes(relation, domains):
        shared = (
            spell_cell(shared_value(column[row], column[other], domain), target.type.is_date)
            for column, domain, target in zip(relation.columns, domains, targets, strict=True)
        )
        case = ", ".join(map("{} = {}".format, (each.name for each in relation.headings), shared))
        message = f"two rows give different results for {case}"
        hint = f"the other row is at {grid.locate(other, 0)}; make the rows distinct"
        pairs = zip(relation.headings, relation.columns, strict=True)
        overlapping = [f"'{each.name}'" for each, column in pairs if column[row] != column[other]]
        if overlapping:
            hint += f" in {' or '.join(overlapping)}, where they overlap"
        report.error(grid.locate(row, 0), message, hint)


def _possible_values(target: Target) -> Domain | None:
    is_index = target.type.instance_of is not None and target.named is None
    return _INSTANCE_NUMBERS if is_index else domain_of_target(target)
