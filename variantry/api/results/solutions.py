"""Whole solutions, and fronts of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from variantry.api.results.base import Json, PublicNumber, Result
from variantry.api.results.possibilities import Explanation
from variantry.kb.values import PublicValue


@dataclass(frozen=True)
class BrokenPreference(Result):
    """A preference that a solution does not meet.

    Attributes:
        name: Its title.
        weight: What breaking it counts.
        file: The file that declares it.
        line: Its line there, from 1.
        instance: If it stands in a repeated part or a type: the part in which it is broken.

    Examples:
        >>> picky = variantry.loads('size: {s, m}\\nprefer "Roomy" weight 2: size == m')
        >>> [broken] = picky.configure().choose({"size": "s"}).fill().broken_preferences
        >>> broken.name, broken.weight
        ('Roomy', 2)
    """

    name: str
    weight: PublicNumber
    file: str
    line: int
    instance: str | None = None


@dataclass(frozen=True)
class Activity(Result):
    """An operation in a schedule.

    Attributes:
        operation: Its path.
        start: When it starts, in the model's own unit.
        end: When it ends.
        uses: The amount of each pool that it holds.
        machine: In a plant, the machine that does it.
        configuration: In a plant, how that machine is set up.
        states: The state in which it needs each pool, where it has one.
        setups: Each has a `pool`, a `start` and an `end`, and the states `from` and `to`.
        pauses: The `start` and the `end` of each stop for a closed pool.
        starts_at: If time counts from a date, its start like `2026-06-30T14:00`.
        ends_at: The same for its end.

    Examples:
        >>> first = model.configure().fill().schedule[0]
        >>> first.operation, first.start, first.end
        ('Making.build', 0, 4)
    """

    operation: str
    start: PublicNumber
    end: PublicNumber
    uses: dict[str, PublicNumber] = field(default_factory=dict, hash=False)
    machine: str | None = None
    configuration: str | None = None
    states: dict[str, str] = field(default_factory=dict, hash=False, kw_only=True)
    setups: list[dict[str, PublicValue]] = field(default_factory=list, hash=False, kw_only=True)
    pauses: list[dict[str, PublicValue]] = field(default_factory=list, hash=False, kw_only=True)
    starts_at: str | None = field(default=None, kw_only=True)
    ends_at: str | None = field(default=None, kw_only=True)

    def to_dict(self) -> Json:
        return {key: value for key, value in vars(self).items() if value not in (None, {}, [])}


@dataclass(frozen=True)
class Solution(Result):
    """One product, with the way to make it.

    Attributes:
        criteria: The value of each criterion.
        choices: The value of each choice, by its path. Absent ones are left out.
        schedule: The operations, in the order of starting.
        layout: With a plant, each machine's location.
        costs: With a plant, the parts of the cost.
        values: The derived fields other than the criteria. Absent ones are left out.
        inputs: What the host gave, or else the defaults.
        broken_preferences: Those that it does not meet. It is None if the model has none.
        calendar: What a chart needs beside the schedule. `pools` has, for each pool that has any,
            the times up to the last end when it is `closed` or `booked`. If time counts from a
            date, `origin` is that date and `unit` what is counted.

    Examples:
        >>> cheapest = model.configure().optimize().solutions[0]
        >>> cheapest.criteria, cheapest.choices["frame"]
        ({'price': 360, 'days': 9}, 'steel')
    """

    criteria: dict[str, PublicNumber]
    choices: dict[str, PublicValue]
    schedule: list[Activity]
    layout: dict[str, str] = field(default_factory=dict, kw_only=True)
    costs: dict[str, PublicNumber] = field(default_factory=dict, kw_only=True)
    values: dict[str, PublicValue] = field(default_factory=dict, kw_only=True, compare=False)
    inputs: dict[str, PublicValue] = field(default_factory=dict, kw_only=True)
    broken_preferences: list[BrokenPreference] | None = field(
        default=None, kw_only=True, compare=False
    )
    calendar: Json = field(default_factory=dict, kw_only=True, compare=False)

    def to_dict(self) -> Json:
        schedule = [activity.to_dict() for activity in self.schedule]
        found: Json = {"criteria": self.criteria, "choices": self.choices, "schedule": schedule}
        if self.layout:
            found |= {"layout": self.layout, "costs": self.costs}
        if self.calendar:
            found["calendar"] = self.calendar
        found["values"] = self.values
        if self.inputs:
            found["inputs"] = self.inputs
        if self.broken_preferences is not None:
            found["broken_preferences"] = [each.to_dict() for each in self.broken_preferences]
        return found


Source = Literal["chosen", "forced", "proposed"]


@dataclass(frozen=True)
class FilledOrder(Solution):
    """A `Solution` that `Configuration.fill` has completed.

    Attributes:
        sources: For each choice: `chosen` if the requirements alone fix it, `forced` if they do
            with the rules, and otherwise `proposed`.
        breaks_least: False if time ran out before it was proved that no solution breaks
            preferences of less weight.

    Examples:
        >>> sources = model.configure().require("frame == carbon").fill().sources
        >>> sources["frame"], sources["motor"], sources["Making.ship.express"]
        ('chosen', 'forced', 'proposed')
    """

    sources: dict[str, Source]
    breaks_least: bool = field(default=True, kw_only=True)

    def to_dict(self) -> Json:
        found = {**super().to_dict(), "sources": self.sources}
        return found if self.breaks_least else found | {"breaks_least": False}


@dataclass(frozen=True)
class Front(Result):
    """The best trade-offs between the criteria.

    Attributes:
        status: `optimal` only when the whole front is proved, and `infeasible` when it is proved
            empty. Otherwise `feasible` with solutions, and `unknown` without.
        method: The one that ran.
        seconds: The time that it took.
        solutions: One for each trade-off, best in the first criterion first.
        gap: No solution beats the front by more than this share of its span in all criteria at
            once. It is None where no bound is known.
        statistics: The method's own counts.
        interrupted: Whether Ctrl-C or `cancel_on` ended the search.
        explanation: Why it is infeasible, if it is.
        bounds: For a criterion, a value that no solution is better than, where one is proved.

    Examples:
        >>> front = model.configure().optimize()
        >>> front.status, front.bounds
        ('optimal', {'price': 360, 'days': 3})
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

    def _repr_html_(self) -> str:
        from variantry.api.results.notebook import front_html

        return front_html(self)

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
    """The first stage of CFB-EA+.

    Attributes:
        front: A rough front.
        areas: For each name, a requirement that bounds the criteria.

    Examples:
        >>> model.configure().survey(generations=2).areas["cheap"]
        'price <= 360'
    """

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
        """Run the second stage, inside an area.

        Args:
            area: A name in `areas`, or any requirement.
            time_limit: In seconds. The default is the survey's own.
            on_front: It is handed each better front, and stops the search by returning true.

        Returns:
            The front inside the area.

        Raises:
            ModelError: The requirement is faulty.
            ValueError: The limit is not positive.

        Examples:
            >>> model.configure().survey(generations=2).zoom("days <= 3").solutions[0].criteria
            {'price': 500, 'days': 3}
        """
        return self._second_stage(self.areas.get(area, area), time_limit, on_front)
