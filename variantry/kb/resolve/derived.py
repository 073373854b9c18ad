"""Resolve derived fields, each after those whose types it needs.

What a field reads is known only once its expression is resolved. So each is tried first, and a
trial that meets fields without a type is thrown away and repeated after them.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from variantry.kb.declarations import Range
from variantry.kb.diagnostics import Report
from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import Role
from variantry.kb.resolve.expressions import Resolver, Words, number_from
from variantry.kb.resolve.fixed import is_date
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.paths import Viewpoint
from variantry.kb.resolve.scopes import Scope, Sight, Slot
from variantry.kb.terms import ABSENT, Term, apply, truth
from variantry.kb.types import ANY_TYPE, BOOLEAN, DATE, MIXED, NUMBER, Type, common_type

Shared = dict[Slot, list[tuple[Scope, Slot]]]
"""For a field of a `one of`, each branch with its own field of that name."""


def share_branch_fields(instantiation: Instantiation) -> Shared:
    """Declare on each `one of` the fields that all its branches have, innermost group first."""
    shared: Shared = {}
    for group in reversed(list(instantiation.root.descendants())):
        branches = group.children
        if group.kind != "one of" or not branches:
            continue
        if group.mirrors and len(branches) != len(group.mirrors.children):
            continue
        for name in branches[0].members:
            slots = []
            for branch in branches:
                member = branch.members.get(name)
                if isinstance(member, Slot):
                    slots.append((branch, member))
            if len(slots) == len(branches) and name not in group.members:
                derived = all(slot.role not in ("choice", "hidden") for _, slot in slots)
                role: Role = "derived" if derived else "hidden"
                merged = instantiation.add_slot(group, name, group.at, role)
                merged.is_shared = True
                _, first = slots[0]
                is_internal = any(slot.annotations.internal for _, slot in slots)
                merged.annotations = first.annotations._replace(internal=is_internal)
                shared[merged] = slots
    return shared


class Derivation:
    def __init__(
        self,
        shared: Shared,
        ranges: Mapping[Slot, Range],
        viewpoint: Callable[[Scope, Sight], Viewpoint],
        words: Words,
        report: Report,
    ) -> None:
        self._shared = shared
        self._ranges = ranges
        """The choices whose ends are computed. Only their ends tell whether they are dates."""
        self._viewpoint = viewpoint
        self._words = words
        self._report = report
        self._resolved: set[Slot] = set()

    def resolve_all(self, slots: list[Slot]) -> None:
        for slot in self._ranges:
            slot.type = None
        # A cycle leaves types unknown here, and is reported once all definitions stand.
        waiting = [slot for slot in slots if slot.expression or slot in self._shared]
        for slot in dependencies_first([*waiting, *self._ranges], self._try):
            if slot not in self._resolved:
                self._resolve(slot, self._report)

    def _try(self, slot: Slot) -> Iterator[Slot]:
        """Resolve a field if all the types that it needs are known. Yield those that are not."""
        trial, declared_type = Report(), slot.type
        missing = self._resolve(slot, trial)
        if missing:
            slot.type = declared_type
        else:
            self._resolved.add(slot)
            self._report.add(trial.diagnostics)
            slot.is_faulty = trial.failed
        return iter(missing)

    def _resolve(self, slot: Slot, report: Report) -> list[Slot]:
        """Set its definition and type. Return the fields that it read which have no type yet."""
        missing: list[Slot] = []

        def type_of(other: Slot) -> Type:
            if other.type is None:
                missing.append(other)
            return other.type or ANY_TYPE

        if slot in self._shared:
            types = [type_of(field) for _, field in self._shared[slot]]
            slot.definition, slot.type = self._merge(slot, types)
            return missing
        viewpoint = self._viewpoint(slot.scope, slot.sight)
        resolver = Resolver(
            viewpoint._replace(type_of=type_of, mentions=set()), self._words, report
        )
        if slot.expression is None:
            slot.type = DATE if is_date(resolver, self._ranges[slot].low) else NUMBER
            return missing
        if slot.role == "need" or slot.is_condition:
            slot.definition, slot.type = truth(resolver.condition(slot.expression)), BOOLEAN
        elif slot.role in ("minimize", "maximize", "aspect"):
            number = resolver.numeric(slot.expression)
            slot.definition, slot.type = number.term, number_from([number])
            if number.type.is_date:
                message = f"'{slot.name}' is a date, and shows as the days since 1970"
                hint = "subtract a date, as in  due - ordered, and give the date a field of its own"
                report.warn(slot.expression.at, message, hint)
        else:
            slot.definition, slot.type = resolver.typed(slot.expression)
        resolver.warn_of_absence(slot.expression, slot.name)
        if slot.type.kind == "symbol" and slot.scope.place:
            slot.type = self._in_shared_text(slot, slot.type)
        if not missing and not slot.is_text:
            viewpoint.mentions.update(resolver.viewpoint.mentions)
        return missing

    def _in_shared_text(self, slot: Slot, found: Type) -> Type:
        """Other parts of a type may give this field other symbols, which its rules may name.

        An argument that is an entry of just one catalog has that catalog's columns.
        """
        if slot.is_parameter and found.catalog is None and found.symbols:
            catalogs = self._words.catalogs.values()
            having = [each for each in catalogs if found.symbols.keys() <= each.symbols.keys()]
            if len(having) == 1:
                return having[0]
        is_typed = any((scope.mirrors or scope).types for scope in slot.scope.lineage())
        return replace(found, is_partial=True) if is_typed else found

    def _merge(self, slot: Slot, types: list[Type]) -> tuple[Term, Type]:
        """A shared field has the value of the chosen branch's own."""
        merged, odd = common_type(types)
        if odd or MIXED in types:
            slot.role = "hidden"
            return ABSENT, MIXED
        *others, (_, last) = self._shared[slot]
        cases = [term for branch, field in others for term in (branch.guard, field.ref)]
        return (apply("if", *cases, last.ref) if cases else last.ref), merged
