"""Give a plant's planned fields their variables, and state its tables in whole numbers.

It expects the conditions under which the stages exist to be compiled. It leaves `builder.plant`,
and intervals whose bounds every plan keeps. Nothing in the network says which plans are possible.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from variantry.kb.plants import Plant, Stage
from variantry.kb.values import Exact, Steps
from variantry.solver.compile import forms, logic
from variantry.solver.compile.builder import UnsupportedError
from variantry.solver.compile.choices import Gene
from variantry.solver.compile.forms import LinearForm
from variantry.solver.compile.numbers import Compiled, Quantity
from variantry.solver.compile.terms import Translator
from variantry.solver.network import resources
from variantry.solver.network.constraints import LIMIT, Linear

# The plant's tables pair stations, locations and stages, so they grow with the squares of these.
MAX_STATIONS = 2000
MAX_LOCATIONS = 500
MAX_STAGES = 5000

_LARGEST_TOTAL = LIMIT // 4
"""In units. It leaves room to add a few costs or times without overflow."""


class PlantCompiler:
    """Making one compiles the plant. `fields` then has each planned field."""

    def __init__(self, plant: Plant, origin: int, translator: Translator) -> None:
        self._plant = plant
        self._translator = translator
        self._builder = translator.builder
        self.fields: dict[str, tuple[Gene, Compiled]] = {}
        modes = [mode for stage in plant.stages for mode in stage.modes]
        # The stations that the machines start as come first, so that machine m is station m.
        stations = [(machine.name, machine.configuration) for machine in plant.machines]
        stations += [(mode.machine, mode.configuration) for mode in modes]
        self._stations = {station: number for number, station in enumerate(dict.fromkeys(stations))}
        _check_size(len(self._stations), MAX_STATIONS, "configurations of machines")
        _check_size(len(plant.locations), MAX_LOCATIONS, "locations")
        _check_size(len(plant.stages), MAX_STAGES, "operations")
        durations = [mode.duration for mode in modes]
        durations += [change.duration for change in plant.changeovers.values()]
        self._time_unit = forms.common_measure(durations)
        floor = self._floor([mode.cost for mode in modes])
        self._builder.plant = self._declare_plan(origin, floor)

    def _declare_plan(self, origin: int, floor: resources.PlantData) -> resources.Plant:
        plant = self._plant
        extra_cost, extra_time = self._most_surplus(floor)
        latest = extra_time + sum(
            max(self._in_time_units(mode.duration) for mode in stage.modes)
            for stage in plant.stages
        )
        number = {stage.job.operation: place for place, stage in enumerate(plant.stages)}
        stages = tuple(self._stage(stage, number, latest) for stage in plant.stages)
        places = tuple(self._declare(path, 1, 0, len(plant.locations) - 1) for path in plant.places)
        cost, cost_surplus = self._total(
            plant.cost, self._cost_unit, stages, lambda mode: mode.cost, extra_cost
        )
        end, time_surplus = self._total(
            plant.end, self._time_unit, stages, lambda mode: mode.duration, extra_time
        )
        return resources.Plant(
            origin,
            floor,
            stages,
            places,
            totals=(cost, end),
            surpluses=(cost_surplus, time_surplus),
        )

    def _floor(self, mode_costs: list[Exact]) -> resources.PlantData:
        """It also sets the unit of cost, which depends on every amount in these tables."""
        plant, stations = self._plant, self._stations
        distances = [
            [plant.distances[source, target] for target in plant.locations]
            for source in plant.locations
        ]
        hops = [[plant.handling_cost * each for each in row] for row in distances]
        moves = [
            [(machine.move_cost or 0) * each for each in row]
            for machine, row in zip(plant.machines, distances, strict=False)
        ]
        changes = [change.cost for change in plant.changeovers.values()]
        amounts = (each for row in (*hops, *moves, changes, mode_costs) for each in row)
        self._cost_unit = forms.common_measure(amounts)
        changeovers = {
            (stations[machine, old], stations[machine, new]): (
                self._in_cost_units(cost),
                self._in_time_units(time),
            )
            for (machine, old, new), (cost, time) in plant.changeovers.items()
            if (machine, old) in stations and (machine, new) in stations
        }
        allowed = [
            tuple(
                resources.FORBIDDEN
                if machine.move_cost is None and place != home
                else self._in_cost_units(cost)
                for place, cost in enumerate(moves[home])
            )
            for home, machine in enumerate(plant.machines)
        ]
        names = [machine.name for machine in plant.machines]
        return resources.PlantData(
            machine_of=tuple(names.index(machine) for machine, _ in stations),
            changeovers=changeovers,
            hops=tuple(tuple(map(self._in_cost_units, row)) for row in hops),
            moves=tuple(allowed),
        )

    def _in_cost_units(self, cost: Exact) -> int:
        return int(Fraction(cost, self._cost_unit))

    def _in_time_units(self, duration: Exact) -> int:
        return int(Fraction(duration, self._time_unit))

    def _most_surplus(self, floor: resources.PlantData) -> tuple[int, int]:
        """The most that changeovers, handling and moves can come to, in cost and in time."""
        stages = len(self._plant.stages)
        changes = [(0, 0), *floor.changeovers.values()]  # A stage may need no changeover.
        per_stage = max(cost for cost, _ in changes) + max(map(max, floor.hops))
        most_cost = stages * per_stage + sum(map(max, floor.moves))
        most_time = stages * max(time for _, time in changes)
        return most_cost, most_time

    def _stage(self, stage: Stage, number: dict[str, int], latest: int) -> resources.Stage:
        modes = tuple(
            resources.Mode(
                station=self._stations[mode.machine, mode.configuration],
                cost=self._in_cost_units(mode.cost),
                duration=self._in_time_units(mode.duration),
            )
            for mode in stage.modes
        )
        indicator = logic.indicator(self._translator.condition(stage.job.exists))
        exists, _ = forms.in_units(self._builder, forms.form_of(indicator), 1)
        shortest, longest = _range(mode.duration for mode in modes)
        cheapest, dearest = _range(mode.cost for mode in modes)
        return resources.Stage(
            exists=exists,
            after=tuple(number[path] for path in stage.job.after),
            modes=modes,
            mode=self._declare(stage.mode, 1, 0, len(modes) - 1),
            turn=self._declare(stage.turn, 1, 0, len(number)),
            start=self._declare(stage.start, self._time_unit, 0, latest),
            duration=self._declare(stage.duration, self._time_unit, shortest, longest),
            cost=self._declare(stage.cost, self._cost_unit, cheapest, dearest),
        )

    def _total(
        self,
        path: str,
        unit: Exact,
        stages: Sequence[resources.Stage],
        amount_of: Callable[[resources.Mode], int],
        most: int,
    ) -> tuple[int, int]:
        """The variables of a total and of its surplus over each existing stage's least mode.

        So filtering bounds the total from the choices alone. `most` is what the plan can add
        apart from its modes.
        """
        weights: dict[int, int] = {}
        for stage in stages:
            least, greatest = _range(map(amount_of, stage.modes))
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
    if largest > _LARGEST_TOTAL:
        message = "this plant's costs or durations have too many digits to add up exactly"
        raise UnsupportedError(message, "round them to fewer decimals")
