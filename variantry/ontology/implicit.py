"""The declarations that an ontology leaves out, told from how it uses each term.

HermiT's parser needs them. Without one it reads a property's values as annotations, or drops a
restriction, and says nothing.
"""

from collections.abc import Iterator

from variantry.ontology.graph import (
    OWL,
    RDF,
    RDFS,
    TYPE,
    XSD,
    Graph,
    Term,
    Text,
    Triple,
    is_blank,
    is_named,
)
from variantry.ontology.hierarchy import reachable

_OBJECT, _DATA = OWL + "ObjectProperty", OWL + "DatatypeProperty"
_CLASS, _DATATYPE = OWL + "Class", RDFS + "Datatype"
_PROPERTY_KINDS = {_OBJECT, _DATA, OWL + "AnnotationProperty"}
_OBJECT_TRAITS = {
    f"{OWL}{trait}Property"
    for trait in (
        "Transitive",
        "Symmetric",
        "Asymmetric",
        "Reflexive",
        "Irreflexive",
        "InverseFunctional",
    )
}
_STANDARD_DATATYPES = {
    RDFS + "Literal",
    *(RDF + name for name in ("PlainLiteral", "langString", "XMLLiteral")),
    *(OWL + name for name in ("real", "rational")),
}
_BETWEEN_PROPERTIES = (
    RDFS + "subPropertyOf",
    OWL + "equivalentProperty",
    OWL + "propertyDisjointWith",
)
_BETWEEN_CLASSES = (
    RDFS + "subClassOf",
    *(OWL + name for name in ("equivalentClass", "disjointWith", "complementOf")),
)
_LISTS_OF_CLASSES = tuple(OWL + name for name in ("intersectionOf", "unionOf", "disjointUnionOf"))
_FILLERS = tuple(
    OWL + name for name in ("someValuesFrom", "allValuesFrom", "onClass", "onDataRange")
)


def _kind_for(value: Term) -> str:
    """The kind of property that can have this value."""
    return _DATA if isinstance(value, Text) else _OBJECT


class Implicit:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._datatypes = set(graph.typed(_DATATYPE))
        self._kinds_by_values: dict[str, set[str]] = {}
        for _, link, term in graph:
            self._kinds_by_values.setdefault(link, set()).add(_kind_for(term))
            if isinstance(term, Text):
                self._datatypes.add(term.datatype)
        self._restrictions: dict[str, list[str]] = {}
        for restriction, link in graph.pairs(OWL + "onProperty"):
            self._restrictions.setdefault(link, []).append(restriction)
        self._properties: dict[str, str] = {}
        """The kind that each undeclared property is to be declared as."""
        self.unclear: list[str] = []
        """Undeclared properties that are used for both literals and individuals."""
        self._tell_properties_apart()

    def completed(self) -> Iterator[Triple]:
        """The ontology's triples, after the declarations that it lacks."""
        graph = self._graph
        classes = dict.fromkeys(self._classes())
        only_classes = classes.keys() - graph.typed(OWL + "NamedIndividual")
        yield from ((link, TYPE, kind) for link, kind in self._properties.items())
        for kind in classes:
            if graph.objects(kind, OWL + "onProperty"):
                yield kind, TYPE, OWL + "Restriction"
            elif is_named(kind) or is_blank(kind):
                yield kind, TYPE, _CLASS
        for subject, link, term in graph:
            if is_blank(subject) and link == OWL + "onDatatype":
                yield subject, TYPE, _DATATYPE
            # A value on a class is an annotation. As a fact, it would make the class an individual.
            if subject not in only_classes or link not in self._properties:
                yield subject, link, term

    def _tell_properties_apart(self) -> None:
        """Properties that an axiom joins are of one kind. Those in no axiom need none."""
        graph = self._graph
        joined: dict[str, list[str]] = {}
        for predicate in _BETWEEN_PROPERTIES:
            for one, other in graph.pairs(predicate):
                joined.setdefault(one, []).append(other)
                joined.setdefault(other, []).append(one)
        of_objects = dict.fromkeys(self._object_properties())
        seen: set[str] = set()
        for link in (*joined, *of_objects, *self._restrictions, *self._other_properties()):
            if link in seen:
                continue
            family = reachable([link], joined)
            seen.update(family)
            undeclared = [each for each in family if is_named(each) and not self._declared(each)]
            kinds = {kind for each in family for kind in self._declared(each)}
            if not kinds:
                kinds = {kind for each in family for kind in self._uses(each)}
                kinds.update(_OBJECT for each in family if each in of_objects)
            if len(kinds) > 1:
                self.unclear += undeclared
            else:
                kind = kinds.pop() if kinds else _OBJECT
                self._properties |= dict.fromkeys(undeclared, kind)

    def _declared(self, link: str) -> set[str]:
        return _PROPERTY_KINDS.intersection(self._graph.nodes(link, TYPE))

    def _object_properties(self) -> Iterator[str]:
        """Those in an axiom that OWL has only for object properties."""
        graph = self._graph
        for pair in graph.pairs(OWL + "inverseOf"):
            yield from pair
        for link, _ in graph.pairs(OWL + "propertyChainAxiom"):
            yield from (link, *graph.listed(link, OWL + "propertyChainAxiom"))
        yield from (link for link, kind in graph.pairs(TYPE) if kind in _OBJECT_TRAITS)

    def _other_properties(self) -> Iterator[str]:
        """Those in an axiom that suits either kind of property."""
        graph = self._graph
        yield from graph.typed(OWL + "FunctionalProperty")
        for predicate in (RDFS + "domain", RDFS + "range"):
            yield from (link for link, _ in graph.pairs(predicate))
        yield from (link for _, link in graph.pairs(OWL + "assertionProperty"))
        for kind, _ in graph.pairs(OWL + "hasKey"):
            yield from graph.listed(kind, OWL + "hasKey")
        for group in graph.typed(OWL + "AllDisjointProperties"):
            yield from graph.listed(group, OWL + "members")

    def _uses(self, link: str) -> set[str]:
        """The kinds that its values show, or else those that its ranges do."""
        kinds = set(self._kinds_by_values.get(link, ()))
        for restriction in self._restrictions.get(link, ()):
            for term in self._graph.objects(restriction, OWL + "hasValue"):
                kinds.add(_kind_for(term))
        return kinds or {_DATA if self._is_data(each) else _OBJECT for each in self._ranges(link)}

    def _ranges(self, link: str) -> Iterator[str]:
        yield from self._graph.nodes(link, RDFS + "range")
        for restriction in self._restrictions.get(link, ()):
            for predicate in _FILLERS:
                yield from self._graph.nodes(restriction, predicate)

    def _is_data(self, node: Term) -> bool:
        if node in self._datatypes or node in _STANDARD_DATATYPES or str(node).startswith(XSD):
            return True
        return bool(self._graph.objects(node, OWL + "onDatatype"))

    def _classes(self) -> Iterator[str]:
        """All that stands where OWL wants a class. Datatypes stand in some such places too."""
        graph = self._graph
        found = [*graph.typed(_CLASS), *graph.typed(RDFS + "Class")]
        for predicate in _BETWEEN_CLASSES:
            found += [kind for pair in graph.pairs(predicate) for kind in pair]
        for predicate in (TYPE, RDFS + "domain"):
            found += [kind for _, kind in graph.pairs(predicate)]
        for group in graph.typed(OWL + "AllDisjointClasses"):
            found += graph.listed(group, OWL + "members")
        for link in (*graph.typed(_OBJECT), *self._object_properties()):
            found += self._ranges(link)
        for link, kind in self._properties.items():
            if kind == _OBJECT:
                found += self._ranges(link)
        parts: dict[str, list[str]] = {}
        for predicate in _LISTS_OF_CLASSES:
            for whole, _ in graph.pairs(predicate):
                parts.setdefault(whole, []).extend(graph.listed(whole, predicate))
        enumerations = [whole for whole, _ in graph.pairs(OWL + "oneOf")]
        found += filter(is_named, [*parts, *enumerations])
        wholes = [kind for kind in found if not self._is_data(kind)]
        return (kind for kind in reachable(wholes, parts) if not self._is_data(kind))
