"""A call to the control room, and the scenario that it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from roadblock.common import InputError
from roadblock.control_room._cars import Cars
from roadblock.control_room._times import Moment, Times
from roadblock.positions import LogOptions
from roadblock.scenario import Draft, Scenario

_DRAWS = 12_000  # a standard error of half a point, in a third of the usual time


@dataclass(frozen=True)
class Call:
    """What `roadblock dispatch` is told. docs/dispatch.md says what each part means."""

    scenario: Scenario | Path | None
    at: Moment
    cars: Cars
    source: str | None = None
    now: Moment | None = None
    havens: Sequence[str] = ()
    seen: str | None = None
    seen_at: Moment | None = None
    heading: str | float | None = None
    source_heading: str | float | None = None
    keep: Mapping[str, Any] | str | PathLike[str] | None = None
    network: Path | None = None
    place: str | None = None
    settings: Sequence[str] = ()
    options: LogOptions = field(default_factory=LogOptions)
    preset: str | None = None

    def draft(self, times: Times, warnings: list[str]) -> Draft:
        """Return the scenario but for its cars, and for the havens that nobody gave."""
        if self.seen_at is not None and self.seen is None:
            raise InputError("--seen-at is the time of a sighting. Say where, with --seen PLACE.")
        if self.seen is None and None not in (self.heading, self.source_heading):
            raise InputError(
                "With no --seen, --heading is the heading at the source too. Keep one."
            )
        draft = Draft.of(self.scenario)
        draft.put_streets(self.network, self.place)
        draft.put_ends([self.source] if self.source is not None else [], self.havens)
        if str(draft.data.get("preset")).strip().lower() != "fleeing":
            draft.put("dispatch", "preset", "realistic")
        draft.put("--preset", "preset", self.preset)
        draft.put("--cars", "budget", 0)
        draft.put("--cars", "response.stations", [])
        draft.put("--now", "response.delay", times.now_s)
        draft.put("--at", "incident.start", times.start)
        draft.put("--source-heading", "incident.heading", self.source_heading)
        if self.seen is None:
            draft.put("--heading", "incident.heading", self.heading)
        else:
            draft.put("--seen", "incident.sightings", [{"at": self.seen, "after": times.seen_s}])
            draft.put("--heading", "incident.sightings[1].heading", self.heading)
        if draft.data["incident"].keys() & {"heading", "sightings"}:
            _make_typical(draft, warnings)
        if isinstance(spreads := draft.data.setdefault("uncertainty", {}), dict):
            spreads.setdefault("draws", _DRAWS)
        draft.put_settings(self.settings)
        return draft


def _make_typical(draft: Draft, warnings: list[str]) -> None:
    evaders = [evader for evader in draft.data.get("evaders", []) if isinstance(evader, dict)]
    models = {
        "direct" if e.get("invert") else str(e.get("model", "typical")).lower() for e in evaders
    }
    if models - {"typical", "mixed"}:
        draft.put("dispatch", "evaders.model", "typical")
        warnings.append("After a sighting or a heading, every evader drives as `typical`.")
