"""The members that a type has by plain OWL: its properties, and the restrictions on them.

A property becomes one member, in the first type of a lineage that is its domain or restricts it.
Each further restriction is a rule on that member. An axiom that fits none of this gets a warning.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from variantry.kb import declarations as declared
from variantry.kb.declarations import Declaration, DeclaredDomain
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.syntax import Call, Expression, Literal, Operation, Path, Step
from variantry.ontology.graph import OWL, RDFS, TYPE, V, is_named, local_name
from variantry.ontology.reader.data_ranges import Allowed, allowed_by
from variantry.ontology.reader.layout import Layout
from variantry.ontology.reader.restrictions import ANYTHING, Count, Said, part_type, said_by
from variantry.ontology.reader.subjects import Subject

_HAS_PART = V + "hasPart"
_AS_RULE = "state it as a v:Rule of the type"


class _Slot(NamedTuple):
    """What becomes one member. `hasPart` itself gives one for each type of `part`."""

    link: str
    part: str = ""


class Axioms:
    def __init__(self, layout: Layout, report: Report) -> None:
        self._layout = layout
        self._graph = layout.graph
        self._types = layout.components
        self._report = report
        self._part_links = {_HAS_PART, *layout.properties_below("hasPart")}
        self._said: dict[str, dict[_Slot, Said]] = {}
        self._declared: dict[str, dict[_Slot, Declaration]] = {}
        self._members: dict[str, list[Declaration]] = {}
        self.catalogs: dict[str, declared.Catalog] = {}
        """One for each ordinary class whose individuals are a choice, and that has none yet."""

    def members(self, kind: str) -> list[Declaration]:
        for each in reversed(self._types.lineage(kind)):
            if each not in self._members:
                self._read(each)
        return self._members[kind]

    def _read(self, kind: str) -> None:
        known: dict[_Slot, Declaration] = {}
        for base in self._types.bases(kind):
            known |= self._declared.get(base, {})
        members: list[Declaration] = []
        self._declared[kind], self._members[kind] = known, members
        said = self._restrictions(kind)
        for slot in dict.fromkeys([*self._by_domain.get(kind, ()), *said]):
            read = self._part if slot.link in self._part_links else self._field
            stated = said.get(slot, Said()) if slot in known else self._with_bases(kind, slot)
            try:
                found = list(read(kind, slot, stated, known.get(slot)))
            except ModelError as error:
                self._report.add(error.diagnostics)
                found = [declared.Unreadable(local_name(slot.link), at=self._graph.locate(kind))]
            members += found
            known.update((slot, each) for each in found if isinstance(each, declared.Named))
        self._warn_of_overlaps(kind, known)

    def _with_bases(self, kind: str, slot: _Slot) -> Said:
        """What a base says still holds, though it was too little to make a member there."""
        said = Said()
        for each in reversed(self._types.lineage(kind)):
            said = said.joined(self._restrictions(each).get(slot, Said()))
        return said

    def _warn_of_overlaps(self, kind: str, known: dict[_Slot, Declaration]) -> None:
        """To OWL, `hasPart max 4 Wheel` also counts the wheels that are other members."""
        own = self._restrictions(kind)
        slots = (slot for each in self._types.lineage(kind) for slot in self._restrictions(each))
        for slot in dict.fromkeys(slots):
            if not slot.part or self._with_bases(kind, slot).bounds([slot.part])[1] is None:
                continue
            for other, part in known.items():
                is_new = other != slot and (slot in own or part in self._members[kind])
                if is_new and isinstance(part, declared.Part) and slot.part in self._lineage(part):
                    message = f"the count of {local_name(slot.part)} leaves out '{part.name}'"
                    self._warn(kind, "hasPart", message)

    def _lineage(self, part: declared.Part) -> list[str]:
        assert part.type is not None
        own = next(each for each in self._types.types if self._layout.name(each) == part.type.name)
        return self._types.lineage(own)

    @cached_property
    def _by_domain(self) -> dict[str, list[_Slot]]:
        found: dict[str, list[_Slot]] = {}
        for link in dict.fromkeys(link for link, _ in self._graph.pairs(RDFS + "domain")):
            is_note = OWL + "AnnotationProperty" in self._graph.nodes(link, TYPE)
            if is_named(link) and not is_note and link not in self._layout.references:
                for kind in self._types.domains(link):
                    found.setdefault(kind, []).append(_Slot(link))
        return found

    def _restrictions(self, kind: str) -> dict[_Slot, Said]:
        if kind in self._said:
            return self._said[kind]
        graph, said = self._graph, self._said.setdefault(kind, {})
        if graph.objects(kind, OWL + "equivalentClass"):
            self._warn(kind, "equivalentClass", "what this type is equivalent to is not enforced")
        for axiom in self._types.axioms(kind):
            link = next(iter(graph.nodes(axiom, OWL + "onProperty")), "")
            stated = said_by(graph, axiom)
            if stated and stated.values and link.startswith(V):
                continue  # It attaches a member, which the layout has found.
            if stated and link in self._layout.references and self._is_met(link, stated):
                continue
            slot = self._slot(link, stated) if stated else None
            if stated and slot:
                said[slot] = said.get(slot, Said()).joined(stated)
            else:
                self._warn(kind, local_name(link), "an axiom on this type is not enforced")
        return said

    def _slot(self, link: str, said: Said) -> _Slot | None:
        if link == _HAS_PART:
            return _Slot(link, said.fillers[0]) if said.fillers and not said.only else None
        is_member = link and is_named(link) and link not in self._layout.references
        return _Slot(link) if is_member else None

    def _is_met(self, reference: str, said: Said) -> bool:
        """A reference has exactly one value, in its range."""
        ranges = self._graph.nodes(reference, RDFS + "range")
        fits = all((each.least or 0) <= 1 and each.most != 0 for each in said.counts)
        return fits and not said.values and set(said.demanded) <= set(ranges)

    def _below(self, kind: str, slot: _Slot) -> list[Said]:
        """What its subtypes say of the slot."""
        said = map(self._restrictions, self._types.subtypes(kind))
        return [each[slot] for each in said if slot in each]

    def _part(
        self, kind: str, slot: _Slot, said: Said, inherited: Declaration | None
    ) -> Iterator[Declaration]:
        name = local_name(slot.link)
        if said.values:
            self._warn(kind, name, "a part's value is not enforced")
        if any(each not in self._types.types and each not in ANYTHING for each in said.fillers):
            self._warn(kind, name, f"a restriction on '{name}' names no type, and is not enforced")
        if isinstance(inherited, declared.Part):
            yield from self._narrowed_part(kind, said, inherited)
            return
        below = self._below(kind, slot)
        if inherited or (below and not said.counts):
            return  # Each subtype says how many it has.
        owner = Subject(self._graph, kind if slot.part else slot.link)
        ranges = [slot.part] if slot.part else self._graph.nodes(slot.link, RDFS + "range")
        own = part_type(said, ranges, self._types, Subject(self._graph, kind), name)
        if not own:
            if said.counts and all(count.most == 0 for count in said.counts):
                return
            hint = "give the property a range below v:Component"
            raise owner.fault(f"the part '{name}' has no type", hint)
        lineage, type_name = self._types.lineage(own), self._layout.name(own)
        if below and said.bounds(lineage) == (None, None):
            return
        least, most = _part_counts(said, below, lineage, owner)
        if most == 0:
            return
        at = owner.at
        yield declared.Part(
            type_name[0].lower() + type_name[1:] if slot.part else self._name(slot),
            optional=(least, most) == (0, 1),
            repeats=None if most == 1 else (least, most),
            type=declared.TypeUse(type_name, at=at),
            label=None if slot.part else owner.label,
            annotations=() if slot.part else owner.annotations(),
            at=at,
        )

    def _narrowed_part(self, kind: str, said: Said, part: declared.Part) -> Iterator[Declaration]:
        assert part.type is not None
        lineage = self._lineage(part)
        if any(each in self._types.types and each not in lineage for each in said.demanded):
            message = f"the part '{part.name}' is a {part.type.name}, which a subtype cannot change"
            hint = "restrict the property only in the subtypes"
            raise ModelError.at(self._graph.locate(kind, part.name), message, hint)
        path = self._path(kind, part.name)
        count = Call("count", (path,), at=path.at)
        for sign, bound in zip((">=", "<="), said.bounds(lineage), strict=True):
            if bound is not None:
                test = Operation(sign, (count, Literal(bound, at=path.at)), at=path.at)
                yield self._rule(kind, path, test)

    def _field(
        self, kind: str, slot: _Slot, said: Said, inherited: Declaration | None
    ) -> Iterator[Declaration]:
        owner, name = Subject(self._graph, slot.link), self._name(slot)
        ranges = self._graph.nodes(slot.link, RDFS + "range")
        if any(each in self._types.types for each in (*ranges, *said.fillers)):
            hint = "make it a sub-property of v:hasPart, or of v:reference"
            self._warn(kind, name, f"the property '{name}' leads to a type, and is ignored", hint)
            return
        if any(_is_not_one(count, ranges) for count in said.counts):
            self._warn(kind, name, f"'{name}' has one value, so its count is not enforced")
        if isinstance(inherited, declared.Choice):
            yield from self._narrowed(kind, owner, inherited, said.demanded, said)
            return
        common = owner.common()
        # The first that has a domain gives it, and the others narrow that. Texts come last and
        # the shortest of them first, since no rule can narrow a text.
        sources = [] if inherited else [*ranges, *said.demanded]
        sources.sort(key=lambda each: (allowed_by(owner, each) or Allowed()).length or 0)
        for source in sources:
            domain = self._domain(owner, source)
            if domain is not None and not (said.values and isinstance(domain, declared.FreeText)):
                choice = declared.Choice(name, domain, **common)
                yield choice
                allowed = allowed_by(owner, source)
                if not (allowed and allowed.is_open):
                    sources.remove(source)
                yield from self._narrowed(kind, owner, choice, sources, said)
                return
        if said.values:
            value = Subject(self._graph, kind).single(name, list(map(owner.value_of, said.values)))
            at = self._graph.locate(kind, name)
            yield declared.Derived(name, Literal(value, at=at), **common)
        if said.values or inherited:
            if said.excluded or (inherited and said.demanded):
                self._warn(kind, name, f"the restriction on '{name}' is not enforced")
        elif not self._below(kind, slot):
            hint = "give its range two bounds or a list of values, or give the type a value"
            self._warn(kind, name, f"'{name}' has no end of values, so it is no member", hint)

    def _domain(self, owner: Subject, source: str) -> DeclaredDomain | None:
        allowed = allowed_by(owner, source)
        if allowed is not None:
            return allowed.domain(owner)
        if not is_named(source) or self._graph.is_datatype(source):
            return None
        for catalog, kind in self._graph.pairs(V + "individualsOf"):
            if kind == source:
                return declared.DomainName(self._layout.name(catalog), at=owner.at)
        name = self._layout.name_of_term(source)
        query = declared.Query("individuals", source, at=owner.at)
        self.catalogs.setdefault(source, declared.Catalog(name, None, query, at=owner.at))
        return declared.DomainName(name, at=owner.at)

    def _narrowed(
        self, kind: str, owner: Subject, choice: declared.Choice, demanded: list[str], said: Said
    ) -> Iterator[Declaration]:
        path = self._path(kind, choice.name)
        at = path.at
        is_text = isinstance(choice.domain, declared.FreeText)
        tests: list[Expression] = [
            Operation("==", (path, Literal(owner.value_of(term), at=at)), at=at)
            for term in said.values
        ]
        is_enforced = True
        for source in dict.fromkeys(demanded):
            test, is_exact = _membership(owner, source, choice.domain, path)
            is_enforced = is_enforced and is_exact
            if test is not None:
                tests.append(test)
        for source in dict.fromkeys(said.excluded):
            test, is_exact = _membership(owner, source, choice.domain, path)
            if test is not None and is_exact:
                tests.append(Operation("not", (test,), at=at))
            else:
                is_enforced = False
        if not is_enforced or (is_text and tests):
            self._warn(kind, choice.name, f"the restriction on '{choice.name}' is not enforced")
        if not is_text:
            yield from (self._rule(kind, path, test) for test in tests)

    def _name(self, slot: _Slot) -> str:
        return self._layout.name_of_term(slot.link)

    def _path(self, kind: str, name: str) -> Path:
        return Path((Step(name),), forced=True, at=self._graph.locate(kind, name))

    def _rule(self, kind: str, field: Path, condition: Expression) -> Declaration:
        title = f"{self._layout.name(kind)} restricts {field.steps[0].name}"
        return declared.Rule(title, condition, at=field.at)

    def _warn(self, kind: str, about: str, message: str, hint: str = _AS_RULE) -> None:
        self._report.warn(self._graph.locate(kind, about), message, hint)


def _is_not_one(count: Count, ranges: list[str]) -> bool:
    """Whether it asks for no value at all, or has several in mind."""
    if count.filler and count.filler not in ranges:
        return (count.least or 0) > 1
    return count.most == 0 or (count.least or 0) > 1 or (count.most or 0) > 1


def _membership(
    owner: Subject, source: str, domain: DeclaredDomain, field: Path
) -> tuple[Expression | None, bool]:
    """What holds of a value in a class or a data range, and whether it holds of no other."""
    allowed = allowed_by(owner, source)
    if allowed is not None:
        return allowed.condition(field), allowed.is_exact_on(domain)
    if is_named(source) and not owner.graph.is_datatype(source):
        category = Path((Step(local_name(source)),), at=field.at)
        return Operation("is", (field, category), at=field.at), True
    return None, source in ANYTHING


def _part_counts(
    said: Said, below: list[Said], lineage: list[str], owner: Subject
) -> tuple[int, int]:
    """Without a most of its own, a part has that of its subtypes, or else there is one."""
    least, most = said.bounds(lineage)
    if least is None:
        least = 1 if most is None else 0
    if most is None:
        mosts = (each.bounds(lineage)[1] for each in below)
        most = max((each for each in mosts if each is not None), default=1)
    if least > most:
        hint = "add or raise its  max  restriction"
        raise owner.fault(f"this has at least {least} of a part, and at most {most}", hint)
    return least, most
