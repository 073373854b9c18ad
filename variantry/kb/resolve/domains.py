"""Catalogs and the domains of choices."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from variantry.kb.declarations import HEADER_ROW, Catalog, DomainName, Grid, Range, ValueSet
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.resolve.cells import header_name, read_values
from variantry.kb.types import ANY_TYPE, BOOLEAN, NUMBER, CatalogType, Type, type_of
from variantry.kb.values import Domain, Reals, Steps, Value, spell

MAX_RANGE = 10**17
"""The values of a range are numbered, and the solver's integers have 64 bits."""


def catalog_type(catalog: Catalog, report: Report) -> Type:
    grid = catalog.grid
    if grid is None:
        return ANY_TYPE
    if not grid.columns[0]:
        hint = "the class has no such members" if catalog.query else "add a row"
        report.error(catalog.at, f"the catalog '{catalog.name}' is empty", hint)
        return ANY_TYPE
    entry_type, entries = read_values(grid, 0, report)
    _check_entries(grid, entries, report)
    attributes: dict[str, tuple[Type, Mapping[Value, Value]]] = {}
    seen = set()
    for column, heading in enumerate(grid.header):
        name = header_name(heading)
        key = name.casefold() if grid.from_file else name
        if key in seen:
            report.error(
                grid.locate(HEADER_ROW, column), f"duplicate column '{name}'", "rename one"
            )
        seen.add(key)
        column_type, values = read_values(grid, column, report)
        attributes[name] = column_type, dict(zip(entries, values, strict=True))
    listed = tuple(dict.fromkeys(entry for entry in entries if entry is not None))
    return replace(
        entry_type, catalog=CatalogType(catalog.name, listed, attributes, grid.from_file)
    )


def _check_entries(grid: Grid, entries: list[Value], report: Report) -> None:
    first_row: dict[Value, int] = {}
    for row, entry in enumerate(entries):
        if entry is None:
            report.error(grid.locate(row, 0), "this entry has no name", "fill the first column")
        elif first_row.setdefault(entry, row) != row:
            hint = f"it is first listed at {grid.locate(first_row[entry], 0)}"
            report.error(grid.locate(row, 0), f"duplicate entry {spell(entry)}", hint)


def domain_of(
    declared: ValueSet | Range | DomainName, catalogs: Mapping[str, Type], report: Report
) -> tuple[Type, Domain]:
    """After a fault the type is `any`, so that uses of the choice raise no further errors."""
    try:
        if isinstance(declared, ValueSet):
            return _listed(declared)
        if isinstance(declared, Range):
            return NUMBER, _steps(declared, report)
        return _named(declared, catalogs)
    except ModelError as error:
        report.add(error.diagnostics)
        return ANY_TYPE, ()


def _listed(declared: ValueSet) -> tuple[Type, Domain]:
    values, at = declared.values, declared.at
    if not values:
        raise ModelError.at(at, "the domain is empty", "list at least one value")
    if None in values:
        raise ModelError.at(at, "absent is no value to choose", "put the field in an optional part")
    found = type_of(*values)
    if found is None:
        hint = 'quotes make a number a symbol: {"2", "4", none}'
        raise ModelError.at(at, "the domain mixes kinds of value", hint)
    if len(set(values)) < len(values):
        repeated = Counter(values).most_common(1)[0][0]
        raise ModelError.at(at, f"duplicate value {spell(repeated)}", "list each value once")
    return found, values


def _steps(declared: Range, report: Report) -> Domain:
    low, high, at = declared.low, declared.high, declared.at
    step = 1 if declared.step is None else declared.step
    if step <= 0:
        raise ModelError.at(at, "the step must be positive", "write the range from low to high")
    if low > high:
        message = f"the domain {spell(low)}..{spell(high)} is empty"
        raise ModelError.at(at, message, "put the smaller bound first")
    if declared.real:
        return (low,) if low == high else Reals.between(low, high)
    if declared.step is None and (low.denominator, high.denominator) != (1, 1):
        report.warn(at, "this range has decimals and goes in steps of 1", "add a step: step 0.1")
    size = (high - low) // step + 1
    if size > MAX_RANGE:
        raise ModelError.at(at, "the range has more than 10^17 values", "use a larger step")
    return Steps(low, step, size)


def _named(declared: DomainName, catalogs: Mapping[str, Type]) -> tuple[Type, Domain]:
    if declared.name in catalogs:
        found = catalogs[declared.name]
        entries = found.catalog.entries if found.catalog else ()
        return found, entries
    if declared.name == "bool":
        return BOOLEAN, (False, True)
    otherwise = "a domain is bool, a catalog, a set {a, b} or a range 1..9; use = to derive a value"
    hint = suggest(declared.name, ["bool", *catalogs], otherwise)
    raise ModelError.at(declared.at, f"unknown catalog '{declared.name}'", hint)
