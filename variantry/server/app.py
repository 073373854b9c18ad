"""The application: its routes, its errors, and the web configurator's files."""

import os
from collections.abc import Sequence
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import FileResponse
from starlette.staticfiles import StaticFiles

from variantry.api.order.replies import FAULTS, failure
from variantry.server.limits import Limits
from variantry.server.middleware import RequestMiddleware, refusal, reply
from variantry.server.registry import ModelRegistry, Models
from variantry.server.routes import Routes
from variantry.server.searches import BusyError
from variantry.server.tokens import TokenGuard

_STATIC = Path(__file__).with_name("static")
_DEFAULT_LIMITS = Limits()
_MOST_FAULTS_TOLD = 5
"""Each of thousands of requirements may be faulty, and the message should stay readable."""


def create_app(
    models: Models,
    *,
    reload: bool = False,
    cors: Sequence[str] = (),
    token: str | None = None,
    limits: Limits = _DEFAULT_LIMITS,
) -> FastAPI:
    """Make the HTTP service and the web configurator, as an ASGI application.

    Run it with any ASGI server, or mount it in your own application. docs/embedding.md lists the
    routes.

    Args:
        models: A file or a folder, several of them, or loaded models by name. A file is served
            under its name without the suffix. One in a folder that does not load is left out.
        reload: Whether to pick up edits to the files. After a broken edit, the last good model
            stays.
        cors: The origins of other sites whose pages may call the service.
        token: The bearer token that requests must carry. By default it is the environment's
            `VARIANTRY_TOKEN`. With neither, the service is open.
        limits: How much a client may ask for.

    Returns:
        The application. A route that you add to it needs the token too.

    Raises:
        ModelError: If a file that is named does not load.
        ValueError: If the paths hold no model.

    Example:
        >>> import variantry
        >>> from fastapi.testclient import TestClient
        >>> from variantry.server import create_app
        >>> app = create_app({"shirt": variantry.loads("size: {s, m, l}")}, token="secret")
        >>> client = TestClient(app, headers={"Authorization": "Bearer secret"})
        >>> order = {"requirements": ["size != s"]}
        >>> client.post("/v1/models/shirt/configure", json=order).json()["fields"]
        {'size': {'values': ['m', 'l']}}
    """
    token = token or os.environ.get("VARIANTRY_TOKEN")
    # FastAPI's own pages would load their scripts from the internet.
    app = FastAPI(title="Variantry", version="1", docs_url=None, redoc_url=None)
    routes = Routes(ModelRegistry(models, reload), limits)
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
        app.add_middleware(
            CORSMiddleware,
            allow_origins=list(cors),
            allow_methods=["GET", "POST"],
            allow_headers=["authorization"],
        )
    return app


async def _refused(request: Request, error: Exception) -> Response:
    if isinstance(error, BusyError):
        return refusal(503, str(error), {"Retry-After": "1"})
    if isinstance(error, HTTPException):
        return refusal(error.status_code, error.detail, dict(error.headers or {}))
    if isinstance(error, RequestValidationError):
        return refusal(422, _in_words(error))
    return reply(failure(error), 422)


def _in_words(error: RequestValidationError) -> str:
    # FastAPI leaves a body as bytes unless its type says that it is JSON.
    if isinstance(error.body, bytes):
        return "send the body as JSON, with Content-Type: application/json"
    faults = error.errors()[:_MOST_FAULTS_TOLD]
    return "; ".join(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}" for fault in faults)
