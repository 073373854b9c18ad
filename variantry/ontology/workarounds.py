"""An ontology restated, with the same meaning, around two faults of HermiT 1.3.8."""

from collections.abc import Iterable, Iterator

from variantry.ontology.graph import OWL, RDFS, TYPE, Graph, Triple, is_blank, is_named
from variantry.ontology.hierarchy import Pair, PropertyHierarchy
from variantry.ontology.taxonomy import Taxonomy

_INVERSE = OWL + "inverseOf"


def restated(triples: Iterable[Triple]) -> list[Triple]:
    given, named = Graph(), Graph()
    given.add(triples)
    named.add(_with_named_inverses(given))
    return [*named, *_overlooked_paths(named)]


def _with_named_inverses(graph: Graph) -> Iterator[Triple]:
    """HermiT invents pairs for a transitive property below the unnamed inverse of another."""
    inverses = list(graph.pairs(_INVERSE))
    unnamed = {node: link for node, link in inverses if is_blank(node) and is_named(link)}
    inverse_of: dict[str, str] = {}
    for one, other in inverses:
        if is_named(one) and is_named(other):
            inverse_of |= {one: other, other: one}
    for subject, predicate, term in graph:
        if predicate != RDFS + "subPropertyOf" or not isinstance(term, str):
            yield subject, predicate, term
            continue
        sides = []
        for side in (subject, term):
            link = unnamed.get(side)
            if link is not None and link not in inverse_of:
                inverse_of[link] = f"urn:variantry:inverse:{len(inverse_of)}"
                yield inverse_of[link], TYPE, OWL + "ObjectProperty"
                yield inverse_of[link], _INVERSE, link
            sides.append(side if link is None else inverse_of[link])
        yield sides[0], predicate, sides[1]


def _overlooked_paths(graph: Graph) -> Iterator[Triple]:
    """HermiT loses paths of a transitive property below two equivalent ones, so it is told them."""
    hierarchy = PropertyHierarchy(graph)
    links = [
        link
        for link in filter(is_named, hierarchy.derived)
        if hierarchy.has_paths(link) and hierarchy.has_equivalent(link)
    ]
    if not links:
        return
    taxonomy = Taxonomy(graph, own=())
    fixed: dict[str, list[Pair]] = {}
    for individual in taxonomy.memberships:
        for kind in taxonomy.classes_of(individual, is_class=False):
            for link, term in taxonomy.fixed_values(kind):
                fixed.setdefault(link, []).append((individual, term))
    for link in links:
        pairs = hierarchy.pairs(link, lambda each: [*graph.pairs(each), *fixed.get(each, ())])
        yield from ((one, link, other) for one, other in pairs)
