"""What every request passes: the token, the limit on its size, and the log."""

import json
import logging
import time

from starlette.responses import Response
from starlette.status import WS_1008_POLICY_VIOLATION
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from variantry.api.results.core import Json
from variantry.files.output import to_json
from variantry.server.registry import LOG
from variantry.server.tokens import TokenGuard, denial

_HEADERS = [
    (b"x-content-type-options", b"nosniff"),
    (b"content-security-policy", b"default-src 'self'; img-src 'self' data:; base-uri 'none'"),
]


def reply(
    answer: Json | bytes, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    body = answer if isinstance(answer, bytes) else to_json(answer).encode()
    return Response(body, status, headers, "application/json")


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> Response:
    return reply({"status": "error", "message": message}, status, headers)


class RequestMiddleware:
    def __init__(self, app: ASGIApp, guard: TokenGuard | None, most_bytes: int) -> None:
        self._app = app
        self._guard = guard
        self._most_bytes = most_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket" and self._guard and self._guard.refuses(scope):
            await WebSocketClose(WS_1008_POLICY_VIOLATION)(scope, receive, send)
            return
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, facts = time.perf_counter(), {"method": scope["method"], "path": scope["path"]}

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                facts["status"] = message["status"]
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        body = await self._admit(scope, receive)
        unread = [{"type": "http.request", "body": body}]

        async def receiving() -> Message:
            return unread.pop() if unread else await receive()

        try:
            await (body if isinstance(body, Response) else self._app)(scope, receiving, sending)
        finally:
            facts["milliseconds"] = round(1000 * (time.perf_counter() - started), 1)
            LOG.info("request", extra={"facts": facts})

    async def _admit(self, scope: Scope, receive: Receive) -> bytes | Response:
        if self._guard and self._guard.refuses(scope):
            denied = denial()
            return refusal(denied.status_code, denied.detail, dict(denied.headers or {}))
        declared, body = dict(scope["headers"]).get(b"content-length", b""), bytearray()
        size = int(declared[:18]) if declared.isdigit() else 0
        while max(size, len(body)) <= self._most_bytes:
            message = await receive()
            body += message.get("body", b"")
            if not message.get("more_body") and len(body) <= self._most_bytes:
                return bytes(body)
        return refusal(413, f"the body is larger than {self._most_bytes:,} bytes")


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
        entry = {"time": stamp, "level": record.levelname.lower(), "event": record.getMessage()}
        if record.exc_info:
            entry["fault"] = self.formatException(record.exc_info)
        return json.dumps(entry | getattr(record, "facts", {}))
