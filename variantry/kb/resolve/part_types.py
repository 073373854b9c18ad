"""What a part holds, once its type and that type's bases are put together.

A part is made of *layers*: the bodies of its types, from the most basic on, and last its own. A
later layer may replace a derived value or a default of an earlier one, and narrow a choice. Each
layer's text sees the names of its own and of the earlier layers.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from variantry.kb import declarations as declared
from variantry.kb.declarations import Declaration, Part, PartType, TypeUse
from variantry.kb.diagnostics import Report, suggest
from variantry.kb.graphs import dependencies_first
from variantry.kb.resolve.domains import domain_of, is_deferred
from variantry.kb.source import Position
from variantry.kb.syntax import MAX_DEPTH, Call, Expression, Literal, Operation, Path, Step

MAX_TYPE_DEPTH = MAX_DEPTH // 2
"""Blocks nest no deeper through types than they may in one text, since later passes recurse."""

Names = frozenset[str]
_NO_NAMES: Names = frozenset()


class Member(NamedTuple):
    """`names` are those of the part that a type's text sees. The part's own text has None."""

    item: Declaration
    names: Names | None


class Binding(NamedTuple):
    """A parameter's value. With `names` it is a type's text, and else the part's argument."""

    value: Expression | None
    names: Names | None
    at: Position


class Contents(NamedTuple):
    """`types` runs from the most basic one to the part's own."""

    types: tuple[PartType, ...] = ()
    bindings: dict[str, Binding] = {}  # noqa: RUF012 - it is never changed
    members: tuple[Member, ...] = ()
    names: Names = _NO_NAMES


class Extent(NamedTuple):
    """The instances and typed parts that a body comes to, and how deep its blocks nest."""

    instances: int
    depth: int


class PartTypes:
    """A model's types. A faulty one is reported, and `contents` then has None for its parts."""

    def __init__(self, types: dict[str, PartType], unreadable: Names, report: Report) -> None:
        self.declared = types
        self._unreadable = unreadable
        self._report = report
        self._contents: dict[str, Contents] = {}
        self._extents: dict[str, Extent] = {}
        # Every instance of an outer part places the same declarations, so these go by identity.
        self._of_part: dict[int, Contents | None] = {}
        self._of_block: dict[int, Extent] = {}
        self._faulty: set[str] = set()
        for name in dependencies_first(types, self._uses, self._report_cycle):
            self._assemble(types[name])

    def contents(self, part: Part) -> Contents | None:
        if id(part) not in self._of_part:
            self._of_part[id(part)] = self._complete(part)
        return self._of_part[id(part)]

    def extent(self, block: declared.Block) -> Extent:
        """Of one instance of it. A count that must be computed is taken to be 1."""
        if id(block) not in self._of_block:
            use = use_of(block)
            instances, depth = self._extents.get(use.name if use else "", (0, 0))
            for inner in block.body:
                if isinstance(inner, declared.Block):
                    within = self.extent(inner)
                    instances += _copies(inner) * (within.instances + _is_counted(inner))
                    depth = max(depth, within.depth + 1)
            self._of_block[id(block)] = Extent(instances, depth)
        return self._of_block[id(block)]

    def _uses(self, name: str) -> Iterator[str]:
        uses = map(use_of, declared.everything([self.declared[name]]))
        return (use.name for use in uses if use and use.name in self.declared)

    def _report_cycle(self, cycle: list[str]) -> None:
        self._faulty.update(cycle)
        message = f"the type '{cycle[0]}' contains itself: {' -> '.join([*cycle, cycle[0]])}"
        hint = "it would never end; let a repeated part refer to its own instances with 'ref'"
        self._report.error(self.declared[cycle[0]].at, message, hint)

    def _assemble(self, own: PartType) -> None:
        """Expects the types that it uses to be assembled."""
        if own.name in self._faulty:
            return
        base = self._of_use(own.base) if own.base else Contents()
        if base is None:
            return
        extent = self.extent(own)
        if max(extent.depth, len(base.types)) >= MAX_TYPE_DEPTH:
            message = f"types are nested or extended more than {MAX_TYPE_DEPTH} deep"
            self._report.error(own.at, message, "flatten them")
            return
        names = base.names | _names_in(own.body) | {each.name for each in own.parameters}
        bindings = self._bound(base, own.base, names)
        for each in own.parameters:
            if each.name in bindings:
                hint = "a subtype has the parameters of its base already"
                self._report.error(each.at, f"duplicate parameter '{each.name}'", hint)
            bindings[each.name] = Binding(each.default, names, each.at)
        members = _layered(base.members, own, names, self._report)
        self._extents[own.name] = extent
        self._contents[own.name] = Contents((*base.types, own), bindings, members, names)

    def _complete(self, part: Part) -> Contents | None:
        assert part.type is not None
        of_type = self._of_use(part.type)
        if of_type is None:
            return None
        bindings = self._bound(of_type, part.type, None)
        for name, binding in bindings.items():
            if binding.value is None:
                message = f"the type '{part.type.name}' needs a value for '{name}'"
                self._report.error(part.type.at, message, f"write  {part.type.name}({name} = ...)")
        members = _layered(of_type.members, part, None, self._report)
        return of_type._replace(bindings=bindings, members=members)

    def _of_use(self, use: TypeUse) -> Contents | None:
        # A branch that could not be read has a type without a name.
        if use.name and use.name not in self.declared and use.name not in self._unreadable:
            otherwise = f"declare it:  type {use.name} {{ ... }}"
            hint = suggest(use.name, self.declared, otherwise)
            self._report.error(use.at, f"unknown type '{use.name}'", hint)
        return self._contents.get(use.name)

    def _bound(
        self, base: Contents, use: TypeUse | None, names: Names | None
    ) -> dict[str, Binding]:
        """The base's parameters, with the arguments of this use."""
        bindings = dict(base.bindings)
        if use is None:
            return bindings
        given = set()
        for each in use.arguments:
            if each.name not in bindings:
                hint = suggest(each.name, bindings) if bindings else "it takes none"
                message = f"the type '{use.name}' has no parameter '{each.name}'"
                self._report.error(each.at, message, hint)
            elif each.name in given:
                self._report.error(each.at, f"duplicate argument '{each.name}'", "keep one")
            else:
                given.add(each.name)
                bindings[each.name] = Binding(each.value, names, each.at)
        return bindings


def use_of(item: object) -> TypeUse | None:
    if isinstance(item, Part):
        return item.type
    return item.base if isinstance(item, PartType) else None


def _copies(block: declared.Block) -> int:
    most = block.repeats[1] if isinstance(block, Part) and block.repeats else 1
    return most if isinstance(most, int) else 1


def _is_counted(block: declared.Block) -> int:
    """1 for what counts as an instance, and else 0."""
    return 1 if isinstance(block, Part) and (block.repeats or block.type) else 0


def _names_in(body: Iterable[Declaration]) -> Names:
    names: set[str] = set()
    for item in body:
        if isinstance(item, declared.Table):
            names.update(result.name for result in item.results)
        elif isinstance(item, declared.Named):
            names.add(item.name)
    return frozenset(names)


def _layered(
    earlier: Sequence[Member], layer: declared.Block, names: Names | None, report: Report
) -> tuple[Member, ...]:
    """A replacement takes the place of what it replaces."""
    members = list(earlier)
    places = {_replaceable(member.item): place for place, member in enumerate(earlier)}
    places.pop(None, None)
    named = {item.name: item for item, _ in earlier if isinstance(item, declared.Named)}
    for item in layer.body:
        place = places.pop(_replaceable(item), None)
        old = named.get(item.name) if isinstance(item, declared.Named) else None
        if place is not None:
            members[place] = Member(_replacing(members[place].item, item), names)
        elif old is None or isinstance(item, declared.Process):
            members.append(Member(item, names))
        else:
            rule = _narrowing(old, item, layer.name, report)
            if rule:
                members.append(Member(rule, names))
            else:
                hint = "only a derived value or a default can be replaced, and a choice narrowed"
                report.error(item.at, f"the type has a '{old.name}' already, at {old.at}", hint)
    return tuple(members)


def _narrowing(
    old: declared.Named, new: Declaration, owner: str, report: Report
) -> declared.Rule | None:
    """A choice that is declared again, or given a value, stays the base's choice under a rule."""
    if not isinstance(old, declared.Choice):
        return None
    at = new.at
    choice = Path((Step(old.name),), forced=True, at=at)

    def written(number: declared.Fixed) -> Expression:
        return number if isinstance(number, Expression) else Literal(number, at=at)

    def operation(operator: str, *operands: Expression) -> Operation:
        return Operation(operator, operands, at=at)

    match new:
        case declared.Derived(expression=value, role="derived"):
            condition = operation("==", choice, value)
        case declared.Choice(domain=declared.ValueSet(values)):
            condition = operation("in", choice, *(Literal(value, at=at) for value in values))
        case declared.Choice(domain=declared.Range(low, high, step, real)):
            if not real and isinstance(old.domain, declared.Range) and old.domain.real:
                hint = "write  real  before the range, or list values in braces"
                report.error(at, f"'{old.name}' is a real choice, and has no steps", hint)
            condition = operation("between", choice, written(low), written(high))
            # The step is 1 unless it is given, which among whole numbers needs no test.
            if step is None and not real and not (isinstance(low, int) and _is_whole(old.domain)):
                step = 1
            if step is not None:
                offset = operation("+", choice, operation("neg", written(low)))
                rest = Call("mod", (offset, written(step)), at=at)
                condition = operation("and", condition, operation("==", rest, written(0)))
        case _:
            return None
    if isinstance(new, declared.Choice) and not is_deferred(new.domain):
        domain_of(new, {}, (), report)  # For its faults, such as a step of 0.
    return declared.Rule(f"{old.name} of {owner}", condition, at=at)


def _is_whole(domain: declared.DeclaredDomain) -> bool:
    """Whether its text shows that it has no fractions."""
    match domain:
        case declared.Range(low, _, step, real):
            return isinstance(low, int) and isinstance(step, int | None) and not real
        case declared.ValueSet(values):
            return all(isinstance(value, int) for value in values)
    return isinstance(domain, declared.Reference)


def _replaceable(item: Declaration) -> object:
    """What a later layer must repeat to replace this, or None if it cannot."""
    if isinstance(item, declared.Derived):
        return item.name
    return item.target.steps if isinstance(item, declared.Default) else None


def _replacing(old: Declaration, new: Declaration) -> Declaration:
    """A derived value keeps what its replacement does not say anew."""
    if not isinstance(old, declared.Derived) or not isinstance(new, declared.Derived):
        return new
    restated = set(map(_subject, new.annotations))
    kept = [each for each in old.annotations if _subject(each) not in restated]
    return replace(
        old if new.role == "derived" else new,
        expression=new.expression,
        label=new.label or old.label,
        annotations=(*kept, *new.annotations),
        at=new.at,
    )


def _subject(annotation: declared.Annotation) -> tuple[object, ...]:
    """What it speaks of. `@attribute` may stand once for each name."""
    if annotation.name == "attribute":
        return annotation.name, *annotation.arguments[:1]
    return (annotation.name,)
