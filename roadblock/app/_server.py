"""The routes, and the server on loopback."""

import asyncio
import os
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from roadblock._errors import InputError, RoadblockError
from roadblock.app import _requests as requests
from roadblock.app._desk import Desk
from roadblock.app._document import Conflict, Forbidden
from roadblock.app._guard import Guard
from roadblock.app._page import page_and_policy
from roadblock.scenario import key_path

_BODIES: dict[str, type[requests.Body]] = {
    "plan": requests.Plan,
    "evaluate": requests.Evaluate,
    "gains": requests.Gains,
    "find": requests.Find,
    "save": requests.Save,
    "export": requests.Export,
}
_STATUS = {Forbidden: 403, Conflict: 409, InputError: 422, RoadblockError: 500}


class Server:
    """Listens from the moment that it is made, so that its address can be given out at once."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise RoadblockError(
                f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. "
                "Give another with --port, or leave it out."
            ) from None
        self._port, self._token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{self._port}/?token={self._token}"

    def run(self, desk: Desk, on_ready: Callable[[], object]) -> None:
        """Serve until Ctrl-C."""
        routes = _Routes(desk)
        config = uvicorn.Config(
            Guard(routes.app(), self._port, self._token),
            ws="none",
            lifespan="off",
            log_level="critical",  # a log would hold the token
            access_log=False,
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=1,
        )
        on_ready()
        try:
            uvicorn.Server(config).run([self._socket])
        finally:
            routes.abandon_all()


class _Routes:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._worker = desk, ThreadPoolExecutor(1)
        self._html, self._policy = page_and_policy(desk)
        self._waiting: set[threading.Event] = set()

    def app(self) -> Starlette:
        posts = [Route(f"/api/{name}", self._route(name), methods=["POST"]) for name in _BODIES]
        routes = [Route("/", self._page), Route("/api/scenario", self._scenario), *posts]
        errors = (HTTPException, RoadblockError, MemoryError, OSError, Exception)
        return Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, _failure))

    def abandon_all(self) -> None:
        for each in list(self._waiting):
            each.set()

    async def _page(self, request: Request) -> Response:
        return HTMLResponse(self._html, headers={"Content-Security-Policy": self._policy})

    async def _scenario(self, request: Request) -> Response:
        document = self._desk.document
        return JSONResponse({"scenario": document.keys, "version": document.version})

    def _route(self, name: str) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            body = await _body(request, _BODIES[name])
            found = await self._done(request, partial(getattr(self._desk, name), body))
            if isinstance(body, requests.Export):
                attach = {"Content-Disposition": f'attachment; filename="{body.file}"'}
                return Response(found, headers=attach, media_type="application/octet-stream")
            return JSONResponse(found)

        return answer

    async def _done(self, request: Request, work: Callable[[], Any]) -> Any:
        """Do one request's work in its turn. It is cut short if its client hangs up."""
        if len(self._waiting) >= requests.MAX_WAITING:
            raise HTTPException(429, "Too many requests are waiting. Try again in a moment.")
        self._waiting.add(is_abandoned := threading.Event())
        job = asyncio.wrap_future(self._worker.submit(self._desk.do, work, is_abandoned))
        hang_up = asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait([job, hang_up], return_when=asyncio.FIRST_COMPLETED)
            if not job.done():
                raise HTTPException(499, "The request was abandoned.")
            return job.result()
        finally:
            is_abandoned.set()
            self._waiting.discard(is_abandoned)
            job.cancel()
            hang_up.cancel()


async def _body(request: Request, kind: type[requests.Body]) -> requests.Body:
    most, text = requests.MAX_BODY_BYTES, bytearray()
    too_large = HTTPException(413, f"A request may have at most {most:,} bytes.")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    try:
        async for chunk in request.stream():
            if len(text := text + chunk) > most:
                raise too_large
        return kind.model_validate_json(text)
    except ClientDisconnect:
        raise HTTPException(499, "The request was abandoned.") from None
    except ValidationError as error:
        first = error.errors()[0]
        where = key_path(first["loc"]) or "The body"
        raise HTTPException(400, f"{where}: {first['msg']}. See docs/app.md.") from None


async def _failure(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, RoadblockError):
        status, message = next(s for e, s in _STATUS.items() if isinstance(error, e)), str(error)
    else:
        status, message = 500, f"Unexpected {type(error).__name__}: {error}"
    # A browser logs every refusal as an error of the page. Ours asks for them as answers.
    is_quiet = request.headers.get("x-errors") == "as-answers"
    return JSONResponse({"error": message, "status": status}, 200 if is_quiet else status)
