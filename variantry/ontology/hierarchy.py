"""What an ontology says of its properties, and the pairs that follow from it.

Sub-properties, equivalents, inverses and symmetry are all one thing here: a role implies another.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from variantry.ontology.graph import OWL, RDFS, Graph, Term

Pair = tuple[str, Term]
Stated = Callable[[str], Iterable[Pair]]
"""Gives the pairs that are stated for a property."""

_Node = TypeVar("_Node")


class Role(NamedTuple):
    """A property, read from its subject to its value, or backwards."""

    link: str
    forwards: bool = True

    def inverse(self) -> "Role":
        return Role(self.link, not self.forwards)


class PropertyHierarchy:
    def __init__(self, graph: Graph) -> None:
        self._uppers: dict[Role, list[Role]] = {}
        self._lowers: dict[Role, list[Role]] = {}
        for lower, upper in _implications(graph):
            for one, other in ((lower, upper), (lower.inverse(), upper.inverse())):
                self._uppers.setdefault(one, []).append(other)
                self._lowers.setdefault(other, []).append(one)
        self._transitive = dict.fromkeys(graph.typed(OWL + "TransitiveProperty"))
        # A range is the domain of the property read backwards.
        self._domains: dict[Role, list[str]] = {}
        for predicate, forwards in ((RDFS + "domain", True), (RDFS + "range", False)):
            for link, kind in graph.pairs(predicate):
                self._domains.setdefault(Role(link, forwards), []).append(kind)
        self.derived = dict.fromkeys([*(role.link for role in self._lowers), *self._transitive])
        """The properties that can have more pairs than are stated for them."""

    def above(self, role: Role) -> list[Role]:
        """The role and all that it implies."""
        return reachable([role], self._uppers)

    def below(self, role: Role) -> list[Role]:
        """The role and all that imply it."""
        return reachable([role], self._lowers)

    def has_equivalent(self, link: str) -> bool:
        """Whether another property has the same pairs."""
        both = set(self.above(Role(link))).intersection(self.below(Role(link)))
        return any(role.forwards and role.link != link for role in both)

    def has_paths(self, link: str) -> bool:
        return any(role.link in self._transitive for role in self.below(Role(link)))

    def domains(self, role: Role) -> list[str]:
        """The classes of whatever has a value for the role.

        Transitivity adds none: a path starts and ends with pairs that were there before.
        """
        return [kind for upper in self.above(role) for kind in self._domains.get(upper, ())]

    def pairs(self, link: str, stated: Stated, ends: Container[Term] = ()) -> list[Pair]:
        """All that the property relates. No path leads through one of the `ends`.

        One pass is enough. A transitive role joins the pairs of every role below it, so what
        a transitive role among those has joined gives it nothing new.
        """
        found = dict.fromkeys(self._steps(Role(link), stated))
        for role in self.below(Role(link)):
            if role.link in self._transitive:
                found.update(dict.fromkeys(_paths(self._steps(role, stated), ends)))
        return list(found)

    def _steps(self, role: Role, stated: Stated) -> Iterator[Pair]:
        for lower in self.below(role):
            for subject, term in stated(lower.link):
                if lower.forwards:
                    yield subject, term
                elif isinstance(term, str):
                    yield term, subject


def _implications(graph: Graph) -> Iterator[tuple[Role, Role]]:
    for lower, upper in graph.pairs(RDFS + "subPropertyOf"):
        yield Role(lower), Role(upper)
    for predicate, forwards in ((OWL + "equivalentProperty", True), (OWL + "inverseOf", False)):
        for one, other in graph.pairs(predicate):
            yield Role(one), Role(other, forwards)
            yield Role(other, forwards), Role(one)
    for link in graph.typed(OWL + "SymmetricProperty"):
        yield Role(link), Role(link).inverse()


def _paths(steps: Iterable[Pair], ends: Container[Term]) -> Iterator[Pair]:
    """The first and last node of each path of one step or more."""
    successors: dict[str, list[Term]] = {}
    for one, other in dict.fromkeys(steps):
        successors.setdefault(one, []).append(other)
    onward: dict[Term, list[Term]] = {
        node: direct for node, direct in successors.items() if node not in ends
    }
    for start, direct in successors.items():
        yield from ((start, end) for end in reachable(direct, onward))


def reachable(starts: Iterable[_Node], successors: Mapping[_Node, Sequence[_Node]]) -> list[_Node]:
    """The starts and all that they lead to, the nearest first."""
    found = list(starts)
    seen = set(found)
    for node in found:  # The list is also the queue, and grows during the loop.
        for successor in successors.get(node, ()):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found
