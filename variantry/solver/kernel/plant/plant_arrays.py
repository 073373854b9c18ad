"""A plant's numbers, laid out for the searches. Threads may share it."""

from typing import Any

import cython
from cython.cimports.variantry.solver.kernel.core.primitives import i32
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import Change, Mode


class PlantArrays:
    """From a `resources.Plant`. `precedes` holds through any chain of stages, absent or not."""

    def __init__(self, plant: Any) -> None:
        data = plant.floor
        self.stages, self.machines = len(plant.stages), len(data.moves)
        self.stations, self.locations = len(data.machine_of), len(data.hops)
        self.machine_of = data.machine_of
        self.hops = [cost for row in data.hops for cost in row]
        self.moves = [cost for row in data.moves for cost in row]
        change = cython.declare(Change)
        change.cost, change.time = -1, 0
        self.changes.resize(self.stations * self.stations, change)
        for station in range(self.stations):
            self.change(station, station).cost = 0
        for (old, new), (cost, time) in data.changeovers.items():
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
