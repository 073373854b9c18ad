"""The values of an ontology's properties: its own, or inherited down the classes.

A *link* is a property's IRI, a *kind* is a class's, and an *entry* is an individual or a class
that a catalog lists. A *derived* property has more pairs than are stated: see `hierarchy`.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial

from variantry.ontology.graph import Term, is_named
from variantry.ontology.hierarchy import Pair, Role, Stated
from variantry.ontology.taxonomy import Taxonomy

Facts = dict[str, list[Term]]
"""One subject's values, by their property."""


class Properties:
    def __init__(self, taxonomy: Taxonomy) -> None:
        self._taxonomy = taxonomy
        self._graph = taxonomy.graph
        self._hierarchy = taxonomy.hierarchy
        self._classes = dict.fromkeys(taxonomy.classes)
        self._derived = list(filter(is_named, self._hierarchy.derived))
        self._inherited: dict[tuple[str, ...], Facts] = {}
        """What each combination of classes hands down. Many individuals share one."""

    def attributes(self, entry: str, is_class: bool) -> Facts:
        """An entry's own value overrides its classes', and a nearer class a farther one."""
        implied = self._implied_for_classes if is_class else self._implied_for_individuals
        facts = self._nearest(entry, is_class) | implied.get(entry, {})
        if not is_class:
            facts |= self._own.get(entry, {})
        return {link: terms for link, terms in facts.items() if is_named(link)}

    def related(self, link: str) -> list[Pair]:
        """The pairs that a property relates. Here nothing overrides: what is inherited adds up."""
        facts = [(each, self._gathered(each, is_class=False)) for each in self._individuals]
        facts += [(each, self._gathered(each, is_class=True)) for each in self._classes]
        stated = _by_property(facts)
        return self._with_classes(link, lambda each: stated.get(each, ()))

    def _with_classes(self, link: str, stated: Stated) -> list[Pair]:
        """The property's pairs, where classes have values too.

        `hasValue` speaks of a class's members, and there may be none. So a path leads through a
        class only if the ontology relates the class itself.
        """
        family = {role.link for role in self._hierarchy.below(Role(link))}
        values = {term for each in family for _, term in stated(each)}
        ends = {
            kind
            for kind in self._classes
            if kind not in values
            and kind not in self._taxonomy.memberships
            and family.isdisjoint(self._graph.subjects.get(kind, ()))
        }
        return self._hierarchy.pairs(link, stated, ends)

    @cached_property
    def _individuals(self) -> list[str]:
        """Unnamed ones too, since a transitive property leads through them."""
        placed = self._taxonomy.memberships
        others = (each for each in self._graph.subjects if each not in self._classes)
        return list(dict.fromkeys([*placed, *others]))

    @cached_property
    def _own(self) -> dict[str, Facts]:
        """The values of derived properties that follow without any inheritance."""
        if not self._derived:
            return {}
        stated = _by_property((each, self._stated(each)) for each in self._individuals)
        return _by_subject(
            (link, self._hierarchy.pairs(link, lambda each: stated.get(each, ())))
            for link in self._derived
        )

    @cached_property
    def _implied_for_classes(self) -> dict[str, Facts]:
        return self._imply(of_classes=True)

    @cached_property
    def _implied_for_individuals(self) -> dict[str, Facts]:
        return self._imply(of_classes=False)

    def _imply(self, of_classes: bool) -> dict[str, Facts]:
        """The values of derived properties that follow from all that is not overridden."""
        links = self._derived if of_classes else self._inheritable()
        if not links:
            return {}
        individuals = {each: self._nearest(each, is_class=False) for each in self._individuals}
        classes = {each: self._nearest(each, is_class=True) for each in self._classes}
        # An IRI may name both a class and an individual.
        facts = (individuals | classes) if of_classes else (classes | individuals)
        stated = _by_property(facts.items())

        def standing(link: str, lower: str) -> list[Pair]:
            """A value of a sub-property counts unless the property has a nearer one."""
            pairs = stated.get(lower, [])
            if lower == link or link not in self._same_way(lower):
                return pairs
            nearest = set(stated.get(link, ()))
            return [pair for pair in pairs if pair in nearest]

        return _by_subject(
            (link, self._with_classes(link, partial(standing, link))) for link in links
        )

    def _inheritable(self) -> list[str]:
        """The derived properties that classes add to. For the others, `_own` has every value."""
        kinds = {kind for each in self._taxonomy.memberships.values() for kind in each}
        declared = {link for kind in {*kinds, *self._classes} for link, _ in self._declared(kind)}
        reached = {role.link for link in declared for role in self._hierarchy.above(Role(link))}
        return [link for link in self._derived if link in reached]

    def _same_way(self, link: str) -> list[str]:
        """The property, and those that have each of its values too."""
        return [role.link for role in self._hierarchy.above(Role(link)) if role.forwards]

    def _nearest(self, entry: str, is_class: bool) -> Facts:
        """For each property, the values from the nearest place that has any."""
        kinds = (entry,) if is_class else tuple(self._taxonomy.memberships.get(entry, ()))
        if kinds not in self._inherited:
            self._inherited[kinds] = self._inherit(kinds)
        if is_class:
            return self._inherited[kinds]
        return self._inherited[kinds] | self._stated(entry) | self._own.get(entry, {})

    def _gathered(self, entry: str, is_class: bool) -> Facts:
        """The values of the entry and of all its classes together."""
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
                    for upper in self._same_way(link):
                        sources.setdefault(upper, []).append((kind, term))

        def overridden(kind: str, others: list[tuple[str, Term]]) -> bool:
            """Whether a class strictly below this one gives a value too."""
            return any(
                kind in ancestors(other) and other not in ancestors(kind) for other, _ in others
            )

        return {
            link: list(dict.fromkeys(term for kind, term in found if not overridden(kind, found)))
            for link, found in sources.items()
        }

    def _declared(self, kind: str) -> Iterator[tuple[str, Term]]:
        """What a class says itself: as annotations, or by `hasValue` in its own definition."""
        yield from ((link, term) for link, terms in self._stated(kind).items() for term in terms)
        parts = [kind]
        for part in parts:  # It grows by the unnamed classes that the definition is made of.
            yield from self._taxonomy.fixed_values(part)
            uppers = self._taxonomy.parents.get(part, ())
            parts.extend(each for each in uppers if not is_named(each) and each not in parts)


def _by_property(facts: Iterable[tuple[str, Facts]]) -> dict[str, list[Pair]]:
    found: dict[str, list[Pair]] = {}
    for subject, known in facts:
        for link, terms in known.items():
            found.setdefault(link, []).extend((subject, term) for term in terms)
    return found


def _by_subject(relations: Iterable[tuple[str, list[Pair]]]) -> dict[str, Facts]:
    found: dict[str, Facts] = {}
    for link, pairs in relations:
        for subject, term in pairs:
            found.setdefault(subject, {}).setdefault(link, []).append(term)
    return found
