"""What the resolver told of each name, kept by that name until somebody asks."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from variantry.kb.declarations import Grid
from variantry.kb.resolve.names import Names
from variantry.kb.resolve.recording import GlobalKind, Recorder
from variantry.kb.resolve.scopes import Scope, Slot
from variantry.kb.source import Position
from variantry.kb.syntax import Expression, Loop, Path
from variantry.kb.types import CatalogType, Type


class CatalogColumn(NamedTuple):
    catalog: str
    heading: str


Named = Scope | Slot | Loop | CatalogColumn | GlobalKind
StepKey = tuple[Position, int]
"""Where a path stands, and the depth of one of its steps."""


@dataclass
class Told:
    """All about one name. An inner dict holds each thing once, in the order of telling."""

    steps: dict[StepKey, dict[Named, None]] = field(default_factory=lambda: defaultdict(dict))
    values: dict[Position, dict[Type, None]] = field(default_factory=lambda: defaultdict(dict))


@dataclass
class Cells:
    grid: Grid
    column: int
    wanted: dict[Type, None] = field(default_factory=dict)


class Notes(Recorder):
    def __init__(self) -> None:
        self.names: Names | None = None
        self.in_ontology: Callable[[str], Position | None] = lambda name: None
        self.told: dict[str, Told] = defaultdict(Told)
        self.columns: dict[tuple[int, int], Cells] = {}

    def begin(self, names: Names) -> None:
        self.names = names
        self.told.clear()
        self.columns.clear()

    def linked(self, place_of: Callable[[str], Position | None]) -> None:
        self.in_ontology = place_of

    def step(self, path: Path, depth: int, named: Scope | Slot | Loop) -> None:
        # A file's heading may spell the name in its own way, so it is kept by the true one.
        self.told[named.name].steps[path.at, depth][named] = None

    def column(self, path: Path, depths: range, catalog: CatalogType, heading: str) -> None:
        named = CatalogColumn(catalog.name, heading)
        for depth in depths:
            self.told[path.steps[depth].name].steps[path.at, depth][named] = None

    def global_name(self, path: Path, kind: GlobalKind) -> None:
        self.told[path.steps[0].name].steps[path.at, 0][kind] = None

    def value(self, written: Expression, wanted: Type) -> None:
        value = written.word if isinstance(written, Path) else getattr(written, "value", None)
        # A string that no field is compared with may be any text, such as a unit.
        if isinstance(written, Path) or value in wanted.symbols:
            self.told[str(value)].values[written.at][wanted] = None

    def cells(self, grid: Grid, column: int, wanted: Type, named: Scope | Slot | None) -> None:
        self.columns.setdefault((id(grid), column), Cells(grid, column)).wanted[wanted] = None
