"""Tables and catalogs that are written in our vocabulary."""

from collections.abc import Container
from typing import Any

from variantry.kb import declarations as declared
from variantry.kb.columns import Column
from variantry.kb.source import Position
from variantry.kb.values import spell, spell_name
from variantry.ontology.graph import EXPRESSION_LANGUAGE, LABEL, Term, Text, is_named, local_name
from variantry.ontology.subjects import Subject


def table(subject: Subject, kind: Any) -> declared.Table:
    graph, rows = subject.graph, subject.links("row")
    inputs = [Subject(graph, each) for each in subject.links("column")]
    results = [Subject(graph, each) for each in subject.links("result")] if kind == "lookup" else []
    if not inputs or (kind == "lookup" and not results):
        raise subject.fault("this table lacks columns", "add v:column, and for a lookup v:result")
    header = [each.text("field") if each.all("field") else spell_name(each.name) for each in inputs]
    header += [spell_name(each.name) for each in results]
    links = [each.iri for each in (*inputs, *results)]
    for row in rows:
        # Otherwise a misspelt column would leave its cell empty, which matches anything.
        if stray := [p for p in graph.subjects.get(row, ()) if is_named(p) and p not in links]:
            raise Subject(graph, row).fault(
                f"'{local_name(stray[0])}' is no column of its table", "check the spelling"
            )
        if row not in graph.subjects:
            raise subject.fault(f"the row <{row}> is not described", "give it cells")
    columns = [_column(subject, rows, each.iri, "*") for each in inputs]
    columns += [_column(subject, rows, each.iri, "absent") for each in results]
    named = tuple(declared.Named(each.name, label=each.label, at=each.at) for each in results)
    grid = _grid(subject, header, columns, rows)
    return declared.Table(kind, subject.label, grid, named, at=subject.at)


def catalog(subject: Subject) -> declared.Catalog:
    graph, entries = subject.graph, subject.links("entry")
    common: dict[str, Any] = {"label": subject.label, "at": subject.at}
    kinds: tuple[Any, ...] = ("individuals", "subclasses")
    queries = [
        declared.Query(kind, iri, at=subject.at)
        for kind in kinds
        for iri in subject.links(f"{kind}Of")
    ]
    if len(queries) + bool(entries) > 1:
        raise subject.fault("a catalog has entries or one class, and not both", "keep one")
    if queries:
        return declared.Catalog(subject.name, None, queries[0], **common)
    used = (link for entry in entries for link in graph.subjects.get(entry, ()) if is_named(link))
    links = dict.fromkeys([*subject.links("column"), *used])
    header = [Subject(graph, link).name for link in links]
    columns = [_column(subject, entries, link, "absent") for link in links]
    if "label" not in header and any(graph.objects(entry, LABEL) for entry in entries):
        header.append("label")
        columns.append(Column.of([spell(graph.label(entry)) for entry in entries]))
    header.insert(0, subject.text("field") if subject.all("field") else key_heading(header))
    columns.insert(0, Column.of([spell(subject.value_of(entry)) for entry in entries]))
    return declared.Catalog(
        subject.name, _grid(subject, list(map(spell_name, header)), columns, entries), **common
    )


def key_heading(attributes: Container[str]) -> str:
    """For the column that names a catalog's entries."""
    return next(name for name in ("name", "entry", "entry name") if name not in attributes)


def _column(owner: Subject, rows: list[str], link: str, empty: str) -> Column[str]:
    def item(term: Term) -> str:
        is_code = isinstance(term, Text) and term.language == EXPRESSION_LANGUAGE
        return term.text if is_code and isinstance(term, Text) else spell(owner.value_of(term))

    cells = Column.of([tuple(owner.graph.objects(row, link)) for row in rows])
    return cells.map(lambda terms: ", ".join(map(item, terms)) or empty)


def _grid(
    owner: Subject, header: list[str], columns: list[Column[str]], rows: list[str]
) -> declared.Grid:
    def locate(row: int, column: int) -> Position:
        if row < 0:
            return owner.graph.locate(owner.iri, header[column])
        return owner.graph.locate(rows[row], columns[column][row])

    return declared.Grid(tuple(header), tuple(columns), False, locate)
