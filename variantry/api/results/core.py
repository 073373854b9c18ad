"""What the API returns: plain, immutable data. `to_dict` gives the JSON of the command line."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Literal

from variantry.files.output import to_json
from variantry.kb.values import PublicValue

PublicNumber = int | Decimal | float
Json = dict[str, Any]


class Result:
    """Data that can be written as JSON."""

    def to_dict(self) -> Json:
        return dict(vars(self))

    def to_json(self) -> str:
        """`to_dict` as text. Unlike `json.dumps`, it takes a `Decimal`, and keeps every digit."""
        return to_json(self.to_dict())


@dataclass(frozen=True)
class FieldState(Result):
    """What a field can still be. None among the `values` means absent.

    Numbers have `min` and `max`, which are None if the field is always absent. `values` is None
    for derived numbers and for numeric choices of more than 1,000 values. No solution lies outside
    them. They are not `proved` to be reached where time ran out, nor always where they depend on a
    plan or a real choice.
    """

    values: list[PublicValue] | None
    min: PublicNumber | None = None
    max: PublicNumber | None = None
    label: str | None = None
    numeric: bool = False
    value_labels: Mapping[PublicValue, str] = field(default_factory=dict)
    proved: bool = True

    def to_dict(self) -> Json:
        listed = {} if self.values is None else {"values": self.values}
        bounds = {"min": self.min, "max": self.max} if self.numeric else {}
        labels = {"labels": dict(self.value_labels)} if self.value_labels else {}
        return {**listed, **bounds, **labels, **({} if self.proved else {"proved": False})}


@dataclass(frozen=True)
class Rule(Result):
    """A rule or table, by its title and its place."""

    name: str
    file: str
    line: int


@dataclass(frozen=True)
class Explanation(Result):
    """`requirements` cannot all hold under `rules`. Each repair is a list of requirements to drop.

    Unless time ran out, both are `minimal`: without any one of them there is a solution.
    """

    requirements: list[str]
    rules: list[Rule]
    repairs: list[list[str]]
    minimal: bool = True
    labels: dict[str, str] = field(default_factory=dict)
    """For a requirement, the labels of the fields that it names."""

    def to_dict(self) -> Json:
        conflict = {"requirements": self.requirements, "rules": list(map(asdict, self.rules))}
        return {
            "conflict": conflict | {"minimal": self.minimal, "labels": self.labels},
            "repairs": self.repairs,
        }

    def __str__(self) -> str:
        clash = " and ".join(f"'{text}'" for text in self.requirements)
        rules = "; ".join(f"{rule.name} ({rule.file}:{rule.line})" for rule in self.rules)
        what = f"no solution meets {clash}" if clash else "the model has no solution"
        return f"{what}, because of: {rules}" if rules else what


class Conflict(Result, Exception):  # noqa: N818 - the name is part of the interface
    """There is no solution. `explanation` says why; its parts are attributes here as well."""

    def __init__(self, explanation: Explanation) -> None:
        super().__init__(explanation)
        self.explanation = explanation
        self.requirements = explanation.requirements
        self.rules = explanation.rules
        self.repairs = explanation.repairs

    def to_dict(self) -> Json:
        return {"status": "infeasible", **self.explanation.to_dict()}


class LimitError(Exception):
    """An exact answer was not reached within the time or the memory allowed."""


@dataclass(frozen=True)
class Verdict(Result):
    """Whether a condition is `impossible` or `forced` under an order, and why; or else `open`."""

    condition: str
    status: Literal["impossible", "forced", "open"]
    explanation: Explanation | None = None

    def to_dict(self) -> Json:
        reasons = self.explanation.to_dict() if self.explanation else {}
        return {"condition": self.condition, "status": self.status, **reasons}


@dataclass(frozen=True)
class Activity(Result):
    """It `uses` an amount of each of some pools, or in a plant, a configured machine."""

    operation: str
    start: PublicNumber
    end: PublicNumber
    uses: dict[str, PublicNumber] = field(default_factory=dict, hash=False)
    machine: str | None = None
    configuration: str | None = None

    def to_dict(self) -> Json:
        return {key: value for key, value in vars(self).items() if value not in (None, {})}


@dataclass(frozen=True)
class Solution(Result):
    """Absent choices are left out. `schedule` is in the order of starting.

    With a plant, `layout` gives each machine's location, and `costs` the parts of the cost.
    """

    criteria: dict[str, PublicNumber]
    choices: dict[str, PublicValue]
    schedule: list[Activity]
    layout: dict[str, str] = field(default_factory=dict, kw_only=True)
    costs: dict[str, PublicNumber] = field(default_factory=dict, kw_only=True)

    def to_dict(self) -> Json:
        schedule = [activity.to_dict() for activity in self.schedule]
        plant = {"layout": self.layout, "costs": self.costs} if self.layout else {}
        return {"criteria": self.criteria, "choices": self.choices, "schedule": schedule, **plant}


Source = Literal["chosen", "forced", "proposed"]


@dataclass(frozen=True)
class FilledOrder(Solution):
    """A solution, and for each choice whether it was `chosen`, `forced` or `proposed`."""

    sources: dict[str, Source]

    def to_dict(self) -> Json:
        return {**super().to_dict(), "sources": self.sources}


@dataclass(frozen=True)
class Front(Result):
    """One solution for each best trade-off, best in the first criterion first.

    The status is `optimal` only when the whole front is proved. Otherwise no solution beats it by
    more than `gap` times its span in all criteria at once, where a bound is known. `bounds` gives
    for a criterion a value that no solution is better than, where one is proved.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    method: str
    seconds: float
    solutions: list[Solution]
    gap: float | None = None
    statistics: Mapping[str, float] = field(default_factory=dict)
    interrupted: bool = False
    explanation: Explanation | None = None
    bounds: dict[str, PublicNumber] = field(default_factory=dict)

    def to_dict(self) -> Json:
        return {
            "status": self.status,
            "method": self.method,
            "seconds": round(self.seconds, 6),
            "gap": self.gap,
            "bounds": self.bounds,
            "interrupted": self.interrupted,
            "statistics": dict(self.statistics),
            **(self.explanation.to_dict() if self.explanation else {}),
            "solutions": [solution.to_dict() for solution in self.solutions],
        }


OnFront = Callable[[Front], bool | None]
"""It is handed each better front, and stops the search by returning true."""


@dataclass(frozen=True)
class Survey(Result):
    """A rough `front`, and `areas`: for each name, a requirement that bounds the criteria."""

    front: Front
    areas: dict[str, str]
    _second_stage: Callable[[str, float | None, OnFront | None], Front] = field(
        repr=False, compare=False
    )

    def to_dict(self) -> Json:
        return {"front": self.front.to_dict(), "areas": self.areas}

    def zoom(
        self, area: str, *, time_limit: float | None = None, on_front: OnFront | None = None
    ) -> Front:
        """Go on inside an area, given by its name or as any requirement."""
        return self._second_stage(self.areas.get(area, area), time_limit, on_front)
