"""Optimise many orders of one model: in this process, on local cores, or on a Dask cluster."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing import current_process, get_context
from typing import Any

from variantry.api.model import Model
from variantry.api.order.replies import FAULTS, failure, optimized
from variantry.api.results.core import Json
from variantry.cpus import usable_cpus

Order = tuple[int, Sequence[str]]
"""Its place among the orders, and its requirements."""
Results = list[tuple[int, Json]]

_CHUNK_SECONDS = 0.25
_LARGEST_CHUNK = 64
_own_model: list[Model] = []
"""In a local worker process, the model that it was started with."""


def solve(model: Model, orders: Sequence[Order], options: dict[str, Any]) -> Results:
    results = []
    for place, requirements in orders:
        try:
            result = optimized(model, requirements, **options)
        except (*FAULTS, MemoryError) as error:
            result = failure(error)
        results.append((place, result))
    return results


def lost(orders: Sequence[Order], reason: object) -> Results:
    message = f"the process that ran this order failed: {reason!r}"
    return [(place, {"status": "error", "message": message}) for place, _ in orders]


class ChunkQueue:
    """Hands out chunks that take a moment each, so that results flow and little is lost."""

    def __init__(self, orders: Sequence[Order]) -> None:
        self._waiting = list(orders)[::-1]
        self._suspects: list[Order] = []
        self._size = 1

    def __bool__(self) -> bool:
        return bool(self._waiting or self._suspects)

    def chunk(self) -> list[Order]:
        if self._suspects:
            return [self._suspects.pop()]
        return [self._waiting.pop() for _ in range(min(self._size, len(self._waiting)))]

    def note(self, results: Results) -> None:
        seconds = sum(result.get("seconds", 0) + 0.002 for _, result in results)
        fitting = int(_CHUNK_SECONDS * len(results) / seconds)
        self._size = max(1, min(2 * self._size, fitting, _LARGEST_CHUNK))

    def retry(self, chunk: Sequence[Order]) -> None:
        self._suspects += chunk


def run_batch(
    model: Model,
    orders: Sequence[Sequence[str]],
    workers: int | None,
    scheduler: str | None,
    options: dict[str, Any],
) -> Iterator[tuple[int, Json]]:
    numbered = list(enumerate(orders))
    if scheduler is not None and orders:
        from variantry.api.batch.dask import on_cluster

        return on_cluster(model, numbered, scheduler, options)
    workers = min(workers or usable_cpus(), len(orders))
    # A worker of Celery or of multiprocessing.Pool is daemonic, and may not start processes.
    if workers <= 1 or current_process().daemon:
        return (result for order in numbered for result in solve(model, [order], options))
    return _on_cores(model, ChunkQueue(numbered), workers, options)


def _on_cores(
    model: Model, dealer: ChunkQueue, workers: int, options: dict[str, Any]
) -> Iterator[tuple[int, Json]]:
    """When a process dies, each order that was under way is tried again by itself."""

    def pool(size: int) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(size, get_context("spawn"), _start, (model, os.getpid()))

    while dealer:
        running: dict[Future[Results], list[Order]] = {}
        executor = pool(workers)
        try:
            submit = partial(executor.submit, partial(_solve, options=options))
            yield from _deal(dealer, running, submit, workers)
        except BrokenProcessPool:
            for order in (order for chunk in running.values() for order in chunk):
                with pool(1) as alone:
                    attempt = alone.submit(_solve, [order], options)
                    yield from (
                        lost([order], error) if (error := attempt.exception()) else attempt.result()
                    )
        finally:
            if running:
                for process in list(executor._processes.values()):
                    process.kill()
            executor.shutdown(cancel_futures=True)


def _deal(
    dealer: ChunkQueue,
    running: "dict[Future[Results], list[Order]]",
    submit: "Callable[[list[Order]], Future[Results]]",
    workers: int,
) -> Iterator[tuple[int, Json]]:
    while dealer or running:
        while dealer and len(running) < 2 * workers:
            chunk = dealer.chunk()
            try:
                running[submit(chunk)] = chunk
            except BrokenProcessPool:
                dealer.retry(chunk)
                raise
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            dealer.note(results := future.result())
            del running[future]
            yield from results


def _start(model: Model, parent: int) -> None:
    def leave_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=leave_with_parent, daemon=True).start()
    _own_model.append(model)


def _solve(orders: Sequence[Order], options: dict[str, Any]) -> Results:
    return solve(_own_model[0], orders, options)
