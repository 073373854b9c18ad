"""One solution's papers: its bill of materials, its routing and its pictures."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from variantry import Material, Model, RoutingStep, Solution
from variantry.api.results.core import Json
from variantry.files.output import PICTURE_SUFFIXES, check_target, to_csv, to_json, write_atomically

PRINTED = Path("-")


def is_wanted(flags: Namespace) -> bool:
    return any((flags.bom, flags.routing, flags.gantt, flags.layout))


def check_targets(flags: Namespace) -> None:
    for path in (flags.bom, flags.routing):
        check_target(None if path == PRINTED else path, (".csv", ".json"))
    for path in (flags.gantt, flags.layout):
        check_target(path, PICTURE_SUFFIXES)


def write_papers(model: Model, solutions: Sequence[Solution], flags: Namespace) -> Json:
    """Write the files that the flags name, and return what they ask to be printed."""
    if not solutions or not is_wanted(flags):
        return {}
    number = getattr(flags, "solution", 1)
    if not 1 <= number <= len(solutions):
        raise ValueError(f"there is no solution {number}; they count from 1 to {len(solutions)}")
    order = model.work_order(solutions[number - 1])
    if flags.layout:
        order.draw_layout(flags.layout)
    if flags.gantt:
        order.draw_gantt(flags.gantt)
    tables: dict[str, tuple[Path | None, Any, Sequence[Any]]] = {
        "bill_of_materials": (flags.bom, Material, order.materials),
        "routing": (flags.routing, RoutingStep, order.routing),
    }
    for key, (path, kind, rows) in tables.items():
        if path and path.suffix.lower() == ".csv":
            header = [each.name for each in fields(kind)]
            write_atomically(path, to_csv([header, *map(astuple, rows)]).encode())
        elif path and path != PRINTED:
            write_atomically(path, (to_json({key: order.to_dict()[key]}) + "\n").encode())
    return {key: rows for key, rows in order.to_dict().items() if tables[key][0] == PRINTED}
