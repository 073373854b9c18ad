"""A process on a plant: its times and costs are planned, instead of derived."""

import re
from collections.abc import Sequence

from variantry.kb import declarations as declared
from variantry.kb.capacity import Job
from variantry.kb.diagnostics import Report
from variantry.kb.evaluator import constant_value
from variantry.kb.knowledge import Constraint, Field
from variantry.kb.plants import Plant, Stage
from variantry.kb.resolve.capacity import readers
from variantry.kb.resolve.instantiation import Instantiation
from variantry.kb.resolve.plant_tables import PlantTables
from variantry.kb.resolve.processes import Precedences
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.terms import TRUE, ZERO, Ref, Term, apply, references


class Route:
    """The one process that runs on a plant."""

    def __init__(
        self,
        process: Scope,
        plant: declared.Plant,
        handling: Term,
        instantiation: Instantiation,
        report: Report,
    ) -> None:
        self._process = process
        self._plant = plant
        self._handling = handling
        self._instantiation = instantiation
        self._report = report
        graph = Precedences(process, instantiation, report)
        self._tables = PlantTables(plant, _names(process, graph.operations), report)
        self._stages = [self._stage(each, graph.after(each)) for each in graph.operations]
        self._places = [self._planned(process) for _ in self._tables.machines]
        self._cost, self._end = self._planned(process), self._planned(process)
        process.define("cost", Ref(self._cost))
        process.define("end", Ref(self._end))
        self.jobs = [stage.job for stage in self._stages]

    def _planned(self, scope: Scope) -> str:
        return self._instantiation.add_planned(scope).path

    def _stage(self, operation: Scope, after: tuple[str, ...]) -> Stage:
        for name in ("duration", "cost", "earliest"):
            member = operation.members[name]
            if not isinstance(member, Slot) or member.definition is not ZERO:
                message = f"an operation on a plant takes no '{name}' of its own"
                self._report.error(member.at, message, "the plant's modes and changeovers give it")
        modes = self._tables.modes.get(operation.path, [])
        if not modes and self._tables.sound:
            hint = f"add a row for it to the modes of '{self._plant.name}'"
            self._report.error(operation.at, f"'{operation.path}' has no mode", hint)
        mode = self._planned(operation)
        turn = self._planned(operation)
        start = self._planned(operation)
        duration = self._planned(operation)
        cost = self._planned(operation)
        end = apply("+", Ref(start), Ref(duration))
        operation.define("start", Ref(start))
        operation.define("duration", Ref(duration))
        operation.define("cost", Ref(cost))
        operation.define("end", end)
        job = Job(
            operation=operation.path,
            process=self._process.path,
            exists=operation.guard,
            after=after,
            earliest=ZERO,
            duration=Ref(duration),
            ready=ZERO,
            start=Ref(start),
            end=end,
        )
        return Stage(job, tuple(dict.fromkeys(modes)), mode, turn, start, duration, cost)

    def constraint(self, order: Sequence[Field]) -> Constraint:
        plant, tables = self._plant, self._tables
        handling = constant_value(self._handling, {field.path: field for field in order})
        if isinstance(handling, str | float) or handling is None or handling < 0:
            at = next(item.at for item in plant.body if isinstance(item, declared.Derived))
            self._report.error(at, "handling_cost must be a constant, 0 or more", "write a number")
            handling = 0
        planned = readers(order, [field.path for field in order if field.is_planned])
        for job in self.jobs:
            if not planned.isdisjoint(references(job.exists)):
                at = self._instantiation.slots[f"{job.operation}.end"].at
                message = f"whether '{job.operation}' exists cannot depend on a plan"
                self._report.error(at, message, "make it depend on choices")
        resolved = Plant(
            name=plant.name,
            process=self._process.path,
            machines=tuple(tables.machines.values()),
            changeovers=tables.changeovers,
            locations=tables.locations,
            distances=tables.distances,
            handling_cost=handling,
            stages=tuple(self._stages),
            places=tuple(self._places),
            cost=self._cost,
            end=self._end,
        )
        title = f"The machines of the plant {plant.name}"
        return Constraint(title, "plant", TRUE, TRUE, plant.at, resource=resolved)


def _names(process: Scope, operations: Sequence[Scope]) -> dict[str, list[str]]:
    """An operation goes by its path, with or without the process and the numbers of instances."""
    names: dict[str, list[str]] = {}
    for operation in operations:
        own = operation.path.removeprefix(f"{process.path}.")
        spellings = [own, re.sub(r"\[[0-9]+\]", "", own)]
        for name in dict.fromkeys([*spellings, *(f"{process.path}.{each}" for each in spellings)]):
            names.setdefault(name, []).append(operation.path)
    # Its own name will do, where no other operation has it.
    for operation in operations:
        namesakes = [other.path for other in operations if other.name == operation.name]
        if len(namesakes) == 1:
            names.setdefault(operation.name, namesakes)
    return names
