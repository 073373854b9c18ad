"""The bearer token. No path is ever compared here: only the router knows where a request goes."""

import hmac

from fastapi import Depends, FastAPI, HTTPException
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection
from starlette.routing import Match
from starlette.types import Scope


class TokenGuard(HTTPBearer):
    """It leaves open the routes that the application has so far, and guards every later one.

    As their dependency, it stays with them wherever a host mounts or includes them.
    """

    def __init__(self, app: FastAPI, token: str) -> None:
        super().__init__(scheme_name="HTTPBearer")
        self._expected = f"bearer {token}".encode()
        self._router = app.router
        self._open_routes = list(app.routes)
        app.router.dependencies.append(Depends(self))

    async def __call__(self, connection: HTTPConnection) -> None:
        if not self._is_given(connection.scope):
            raise denial()

    def refuses(self, scope: Scope) -> bool:
        """The same verdict before the body is read, and for mounts, which take no dependency."""
        if self._is_given(scope):
            return False
        for route in self._router.routes:
            match, _ = route.matches(scope)
            if match is Match.FULL:
                return not any(route is each for each in self._open_routes)
        return False

    def _is_given(self, scope: Scope) -> bool:
        scheme, _, given = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        # In constant time, so that a reply's delay tells nothing of the token.
        return hmac.compare_digest(scheme.lower() + b" " + given, self._expected)


def denial() -> HTTPException:
    return HTTPException(401, "this needs the bearer token", {"WWW-Authenticate": "Bearer"})
