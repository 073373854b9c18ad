"""What is known of a field in one interchangeable instance, carried over to the others.

An orbit is one field in all the instances that can trade places, at every depth: all the
`rack[i].frame[j].kind`. A later instance exists less often, so it can only have fewer values.
"""

from collections.abc import Container, Mapping, Sequence
from operator import le
from typing import NamedTuple

from variantry.kb.values import Value
from variantry.solver.compile.compilation import Compilation
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.kernel.core.carrier import Carrier
from variantry.solver.kernel.core.store import Store
from variantry.solver.problem import Problem
from variantry.solver.symmetry import Group, Symmetry

_NOT_CARRIED = -1
"""The kernel's word for a field without a variable."""


class Place(NamedTuple):
    """A field, and the numbers of the instances that it lies in, from the outermost on."""

    path: str
    numbers: tuple[int, ...]

    def precedes(self, other: "Place") -> bool:
        """Whether this one can be whatever the other can, other than absent. It precedes itself."""
        return all(map(le, self.numbers, other.numbers))


Orbit = tuple[Place, ...]
"""In rising order of the numbers."""


def orbits_of(symmetry: Symmetry) -> dict[str, Orbit]:
    """For each field that is in one."""
    return {place.path: orbit for orbit in distinct_orbits(symmetry) for place in orbit}


def distinct_orbits(symmetry: Symmetry) -> list[Orbit]:
    return [orbit for group in symmetry.with_renaming for orbit in _orbits_in(group)]


def _orbits_in(group: Group) -> list[Orbit]:
    by_member = []
    for member in group.members:
        own = [(Place(path, ()),) for path in member.fields]
        inner = [orbit for each in member.groups for orbit in _orbits_in(each)]
        by_member.append(
            [
                [Place(path, (member.number, *numbers)) for path, numbers in orbit]
                for orbit in (*own, *inner)
            ]
        )
    return [
        tuple(place for places in alike for place in places)
        for alike in zip(*by_member, strict=True)
    ]


class Coding(NamedTuple):
    """A field whose value tells its variable's. In fields of one `kind`, codes mean the same."""

    var: int
    kind: int
    absent: int
    """The mask of the code for absence, or 0."""


CodedOrbit = dict[Place, Coding]
"""The places of one orbit whose codes mean the same, in the orbit's order."""


def codings_of(problem: Problem, variables: Container[int]) -> dict[str, Coding]:
    """For each field that has one with any of these variables."""
    every = problem.caches.symmetries.get("codings", lambda: _every_coding(problem.compilation))
    return {path: coding for path, coding in every.items() if coding.var in variables}


def coded_orbits(symmetry: Symmetry, codings: Mapping[str, Coding]) -> list[CodedOrbit]:
    """The fields that have these codings, by orbit and kind."""
    found: list[CodedOrbit] = []
    for orbit in distinct_orbits(symmetry):
        kinds: dict[int, CodedOrbit] = {}
        for place in orbit:
            if coding := codings.get(place.path):
                kinds.setdefault(coding.kind, {})[place] = coding
        found += kinds.values()
    return found


def _every_coding(compilation: Compilation) -> dict[str, Coding]:
    """A field that is never absent only lacks the last code."""
    found: dict[str, Coding] = {}
    kinds: dict[tuple[Value, ...], int] = {}
    for path, reading in compilation.readings.items():
        if not (isinstance(reading, Tabulation) and reading.scope):
            continue
        values = tuple(reading.values)
        if len(set(values)) == len(values):
            absent = 1 << values.index(None) if None in values else 0
            kind = kinds.setdefault(values[:-1] if values[-1] is None else values, len(kinds))
            found[path] = Coding(reading.scope[0], kind, absent)
    return found


def carrier_of(groups: Sequence[Group], codings: Mapping[str, Coding], store: Store) -> Carrier:
    """It carries the fields that have these codings."""
    carrier = Carrier(store)

    def add(group: Group) -> list[Coding | None]:
        """Return the group's fields, member after member."""
        fields: list[Coding | None] = []
        for member in group.members:
            fields += map(codings.get, member.fields)
            for inner in member.groups:
                fields += add(inner)
        width = len(fields) // len(group.members)
        variables = [_NOT_CARRIED] * len(fields)
        for column in range(width):
            variables[column::width] = _alike(fields[column::width])
        carrier.add_group(group.count, [member.exists for member in group.members], variables)
        return fields

    for group in groups:
        add(group)
    return carrier


def _alike(column: Sequence[Coding | None]) -> list[int]:
    """The variables that are of the kind of the last one."""
    kind = next((each.kind for each in reversed(column) if each), None)
    return [each.var if each and each.kind == kind else _NOT_CARRIED for each in column]
