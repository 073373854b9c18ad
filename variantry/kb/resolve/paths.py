"""What a path names, seen from one block."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.syntax import Path, Step
from variantry.kb.terms import Mapped, Term, apply
from variantry.kb.types import ANY_TYPE, BOOLEAN, MIXED, Type

Member = TypeVar("Member")


class Typed(NamedTuple):
    term: Term
    type: Type


class Target(NamedTuple):
    """A path's value, and the field or block that it names (None for an attribute)."""

    term: Term
    type: Type
    named: Slot | Scope | None


@dataclass
class Several(Exception):  # noqa: N818 - a signal to the enclosing aggregate, not an error
    """The path names a value in each member of `collection`."""

    collection: Scope
    members: list[Scope]


class UnknownNameError(ModelError):
    """No surrounding block declares the path's first name."""


class Viewpoint(NamedTuple):
    """Where an expression stands. A collection is a repeated part or a `some of` group.

    `bound` picks a member of each collection that the innermost aggregate runs over, and is None
    outside aggregates. `outer` does so for the aggregates around it. When `counting`, a
    collection's own name stands for its members. `any_case` is for the headings of a file.
    """

    scope: Scope
    type_of: Callable[[Slot], Type]
    bound: Mapping[Scope, Scope] | None = None
    outer: Mapping[Scope, Scope] | None = None
    counting: bool = False
    any_case: bool = False

    def resolve(self, path: Path) -> Target:
        """Raises `ModelError`, or `Several` where no member of a collection is picked."""
        first, number = path.steps[0]
        own = self.scope.members.get(first)
        if isinstance(own, Slot):
            if number is None:
                return self._attribute(own, path, path.steps[1:])
            return self._follow(own, path)
        surroundings = self.scope.surroundings()
        found = [self._get(scope.members, first) for scope in surroundings]
        starts = [start for start in found if start is not None]
        if not starts:
            names = [name for scope in surroundings for name in scope.members]
            hint = suggest(first, names, self._elsewhere(first))
            raise UnknownNameError.at(path.at, f"unknown name '{first}'", hint)
        # A part and its mirror in a process share a name. The part comes first.
        real = next((start for start in starts if not _is_mirror(start)), starts[0])
        try:
            return self._follow(real, path)
        except ModelError:
            mirrors = [start for start in starts if _is_mirror(start)]
            if not mirrors or not self._leads_on(mirrors[0], path):
                raise
            return self._follow(mirrors[0], path)

    def _leads_on(self, start: Scope | Slot, path: Path) -> bool:
        """Whether the path's second name is declared in this block."""
        if not isinstance(start, Scope) or len(path.steps) == 1:
            return False
        inner = start.instances[0] if start.instances else start
        return self._get(inner.members, path.steps[1].name) is not None

    def _elsewhere(self, name: str) -> str:
        """A hint for a name that is not in sight."""
        for scope in self.scope.root.descendants():
            if name in scope.members:
                return f"did you mean '{scope.spelling_of(name)}'?"
        return 'declare it, or write a symbol in quotes: "like this"'

    def _get(self, members: Mapping[str, Member], name: str, fold: bool = False) -> Member | None:
        """Where case is ignored, a name in another case will do if there is only one such."""
        if name in members or not (fold or self.any_case):
            return members.get(name)
        alike = [key for key in members if key.casefold() == name.casefold()]
        return members[alike[0]] if len(alike) == 1 else None

    def _follow(self, start: Scope | Slot, path: Path) -> Target:
        node = self._enter(start, path, 0)
        for depth in range(1, len(path.steps)):
            if isinstance(node, Slot):
                return self._attribute(node, path, path.steps[depth:])
            node = self._enter(self._member(node, path, depth), path, depth)
        return self._attribute(node, path, ()) if isinstance(node, Slot) else self._block(node)

    def _enter(self, node: Scope | Slot, path: Path, depth: int) -> Scope | Slot:
        """Step into an instance, where the path or an aggregate selects one."""
        name, number = path.steps[depth]
        if not isinstance(node, Scope) or node.kind != "repeated":
            if number is not None and not (isinstance(node, Slot) and node.type is ANY_TYPE):
                raise ModelError.at(path.at, f"'{name}' is not repeated", f"drop [{number}]")
            return node
        if number is not None:
            if not 1 <= number <= len(node.instances):
                hint = f"instances count from 1 to {len(node.instances)}"
                raise ModelError.at(path.at, f"'{name}' has no instance {number}", hint)
            return node.instances[number - 1]
        rest = path.steps[depth + 1 :]
        if not rest and not self.counting:
            return node
        return self._pick(node, node.instances, rest)

    def _pick(self, collection: Scope, members: list[Scope], rest: tuple[Step, ...]) -> Scope:
        """The member that an aggregate is at, or else the one that the expression stands in."""
        key = collection.mirrors or collection
        chosen = (self.bound or {}).get(key)
        if chosen is None and self.outer and _reaches_collection(members[0], rest):
            chosen = self.outer.get(key)
        if chosen is None and self.bound is None:
            around = self.scope.surroundings()
            chosen = next((scope for scope in around if scope.parent in (collection, key)), None)
        if chosen is not None:
            if chosen.parent is collection and collection.kind == "repeated":
                return chosen
            for member in members:
                if (member.mirrors or member) is (chosen.mirrors or chosen):
                    return member
        raise Several(key, members)

    def _member(self, scope: Scope, path: Path, depth: int) -> Scope | Slot:
        name = path.steps[depth].name
        member = self._get(scope.members, name)
        if member is not None:
            return member
        having = [child for child in scope.children if name in child.members]
        if scope.kind == "some of" and having:
            return self._pick(scope, having, path.steps[depth:]).members[name]
        if scope.kind == "one of" and having:
            lacking = ", ".join(child.name for child in scope.children if child not in having)
            whole = f"'{having[0].spelling_of(name)}'"
            hint = f"declare it in {lacking} too, or read {whole}" if lacking else f"read {whole}"
            raise ModelError.at(path.at, f"'{name}' is not a field of every branch", hint)
        message = f"'{scope.path}' has no '{name}'"
        raise ModelError.at(path.at, message, suggest(name, scope.members))

    def _block(self, scope: Scope) -> Target:
        """A block's value: the chosen branch, the number of instances, or whether it exists."""
        slot = (scope.mirrors or scope).slot
        if slot and scope.kind in ("one of", "repeated"):
            return Target(slot.ref, self.type_of(slot), slot)
        if scope.kind != "some of":
            return Target(scope.guard, BOOLEAN, scope)
        if self.counting and scope.children:
            return self._block(self._pick(scope, scope.children, ()))
        return Target(apply("or", *(child.guard for child in scope.children)), BOOLEAN, scope)

    def _attribute(self, slot: Slot, path: Path, steps: tuple[Step, ...]) -> Target:
        """The field's value, followed through the catalogs' columns that the steps name."""
        term: Term = slot.ref
        owner, found = slot.path, self.type_of(slot)
        if found is MIXED:
            message = f"the branches give '{owner}' different types"
            raise ModelError.at(path.at, message, "derive one kind of value in every branch")
        for name, number in steps:
            if found.kind == "any":
                break
            if found.catalog is None or number is not None:
                hint = "only parts and values from a catalog have members"
                raise ModelError.at(path.at, f"'{owner}' has no '{name}'", hint)
            attribute = self._get(found.catalog.attributes, name, found.catalog.any_case)
            if attribute is None:
                message = f"the catalog '{found.catalog.name}' has no column '{name}'"
                raise ModelError.at(path.at, message, suggest(name, found.catalog.attributes))
            found, values = attribute
            owner = f"{owner}.{name}"
            term = Mapped(term, values)
        return Target(term, found, None if steps else slot)


def _is_mirror(node: Scope | Slot) -> bool:
    return isinstance(node, Scope) and node.mirrors is not None


def _reaches_collection(scope: Scope, steps: tuple[Step, ...]) -> bool:
    """Whether the steps pass through another collection, for an inner aggregate to run over."""
    node: Scope | Slot | None = scope
    for name, number in steps:
        node = node.members.get(name) if isinstance(node, Scope) else None
        if isinstance(node, Scope) and node.kind in ("repeated", "some of"):
            if number is None:
                return True
            node = node.instances[0] if node.instances else None
    return False
