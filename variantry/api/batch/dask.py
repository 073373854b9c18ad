"""A batch on a Dask cluster. Each worker gets the model once, and needs none of its files."""

import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from variantry.api.batch.runner import ChunkQueue, Order, Results, lost, solve
from variantry.api.model import Model, unpack
from variantry.api.results.core import Json

try:
    from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker
except ImportError:
    raise ValueError("a scheduler needs the extra 'dask':  pip install \".[dask]\"") from None

_CONNECTING_SECONDS = 10


class _Carrier(WorkerPlugin):  # type: ignore[misc]
    """Dask also gives it to each worker that joins later."""

    def __init__(self, model: Model) -> None:
        self.name = f"variantry-{uuid.uuid4()}"
        self._bundle = model._bundle

    def setup(self, worker: object) -> None:
        self.model = unpack(*self._bundle)


def _solve(carrier: str, orders: Sequence[Order], options: dict[str, Any]) -> Results:
    return solve(get_worker().plugins[carrier].model, orders, options)


def on_cluster(
    model: Model, orders: Sequence[Order], address: str, options: dict[str, Any]
) -> Iterator[tuple[int, Json]]:
    try:
        client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except OSError as error:
        raise ValueError(f"cannot reach the scheduler at {address}: {error}") from None
    carrier, unanswered = _Carrier(model), len(orders)
    try:
        client.register_plugin(carrier)
        for result in _deal(client, carrier, ChunkQueue(orders), options):
            unanswered -= 1
            yield result
    except Exception as error:
        # Once a client has lost its scheduler, its methods fail in all sorts of ways.
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise ValueError(
                f"lost the scheduler at {address}, with no result yet for {unanswered:,} of "
                f"{len(orders):,} orders"
            ) from error
        raise
    finally:
        _leave(client, carrier)


def _deal(
    client: Client, carrier: _Carrier, dealer: ChunkQueue, options: dict[str, Any]
) -> Iterator[tuple[int, Json]]:
    running: dict[Any, list[Order]] = {}
    finished = as_completed(loop=client.loop)
    while dealer or running:
        threads = sum(client.nthreads().values())
        while dealer and len(running) < 2 * max(1, threads):
            chunk = dealer.chunk()
            future = client.submit(_solve, carrier.name, chunk, options, pure=False)
            running[future] = chunk
            finished.add(future)
        future = next(finished)
        chunk = running.pop(future)
        try:
            results = future.result()
        except KilledWorker as error:
            if len(chunk) > 1:
                dealer.retry(chunk)
            else:
                yield from lost(chunk, error)
        else:
            dealer.note(results)
            yield from results


def _leave(client: Client, carrier: _Carrier) -> None:
    """The scheduler may be gone, or be a new one. That must not hide how the batch ended."""
    if client.status == "running":
        with suppress(Exception):
            client.unregister_worker_plugin(carrier.name)
    with suppress(Exception):
        client.close()
