"""The road rules: whether a road is driven, by whom, which way, and how fast."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from roadblock.common import counted
from roadblock.files import Unreadable
from roadblock.network import NO_CLASS, Flag
from roadblock.readers.streets._classes import (
    DEFAULT_KPH,
    IF_ADMITTED_KPH,
    NOT_FOR_CARS,
    PRIVATE,
    UNKNOWN_CLASS_KPH,
    class_from_words,
)
from roadblock.readers.streets._conditional import CONDITIONAL, Tags, settled
from roadblock.readers.streets._maxspeed import kph_from_maxspeed
from roadblock.readers.streets._permissions import (
    PERMISSION_KEYS,
    SIDES,
    admits_cars,
    admits_police,
    changes_with_time,
    direction,
    road_class,
)
from roadblock.readers.streets._streets import Remarks, TimedTags
from roadblock.scenario import NetworkSettings

NO_ROAD = "not for cars"
CLOSED_ROAD = "private or closed"
SERVICE_ROAD = "of the service class (network.service_roads = true keeps most)"
_SWITCHED_OFF = "of a class with a speed of 0"
_CLOSED_SERVICES = {"emergency_access", "parking", "parking_aisle", "private"}
SAYS_NO = {"", "0", "no", "n", "f", "false"}
_CLOCK = re.compile(r"(?:(\d+):)?(\d+(?:\.\d+)?)(?::(\d+))?")
_WITH_UNITS = re.compile(r"(?:pt)?(?:(\d+) ?h[a-z]*)? ?(?:(\d+) ?m[a-z]*)? ?(?:(\d+) ?s[a-z]*)?")

_LIMIT_KEYS = ("maxspeed", "zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
_WITHOUT_LIMIT = ("motorway", "trunk")  # elsewhere, "none" only says that no limit is posted

RULE_KEYS: tuple[str, ...] = (
    *PERMISSION_KEYS,
    *("area", "smoothness", "impassable", "bridge", "tunnel", "route", "ferry", "duration"),
    *(f"{key}{side}" for key in _LIMIT_KEYS for side in ("", ":forward", ":backward")),
    *(f"maxspeed{side}{CONDITIONAL}" for side in ("", ":forward", ":backward")),
    "lanes",
)
"""Every tag of a way that the rules read."""


class Road(NamedTuple):
    """How a road is driven. A direction that is closed to all has a speed of NaN."""

    highway: str
    forward_kph: float
    backward_kph: float
    assumed: bool
    police_only: tuple[bool, ...] = (False, False)  # forward, backward
    flags: int = 0
    crossing_s: float = math.nan  # a ferry's time from end to end
    is_spare: bool = False  # a service road, to be kept only if it leads to a ferry
    lanes: int = 0  # this and the next are as in `Geometry`
    limit_kph: int = 0
    timed: TimedTags = ()


@dataclass(frozen=True)
class Rules:
    """The rules, with a scenario's changes to them, and a tally of the roads they left out."""

    speeds: Mapping[str, float]
    service_roads: bool
    strict_access: bool = False
    left_out: Counter[str] = field(default_factory=Counter)
    switched_off: set[str] = field(default_factory=set)  # the classes met that have a speed of 0
    schema: dict[str, str] = field(default_factory=dict)  # what a layer's own codes stand for

    @classmethod
    def of(cls, settings: NetworkSettings) -> "Rules":
        """Return the rules of a scenario's `[network]`."""
        speeds = {name.lower(): kph for name, kph in settings.speeds.items()}
        return cls(speeds, settings.service_roads, bool(settings.strict_access))

    def standard(self, highway: str) -> str:
        """Return OpenStreetMap's class for a class of the data, if it has a known one."""
        return self.schema.get(highway) or class_from_words(highway)

    def refusal(self, tags: Tags, *, any_class: bool = False) -> str | None:
        """Say why no ordinary car drives a road, if none does.

        `any_class` is for data in which a class unknown to OpenStreetMap is still a street.
        """
        own, tags = road_class(tags), settled(tags)
        highway = self.standard(own) if any_class else own
        stated = self.speeds.get(own or NO_CLASS * any_class, self.speeds.get(highway))
        if stated == 0:
            self.switched_off.add(own or NO_CLASS)
            return _SWITCHED_OFF
        if tags.get("area") == "yes":
            return NO_ROAD
        is_road = highway in DEFAULT_KPH or (any_class and highway not in NOT_FOR_CARS)
        if not (is_road or stated or (highway in IF_ADMITTED_KPH and self._open(tags))):
            return NO_ROAD
        if _is_impassable(tags) or not self._open(tags) or (highway == PRIVATE and not stated):
            return CLOSED_ROAD
        if highway == "service" and not self.service_roads and not (stated and own != highway):
            return SERVICE_ROAD
        if highway == "service" and tags.get("service") in _CLOSED_SERVICES:
            return CLOSED_ROAD
        return None

    def verdict(self, tags: Tags, *, spare_service_roads: bool = False) -> Road | str:
        """Return how one of OpenStreetMap's ways is driven, or why nobody drives it."""
        if tags.get("route") == "ferry":
            is_road = tags.get("ferry") in DEFAULT_KPH
            takes_cars = {"vehicle": "yes"} if is_road and admits_cars(tags) else {}
            tags = {**takes_cars, **tags, "highway": "ferry"}
        why = self.refusal(tags)
        if why is None:
            return self.road(tags)
        if why == SERVICE_ROAD and spare_service_roads and not admits_police(tags):
            return self.road(tags)._replace(is_spare=True)
        is_way = road_class(tags) in DEFAULT_KPH | IF_ADMITTED_KPH and tags.get("area") != "yes"
        if why == _SWITCHED_OFF or not is_way or _is_impassable(tags):
            return why
        road = self.road(tags, public=False)
        return road if any(road.police_only) else why

    def speed(self, highway: str, stated_kph: float | None) -> tuple[float, bool]:
        """Return the speed driven on a road, and whether it had to be assumed."""
        standard = self.standard(highway)
        if (chosen := self.speeds.get(highway or NO_CLASS, self.speeds.get(standard))) is not None:
            return chosen, False
        if stated_kph is not None:
            return stated_kph, False
        return DEFAULT_KPH.get(standard) or IF_ADMITTED_KPH.get(standard, UNKNOWN_CLASS_KPH), True

    def road(self, tags: Tags, *, public: bool = True) -> Road:
        """Return how a road is driven: by the police alone, unless it is `public`."""
        highway, tags = road_class(tags), settled(tags)
        for_all = self._open(tags) if public else []
        limits = {side: _limit(tags, side, self.standard(highway)) for side in SIDES}
        for_police = [
            side
            for side in _sides(direction(tags, police=True))
            if side not in for_all
            and (admits_police(tags, side) or (public and self._admits(tags, side)))
        ]
        speeds = {side: self.speed(highway, limits[side]) for side in for_all + for_police}
        forward, backward = (speeds[side][0] if side in speeds else math.nan for side in SIDES)
        is_timed = highway == "ferry" and highway not in self.speeds
        return Road(
            highway,
            forward,
            backward,
            assumed=any(assumed for _, assumed in speeds.values()),
            police_only=tuple(side in for_police for side in SIDES),
            flags=flags_from_tags(tags),
            crossing_s=_duration_s(tags.get("duration", "")) if is_timed else math.nan,
            lanes=lane_count(tags.get("lanes", "")),
            limit_kph=round(max(limit or 0 for limit in limits.values())),
            timed=timed_tags(tags) if public else (),
        )

    def report(self, kept: int, noun: str, remarks: Remarks) -> None:
        """Note what was left out, and refuse data of which nothing is left."""
        reasons = ", ".join(f"{count:,} {why}" for why, count in sorted((+self.left_out).items()))
        left_out = f"{counted(self.left_out.total(), noun)}: {reasons}"
        if not kept:
            found = f" (left out {left_out})" if reasons else ""
            raise Unreadable(f"holds no roads that a car can use{found}. Choose data with streets.")
        if reasons:
            remarks.notes.append(f"Left out {left_out}.")

    def _open(self, tags: Tags) -> list[str]:
        """Return the sides that any car may drive."""
        return [side for side in _sides(direction(tags)) if self._admits(tags, side)]

    def _admits(self, tags: Tags, side: str) -> bool:
        own = road_class(tags)
        highway = self.standard(own)
        is_usual = highway not in IF_ADMITTED_KPH or own in self.speeds or highway in self.speeds
        return admits_cars(tags, side, by_default=is_usual)


def flags_from_tags(tags: Tags) -> int:
    """Return the `Flag`s of a road."""
    tunnel, bridge = (tags.get(key, "").lower() not in SAYS_NO for key in ("tunnel", "bridge"))
    circles = tags.get("junction") in ("roundabout", "circular")
    structure = Flag.TUNNEL * tunnel | Flag.BRIDGE * bridge | Flag.ROUNDABOUT * circles
    return structure | Flag.PART_TIME * changes_with_time(tags)


def timed_tags(tags: Tags) -> TimedTags:
    """Return what the rules need to judge a road again at some hour, if the hour matters."""
    if not any(key.endswith(CONDITIONAL) and key in RULE_KEYS for key in tags):
        return ()
    return tuple(sorted(item for item in tags.items() if item[0] in RULE_KEYS))


def stated_limit(text: str, highway: str, unit: float = 1.0) -> float | None:
    """Return the km/h of a limit on one of OpenStreetMap's classes of road, if it gives any."""
    if highway not in _WITHOUT_LIMIT:
        text = re.sub(r"(?i)\b(none|unlimited)\b", "", text)
    return kph_from_maxspeed(text, unit)


def lane_count(text: str) -> int:
    """Return the most lanes that a tag such as "2", "2.0" or "2;3" gives, or 0 if it gives none."""
    counts = (re.fullmatch(r"([0-9]{1,2})(\.0*)?", part.strip()) for part in text.split(";"))
    return max((int(count[1]) for count in counts if count), default=0)


def _sides(way: int) -> tuple[str, ...]:
    return SIDES if not way else SIDES[:1] if way > 0 else SIDES[1:]


def _is_impassable(tags: Tags) -> bool:
    return tags.get("smoothness") == "impassable" or tags.get("impassable") == "yes"


def _limit(tags: Tags, side: str, highway: str) -> float | None:
    keys = (own for key in _LIMIT_KEYS for own in (f"{key}:{side}", key) if own in tags)
    return next(filter(None, (stated_limit(tags[key], highway) for key in keys)), None)


def _duration_s(text: str) -> float:
    """Read "25" (minutes), "1:45", "00:03:30", "PT25M" or "25 min"; NaN for anything else."""
    text = text.strip().lower()
    found = _CLOCK.fullmatch(text) or _WITH_UNITS.fullmatch(text)
    hours, minutes, seconds = (float(part or 0) for part in found.groups()) if found else (0, 0, 0)
    total = 3600 * hours + 60 * minutes + seconds
    return total if 0 < total < 1e7 else math.nan
