"""Give a plant's planned fields their variables, and state its tables in whole numbers."""

from collections.abc import Iterable
from fractions import Fraction

from variantry.kb.plants import Plant, Stage
from variantry.kb.values import Exact, Steps
from variantry.solver.compile import forms, tabulations
from variantry.solver.compile.builder import UnsupportedError
from variantry.solver.compile.choices import Gene
from variantry.solver.compile.forms import LinearForm
from variantry.solver.compile.numbers import Compiled, Quantity
from variantry.solver.compile.terms import Translator
from variantry.solver.network import resources
from variantry.solver.network.constraints import LIMIT, Linear

MAX_STATIONS = 2000
MAX_LOCATIONS = 500
MAX_STAGES = 5000


class PlantCompiler:
    """`fields` gets each planned field. Whether each stage exists must have been compiled."""

    def __init__(self, plant: Plant, origin: int, translator: Translator) -> None:
        self._plant = plant
        self._translator = translator
        self._builder = translator.builder
        self.fields: dict[str, tuple[Gene, Compiled]] = {}
        modes = [mode for stage in plant.stages for mode in stage.modes]
        named = dict.fromkeys(each[:2] for each in (*plant.machines, *modes))
        self._stations = {station: number for number, station in enumerate(named)}
        _check_size(len(named), MAX_STATIONS, "configurations of machines")
        _check_size(len(plant.locations), MAX_LOCATIONS, "locations")
        _check_size(len(plant.stages), MAX_STAGES, "operations")
        self._time_unit = forms.common_measure(
            [mode.duration for mode in modes] + [c.duration for c in plant.changeovers.values()]
        )
        floor = self._floor([mode.cost for mode in modes])
        cost, time = self._most_surplus(floor)
        latest = time + sum(max(self._ticks(m.duration) for m in s.modes) for s in plant.stages)
        number = {stage.job.operation: place for place, stage in enumerate(plant.stages)}
        stages = [self._stage(stage, number, latest) for stage in plant.stages]
        places = tuple(self._declare(path, 1, 0, len(plant.locations) - 1) for path in plant.places)
        totals, surpluses = zip(
            self._total(plant.cost, self._cost_unit, stages, 1, cost),
            self._total(plant.end, self._time_unit, stages, 2, time),
            strict=True,
        )
        self._builder.plant = resources.Plant(
            origin, floor, tuple(stages), places, totals, surpluses
        )

    def _floor(self, mode_costs: list[Exact]) -> resources.PlantData:
        plant, stations = self._plant, self._stations
        distances = [[plant.distances[a, b] for b in plant.locations] for a in plant.locations]
        hops = [[plant.handling_cost * each for each in row] for row in distances]
        moves = [
            [(machine.move_cost or 0) * each for each in row]
            for machine, row in zip(plant.machines, distances, strict=False)
        ]
        changes = [change.cost for change in plant.changeovers.values()]
        amounts = (each for row in (*hops, *moves, changes, mode_costs) for each in row)
        self._cost_unit = forms.common_measure(amounts)
        changeovers = {
            (stations[machine, old], stations[machine, new]): (self._cents(cost), self._ticks(time))
            for (machine, old, new), (cost, time) in plant.changeovers.items()
            if (machine, old) in stations and (machine, new) in stations
        }
        allowed = [
            tuple(
                -1 if machine.move_cost is None and place != home else self._cents(cost)
                for place, cost in enumerate(moves[home])
            )
            for home, machine in enumerate(plant.machines)
        ]
        names = [machine.name for machine in plant.machines]
        return resources.PlantData(
            tuple(names.index(machine) for machine, _ in stations),
            changeovers,
            tuple(tuple(map(self._cents, row)) for row in hops),
            tuple(allowed),
        )

    def _cents(self, cost: Exact) -> int:
        return int(Fraction(cost, self._cost_unit))

    def _ticks(self, duration: Exact) -> int:
        return int(Fraction(duration, self._time_unit))

    def _most_surplus(self, floor: resources.PlantData) -> tuple[int, int]:
        """What changeovers, handling and moves can come to."""
        count, changes = len(self._plant.stages), [(0, 0), *floor.changeovers.values()]
        step = max(cost for cost, _ in changes) + max(map(max, floor.hops))
        return count * step + sum(map(max, floor.moves)), count * max(time for _, time in changes)

    def _stage(self, stage: Stage, number: dict[str, int], latest: int) -> resources.Stage:
        modes = tuple(
            resources.Mode(self._stations[m[:2]], self._cents(m.cost), self._ticks(m.duration))
            for m in stage.modes
        )
        exists = self._translator.condition(stage.job.exists)
        digits = tabulations.tabulation_of(
            exists.scope, (int(bool(value)) for value in exists.values)
        )
        return resources.Stage(
            forms.in_units(self._builder, forms.form_of(digits), 1)[0],
            tuple(number[path] for path in stage.job.after),
            modes,
            self._declare(stage.mode, 1, 0, len(modes) - 1),
            self._declare(stage.turn, 1, 0, len(number)),
            self._declare(stage.start, self._time_unit, 0, latest),
            self._declare(stage.duration, self._time_unit, *_range(m.duration for m in modes)),
            self._declare(stage.cost, self._cost_unit, *_range(m.cost for m in modes)),
        )

    def _total(
        self, path: str, unit: Exact, stages: list[resources.Stage], column: int, most: int
    ) -> tuple[int, int]:
        weights: dict[int, int] = {}
        for stage in stages:
            least, greatest = _range(mode[column] for mode in stage.modes)
            weights[stage.exists] = weights.get(stage.exists, 0) + least
            most += greatest - least
        _check_digits(most + sum(weights.values()))
        surplus = self._builder.interval(0, most)
        weights = {var: weight for var, weight in weights.items() if weight} | {surplus: 1}
        low, high = map(int, forms.bounds(self._builder, LinearForm(wide=weights)))
        var = self._builder.define(Linear, low, high, tuple(weights), tuple(weights.values()), 0)
        self._register(path, unit, var)
        return var, surplus

    def _declare(self, path: str, unit: Exact, low: int, high: int) -> int:
        _check_digits(high)
        var = self._builder.interval(low, high)
        self._register(path, unit, var)
        return var

    def _register(self, path: str, unit: Exact, var: int) -> None:
        self._builder.decisions.append(var)
        values = Steps(0, unit, self._builder.size(var))
        self.fields[path] = Gene(var, values), Quantity(LinearForm(wide={var: unit}))


def _range(numbers: Iterable[int]) -> tuple[int, int]:
    listed = list(numbers)
    return min(listed), max(listed)


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise UnsupportedError(f"this plant has more than {most:,} {what}", "split it")


def _check_digits(largest: int) -> None:
    if largest > LIMIT // 4:
        message = "this plant's costs or durations have too many digits to add up exactly"
        raise UnsupportedError(message, "round them to fewer decimals")
