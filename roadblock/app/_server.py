"""The routes, and the server on loopback."""

import asyncio
import os
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from roadblock.app import _requests as requests
from roadblock.app._desk import Watch
from roadblock.app._disk import Conflict
from roadblock.app._finder import Forbidden
from roadblock.app._guard import Guard
from roadblock.app._page import MODULES
from roadblock.common import InputError, RoadblockError
from roadblock.files import digest_of
from roadblock.scenario import key_path

_USUAL_PORTS = range(20_000, 30_000)
_STATUS = {Forbidden: 403, Conflict: 409, InputError: 422, RoadblockError: 500}


class Screen(Protocol):
    """What a server shows: the editor of a scenario, or an incident."""

    watch: Watch

    def page(self, token: str) -> tuple[str, str]:
        """Return the HTML, and its Content-Security-Policy."""

    @property
    def routes(self) -> requests.Routes:
        """The work of each path under /api."""


class Server:
    """Listens from the moment that it is made, so that its address can be given out at once."""

    def __init__(self, port: int, path: Path) -> None:
        """With `port` 0, take the usual port of a scenario's `path`, or else any that is free.

        A browser keeps the edits that it could not send for one port alone.
        """
        try:
            self._socket = _listening(port, path)
        except OSError as error:
            raise RoadblockError(
                f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. "
                "Give another with --port, or leave it out."
            ) from None
        self._port, self._token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self.address = f"http://127.0.0.1:{self._port}/?token={self._token}"

    def run(self, screen: Screen, on_ready: Callable[[], object]) -> None:
        """Serve until Ctrl-C."""
        routes = _Routes(screen, self._token)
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
    def __init__(self, screen: Screen, token: str) -> None:
        self._screen, self._token, self._worker = screen, token, ThreadPoolExecutor(1)
        screen.page(token)  # which it keeps
        self._waiting: set[threading.Event] = set()

    def app(self) -> Starlette:
        routes = [Route("/", self._page), Route("/modules/{name}", _module)]
        for path, (work, kind) in self._screen.routes.items():
            if kind is None:
                routes.append(Route(path, partial(_at_once, work)))
            else:
                routes.append(Route(path, self._route(work, kind), methods=["POST"]))
        errors = (HTTPException, RoadblockError, MemoryError, OSError, Exception)
        return Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, _failure))

    def abandon_all(self) -> None:
        for each in list(self._waiting):
            each.set()

    async def _page(self, request: Request) -> Response:
        html, policy = self._screen.page(self._token)
        return HTMLResponse(html, headers={"Content-Security-Policy": policy})

    def _route(
        self, work: Callable[..., Any], kind: type[requests.Body]
    ) -> Callable[[Request], Awaitable[Response]]:
        async def answer(request: Request) -> Response:
            body = await _body(request, kind)
            found = await self._done(
                request, work if kind is requests.Body else partial(work, body)
            )
            if isinstance(body, requests.File):
                attach = {"Content-Disposition": f'attachment; filename="{body.file}"'}
                return Response(found, headers=attach, media_type="application/octet-stream")
            return JSONResponse(found)

        return answer

    async def _done(self, request: Request, work: Callable[[], Any]) -> Any:
        """Do one request's work in its turn. It is cut short if its client hangs up."""
        if len(self._waiting) >= requests.MAX_WAITING:
            raise HTTPException(429, "Too many requests are waiting. Try again in a moment.")
        self._waiting.add(is_abandoned := threading.Event())
        job = asyncio.wrap_future(self._worker.submit(self._screen.watch.do, work, is_abandoned))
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


def _at_once(work: Callable[[], Any], request: Request) -> Response:
    return JSONResponse(work())


async def _module(request: Request) -> Response:
    if (path := MODULES.get(request.path_params["name"])) is None:
        raise HTTPException(404)
    return Response(path.read_bytes(), media_type="text/javascript")


def _listening(port: int, path: Path) -> socket.socket:
    with suppress(OSError):
        usual = _USUAL_PORTS[int(digest_of(str(path)), 16) % len(_USUAL_PORTS)]
        return socket.create_server(("127.0.0.1", port or usual))
    return socket.create_server(("127.0.0.1", port))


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
        raise HTTPException(400, f"{where}: {first['msg']}. See docs/reference/app.md.") from None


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
