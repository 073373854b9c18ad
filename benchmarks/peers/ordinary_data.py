"""The figures of the ordinary models, as their peers take them."""

import re
from pathlib import Path
from typing import NamedTuple


class Chassis(NamedTuple):
    watts: int
    sockets: int
    price: int


class Racks(NamedTuple):
    chassis: list[Chassis]
    cards: dict[int, int]
    """How many cards there are of each wattage."""
    most: int


class PartnerUnits(NamedTuple):
    units: int
    adjacent: list[tuple[int, int]]
    """Each zone with each of its doors."""


def read_racks(path: Path) -> Racks:
    text = path.read_text()
    rows = re.findall(r"c\d+ \| (\d+) \| (\d+) \| (\d+)", text)
    cards = re.findall(r"sum\(rack\.n(\d+)\) == (\d+)", text)
    return Racks(
        [Chassis(*map(int, row)) for row in rows],
        {int(watts): int(number) for watts, number in cards},
        int(re.search(r"part rack\[0\.\.(\d+)\]", text)[1]),
    )


def read_partner_units(path: Path) -> PartnerUnits:
    text = path.read_text()
    pairs = re.findall(r"z(\d+) == 1 and d(\d+) == 2\b", text)
    units = int(re.search(r"z0: 1\.\.(\d+)", text)[1])
    return PartnerUnits(units, [(int(zone), int(door)) for zone, door in pairs])
