"""What keeps other sites and other users of the machine away from a plan."""

import secrets

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_EARLIER = "This address no longer works: the app gets a new one at each start. Your work is kept."
_ALWAYS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
}


class Guard:
    """Passes on only the requests that have the token, our own Host, and no other Origin."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _ALWAYS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._hosts:
            return JSONResponse({"error": "The Host is not this app's. Use its own address."}, 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return JSONResponse({"error": "Pages of another Origin may not use this app."}, 403)
        token = headers.get("authorization", "").removeprefix("Bearer ")
        token = token or QueryParams(scope["query_string"]).get("token", "")
        if not secrets.compare_digest(token.encode(errors="replace"), self._token):
            remedy = "Open the address that `roadblock app` printed."
            challenge = {"WWW-Authenticate": "Bearer"}
            if "text/html" in headers.get("accept", ""):  # a tab of an earlier start, reloaded
                return PlainTextResponse(f"{_EARLIER} {remedy}", 401, challenge)
            return JSONResponse(
                {"error": f"The token is missing or wrong. {remedy}"}, 401, challenge
            )
        return None
