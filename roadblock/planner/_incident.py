"""A running incident, for Python programs."""

from collections.abc import Mapping, Sequence
from datetime import datetime, time
from os import PathLike
from pathlib import Path

from roadblock.common import Progress, silent
from roadblock.control_room import Call
from roadblock.incidents import Room, write_account
from roadblock.planner._calls import listed
from roadblock.planner._plan import Plan
from roadblock.positions import LogOptions
from roadblock.scenario import Scenario

Time = str | datetime | time
Cars = str | PathLike[str] | Mapping[str, str]


class Incident:
    """The log of one getaway. Each method is a verb of `roadblock incident`.

    Each adds to the log, and returns the orders. A time is such as "14:32", and is the machine's
    if it is left out. A mistake raises `InputError`, whose message names an argument by its flag.
    Others may add to the same log meanwhile. One object is for one thread at a time.

    Args:
        log: The file.
        graph: An OSMnx graph to take the place of the streets' file, for every verb of this log.
        progress: Called with a short message as the work goes on.
    """

    def __init__(
        self, log: str | PathLike[str], *, graph: object | None = None, progress: Progress = silent
    ) -> None:
        self._room, self._progress = Room(Path(log).absolute(), graph, progress), progress

    def start(
        self,
        scenario: Scenario | str | PathLike[str] | None = None,
        *,
        at: Time,
        cars: Cars,
        source: str | None = None,
        havens: str | Sequence[str] = (),
        heading: str | float | None = None,
        network: str | PathLike[str] | None = None,
        preset: str | None = None,
        columns: Mapping[str, str] | None = None,
        available: Sequence[str] = (),
        timezone: str | None = None,
        now: Time | None = None,
    ) -> Plan:
        """Begin the log, which must be new. The arguments are as for `dispatch`."""
        call = Call(
            scenario if scenario is None or isinstance(scenario, Scenario) else Path(scenario),
            at,
            cars,
            source=source,
            now=now,
            havens=listed(havens),
            heading=listed(heading),
            network=None if network is None else Path(network),
            options=LogOptions.read(columns, timezone, available),
            preset=preset,
        )
        return Plan(self._room.start(call).result)

    def seen(
        self,
        place: str,
        *,
        at: Time | None = None,
        heading: str | float | None = None,
        sure: str | float | None = None,
        now: Time | None = None,
    ) -> Plan:
        """He was seen. `sure` is the chance that it was him, such as 0.8 or "80%"."""
        return Plan(self._room.add(lambda desk: desk.seen(place, at, heading, sure), now).result)

    def not_seen(
        self,
        place: str,
        *,
        since: Time | None = None,
        until: Time | None = None,
        heading: str | float | None = None,
        sure: str | float | None = None,
        now: Time | None = None,
    ) -> Plan:
        """A spot was watched, and he did not pass. `sure` is the chance that a pass is noticed."""
        told = place, since, until, heading, sure
        return Plan(self._room.add(lambda desk: desk.not_seen(*told), now).result)

    def car(
        self,
        call_sign: str,
        *,
        on_post: bool = False,
        off: bool = False,
        position: str | None = None,
        new: bool = False,
        at: Time | None = None,
        now: Time | None = None,
    ) -> Plan:
        """A car is on post, or off, or at a position. With `new`, it joins the incident there."""
        told = call_sign, on_post, off, position, new, at
        return Plan(self._room.add(lambda desk: desk.car(*told), now).result)

    def cars(self, cars: Cars, *, at: Time | None = None, now: Time | None = None) -> Plan:
        """Take a fresh list of the cars' positions."""
        return Plan(self._room.add(lambda desk: desk.cars(cars, at), now).result)

    def closed(self, place: str, *, now: Time | None = None) -> Plan:
        """A road is shut."""
        return Plan(self._room.add(lambda desk: desk.closed(place), now).result)

    def orders(self, *, now: Time | None = None) -> Plan:
        """Plan as of now."""
        return Plan(self._room.orders(now).result)

    def undo(self, *, reopen: bool = False, now: Time | None = None) -> Plan:
        """Strike out the last event. Only with `reopen` may that be the closing of the log."""
        return Plan(self._room.add(lambda desk: desk.undo(reopens=reopen), now).result)

    def close(
        self,
        folder: str | PathLike[str] | None = None,
        *,
        outcome: str | None = None,
        now: Time | None = None,
    ) -> Plan:
        """End the incident, and write its account into a folder, if one is given."""
        answer = self._room.add(lambda desk: desk.close(outcome), now)
        if folder is not None:
            write_account(self._room.scene(), answer, Path(folder), self._progress)
        return Plan(answer.result)
