"""Ask Overpass or Nominatim in bounded time, and keep to their rules of use.

OSMnx would retry a busy server without end, and take a reply that stopped part way. So each reply
first passes a hook of ours, which the `requests` library calls for OSMnx's requests and our own.
"""

import math
import re
import threading
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from functools import partial
from importlib import metadata
from time import monotonic, sleep
from time import time as now
from typing import Any, Literal, NamedTuple, TypeVar

import requests

from roadblock.common import Progress, RoadblockError, duration
from roadblock.files import cache_folder, digest_of
from roadblock.scenario import NetworkSettings

Service = Literal["Overpass", "Nominatim"]

T = TypeVar("T")
USER_AGENT = f"roadblock/{metadata.version('roadblock')}"
_LEAST_WAIT_S = 30.0  # Overpass's operators block clients that come back sooner after a refusal
_LONGEST_WAIT_S = 300.0
_BETWEEN_REQUESTS_S = {"Overpass": 0.0, "Nominatim": 1.0}  # Nominatim's policy: one a second
_TRIES = 3
_CONNECT_S = 15.0
_BUSY = {429, 502, 503, 504}
_ONE_REQUEST = threading.Lock()  # both policies forbid requests side by side


class _Failure(Exception):
    """What a service did instead of answering, and what to do about it."""

    def __init__(
        self, cause: str, remedy: str = "Check the connection and try again later"
    ) -> None:
        self.cause, self.remedy = cause, remedy


class _Busy(Exception):
    def __init__(self, response: requests.Response) -> None:
        self.status, self.wait_s = response.status_code, max(_retry_after(response), _LEAST_WAIT_S)


class Request(NamedTuple):
    """Where one try goes, and how."""

    url: str
    options: dict[str, Any]  # for `requests`: OSMnx's own, such as a proxy, and our hook
    timeouts_s: tuple[float, float]  # to connect, and to answer


def ask(
    service: Service,
    settings: NetworkSettings,
    question: dict[str, Any],
    read: Callable[[Any], Any],
    progress: Progress,
) -> Any:
    """Send a question that OSMnx has no function for, and return what `read` makes of the JSON."""
    import osmnx

    def send(request: Request) -> Any:
        asked: dict[str, Any] = {
            "method": "POST",
            "url": f"{request.url}/interpreter",
            "data": question,
        }
        if service == "Nominatim":
            params = question | {"key": osmnx.settings.nominatim_key}
            asked = {"method": "GET", "url": f"{request.url}/search", "params": params}
        headers = {"User-Agent": USER_AGENT} | osmnx.settings.requests_kwargs.get("headers", {})
        options: dict[str, Any] = {"headers": headers, "timeout": request.timeouts_s}
        return read(requests.request(**asked, **request.options | options).json())

    return patiently(service, settings, send, progress)


def patiently(
    service: Service, settings: NetworkSettings, send: Callable[[Request], T], progress: Progress
) -> T:
    """Return what `send` gives, or raise `RoadblockError` if the service fails."""
    import osmnx

    key = f"{service.lower()}_url"
    # People copy the address of the endpoint, with its last step.
    url = (getattr(settings, key) or getattr(osmnx.settings, key)).rstrip("/")
    url = url.removesuffix("/interpreter").removesuffix("/search")
    host = url.partition("//")[2].partition("/")[0].rpartition("@")[2]
    try:
        with _ONE_REQUEST:
            once = partial(
                _tried, service, send, url, osmnx.settings.requests_kwargs, settings.timeout
            )
            return _in_turn(service, host, once, progress)
    except _Failure as failure:
        offline = (
            "a file of streets" if service == "Overpass" else "coordinates and a file of streets"
        )
        raise RoadblockError(
            f"{service} at {host} {failure.cause}. {failure.remedy}, set network.{key} to another "
            f"server, or work offline with {offline}."
        ) from None


def _in_turn(service: Service, host: str, once: Callable[[], T], progress: Progress) -> T:
    """Try a few times, each only once the server may be asked again."""
    turn, why = _Turn(service, host), "was busy a moment ago"
    for _ in range(_TRIES):
        if (wait_s := turn.seconds_away()) > _LONGEST_WAIT_S:
            break
        for left in range(math.ceil(wait_s), 0, -1):
            if wait_s > _BETWEEN_REQUESTS_S[service]:
                progress(f"{service} {why}. Waiting {left} s, as its rules of use ask")
            sleep(1)
        try:
            return once()
        except _Busy as busy:
            why = f"is busy (HTTP {busy.status})"
            turn.postpone(busy.wait_s)
        finally:
            turn.postpone(_BETWEEN_REQUESTS_S[service])
    raise _Failure(why, f"Try again in {duration(turn.seconds_away())} (what has arrived is kept)")


class _Turn:
    """When a server may next be asked. It is kept in the cache, so that the next run waits too."""

    def __init__(self, service: Service, host: str) -> None:
        self._path = cache_folder() / f"turn-{digest_of([service, host])}"
        self._moment = 0.0
        with suppress(OSError, ValueError):
            if (kept := float(self._path.read_bytes())) < now() + 86_400:  # else a clock was wrong
                self._moment = kept

    def seconds_away(self) -> float:
        return max(self._moment - now(), 0.0)

    def postpone(self, seconds: float) -> None:
        if seconds and now() + seconds > self._moment:
            self._moment = now() + seconds
            with suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                self._path.write_text(repr(self._moment))


def _retry_after(response: requests.Response) -> float:
    """Return the wait that a reply asks for, as seconds or as a date; 0 if it asks for none."""
    written = response.headers.get("Retry-After", "").strip()
    try:
        return (
            float(written[:9])
            if written.isdecimal()
            else parsedate_to_datetime(written).timestamp() - now()
        )
    except (ValueError, OverflowError):
        return 0.0


def _tried(
    service: Service,
    send: Callable[[Request], T],
    url: str,
    given: dict[str, Any],
    timeout_s: float,
) -> T:
    late = _Failure(f"did not answer within network.timeout, {timeout_s:g} s")
    strange = _Failure(f"sent something that is not a reply of {service}'s")

    def check(response: requests.Response, **_: object) -> None:
        if response.is_redirect:
            return
        with response:
            if response.status_code in _BUSY:
                raise _Busy(response)
            if not response.ok:
                raise _Failure(f"refused the request (HTTP {response.status_code})")
            reply = _json(
                response, monotonic() + timeout_s - response.elapsed.total_seconds(), late
            )
        if service == "Overpass" and not (isinstance(reply, dict) and "elements" in reply):
            raise strange

    theirs = given.get("hooks", {}).get("response", [])
    options = {key: value for key, value in given.items() if key not in ("headers", "timeout")}
    options["hooks"] = {"response": [*(theirs if isinstance(theirs, list) else [theirs]), check]}
    try:
        return send(Request(url, options, (min(_CONNECT_S, timeout_s), timeout_s)))
    except requests.exceptions.SSLError as error:
        raise _insecure(error) from error
    except requests.ConnectTimeout as error:
        raise _Failure("cannot be reached") from error
    except requests.Timeout as error:
        raise late from error
    except OSError as error:  # requests' own errors are among these
        if "CA certificate bundle" in str(error):
            remedy = "Set REQUESTS_CA_BUNDLE to a file of certificates that exists"
            raise _Failure(
                "was not asked, as the certificates to trust are missing", remedy
            ) from error
        raise _Failure("cannot be reached") from error
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise strange from error


def _insecure(error: Exception) -> _Failure:
    reason = re.search(r"certificate verify failed: (.*?)\.? \(", str(error))
    if reason is None:
        return _Failure("could not make a secure connection", "Check that its address is https")
    return _Failure(
        f"has a certificate that is not trusted ({reason[1]})",
        "If your organisation has its own certificates, set the environment variable "
        "REQUESTS_CA_BUNDLE to their .pem file. Otherwise tell its operators",
    )


def _json(response: requests.Response, deadline: float, late: _Failure) -> Any:
    def hang_up() -> None:
        with suppress(ValueError, RuntimeError, OSError):  # the reply ended just now
            response.raw.shutdown()

    # The timeout of requests is for each read, so a reply that trickles in would never end.
    timer = threading.Timer(deadline - monotonic(), hang_up)
    timer.start()
    try:
        reply = response.json()
    except (requests.RequestException, RecursionError) as error:
        cut = _Failure("sent a reply that is empty, cut short or not JSON")
        raise (late if monotonic() >= deadline else cut) from error
    finally:
        timer.cancel()
    # Overpass sends what it had found so far, and says only here that it gave up.
    if isinstance(reply, dict) and "error" in str(reply.get("remark", "")):
        raise _Failure(f"gave up part way ({' '.join(str(reply['remark']).split())[:150]})")
    return reply
