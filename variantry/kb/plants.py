"""A reconfigurable plant, and the plain price of a plan in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from variantry.kb.capacity import Job
from variantry.kb.values import Exact


class Machine(NamedTuple):
    """One without a `move_cost` cannot move."""

    name: str
    configuration: str
    location: str
    move_cost: Exact | None


class Mode(NamedTuple):
    machine: str
    configuration: str
    cost: Exact
    duration: Exact


class Changeover(NamedTuple):
    cost: Exact
    duration: Exact


class Stage(NamedTuple):
    """An operation of the plant's process, and the paths of the planned fields that place it.

    `mode` numbers one of `modes`, and `turn` orders the operations.
    """

    job: Job
    modes: tuple[Mode, ...]
    mode: str
    turn: str
    start: str
    duration: str
    cost: str


class Costs(NamedTuple):
    operations: Exact
    changeovers: Exact
    handling: Exact
    moves: Exact


class Visit(NamedTuple):
    stage: Stage
    mode: Mode
    start: Exact


class Plan(NamedTuple):
    visits: list[Visit]
    layout: dict[str, str]
    costs: Costs
    end: Exact


@dataclass(frozen=True, eq=False)
class Plant:
    """`places` has a planned field for each machine, which numbers one of `locations`.

    The planned fields `cost` and `end`, and those of each stage, repeat what a plan comes to.
    """

    name: str
    process: str
    machines: tuple[Machine, ...]
    changeovers: Mapping[tuple[str, str, str], Changeover]
    locations: tuple[str, ...]
    distances: Mapping[tuple[str, str], Exact]
    handling_cost: Exact
    stages: tuple[Stage, ...]
    places: tuple[str, ...]
    cost: str
    end: str

    @property
    def planned(self) -> list[str]:
        """The paths of all its planned fields."""
        paths: list[str] = []
        for stage in self.stages:
            paths += (stage.mode, stage.turn, stage.start, stage.duration, stage.cost)
        return [*paths, *self.places, self.cost, self.end]

    def plan_of(self, values: Mapping[str, Any], present: Sequence[object]) -> Plan | None:
        """The plan in the planned fields, priced again. None if it cannot be carried out."""
        stages = [stage for stage, exists in zip(self.stages, present, strict=True) if exists]
        stages.sort(key=lambda stage: values[stage.turn])
        layout = {
            machine.name: self.locations[values[place]]
            for machine, place in zip(self.machines, self.places, strict=True)
        }
        plan = self.price([(stage, stage.modes[values[stage.mode]]) for stage in stages], layout)
        return plan if self.respects_order(stages) else None

    def agrees(self, plan: Plan, values: Mapping[str, Any]) -> bool:
        """Whether the planned fields state the plan's true times and costs."""
        if values[self.cost] != sum(plan.costs) or values[self.end] != plan.end:
            return False
        return all(
            (values[stage.start], values[stage.duration], values[stage.cost])
            == (start, mode.duration, mode.cost)
            for stage, mode, start in plan.visits
        )

    def respects_order(self, order: Sequence[Stage]) -> bool:
        """Whether each operation comes after all that must precede it."""
        turns = {stage.job.operation: turn for turn, stage in enumerate(order)}
        last: dict[str, int] = {}
        for stage in self.stages:
            before = max((last[each] for each in stage.job.after), default=-1)
            # An absent operation passes its predecessors on.
            last[stage.job.operation] = turns.get(stage.job.operation, before)
            if last[stage.job.operation] < before:
                return False
        return True

    def price(self, steps: Sequence[tuple[Stage, Mode]], layout: dict[str, str]) -> Plan | None:
        """None where a changeover has no row, or a machine cannot stand where it is put."""
        moves = self._cost_of_moves(layout)
        if moves is None:
            return None
        configuration = {machine.name: machine.configuration for machine in self.machines}
        visits: list[Visit] = []
        clock: Exact = 0
        changeovers: Exact = 0
        carried: Exact = 0
        for stage, mode in steps:
            old = configuration[mode.machine]
            if old != mode.configuration:
                change = self.changeovers.get((mode.machine, old, mode.configuration))
                if change is None:
                    return None
                configuration[mode.machine] = mode.configuration
                changeovers += change.cost
                clock += change.duration
            if visits:
                carried += self.distances[layout[visits[-1].mode.machine], layout[mode.machine]]
            visits.append(Visit(stage, mode, clock))
            clock += mode.duration
        operations = sum(mode.cost for _, mode in steps)
        costs = Costs(operations, changeovers, self.handling_cost * carried, moves)
        return Plan(visits, layout, costs, clock)

    def _cost_of_moves(self, layout: Mapping[str, str]) -> Exact | None:
        """None where two machines share a location, or one that cannot move has moved."""
        if len(set(layout.values())) < len(layout):
            return None
        cost: Exact = 0
        for machine in self.machines:
            location = layout[machine.name]
            if location == machine.location:
                continue
            if machine.move_cost is None:
                return None
            cost += machine.move_cost * self.distances[machine.location, location]
        return cost
