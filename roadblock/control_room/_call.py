"""A call to the control room, and the scenario that it stands for."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any

from roadblock.common import InputError, read_value
from roadblock.control_room._cars import Cars
from roadblock.control_room._times import Moment, Times
from roadblock.positions import LogOptions
from roadblock.scenario import Draft, Scenario, When, quantities

_UNKNOWN = "-"  # in place of the time or the heading of one of several sightings
_DRAWS = 12_000  # a standard error of half a point, in a third of the usual time


@dataclass(frozen=True)
class Call:
    """What `roadblock dispatch` is told. docs/how-to/dispatch.md says what each part means."""

    scenario: Scenario | Path | None
    at: Moment
    cars: Cars
    source: str | None = None
    now: Moment | None = None
    havens: Sequence[str] = ()
    seen: Sequence[str] = ()
    seen_at: Sequence[Moment | None] = ()
    heading: Sequence[str | float | None] = ()
    source_heading: str | float | None = None
    keep: Mapping[str, Any] | str | PathLike[str] | None = None
    network: Path | None = None
    place: str | None = None
    settings: Sequence[str] = ()
    options: LogOptions = field(default_factory=LogOptions)
    preset: str | None = None
    when: str | None = None
    closed: Sequence[Any] = ()
    forgets: bool = False  # the sightings of `keep`
    usual_preset: str = "realistic"  # where neither the scenario nor `preset` names one

    @property
    def times(self) -> Times:
        """When it started, and when the cars set off."""
        return max(self._times, key=lambda own: own.now_s)

    @cached_property
    def _times(self) -> list[Times]:
        seen = [None if own == _UNKNOWN else own for own in self.seen_at] or [None]
        return [Times.read(self.at, self.now, own, self.options.zone) for own in seen]

    def draft(self, warnings: list[str], *, has_graph: bool = False) -> Draft:
        """Return the scenario but for its cars, and for the havens that nobody gave."""
        times, sightings = self.times, self._sightings()
        draft = Draft.of(self.scenario)
        draft.put_streets(self.network, self.place)
        draft.put_ends([self.source] if self.source is not None else [], self.havens)
        if (named := str(draft.data.get("preset")).strip().lower()) != "fleeing":
            draft.put("dispatch", "preset", self.usual_preset if named == "none" else "realistic")
        draft.put("--preset", "preset", self.preset)
        draft.put("--cars", "budget", 0)
        draft.put("--cars", "response.stations", [])
        draft.put("--now", "response.delay", times.now_s)
        draft.put("--at", "incident.start", times.start)
        draft.put("--source-heading", "incident.heading", self.source_heading)
        if self.heading and not self.seen:
            draft.put("--heading", "incident.heading", self.heading[-1])
        add_sightings(draft, "--seen", sightings, warnings)
        if isinstance(spreads := draft.data.setdefault("uncertainty", {}), dict):
            spreads.setdefault("draws", _DRAWS)
        draft.put_settings(self.settings)
        draft.put_traffic(self.when, self.closed)
        if isinstance(traffic := draft.data.get("traffic"), dict):
            _take_the_hour(draft, traffic.get("when"), When.of(times.began), warnings)
        if has_graph and self.scenario is None:
            draft.origin = "dispatch"  # the graph stands in for --network
        return draft

    def _sightings(self) -> list[dict[str, Any]]:
        if self.seen_at and not self.seen:
            raise InputError("--seen-at is the time of a sighting. Say where, with --seen PLACE.")
        if not self.seen and self.heading and self.source_heading is not None:
            raise InputError(
                "With no --seen, --heading is the heading at the source too. Keep one."
            )
        seen_s = [own.seen_s for own in self._times[: len(self.seen_at)]]
        columns: dict[str, Sequence[Any]] = {"--seen-at": seen_s, "--heading": self.heading}
        for flag, values in columns.items():
            if self.seen and len(values) not in (0, len(self.seen)):
                raise InputError(
                    f"There are {len(self.seen)} of --seen and {len(values)} of {flag}. Give one "
                    f"for each, in the same order, with {flag}=- where it is not known."
                )
        sightings = []
        for at, after, heading in zip_longest(self.seen, *columns.values()) if self.seen else ():
            is_known = heading not in (None, _UNKNOWN)
            way = read_value("--heading", quantities.heading, heading) if is_known else None
            sightings.append({"at": at, "after": after, "heading": way})
        return sightings


def _take_the_hour(draft: Draft, stated: object, now: When, warnings: list[str]) -> None:
    if stated is None:
        draft.put("--at", "traffic.when", str(now))
    elif "traffic.when" not in draft.flags:
        warnings.append(
            f"The scenario has traffic.when = {stated}, and the streets are taken at that time. "
            f"For the getaway's own, {now}, take that key out."
        )


def add_sightings(
    draft: Draft, flag: str, sightings: list[dict[str, Any]], warnings: list[str]
) -> int:
    """Add sightings to those of a scenario, in order of time. Return how many are new."""
    known = draft.data["incident"].get("sightings") or []
    known = [
        {"at": each} if isinstance(each, str) else each
        for each in (known if isinstance(known, list) else [known])
    ]
    had = [(each.get("at"), _after_s(each)) for each in known]
    new = [
        each
        for each in sightings
        if (each["at"], _after_s(each)) not in had and (each["at"], math.inf) not in had
    ]
    if new:
        both = [*new, *known] if "--keep" in flag else [*known, *new]
        is_timed = all(_after_s(each) < math.inf for each in both)
        draft.put(flag, "incident.sightings", sorted(both, key=_after_s) if is_timed else both)
    if draft.data["incident"].keys() & {"heading", "sightings"}:
        make_typical(draft, warnings)
    return len(new)


def _after_s(sighting: Mapping[str, Any]) -> float:
    with suppress(KeyError, ValueError):
        return quantities.seconds(sighting["after"])
    return math.inf


def without_cameras(draft: Draft, scenario: Scenario) -> list[str]:
    """Take out all that only sees, since it arrests nobody. Return a note if there was any."""
    settings, found = scenario.roadblocks, False
    for key, listed in (("fixed", settings.fixed), ("devices", settings.devices)):
        if any(each.only_sees for each in listed):
            others = [each.model_dump(exclude_none=True) for each in listed if not each.only_sees]
            draft.data["roadblocks"][key], found = others, True
    return ["Cameras stop nobody, so they are not counted. Report what they see."] * found


def make_typical(draft: Draft, warnings: list[str]) -> None:
    """Have every evader drive in a way that can follow a sighting."""
    evaders = [evader for evader in draft.data.get("evaders", []) if isinstance(evader, dict)]
    models = {
        "direct" if e.get("invert") else str(e.get("model", "typical")).lower() for e in evaders
    }
    if models - {"typical", "mixed"}:
        draft.put("dispatch", "evaders.model", "typical")
        warnings.append("After a sighting or a heading, every evader drives as `typical`.")
