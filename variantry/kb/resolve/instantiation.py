"""First pass: build the tree of names, with a slot for every field of every instance.

No expression is read yet, so a name may be used before its declaration. A block that may be absent
gets a guard, which the fields inside it inherit. A repeated part is unrolled to its largest count.
"""

from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from variantry.kb import declarations as declared
from variantry.kb.diagnostics import Report
from variantry.kb.knowledge import BlockKind, Constraint, Role
from variantry.kb.resolve.domains import catalog_type, domain_of
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.source import Position
from variantry.kb.syntax import Expression
from variantry.kb.terms import ABSENT, TRUE, ZERO, Const, Term, apply, truth
from variantry.kb.types import ANY_TYPE, BOOLEAN, NUMBER, Type
from variantry.kb.values import Domain, Steps, Value

MAX_INSTANCES = 100_000
"""Each instance has fields of its own, and nested repeated parts multiply."""

Statement = declared.Rule | declared.Table | declared.Default | declared.Test
_Resource = TypeVar("_Resource", declared.Pool, declared.Plant)


class Placed(NamedTuple):
    """A statement whose names are resolved later, and the fields that it declares."""

    statement: Statement
    scope: Scope
    results: tuple[Slot, ...] = ()


class Instantiation:
    """The tree under `root`, and what later passes have yet to resolve in it."""

    def __init__(self, model: Iterable[declared.Declaration], at: Position, report: Report) -> None:
        self.root = Scope("part", "", "", "", at)
        self.slots: dict[str, Slot] = {}
        self.statements: list[Placed] = []
        self.cardinalities: list[Constraint] = []
        self.processes: list[Scope] = []
        self.hosts: dict[Scope, Scope | None] = {}
        """For each operation, the product part whose `process` block declares it."""
        self.features: dict[Slot, Expression | None] = {}
        """The choices of a feature model, each with the condition that it is offered under."""
        self.categories: dict[str, dict[Value, Value]] = {}
        self.catalogs: dict[str, Type] = {}
        self.pools: dict[str, declared.Pool] = {}
        self.uses: list[tuple[declared.Use, Scope]] = []
        self.plants: dict[str, declared.Plant] = {}
        self.planted: dict[Scope, declared.Process] = {}
        """For each process that runs on a plant, the block that says so."""
        self.aspects: dict[Slot, declared.Aspect] = {}
        self._report = report
        self._instances = 0
        self._host: Scope | None = None
        self._in_product = False
        model = tuple(model)
        self._read_catalogs(model)
        self._place_all(model, self.root)
        for process in self.processes:
            self._reserve(process, "end", "cost")

    def add_slot(
        self, scope: Scope, name: str, at: Position, role: Role, label: str | None = None
    ) -> Slot:
        slot = self._slot(scope, scope.path_of(name), scope.spelling_of(name), at, role, label)
        self._bind(scope, name, slot)
        return slot

    def add_hidden(self, scope: Scope, purpose: str, at: Position) -> Slot:
        # No name can hold a backtick, so this path clashes with none of the model's.
        path = f"{scope.path}`{purpose} {len(self.slots)}"
        return self._slot(scope, path, path, at, "hidden", None)

    def add_planned(self, scope: Scope) -> Slot:
        slot = self.add_hidden(scope, "plan", scope.at)
        slot.guard, slot.type = TRUE, NUMBER
        return slot

    def _slot(
        self, scope: Scope, path: str, spelling: str, at: Position, role: Role, label: str | None
    ) -> Slot:
        slot = Slot(path, spelling, at, scope, role, scope.guard, label)
        if path in self.slots:
            self._report_duplicate(path, at, self.slots[path].at)
            slot.path = f"{path}`duplicate {len(self.slots)}"
        self.slots[slot.path] = slot
        return slot

    def _bind(self, scope: Scope, name: str, member: Scope | Slot) -> None:
        first = scope.members.setdefault(name, member)
        if first is not member:
            self._report_duplicate(name, member.at, first.at)

    def _report_duplicate(self, name: str, at: Position, first: Position) -> None:
        hint = f"it is first declared at {first}; rename one of them"
        self._report.error(at, f"duplicate name '{name}'", hint)

    def _read_catalogs(self, model: Iterable[declared.Declaration]) -> None:
        places: dict[str, Position] = {}
        for item in model:
            if isinstance(item, declared.Catalog):
                if places.setdefault(item.name, item.at) is item.at:
                    self.catalogs[item.name] = catalog_type(item, self._report)
                else:
                    self._report_duplicate(item.name, item.at, places[item.name])
            elif isinstance(item, declared.Category):
                self.categories.setdefault(item.name, {}).update(dict.fromkeys(item.members, True))
            elif isinstance(item, declared.Unreadable):
                self.catalogs.setdefault(item.name, ANY_TYPE)
            elif isinstance(item, declared.Product):
                self._read_catalogs(item.body)

    def _place_all(self, body: Iterable[declared.Declaration], scope: Scope) -> None:
        for item in body:
            self._place(item, scope)

    def _place(self, item: declared.Declaration, scope: Scope) -> None:
        match item:
            case declared.Choice():
                slot = self.add_slot(scope, item.name, item.at, "choice", item.label)
                slot.type, slot.domain = domain_of(item.domain, self.catalogs, self._report)
                if item.structural or item.offered:
                    self.features[slot] = item.offered
            case declared.ValueList():
                slot = self.add_slot(scope, item.name, item.at, "hidden", item.label)
                slot.type, slot.definition, slot.members = ANY_TYPE, ABSENT, item.members
            case declared.Derived():
                slot = self.add_slot(scope, item.name, item.at, item.role, item.label)
                slot.expression = item.expression
                if isinstance(item, declared.Aspect):
                    self.aspects[slot] = item
            case declared.Use():
                self.uses.append((item, scope))
            case declared.Unreadable():
                self.add_slot(scope, item.name, item.at, "derived").type = ANY_TYPE
            case declared.Part():
                self._part(item, scope)
            case declared.Group():
                self._group(item, scope)
            case declared.Operation():
                self._operation(item, scope, scope.guard)
            case declared.Process():
                self._process(item, scope)
            case declared.Table(kind=kind) if kind not in ("allow", "forbid", "lookup"):
                self._report.error(item.at, f"misplaced {kind}", "move it into a plant")
            case declared.Table():
                results = [
                    self.add_slot(scope, result.name, result.at, "derived", result.label)
                    for result in item.results
                ]
                self.statements.append(Placed(item, scope, tuple(results)))
            case declared.Rule() | declared.Default() | declared.Test():
                self.statements.append(Placed(item, scope))
            case _:
                self._place_at_top(item, scope)

    def _place_at_top(self, item: declared.Declaration, scope: Scope) -> None:
        """What belongs at the top level. Catalogs and classes have been read already."""
        # Reading replaces each import and ontology at the top level, so any that is left is not.
        if scope is not self.root or isinstance(item, declared.Import | declared.Ontology):
            what = type(item).__name__.lower()
            self._report.error(item.at, f"misplaced {what}", "move it to the top level")
        elif isinstance(item, declared.Pool):
            self._register(item, self.pools)
        elif isinstance(item, declared.Plant):
            self._register(item, self.plants)
        elif isinstance(item, declared.Product):
            self.root.name, self.root.label = item.name, item.label
            was_in_product = self._in_product
            self._in_product = True
            self._place_all(item.body, scope)
            self._in_product = was_in_product

    def _register(self, item: _Resource, known: dict[str, _Resource]) -> None:
        first = known.setdefault(item.name, item)
        if first is not item:
            self._report_duplicate(item.name, item.at, first.at)

    def _scope(self, kind: BlockKind, name: str, at: Position, parent: Scope) -> Scope:
        path, spelling = parent.path_of(name), parent.spelling_of(name)
        scope = Scope(kind, name, path, spelling, at, parent, parent.guard, process=parent.process)
        self._bind(parent, name, scope)
        return scope

    def _instance(self, parent: Scope, guard: Term) -> Scope:
        suffix = f"[{len(parent.instances) + 1}]"
        path, spelling = parent.path + suffix, parent.spelling + suffix
        scope = Scope("part", "", path, spelling, parent.at, parent, guard, process=parent.process)
        parent.instances.append(scope)
        return scope

    def _own_slot(self, scope: Scope, role: Role, label: str | None) -> Slot:
        """The field that bears a block's name. It exists wherever the block's guard holds now."""
        assert scope.parent is not None
        scope.slot = self._slot(scope.parent, scope.path, scope.spelling, scope.at, role, label)
        scope.slot.guard = scope.guard
        return scope.slot

    def _own_choice(self, scope: Scope, label: str | None, kind: Type, domain: Domain) -> Term:
        slot = self._own_slot(scope, "choice", label)
        slot.type, slot.domain = kind, domain
        return slot.ref

    def _make_optional(self, scope: Scope, label: str | None) -> None:
        scope.guard = truth(self._own_choice(scope, label, BOOLEAN, (False, True)))

    def _open(self, kind: BlockKind, block: declared.Part | declared.Group, parent: Scope) -> Scope:
        scope = self._scope(kind, block.name, block.at, parent)
        scope.after, scope.label = block.after, block.label
        if block.after and not parent.process:
            self._report.error(block.at, "'after' outside a process", "only operations are ordered")
        return scope

    def _part(self, part: declared.Part, parent: Scope) -> None:
        if part.repeats is not None:
            least, most = part.repeats
            self._repeated(part, least, most, parent)
            return
        scope = self._open("part", part, parent)
        if part.optional:
            self._make_optional(scope, part.label)
        self._place_all(part.body, scope)

    def _repeated(self, part: declared.Part, least: int, most: int, parent: Scope) -> None:
        if part.optional:
            self._report.error(
                part.at, "a repeated part cannot be optional", "start it at 0: [0..3]"
            )
        if least > most or most == 0:
            hint = "write [least..most], with most at least 1"
            self._report.error(part.at, f"the range of '{part.name}' is empty", hint)
            least = most = 1
        self._instances += most
        if self._instances > MAX_INSTANCES:
            message = f"the model has more than {MAX_INSTANCES:,} instances of repeated parts"
            self._report.error(part.at, message, "use a number for parts that are all alike")
            least = most = 1
        scope = self._open("repeated", part, parent)
        count = self._own_choice(scope, part.label, NUMBER, Steps(least, 1, most - least + 1))
        for number in range(1, most + 1):
            guard = scope.guard if number <= least else apply("<=", Const(number), count)
            self._place_all(part.body, self._instance(scope, guard))

    def _group(self, group: declared.Group, parent: Scope) -> None:
        scope = self._open("one of" if group.kind == "one" else "some of", group, parent)
        branches = [
            item for item in group.body if isinstance(item, declared.Part | declared.Operation)
        ]
        if not group.body:
            self._report.error(group.at, f"'{group.name}' has no alternatives", "add a branch")
        if group.kind == "one":
            names = dict.fromkeys(branch.name for branch in branches)
            self._own_choice(scope, group.label, Type("symbol", names), tuple(names))
        for branch in branches:
            self._branch(branch, scope)
        if isinstance(group.kind, tuple):
            least, most = group.kind
            self._cardinality(scope, least, most)

    def _branch(self, branch: declared.Part | declared.Operation, group: Scope) -> None:
        chosen = apply("==", group.slot.ref, Const(branch.name)) if group.slot else None
        if isinstance(branch, declared.Operation):
            self._operation(branch, group, chosen)
            return
        scope = self._open("part", branch, group)
        if chosen is None:
            self._make_optional(scope, branch.label)
        else:
            scope.guard = chosen
        self._place_all(branch.body, scope)

    def _cardinality(self, group: Scope, least: int, most: int) -> None:
        branches = group.children
        if least > min(most, len(branches)):
            message = f"cannot take {least}..{most} of {len(branches)} alternatives"
            self._report.error(group.at, message, "lower the first number")
        count = apply("sum", *(apply("if", branch.guard, Const(1), ZERO) for branch in branches))
        within = apply("and", apply("<=", Const(least), count), apply("<=", count, Const(most)))
        name = f"{least}..{most} of {group.path}"
        self.cardinalities.append(Constraint(name, "group", group.guard, within, group.at))

    def _operation(self, operation: declared.Operation, parent: Scope, guard: Term | None) -> None:
        """`guard` is None where the operation is a branch that is chosen on its own."""
        scope = self._scope("operation", operation.name, operation.at, parent)
        scope.after, scope.label = operation.after, operation.label
        if not parent.process or any(outer.kind == "operation" for outer in parent.lineage()):
            hint = "an operation belongs in a process, and not in another operation"
            self._report.error(operation.at, "misplaced operation", hint)
            scope.kind = "part"
        if operation.when and guard is not parent.guard:
            hint = "its group chooses it; restrict that choice with a rule"
            self._report.error(operation.at, "an alternative takes no 'when'", hint)
        if guard is None:
            self._make_optional(scope, operation.label)
        elif operation.when:
            slot = self._own_slot(scope, "derived", operation.label)
            slot.expression, slot.type, slot.is_condition = operation.when, BOOLEAN, True
            scope.guard = truth(slot.ref)
        else:
            scope.guard = guard
        self.hosts[scope] = self._host
        self._place_all(operation.body, scope)
        if scope.kind == "operation":
            self._complete_operation(scope)

    def _complete_operation(self, scope: Scope) -> None:
        """Add the built-in fields. Those that the author may give are 0 otherwise."""
        for name in ("duration", "cost", "earliest"):
            if name not in scope.members:
                slot = self.add_slot(scope, name, scope.at, "derived")
                slot.type, slot.definition = NUMBER, ZERO
                if name == "earliest":
                    slot.role = "hidden"
        self._reserve(scope, "start", "end")

    def _reserve(self, scope: Scope, *names: str) -> None:
        """Add the fields that the schedule derives."""
        for name in names:
            if name in scope.members:
                hint = "the schedule derives it; use another name"
                self._report.error(scope.members[name].at, f"'{name}' is built in here", hint)
            else:
                self.add_slot(scope, name, scope.at, "derived").type = NUMBER

    def _process(self, process: declared.Process, host: Scope) -> None:
        if host.process:
            self._report.error(process.at, "misplaced process", "use 'part' to group operations")
            return
        root = next((known for known in self.processes if known.name == process.name), None)
        if root is None:
            root = self._scope("process", process.name, process.at, self.root)
            root.process = root
            self.processes.append(root)
        root.label = root.label or process.label
        if process.plant and self.planted.setdefault(root, process).plant != process.plant:
            message = f"'{process.name}' already runs on '{self.planted[root].plant}'"
            self._report.error(process.at, message, "a process runs on one plant")
        self._host = host if host is not self.root or self._in_product else None
        self._place_all(process.body, self._mirror(host, root, process.at))

    def _mirror(self, part: Scope, process: Scope, at: Position) -> Scope:
        """The scope under the process that stands for a part. It is made on first use."""
        if part.parent is None:
            return process
        outer = self._mirror(part.parent, process, at)
        if part.parent.kind == "repeated":
            number = len(part.parent.instances)
            for instance in part.parent.instances[len(outer.instances) :]:
                self._instance(outer, instance.guard).mirrors = instance
            return outer.instances[number - 1]
        known = outer.members.get(part.name)
        if isinstance(known, Scope) and known.mirrors is part:
            return known
        mirror = self._scope(part.kind, part.name, at, outer)
        mirror.guard, mirror.mirrors, mirror.label = part.guard, part, part.label
        return mirror
