"""Classes, their members and their names: what follows from an ontology without a reasoner."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import permutations

from variantry.ontology.graph import OWL, RDF, RDFS, TYPE, Graph, is_named, local_name

SUBCLASS = RDFS + "subClassOf"
EQUIVALENT = OWL + "equivalentClass"
NOTHING = OWL + "Nothing"


class Taxonomy:
    """`own` are the subjects of the files that the model names itself. They keep a shared name."""

    def __init__(self, graph: Graph, own: Collection[str]) -> None:
        self.graph = graph
        self._own = own
        self.parents: dict[str, list[str]] = {}
        self._ancestors: dict[str, dict[str, None]] = {}
        for lower, upper in self._subsumptions():
            self.parents.setdefault(lower, []).append(upper)
        self.types: dict[str, list[str]] = {}
        for individual, kind in self._assertions():
            self.types.setdefault(individual, []).append(kind)
        declared = graph.typed(OWL + "Class") + graph.typed(RDFS + "Class")
        mentioned = (
            kind for kinds in (*self.parents.values(), *self.types.values()) for kind in kinds
        )
        self.classes = list(filter(is_named, dict.fromkeys([*declared, *self.parents, *mentioned])))

    def ancestors(self, kind: str) -> dict[str, None]:
        """A class and all above it, restrictions and other unnamed classes too."""
        if kind not in self._ancestors:
            found, pending = {kind: None}, [kind]
            for lower in pending:
                new = [upper for upper in self.parents.get(lower, ()) if upper not in found]
                found.update(dict.fromkeys(new))
                pending += new
            self._ancestors[kind] = found
        return self._ancestors[kind]

    def classes_of(self, entry: str, is_class: bool) -> dict[str, None]:
        kinds = [entry] if is_class else self.types.get(entry, [])
        return (
            self.ancestors(kinds[0])
            if len(kinds) == 1
            else {a: None for k in kinds for a in self.ancestors(k)}
        )

    def individuals(self, kind: str) -> list[str]:
        return [each for each in self.types if kind in self.classes_of(each, False)]

    def subclasses(self, kind: str) -> list[str]:
        below = (each for each in self.classes if kind in self.ancestors(each))
        return [
            each for each in below if each not in self.ancestors(kind) and self.is_satisfiable(each)
        ]

    def is_satisfiable(self, kind: str) -> bool:
        return not self.clash(self.ancestors(kind))

    def clash(self, kinds: Collection[str]) -> tuple[str, ...]:
        """Classes among these that nothing can belong to at once, if there are any."""
        if NOTHING in kinds:
            return (NOTHING,)
        pairs = ((one, other) for one in kinds for other in self._disjoint.get(one, ()))
        return next((pair for pair in pairs if pair[1] in kinds), ())

    @cached_property
    def names(self) -> dict[str, str]:
        """Each class's and individual's name: `Merlot`, or `wine:Merlot`, or else its whole IRI."""
        return distinct_names([*self.classes, *self.types], self._own)

    @cached_property
    def _disjoint(self) -> dict[str, list[str]]:
        graph, found = self.graph, dict[str, list[str]]()
        groups = [
            graph.listed(each, OWL + "members") for each in graph.typed(OWL + "AllDisjointClasses")
        ]
        groups += [
            graph.listed(each, OWL + "disjointUnionOf")
            for each, _ in graph.pairs(OWL + "disjointUnionOf")
        ]
        for one, other in (
            *graph.pairs(OWL + "disjointWith"),
            *(p for g in groups for p in permutations(g, 2)),
        ):
            found.setdefault(one, []).append(other)
        return found

    def _subsumptions(self) -> Iterator[tuple[str, str]]:
        graph = self.graph
        yield from graph.pairs(SUBCLASS)
        for one, other in graph.pairs(EQUIVALENT):
            yield from ((one, other), (other, one))
        for whole, _ in graph.pairs(OWL + "intersectionOf"):
            yield from ((whole, part) for part in graph.listed(whole, OWL + "intersectionOf"))
        for union in (OWL + "unionOf", OWL + "disjointUnionOf"):
            for whole, _ in graph.pairs(union):
                yield from ((part, whole) for part in graph.listed(whole, union))

    def _assertions(self) -> Iterator[tuple[str, str]]:
        graph = self.graph
        found = [
            pair for pair in graph.pairs(TYPE) if is_named(pair[1]) or pair[1] in graph.subjects
        ]
        for whole, _ in graph.pairs(OWL + "oneOf"):
            found += [(member, whole) for member in graph.listed(whole, OWL + "oneOf")]
        classes = {*self.parents, *graph.typed(OWL + "Class")}
        for side, predicate in enumerate((RDFS + "domain", RDFS + "range")):
            for link, kind in graph.pairs(predicate):
                if side == 0:
                    users = [each for each, known in graph.subjects.items() if link in known]
                else:
                    users = [term for _, term in graph.pairs(link)]
                found += [(user, kind) for user in users if user not in classes]
        return (pair for pair in found if is_named(pair[0]) and not pair[1].startswith((RDF, RDFS)))


def distinct_names(iris: Iterable[str], own: Collection[str]) -> dict[str, str]:
    names = {iri: local_name(iri) for iri in iris}
    everywhere, at_home = Counter(names.values()), Counter(n for i, n in names.items() if i in own)
    for iri, name in names.items():
        if everywhere[name] > 1 and not (iri in own and at_home[name] == 1):
            space = local_name(iri[: max(map(iri.rfind, "#/:"))])
            names[iri] = f"{space.partition('.')[0]}:{name}"
    taken = Counter(names.values())
    return {iri: name if taken[name] == 1 else iri for iri, name in names.items()}
