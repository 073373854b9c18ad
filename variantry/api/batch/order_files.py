"""A file of orders: a table, or JSON Lines. A faulty order keeps its place, with its error."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from variantry import Model
from variantry.api.loaded.order_rows import requirement_of
from variantry.files.input import decode, read_bytes, start_of, suffix_of
from variantry.files.tables.reader import Dialect, column_named, read_table
from variantry.kb.declarations import Grid
from variantry.kb.diagnostics import ModelError, Report
from variantry.kb.resolve.cells import CellError, warn_of_bare_rows

_KEYS = ("requirements", "require")
_REQUIREMENTS = re.compile(r"require(ments?)?[ _]?[0-9]*", re.IGNORECASE)
_ONE_OF_SEVERAL = re.compile(r'(?:"(?:[^"\\]|\\.)*"|`[^`]*`|[^;\n])+')


class Order(NamedTuple):
    id: str | int | None
    line: int
    requirements: list[str]
    fault: str | None = None


def read_orders(path: Path, model: Model, dialect: Dialect, report: Report) -> list[Order]:
    """Raises `ModelError` if the file as a whole cannot be read."""
    content = read_bytes(path, start_of(path))
    suffix = suffix_of(path)
    if suffix in (".jsonl", ".ndjson", ".json") or content.lstrip()[:1] == b"{":
        lines = enumerate(decode(content, str(path), dialect.encoding).lines, 1)
        orders = [_json_order(text, line) for line, text in lines if text.strip()]
    else:
        grid = read_table(path, start_of(path), report, dialect)
        report.raise_errors()
        assert grid is not None
        warn_of_bare_rows(grid, "it counts as an order", report)
        orders = list(_table_orders(grid, model))
    if not orders:
        raise ModelError.at(start_of(path), "there is no order", "give each an id and requirements")
    first: dict[str, int] = {}
    for place, order in enumerate(orders):
        if order.id in (None, ""):
            orders[place] = order._replace(fault=order.fault or "this order has no id")
        elif (line := first.setdefault(str(order.id), order.line)) != order.line:
            orders[place] = order._replace(fault=f"the order at line {line} has this id too")
    return orders


def _json_order(text: str, line: int) -> Order:
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        return Order(None, line, [text], f"this is not JSON: {error}")
    if not isinstance(record, dict) or not isinstance(name := record.get("id"), str | int | None):
        return Order(
            None, line, [text], "an order is an object whose id is a string or a whole number"
        )
    given = [record[key] for key in _KEYS if key in record]
    texts = [each for value in given for each in (value if isinstance(value, list) else [value])]
    if not all(isinstance(each, str) for each in texts):
        return Order(name, line, [text], "'requirements' must be a list of strings")
    if not given and record.keys() != {"id"}:
        return Order(name, line, [text], "this order has no key 'requirements'")
    return Order(name, line, texts)


def _table_orders(grid: Grid, model: Model) -> Iterator[Order]:
    """A column that names a field gives its value. Others are notes, if any holds requirements."""
    if (named := column_named(grid, "id")) is None:
        raise ModelError.at(grid.locate(-1, 0), "no column 'id'", "name the orders in one")
    listed = [c for c, heading in enumerate(grid.header) if _REQUIREMENTS.fullmatch(heading)]
    fields = {}
    for column in sorted({*range(len(grid.header))} - {named, *listed}):
        try:
            fields[column] = requirement_of(model._compiled, grid, column)
        except ModelError:
            if not listed:
                raise
    for row, name in enumerate(grid.columns[named]):
        cells = (grid.columns[column][row] for column in listed)
        texts = [text.strip() for cell in cells for text in _ONE_OF_SEVERAL.findall(cell)]
        order = Order(name, grid.locate(row, 0).line, list(filter(None, texts)))
        for column, spelled in fields.items():
            try:
                order.requirements.extend(map(spelled, filter(None, [grid.columns[column][row]])))
            except CellError as fault:
                order = order._replace(
                    fault=f"{fault.args[0]} in '{grid.header[column]}'; {fault.args[1]}"
                )
        yield order
