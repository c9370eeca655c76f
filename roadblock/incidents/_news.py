"""From what an operator says to an entry of the log. Whatever cannot be meant is refused here."""

import difflib
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from roadblock.common import InputError, clock_time, first_few, read_value
from roadblock.control_room import (
    Cars,
    Moment,
    is_at,
    listed_cars,
    moment_near,
    refuse_outside,
    usable_cars,
)
from roadblock.files import digest_of
from roadblock.incidents._entries import Entry, Fix
from roadblock.incidents._scene import Scene
from roadblock.incidents._state import Car, State
from roadblock.positions import LogOptions, Now
from roadblock.scenario import At, Station, quantities, with_paths_for

_NAMED = 12
_DRILL_S = 120


def is_drill(now: datetime) -> bool:
    """Say whether a time is far from the machine's."""
    return abs(now.timestamp() - time.time()) > _DRILL_S


@dataclass
class Desk:
    """Takes one call, at one moment of an incident."""

    scene: Scene
    state: State
    now: datetime
    has_clock: bool  # `now` is the machine's
    warnings: list[str]
    notes: list[str]
    reopens: bool = False

    def entry(self, event: str, **fields: Any) -> Entry:
        """Return an entry of this moment. It is no earlier than what it tells of."""
        logged = max(self.now, fields.get("at") or self.now)
        usual = {"event": event, "logged": logged, "is_drill": is_drill(logged)}
        return Entry.model_validate(usual | fields)

    def seen(
        self, place: str, at: Moment | None, heading: str | float | None, sure: str | float | None
    ) -> Entry:
        """He was seen."""
        entry = self._at_a_spot("seen", place, at, heading, sure)
        doubt = self.scene.doubt(self.state, entry)
        return entry.model_copy(update={"questioned": doubt and self.questioning(entry, doubt)})

    def questioning(self, entry: Entry, reason: str) -> str:
        """Return what is said of a sighting that cannot be true."""
        assert entry.at is not None
        return (
            f"The sighting at {entry.label}, {clock_time(entry.at)}, is logged but NOT COUNTED. "
            f"{reason} If an earlier event is the wrong one, undo back to that."
        )

    def not_seen(
        self,
        place: str,
        since: Moment | None,
        until: Moment | None,
        heading: str | float | None,
        sure: str | float | None,
    ) -> Entry:
        """Somebody watched a spot, and he did not pass."""
        entry, began = self._at_a_spot("not-seen", place, until, heading, sure), self.scene.began
        assert entry.at is not None
        first = began if since is None else self._near(since, "--from")
        if first >= entry.at:
            raise InputError(
                f"--from {clock_time(first)} is not before --until {clock_time(entry.at)}. "
                "Check both times."
            )
        return entry.model_copy(update={"since": first})

    def car(
        self,
        name: str,
        on_post: bool,
        off: bool,
        place: str | None,
        is_new: bool,
        at: Moment | None,
    ) -> Entry:
        """A car is ready at its post; or can take no more orders; or is at a place, and can."""
        if on_post + off + (place is not None) != 1:
            raise InputError("Say one thing of the car: --on-post, --off or --position PLACE.")
        name, when = " ".join(name.split()), self._past(at, "--at")
        is_known = name.casefold() in map(str.casefold, self.state.cars)
        if place is not None:
            name = name if name and is_new and not is_known else self._car(name).name
            fix = self._fix(name, _anchored(place), f'--position "{place}"')
            return self.entry("position", car=name, positions={name: fix}, at=when)
        if (car := self._car(name)).post is None and on_post:
            raise InputError(
                f"{car.name} {'is off' if car.is_off else 'has no post'}. Say where it is, with "
                "--position PLACE."
            )
        return self.entry("off" if off else "on-post", car=car.name, at=when)

    def cars(self, cars: Cars, at: Moment | None = None, *, only_moved: bool = False) -> Entry:
        """A fresh list of cars. One that was sent keeps its orders, whatever its status there."""
        known, options = self.state.cars, self.scene.options
        free, files = self._listed(cars, options, self.warnings, self.notes)
        if sent := {name for name, car in known.items() if car.post} - free.keys():
            every = replace(options, columns={**options.columns, "status": "none"}, available=())
            listed = {n: p for n, p in self._listed(cars, every, [], [])[0].items() if n in sent}
            told = tuple(f"{name.casefold()} was left out" for name in listed)
            self.warnings[:] = [w for w in self.warnings if not w.casefold().startswith(told)]
            free, sent = free | listed, sent - listed.keys()
        off = {name for name in free if name in known and known[name].is_called_off}
        still = {name for name in free if name in known and known[name].reported == free[name]}
        still -= {name for name in still if known[name].is_off}
        fixes = {
            name: self._fix(name, place, name)
            for name, place in free.items()
            if name not in off and not (only_moved and name in still)
        }
        stuck = {
            name for name in still & fixes.keys() if known[name].post and not fixes[name].at_post
        }
        missing = [n for n, car in known.items() if n not in free and not (car.post or car.is_off)]
        for names, text in (
            (sent, "Sent, and not in the list: {}. Their orders stand. Say if one is off."),
            (off, "Off, though the list has them: {}. Give a position to bring one back."),
            (stuck, "Sent, and listed where they were: {}. They are timed from there."),
            (missing, "No longer free in the list, and so off: {}."),
        ):
            self.warnings += [text.format(first_few(sorted(names), _NAMED))] * bool(names)
        file = (
            {"file": str(files[0].resolve()), "file_sha256": digest_of(None, files)}
            if files
            else {}
        )
        return self.entry(
            "cars", positions=fixes, missing=missing, at=self._past(at, "--at"), **file
        )

    def closed(self, place: str) -> Entry:
        """A road is shut."""
        case, place = self.scene.case, _anchored(place)
        first, *others = case.locator.closures(At(at=place), f'"{place}"')
        return self.entry("closed", place=place, label=place if others else first.name)

    def undo(self, *, reopens: bool = False) -> Entry:
        """The last event was a mistake."""
        if not any(entry.is_news for entry in self.state.news):
            raise InputError("There is no event to undo. If the start is wrong, start a new log.")
        self.reopens = reopens
        return self.entry("undo")

    def close(self, outcome: str | None) -> Entry:
        """It is over."""
        return self.entry("close", outcome=outcome or None)

    def _at_a_spot(
        self,
        event: str,
        place: str,
        at: Moment | None,
        heading: str | float | None,
        sure: str | float | None,
    ) -> Entry:
        share = None if sure is None else read_value("--sure", quantities.share, sure)
        if share is not None and not 0 < share <= 1:
            raise InputError(f'--sure "{sure}" is not a chance above 0. Write one such as 80%.')
        when = self._past(at, "--at" if event == "seen" else "--until")
        way = None if heading is None else read_value("--heading", quantities.heading, heading)
        since = None if event == "seen" else when
        entry = self.entry(
            event, place=_anchored(place), at=when, since=since, heading=way, sure=share
        )
        return entry.model_copy(update={"label": self.scene.seen(entry, self.warnings).place.name})

    def _listed(
        self, cars: Cars, options: LogOptions, warnings: list[str], notes: list[str]
    ) -> tuple[dict[str, str], list[Path]]:
        """Return the place of each free car, by its call sign as the log has it."""
        now = Now(self.now, options.zone, is_dated=self.has_clock)
        rows, files = listed_cars(cars, options, now, warnings, notes)
        names = {name.casefold(): name for name in self.state.cars}
        found = usable_cars(rows, self.scene.case, warnings) if rows or not names else []
        return {names.get(str(car.name).casefold(), str(car.name)): car.at for car in found}, files

    def _fix(self, name: str, place: str, where: str) -> Fix:
        spot, car = self.scene.case.locator.car(Station(at=place), where), self.state.cars.get(name)
        post = self.scene.posts([car.post])[0] if car and car.post else None
        return Fix(place=place, at_post=post is not None and is_at(self.scene.case, spot, post))

    def _car(self, name: str) -> Car:
        cars = {" ".join(own.split()).casefold(): car for own, car in self.state.cars.items()}
        if (key := name.casefold()) in cars:
            return cars[key]
        near = difflib.get_close_matches(key, cars, n=1)
        raise InputError(
            f'"{name}" is not a call sign of this incident. '
            + (f"Did you mean {cars[near[0]].name}? " if near else "")
            + f"The cars are {first_few(list(self.state.cars), _NAMED)}. To add one, give its "
            "--position with --new."
        )

    def _near(self, value: Moment, flag: str) -> datetime:
        return moment_near(value, flag, self.now, self.scene.options.zone)

    def _past(self, value: Moment | None, flag: str) -> datetime:
        moment = self.now if value is None else self._near(value, flag)
        refuse_outside(flag, moment, self.scene.began, self.now, has_clock=self.has_clock)
        return moment


def _anchored(place: str) -> str:
    """Return a place whose file, if it has one, is found from any folder."""
    keys: Mapping[str, Any] = with_paths_for({"at": str(place).strip()}, Path.cwd(), None)
    return str(keys["at"])
