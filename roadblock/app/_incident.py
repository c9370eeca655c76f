"""The incident screen's side of the server: one log, followed as time passes and files change."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from roadblock.app import _requests as requests
from roadblock.app._desk import Watch
from roadblock.app._finder import Forbidden
from roadblock.app._page import page_and_policy
from roadblock.common import InputError, Progress, RoadblockError, StepCache, percent
from roadblock.files import digest_of
from roadblock.incidents import Answer, Desk, Entry, Room, shading, timeline, write_account
from roadblock.report.content import how_sure, orders, out_of_reach, plain
from roadblock.report.html import drawing, on_streets, shown_streets

_REPLAN_S = 15.0
_NEW_S = 90.0  # for so long, an order stays on top


class _NothingNew(Exception):
    """A list of cars has changed, but not in anything that counts."""


def _stamp(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        return path.stat().st_size, path.stat().st_mtime_ns
    return None


class IncidentScreen:
    """For one thread at a time. All that it knows is in the log, which others may add to.

    Args:
        path: The log.
        folder: Where the account is written.
        progress: Told what the first orders are doing.
    """

    def __init__(self, path: Path, folder: Path, progress: Progress) -> None:
        self.path, self.watch, self._folder = path, Watch(), folder
        self._room, self._trouble = Room(path.absolute()), ""
        self._drill: tuple[datetime, float] | None = None  # a time of the log, and when it was
        self._cars_seen: tuple[int, int] | None = None
        self._pages = StepCache()
        progress("Reading the incident")
        answer, self._began = self._room.as_it_stands(), self._room.scene().began
        if (network := answer.result.network).geometry is None:
            raise InputError("This network has no coordinates, so there is no map to show.")
        busy = np.unique(network.street[answer.result.flow_before > 0])
        self._streets, self._version = shown_streets(network, busy, 4), 0
        self._take(answer)
        self._room.warm_up()
        self._planned_at = -np.inf

    def page(self, token: str) -> tuple[str, str]:
        """Return the HTML, and its Content-Security-Policy."""
        result = self._answer.result
        page = partial(page_and_policy, result.network, self._streets, result.scenario, "incident")
        return self._pages.get(page_and_policy, token, lambda: page({}, token))

    @property
    def routes(self) -> requests.Routes:
        return {
            "/api/incident/view": (self.view, requests.Shown),
            "/api/incident/event": (self.event, requests.Event),
        }

    def view(self, body: requests.Shown) -> dict[str, Any]:
        """Return the clock; and all else, if that has changed since the version that is shown."""
        try:
            is_due = monotonic() > self._planned_at + _REPLAN_S
            if (_stamp(self.path) or (0,))[0] != self._answer.size:
                self._take(self._room.as_it_stands())
            elif not self._is_closed and not self._follow_the_cars() and is_due:
                self._take(self._room.orders(self._now()))
        except RoadblockError as error:
            self._planned_at = monotonic()
            return self._state(body.version) | {"trouble": str(error)}
        return self._state(body.version)

    def event(self, body: requests.Event) -> dict[str, Any]:
        """Log one event, and return the whole view."""
        if re.match(r"\s*file\s*:", (body.place or "").lower()):
            raise Forbidden("The app reads no file that a request names. Use the command.")

        def undo(desk: Desk) -> Entry:
            if sum(each.is_news for each in desk.state.news) != body.events:
                raise InputError(
                    "The log has changed meanwhile. Check its last event, and undo again."
                )
            return desk.undo(reopens=True)

        at, spot, car = body.at or None, body.place or "", body.car or ""
        verbs: dict[str, Callable[[Desk], Entry]] = {
            "seen": lambda desk: desk.seen(spot, at, body.heading or None, body.sure or None),
            "not-seen": lambda desk: desk.not_seen(spot, at, None, body.heading or None, None),
            "closed": lambda desk: desk.closed(spot),
            "on-post": lambda desk: desk.car(car, True, False, None, False, at),
            "off": lambda desk: desk.car(car, False, True, None, False, at),
            "position": lambda desk: desk.car(car, False, False, spot, False, at),
            "undo": undo,
            "close": lambda desk: desk.close(None),
        }
        answer = self._room.add(verbs[body.event], self._now(), body.id)
        if body.event == "close":
            write_account(self._room.scene(), answer, self._folder)
        self._take(answer)
        return self._state(None)

    @property
    def _is_closed(self) -> bool:
        return bool(self._answer.result.incident and self._answer.result.incident.is_closed)

    def _now(self) -> datetime | None:
        """A drill's clock runs on from its log. A real incident has the machine's."""
        if self._drill is None:
            return None
        return self._drill[0] + timedelta(seconds=int(monotonic() - self._drill[1]))

    def _take(self, answer: Answer) -> None:
        self._answer, self._version, self._planned_at = answer, self._version + 1, monotonic()
        self._shown, last = self._described(answer), answer.entries[-1]
        if not last.is_drill:
            self._drill = None
        elif last.logged > (self._now() or last.logged - timedelta(1)):
            self._drill = last.logged, monotonic()

    def _follow_the_cars(self) -> bool:
        """Read the cars' file again if it has changed. Say whether that gave new orders."""
        last = next((each for each in self._answer.entries[::-1] if each.file), None)
        if last is None or (stamp := _stamp(path := Path(str(last.file)))) == self._cars_seen:
            return False
        self._cars_seen, self._trouble = stamp, ""

        def moved(desk: Desk) -> Entry:
            entry = desk.cars(path, only_moved=True)
            if not (entry.positions or entry.missing):
                raise _NothingNew
            return entry

        try:
            if digest_of(None, [path]) != last.file_sha256:
                self._take(self._room.add(moved, self._now()))
                return True
        except _NothingNew:
            pass
        except (InputError, OSError) as error:
            self._trouble = f"{path.name} cannot be read, so the cars are as they were. {error}"
        return False

    def _state(self, shown: int | None) -> dict[str, Any]:
        last = self._answer.entries[-1].logged
        now = last if self._is_closed else self._now() or datetime.now().astimezone(last.tzinfo)
        state = {
            "version": self._version,
            "elapsed_s": (now - self._began).total_seconds(),
            "clock_s": 3600 * now.hour + 60 * now.minute + now.second + now.microsecond / 1e6,
            "trouble": self._trouble,
        }
        return state if shown == self._version else state | {"view": self._shown}

    def _described(self, answer: Answer) -> dict[str, Any]:
        result, entries = answer.result, answer.entries
        assert result.incident is not None and result.situation is not None
        now = self._began + timedelta(seconds=result.situation.now_s)
        told = {
            own.car: (entry.logged, own.told)
            for entry in entries
            for own in entry.orders
            if own.told
        }
        recent = sorted(told.items(), key=lambda each: each[1][0], reverse=True)
        ranks, lines = {post.station: post.rank for post in result.roadblocks}, orders(result)
        states = result.incident.cars
        view = {
            "name": self.path.name,
            "is_drill": entries[-1].is_drill,
            "is_closed": result.incident.is_closed,
            "account": str((self._folder / "account.html").absolute()),
            "figure": percent(result.capture_probability, 0),
            "how_sure": how_sure(result),
            "gone": out_of_reach(result),
            "new_orders": [
                {"car": car, "time": f"{when:%H:%M:%S}", "told": text}
                for car, (when, text) in recent
                if (now - when).total_seconds() < _NEW_S and states.get(car, "off") != "off"
            ],
            "cars": [
                {"name": name, "state": state, "rank": ranks.get(name)}
                | {
                    "order": next(
                        (x[len(name) + 2 :] for x in lines if x.startswith(f"{name}: ")), ""
                    )
                }
                for name, state in states.items()
            ],
            "timeline": timeline(entries),
            "shading": shading(result.incident.whereabouts),
            "warnings": result.warnings,
            "notes": result.notes,
        }
        drawn: dict[str, Any] = on_streets(drawing(result), self._streets) | {"reach": []}
        return dict(plain(view)) | {"drawing": drawn}
