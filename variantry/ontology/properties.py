"""The values of an ontology's properties: its own, or inherited down the classes."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from variantry.ontology.graph import OWL, RDFS, Term, is_named
from variantry.ontology.taxonomy import Taxonomy

Facts = dict[str, list[Term]]
Entry = tuple[str, bool]
"""An IRI, and whether it is taken as a class."""


class Properties:
    def __init__(self, taxonomy: Taxonomy) -> None:
        self._taxonomy = taxonomy
        self._graph = taxonomy.graph
        self._inherited: dict[tuple[str, ...], Facts] = {}
        self._transitive = self._graph.typed(OWL + "TransitiveProperty")

    def attributes(self, entry: str, is_class: bool) -> Facts:
        """An entry's own value overrides its classes', and a nearer class a farther one."""
        return self._nearest(entry, is_class) | self._implied.get((entry, is_class), {})

    def related(self, link: str) -> list[tuple[str, Term]]:
        """The pairs that a property relates. Here nothing overrides: what is inherited adds up."""
        facts = {entry: self._gathered(*entry) for entry in self._entries}
        return [(entry, term) for (entry, _), term in self._pairs(link, facts)]

    @cached_property
    def _entries(self) -> list[Entry]:
        classes, types = dict.fromkeys(self._taxonomy.classes), self._taxonomy.types
        untyped = (
            each for each in self._graph.subjects if each not in classes and each not in types
        )
        individuals = [(each, False) for each in (*types, *filter(is_named, untyped))]
        return individuals + [(each, True) for each in classes]

    @cached_property
    def _implied(self) -> dict[Entry, Facts]:
        """The values of the properties that other properties, or their own traits, add to."""
        links = dict.fromkeys([*self._implying, *self._transitive])
        facts = {entry: self._nearest(*entry) for entry in self._entries} if links else {}
        implied: dict[Entry, Facts] = {}
        for link in filter(is_named, links):
            for entry, term in self._pairs(link, facts):
                implied.setdefault(entry, {}).setdefault(link, []).append(term)
        return implied

    def _pairs(self, link: str, facts: dict[Entry, Facts]) -> list[tuple[Entry, Term]]:
        """With the link's sub-properties, inverses and traits."""
        wanted = [(link, True)]
        for known, forwards in wanted:
            steps = ((other, forwards == same) for other, same in self._implying.get(known, ()))
            wanted.extend(each for each in steps if each not in wanted)
        pairs: dict[tuple[Entry, Term], None] = {}
        for each, forwards in wanted:
            for entry, own in facts.items():
                for term in own.get(each, ()):
                    if forwards:
                        pairs[entry, term] = None
                    elif isinstance(term, str):
                        pairs[(term, (term, True) in facts), entry[0]] = None
        return list(_closure(pairs) if link in self._transitive else pairs)

    @cached_property
    def _implying(self) -> dict[str, list[tuple[str, bool]]]:
        """For a property, those that imply it, and whether they do so in the same direction."""
        graph, found = self._graph, dict[str, list[tuple[str, bool]]]()
        steps = [(upper, lower, True) for lower, upper in graph.pairs(RDFS + "subPropertyOf")]
        for predicate, same in (("equivalentProperty", True), ("inverseOf", False)):
            for one, other in graph.pairs(OWL + predicate):
                steps += [(one, other, same), (other, one, same)]
        steps += [(each, each, False) for each in graph.typed(OWL + "SymmetricProperty")]
        for one, other, same in steps:
            found.setdefault(one, []).append((other, same))
        return found

    def _nearest(self, entry: str, is_class: bool) -> Facts:
        kinds = (entry,) if is_class else tuple(self._taxonomy.types.get(entry, ()))
        if kinds not in self._inherited:
            self._inherited[kinds] = self._inherit(kinds)
        return self._inherited[kinds] if is_class else self._inherited[kinds] | self._stated(entry)

    def _gathered(self, entry: str, is_class: bool) -> Facts:
        facts = {} if is_class else self._stated(entry)
        for kind in self._taxonomy.classes_of(entry, is_class):
            for link, term in self._declared(kind):
                facts.setdefault(link, []).append(term)
        return facts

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


def _closure(pairs: Iterable[tuple[Entry, Term]]) -> Iterator[tuple[Entry, Term]]:
    starts: dict[Term, Entry] = {}
    successors: dict[Term, list[Term]] = {}
    for one, other in pairs:
        starts[one[0]] = one
        successors.setdefault(one[0], []).append(other)
    for start, direct in successors.items():
        reached, pending = dict.fromkeys(direct), list(direct)
        while pending:
            new = [each for each in successors.get(pending.pop(), ()) if each not in reached]
            reached.update(dict.fromkeys(new))
            pending += new
        yield from ((starts[start], end) for end in reached)
