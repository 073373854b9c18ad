"""A product-and-process benchmark as plain tables, for the peers to model."""

import re
from dataclasses import dataclass, field


@dataclass
class Operation:
    """A mode is the coupled choice's value, a duration and a cost."""

    before: list[int]
    choice: str
    modes: list[tuple[int, int, int]]


@dataclass
class Instance:
    costs: dict[str, list[int]] = field(default_factory=dict)
    tables: list[tuple[list[str], list[tuple[int, ...]]]] = field(default_factory=list)
    operations: list[Operation] = field(default_factory=list)

    @property
    def horizon(self) -> int:
        return sum(max(mode[1] for mode in operation.modes) for operation in self.operations)


_TABLE = re.compile(
    r"^\s*(?:operation op\d+(?P<after>[^{]*)\{[^}]*\}[^{]*?)?"
    r"(?P<kind>lookup|allow)[^{]*\{(?P<rows>[^}]*)\}",
    re.M,
)


def read_instance(text: str) -> Instance:
    instance = Instance()
    for match in _TABLE.finditer(text):
        header, *rows = (
            [cell.strip() for cell in line.split("|")]
            for line in match["rows"].strip().splitlines()
        )
        if match["kind"] == "allow":
            instance.tables.append((header, [tuple(map(_code, row)) for row in rows]))
        elif match["after"] is None:
            instance.costs[header[0]] = [int(cost) for _, cost in rows]
        else:
            before = [int(number) - 1 for number in re.findall(r"\d+", match["after"])]
            modes = {(_code(row[0]), int(row[3]), int(row[4])) for row in rows}
            instance.operations.append(Operation(before, header[0], _undominated(modes)))
    return instance


def _code(value: str) -> int:
    return ord(value) - ord("a")


def _undominated(modes: set[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """A mode that is slower and dearer than another for the same value can never help a peer."""
    kept: list[tuple[int, int, int]] = []
    for mode in sorted(modes):
        if not kept or kept[-1][0] != mode[0] or mode[2] < kept[-1][2]:
            kept.append(mode)
    return kept
