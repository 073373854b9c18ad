"""The values that an OWL range allows, as the domain of a choice or as a condition on one."""

import math
from typing import NamedTuple

from variantry.kb import declarations as declared
from variantry.kb.declarations import DeclaredDomain
from variantry.kb.syntax import Expression, Literal, Operation, Path
from variantry.kb.values import Exact, Value
from variantry.ontology.graph import OWL, XSD, is_blank, is_whole_datatype
from variantry.ontology.reader.subjects import Subject

_COMPARISONS = {
    XSD + "minInclusive": ">=",
    XSD + "minExclusive": ">",
    XSD + "maxInclusive": "<=",
    XSD + "maxExclusive": "<",
}
_LENGTH = XSD + "maxLength"
_BUILT_IN = {XSD + "boolean": "bool", XSD + "date": "date", XSD + "dateTime": "date"}
_OWN_BOUNDS = {
    XSD + "positiveInteger": (">=", 1),
    XSD + "nonNegativeInteger": (">=", 0),
    **{f"{XSD}unsigned{size}": (">=", 0) for size in ("Byte", "Short", "Int", "Long")},
    XSD + "nonPositiveInteger": ("<=", 0),
    XSD + "negativeInteger": ("<=", -1),
}


class Allowed(NamedTuple):
    """Listed `values`, or a `datatype` within `bounds`, which go by their comparison."""

    values: tuple[Value, ...] = ()
    datatype: str = ""
    bounds: tuple[tuple[str, Exact], ...] = ()
    length: int | None = None

    def domain(self, owner: Subject) -> DeclaredDomain | None:
        """None if the values have no end. It may include a bound that `condition` excludes."""
        at = owner.at
        if self.values:
            return declared.ValueSet(self.values, at=at)
        if self.datatype in _BUILT_IN:
            return declared.DomainName(_BUILT_IN[self.datatype], at=at)
        if self.length is not None:
            return declared.FreeText(self.length, at=at)
        lows = [bound for sign, bound in self.bounds if sign[0] == ">"]
        highs = [bound for sign, bound in self.bounds if sign[0] == "<"]
        if not lows or not highs:
            return None
        step = owner.number("step")
        real = step is None and not is_whole_datatype(self.datatype)
        return declared.Range(max(lows), min(highs), step, real, at=at)

    def condition(self, field: Path) -> Expression | None:
        """None if it allows every value of its datatype."""
        at = field.at
        if self.values:
            return Operation("in", (field, *(Literal(each, at=at) for each in self.values)), at=at)
        tests = [
            Operation(sign, (field, Literal(each, at=at)), at=at) for sign, each in self.bounds
        ]
        if len(tests) > 1:
            return Operation("and", tuple(tests), at=at)
        return tests[0] if tests else None

    def is_exact_on(self, domain: DeclaredDomain) -> bool:
        """Whether the domain has what `condition` leaves unsaid: a length, or whole numbers."""
        is_whole = is_whole_datatype(self.datatype)
        match domain:
            case declared.FreeText(length):
                return self.length is None or length <= self.length
            case declared.ValueSet(values):
                if self.length is not None:
                    return all(len(str(each)) <= self.length for each in values)
                return not is_whole or all(isinstance(each, int) for each in values)
            case declared.Range(low, _, step, real) if is_whole:
                return not real and isinstance(low, int) and isinstance(step, int | None)
        return self.length is None

    @property
    def is_open(self) -> bool:
        return any(sign in ("<", ">") for sign, _ in self.bounds)


def allowed_by(owner: Subject, kind: str) -> Allowed | None:
    """None if it is a named class, or an expression that is not understood."""
    graph = owner.graph
    # A datatype of the user's own is defined as equivalent to a range.
    for each in (kind, *graph.nodes(kind, OWL + "equivalentClass")):
        values = graph.listed_terms(each, OWL + "oneOf")
        if values and (each == kind or graph.is_datatype(kind)):
            return Allowed(values=tuple(dict.fromkeys(map(owner.value_of, values))))
        for datatype in graph.nodes(each, OWL + "onDatatype"):
            return _restricted(owner, datatype, graph.listed(each, OWL + "withRestrictions"))
    # A union or a complement is a datatype too, and must not pass for one that allows anything.
    is_compound = is_blank(kind) or graph.objects(kind, OWL + "equivalentClass")
    return _restricted(owner, kind, []) if graph.is_datatype(kind) and not is_compound else None


def _restricted(owner: Subject, datatype: str, facets: list[str]) -> Allowed | None:
    bounds: list[tuple[str, Exact]] = [_OWN_BOUNDS[datatype]] if datatype in _OWN_BOUNDS else []
    length = None
    for node in facets:
        for facet, terms in owner.graph.subjects.get(node, {}).items():
            value = owner.value_of(next(iter(terms)))
            if isinstance(value, str | bool | float | None):
                return None
            if facet == _LENGTH:
                length = int(value)
            elif facet not in _COMPARISONS:
                return None
            elif is_whole_datatype(datatype):
                bounds.append(_closed(_COMPARISONS[facet], value))
            else:
                bounds.append((_COMPARISONS[facet], value))
    return Allowed(datatype=datatype, bounds=tuple(bounds), length=length)


def _closed(sign: str, bound: Exact) -> tuple[str, Exact]:
    """The same bound on whole numbers, with the first one that it allows."""
    if sign == ">":
        return ">=", math.floor(bound) + 1
    if sign == "<":
        return "<=", math.ceil(bound) - 1
    return sign, bound
