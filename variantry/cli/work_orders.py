"""One solution's papers: its bill of materials, its routing and its pictures."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from variantry import Material, Model, RoutingStep, Solution
from variantry.api.results.core import Json
from variantry.api.results.parts_files import PARTS_SUFFIXES, write_parts_list
from variantry.cli.flags import PRINTED
from variantry.files.output import PICTURE_SUFFIXES, check_target, to_csv, to_json, write_atomically


def is_wanted(flags: Namespace) -> bool:
    return any((flags.bom, flags.parts, flags.routing, flags.gantt, flags.layout))


def check_targets(flags: Namespace) -> None:
    for path in (flags.bom, flags.routing):
        if path != PRINTED:
            check_target(path, (".csv", ".json"))
    if flags.parts != PRINTED:
        check_target(flags.parts, PARTS_SUFFIXES)
    for path in (flags.gantt, flags.layout):
        check_target(path, PICTURE_SUFFIXES)


def check_number(number: int | None, count: int) -> None:
    """That `--solution` names one of so many. With no solutions, the answer says why."""
    if count and number is not None and not 1 <= number <= count:
        raise ValueError(f"there is no solution {number}; they count from 1 to {count}")


def write_papers(model: Model, solutions: Sequence[Solution], flags: Namespace) -> Json:
    """Write the files that the flags name, and return the tables that they ask to be printed."""
    if not solutions or not is_wanted(flags):
        return {}
    # `configure` has only one solution, and so no such flag.
    number = getattr(flags, "solution", None)
    check_number(number, len(solutions))
    work_order = model.work_order(solutions[(number or 1) - 1])
    if flags.layout:
        work_order.draw_layout(flags.layout)
    if flags.gantt:
        work_order.draw_gantt(flags.gantt)

    tables: list[tuple[str, Path | None, type, Sequence[Any]]] = [
        ("bill_of_materials", flags.bom, Material, work_order.materials),
        ("routing", flags.routing, RoutingStep, work_order.routing),
    ]
    as_json = work_order.to_dict()
    printed = {}
    if flags.parts == PRINTED:
        printed["parts_list"] = as_json["parts_list"]
    elif flags.parts:
        write_parts_list(work_order.parts_list, flags.parts)
    for key, path, row_type, rows in tables:
        if path is None:
            continue
        if path == PRINTED:
            printed[key] = as_json[key]
        elif path.suffix.lower() == ".csv":
            header = [column.name for column in fields(row_type)]
            write_atomically(path, to_csv([header, *map(astuple, rows)]).encode())
        else:
            write_atomically(path, (to_json({key: as_json[key]}) + "\n").encode())
    return printed
