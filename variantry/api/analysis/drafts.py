"""A first model around some table files.

Each catalog gets a choice, and so does each input column of the other tables. Columns of one name
are one field, and so is a column whose cells a catalog or another column already lists.
"""

import math
import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from variantry.api.analysis.draft_tables import (
    PLACEHOLDER,
    DraftTable,
    draft_table,
    figures_of,
    holds_numbers,
    name_for,
)
from variantry.dsl.formatter import formatted
from variantry.files.tables.reader import Dialect, sheet_names
from variantry.kb import marks
from variantry.kb.dates import parse_date
from variantry.kb.declarations import Grid
from variantry.kb.relation import Band
from variantry.kb.resolve.bands import read_band
from variantry.kb.resolve.corners import UNNAMED, corner_names
from variantry.kb.resolve.headings import names_alike, names_currencies, names_money
from variantry.kb.source import Source
from variantry.kb.units import is_money, unit_named
from variantry.kb.values import Exact, normal, parse_number, quote, spell, spell_name

_NO_VALUE = ("", "absent")
_OPEN_END = 2
"""A band without an end is offered up to this many times its start."""
_COMMENT_WIDTH = 94
"""With its sign and an indent, a comment then fits the formatter's lines."""
_LISTED_COLUMNS = 12
"""The columns of a catalog that a comment names, so that it stays short."""


@dataclass
class _Field:
    """`cells` are those of its columns, and `figures` the same with plain numbers and bands."""

    name: str
    catalog: str | None = None
    cells: dict[str, None] = field(default_factory=dict)
    figures: dict[str, None] = field(default_factory=dict)
    holds_codes: bool = False


def draft_model(
    sources: Sequence[Path],
    folder: Path,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
) -> str:
    """The text of a model that is to lie in the folder. Raises `ModelError`."""
    sheets = [
        (path, Dialect(decimal, encoding, name))
        for path in dict.fromkeys(sources)
        for name in ([sheet] if sheet else sheet_names(path))
    ]
    # What one file makes a field tells how to read the others, so each is read twice.
    alone = [draft_table(path, options, set()) for path, options in sheets]
    tables = [_among_others(table, alone) for table in alone]
    return formatted(Source("", _Draft(folder).write(tables)))


def _among_others(table: DraftTable, tables: list[DraftTable]) -> DraftTable:
    """A table whose columns are fields elsewhere relates them, and defines nothing."""
    fields = {name for other in tables if other is not table for name in _field_names(other)}
    grid = table.grid
    # With numbers, a first column that is a field elsewhere is that field's catalog.
    has_numbers = any(holds_numbers(grid, place) for place in range(1, len(grid.header)))
    headings = grid.header[1:] if has_numbers else grid.header
    if table.is_matrix or fields.isdisjoint(map(name_for, headings)):
        return table
    related = draft_table(table.path, table.dialect, fields)
    related.doubts = table.doubts
    return related


def _field_names(table: DraftTable) -> set[str]:
    if table.kind == "catalog":
        return {_singular(_stem(table))}
    return {name_for(_heading(table.grid, place)) for place in table.inputs}


def _heading(grid: Grid, place: int) -> str:
    """A matrix's corner may name the other field too."""
    heading = grid.header[place]
    return corner_names(heading)[0] if PLACEHOLDER in grid.header else heading


def _lacks_corner(table: DraftTable) -> bool:
    return table.is_matrix and _heading(table.grid, 0) == UNNAMED


def _price_units(grid: Grid, place: int) -> list[str]:
    """Those of its cells and its heading, or else those in a column of currencies."""
    listed = (
        unit_named(text)
        for heading, column in zip(grid.header, grid.columns, strict=True)
        if names_currencies(heading)
        for text in column.cells
    )
    return list(grid.units.get(place) or dict.fromkeys(filter(None, listed)))


def _column_word(grid: Grid, place: int) -> str:
    word = name_for(grid.header[place])
    return word if names_alike(grid.header, word) == [grid.header[place]] else grid.header[place]


def _stem(table: DraftTable) -> str:
    title = table.dialect.sheet or table.path.name.partition(".")[0]
    words = re.findall(r"[^\W\d_]+", title.lower())
    return "_".join(words) or "table"


def _singular(word: str) -> str:
    if word.endswith("ies"):
        return word.removesuffix("ies") + "y"
    if word.endswith(("shes", "ches", "sses", "xes")):
        return word.removesuffix("es")
    return word if word.endswith(("ss", "us")) else word.removesuffix("s") or word


class _Draft:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._fields: dict[str, _Field] = {}
        self._taken = {"bool", "date", "total_price"}
        self._prices: dict[str, list[str]] = {}
        """By their currency, which is empty where no file tells."""
        self._remarks: list[str] = []
        """Comments that concern the prices."""
        self._known_prices: list[str] = []

    def write(self, tables: list[DraftTable]) -> str:
        others = [table for table in tables if table.kind != "catalog"]
        inputs = [(table.grid, place) for table in others for place in table.inputs]
        catalogs = [self._catalog(table, inputs) for table in tables if table.kind == "catalog"]
        # The named columns come first, so that a matrix can tell whose values its headings are.
        for table in others:
            if not _lacks_corner(table):
                for place in table.inputs[:1] if table.is_matrix else table.inputs:
                    self._add_cells(self._named(table.grid, place), table.grid, place)
        statements = [self._table(table) for table in others]
        choices = [f"{spell_name(each.name)}: {_domain(each)}" for each in self._fields.values()]
        blocks = [
            "# A first model around your tables. Check what it takes each for, and add your rules.",
            *catalogs,
            "\n".join(choices),
            *statements,
            *self._remarks,
            *self._criteria(),
        ]
        return "\n\n".join(blocks) + "\n"

    def _criteria(self) -> list[str]:
        """Prices in different currencies are never added."""
        totals = {"total_price": [path for paths in self._prices.values() for path in paths]}
        comments = []
        if len(self._prices.keys() - {""}) > 1:
            comments = ["The prices are in several currencies. Convert them to get one total."]
            totals = {
                self._fresh(f"total_{currency.lower() or 'other'}"): paths
                for currency, paths in self._prices.items()
            }
        lines = [f"minimize {name} = sum({', '.join(paths)})" for name, paths in totals.items()]
        if not self._prices:
            return []
        reason = "A sum counts a missing price as 0. If that is meant, remove its rule."
        rules = _commented([reason], "\n".join(self._known_prices))
        return [rules, _commented(comments, "\n".join(lines))]

    def _fresh(self, name: str) -> str:
        numbered = (f"{name}_{number}" for number in range(2, len(self._taken) + 3))
        fresh = next(each for each in (name, *numbered) if each not in self._taken)
        self._taken.add(fresh)
        return fresh

    def _origin(self, table: DraftTable) -> str:
        file = Path(os.path.relpath(table.path, self._folder)).as_posix()
        decimal, encoding, sheet, missing = table.dialect
        words = [f"from {quote(file)}"]
        if sheet:
            words.append(f"sheet {quote(sheet)}")
        if encoding:
            words.append(f"encoding {quote(encoding)}")
        if decimal:
            words.append(f"decimal {decimal}")
        if missing:
            words.append(f"missing {quote(missing)}")
        if table.key is not None:
            words.append(f"key {quote(table.key)}" if table.key else "key row")
        return " ".join(words)

    def _catalog(self, table: DraftTable, inputs: list[tuple[Grid, int]]) -> str:
        grid, entries = table.grid, set(table.grid.columns[0].cells)
        # Another table's column that lists its entries has the name that the choice needs.
        listing = (
            name_for(_heading(other, place))
            for other, place in inputs
            if _heading(other, place) not in (PLACEHOLDER, UNNAMED)
            and _are_among(_items(other.columns[place].cells), entries)
            if not holds_numbers(grid, 0) or names_alike([grid.header[0]], other.header[place])
        )
        name = self._fresh(next(listing, _singular(_stem(table))))
        title = self._fresh(
            "".join(word.title() for word in re.findall(r"[^\W_]+", name)) or "Item"
        )
        self._fields[name] = _Field(name, title, dict.fromkeys(entries))
        columns = {place: _column_word(grid, place) for place in range(1, len(grid.header))}
        paths = {place: f"{spell_name(name)}.{spell_name(word)}" for place, word in columns.items()}
        self._note_price(grid, paths)
        comments = list(table.doubts)
        if paths:
            more = ", ..." if len(paths) > _LISTED_COLUMNS else ""
            comments.append(f"Read {', '.join(list(paths.values())[:_LISTED_COLUMNS])}{more}")
        return _commented(comments, f"catalog {spell_name(title)} {self._origin(table)}")

    def _note_price(self, grid: Grid, paths: dict[int, str]) -> None:
        """Of a table's prices, the first of those that most rows have."""
        named = [place for place in paths if names_money(paths[place].rpartition(".")[2])]
        prices = [
            place
            for place in named
            if holds_numbers(grid, place) and len(_price_units(grid, place)) <= 1
        ]
        if not prices:
            for place in named[:1]:
                units = " and ".join(filter(None, _price_units(grid, place)))
                cause = f"mixes {units}" if holds_numbers(grid, place) else "is not all numbers"
                remark = f"{paths[place]} {cause}, so no criterion counts it."
                self._remarks.append(_commented([remark], "").rstrip())
            return
        fullest = min(
            prices, key=lambda place: sum(map(_NO_VALUE.__contains__, grid.columns[place]))
        )
        path = paths[fullest]
        currency = "".join(_price_units(grid, fullest)).partition("/")[0]
        self._prices.setdefault(currency if is_money(currency) else "", []).append(path)
        # Also where no price is missing today, since the file will change.
        self._known_prices.append(f"rule {quote(f'{path} is known')}: not ({path} is absent)")

    def _rows(self, table: DraftTable) -> _Field:
        """The field of a matrix's first column."""
        grid = table.grid
        if not _lacks_corner(table):
            return self._named(grid, 0)
        fitting = (f for f in self._fields.values() if _are_among(grid.columns[0].cells, f.cells))
        own = next(fitting, None)
        if own is None:
            name = self._fresh("row")
            table.doubts.append(f"Its rows are values of `{name}`. Give that field a better name.")
            own = self._fields[name] = _Field(name)
        self._add_cells(own, grid, 0)
        return own

    def _named(self, grid: Grid, place: int) -> _Field:
        heading = _heading(grid, place)
        alike = names_alike(self._fields, heading)
        if alike:
            return self._fields[alike[0]]
        name = name_for(heading)
        self._taken.add(name)
        return self._fields.setdefault(name, _Field(name))

    def _across(self, table: DraftTable, own: _Field) -> _Field:
        grid = table.grid
        corner = corner_names(grid.header[0])
        if len(corner) == 2:
            name = name_for(corner[1])
            self._taken.add(name)
            return self._fields.setdefault(name, _Field(name))
        for known in self._fields.values():
            if known is not own and _are_among(grid.columns[1].cells, known.cells):
                return known
        name = self._fresh(_singular(_stem(table)) if table.kind == "allow" else "column")
        table.doubts.append(f"Its headings are values of `{name}`. Give that field a better name.")
        return self._fields.setdefault(name, _Field(name))

    def _add_cells(self, known: _Field, grid: Grid, place: int) -> None:
        if known.catalog is None:
            known.cells |= dict.fromkeys(_items(grid.columns[place].cells))
            known.figures |= dict.fromkeys(_items(figures_of(grid, place)))
            known.holds_codes |= place in grid.verbatim

    def _table(self, table: DraftTable) -> str:
        grid, origin = table.grid, self._origin(table)
        if table.is_matrix:
            rows = self._rows(table)
            across = self._across(table, rows)
            self._add_cells(across, grid, 1)
            origin += f" across {spell(across.name)}"
            if _lacks_corner(table):
                origin += f" rows {spell(rows.name)}"
        if table.kind == "allow":
            title = _stem(table).replace("_", " ").capitalize()
            return _commented(table.doubts, f"allow {quote(title)} {origin}")
        if table.is_matrix:
            names = {2: self._fresh("price")}
        else:
            names = {place: _column_word(grid, place) for place in table.results}
        results = {place: spell_name(name) for place, name in names.items()}
        statement = _commented(table.doubts, f"lookup {', '.join(results.values())} {origin}")
        if not table.is_matrix and not self._taken.isdisjoint(names.values()):
            # Two lookups with a result of one name each need a part to hold it.
            part = spell_name(self._fresh(_stem(table)))
            results = {place: f"{part}.{name}" for place, name in results.items()}
            inside = "".join(f"    {line}\n" for line in statement.split("\n"))
            statement = f"part {part} {{\n{inside}}}"
        self._taken.update(names.values())
        self._note_price(grid, results)
        return statement


def _commented(comments: list[str], statement: str) -> str:
    lines = (line for comment in comments for line in textwrap.wrap(comment, _COMMENT_WIDTH))
    return "".join(f"# {line}\n" for line in lines) + statement


def _items(cells: Iterable[str]) -> Iterator[str]:
    for text in cells:
        is_list = text.startswith("{") and text.endswith("}")
        items = map(str.strip, text[1:-1].split(";")) if is_list else [text]
        yield from (item for item in items if item not in ("*", "absent"))


def _are_among(cells: Iterable[str], known: Iterable[str]) -> bool:
    listed = set(cells)
    return bool(listed) and listed.issubset(known)


def _domain(choice: _Field) -> str:
    if choice.catalog:
        return spell_name(choice.catalog)
    numbers = [number for number in map(parse_number, choice.figures) if number is not None]
    bands = [band for band in map(read_band, choice.figures) if band is not None]
    is_numeric = len(numbers) + len(bands) == len(choice.figures) > 0
    if is_numeric and not choice.holds_codes:
        if bands:
            return _range(numbers, bands)
        return "{" + ", ".join(map(spell, sorted(set(numbers)))) + "}"
    if len(marks.truths(choice.cells)) == len(choice.cells):
        return "bool"
    if all(read_band(text, is_date=True) or parse_date(text) for text in choice.cells):
        return "date"
    return "{" + ", ".join(spell(normal(text)) for text in choice.cells if text) + "}"


def _range(numbers: list[Exact], bands: list[Band]) -> str:
    """From the least bound to the greatest, in steps that meet every bound."""
    lows, highs = [band.low for band in bands], [band.high for band in bands]
    bounds = [*numbers, *(bound for bound in (*lows, *highs) if bound is not None)]
    step = Fraction(1, math.lcm(*(bound.denominator for bound in bounds)))
    low, high = min(bounds), max(bounds)
    if None in lows:
        low = 0 if low > 0 else low * _OPEN_END - 1
    if None in highs:
        high = max(high * _OPEN_END, high + 1)
    return f"{spell(low)}..{spell(high)}" + ("" if step == 1 else f" step {spell(step)}")
