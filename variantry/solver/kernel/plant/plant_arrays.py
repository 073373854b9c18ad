"""A plant's numbers, laid out for the searches. Threads may share it."""

from typing import Any

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i32
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import Change, Mode


class PlantArrays:
    """`plant` is a `plans.Plant`. `precedes` holds through any chain of stages, absent or not."""

    def __init__(self, plant: Any) -> None:
        floor = plant.floor
        self.stages, self.machines = len(plant.stages), len(floor.moves)
        self.stations, self.locations = len(floor.machine_of), len(floor.hops)
        self.machine_of = floor.machine_of
        self.hops = [cost for row in floor.hops for cost in row]
        self.moves = [cost for row in floor.moves for cost in row]
        change = cython.declare(Change)
        change.cost, change.time = -1, 0
        self.changes.resize(self.stations * self.stations, change)
        for station in range(self.stations):
            self.change(station, station).cost = 0
        for (old, new), (cost, time) in floor.changeovers.items():
            self.change(old, new).cost, self.change(old, new).time = cost, time
        self.order.resize(self.stages * self.stages)
        mode = cython.declare(Mode)
        number: i32
        earlier: i32
        for number, stage in enumerate(plant.stages):
            self.modes_at.push_back(self.modes.size())
            for station_used, cost, time in stage.modes:
                mode.stage, mode.station, mode.cost, mode.time = number, station_used, cost, time
                mode.machine = self.machine_of[mode.station]
                self.modes.push_back(mode)
            for earlier in stage.after:
                self.order[number * self.stages + earlier] = True
                for first in range(earlier):
                    self.order[number * self.stages + first] |= self.precedes(first, earlier)
        self.modes_at.push_back(self.modes.size())
