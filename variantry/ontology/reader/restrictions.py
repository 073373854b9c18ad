"""What OWL restrictions say of one property, and what that makes of a choice or of a part.

`only C` speaks of every value. A count speaks of the values in its class and of no others, and
`some C` is the count `min 1 C`. A choice has one value, so a count demands its class, or excludes
it, or says nothing. A part's instances have one type, so a count sees all of them or none.
"""

from collections.abc import Iterable
from typing import NamedTuple

from variantry.ontology.components import COMPONENT, Components
from variantry.ontology.graph import OWL, RDFS, Graph, Term
from variantry.ontology.reader.subjects import Subject

ANYTHING = ("", OWL + "Thing", RDFS + "Literal", COMPONENT)
"""A count of one of these is unqualified."""
_EXACTLY = ("cardinality", "qualifiedCardinality")
_AT_LEAST = ("minCardinality", "minQualifiedCardinality", *_EXACTLY)
_AT_MOST = ("maxCardinality", "maxQualifiedCardinality", *_EXACTLY)


class Count(NamedTuple):
    """`filler` is a class or a data range, and empty if every value counts."""

    filler: str
    least: int | None
    most: int | None


class Said(NamedTuple):
    only: tuple[str, ...] = ()
    values: tuple[Term, ...] = ()
    counts: tuple[Count, ...] = ()

    def joined(self, other: "Said") -> "Said":
        return Said(self.only + other.only, self.values + other.values, self.counts + other.counts)

    @property
    def fillers(self) -> list[str]:
        return [*self.only, *(count.filler for count in self.counts if count.filler)]

    @property
    def demanded(self) -> list[str]:
        """The classes that a single value must be in."""
        return [*self.only, *(each.filler for each in self.counts if each.filler and each.least)]

    @property
    def excluded(self) -> list[str]:
        return [count.filler for count in self.counts if count.filler and count.most == 0]

    def bounds(self, lineage: Iterable[str]) -> tuple[int | None, int | None]:
        """The least and the most instances of a part, whose type has this lineage."""
        classes = {"", *lineage}
        return _tightest([count for count in self.counts if count.filler in classes])


def said_by(graph: Graph, axiom: str) -> Said | None:
    """None if it is no restriction that is understood."""
    subject = Subject(graph, axiom)

    def numbers(terms: tuple[str, ...]) -> list[object]:
        return [
            subject.value_of(each) for term in terms for each in graph.objects(axiom, OWL + term)
        ]

    of = [*graph.nodes(axiom, OWL + "onClass"), *graph.nodes(axiom, OWL + "onDataRange")]
    filler = of[0] if of else ""
    lows, highs = numbers(_AT_LEAST), numbers(_AT_MOST)
    stated = [Count(filler, each, None) for each in lows if isinstance(each, int)]
    stated += [Count(filler, None, each) for each in highs if isinstance(each, int)]
    if len(stated) < len(lows) + len(highs):
        return None
    stated += [Count(each, 1, None) for each in graph.nodes(axiom, OWL + "someValuesFrom")]
    said = Said(
        tuple(graph.nodes(axiom, OWL + "allValuesFrom")),
        tuple(graph.objects(axiom, OWL + "hasValue")),
        tuple(each._replace(filler="") if each.filler in ANYTHING else each for each in stated),
    )
    return said if any(said) else None


def part_type(said: Said, ranges: list[str], types: Components, owner: Subject, name: str) -> str:
    """The one type of all instances, or "" if none is named. Raises `ModelError` for a mix."""

    def depth(kind: str) -> int:
        return len(types.lineage(kind))

    of_all = [each for each in (*said.only, *ranges) if each in types.types]
    counts = [each for each in said.counts if each.filler in types.types or not each.filler]
    # An unqualified count is one of the range.
    narrowest = max(of_all, key=depth, default="")
    counted = [each.filler or narrowest for each in counts if each.most != 0]
    widest = min(filter(None, counted), key=depth, default="")
    needed = [*of_all, *(each.filler for each in counts if each.least), widest]
    found = max(filter(None, needed), key=depth, default="")
    lineage = types.lineage(found)
    others = [each for each in needed if each and each not in lineage]
    others += [each for each in counted if each and widest not in types.lineage(each)]
    if found not in of_all:
        wider = [each for each in counts if (each.filler or narrowest) in lineage[1:]]
        own, _ = _tightest([each for each in counts if each.filler == found])
        if any(bound and bound > (own or 0) for bound in _tightest(wider)):
            others.append(wider[0].filler or narrowest)
    if others:
        message = f"the part '{name}' would have instances of several types"
        raise owner.fault(message, "give each type a sub-property of v:hasPart of its own")
    return found


def _tightest(counts: list[Count]) -> tuple[int | None, int | None]:
    least = max((each.least for each in counts if each.least is not None), default=None)
    return least, min((each.most for each in counts if each.most is not None), default=None)
