"""The verbs of an incident. Each holds the log, adds its event, and answers with the orders."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import NamedTuple

from roadblock.analysis import Result
from roadblock.common import InputError, Progress, clock_time, counted, duration, silent
from roadblock.control_room import (
    Call,
    Moment,
    aimless,
    moment_near,
    refuse_outside,
    without_cameras,
    zone_of,
)
from roadblock.incidents._entries import LOG_FORMAT, Entry, Settings
from roadblock.incidents._log import Log
from roadblock.incidents._news import Desk, is_drill
from roadblock.incidents._orders import last_told, planned
from roadblock.incidents._scene import Scene
from roadblock.incidents._state import counting
from roadblock.incidents._timeline import said
from roadblock.planning import Case
from roadblock.scenario import keys_for

_UNDONE_SOON_S = 30

News = Callable[[Desk], Entry]
"""Checks what an operator says, and gives its entry, by a method of `Desk`."""


class Answer(NamedTuple):
    """The orders, and the whole log that they follow from."""

    result: Result
    entries: list[Entry]
    size: int  # of its file, in bytes, which grows with every entry
    heard: list[str]  # those of the result's notes that tell how this call was taken
    doubts: list[str]  # and those of its warnings


class Room:
    """One log. It keeps the streets and the routes between calls, from one thread at a time."""

    def __init__(
        self, path: Path, graph: object | None = None, progress: Progress = silent
    ) -> None:
        self.path, self._log, self._graph, self._progress = path, Log(path), graph, progress
        self._scene: Scene | None = None

    def scene(self) -> Scene:
        """Return the streets and the settings of the log as it is now."""
        start = self._log.read()[0]
        if self._scene is None or self._scene.start != start:
            self._scene = Scene(start, self.path, self._graph, self._progress)
        return self._scene

    def start(self, call: Call) -> Answer:
        """Begin a log with the first call."""
        self._refuse_begun()
        warnings, options = list[str](), call.options
        call = replace(call, usual_preset="fleeing")
        times, draft = call.times, call.draft(warnings, has_graph=self._graph is not None)
        without_haven = aimless(draft)
        case = Case.load(draft.scenario(), graph=self._graph, progress=self._progress)
        notes = without_cameras(draft, case.scenario)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path.parent} cannot be a folder: {error.strerror}.") from None
        settings = Settings(
            scenario=keys_for(draft.scenario(), self.path.parent),
            folder=str(self.path.parent.resolve()),
            aimless=without_haven,
            network_sha256=case.network.digest,
            columns=dict(options.columns),
            available=list(options.available),
            timezone=options.zone and options.zone.key,
        )
        entry = Entry(
            format=LOG_FORMAT,
            event="start",
            logged=max(times.now.moment, times.began),
            at=times.began,
            label=case.places.sources[0][0].name,
            is_drill=is_drill(times.now.moment),
            settings=settings,
        )
        scene = Scene(entry, self.path, case, self._progress)
        desk = Desk(scene, scene.state([]), entry.logged, call.now is None, warnings, notes)
        listed = desk.cars(call.cars)
        entry = entry.model_copy(
            update={n: getattr(listed, n) for n in ("positions", "file", "file_sha256")}
        )
        with self._log.held():
            self._refuse_begun()
            return self._answer(scene, [], entry, desk)

    def add(self, news: News, now: Moment | None, request: str | None = None) -> Answer:
        """Log an event. One whose `request` has been logged already is not logged again."""
        scene = self.scene()  # the slow part keeps no other operator waiting
        with self._log.held():
            entries = self._log.read()
            live, desk = counting(entries), self._desk(scene, entries, now)
            if request and any(entry.request == request for entry in entries):
                return self._as_they_stand(scene, entries, desk)
            entry = news(desk).model_copy(update={"request": request})
            if closing := next((each for each in live if each.event == "close"), None):
                if entry.event == "close":
                    return self._as_they_stand(scene, entries, desk, closing.logged)
                if not desk.reopens:
                    raise self._closed(closing)
            if entry.event == "undo":
                self._tell_of_undo(live, desk)
            try:
                return self._answer(scene, entries, entry, desk)
            except InputError as error:
                if entry.event != "seen" or entry.questioned:
                    raise InputError(f"{error} The event is not logged.") from None
                entry = entry.model_copy(update={"questioned": desk.questioning(entry, str(error))})
                return self._answer(scene, entries, entry, desk)

    def orders(self, now: Moment | None) -> Answer:
        """Plan as of now. Of an earlier time, show the orders as they stood, and log nothing."""
        scene = self.scene()
        with self._log.held():
            entries = self._log.read()
            asked, desk = self._moment(scene, now), self._desk(scene, entries, now)
            if now is not None and asked < max(entry.logged for entry in entries):
                until = max(asked, entries[0].logged)
                earlier = [entry for entry in entries if entry.logged <= until]
                desk.notes[:] = [
                    f"The log goes on after {clock_time(until)}. This is how it stood then."
                ]
                desk.now = until
                return self._as_they_stand(scene, earlier, desk)
            if closing := next((each for each in counting(entries) if each.event == "close"), None):
                raise self._closed(closing)
            if desk.now == entries[-1].logged:
                return self._as_they_stand(scene, entries, desk)
            return self._answer(scene, entries, desk.entry("orders"), desk)

    def as_it_stands(self) -> Answer:
        """Return the last orders of the log, open or closed."""
        scene, entries = self.scene(), self._log.read()
        return self._as_they_stand(scene, entries, self._desk(scene, entries, entries[-1].logged))

    def warm_up(self) -> None:
        """Spend a quiet moment on making the next sighting quick."""
        scene, entries = self.scene(), self._log.read()
        state = scene.state(counting(entries))
        draft = scene.draft(state, scene.evidence(state, state.seconds(entries[-1].logged), []), [])
        scene.filter(scene.case.revised(draft.scenario())).warm_up()

    def _answer(self, scene: Scene, entries: list[Entry], entry: Entry, desk: Desk) -> Answer:
        state, told = scene.state(counting([*entries, entry])), last_told(entries)
        may_change = entry.event != "close"
        result, orders = planned(
            scene, state, entry.logged, told, self._progress, may_change=may_change
        )
        chance = round(result.capture_probability, 4)
        entry = entry.model_copy(update={"orders": orders if may_change else [], "chance": chance})
        if entry.event != "orders" or entry.orders:
            self._log.add(entry)
            entries = [*entries, entry]
        if entry.event in ("seen", "not-seen", "closed") and not entry.questioned:
            desk.notes.insert(0, f"Logged: {said(entry)}.")
        return self._remarked(replace(result, setback=entry.questioned), entries, scene, desk)

    def _as_they_stand(
        self, scene: Scene, entries: list[Entry], desk: Desk, now: datetime | None = None
    ) -> Answer:
        """Asked twice at one moment, `orders` gives the same answer."""
        now, last = now or desk.now, entries[-1]
        told = last_told(entries[:-1] if (last.event, last.logged) == ("orders", now) else entries)
        state = scene.state(counting(entries))
        result = planned(scene, state, now, told, self._progress, may_change=False)[0]
        return self._remarked(result, entries, scene, desk)

    def _remarked(self, result: Result, entries: list[Entry], scene: Scene, desk: Desk) -> Answer:
        assert result.incident is not None
        warnings = [*self._log.warnings, *result.incident.questioned, *desk.warnings]
        if not scene.is_same_map:
            warnings.append("The street data has changed since the incident was started.")
        result = replace(
            result,
            notes=desk.notes + result.notes,
            assumptions=desk.notes + result.assumptions,
            warnings=warnings + result.warnings,
        )
        return Answer(result, entries, self._log.size, desk.notes, desk.warnings)

    def _moment(self, scene: Scene, now: Moment | None) -> datetime:
        if now is None:
            now = datetime.now().astimezone(zone_of(scene.began, scene.options.zone))
            return now.replace(microsecond=0, tzinfo=timezone(now.utcoffset() or timedelta()))
        moment = moment_near(now, "--now", scene.began, scene.options.zone)
        refuse_outside("--now", moment, scene.began, moment, has_clock=False)
        return moment

    def _desk(self, scene: Scene, entries: list[Entry], now: Moment | None) -> Desk:
        """The log's time never runs back past an event, though two operators' clocks may differ."""
        asked, live = self._moment(scene, now), counting(entries)
        moment = max(asked, *(entry.logged for entry in live if entry.event != "orders"))
        notes = [f"The log has reached {clock_time(moment)}, so the orders are as of then."] * (
            moment > asked
        )
        state = scene.state([entry for entry in live if entry.logged <= moment])
        return Desk(scene, state, moment, now is None, [], notes)

    def _tell_of_undo(self, live: list[Entry], desk: Desk) -> None:
        at = max(number for number, entry in enumerate(live) if entry.is_news)
        desk.notes.insert(0, f"Struck out: {said(live[at])}.")
        moved = {order.car for entry in live[at:] for order in entry.orders if order.told}
        if moved and (ago := (desk.now - live[at].logged).total_seconds()) > _UNDONE_SOON_S:
            desk.warnings.append(
                f"That event was {duration(ago)} ago, and {counted(len(moved), 'car')} had new "
                f"orders since: {', '.join(sorted(moved))}. They are taken to have kept to their "
                "earlier ones. Give the position of each."
            )

    def _refuse_begun(self) -> None:
        if self._log.read(may_be_new=True):
            raise InputError(
                f"{self.path} holds an incident already, and was left as it is. Name a new file, "
                "or go on with: roadblock incident orders"
            )

    def _closed(self, closing: Entry) -> InputError:
        return InputError(
            f"{self.path} was closed at {clock_time(closing.logged)}, and nothing was added. "
            "Start a new log; or, if that was a mistake, run: roadblock incident undo LOG --reopen"
        )
