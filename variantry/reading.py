"""Read a model file of any format, with all that it imports."""

import re
from pathlib import Path

from variantry.files.input import beside, decode, first_sign, read_bytes, suffix_of
from variantry.kb import syntax
from variantry.kb.declarations import (
    Bound,
    Catalog,
    Choice,
    Declaration,
    DomainName,
    Import,
    Named,
    Ontology,
    Preference,
    Product,
    ValueList,
    everything,
    rewritten,
)
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.source import Position, Source

MAX_IMPORT_DEPTH = 100
"""Imports are followed by recursion, which must stay within Python's stack."""

_HEAD_BYTES = 100_000
"""How far the root of an ontology is looked for. Comments and entities may stand before it."""

_RDF_ROOT = re.compile(rb"<(\w+:)?(RDF|Ontology)[\s>]")
_RDF_SUFFIXES = (".ttl", ".turtle", ".nt", ".jsonld", ".json", ".owl", ".owx", ".rdf")


def read_declarations(content: bytes, name: str, report: Report) -> list[Declaration]:
    """The declarations of a model and its imports, with its queries to ontologies answered."""
    declarations = _Importer(report).read(content, Path(name), Position(Source(name)))
    declarations = _with_choices_named_prefer(_without_shadowed_lists(declarations))
    if not any(map(_needs_ontology, everything(declarations))):
        return declarations
    from variantry.ontology.linking import link

    return link(declarations, report)


def _needs_ontology(item: Declaration) -> bool:
    return isinstance(item, Ontology) or bool(getattr(item, "query", None))


def _without_shadowed_lists(declarations: list[Declaration]) -> list[Declaration]:
    """A model that imports a feature model may use an attribute's name for its own field."""

    def is_implied(item: Declaration) -> bool:
        return isinstance(item, ValueList) and item.implied

    top = list(declarations)
    for item in declarations:
        if isinstance(item, Product):
            top += item.body
    taken = {item.name for item in top if isinstance(item, Named) and not is_implied(item)}

    def is_shadowed(item: Declaration) -> bool:
        return isinstance(item, ValueList) and item.implied and item.name in taken

    return [item for item in declarations if not is_shadowed(item)]


def _with_choices_named_prefer(declarations: list[Declaration]) -> list[Declaration]:
    """`prefer "Colour": Paint` declares a choice if Paint is a catalog, and else a preference."""
    catalogs = {item.name for item in everything(declarations) if isinstance(item, Catalog)}

    def rewrite(item: Declaration) -> Declaration:
        match item:
            case Preference(title, syntax.Path(((name, None),)) as path, 1) if name in catalogs:
                domain = DomainName(name, at=path.at)
                return Choice("prefer", domain, label=title, at=item.at)
        return item

    return list(rewritten(declarations, rewrite)) if catalogs else declarations


def _has_rdf_root(content: bytes) -> bool:
    # Without their zero bytes, Latin letters in UTF-16 and UTF-32 read as ASCII.
    head = content[:_HEAD_BYTES].replace(b"\0", b"")
    return _RDF_ROOT.search(head) is not None


def _read_content(
    content: bytes, name: str, report: Report, bounds: tuple[Bound, ...]
) -> tuple[Declaration, ...]:
    """Each reader is imported when it is needed, so that small models load at once."""
    suffix = suffix_of(Path(name))
    if suffix == ".coom":
        from variantry.formats.coom import read_coom

        return read_coom(decode(content, name), report, bounds)
    if bounds:
        raise ModelError.at(bounds[0].at, "only a COOM model takes bounds", "write them as rules")
    is_xml = first_sign(content) == b"<"
    if suffix in _RDF_SUFFIXES or (is_xml and _has_rdf_root(content)):
        from variantry.ontology.reader import read_ontology_model

        return read_ontology_model(content, name, report)
    if is_xml:
        return _read_xml(content, name, report)
    source = decode(content, name)
    if suffix == ".uvl":
        from variantry.formats.uvl import read_uvl

        return read_uvl(source, report)
    if suffix in (".dimacs", ".cnf"):
        from variantry.formats.dimacs.reader import read_dimacs

        return read_dimacs(source, report)
    from variantry.dsl.reader import read_model

    return read_model(source, report)


def _read_xml(content: bytes, name: str, report: Report) -> tuple[Declaration, ...]:
    from variantry.formats import featureide, sxfm, xcsp, xml

    root = xml.read_xml(content, name)
    if root.tag == "instance":
        return xcsp.read_xcsp(root, report)
    if root.tag in featureide.ROOT_TAGS:
        return featureide.read_featureide(root, report)
    if root.tag == sxfm.ROOT_TAG:
        return sxfm.read_sxfm(root, report)
    hint = "XCSP 2.1, FeatureIDE, SXFM, RDF/XML and OWL/XML are read"
    if root.tag in featureide.CONFIGURATION_TAGS:
        hint = "this is a FeatureIDE configuration: name its model, and give this file to --order"
    raise ModelError.at(root.at, f"unknown kind of XML file: <{root.tag}>", hint)


class _Importer:
    """Puts each file's declarations where it is first imported."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._seen: dict[Path, tuple[Bound, ...]] = {}
        self._open: dict[Path, str] = {}
        """The names of the files that are being read, from the outermost in."""

    def read(
        self, content: bytes, path: Path, wanted_at: Position, bounds: tuple[Bound, ...] = ()
    ) -> list[Declaration]:
        identity = path.resolve()
        if identity in self._open:
            cycle_start = list(self._open).index(identity)
            names = list(self._open.values())[cycle_start:]
            message = f"cycle among imports: {' -> '.join([*names, path.name])}"
            self._report.error(wanted_at, message, "remove one import; all files share their names")
        if identity in self._seen:
            if bounds and bounds != self._seen[identity]:
                hint = "give all its bounds where it is first imported"
                self._report.error(wanted_at, f"'{path.name}' is already imported", hint)
            return []
        if len(self._open) > MAX_IMPORT_DEPTH:
            message = f"imports are nested more than {MAX_IMPORT_DEPTH} deep"
            raise ModelError.at(wanted_at, message, "import the files from one place")
        self._seen[identity] = bounds
        self._open[identity] = path.name
        try:
            return self._expand(_read_content(content, str(path), self._report, bounds))
        finally:
            self._open.popitem()

    def _expand(self, declarations: tuple[Declaration, ...]) -> list[Declaration]:
        expanded: list[Declaration] = []
        for item in declarations:
            if not isinstance(item, Import):
                expanded.append(item)
                continue
            try:
                path = beside(item.at.source.name, item.file)
                expanded += self.read(read_bytes(path, item.at), path, item.at, item.bounds)
            except ModelError as error:
                self._report.add(error.diagnostics)
        return expanded
