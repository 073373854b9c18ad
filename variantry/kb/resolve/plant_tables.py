"""Read and check the four tables of a plant."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

from variantry.kb import declarations as declared
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import MOST_SUGGESTIONS, ModelError, Report, suggest
from variantry.kb.plants import Changeover, Machine, Mode
from variantry.kb.resolve.cells import NUMBER_HINT, CellError, column_places, figure_of
from variantry.kb.source import Position
from variantry.kb.values import Exact, normal, parse_number

COLUMNS = {
    "machines": ("machine", "configuration", "location", "move_cost"),
    "modes": ("operation", "machine", "configuration", "cost", "duration"),
    "changeovers": ("machine", "from", "to", "cost", "duration"),
    "distances": ("from", "to", "distance"),
}
_NUMBERS = ("move_cost", "cost", "duration", "distance")
_MOST_MISSING = 5
"""The missing distances that are reported. Without their table, every pair would be."""


class Record(dict[str, Any]):
    """A row by its columns' names: names as text, and numbers exact."""

    def __init__(self, grid: Grid, row: int, places: Mapping[str, int]) -> None:
        self._grid, self._row, self._places = grid, row, places
        for name, column in places.items():
            text = grid.columns[column][row]
            self[name] = self._number(name, text) if name in _NUMBERS else self._name(name, text)

    def at(self, name: str) -> Position:
        return self._grid.locate(self._row, self._places[name])

    def _number(self, name: str, text: str) -> Exact | None:
        if name == "move_cost" and text in ("", "absent"):
            return None
        try:
            number = parse_number(figure_of(self._grid, self._places[name], text))
        except CellError as fault:
            raise ModelError.at(self.at(name), *fault.args) from None
        if number is None:
            raise ModelError.at(self.at(name), f"expected a number, found '{text}'", NUMBER_HINT)
        if number < 0:
            raise ModelError.at(self.at(name), f"a {name} cannot be negative", "write 0 or more")
        return number

    def _name(self, name: str, text: str) -> str:
        if text[:1] == '"' and not self._grid.from_file:
            try:
                text = json.loads(text)
            except ValueError:
                raise ModelError.at(self.at(name), f"cannot read {text}", "name one") from None
        if not text:
            raise ModelError.at(self.at(name), f"this row has no '{name}'", "fill the cell")
        return normal(text)


def records(table: declared.Table, report: Report) -> Iterator[Record]:
    """The sound rows. Other columns than those of `COLUMNS` are the author's own notes."""
    grid = table.grid
    if grid is None:
        return
    places = column_places(grid, table.kind, COLUMNS[table.kind], ("move_cost",), report)
    if places is None:
        return
    for row in range(len(grid.columns[0])):
        try:
            yield Record(grid, row, places)
        except ModelError as error:
            report.add(error.diagnostics)


class PlantTables:
    """`operations` gives the paths that each name in the column `operation` stands for."""

    def __init__(
        self, plant: declared.Plant, operations: Mapping[str, list[str]], report: Report
    ) -> None:
        self._report = report
        self._operations = operations
        self._suggestions = 0
        self.machines: dict[str, Machine] = {}
        self.modes: dict[str, list[Mode]] = {}
        self.changeovers: dict[tuple[str, str, str], Changeover] = {}
        self.distances: dict[tuple[str, str], Exact] = {}
        self._mentions: dict[tuple[str, str], list[Position]] = {}
        """By machine and configuration, the cells that name it."""
        self._locations: dict[str, Position] = {}
        self.sound = self._read_tables(plant)
        self.locations = tuple(self._locations)
        # A row that could not be read would show up again as something missing.
        if self.sound:
            self._complete_distances()
            self._check_configurations()

    def _read_tables(self, plant: declared.Plant) -> bool:
        """Say whether every table and every row could be read."""
        tables = [item for item in plant.body if isinstance(item, declared.Table)]
        readers = self._machine, self._mode, self._changeover, self._distance
        faults = Report()
        for kind, read in zip(COLUMNS, readers, strict=True):
            given = [table for table in tables if table.kind == kind]
            if not given and kind in ("machines", "modes"):
                hint = f'add  {kind} from "{kind}.csv"'
                faults.error(plant.at, f"the plant '{plant.name}' has no {kind}", hint)
            for table in given:
                for record in records(table, faults):
                    try:
                        read(record)
                    except ModelError as error:
                        faults.add(error.diagnostics)
            if faults.failed and kind == "machines":
                break  # The other tables name the machines, and would only repeat the fault.
        self._report.add(faults.diagnostics)
        return not faults.failed and all(table.grid for table in tables)

    def _known(self, row: Record, name: str, names: Collection[str]) -> str:
        word: str = row[name]
        if word not in names:
            raise ModelError.at(row.at(name), f"unknown {name} '{word}'", self._hint(word, names))
        return word

    def _hint(self, word: str, names: Iterable[str], otherwise: str = "") -> str:
        self._suggestions += 1
        if self._suggestions > MOST_SUGGESTIONS:
            return "check the spelling"
        return suggest(word, names, otherwise)

    def _machine(self, row: Record) -> None:
        name, location = row["machine"], row["location"]
        if name in self.machines:
            raise ModelError.at(row.at("machine"), f"duplicate machine '{name}'", "list it once")
        if location in self._locations:
            other = next(each.name for each in self.machines.values() if each.location == location)
            message = f"two machines stand in one place: '{other}' and '{name}' at '{location}'"
            raise ModelError.at(row.at("location"), message, "give each a location of its own")
        self._locations[location] = row.at("location")
        self.machines[name] = Machine(name, row["configuration"], location, row.get("move_cost"))

    def _mode(self, row: Record) -> None:
        machine = self._known(row, "machine", self.machines)
        mode = Mode(machine, row["configuration"], row["cost"], row["duration"])
        self._mentions.setdefault((machine, mode.configuration), []).append(row.at("configuration"))
        for path in self._operations[self._known(row, "operation", self._operations)]:
            self.modes.setdefault(path, []).append(mode)

    def _changeover(self, row: Record) -> None:
        machine = self._known(row, "machine", self.machines)
        old, new = row["from"], row["to"]
        change = Changeover(row["cost"], row["duration"])
        if old == new:
            if change.cost or change.duration:
                message = "keeping a configuration takes no changeover"
                raise ModelError.at(row.at("to"), message, "remove the row")
            return
        if self.changeovers.setdefault((machine, old, new), change) != change:
            message = f"two rows give the changeover from '{old}' to '{new}' of '{machine}'"
            raise ModelError.at(row.at("machine"), message, "keep one")
        for side in ("from", "to"):
            self._mentions.setdefault((machine, row[side]), []).append(row.at(side))

    def _distance(self, row: Record) -> None:
        origin, destination, distance = row["from"], row["to"], row["distance"]
        if origin == destination and distance:
            message = "a location is no distance from itself"
            raise ModelError.at(row.at("distance"), message, "remove the row")
        if self.distances.setdefault((origin, destination), distance) != distance:
            message = f"two rows give the distance from '{origin}' to '{destination}'"
            raise ModelError.at(row.at("from"), message, "keep one")
        for side in ("from", "to"):
            self._locations.setdefault(row[side], row.at(side))

    def _complete_distances(self) -> None:
        """A distance that is given one way only holds both ways."""
        distances, missing = self.distances, 0
        distances.update({(each, each): 0 for each in self.locations})
        for one, other in combinations(self.locations, 2):
            known = distances.get((one, other), distances.get((other, one)))
            if known is not None:
                distances.setdefault((one, other), known)
                distances.setdefault((other, one), known)
                continue
            message = f"the distance between '{one}' and '{other}' is missing"
            hint = "add it to the plant's distances, or check the spelling"
            self._report.error(self._locations[other], message, hint)
            missing += 1
            if missing == _MOST_MISSING:
                return

    def _check_configurations(self) -> None:
        """Nothing declares configurations, so a misspelt one shows by being out of reach."""
        initial = {(machine.name, machine.configuration) for machine in self.machines.values()}
        entered = initial | {(machine, new) for machine, _, new in self.changeovers}
        useful = initial | {
            (mode.machine, mode.configuration) for modes in self.modes.values() for mode in modes
        }
        for (machine, name), places in self._mentions.items():
            if (machine, name) not in entered:
                message = f"no changeover of '{machine}' leads to the configuration '{name}'"
            elif (machine, name) not in useful and len(places) == 1:
                message = f"no mode of '{machine}' has the configuration '{name}'"
            else:
                continue
            others = (each for owner, each in self._mentions if owner == machine and each != name)
            self._report.warn(places[0], message, self._hint(name, others, "check the spelling"))
