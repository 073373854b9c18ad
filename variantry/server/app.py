"""The application: its limits, its errors, and the web configurator's files."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

from variantry.api.order.replies import FAULTS, failure
from variantry.server.middleware import RequestMiddleware, refusal, reply
from variantry.server.registry import ModelRegistry, Models
from variantry.server.routes import Routes
from variantry.server.searches import BusyError
from variantry.server.tokens import TokenGuard

_STATIC = Path(__file__).with_name("static")


@dataclass(frozen=True)
class Limits:
    """A request may ask for less time than `click_seconds` and `search_seconds`, but not more."""

    body_bytes: int = 256 * 1024
    click_seconds: float = 20.0
    search_seconds: float = 60.0
    searches: int = 4
    waiting_clicks: int = 256

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not value > 0:
                raise ValueError(f"the limit on {name.replace('_', ' ')} must be positive")


def create_app(
    models: Models,
    *,
    reload: bool = False,
    cors: Sequence[str] = (),
    token: str | None = None,
    limits: Limits = Limits(),
) -> FastAPI:
    """`models` are files and folders, or loaded models by name.

    Unless it is given, the bearer token comes from the environment's `VARIANTRY_TOKEN`.
    """
    token = token or os.environ.get("VARIANTRY_TOKEN")
    # FastAPI's own pages would load their scripts from the internet.
    app = FastAPI(title="Variantry", version="1", docs_url=None, redoc_url=None)
    seconds = limits.click_seconds, limits.search_seconds
    routes = Routes(ModelRegistry(models, reload), *seconds, limits.searches, limits.waiting_clicks)
    app.add_api_route("/", lambda: FileResponse(_STATIC / "index.html"), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=_STATIC))
    routes.add_health_to(app)
    # Only what was added above is open. Every route from here on needs the token.
    guard = TokenGuard(app, token) if token else None
    routes.add_to(app)
    for kind in (*FAULTS, BusyError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refused)
    app.add_middleware(RequestMiddleware, guard=guard, most_bytes=limits.body_bytes)
    if cors:
        allowed = {"allow_methods": ["GET", "POST"], "allow_headers": ["authorization"]}
        app.add_middleware(CORSMiddleware, allow_origins=list(cors), **allowed)  # type: ignore[arg-type]
    return app


async def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, BusyError):
        return refusal(503, str(error), {"Retry-After": "1"})
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail, dict(error.headers or {}))
    if isinstance(error, RequestValidationError) and isinstance(error.body, bytes):
        return refusal(422, "send the body as JSON, with Content-Type: application/json")
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5])
        return refusal(422, "; ".join(faults))
    return reply(failure(error), 422)
