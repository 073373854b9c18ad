"""What is known of a field in one interchangeable instance, carried over to the others.

An orbit is one field in all the instances that can trade places, at every depth: all the
`rack[i].frame[j].kind`. A later instance exists less often, so it can only have fewer values.
"""

from collections.abc import Iterator, Mapping, Sequence
from operator import le, or_
from typing import NamedTuple

from variantry.kb.values import Value
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.symmetry import Group, Member, Symmetry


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
    found = {}
    for group in symmetry.groups:
        for orbit in _orbits_in(group):
            found.update({place.path: orbit for place in orbit})
    return found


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


class _Coding(NamedTuple):
    """A field's variable, and for each code a bit that means the same in the whole orbit."""

    var: int
    bits: Sequence[int]


class ValueCarrier:
    """Finds all that one solution proves possible, once its instances may trade places."""

    def __init__(self, symmetry: Symmetry) -> None:
        self._groups = symmetry.groups
        self.orbits = orbits_of(symmetry)
        self.codes: dict[str, tuple[int, Mapping[Value, int]]] = {}
        """For each field whose value tells its variable's: that variable, and each value's code."""
        self._codings: dict[str, _Coding] = {}
        for orbit in dict.fromkeys(self.orbits.values()):
            bits: dict[Value, int] = {}
            for path, _ in orbit:
                reading = symmetry.compilation.readings[path]
                if isinstance(reading, Tabulation) and reading.scope:
                    codes = {value: code for code, value in enumerate(reading.values)}
                    if len(codes) == len(reading.values):
                        own = [bits.setdefault(value, 1 << len(bits)) for value in codes]
                        self.codes[path] = reading.scope[0], codes
                        self._codings[path] = _Coding(reading.scope[0], own)
        self._flat = [[self._codings.get(path) for path in _paths_in(g)] for g in self._groups]

    def supported(
        self, witness: Sequence[int], wanted: Mapping[int, int]
    ) -> Iterator[Sequence[int]]:
        """Pairs of a variable and a value that some image of the solution has, among the `wanted`.

        `wanted` has a mask for each variable.
        """
        for group, codings in zip(self._groups, self._flat, strict=True):
            for coding, values in zip(codings, self._of_group(group, witness), strict=True):
                if coding is not None and wanted.get(coding.var):
                    mask = wanted[coding.var]
                    for code, bit in enumerate(coding.bits):
                        if bit & values and mask >> code & 1:
                            yield coding.var, code

    def _of_group(self, group: Group, witness: Sequence[int]) -> list[int]:
        """For each field, in the order of `_paths_in`: the bits of the values that it can get."""
        rows = [self._of_member(member, witness) for member in group.existing(witness)]
        shared = rows[0] if rows else []
        for row in rows[1:]:
            shared = list(map(or_, shared, row))
        absent = sum(1 for member in group.members[len(rows) :] for _ in _paths_of(member))
        return shared * len(rows) + [0] * absent

    def _of_member(self, member: Member, witness: Sequence[int]) -> list[int]:
        codings = map(self._codings.get, member.fields)
        row = [coding.bits[witness[coding.var]] if coding else 0 for coding in codings]
        for group in member.groups:
            row += self._of_group(group, witness)
        return row


def _paths_in(group: Group) -> Iterator[str]:
    for member in group.members:
        yield from _paths_of(member)


def _paths_of(member: Member) -> Iterator[str]:
    yield from member.fields
    for group in member.groups:
        yield from _paths_in(group)
