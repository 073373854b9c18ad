"""What a path names, seen from one block.

A path's first name is a loop's variable, or else what the nearest block declares, or else built in.
Each further step leads to a block's member, to a catalog's column, or through a reference to a
member of an instance.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from variantry.kb.diagnostics import ModelError, suggest
from variantry.kb.knowledge import EVERY_INSTANCE, InstanceNumber
from variantry.kb.resolve.blocks import (
    NEIGHBOURS,
    has_type,
    is_built_in,
    is_mirror,
    members_behind,
    no_member,
    numbered,
    reaches_collection,
    unsettled,
)
from variantry.kb.resolve.columns import column_named
from variantry.kb.resolve.headings import named_alike
from variantry.kb.resolve.recording import Recorder
from variantry.kb.resolve.scopes import EVERYTHING, Scope, Sight, Slot
from variantry.kb.source import Position, Source
from variantry.kb.syntax import Expression, Loop, Path, Step
from variantry.kb.terms import ABSENT, TRUE, ZERO, Const, Mapped, Ref, Term, apply, truth
from variantry.kb.types import ANY_TYPE, BOOLEAN, MIXED, NUMBER, Type, common_type, why_mixed

Member = TypeVar("Member")

BUILT_IN = ("index", "previous", "next", "bill", "preferences", "pi")

_NONE: Mapping[Any, Any] = MappingProxyType({})
_SOME_BLOCK = Scope("part", "", "", "", Position(Source("")))
"""What a path names if it leads to a block, and the choices decide to which."""


class Typed(NamedTuple):
    term: Term
    type: Type


class Target(NamedTuple):
    """A path's value, and the field or block that it names (None for an attribute)."""

    term: Term
    type: Type
    named: Slot | Scope | None


_NOTHING = Target(ABSENT, ANY_TYPE, None)


@dataclass
class Several(Exception):  # noqa: N818 - a signal to the enclosing aggregate, not an error
    """The path names a value in each member of `collection`."""

    collection: Scope
    members: list[Scope]

    @property
    def example(self) -> str:
        return self.members[0].spelling if self.members else f"{self.collection.spelling}[1]"


class UnknownNameError(ModelError):
    """No surrounding block declares the path's first name."""


@dataclass
class Globals:
    """What a path can reach from anywhere."""

    repeated: Mapping[str, Scope]
    bills: dict[Scope, list[Term]] = field(default_factory=dict)
    """For each block, what its materials and those below it cost."""
    preferences: Term = ZERO
    recorder: Recorder | None = None


class Viewpoint(NamedTuple):
    """Where an expression stands. A collection is a repeated part or a `some of` group."""

    scope: Scope
    type_of: Callable[[Slot], Type]
    globals: Globals
    mentions: set[InstanceNumber]
    """It gathers the instances that the paths tell from their siblings."""
    sight: Sight = EVERYTHING
    bound: Mapping[Scope, Scope] | None = None
    """The member of each collection that the innermost aggregate is at. None outside aggregates."""
    outer: Mapping[Scope, Scope] | None = None
    """The same for the aggregates around it."""
    variables: Mapping[str, Scope | Typed] = _NONE
    """What the variables of the loops around it stand for."""
    loops: tuple[Loop, ...] = ()
    """Those loops, from the innermost on."""
    indices: Mapping[Expression, Typed] = _NONE
    """The values of what the path has in brackets."""
    counting: bool = False
    """Whether a collection's own name stands for its members."""
    any_case: bool = False
    """For the headings of a file."""
    testing: str | None = None
    """With a type's name, a block's value is whether it exists and has that type."""
    hinting: bool = True
    """Whether an unknown name gets a hint, for which all names in sight are read."""

    def resolve(self, path: Path) -> Target:
        """Raises `ModelError`, or `Several` where no member of a collection is picked."""
        target = self.identify(path)
        self.read_as_number(target.type)
        return target

    def identify(self, path: Path) -> Target:
        """`resolve`, where an instance's number may be wanted only to tell which instance it is."""
        first = path.steps[0].name
        if first in self.variables:
            return self._variable(self.variables[first], path)
        own = self.scope.members.get(first)
        if isinstance(own, Slot) and self.scope not in self.sight:
            return self._follow(own, path, 0)
        starts = self.declaring(first)
        if not starts:
            return self._undeclared(path)
        # A part and its mirror in a process share a name. The part comes first.
        real = next((start for start in starts if not is_mirror(start)), starts[0])
        try:
            return self._follow(real, path, 0)
        except ModelError:
            mirrors = [start for start in starts if is_mirror(start)]
            if not mirrors or not self._leads_on(mirrors[0], path):
                raise
            return self._follow(mirrors[0], path, 0)

    def declaring(self, name: str) -> list[Scope | Slot]:
        """What has this name in the blocks in sight, from the nearest on."""
        found = []
        for scope in self.scope.surroundings():
            member = self._get(scope.members, name)
            if member is not None and self._sees(scope, member):
                found.append(member)
        return found

    def read_as_number(self, found: Type) -> None:
        """Instances whose numbers take part in arithmetic cannot trade places."""
        if found.instance_of is not None:
            self.mentions.add((self.globals.repeated[found.instance_of].name, EVERY_INSTANCE))

    def can_assume(self, guard: Term) -> bool:
        """Whether the guard holds wherever the expression is read."""
        if guard is TRUE:
            return True
        looped = [each for each in self.variables.values() if isinstance(each, Scope)]
        blocks = [self.scope, *looped, *(self.bound or {}).values(), *(self.outer or {}).values()]
        return any(outer.guard is guard for block in blocks for outer in block.lineage())

    def _sees(self, scope: Scope, member: Scope | Slot) -> bool:
        if isinstance(member, Slot) and member.is_shared:
            return False
        if scope in self.sight:
            return member.name in self.sight[scope]
        # Where a part is out of sight, so are its operations.
        return scope.mirrors is None or self.sight.get(scope.mirrors) != frozenset()

    def _undeclared(self, path: Path) -> Target:
        first = path.steps[0].name
        if path.steps == (Step("pi"),):
            # As a function's value, it marks the model as one that uses floating point.
            return Target(apply("acos", Const(-1)), NUMBER, None)
        if path.steps == (Step("preferences"),):
            return Target(self.globals.preferences, NUMBER, None)
        instance = next((scope for scope in self.scope.lineage() if scope.number), None)
        home = self.scope if first == "bill" else instance
        if home is not None and is_built_in(home, first):
            return self._built_in(home, path, 0)
        if not self.hinting:
            raise UnknownNameError.at(path.at, f"unknown name '{first}'", "")
        names: dict[str, object] = dict(self.variables)
        for scope in self.scope.surroundings():
            for name, member in scope.members.items():
                if self._sees(scope, member):
                    names.setdefault(name, member)
        if self.globals.recorder:
            built_in = [name for name in BUILT_IN if instance or name not in ("index", *NEIGHBOURS)]
            self.globals.recorder.unknown(path, 0, dict.fromkeys(built_in) | names)
        hint = suggest(first, names, self._elsewhere(first))
        if first in ("index", *NEIGHBOURS):
            hint = "it has a meaning only inside a repeated part"
        raise UnknownNameError.at(path.at, f"unknown name '{first}'", hint)

    def _leads_on(self, start: Scope | Slot, path: Path) -> bool:
        """Whether the path's second name is declared in this block."""
        if not isinstance(start, Scope) or len(path.steps) == 1:
            return False
        inner = start.instances[0] if start.instances else start
        return self._get(inner.members, path.steps[1].name) is not None

    def _elsewhere(self, name: str) -> str:
        """A hint for a name that is not in sight."""
        if any(name in scope.members for scope in self.scope.surroundings()):
            return "a type sees itself and the top level; make it a parameter, or declare it there"
        for scope in self.scope.root.descendants():
            if name in scope.members:
                return f"did you mean '{scope.spelling_of(name)}'?"
        return 'declare it, or write a symbol in quotes: "like this"'

    def _get(self, members: Mapping[str, Member], name: str) -> Member | None:
        if name in members or not self.any_case:
            return members.get(name)
        return named_alike(members, name)

    def _variable(self, value: Scope | Typed, path: Path) -> Target:
        name, number = path.steps[0]
        if self.globals.recorder:
            loop = next(each for each in self.loops if each.name == name)
            self.globals.recorder.step(path, 0, loop)
        if number is not None:
            raise ModelError.at(path.at, f"'{name}' is not repeated", "drop the brackets")
        if isinstance(value, Typed):
            return self._beyond(Target(*value, None), name, path, 1)
        group = value.parent
        is_branch = group is not None and group.kind in ("one of", "some of")
        if len(path.steps) == 1 and self.testing is None:
            if value.number:
                return self._number_of(value)
            if group is not None and is_branch:
                names = dict.fromkeys(each.name for each in group.children)
                return Target(Const(value.name), Type("symbol", names), None)
        elif group is not None and is_branch and len(path.steps) > 1:
            # A branch that lacks a field of its siblings has nothing to contribute.
            member = path.steps[1].name
            if member not in value.members and any(member in b.members for b in group.children):
                return _NOTHING
        return self._inside(value, path, 1)

    def _follow(self, node: Scope | Slot, path: Path, depth: int) -> Target:
        """`node` has the name of the step at this depth. An instance of it is entered here."""
        name, number = path.steps[depth]
        if self.globals.recorder:
            self.globals.recorder.step(path, depth, node)
        if not isinstance(node, Scope) or node.kind != "repeated":
            if number is not None and not (isinstance(node, Slot) and node.type is ANY_TYPE):
                shown = number if isinstance(number, int) else "..."
                raise ModelError.at(path.at, f"'{name}' is not repeated", f"drop [{shown}]")
            return self._inside(node, path, depth + 1)
        if node.is_faulty:
            raise unsettled(node, path)
        if isinstance(number, int):
            if not 1 <= number <= len(node.instances):
                hint = f"instances count from 1 to {len(node.instances)}"
                raise ModelError.at(path.at, f"'{name}' has no instance {number}", hint)
            self.mentions.add((node.name, number))
            return self._inside(node.instances[number - 1], path, depth + 1)
        if number is not None:
            return self._element(self._index(number, path), node, path, depth + 1)
        rest = path.steps[depth + 1 :]
        if not rest and not self.counting:
            return self._block(node)
        return self._inside(self._pick(node, node.instances, rest), path, depth + 1)

    def _index(self, number: Expression, path: Path) -> Typed:
        if number not in self.indices:
            hint = "write the instance's number"
            raise ModelError.at(path.at, "an index cannot be computed here", hint)
        return self.indices[number]

    def _inside(self, node: Scope | Slot, path: Path, depth: int) -> Target:
        """Follow the steps from this depth on."""
        if isinstance(node, Slot):
            value = Target(Ref(node.path), self.type_of(node), node)
            if value.type is MIXED:
                message = f"the branches give '{node.path}' different types"
                fields = (branch.members[node.name] for branch in node.scope.children)
                note = why_mixed(*(self.type_of(f) for f in fields if isinstance(f, Slot)))
                hint = note or "derive one kind of value in every branch"
                raise ModelError.at(path.at, message, hint)
            return self._beyond(value, node.path, path, depth)
        if depth == len(path.steps):
            return self._block(node)
        name = path.steps[depth].name
        member = self._get(node.members, name)
        if member is not None:
            return self._follow(member, path, depth)
        if node.is_faulty:
            return _NOTHING
        having = [child for child in node.children if name in child.members]
        if node.kind == "some of" and having:
            branch = self._pick(node, having, path.steps[depth:])
            return self._follow(branch.members[name], path, depth)
        if is_built_in(node, name) and not having:
            return self._built_in(node, path, depth)
        if self.globals.recorder:
            self.globals.recorder.unknown(path, depth, members_behind(node))
        if node.kind != "part" and any(branch.is_faulty for branch in node.children):
            return _NOTHING
        raise no_member(node, having, name, path)

    def _pick(self, collection: Scope, members: list[Scope], rest: tuple[Step, ...]) -> Scope:
        """The member that an aggregate is at, or else the one that the expression stands in."""
        key = collection.mirrors or collection
        chosen = (self.bound or {}).get(key)
        if chosen is None and self.outer and members and reaches_collection(members[0], rest):
            chosen = self.outer.get(key)
        if chosen is None and self.bound is None:
            around = self.scope.surroundings()
            chosen = next((scope for scope in around if scope.parent in (collection, key)), None)
        if chosen is not None:
            if collection.kind == "repeated" and chosen.number <= len(members):
                return members[chosen.number - 1]
            for member in members:
                if (member.mirrors or member) is (chosen.mirrors or chosen):
                    return member
        raise Several(key, members)

    def _block(self, scope: Scope) -> Target:
        """A block's value: the chosen branch, the number of instances, or whether it exists."""
        if self.testing is not None:
            return Target(has_type(scope, self.testing), BOOLEAN, scope)
        slot = (scope.mirrors or scope).slot
        if slot and scope.kind in ("one of", "repeated"):
            return Target(slot.ref, self.type_of(slot), slot)
        if scope.kind != "some of":
            return Target(scope.guard, BOOLEAN, scope)
        if self.counting and scope.children:
            return self._block(self._pick(scope, scope.children, ()))
        return Target(apply("or", *(child.guard for child in scope.children)), BOOLEAN, scope)

    def _beyond(self, value: Target, owner: str, path: Path, depth: int) -> Target:
        """A value, followed through the references and catalogs' columns that the steps name."""
        if depth == len(path.steps) and self.testing is None:
            return value
        term, found, _ = value
        if found.instance_of is not None:
            part = self.globals.repeated[found.instance_of]
            return self._element(Typed(term, found), part, path, depth)
        if depth == len(path.steps):
            return value
        if found.kind == "any":
            return Target(term, found, None)
        name, number = path.steps[depth]
        if found.catalog is None or number is not None:
            hint = "only parts, references and values from a catalog have members"
            raise ModelError.at(path.at, f"'{owner}' has no '{name}'", hint)
        recorder = self.globals.recorder
        taken, column_type, values = column_named(
            found.catalog, path, depth, self.any_case, recorder
        )
        column = Target(Mapped(term, values), column_type, None)
        return self._beyond(column, f"{owner}.{name}", path, depth + taken)

    def _element(self, number: Typed, part: Scope, path: Path, depth: int) -> Target:
        """The rest of the path, in the instance that has this number."""
        if part.is_faulty:
            raise unsettled(part, path)
        is_reference = number.type.instance_of == (part.mirrors or part).path
        if not is_reference:
            self.read_as_number(number.type)
        if isinstance(number.term, Const):
            instance = numbered(part, number.term.value)
            if instance is None:
                return self._no_instance(part, path, depth)
            if not is_reference:
                self.mentions.add((part.name, instance.number))
            return self._inside(instance, path, depth)
        if not is_reference:
            self.mentions.add((part.name, EVERY_INSTANCE))
        try:
            return self._selected(number, part, path, depth)
        except Several as several:
            message = f"this names a value in each member of '{several.collection.name}'"
            hint = f"derive the total inside '{part.name}', or run over them with 'for'"
            raise ModelError.at(path.at, message, hint) from None

    def _selected(self, number: Typed, part: Scope, path: Path, depth: int) -> Target:
        if not part.instances:
            return _NOTHING
        # A chain of references is followed link by link, or its size would be a product.
        plain = self._replace(testing=None, counting=False)
        for stop in range(depth + 1, len(path.steps)):
            head = replace(path, steps=path.steps[:stop])
            link = plain._inside(part.instances[0], head, depth).type.instance_of
            if link is not None and not link.startswith(f"{part.path}["):
                first = plain._selected(number, part, head, depth)
                return self._beyond(first, str(head), path, stop)
        targets = [self._inside(instance, path, depth) for instance in part.instances]
        term = apply("element", number.term, *(target.term for target in targets))
        if isinstance(targets[0].named, Scope):
            return Target(truth(term), BOOLEAN, _SOME_BLOCK)
        shared, odd = common_type(target.type for target in targets)
        if odd:
            message = f"the instances give '{path}' different types"
            raise ModelError.at(path.at, message, "derive one kind of value in each")
        if shared.instance_of is None:
            for target in targets:
                self.read_as_number(target.type)
        return Target(term, shared, None)

    def _no_instance(self, part: Scope, path: Path, depth: int) -> Target:
        """The value is absent, and the names are checked all the same."""
        if not part.instances:
            return _NOTHING
        # The field must not count as read, or the first `previous.total` would wait for itself.
        unread = self._replace(type_of=lambda slot: ANY_TYPE, mentions=set())
        if isinstance(unread._inside(part.instances[0], path, depth).named, Scope):
            return Target(Const(False), BOOLEAN, _SOME_BLOCK)
        return _NOTHING

    def _built_in(self, scope: Scope, path: Path, depth: int) -> Target:
        name, number = path.steps[depth]
        if number is not None:
            raise ModelError.at(path.at, f"'{name}' is not repeated", "drop the brackets")
        if name == "index":
            return self._beyond(self._number_of(scope), name, path, depth + 1)
        if name == "bill":
            if path.steps[depth + 1 :] != (Step("cost"),):
                raise ModelError.at(path.at, "a bill has only a 'cost'", "write bill.cost")
            total = apply("sum", *self.globals.bills.get(scope, ()))
            return Target(self._if_exists(scope, total), NUMBER, None)
        # In a process, the neighbour's operations are in the mirror, and its fields in the part.
        following = path.steps[depth + 1 :]
        if scope.mirrors and not (following and following[0].name in scope.members):
            scope = scope.mirrors
        assert scope.parent is not None
        self.mentions.add((scope.parent.name, EVERY_INSTANCE))
        neighbour = Typed(Const(scope.number + NEIGHBOURS[name]), NUMBER)
        target = self._element(neighbour, scope.parent, path, depth + 1)
        if isinstance(target.named, Scope):
            return Target(truth(self._if_exists(scope, target.term)), BOOLEAN, _SOME_BLOCK)
        if self.can_assume(scope.guard):
            return target
        return Target(self._if_exists(scope, target.term), target.type, None)

    def _number_of(self, instance: Scope) -> Target:
        part = (instance.mirrors or instance).parent
        assert part is not None
        number = self._if_exists(instance, Const(instance.number))
        return Target(number, Type("number", instance_of=part.path), None)

    def _if_exists(self, scope: Scope, term: Term) -> Term:
        return term if self.can_assume(scope.guard) else apply("if", scope.guard, term, ABSENT)
