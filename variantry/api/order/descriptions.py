"""What is said of each field, shared by the orders that leave it alike.

A listed field that is proved follows from the mask of one variable. So an order takes over the
descriptions of the order that it narrows, less those whose variable has changed, and a click costs
what it changes. Any other order would serve as well, since the masks themselves are compared.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from operator import ne
from typing import NamedTuple, cast

from variantry.api.results.core import FieldState, PublicNumber
from variantry.files.output import to_json
from variantry.kb.knowledge import Field
from variantry.kb.values import PublicValue, Value, size_of
from variantry.solver.cache import LruCache
from variantry.solver.compile.tabulations import Tabulation
from variantry.solver.interactive.domains import Domains
from variantry.solver.problem import Problem

MOST_LISTED_NUMBERS = 1000
"""A numeric choice with more values is shown by its bounds: nobody picks from such a list."""
_KEPT_SCREENS = 32
"""About as many as there are customers between two clicks of one."""


@dataclass(slots=True)
class Description:
    """Orders share it, so no caller is ever handed `state`, nor the list and the dict in it."""

    path: str
    state: FieldState
    only_values: tuple[PublicValue, ...] | None
    """The values, if the JSON has nothing else. Most fields are like that."""
    text: str = ""
    """The field's key and value in the JSON, once `encode` has made it."""

    def encode(self) -> str:
        self.text = f"{to_json(self.path)}: {to_json(self.state.to_dict())}"
        return self.text


class _Screen(NamedTuple):
    """One order's masks of a stage's variables, and those fields that it has described so far."""

    masks: list[int]
    known: dict[str, Description]


class _Stage:
    """The fields that one stage of filtering proves, and the recent screens. Threads share it."""

    def __init__(self, name: str, problem: Problem, domains: Domains) -> None:
        self._paths_of: dict[int, list[str]] = {}
        for path, reading in problem.compilation.readings.items():
            if isinstance(reading, Tabulation) and domains.stage_of(path) == name:
                for var in reading.scope:
                    self._paths_of.setdefault(var, []).append(path)
        self._screens = LruCache(_KEPT_SCREENS)
        self._latest: _Screen | None = None

    def known_for(self, problem: Problem, domains: Domains) -> dict[str, Description]:
        """What still holds for an order that has proved the stage. The order may add to it."""
        screen = _Screen(list(map(domains.store.mask, self._paths_of)), {})
        earlier = self._screens.peek(problem.conditions[:-1]) or self._latest
        if earlier is not None:
            screen.known.update(earlier.known)
            changed = map(ne, earlier.masks, screen.masks)
            for paths in compress(self._paths_of.values(), changed):
                for path in paths:
                    screen.known.pop(path, None)
        self._latest = screen
        self._screens.get(problem.conditions, lambda: screen)
        return screen.known


class Descriptions:
    """Those of one order, each made when it is first read."""

    def __init__(self, problem: Problem, domains: Domains) -> None:
        self._problem = problem
        self.domains = domains
        self._by_stage: dict[str, dict[str, Description]] = {}
        self.final: dict[str, Description] = {}
        """Those at hand that cannot change. The rest may tighten as more is worked out."""

    def of(self, path: str) -> Description:
        stage = self.domains.stage_of(path)
        if stage is None or not self.domains.is_proved(path):
            return self.domains.remember(path, self._describe)
        if stage not in self._by_stage:
            self._by_stage[stage] = self._stage(stage).known_for(self._problem, self.domains)
            self.final.update(self._by_stage[stage])
        if path not in self.final:
            description = self.domains.remember(path, self._describe)
            self.final[path] = self._by_stage[stage][path] = description
        return self.final[path]

    def of_each(self, paths: Iterable[str]) -> list[Description]:
        final = self.final
        return [final.get(path) or self.of(path) for path in paths]

    def _stage(self, name: str) -> _Stage:
        stages: dict[str, _Stage] = self._problem.caches.indexes.get("screens", dict)
        if name not in stages:
            stages[name] = _Stage(name, self._problem, self.domains)
        return stages[name]

    def _describe(self, path: str) -> Description:
        field = self._problem.compilation.knowledge.fields[path]
        numeric = field.type.kind == "number"
        values = self.domains.values(path) if is_listed(field) else None
        if values and field.domain is None and field.type.kind == "Boolean":
            # A derived Boolean has no declared order: false, true, absent.
            values.sort(key=lambda value: (value is None, bool(value)))
        bounds = self.domains.bounds(path) if numeric else None
        low, high = bounds or (None, None)
        state = FieldState(
            values=None if values is None else list(map(field.publish, values)),
            min=cast("PublicNumber | None", field.publish(low)),
            max=cast("PublicNumber | None", field.publish(high)),
            label=field.label,
            numeric=numeric,
            value_labels=labels_of(field, values),
            proved=self.domains.is_proved(path),
        )
        has_more = state.numeric or state.value_labels or not state.proved
        if has_more or state.values is None:
            return Description(path, state, None)
        return Description(path, state, tuple(state.values))


def is_listed(field: Field) -> bool:
    """Whether its values are shown one by one. A wide or a derived number has only its bounds."""
    if field.type.kind != "number":
        return True
    return field.domain is not None and size_of(field.domain) <= MOST_LISTED_NUMBERS


def column_of(field: Field, name: str) -> Mapping[Value, Value]:
    """A column of the field's catalog, whatever the case of its heading. It may be empty."""
    columns = field.type.catalog.attributes if field.type.catalog else {}
    alike = [heading for heading in columns if heading.casefold() == name]
    if not alike:
        return {}
    _, cells = columns[name if name in alike else alike[0]]
    return cells


def labels_of(field: Field, values: list[Value] | None) -> dict[PublicValue, str]:
    """A catalog's column `label` is how its entries are shown."""
    column = column_of(field, "label")
    if not column:
        return {}
    labels: dict[PublicValue, str] = {}
    for value in values or ():
        label = column.get(value)
        if isinstance(value, str) and isinstance(label, str):
            labels[value] = label
    return labels
