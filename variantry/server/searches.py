"""The processes that searches run in. One whose client leaves is killed."""

import asyncio
import json
import os
import subprocess
import sys
import weakref
from base64 import b64encode
from collections.abc import AsyncGenerator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock

from variantry.api.results.core import Json
from variantry.server.registry import Served


class BusyError(Exception):
    """The service has no room for this request now."""


class _Worker:
    def __init__(self) -> None:
        home = str(Path(__file__).parents[2])
        path = os.pathsep.join(filter(None, [home, os.environ.get("PYTHONPATH")]))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "variantry.server.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": path, "VARIANTRY_TOKEN": ""},
        )
        self.version = ""
        self.stop = weakref.finalize(self, _end, self._process)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, served: Served, request: Json) -> bytes:
        if self.version != served.version:
            name, contents = served.model._bundle
            request["bundle"] = name, {f: b64encode(data).decode() for f, data in contents.items()}
            self.version = served.version
        assert self._process.stdin is not None
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        self._process.stdin.flush()
        return self.reply()

    def reply(self) -> bytes:
        assert self._process.stdout is not None
        line: bytes = self._process.stdout.readline()
        return line


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()


class Searches:
    def __init__(self, most: int) -> None:
        self._most = most
        self.running = 0
        self._idle: list[_Worker] = []
        self._lock = Lock()
        self._threads = ThreadPoolExecutor(2 * most + 1)

    async def run(
        self, served: Served, request: Json, seconds: float
    ) -> AsyncGenerator[bytes, None]:
        """The worker's replies. Closing the generator stops the search. Raises `BusyError`."""
        worker, finished = self._take(served), False
        loop = asyncio.get_running_loop()
        deadline = loop.time() + seconds
        try:
            pending = loop.run_in_executor(self._threads, worker.ask, served, request)
            while not finished:
                line = await asyncio.wait_for(pending, deadline - loop.time())
                if not line.endswith(b"\n"):
                    raise BusyError("the search's process ended; it may have run out of memory")
                finished = line[:1] != b"F"
                if finished:
                    self._give_back(worker)
                yield line
                if not finished:
                    pending = loop.run_in_executor(self._threads, worker.reply)
        except TimeoutError:
            raise BusyError("the search overran its time, and was stopped") from None
        finally:
            if not finished:
                worker.stop()
                self._give_back(None)

    def _take(self, served: Served) -> _Worker:
        with self._lock:
            if self.running >= self._most:
                raise BusyError(f"{self._most} searches are running already; try again shortly")
            self._idle = [each for each in self._idle if each.alive]
            ready = [each for each in self._idle if each.version == served.version]
            if ready or len(self._idle) + self.running >= self._most:
                self._idle.remove(worker := (ready or self._idle)[0])
            else:
                worker = _Worker()
            self.running += 1
            return worker

    def _give_back(self, worker: _Worker | None) -> None:
        with self._lock:
            self.running -= 1
            self._idle += filter(None, [worker])
