"""Order the operations of each process, and derive its schedule and cost as plain fields.

This is the forward pass of the critical path method, written as terms: an operation is ready when
the last of its predecessors has ended. An absent one takes no time, and so passes theirs on.
"""

from collections.abc import Iterable

from variantry.kb.capacity import Job
from variantry.kb.diagnostics import Report, suggest
from variantry.kb.graphs import dependencies_first
from variantry.kb.knowledge import EVERY_INSTANCE, Assurance
from variantry.kb.resolve.blocks import NEIGHBOURS, numbered
from variantry.kb.resolve.capacity import Demands
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.recording import current_recorder
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.syntax import Path
from variantry.kb.terms import TRUE, ZERO, Term, apply
from variantry.kb.types import DATE_AS_TIME_HINT, NUMBER


class Precedences:
    """One process. `operations` is in an order that respects every precedence."""

    def __init__(self, process: Scope, instantiation: Instantiation, report: Report) -> None:
        self._process = process
        self._instantiation = instantiation
        self._report = report
        self._recorder = current_recorder()
        self._hosted: dict[Scope, list[Scope]] = {}
        """For each product part, the operations of the parts within it. They precede its own."""
        for operation in _operations(process):
            host = instantiation.hosts[operation]
            if host is not None and host.parent is not None:
                for part in host.parent.lineage():
                    self._hosted.setdefault(part, []).append(operation)
        self.before = {each: self._predecessors(each) for each in _operations(process)}
        order = dependencies_first(self.before, self.before.__getitem__, self._report_cycle)
        self.operations = list(order)

    def after(self, operation: Scope) -> tuple[str, ...]:
        return tuple(each.path for each in self.before[operation])

    def _predecessors(self, operation: Scope) -> list[Scope]:
        host = self._instantiation.hosts[operation]
        found = list(self._hosted.get(host, ())) if host else []
        for block in operation.lineage():
            for path in block.after:
                found += self._named(path, block)
        return list(dict.fromkeys(found))

    def _named(self, path: Path, block: Scope) -> list[Scope]:
        """The operations that one entry of `after` stands for."""
        first, *rest = path.steps
        found, steps = self._starting_points(first.name, block), list(path.steps)
        instance = next((scope for scope in block.lineage() if scope.number), None)
        is_declared = any(first.name in scope.members for scope in found)
        if first.name in NEIGHBOURS and instance and instance.parent and not is_declared:
            self._instantiation.mentions.add((instance.parent.name, EVERY_INSTANCE))
            place = instance.number + NEIGHBOURS[first.name]
            found, steps = instance.parent.instances[max(0, place - 1) : place], rest
            if not found:
                return []
        for depth, (name, number) in enumerate(steps, len(path.steps) - len(steps)):
            if not isinstance(number, int | None):
                hint = "write the instance's number, or previous"
                self._report.error(path.at, "an index cannot be computed here", hint)
                return []
            homes = [home for scope in found for home in scope.instances or [scope]]
            members = [home.members.get(name) for home in homes]
            found = [member for member in members if isinstance(member, Scope)]
            self._record(path, depth, found, homes)
            if number is not None:
                self._instantiation.mentions.add((name, number))
                found = list(filter(None, (numbered(scope, number) for scope in found)))
            if not found:
                hint = suggest(name, (child.name for home in homes for child in home.children))
                self._report.error(path.at, f"unknown operation '{path}'", hint)
                return []
        operations = [operation for scope in found for operation in _operations(scope)]
        if not operations:
            self._report.error(path.at, f"'{path}' holds no operation", "name an operation")
        return operations

    def _record(self, path: Path, depth: int, found: list[Scope], homes: list[Scope]) -> None:
        if self._recorder is None:
            return
        for scope in found:
            self._recorder.step(path, depth, scope)
        if not found:
            known = {child.name: child for home in homes for child in home.children}
            self._recorder.unknown(path, depth, known)

    def _starting_points(self, name: str, block: Scope) -> list[Scope]:
        """The block that declares a path's first name, or else those to take a hint from."""
        around = [scope for scope in block.lineage() if scope.process and scope is not block]
        for scope in around:
            if isinstance(scope.members.get(name), Scope):
                return [scope]
        return [block.root] if name == self._process.name else around

    def _report_cycle(self, cycle: list[Scope]) -> None:
        chain = " after ".join(operation.path for operation in (*cycle, cycle[0]))
        hint = "remove one of these precedences"
        self._report.error(cycle[0].at, f"cycle among operations: {chain}", hint)


class Timeline:
    """Each operation starts when it is ready, and ends after its duration.

    The users of pools, and all in a process that may wait, also wait for their slot.
    """

    def __init__(
        self, process: Scope, demands: Demands, instantiation: Instantiation, report: Report
    ) -> None:
        self._process = process
        self._demands = demands
        self._may_wait = process in instantiation.waiting
        self._instantiation = instantiation
        self._report = report
        self._graph = Precedences(process, instantiation, report)
        self.assurances: list[Assurance] = []
        self.jobs: list[Job] = []
        self._derive(self._graph.operations)

    def _derive(self, order: list[Scope]) -> None:
        # When each operation lets its successors start. An absent one passes its predecessors on.
        released: dict[Scope, Term] = {}
        # All that precede each operation, directly or not, as a set of bits.
        earlier: dict[Scope, int] = {}
        bit = {operation: 1 << index for index, operation in enumerate(order)}

        def latest(operations: Iterable[Scope]) -> tuple[list[Term], int]:
            """The ends to wait for, and the bits of these operations and of all before them.

            Durations are never negative, so an operation that precedes another is left out.
            """
            known = [operation for operation in operations if operation in released]
            implied = direct = 0
            for operation in known:
                implied |= earlier[operation]
                direct |= bit[operation]
            return [released[each] for each in known if not implied & bit[each]], implied | direct

        for operation in order:
            waits, earlier[operation] = latest(self._graph.before[operation])
            released[operation] = self._time(operation, waits)
        last_ends, _ = latest(order)
        self._process.define("end", apply("max", ZERO, *last_ends))
        costs = [self._number(operation, "cost") for operation in order]
        self._process.define("cost", apply("sum", *costs))

    def _time(self, operation: Scope, waits: list[Term]) -> Term:
        """Define an operation's start and end, and return the end."""
        duration = self._number(operation, "duration")
        earliest = self._number(operation, "earliest")
        ready = apply("max", ZERO, earliest, *waits)
        start = self._always(operation, ready)
        slot = finish = None
        if self._may_wait or operation.path in self._demands.users:
            slot = self._instantiation.add_planned(operation)
            delayed: Term = apply("max", start, slot.ref)
            if self._may_wait and operation.guard is not TRUE:
                # One that is absent must not hold up those after it, or the end of the process.
                delayed = apply("if", operation.guard, delayed, start)
            start = self._always(operation, delayed)
        end = self._always(operation, apply("sum", start, duration))
        if operation in self._instantiation.pausing and self._demands.may_close(operation.path):
            finish = self._instantiation.add_planned(operation)
            end = self._always(operation, apply("max", end, finish.ref))
        operation.define("start", start)
        operation.define("end", end)
        job = Job(
            operation=operation.path,
            process=self._process.path,
            exists=operation.guard,
            after=self._graph.after(operation),
            earliest=apply("max", ZERO, earliest),
            duration=apply("sum", duration),
            ready=ready,
            start=start,
            end=end,
            slot=slot.path if slot else None,
            finish=finish.path if finish else None,
            waits=self._may_wait,
        )
        self.jobs.append(job)
        self.assurances.append(
            Assurance(
                apply("not", apply("<", duration, ZERO)),
                f"the duration of '{operation.path}' can be negative",
                "use max(0, ...), or rule those choices out",
                operation.members["duration"].at,
            )
        )
        return end

    def _always(self, operation: Scope, time: Term) -> Term:
        """A field for the time, which has a value even where the operation is absent."""
        slot = self._instantiation.add_hidden(operation, "time", operation.at)
        slot.guard, slot.type, slot.definition = TRUE, NUMBER, time
        slot.is_time = True
        return slot.ref

    def _number(self, operation: Scope, name: str) -> Term:
        member = operation.members[name]
        if isinstance(member, Slot) and member.type and member.type.is_date:
            self._report.error(member.at, f"'{name}' cannot be a date", DATE_AS_TIME_HINT)
        if isinstance(member, Slot) and (member.type or NUMBER).kind in ("number", "any"):
            return member.ref
        hint = "rename it"
        if isinstance(member, Slot) and member.type and member.type.note:
            hint = member.type.note
        self._report.error(member.at, f"an operation's {name} must be a number", hint)
        return ZERO


def _operations(scope: Scope) -> list[Scope]:
    return [inner for inner in scope.descendants() if inner.kind == "operation"]
