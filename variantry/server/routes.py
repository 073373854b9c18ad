"""The routes. Each is a thin caller of the API, and keeps nothing that a replica would lack."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Callable
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from starlette.responses import StreamingResponse

from variantry.api.results.core import Activity, Json, Solution
from variantry.kb.diagnostics import suggest
from variantry.server import schemas
from variantry.server.clicks import Clicks, fields_of, order_of
from variantry.server.forks import PerProcess
from variantry.server.middleware import refusal, reply
from variantry.server.registry import ModelRegistry, Served
from variantry.server.searches import BusyError, Searches
from variantry.solver.task import DEFAULT_SECONDS

LINES = "application/x-ndjson"
_GRACE_SECONDS = 60
"""For a search's process to start and to compile the model, and to check its front."""
_REFUSALS = {
    400: "The body cannot be read.",
    401: "The bearer token is missing or wrong.",
    404: "There is no such model.",
    413: "The body is too large.",
    422: "The request is faulty, or has no answer within its limits.",
    503: "The service is busy.",
}


class Routes:
    def __init__(
        self,
        registry: ModelRegistry,
        click_seconds: float,
        search_seconds: float,
        searches: int,
        waiting: int,
    ) -> None:
        self._registry = registry
        self._click_seconds, self._search_seconds = click_seconds, search_seconds
        self._clicks = PerProcess(lambda: Clicks(waiting))
        self._searches = PerProcess(lambda: Searches(searches))

    def add_to(self, app: FastAPI) -> None:
        refusals = {
            code: {"model": schemas.Failure, "description": text}
            for code, text in _REFUSALS.items()
        }
        front = {"schema": {"$ref": "#/components/schemas/Front"}}
        stream = {200: {"content": {LINES: front}}}
        model = "/v1/models/{name}"
        routes: list[tuple[str, str, Callable[..., Any], type]] = [
            ("GET", "/v1/models", self.models, schemas.Shelf),
            ("GET", model, self.describe, schemas.Description),
            ("POST", f"{model}/configure", self.configure, schemas.Configured),
            ("POST", f"{model}/why", self.why, schemas.Verdict),
            ("POST", f"{model}/count", self.count, schemas.Count),
            ("POST", f"{model}/optimize", self.optimize, schemas.Front),
            ("POST", f"{model}/work-order", self.work_order, schemas.WorkOrder),
            ("POST", f"{model}/check", self.check, schemas.Checked),
            ("POST", f"{model}/test", self.test, schemas.Tested),
            ("POST", f"{model}/export", self.export, schemas.Exported),
        ]
        for method, path, handler, answer in routes:
            app.add_api_route(
                path,
                handler,
                methods=[method],
                operation_id=handler.__name__,
                response_model=answer,
                responses={**refusals, **(stream if answer is schemas.Front else {})},  # type: ignore[dict-item]
            )

    def add_health_to(self, app: FastAPI) -> None:
        app.add_api_route(
            "/health", self.health, operation_id="health", response_model=schemas.Health
        )

    async def health(self) -> Response:
        """Whether the service is up, and how many searches are running. It needs no token."""
        return reply({"status": "ok", "searches": self._searches.get().running})

    async def models(self) -> Response:
        """The models that are served."""
        return reply(
            {
                "models": list(map(self._summary, self._registry.current())),
                "reload": self._registry.reloads,
            }
        )

    async def describe(self, name: str) -> Response:
        """A model's fields, labels and structure."""
        model, summary = self._served(name).model, self._summary(name)
        return reply(
            await self._clicks.get().answer(repr(summary), lambda: summary | model.describe())
        )

    async def configure(self, name: str, body: schemas.ConfigureQuestion | None = None) -> Response:
        """What is still possible, or the conflict and its repairs."""
        served, asked = self._served(name), body or schemas.ConfigureQuestion()
        seconds = _seconds(asked, self._click_seconds, self._click_seconds)
        if not (asked.why or asked.fill):
            return reply(await self._clicks.get().click(served, asked.requirements, seconds))

        def answer() -> Json:
            order = order_of(served, asked.requirements, seconds)
            extras = {
                "why": asked.why and order.why(asked.why),
                "filled": asked.fill and order.fill(),
            }
            fields = fields_of(served, asked.requirements, seconds)
            return fields | {key: each.to_dict() for key, each in extras.items() if each}

        key = "configure", served.version, *asked.requirements, asked.why, asked.fill, seconds
        return reply(await self._clicks.get().answer(key, answer))

    async def why(self, name: str, body: schemas.WhyQuestion) -> Response:
        """Whether a condition is impossible or forced, and the reason."""
        served, seconds = (
            self._served(name),
            _seconds(body, self._click_seconds, self._click_seconds),
        )

        def answer() -> Json:
            return order_of(served, body.requirements, seconds).why(body.condition).to_dict()

        key = "why", served.version, *body.requirements, body.condition, seconds
        return reply(await self._clicks.get().answer(key, answer))

    async def work_order(self, name: str, body: schemas.Solution) -> Response:
        """The bill of materials and the routing of a solution that `optimize` gave."""
        model, schedule = self._served(name).model, [Activity(**vars(a)) for a in body.schedule]
        solution = Solution({}, dict(body.choices), schedule, layout=body.layout)
        return reply(
            await self._clicks.get().answer(None, lambda: model.work_order(solution).to_dict())
        )

    async def export(self, name: str, body: schemas.ExportQuestion) -> Response:
        """The model as text, as an ontology, or as a picture."""
        served = self._served(name)
        key = "export", served.version, body.to
        return reply(
            await self._clicks.get().answer(key, lambda: {"text": served.model.export(body.to)})
        )

    async def count(
        self, name: str, request: Request, body: schemas.OrderQuestion | None = None
    ) -> Response:
        """The exact number of solutions."""
        return await self._search("count", name, request, body or schemas.OrderQuestion())

    async def check(
        self, name: str, request: Request, body: schemas.CheckQuestion | None = None
    ) -> Response:
        """The model's warnings and modelling faults."""
        return await self._search("check", name, request, body or schemas.CheckQuestion())

    async def test(
        self, name: str, request: Request, body: schemas.Question | None = None
    ) -> Response:
        """The outcome of the model's own tests."""
        return await self._search("test", name, request, body or schemas.Question())

    async def optimize(
        self, name: str, request: Request, body: schemas.OptimizeQuestion | None = None
    ) -> Response:
        """The Pareto front. The search stops when the client leaves.

        With `stream`, or with `Accept: application/x-ndjson`, each better front is a line.
        """
        asked = body or schemas.OptimizeQuestion()
        stream = asked.stream or request.headers.get("accept") == LINES
        return await self._search("optimize", name, request, asked, stream)

    async def _search(
        self,
        command: str,
        name: str,
        request: Request,
        asked: schemas.Question,
        stream: bool = False,
    ) -> Response:
        served, options = self._served(name), asked.model_dump(exclude={"stream"})
        seconds = _seconds(asked, DEFAULT_SECONDS, self._search_seconds)
        # Without a limit, optimize stops by itself within the default one.
        if command != "optimize" or seconds != DEFAULT_SECONDS or options["method"] != "auto":
            options["time_limit"] = seconds
        requirements = options.pop("requirements", [])
        question = {
            "command": command,
            "requirements": requirements,
            "options": options,
            "stream": stream,
        }
        replies = self._searches.get().run(served, question, 2 * seconds + _GRACE_SECONDS)
        first = await _unless_gone(replies, request)
        if first is None:
            return refusal(499, "the client has left")
        if stream and first[:1] != b"E":
            return _Stream(replies, first)
        await replies.aclose()
        return reply(first[1:], 422 if first[:1] == b"E" else 200)

    def _served(self, name: str) -> Served:
        if name not in (served := self._registry.current()):
            raise HTTPException(404, f"unknown model; {suggest(name[:100], served)}")
        return served[name]

    def _summary(self, name: str) -> Json:
        served = self._served(name)
        return {"name": name, "version": served.version, "errors": list(map(vars, served.errors))}


def _seconds(asked: schemas.Question, default: float, most: float) -> float:
    if asked.time_limit is not None and not asked.time_limit <= most:
        raise ValueError(f"the time limit may be at most {most:g} seconds")
    return asked.time_limit or min(default, most)


async def _unless_gone(replies: AsyncGenerator[bytes, None], request: Request) -> bytes | None:
    """The next reply, or None as soon as the client has left. That stops the search."""
    coming, leaving = (
        asyncio.ensure_future(anext(replies)),
        asyncio.ensure_future(request.receive()),
    )
    try:
        await asyncio.wait([coming, leaving], return_when=asyncio.FIRST_COMPLETED)
        return coming.result() if coming.done() else None
    finally:
        leaving.cancel()
        coming.cancel()


class _Stream(StreamingResponse):
    """It watches for the client's leaving even while there is nothing to send."""

    def __init__(self, replies: AsyncGenerator[bytes, None], first: bytes) -> None:
        super().__init__(self._lines(first), media_type=LINES, headers={"X-Accel-Buffering": "no"})
        self._replies = replies

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        self._request = Request(scope, receive)
        try:
            await self.stream_response(send)
        finally:
            if not self._replies.ag_running:  # type: ignore[attr-defined]
                await self._replies.aclose()

    async def _lines(self, line: bytes | None) -> AsyncIterator[bytes]:
        while line is not None:
            more = line[:1] == b"F"
            yield b'{"final": %s, %s' % (b"false" if more else b"true", line[2:])
            try:
                line = await _unless_gone(self._replies, self._request) if more else None
            except BusyError as error:
                line = b"E" + bytes(refusal(503, str(error)).body) + b"\n"
