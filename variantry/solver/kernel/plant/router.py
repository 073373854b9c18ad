"""Give a product its plan: the messy GA's cut and splice (Sabioni, 2021), then local search.

A plan is a list of (stage, mode) as long as its product needs. Where two parents name a stage, the
first counts. What neither names is put where it costs least.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Completer, Engine
from cython.cimports.variantry.solver.kernel.core.primitives import below, f64, i32, i64, uniform
from cython.cimports.variantry.solver.kernel.plant.annealer import Annealer
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays
from cython.cimports.variantry.solver.kernel.plant.router import Stage


class Router(Completer):
    """`effort` is the moves of local search for each step, `by_cost`, `by_time` or both."""

    if TYPE_CHECKING:
        effort: int
        by_cost: bool
        by_time: bool

    def __init__(self, plant: Any, floor: PlantArrays, genes: Sequence[int]) -> None:
        self.floor, self.plan = floor, Annealer(floor)
        place = {var: gene for gene, var in enumerate(genes)}
        entry = cython.declare(Stage)
        for stage in plant.stages:
            entry.exists, entry.mode, entry.turn = stage.exists, stage.mode, stage.turn
            entry.start, entry.duration, entry.cost = stage.start, stage.duration, stage.cost
            entry.mode_gene, entry.turn_gene = place[stage.mode], place[stage.turn]
            self.stages.push_back(entry)
        self.places, self.place_genes = plant.places, [place[var] for var in plant.places]
        self.cost, self.time = plant.totals
        self.missing.resize(floor.stages)
        self.by_cost = True

    def impose(self, engine: Engine, steps: Sequence[int], places: Sequence[int]) -> bool:
        """Fix the engine at this plan, if it allows it."""
        self.plan.steps, self.plan.places = steps, places
        self.plan.price()
        return bool(self.write(engine))

    def complete(self, engine: Engine) -> bool:
        self.plan.random = engine.random
        random = cython.address(self.plan.random)
        self.plan.most_cost = engine.store.high(self.cost)
        self.plan.most_time = engine.store.high(self.time)
        share: f64 = self.by_time
        if self.by_cost and self.by_time:
            share = min(1.0, max(0.0, 1.2 * uniform(random) - 0.1))
        self.plan.aim(share)
        self.plan.steps.clear()
        self.plan.places.clear()
        for stage in range(self.floor.stages):
            self.missing[stage] = engine.store.low(self.stages[stage].exists)
        for number in range(self.floor.modes.size()):
            mode = cython.address(self.floor.modes[number])
            self.plan.barred[number] = not (
                engine.store.contains(self.stages[mode.stage].cost, mode.cost)
                and engine.store.contains(self.stages[mode.stage].duration, mode.time)
            )
        for machine in range(self.floor.machines):
            self.plan.places.push_back(machine)
            if engine.mother != cython.NULL:
                self.plan.places[machine] = engine.mother[self.place_genes[machine]]
        if engine.father != cython.NULL:
            self.splice(engine.mother, 1 + below(random, self.floor.stages + 1))
            self.splice(engine.father, self.floor.stages)
        elif engine.mother != cython.NULL:
            self.splice(engine.mother, self.floor.stages)
        for stage in range(self.floor.stages):
            if self.missing[stage]:
                self.plan.waiting.push_back(stage)
        self.plan.insert_waiting(-1)
        found: cython.bint = self.plan.anneal(self.effort * self.plan.steps.size(), engine.budget)
        found = found and self.write(engine)
        engine.inconclusive |= not found
        return found

    def splice(self, parent: cython.pointer[i64], most: i32) -> None:
        """Append those of the parent's first steps that are still missing, and may come next."""
        turns = cython.declare(vector[i32])
        turns.resize(self.floor.stages + 1, -1)
        for number in range(self.floor.stages):
            turns[parent[self.stages[number].turn_gene]] = number
        for turn in range(min(most, self.floor.stages)):
            stage: i32 = turns[turn]
            fits: cython.bint = stage >= 0 and self.missing[stage]
            for step in self.plan.steps:
                fits = fits and not self.floor.precedes(stage, self.floor.modes[step].stage)
            if fits:
                self.missing[stage] = False
                mode = parent[self.stages[stage].mode_gene]
                self.plan.steps.push_back(self.floor.modes_at[stage] + mode)

    def write(self, engine: Engine) -> bool:
        """An absent stage has the last turn, and its least values."""
        fits: cython.bint = self.put(engine, self.cost, self.plan.cost)
        fits = fits and self.put(engine, self.time, self.plan.time)
        for machine in range(self.floor.machines):
            fits = fits and self.put(engine, self.places[machine], self.plan.places[machine])
            self.plan.station[machine] = machine
        clock: i64 = 0
        for turn in range(self.plan.steps.size()):
            mode = cython.address(self.floor.modes[self.plan.steps[turn]])
            own: cython.pointer[Stage] = cython.address(self.stages[mode.stage])
            clock += self.floor.change(self.plan.station[mode.machine], mode.station).time
            number: i64 = self.plan.steps[turn] - self.floor.modes_at[mode.stage]
            fits = fits and self.put(engine, own.mode, number) and self.put(engine, own.turn, turn)
            fits = fits and self.put(engine, own.start, clock)
            fits = fits and self.put(engine, own.duration, mode.time)
            fits = fits and self.put(engine, own.cost, mode.cost)
            self.plan.station[mode.machine], clock = mode.station, clock + mode.time
        for stage in self.stages:
            self.put(engine, stage.turn, engine.store.high(stage.turn))
            self.put(engine, stage.mode, engine.store.low(stage.mode))
            self.put(engine, stage.start, engine.store.low(stage.start))
            self.put(engine, stage.duration, engine.store.low(stage.duration))
            self.put(engine, stage.cost, engine.store.low(stage.cost))
        return fits and engine.fix_point()

    def put(self, engine: Engine, var: i32, value: i64) -> bool:
        return engine.store.set_bounds(var, value, value)
