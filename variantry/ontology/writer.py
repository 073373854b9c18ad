"""Write declarations in our vocabulary. IRIs come from names and content, never from positions."""

import hashlib
import re
from collections.abc import Container, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from variantry.dsl.writer import Writer
from variantry.kb import declarations as declared
from variantry.kb.declarations import Declaration, Grid
from variantry.kb.resolve.cells import cell_items, header_name
from variantry.kb.resolve.plant_tables import COLUMNS
from variantry.kb.syntax import Expression, Literal, Path
from variantry.ontology.graph import (
    EXPRESSION_LANGUAGE,
    LABEL,
    OWL,
    RDFS,
    TYPE,
    VERSION,
    XSD,
    Term,
    Text,
    Triple,
    V,
)
from variantry.ontology.loading import vocabulary
from variantry.ontology.precedence import Block, path_between
from variantry.ontology.reader import EXPECTATIONS, ROLES, TABLES
from variantry.ontology.syntaxes import serialize

Fact = tuple[str, Term]
"""A predicate and its object."""

_MOST_LETTERS = 80
"""A rule's title can be a whole sentence, and only its start goes into its IRI."""
_KEPT_LETTERS = 60
"""The end of a taken name that is kept. It leaves room for a number within `_MOST_LETTERS`."""
_HASH_DIGITS = 10
"""A row is named by a hash of its cells. Rows that share one are numbered, so it can be short."""

_CLASSES = {kind: name for names in (ROLES, TABLES, EXPECTATIONS) for name, kind in names.items()}
_RENAMED = {"Product": "ProductFamily", "Group": "Alternatives"}


def write_ontology(
    model: Sequence[Declaration], symbols: Container[str], file: str, syntax: str
) -> str:
    iri = f"urn:variantry:model:{slug(file.partition('.')[0])}"
    description = _Description(model, iri + "#", Writer(symbols))
    return document(iri, list(description.triples()), syntax)


def document(iri: str, triples: list[Triple], syntax: str) -> str:
    """It declares the terms that it uses, so that other tools need not find the vocabulary."""
    triples = [(iri, TYPE, OWL + "Ontology"), (iri, V + "conformsTo", VERSION), *triples]
    used = {
        term
        for triple in triples
        for term in triple[1:]
        if isinstance(term, str) and term.startswith(V)
    }
    triples += [(term, TYPE, vocabulary().nodes(term, TYPE)[0]) for term in sorted(used)]
    return serialize(
        triples, syntax, {"m": iri + "#", "v": V, "owl": OWL, "rdfs": RDFS, "xsd": XSD}
    )


def slug(text: str) -> str:
    """RDF/XML needs a property's IRI to end in a name."""
    name = re.sub(r"[^A-Za-z0-9_.-]+", "_", text).strip(".")[:_MOST_LETTERS]
    return name if re.match("[A-Za-z_]", name) else f"_{name}"


class _Node:
    """A declaration with its IRI, in the tree of blocks."""

    def __init__(self, item: Declaration, iri: str, parent: "_Node | None") -> None:
        self.item = item
        self.iri = iri
        self.parent = parent
        self.children: list[_Node] = []
        self.blocks: dict[str, _Node] = {}

    @property
    def chain(self) -> list[Block]:
        block = Block(
            key=self,
            name=getattr(self.item, "name", ""),
            is_process=isinstance(self.item, declared.Process),
            is_product=isinstance(self.item, declared.Product),
        )
        return [*self.parent.chain, block] if self.parent else [block]


class _Description:
    def __init__(self, model: Sequence[Declaration], base: str, writer: Writer) -> None:
        self._base = base
        self._writer = writer
        self._taken: dict[str, int] = {}
        self._roots = [self._node(item, None) for item in model]
        everywhere = list(self._roots)
        for node in everywhere:
            everywhere.extend(node.children)
        # Where a name is used twice, a link goes to the outermost.
        self._named: dict[tuple[type, str], str] = {}
        for node in everywhere:
            if isinstance(node.item, declared.Named):
                self._named.setdefault((type(node.item), node.item.name), node.iri)
        self._criteria = 0

    def _iri(self, parent: str, name: str) -> str:
        """A new IRI. A name that is taken gets a number."""
        iri = f"{parent}.{slug(name)}" if parent else self._base + slug(name)
        self._taken[iri] = self._taken.get(iri, 0) + 1
        if self._taken[iri] == 1:
            return iri
        ending = iri.removeprefix(self._base)[-_KEPT_LETTERS:]
        return self._iri("", f"{ending}-{self._taken[iri]}")

    def _node(self, item: Declaration, parent: _Node | None) -> _Node:
        node = _Node(item, self._iri(parent.iri if parent else "", self._title(item)), parent)
        body = getattr(item, "body", ())
        if isinstance(item, declared.Plant):
            body = [inner for inner in body if isinstance(inner, declared.Table)]
        node.children = [self._node(inner, node) for inner in body]
        for child in node.children:
            if isinstance(child.item, declared.Block):
                node.blocks[child.item.name] = child
        return node

    def _title(self, item: Declaration) -> str:
        match item:
            case declared.Named(name):
                return name
            case declared.Table(kind, None) if kind in COLUMNS:
                return kind
            case declared.Table(kind, title, grid, results) if grid:
                names = [result.name for result in results] or grid.header
                return title or "_".join([kind, *names])
            case declared.Rule(title) | declared.Test(title):
                return title
            case declared.Use(_, pool):
                return f"uses_{pool}"
            case declared.Default(target):
                return f"default_{target}"
        return getattr(item, "kind", "")

    def triples(self) -> Iterator[Triple]:
        pending = self._roots[::-1]
        while pending:
            node = pending.pop()
            parts: list[Triple] = []  # A grid's columns and rows, which follow their owner.
            facts = [
                *self._common(node),
                *self._own(node, parts),
                *map(_containment, node.children),
            ]
            yield from ((node.iri, *fact) for fact in facts)
            yield from parts
            pending += node.children[::-1]

    def _common(self, node: _Node) -> Iterator[Fact]:
        item = node.item
        yield TYPE, V + _class_of(node)
        if isinstance(item, declared.Named):
            yield V + "name", Text(item.name)
        label = getattr(item, "label", getattr(item, "title", None))
        if label is not None:
            yield LABEL, Text(label)
        for path in getattr(item, "after", ()):
            target = self._predecessor(node, path)
            if target:
                yield V + "after", target.iri
            else:
                yield V + "afterPath", Text(str(path))

    def _own(self, node: _Node, parts: list[Triple]) -> Iterator[Fact]:
        """The facts that are particular to this kind of declaration."""
        write = self._writer.expression
        item = node.item
        match item:
            case (
                declared.Choice(domain=declared.ValueSet(values))
                | declared.Category(members=values)
            ):
                yield from (_data("value", value) for value in values)
            case declared.Choice(domain=declared.Range(low, high, step, real)):
                yield _data("minimum", low)
                yield _data("maximum", high)
                if step is not None:
                    yield _data("step", step)
                if real:
                    yield _data("real", True)
            case declared.Choice(domain=declared.DomainName(name)):
                if (declared.Catalog, name) in self._named:
                    yield self._link("catalog", declared.Catalog, name)
            case declared.Aspect(expression=expression, process=process, resources=resources):
                yield _data("expression", write(expression))
                if process:
                    yield self._link("ofProcess", declared.Process, process)
                if resources:
                    yield _data("ofResources", True)
            case declared.Pool(capacity=capacity):
                yield self._formula("capacity", capacity)
            case declared.Use(amount, pool):
                yield self._formula("amount", amount)
                if pool.word and (declared.Pool, pool.word) in self._named:
                    yield self._link("pool", declared.Pool, pool.word)
                else:
                    yield _data("field", write(pool))
            case declared.Process(plant=str(plant)):
                yield self._link("onPlant", declared.Plant, plant)
            case declared.Plant(body=body):
                costs = (each.expression for each in body if isinstance(each, declared.Derived))
                yield from (self._formula("handlingCost", cost) for cost in costs)
            case declared.Derived(expression=expression, role=role):
                yield _data("expression", write(expression))
                # The order of criteria shows in results, so it must outlive a tool that sorts.
                if role in ("minimize", "maximize"):
                    self._criteria += 1
                    yield _data("position", self._criteria)
            case declared.Rule(condition=condition) | declared.Expectation(condition=condition):
                yield _data("expression", write(condition))
            case declared.ValueList(members=members):
                yield _data("expression", self._writer.listed(members))
            case declared.Default(target, value):
                yield from (_data("field", str(target)), _data("expression", write(value)))
            case declared.Operation(when=when) if when:
                yield _data("when", write(when))
            case declared.Part(optional=True):
                yield _data("optional", True)
            case declared.Part(repeats=(least, most)) | declared.Group(kind=(least, most)):
                yield from (_data("minCount", least), _data("maxCount", most))
            case declared.Group(kind="any"):
                yield _data("minCount", 0)
            case declared.Catalog(grid=Grid() as grid) | declared.Table(grid=Grid() as grid):
                yield from self._grid(node.iri, grid, item, parts)

    def _link(self, term: str, kind: type, name: str) -> Fact:
        return V + term, self._named[kind, name]

    def _formula(self, term: str, expression: Expression) -> Fact:
        if isinstance(expression, Literal) and type(expression.value) in (int, Fraction):
            return _data(term, expression.value)
        return _data(term, self._writer.expression(expression))

    def _grid(self, iri: str, grid: Grid, item: Declaration, parts: list[Triple]) -> Iterator[Fact]:
        """Each column becomes a property, and each row an individual with values for them."""
        results = {result.name: result for result in getattr(item, "results", ())}
        is_catalog = isinstance(item, declared.Catalog)
        links: list[str] = []
        cells = []
        for heading, column in zip(grid.header, grid.columns, strict=True):
            name = header_name(heading)
            defines = is_catalog or name in results
            cells.append(column.map(partial(_terms, empty="absent" if defines else "*")))
            if is_catalog and not links:  # A catalog's first column names its entries.
                links.append(V + "name")
                yield _data("field", name)
                continue
            link = self._iri(iri, heading)
            yield V + ("result" if name in results else "column"), link
            parts += [(link, TYPE, OWL + "DatatypeProperty"), (link, TYPE, V + "Column")]
            if defines:
                parts.append((link, V + "name", Text.of(name)))
            else:
                parts.append((link, V + "field", Text.of(heading)))
            if name in results and results[name].label is not None:
                parts.append((link, LABEL, Text(results[name].label)))
            links.append(link)
        rows_as_text = zip(*grid.columns, strict=True)
        rows_as_terms = zip(*cells, strict=True)
        for texts, terms in zip(rows_as_text, rows_as_terms, strict=True):
            row = self._iri(iri, texts[0] if is_catalog else _row_name(texts))
            yield V + ("entry" if is_catalog else "row"), row
            parts.append((row, TYPE, OWL + "NamedIndividual"))
            parts += [
                (row, link, term) for link, own in zip(links, terms, strict=True) for term in own
            ]

    def _predecessor(self, node: _Node, path: Path) -> _Node | None:
        """The individual that a path names, if reading the link back would mean the same."""
        names = [step.name for step in path.steps]
        blocks: list[_Node] = [block.key for block in node.chain if isinstance(block.key, _Node)]
        # The first name is looked for from the nearest block outwards, as far as the process.
        process_depth = next(
            (depth for depth, each in enumerate(blocks) if isinstance(each.item, declared.Process)),
            0,
        )
        around = reversed(blocks[process_depth:-1])
        target = next((each for each in around if names[0] in each.blocks), None)
        for name in names:
            if target is not None:
                target = target.blocks.get(name)
        if target is None or any(step.instance for step in path.steps):
            return None

        def holds(block: Block, name: str) -> bool:
            return isinstance(block.key, _Node) and name in block.key.blocks

        return target if path_between(node.chain, target.chain, holds) == names else None


def _data(term: str, value: Any) -> Fact:
    return V + term, Text.of(value)


def _row_name(cells: Sequence[str]) -> str:
    return "row_" + hashlib.sha256("|".join(cells).encode()).hexdigest()[:_HASH_DIGITS]


def _terms(cell: str, empty: str) -> tuple[Text, ...]:
    """A literal for each item of a cell. One that is no plain value stays code."""
    if cell == empty:
        return ()
    return tuple(
        Text(text, language=EXPRESSION_LANGUAGE) if value is None else Text.of(value)
        for text, value in cell_items(cell)
    )


def _class_of(node: _Node) -> str:
    item = node.item
    match item:
        case declared.Choice(domain=declared.DomainName("bool")):
            return "BooleanAttribute"
        case declared.Choice():
            in_operation = node.parent and isinstance(node.parent.item, declared.Operation)
            return "Resource" if in_operation else "Attribute"
        case (
            declared.Derived(role=kind)
            | declared.Table(kind=kind)
            | declared.Expectation(kind=kind)
        ):
            return _CLASSES[kind]
    return _RENAMED.get(type(item).__name__, type(item).__name__)


def _containment(node: _Node) -> Fact:
    """The link to a node from the block around it."""
    parent = node.parent.item if node.parent else None
    if isinstance(parent, declared.Group):
        term = "hasAlternative"
    elif isinstance(node.item, declared.Choice):
        term = "hasResource" if isinstance(parent, declared.Operation) else "hasAttribute"
    elif isinstance(node.item, declared.Operation):
        term = "hasOperation"
    elif isinstance(node.item, declared.Part | declared.Group):
        term = "hasPart"
    else:
        term = "has"
    return V + term, node.iri
