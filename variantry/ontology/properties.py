"""The values of an ontology's properties: its own, or inherited down the classes."""

from collections.abc import Iterable, Iterator

from variantry.ontology.graph import OWL, RDFS, Term, is_named
from variantry.ontology.taxonomy import Taxonomy

Facts = dict[str, list[Term]]


class Properties:
    def __init__(self, taxonomy: Taxonomy) -> None:
        self._taxonomy = taxonomy
        self._graph = taxonomy.graph
        self._inherited: dict[tuple[str, ...], Facts] = {}

    def of(self, entry: str, is_class: bool) -> Facts:
        """Its own values; for other properties, those of the nearest classes that have any."""
        kinds = (entry,) if is_class else tuple(self._taxonomy.types.get(entry, ()))
        if kinds not in self._inherited:
            self._inherited[kinds] = self._inherit(kinds)
        return self._inherited[kinds] if is_class else self._inherited[kinds] | self._stated(entry)

    def related(self, link: str) -> list[tuple[str, str]]:
        """The pairs that a property relates, with its sub-properties, inverses and traits."""
        graph, taxonomy = self._graph, self._taxonomy
        wanted = self._equivalents(link)
        entries = [(each, False) for each in taxonomy.types] + [
            (each, True) for each in taxonomy.classes
        ]
        pairs: dict[tuple[str, str], None] = {}
        for entry, is_class in entries:
            facts = self.of(entry, is_class)
            for each, forwards in wanted:
                others = (other for other in facts.get(each, ()) if isinstance(other, str))
                pairs.update(((entry, o) if forwards else (o, entry), None) for o in others)
        return list(_closure(pairs) if link in graph.typed(OWL + "TransitiveProperty") else pairs)

    def _equivalents(self, link: str) -> list[tuple[str, bool]]:
        """Each property that implies the link, and whether it does so in the same direction."""
        graph, found = self._graph, [(link, True)]
        steps = [(upper, lower, True) for lower, upper in graph.pairs(RDFS + "subPropertyOf")]
        for predicate, same in (("equivalentProperty", True), ("inverseOf", False)):
            steps += [
                (*ends, same) for a, b in graph.pairs(OWL + predicate) for ends in ((a, b), (b, a))
            ]
        steps += [(each, each, False) for each in graph.typed(OWL + "SymmetricProperty")]
        for known, forwards in found:
            implying = ((other, forwards == same) for one, other, same in steps if one == known)
            found.extend(each for each in implying if each not in found)
        return found

    def _stated(self, subject: str) -> Facts:
        known = self._graph.subjects.get(subject, {})
        return {link: list(terms) for link, terms in known.items() if is_named(link)}

    def _inherit(self, kinds: tuple[str, ...]) -> Facts:
        ancestors = self._taxonomy.ancestors
        sources: dict[str, list[tuple[str, Term]]] = {}
        for kind in {upper: None for each in kinds for upper in ancestors(each)}:
            if is_named(kind) or kind in kinds:
                for link, term in self._declared(kind):
                    sources.setdefault(link, []).append((kind, term))

        def overridden(kind: str, others: list[tuple[str, Term]]) -> bool:
            return any(kind in ancestors(o) and o not in ancestors(kind) for o, _ in others)

        return {
            link: list(dict.fromkeys(term for kind, term in found if not overridden(kind, found)))
            for link, found in sources.items()
        }

    def _declared(self, kind: str) -> Iterator[tuple[str, Term]]:
        """What a class says itself: as annotations, or by `hasValue` in its own definition."""
        yield from ((link, term) for link, terms in self._stated(kind).items() for term in terms)
        parts = [kind]
        for part in parts:
            for link in self._graph.nodes(part, OWL + "onProperty"):
                yield from ((link, term) for term in self._graph.objects(part, OWL + "hasValue"))
            uppers = self._taxonomy.parents.get(part, ())
            parts.extend(each for each in uppers if not is_named(each) and each not in parts)


def _closure(pairs: Iterable[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    successors: dict[str, list[str]] = {}
    for one, other in pairs:
        successors.setdefault(one, []).append(other)
    for start, direct in successors.items():
        reached, pending = dict.fromkeys(direct), list(direct)
        while pending:
            new = [each for each in successors.get(pending.pop(), ()) if each not in reached]
            reached.update(dict.fromkeys(new))
            pending += new
        yield from ((start, end) for end in reached)
