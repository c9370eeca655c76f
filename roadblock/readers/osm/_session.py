"""Ask Overpass or Nominatim through OSMnx, in bounded time, and leave its globals as they were."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal, TypeVar
from urllib.parse import urlsplit

import osmnx
import requests

from roadblock._errors import RoadblockError
from roadblock.scenario import NetworkSettings

Service = Literal["Overpass", "Nominatim"]
T = TypeVar("T")

RETRY_PAUSES_S = (2.0, 5.0)
_LONGEST_PAUSE_S = 30.0
_CONNECT_S = 15.0
_BUSY = {429, 502, 503, 504}
_GLOBALS = threading.Lock()


class _Failure(Exception):
    """What a service did instead of answering."""


class _Busy(_Failure):
    def __init__(self, response: requests.Response) -> None:
        super().__init__(f"is busy (HTTP {response.status_code})")
        wait = response.headers.get("Retry-After", "")
        self.wait_s = float(wait) if wait.isdecimal() else 0.0


def ask(service: Service, settings: NetworkSettings, question: Callable[[], T]) -> T:
    """Run `question`, a call to OSMnx. A service that fails raises `RoadblockError`."""
    key = f"{service.lower()}_url"
    url = getattr(settings, key) or getattr(osmnx.settings, key)
    # People copy the address of the endpoint, to which OSMnx adds the last step itself.
    url = url.rstrip("/").removesuffix("/interpreter").removesuffix("/search")
    try:
        return _retried(key, url, settings.timeout, question)
    except _Failure as failure:
        cause = str(failure)
    except requests.ConnectTimeout:
        cause = "cannot be reached"
    except requests.Timeout:
        cause = _late(settings.timeout)
    except (OSError, UnicodeError):  # requests' own errors are among these
        cause = "cannot be reached"
    except (KeyError, TypeError, ValueError, AttributeError):
        cause = f"sent something that is not a reply of {service}'s"
    offline = "a file of streets" if service == "Overpass" else "coordinates and a file of streets"
    raise RoadblockError(
        f"{service} at {urlsplit(url).netloc.rpartition('@')[2]} {cause}. Check the connection "
        f"and try again later, set network.{key} to another server, or work offline with {offline}."
    )


def _late(timeout_s: float) -> str:
    return f"did not answer within network.timeout, {timeout_s:g} s"


def _retried(key: str, url: str, timeout_s: float, question: Callable[[], T]) -> T:
    deadline = time.monotonic() + timeout_s
    pauses = list(RETRY_PAUSES_S)
    while True:
        try:
            with _configured(key, url, timeout_s, deadline):
                return question()
        except _Busy as busy:
            if not pauses:
                raise
            pause = max(pauses.pop(0), busy.wait_s)
            if pause > min(_LONGEST_PAUSE_S, deadline - time.monotonic()):
                raise
            time.sleep(pause)


@contextmanager
def _configured(key: str, url: str, timeout_s: float, deadline: float) -> Iterator[None]:
    def on_reply(response: requests.Response, **_: Any) -> None:
        if not response.is_redirect:
            _check(response, deadline, timeout_s)

    with _GLOBALS:
        ours = {
            key: url,
            "doh_url_template": None,
            "use_cache": False,  # ours is written whole, and is not in the working folder
            "cache_only_mode": False,
            "log_console": False,
            "log_file": False,
            "overpass_rate_limit": False,  # it waits for a slot without end
            "overpass_settings": f"[out:json][timeout:{max(1, round(timeout_s))}]{{maxsize}}",
            "requests_timeout": (min(_CONNECT_S, timeout_s), max(deadline - time.monotonic(), 0.1)),
            "requests_kwargs": osmnx.settings.requests_kwargs | {"hooks": {"response": on_reply}},
            "http_user_agent": f"roadblock, through {osmnx.settings.http_user_agent}",
        }
        theirs, resolver = (
            {name: getattr(osmnx.settings, name) for name in ours},
            socket.getaddrinfo,
        )
        vars(osmnx.settings).update(ours)
        try:
            yield
        finally:
            vars(osmnx.settings).update(theirs)
            socket.getaddrinfo = resolver


def _check(response: requests.Response, deadline: float, timeout_s: float) -> None:
    """Raise for a bad reply before OSMnx sees it, as it would retry a busy one for ever."""
    if time.monotonic() > deadline:  # a large place takes several requests
        response.close()
        raise _Failure(_late(timeout_s))
    if not response.ok:
        response.close()
        if response.status_code in _BUSY:
            raise _Busy(response)
        raise _Failure(f"refused the request (HTTP {response.status_code})")

    def hang_up() -> None:
        with suppress(ValueError, RuntimeError, OSError):  # the reply ended just now
            response.raw.shutdown()

    # The timeout of requests is for each read, so a reply that trickles in would never end.
    timer = threading.Timer(deadline - time.monotonic(), hang_up)
    timer.start()
    try:
        reply = response.json()
    except requests.RequestException as error:
        late = time.monotonic() >= deadline
        cause = _late(timeout_s) if late else "sent a reply that is empty, cut short or not JSON"
        raise _Failure(cause) from error
    finally:
        timer.cancel()
    # Overpass sends what it had found so far, and says only here that it gave up.
    if isinstance(reply, dict) and "error" in str(reply.get("remark", "")):
        raise _Failure(f"gave up part way ({' '.join(str(reply['remark']).split())[:150]})")
