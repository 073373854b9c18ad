"""An order's fields, each worked out from the filtered domains when it is read."""

from collections.abc import Iterator, Mapping
from typing import Any

from variantry.api.results.core import FieldState
from variantry.kb.knowledge import Field, KnowledgeBase
from variantry.kb.values import PublicValue, Value, publish, size_of
from variantry.solver.interactive.domains import Domains

MOST_LISTED_NUMBERS = 1000


class Fields(Mapping[str, FieldState]):
    def __init__(self, knowledge: KnowledgeBase, domains: Domains) -> None:
        self._knowledge = knowledge
        self._domains = domains

    def __getitem__(self, path: str) -> FieldState:
        if self._knowledge.fields[path].role == "hidden":
            raise KeyError(path)
        values, low, high, label, numeric, labels, proved = self._domains.remember(
            path, self._state
        )
        listed = None if values is None else list(values)
        return FieldState(listed, low, high, label, numeric, dict(labels), proved)

    def _state(self, path: str) -> tuple[Any, ...]:
        field = self._knowledge.fields[path]
        numeric = field.type.kind == "number"
        listed = field.domain is not None and size_of(field.domain) <= MOST_LISTED_NUMBERS
        values = self._domains.values(path) if listed or not numeric else None
        if values and field.domain is None and field.type.kind == "Boolean":
            values.sort(key=lambda value: (value is None, bool(value)))
        shown = None if values is None else list(map(publish, values))
        ends: tuple[Any, Any] = None, None
        if numeric and (bounds := self._domains.bounds(path)):
            ends = publish(bounds[0]), publish(bounds[1])
        proved = self._domains.is_proved(path)
        return shown, *ends, field.label, numeric, labels_of(field, values), proved

    def __iter__(self) -> Iterator[str]:
        return (field.path for field in self._knowledge.visible)

    def __len__(self) -> int:
        return len(self._knowledge.visible)

    def __repr__(self) -> str:
        return repr(dict(self))


def labels_of(field: Field, values: list[Value] | None) -> dict[PublicValue, str]:
    """A catalog's column `label` is how its entries are shown."""
    catalog = field.type.catalog
    if catalog is None or "label" not in catalog.attributes:
        return {}
    labels = catalog.attributes["label"][1]
    return {
        v: text
        for v in values or ()
        if isinstance(v, str) and isinstance(text := labels.get(v), str)
    }
