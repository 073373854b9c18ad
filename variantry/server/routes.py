"""What the routes of both audiences share. None keeps anything that a replica would lack."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple

from fastapi import FastAPI, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse

from variantry.api.analysis.views.images import MEDIA_TYPES
from variantry.api.analysis.views.public import PublicError
from variantry.api.analysis.views.view import View
from variantry.api.loaded.limits import SEARCH_SECONDS, TimeLimit
from variantry.api.order.replies import Encoded, Extras
from variantry.api.order.selection import MOST_COMPARED_LETTERS
from variantry.api.order.stated import Bound, StatedOrder, assignments
from variantry.api.results.core import Json, Solution
from variantry.kb.diagnostics import suggest
from variantry.server.clicks import Clicks
from variantry.server.forks import PerProcess
from variantry.server.hosts import Host
from variantry.server.languages import language_headers, wanted_languages
from variantry.server.limits import Limits
from variantry.server.middleware import refusal, reply
from variantry.server.protocol import Kind
from variantry.server.registry import ModelRegistry, Served
from variantry.server.schemas.values import ChoicesQuestion, Health, Question, ScreenQuestion
from variantry.server.searches import Searches
from variantry.server.streaming import JSON_LINES, FrontStream, next_unless_gone

MODEL = "/v1/models/{name}"

_OVERRUN_FACTOR = 2
"""The limit applies to checking the requirements, and then again to the search."""
_GRACE_SECONDS = 60
"""For a search's process to start and to compile the model, and to check its front."""
_CLIENT_LEFT = 499
"""The status that nginx logs for it. Only our log sees it."""
_REFUSALS = {
    400: "The body cannot be read.",
    401: "The bearer token is missing or wrong.",
    404: "There is no such model, or no such image.",
    413: "The body is too large.",
    422: "The request is faulty, or has no answer within its limits.",
    500: "The fault is the host's, and is in its log.",
    503: "The service is busy.",
}
_IMAGE_HEADERS = {
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
    "content-disposition": "attachment",
    "x-content-type-options": "nosniff",
}
"""An SVG may hold a script. In an `img` it never runs, and these stop it anywhere else."""


class Route(NamedTuple):
    method: str
    path: str
    handler: Callable[..., Any]
    answer: Any
    streams: bool = False


class Asking(NamedTuple):
    """One request's model. It stays the same to the end, even if the service gets a new one."""

    served: Served
    view: View
    request: Request

    def key(self, *question: Hashable) -> Hashable:
        return self.served.version, self.view.language, *question

    def reply(self, answer: Json | bytes) -> Response:
        return reply(answer, headers=language_headers(self.view.language))


class Routes:
    """The name and the docstring of each handler are part of the OpenAPI document."""

    failure: type
    """The schema of a refusal."""

    def __init__(self, registry: ModelRegistry, limits: Limits, host: Host) -> None:
        self._registry = registry
        self._limits = limits
        self._host = host
        self._clicks = PerProcess(lambda: Clicks(limits.waiting_clicks))
        self._searches = PerProcess(lambda: Searches(limits.searches))

    def _routes(self) -> list[Route]:
        raise NotImplementedError

    def _summary(self, name: str, served: Served) -> Json:
        raise NotImplementedError

    def add_to(self, app: FastAPI) -> None:
        refusals: dict[int | str, Json] = {
            code: {"model": self.failure, "description": text} for code, text in _REFUSALS.items()
        }
        for route in self._routes():
            responses = dict(refusals)
            if route.streams:
                line = {"schema": {"$ref": f"#/components/schemas/{route.answer.__name__}"}}
                responses[200] = {"content": {JSON_LINES: line}}
            app.add_api_route(
                route.path,
                route.handler,
                methods=[route.method],
                operation_id=route.handler.__name__,
                response_model=route.answer,
                responses=responses,
            )
        images: Json = {"content": {kind: {} for kind in MEDIA_TYPES.values()}}
        app.add_api_route(
            f"{MODEL}/images/{{key}}",
            self.image,
            operation_id="image",
            responses=refusals | {200: images},
        )

    def add_health_to(self, app: FastAPI) -> None:
        app.add_api_route("/health", self.health, operation_id="health", response_model=Health)

    async def health(self) -> Response:
        """Whether the service is up, and how many searches are running. It needs no token."""
        return reply({"status": "ok", "searches": self._searches.get().running})

    async def models(self) -> Response:
        """The models that are served."""
        current = self._registry.current()

        def shelf() -> Json:
            summaries = [self._summary(name, served) for name, served in current.items()]
            return {"models": summaries, "reload": self._registry.reloads}

        # A customer's version is made from a whole description, which may take a while.
        return reply(await run_in_threadpool(shelf))

    async def describe(self, name: str, request: Request) -> Response:
        """A model's fields, labels and structure."""
        asking = self._asking(name, request)
        # The summary has the name, and the errors of a broken edit.
        key = asking.key("describe", name, repr(asking.served.errors))
        return await self._ask(
            asking, key, lambda: self._summary(name, asking.served) | asking.view.description
        )

    def image(self, name: str, key: str) -> Response:
        """An image that the model names, by the `image_url` in its description."""
        served = self._served(name)
        path = served.view().image(key, served.folder)
        if path is None:
            raise HTTPException(404, "there is no such image")
        kind = MEDIA_TYPES[path.suffix.lower()]
        return FileResponse(path, headers=_IMAGE_HEADERS, media_type=kind)

    async def _configure(
        self, asking: Asking, stated: StatedOrder, asked: ScreenQuestion, why: str | None = None
    ) -> Response:
        assert isinstance(asked, Question)
        served, view, limit = asking.served, asking.view, self._click_limit(asked)
        shown = None if asked.show is None else _names(asked.show)
        more = Extras(why, asked.fill, _names(asked.options or []), asked.switching)
        key = asking.key("configure", stated.key, shown, more, limit.seconds)
        clicks = self._clicks.get()
        if more.why or more.fill or more.options:
            question = partial(view.configured, stated, shown, more, limit)
            return asking.reply(await clicks.answer(key, question))
        screen = partial(view.screen, stated, shown)
        return asking.reply(await clicks.click(key, served, stated, screen, limit))

    async def _quote(
        self, asking: Asking, stated: StatedOrder, solution: Solution | None, asked: Question
    ) -> Response:
        question = partial(asking.view.quote, stated, solution, self._click_limit(asked))
        answer, quote = await self._clicks.get().in_thread(question)
        reference = await self._host.reference_for(asking.request, quote) if quote else None
        return asking.reply(answer if reference is None else answer | {"reference": reference})

    async def _ask(
        self, asking: Asking, key: Hashable | None, question: Callable[[], Json]
    ) -> Response:
        """Answer a short question in a thread, or from what was kept under its key."""
        return asking.reply(await self._clicks.get().answer(key, lambda: Encoded.of(question())))

    async def _search(
        self,
        command: str,
        asking: Asking,
        asked: Question,
        stated: StatedOrder | None = None,
        options: Json | None = None,
        stream: bool = False,
    ) -> Response:
        """Answer a long question in a process of its own."""
        options = dict(options or {})
        seconds = _seconds(asked, SEARCH_SECONDS, self._limits.search_seconds)
        # Without a limit, optimize stops by itself within the default one.
        is_automatic = command == "optimize" and options.get("method", "auto") == "auto"
        if not (is_automatic and seconds == SEARCH_SECONDS and asked.time_limit is None):
            options["time_limit"] = seconds
        question = {
            "command": command,
            "order": (stated or StatedOrder())._asdict(),
            "options": options,
            "stream": stream,
            "audience": self._registry.audience,
            "language": asking.view.language,
        }
        killed_after = _OVERRUN_FACTOR * seconds + _GRACE_SECONDS
        replies = self._searches.get().run(asking.served, question, killed_after)
        first = await next_unless_gone(replies, asking.request)
        if first is None:
            return refusal(_CLIENT_LEFT, "the client has left")
        if stream and first.kind is not Kind.ERROR:
            return FrontStream(replies, first, language_headers(asking.view.language))
        await replies.aclose()
        return reply(first.body, 422) if first.kind is Kind.ERROR else asking.reply(first.body)

    async def _stated(
        self,
        request: Request,
        asked: ChoicesQuestion,
        requirements: tuple[str, ...] = (),
        inputs: Json | None = None,
    ) -> StatedOrder:
        """The host's inputs replace any that the request has."""
        inputs = (inputs or {}) | await self._host.inputs_of(request)
        choices = assignments(asked.choices)
        bounds: list[Bound] = []
        for path, ends in asked.bounds.items():
            if ends.min is not None:
                bounds.append(Bound(path, "min", ends.min))
            if ends.max is not None:
                bounds.append(Bound(path, "max", ends.max))
        forced = _forced(asked.force, [path for path, _ in choices])
        return StatedOrder(requirements, assignments(inputs), choices, tuple(bounds), forced)

    def _click_limit(self, asked: Question) -> TimeLimit:
        """Its clock starts now, so that waiting for a thread counts too."""
        most = self._limits.click_seconds
        return TimeLimit(_seconds(asked, default=most, most=most))

    def _asking(self, name: str, request: Request) -> Asking:
        served = self._served(name)
        wanted = wanted_languages(request.headers.get("accept-language", ""))
        return Asking(served, served.view(wanted), request)

    def _served(self, name: str) -> Served:
        served = self._registry.current()
        if name not in served:
            hint = suggest(name[:MOST_COMPARED_LETTERS], served)
            raise HTTPException(404, f"unknown model; {hint}")
        return served[name]


def wants_stream(request: Request, stream: bool) -> bool:
    return stream or request.headers.get("accept") == JSON_LINES


def _names(given: str | list[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def _forced(force: bool | list[str], chosen: list[str]) -> tuple[str, ...] | None:
    if isinstance(force, bool):
        return tuple(chosen[-1:]) if force else None
    if not set(force) <= set(chosen):
        raise PublicError("each path in 'force' must have a value in 'choices'")
    return tuple(force)


def _seconds(asked: Question, default: float, most: float) -> float:
    # Written so that NaN is refused too.
    if asked.time_limit is not None and not asked.time_limit <= most:
        raise PublicError(f"the time limit may be at most {most:g} seconds")
    return asked.time_limit or min(default, most)
