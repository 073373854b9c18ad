"""An order's fields, each worked out from the filtered domains when it is read."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from variantry.api.order.selection import Selection
from variantry.api.results.core import FieldState
from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.values import PublicValue, Value, publish, size_of
from variantry.solver.interactive.domains import Domains

MOST_LISTED_NUMBERS = 1000
"""A numeric choice with more values is shown by its bounds: nobody picks from such a list."""


class _SharedState(NamedTuple):
    """The parts of a `FieldState`. A tuple is quicker to make, and a click makes thousands."""

    values: list[PublicValue] | None
    min: Any
    max: Any
    label: str | None
    numeric: bool
    value_labels: dict[PublicValue, str]
    proved: bool


class Fields(Mapping[str, FieldState]):
    """The state of each field that is shown, by its path."""

    def __init__(self, knowledge: KnowledgeBase, domains: Domains, paths: Selection) -> None:
        self._knowledge = knowledge
        self._domains = domains
        self._paths = paths

    def __getitem__(self, path: str) -> FieldState:
        if path not in self._paths:
            raise KeyError(path)
        shared = self._domains.remember(path, self._state)
        # Other orders share that state, so the caller gets a list and a dict of its own.
        values = None if shared.values is None else list(shared.values)
        labels = dict(shared.value_labels)
        return FieldState(
            values, shared.min, shared.max, shared.label, shared.numeric, labels, shared.proved
        )

    def _state(self, path: str) -> _SharedState:
        field = self._knowledge.fields[path]
        numeric = field.type.kind == "number"
        is_short = field.domain is not None and size_of(field.domain) <= MOST_LISTED_NUMBERS
        values = self._domains.values(path) if is_short or not numeric else None
        if values and field.domain is None and field.type.kind == "Boolean":
            # A derived Boolean has no declared order: false, true, absent.
            values.sort(key=lambda value: (value is None, bool(value)))
        bounds = self._domains.bounds(path) if numeric else None
        low, high = bounds or (None, None)
        return _SharedState(
            values=None if values is None else list(map(publish, values)),
            min=publish(low),
            max=publish(high),
            label=field.label,
            numeric=numeric,
            value_labels=labels_of(field, values),
            proved=self._domains.is_proved(path),
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def __repr__(self) -> str:
        return repr(dict(self))


def labels_of(field: Field, values: list[Value] | None) -> dict[PublicValue, str]:
    """A catalog's column `label` is how its entries are shown."""
    catalog = field.type.catalog
    if catalog is None or "label" not in catalog.attributes:
        return {}
    _, column = catalog.attributes["label"]
    labels: dict[PublicValue, str] = {}
    for value in values or ():
        label = column.get(value)
        if isinstance(value, str) and isinstance(label, str):
            labels[value] = label
    return labels
