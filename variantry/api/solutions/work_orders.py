"""What the shop needs to make one solution: a bill of materials, and a routing."""

import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from variantry.api.results.core import Activity, Json, Result, Solution
from variantry.api.results.shop import Material, RoutingStep
from variantry.api.solutions.charges import charges
from variantry.api.solutions.schedules import Schedules, evaluated
from variantry.kb.knowledge import Block, KnowledgeBase
from variantry.kb.plants import Plant
from variantry.kb.terms import Term
from variantry.kb.values import PublicValue, publish


@dataclass(frozen=True)
class WorkOrder(Result):
    materials: list[Material]
    routing: list[RoutingStep]
    _solution: Solution = field(repr=False, compare=False)
    _plant: Plant | None = field(repr=False, compare=False)

    def to_dict(self) -> Json:
        return {
            "bill_of_materials": list(map(asdict, self.materials)),
            "routing": list(map(asdict, self.routing)),
        }

    def draw_gantt(self, path: str | os.PathLike[str]) -> None:
        """A row for each resource, as `.png`, `.svg` or `.pdf`."""
        from variantry.api.plots.schedules import draw_gantt

        draw_gantt(self.routing, Path(path))

    def draw_layout(self, path: str | os.PathLike[str]) -> None:
        """The plant's machines where they stand, and the workpiece's route."""
        from variantry.api.plots.schedules import draw_layout

        if self._plant is None:
            raise ValueError("this model has no plant, and so no layout")
        draw_layout(self._plant, self._solution, Path(path))


def work_order(knowledge: KnowledgeBase, solution: Solution) -> WorkOrder:
    reader = _Reader(knowledge, solution)
    blocks = {block.path: block for block in knowledge.tree.descendants()}
    schedule = Schedules(knowledge, reader.evaluation).of(0)["schedule"]
    routing = [reader.step(each, blocks[each.operation]) for each in schedule]
    return WorkOrder(list(reader.materials(knowledge.tree, 0)), routing, solution, knowledge.plant)


class _Reader:
    def __init__(self, knowledge: KnowledgeBase, solution: Solution) -> None:
        self._knowledge = knowledge
        self.evaluation = evaluated(knowledge, solution)
        self._charges = charges(knowledge, self.evaluation)

    def _cost(self, path: str) -> Any:
        return publish(self._charges.get(path))

    def _holds(self, term: Term) -> bool:
        return bool(self.evaluation.of(term)[0])

    def _value(self, path: str) -> Any:
        return publish(self.evaluation.columns[path][0])

    def _number(self, block: Block, name: str) -> Any:
        path = f"{block.path}.{name}".removeprefix(".")
        is_number = path in block.fields and self._knowledge.fields[path].type.kind == "number"
        return self._value(path) if is_number else None

    def _chosen(self, paths: Iterator[str], block: Block) -> dict[str, PublicValue]:
        """The choices among these fields that exist, by their paths within the block."""
        return {
            path.removeprefix(f"{block.path}."): value
            for path in paths
            if self._knowledge.fields[path].domain is not None
            if (value := self._value(path)) is not None
        }

    def materials(self, block: Block, level: int) -> Iterator[Material]:
        if block.kind == "process" or not self._holds(block.guard):
            return
        if block.kind == "part":
            fields = self._knowledge.fields
            bought = [p for p in block.fields if fields[p].domain and fields[p].type.catalog]
            own = self._chosen((path for path in block.fields if path not in bought), block)
            quantity, cost = self._number(block, "quantity"), self._cost(block.path)
            item = block.path or block.name or "product"
            yield Material(level, item, block.label, own, 1 if quantity is None else quantity, cost)
            level += 1
            yield from (self._entry(path, level) for path in bought)
        for child in block.children:
            yield from self.materials(child, level)

    def _entry(self, path: str, level: int) -> Material:
        chosen, entry = self._knowledge.fields[path], self.evaluation.columns[path][0]
        assert chosen.type.catalog is not None
        columns = chosen.type.catalog.attributes.items()
        labels = {name.casefold(): publish(column.get(entry)) for name, (_, column) in columns}
        label = labels.get("label", chosen.label)
        specification = {chosen.type.catalog.name: publish(entry)}
        description = None if label is None else str(label)
        return Material(level, path, description, specification, 1, self._cost(path))

    def step(self, activity: Activity, block: Block) -> RoutingStep:
        inside = (p for each in block.descendants() for p in (each.switch, *each.fields) if p)
        own = self._chosen((path for path in inside if path != block.switch), block)
        resources = dict(activity.uses)
        if activity.machine is not None:
            resources, own = {activity.machine: 1}, {"configuration": activity.configuration, **own}
        elif not resources and isinstance(name := own.get("resource"), str):
            resources = {name: self._number(block, "quantity") or 1}
        times = activity.start, activity.end
        cost = self._number(block, "cost") or 0
        return RoutingStep(block.path, block.label, *times, cost, resources, own)
