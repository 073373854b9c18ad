"""Which instance each field lies in.

Interchangeable instances form one `Alike`, and only the first is ever looked into. An instance
that is named by its number is an `Alike` by itself. What the level above reads of it directly,
and not through an aggregate, is *lifted* to that level.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from variantry.kb.knowledge import EVERY_INSTANCE
from variantry.kb.repetitions import Instance, Repetition
from variantry.kb.terms import Apply, Term, references
from variantry.solver.symmetry import Member, Symmetry


@dataclass(eq=False)
class Alike:
    """`counter` is the choice of how many instances exist. A single one has no `members`."""

    counter: str
    numbers: list[int]
    members: tuple[Member, ...]
    inner: list["Alike"] = field(default_factory=list)

    def renaming(self, place: int) -> dict[int, int]:
        """From the variables of the first instance to those of another."""
        return self._renamings[place] if place else {}

    @cached_property
    def _renamings(self) -> list[dict[int, int]]:
        first = self.members[0].decisions
        return [dict(zip(first, each.decisions, strict=True)) for each in self.members]


class Step(NamedTuple):
    alike: Alike
    number: int


Address = tuple[Step, ...]
"""The instances around a field, the outermost first."""
Lifted = str | tuple[str, int]
"""A choice's path, or the counter and the number of a whole instance."""


class Layout:
    def __init__(self, symmetry: Symmetry, lifted: Collection[Lifted]) -> None:
        self._compilation = symmetry.compilation
        self.sharing = Counter(gene.var for gene in self._compilation.genes.values())
        """How many choices each variable stands for."""
        self._groups = {group.count: group for group in symmetry.all_groups()}
        self._lifted = lifted
        self._behind: dict[str, frozenset[Address]] = {}
        self._within: dict[Term, frozenset[Address]] = {}
        self.addresses: dict[str, Address] = {}
        """Of the fields that the author declared. A hidden one belongs to whatever reads it."""
        self.counters: set[str] = set()
        self.outermost: list[Alike] = []
        self._place(self._compilation.repetitions.root, (), self.outermost)

    def owner(self, term: Term, address: Address) -> Step | None:
        """The one instance just inside that address whose fields the term reads, if there is."""
        depth = len(address)
        inside = (each for each in self._addresses_in(term) if len(each) > depth)
        owners = {each[depth] for each in inside if each[:depth] == address}
        return owners.pop() if len(owners) == 1 else None

    def _addresses_in(self, term: Term) -> frozenset[Address]:
        """They are kept for each operand too, since an aggregate asks for those in turn."""
        if term not in self._within:
            if isinstance(term, Apply):
                found = frozenset[Address]().union(*map(self._addresses_in, term.operands))
            else:
                found = frozenset[Address]().union(*map(self._addresses_behind, references(term)))
            self._within[term] = found
        return self._within[term]

    def _addresses_behind(self, path: str) -> Iterable[Address]:
        if path in self.addresses:
            return [self.addresses[path]]
        if path not in self._behind:
            reads = self._compilation.knowledge.fields[path].reads
            self._behind[path] = frozenset().union(*map(self._addresses_behind, reads))
        return self._behind[path]

    def _place(self, instance: Instance, address: Address, inner: list[Alike]) -> None:
        for path in instance.fields:
            self.addresses[path] = address[:-1] if path in self._lifted else address
        for repetition in instance.inner:
            self._place_all(repetition, address, inner)

    def _place_all(self, repetition: Repetition, address: Address, found: list[Alike]) -> None:
        counter = repetition.counter
        self.counters.add(counter)
        members = self._members(repetition)
        shared = Alike(counter, [member.number for member in members], members)
        numbers = set(shared.numbers)
        for number, instance in enumerate(repetition.instances, 1):
            if (counter, number) in self._lifted:
                self._place(instance, address, found)
                continue
            alike = shared if number in numbers else Alike(counter, [number], ())
            inside = (*address, Step(alike, number))
            if number == alike.numbers[0]:
                found.append(alike)
                self._place(instance, inside, alike.inner)
            else:
                self._place_whole(instance, inside)

    def _members(self, repetition: Repetition) -> tuple[Member, ...]:
        """Those that every aggregate treats alike, which equal data alone do not ensure."""
        var = self._compilation.genes[repetition.counter].var
        is_ordered = (repetition.name, EVERY_INSTANCE) in self._compilation.repetitions.singled_out
        if is_ordered or self.sharing[var] > 1 or var not in self._groups:
            return ()
        return self._groups[var].members

    def _place_whole(self, instance: Instance, address: Address) -> None:
        self.addresses.update(dict.fromkeys(instance.fields, address))
        for repetition in instance.inner:
            for each in repetition.instances:
                self._place_whole(each, address)
