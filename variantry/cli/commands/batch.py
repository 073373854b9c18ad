"""The commands `serve` and `batch`."""

import hashlib
import logging
import socket
import sys
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, nullcontext
from typing import Any

import variantry
from variantry.api.batch.order_files import Order, read_orders
from variantry.api.batch.result_files import SUFFIXES, ResultFile
from variantry.api.results.core import Json
from variantry.cli.display.output import Status, show_diagnostics, warn
from variantry.cli.display.progress import counter
from variantry.files.output import check_target, to_json
from variantry.files.tables.reader import Dialect
from variantry.kb.diagnostics import Report


def serve(flags: Namespace) -> Status:
    try:
        import uvicorn

        from variantry.server import Limits, create_app
    except ImportError:
        raise ValueError("serve needs the extra 'server':  pip install \".[server]\"") from None
    from variantry.server.middleware import JsonLines
    from variantry.server.registry import LOG

    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    logging.basicConfig(handlers=[handler])
    LOG.setLevel(logging.INFO)
    seconds = Limits.search_seconds if flags.time_limit is None else flags.time_limit
    limits = Limits(search_seconds=seconds, searches=flags.max_searches)
    app = create_app(flags.models, reload=flags.reload, cors=flags.cors or (), limits=limits)
    try:
        family = socket.AF_INET6 if ":" in flags.host else socket.AF_INET
        listener = socket.create_server((flags.host, flags.port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        raise ValueError(f"cannot listen on {flags.host}, port {flags.port}: {error}") from None
    # Without this, a reply's body waits for the acknowledgement of its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    host = f"[{flags.host}]" if ":" in flags.host else flags.host
    url = f"http://{host}:{listener.getsockname()[1]}/"
    print(to_json({"url": url}) if flags.json else f"Serving on {url}", flush=True)
    settings = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=2)
    try:
        uvicorn.Server(settings).run([listener])
    except KeyboardInterrupt:
        warn("Stopped.")
    return Status.DONE


def _digest(*parts: object) -> str:
    return hashlib.sha256(to_json(parts).encode()).hexdigest()


def batch(flags: Namespace) -> Status:
    check_target(flags.output, SUFFIXES)
    if flags.output and flags.output.resolve() == flags.orders.resolve():
        raise ValueError("the results would replace the orders; name another file")
    model, report, started = variantry.load(flags.model), Report(), time.perf_counter()
    orders = read_orders(
        flags.orders, model, Dialect(flags.decimal, flags.encoding, flags.sheet), report
    )
    show_diagnostics([*model.warnings, *report.diagnostics], sys.stderr)
    model._compiled.read(flags.require, "requirement")
    run = "k" + _digest(model._digest, flags.minimize, flags.maximize, flags.require)[:7]
    keyed = {
        run + _digest(order.id, order.requirements, order.fault and order.line)[:16]: order
        for order in orders
    }
    criteria = [*flags.minimize, *flags.maximize] or [
        c.name for c in model._compiled.knowledge.criteria
    ]
    # Options that no order can run with are refused before any file is touched.
    model.batch([], **_options(flags))
    if flags.scheduler:
        logging.getLogger("distributed.client").addFilter(_has_no_traceback)
    ids = {key: order.id for key, order in keyed.items()}
    results = flags.output and ResultFile(flags.output, criteria, run, ids)
    earlier = (
        {key: status for key, status in results.done.items() if key in keyed} if results else {}
    )
    tally, listed = Counter(earlier.values()), []
    with (
        closing(results) if results else nullcontext(),
        counter(len(orders), len(earlier)) as advance,
    ):
        for record in _records(model, {k: o for k, o in keyed.items() if k not in earlier}, flags):
            if results:
                results.append(record)
            elif flags.json:
                listed.append(record)
            else:
                print(to_json(record), flush=True)
            tally[record["status"]] += 1
            advance()
    seconds, counts = time.perf_counter() - started, dict(sorted(tally.items()))
    if flags.json:
        summary = {
            "orders": len(orders),
            "resumed": len(earlier),
            "statuses": counts,
            "seconds": seconds,
        }
        print(to_json(summary | ({} if results else {"results": listed})))
    else:
        resumed = f", {len(earlier):,} of them from an earlier run" * bool(earlier)
        statuses = ", ".join(f"{count:,} {status}" for status, count in counts.items())
        warn(f"{len(orders):,} orders in {seconds:.1f} s{resumed}: {statuses}.")
    return Status.DONE


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one when it loses the scheduler, which would bury our own message."""
    return not record.exc_info


def _options(flags: Namespace) -> dict[str, Any]:
    names = (
        "minimize",
        "maximize",
        "method",
        "seed",
        "generations",
        "time_limit",
        "workers",
        "scheduler",
    )
    return {name: getattr(flags, name) for name in names}


def _records(model: variantry.Model, orders: dict[str, Order], flags: Namespace) -> Iterator[Json]:
    sound = [key for key, order in orders.items() if not order.fault]
    for key, order in orders.items():
        if order.fault:
            message = f"{flags.orders}:{order.line}: {order.fault}"
            yield {"id": order.id, "status": "error", "message": message, "key": key}
    requirements = [[*flags.require, *orders[key].requirements] for key in sound]
    for place, result in model.batch(requirements, **_options(flags)):
        yield {"id": orders[sound[place]].id, **result, "key": sound[place]}
