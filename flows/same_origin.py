"""Blocking cross-site requests to the Prefect server, because a request to it can run code."""

from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from srgm_report.tasks.credentials import is_this_machine


@dataclass(frozen=True)
class SameOrigin:
    """Rejects cross-site requests. CORS hides only the response, so a POST would still run."""

    app: ASGIApp
    origins: Collection[str]  # allowed in addition to the origin in the Host header
    any_host: bool  # This is safe only with a password, because of DNS rebinding.

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or self._allows(scope):
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await PlainTextResponse("Requests from other sites are refused.", 403)(
                scope, receive, send
            )

    def _allows(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, origin = headers.get("host", ""), headers.get("origin")
        try:
            named = host in {urlsplit(each).netloc for each in self.origins}
            if not (self.any_host or named or is_this_machine(urlsplit(f"//{host}").hostname)):
                return False
            if origin is not None:
                return origin in self.origins or urlsplit(origin).netloc == host
        except ValueError:
            return False
        # A link to the UI may be followed from anywhere.
        is_link = scope.get("method") == "GET" and not scope["path"].startswith("/api")
        return is_link or headers.get("sec-fetch-site", "none") in ("none", "same-origin")
