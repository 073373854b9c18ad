"""`batch`: optimise every order in a file."""

import logging
import sys
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from importlib import import_module
from typing import Any

import variantry
from variantry.api.batch.order_files import Order, read_orders
from variantry.api.batch.result_files import SUFFIXES, KeyedBatch
from variantry.api.model import compiled_of
from variantry.api.results.core import Json
from variantry.cli.display.output import Status, show_diagnostics, warn
from variantry.cli.display.progress import counter
from variantry.cli.display.streams import until_the_reader_leaves
from variantry.cli.targets import files_of, protect
from variantry.files.output import check_target, to_json
from variantry.files.tables.reader import Dialect
from variantry.kb.diagnostics import Report

_DASK_LOGGERS = ("distributed", "tornado.application", "asyncio")
_OPTIONS = (
    "minimize",
    "maximize",
    "method",
    "seed",
    "generations",
    "time_limit",
    "workers",
    "scheduler",
)
"""The flags that go to `Model.batch` as they are."""


def run(flags: Namespace) -> Status:
    # A batch may take hours, and its status does not depend on its orders' results.
    with until_the_reader_leaves():
        _run_batch(flags)
    return Status.DONE


def _run_batch(flags: Namespace) -> None:
    check_target(flags.output, SUFFIXES)
    model = variantry.load(flags.model)
    protect([flags.orders, *files_of(model)], flags)
    started = time.perf_counter()
    orders = _read_orders(model, flags)
    common = flags.require, dict(flags.choose), dict(flags.input)
    batch = KeyedBatch(compiled_of(model), orders, flags.minimize, flags.maximize, *common)
    # Options that no order can run with are refused before any file is touched.
    model.batch([], **_options(flags))
    if flags.scheduler:
        _hide_dasks_tracebacks()

    listed: list[Json] = []
    with ExitStack() as stack:
        results = None
        if flags.output:
            results = stack.enter_context(closing(batch.resume(flags.output)))
        statuses = Counter(batch.earlier.values())
        advance = stack.enter_context(counter(len(orders), len(batch.earlier)))
        for record in _records(model, batch, flags):
            if results:
                results.append(record)
            elif flags.json:
                listed.append(record)
            else:
                print(to_json(record), flush=True)
            statuses[record["status"]] += 1
            advance()

    summary: Json = {
        "orders": len(orders),
        "resumed": len(batch.earlier),
        "statuses": dict(sorted(statuses.items())),
        "seconds": time.perf_counter() - started,
    }
    if not flags.json:
        warn(_in_words(summary))
    elif flags.output:
        print(to_json(summary))
    else:
        print(to_json(summary | {"results": listed}))


def _read_orders(model: variantry.Model, flags: Namespace) -> list[Order]:
    report = Report()
    dialect = Dialect(flags.decimal, flags.encoding, flags.sheet)
    orders = read_orders(flags.orders, compiled_of(model), dialect, report, flags.id or "id")
    show_diagnostics([*model.warnings, *report.diagnostics], sys.stderr)
    return orders


def _options(flags: Namespace) -> dict[str, Any]:
    return {name: getattr(flags, name) for name in _OPTIONS}


def _hide_dasks_tracebacks() -> None:
    """Several of its modules log one when the scheduler is lost, which would bury our message."""
    # Importing it sets up its handlers. If it is missing, the batch says so.
    with suppress(ImportError):
        import_module("distributed")
    for name in _DASK_LOGGERS:
        logger = logging.getLogger(name)
        # A logger's filter does not see its children's records, but its handlers' filters do.
        for each in (logger, *logger.handlers):
            each.addFilter(lambda record: not record.exc_info)


def _records(model: variantry.Model, batch: KeyedBatch, flags: Namespace) -> Iterator[Json]:
    """A record for each pending order: first the faulty ones, then each as it finishes."""
    orders, sound_keys = batch.pending(), []
    for key, order in orders.items():
        if order.fault:
            message = f"{flags.orders}:{order.line}: {order.fault}"
            yield {"id": order.id, "status": "error", "message": message, "key": key}
        else:
            sound_keys.append(key)
    whole = [batch.whole(orders[key]) for key in sound_keys]
    for place, result in model.batch(whole, **_options(flags)):
        key = sound_keys[place]
        yield {"id": orders[key].id, **result, "key": key}


def _in_words(summary: Json) -> str:
    text = f"{summary['orders']:,} orders in {summary['seconds']:.1f} s"
    if summary["resumed"]:
        text += f", {summary['resumed']:,} of them from an earlier run"
    statuses = ", ".join(f"{count:,} {status}" for status, count in summary["statuses"].items())
    return f"{text}: {statuses}."
