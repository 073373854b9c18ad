"""Give a product its plan: the messy GA's cut and splice (Sabioni, 2021), then local search.

A plan is a list of (stage, mode) as long as its product needs. Where two parents name a stage, the
first counts. What neither names is put where it costs least.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.variantry.solver.kernel.core.engine import Completer, Engine, Heritage
from cython.cimports.variantry.solver.kernel.core.primitives import below, f64, i32, i64, uniform
from cython.cimports.variantry.solver.kernel.plant.annealer import Annealer
from cython.cimports.variantry.solver.kernel.plant.plant_arrays import PlantArrays
from cython.cimports.variantry.solver.kernel.plant.router import Stage

SHARE_SPAN = cython.declare(f64, 1.2)
SHARE_OVERHANG = cython.declare(f64, 0.1)
"""Time's share is drawn from a little beyond 0..1, so that some plans aim at each very end."""


class Router(Completer):
    """`effort` is the moves of local search for each step, `by_cost`, `by_time` or both."""

    if TYPE_CHECKING:
        effort: int
        by_cost: bool
        by_time: bool

    def __init__(self, plant: Any, floor: PlantArrays, genes: Sequence[int]) -> None:
        self.plant, self.plan = floor, Annealer(floor)
        self.heritage = Heritage()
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
        self.plan.random = self.heritage.seed
        random = cython.address(self.plan.random)
        share: f64 = 1.0 if self.by_time else 0.0
        if self.by_cost and self.by_time:
            share = min(1.0, max(0.0, SHARE_SPAN * uniform(random) - SHARE_OVERHANG))
        self.plan.aim(share)
        self.read(engine)
        self.inherit(self.heritage.mother, self.heritage.father)
        for stage in range(self.plant.stages):
            if self.missing[stage]:
                self.plan.waiting.push_back(stage)
        self.plan.insert_waiting(-1)
        found: cython.bint = self.plan.anneal(self.effort * self.plan.steps.size(), engine.budget)
        found = found and self.write(engine)
        engine.inconclusive |= not found
        return found

    def read(self, engine: Engine) -> None:
        """Take the limits, the stages that this product needs, and the modes that it bars."""
        self.plan.most_cost = engine.store.high(self.cost)
        self.plan.most_time = engine.store.high(self.time)
        for stage in range(self.plant.stages):
            self.missing[stage] = engine.store.low(self.stages[stage].exists)
        for number in range(self.plant.modes.size()):
            mode = cython.address(self.plant.modes[number])
            self.plan.barred[number] = not (
                engine.store.contains(self.stages[mode.stage].cost, mode.cost)
                and engine.store.contains(self.stages[mode.stage].duration, mode.time)
            )

    def inherit(self, mother: cython.pointer[i64], father: cython.pointer[i64]) -> None:
        """Start with the mother's layout, her steps up to a random cut, and then the father's."""
        self.plan.steps.clear()
        self.plan.places.clear()
        for machine in range(self.plant.machines):
            self.plan.places.push_back(machine)
            if mother != cython.NULL:
                self.plan.places[machine] = mother[self.place_genes[machine]]
        if father != cython.NULL:
            cut = 1 + below(cython.address(self.plan.random), self.plant.stages + 1)
            self.splice(mother, cut)
            self.splice(father, self.plant.stages)
        elif mother != cython.NULL:
            self.splice(mother, self.plant.stages)

    def splice(self, parent: cython.pointer[i64], most: i32) -> None:
        """Append those of the parent's first steps that are still missing, and may come next."""
        turns = cython.declare(vector[i32])
        turns.resize(self.plant.stages + 1, -1)
        for number in range(self.plant.stages):
            turns[parent[self.stages[number].turn_gene]] = number
        for turn in range(min(most, self.plant.stages)):
            stage: i32 = turns[turn]
            fits: cython.bint = stage >= 0 and self.missing[stage]
            for step in self.plan.steps:
                fits = fits and not self.plant.precedes(stage, self.plant.modes[step].stage)
            if fits:
                self.missing[stage] = False
                mode = parent[self.stages[stage].mode_gene]
                self.plan.steps.push_back(self.plant.modes_at[stage] + mode)

    def write(self, engine: Engine) -> bool:
        """An absent stage has the last turn, and its least values."""
        fits: cython.bint = self.put(engine, self.cost, self.plan.cost)
        fits = fits and self.put(engine, self.time, self.plan.time)
        for machine in range(self.plant.machines):
            fits = fits and self.put(engine, self.places[machine], self.plan.places[machine])
            self.plan.station[machine] = machine
        clock: i64 = 0
        for turn in range(self.plan.steps.size()):
            mode = cython.address(self.plant.modes[self.plan.steps[turn]])
            own: cython.pointer[Stage] = cython.address(self.stages[mode.stage])
            clock += self.plant.change(self.plan.station[mode.machine], mode.station).time
            number: i64 = self.plan.steps[turn] - self.plant.modes_at[mode.stage]
            fits = fits and self.put(engine, own.mode, number) and self.put(engine, own.turn, turn)
            fits = fits and self.put(engine, own.start, clock)
            fits = fits and self.put(engine, own.duration, mode.time)
            fits = fits and self.put(engine, own.cost, mode.cost)
            self.plan.station[mode.machine], clock = mode.station, clock + mode.time
        # For a stage in the plan these are fixed already, and nothing changes.
        for stage in self.stages:
            self.put(engine, stage.turn, engine.store.high(stage.turn))
            self.put(engine, stage.mode, engine.store.low(stage.mode))
            self.put(engine, stage.start, engine.store.low(stage.start))
            self.put(engine, stage.duration, engine.store.low(stage.duration))
            self.put(engine, stage.cost, engine.store.low(stage.cost))
        return fits and engine.fix_point()

    def put(self, engine: Engine, var: i32, value: i64) -> bool:
        return engine.store.set_bounds(var, value, value)
