"""XCSP 2.1: integer variables, and tables of supports or conflicts."""

import re
from collections.abc import Callable, Iterable
from itertools import chain, compress
from typing import NamedTuple, TypeVar

from variantry.formats.xml import Element
from variantry.kb import declarations as declared
from variantry.kb.columns import Column
from variantry.kb.diagnostics import ModelError, Report, suggest
from variantry.kb.values import spell_name

Read = TypeVar("Read")
Values = tuple[int, ...] | range
Columns = list[Column[str]]

MAX_LISTED_VALUES = 1_000_000
"""A domain with gaps is spelt out value by value, so a short text could fill the memory."""

_SECTIONS = ("presentation", "domains", "variables", "relations", "constraints")
_PIECE = re.compile(r"([-+]?[0-9]{1,18})(?:\.\.([-+]?[0-9]{1,18}))?")
"""An integer or a range. Eighteen digits always fit in 64 bits."""
_ARITY = re.compile("[1-9][0-9]{0,4}")
"""A column is made for each place in a tuple, so the digits are limited."""
_OUTSIDE = ""
"""Stands in a tuple for a value that its variable lacks."""
_ONLY_TABLES = "only tables of supports and of conflicts are read"


class _Relation(NamedTuple):
    semantics: str
    columns: Columns


def read_xcsp(root: Element, report: Report) -> tuple[declared.Declaration, ...]:
    _decline_others(root, report)
    domains = _by_name(root.within("domains"), _domain, report)
    relations = _by_name(root.within("relations"), _relation, report)

    def read_variable(element: Element) -> _Variable:
        return _Variable(_find(element, "domain", domains))

    def read_constraint(element: Element) -> declared.Table:
        return _table(element, variables, relations)

    variables = _by_name(root.within("variables"), read_variable, report)
    report.raise_errors()
    choices = [
        _choice(variable, variables[variable.attributes["name"]].values)
        for variable in root.within("variables")
    ]
    tables = _by_name(root.within("constraints"), read_constraint, report)
    return (*choices, *tables.values())


def _decline_others(root: Element, report: Report) -> None:
    if root.attributes.get("format", "").startswith("XCSP3"):
        raise ModelError.at(root.at, "XCSP3 is not supported", "convert the model to XCSP 2.1")
    for section in root.children:
        kind = section.attributes.get("type", "CSP") if section.tag == "presentation" else "CSP"
        if kind != "CSP":
            report.error(section.at, f"problems of type {kind} are not supported", _ONLY_TABLES)
        elif section.tag not in _SECTIONS:
            for element in section.children:
                name = element.attributes.get("name", "")
                report.error(element.at, f"{element.tag} '{name}' is not supported", _ONLY_TABLES)


def _by_name(
    elements: Iterable[Element], read: Callable[[Element], Read], report: Report
) -> dict[str, Read]:
    found = {}
    for element in elements:
        try:
            name = element.require("name")
            if name in found:
                raise ModelError.at(element.at, f"duplicate {element.tag} '{name}'", "rename one")
            found[name] = read(element)
        except ModelError as error:
            report.add(error.diagnostics)
    return found


def _find(element: Element, attribute: str, known: dict[str, Read], name: str = "") -> Read:
    """What the attribute refers to, or what `name` does if one is given."""
    name = name or element.require(attribute)
    if name not in known:
        raise ModelError.at(element.at, f"unknown {attribute} '{name}'", suggest(name, known))
    return known[name]


def _plain_text(element: Element) -> str:
    if element.children:
        message = f"<{element.children[0].tag}> in a {element.tag} is not supported"
        raise ModelError.at(element.children[0].at, message, "use the abridged notation")
    return element.text


def _integers(text: str, element: Element) -> range:
    match = _PIECE.fullmatch(text)
    if match is None:
        raise ModelError.at(element.at, f"'{text}' is not an integer", "XCSP values are integers")
    first, last = match.groups()
    return range(int(first), int(last or first) + 1)


def _domain(element: Element) -> Values:
    pieces = [_integers(text, element) for text in _plain_text(element).split()]
    if len(pieces) == 1 and pieces[0]:
        return pieces[0]
    if sum(map(len, pieces)) > MAX_LISTED_VALUES:
        message = f"a domain with gaps can hold at most {MAX_LISTED_VALUES:,} values"
        raise ModelError.at(element.at, message, "use one range")
    return tuple(sorted(set(chain(*pieces))))


def _choice(variable: Element, values: Values) -> declared.Choice:
    name, at = variable.attributes["name"], variable.at
    if isinstance(values, range):
        return declared.Choice(name, declared.Range(values[0], values[-1], at=at), at=at)
    return declared.Choice(name, declared.ValueSet(values, at=at), at=at)


def _relation(element: Element) -> _Relation:
    semantics = element.require("semantics")
    if semantics not in ("supports", "conflicts"):
        raise ModelError.at(element.at, f"{semantics} relations are not supported", _ONLY_TABLES)
    if not _ARITY.fullmatch(element.require("arity")):
        raise ModelError.at(element.at, "the arity is no positive number", "count a tuple's values")
    arity = int(element.attributes["arity"])
    text = _plain_text(element).strip("| \t\n")
    # One split for the whole relation: each tuple is then followed by its separator.
    words = f"{text} |".replace("|", " | ").split() if text else []
    columns = [Column.of(words[column :: arity + 1]) for column in range(arity + 1)]
    separators = columns.pop()
    if separators.cells not in ((), ("|",)) or any("|" in column.cells for column in columns):
        ragged = next(row for row in map(str.split, text.split("|")) if len(row) != arity)
        message = f"the tuple ({' '.join(ragged)}) does not have {arity} values"
        raise ModelError.at(element.at, message, "separate tuples with |")
    return _Relation(semantics, columns)


def _table(
    element: Element, variables: dict[str, "_Variable"], relations: dict[str, _Relation]
) -> declared.Table:
    reference, at = element.require("reference"), element.at
    if reference.startswith("global:"):
        raise ModelError.at(at, f"the constraint {reference} is not supported", _ONLY_TABLES)
    semantics, columns = _find(element, "reference", relations)
    scope = element.require("scope").split()
    if len(columns) != len(scope):
        message = f"the scope does not fit the relation '{reference}'"
        raise ModelError.at(at, message, "name one variable for each value of a tuple")
    columns = [
        _find(element, "variable", variables, name).within(column, element)
        for name, column in zip(scope, columns, strict=True)
    ]
    if len(set(scope)) < len(scope) or any(_OUTSIDE in column.cells for column in columns):
        scope, columns = _applicable(scope, columns)
    header = tuple(map(spell_name, scope))
    grid = declared.Grid(header, tuple(columns), from_file=False, locate=lambda row, column: at)
    kind: declared.TableKind = "allow" if semantics == "supports" else "forbid"
    return declared.Table(kind, element.attributes["name"], grid, at=at)


class _Variable:
    def __init__(self, values: Values) -> None:
        self.values = values
        self._offered = values if isinstance(values, range) else set(values)
        self._cells: dict[str, str] = {}
        """The table's cell for each text that a tuple has had for this variable."""

    def within(self, column: Column[str], element: Element) -> Column[str]:
        """Constraints share relations, so a tuple may hold a value that this variable lacks."""
        for text in set(column.cells).difference(self._cells):
            numbers = _integers(text, element)
            if len(numbers) > 1:
                self._cells[text] = f"{numbers[0]}..{numbers[-1]}"
            elif numbers and numbers[0] in self._offered:
                self._cells[text] = str(numbers[0])
            else:
                self._cells[text] = _OUTSIDE
        return column.map(self._cells.__getitem__)


def _applicable(scope: list[str], columns: Columns) -> tuple[list[str], Columns]:
    """Keep the tuples that lie in the domains, and agree wherever a variable is repeated."""
    firsts = [scope.index(name) for name in scope]
    kept = [
        all(
            cell != _OUTSIDE and cell == row[first] for cell, first in zip(row, firsts, strict=True)
        )
        for row in zip(*columns, strict=True)
    ]
    distinct = sorted(set(firsts))
    kept_columns = [Column.of(list(compress(columns[place], kept))) for place in distinct]
    return [scope[place] for place in distinct], kept_columns
