"""The parts of a network that are planned once its choices are made: a schedule, and a route.

Their variables are free within sound bounds, so filtering sees a relaxation. Only a scheduler or
a router may fix them. Unless a comment says otherwise, each number here is a variable.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from variantry.kb.values import Exact

FORBIDDEN = -1
"""Stands for the cost of a move that a machine cannot make."""


class Job(NamedTuple):
    """start = max(ready, slot). `after` numbers earlier jobs, and `process` one of the `ends`."""

    slot: int | None
    earliest: int
    duration: int
    ready: int
    start: int
    end: int
    after: tuple[int, ...]
    process: int


class Pool(NamedTuple):
    """`demands` is keyed by the number of a job."""

    origin: int
    capacity: int
    demands: Mapping[int, int]


@dataclass(frozen=True, eq=False)
class Shop:
    """All times share one unit. Without idling, none is later than `horizon`.

    Where durations are rounded, `margin` is the most that a sum of them is off by, in units. A
    shop that has lost a pool to an explanation is `loose`: its jobs may then wait for no reason.
    """

    jobs: tuple[Job, ...]
    pools: tuple[Pool, ...]
    ends: tuple[int, ...]
    horizon: int
    unit: Exact
    margin: int
    chained: bool
    """Whether some `earliest` reads another job's time."""
    backdated: bool
    """Whether some job may be released before the time that releases it."""
    loose: bool = False

    def length(self, values: Mapping[int, int]) -> int:
        """That of a schedule: the last end of any process."""
        return max(values[end] for end in self.ends)

    @cached_property
    def slots(self) -> list[int]:
        return [job.slot for job in self.jobs if job.slot is not None]

    @cached_property
    def needs(self) -> list[int]:
        """What makes the schedule longer as it grows."""
        demands = (var for pool in self.pools for var in pool.demands.values())
        return [*(var for job in self.jobs for var in (job.earliest, job.duration)), *demands]

    @cached_property
    def variables(self) -> list[int]:
        times = (var for job in self.jobs for var in (job.ready, job.start, job.end))
        capacities = (pool.capacity for pool in self.pools)
        return [*self.slots, *self.needs, *times, *capacities, *self.ends, self.horizon]


class Mode(NamedTuple):
    """Plain numbers. A station is a machine in one of its configurations."""

    station: int
    cost: int
    duration: int


class Stage(NamedTuple):
    """`exists` is 0 or 1. `after` numbers earlier stages, and `mode` one of `modes`."""

    exists: int
    after: tuple[int, ...]
    modes: tuple[Mode, ...]
    mode: int
    turn: int
    start: int
    duration: int
    cost: int


class PlantData(NamedTuple):
    """Plain numbers. Machine m starts as station m, at location m."""

    machine_of: tuple[int, ...]
    """By station."""
    changeovers: Mapping[tuple[int, int], tuple[int, int]]
    """The cost and the time from one station to another of its machine, where that is possible."""
    hops: tuple[tuple[int, ...], ...]
    """The cost of carrying the product from one location to another."""
    moves: tuple[tuple[int, ...], ...]
    """The cost of moving a machine to a location, or `FORBIDDEN`."""


@dataclass(frozen=True, eq=False)
class Plant:
    """`totals` are the cost and the time: the least of each stage's modes, plus `surpluses`."""

    origin: int
    floor: PlantData
    stages: tuple[Stage, ...]
    places: tuple[int, ...]
    totals: tuple[int, int]
    surpluses: tuple[int, int]

    @cached_property
    def details(self) -> list[int]:
        """The variables that say how a plan goes, and not just what it comes to."""
        found: list[int] = []
        for stage in self.stages:
            found += [stage.mode, stage.turn, stage.start, stage.duration, stage.cost]
        return [*found, *self.places]

    @cached_property
    def planned(self) -> list[int]:
        return [*self.details, *self.totals, *self.surpluses]

    @cached_property
    def makes_everything(self) -> bool:
        """Whether every set of stages surely has a plan. If false, some still may."""
        machine_of, changeovers = self.floor.machine_of, self.floor.changeovers
        used = {mode.station for stage in self.stages for mode in stage.modes}
        # These machines lack a changeover to some used station, from the first or a used one.
        stuck = {
            machine_of[new]
            for new in used
            for old in (machine_of[new], *used)
            if old != new and machine_of[old] == machine_of[new] and (old, new) not in changeovers
        }
        return all(
            any(machine_of[mode.station] not in stuck for mode in stage.modes)
            for stage in self.stages
        )
