"""The road rules: whether a car may use a road, which way, and how fast."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from roadblock._words import counted
from roadblock.files import Unreadable
from roadblock.readers.streets._maxspeed import kph_from_maxspeed
from roadblock.readers.streets._streets import Remarks

Tags = Mapping[str, str]

DEFAULT_KPH: dict[str, float] = {  # from the most important class to the least
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 60.0,
    "secondary": 50.0,
    "tertiary": 40.0,
    "motorway_link": 60.0,
    "trunk_link": 50.0,
    "primary_link": 40.0,
    "secondary_link": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 40.0,
    "residential": 30.0,
    "road": 30.0,
    "living_street": 10.0,
    "service": 20.0,
}
UNKNOWN_CLASS_KPH = 40.0

_NOT_FOR_CARS = {
    *("abandoned", "bridleway", "bus_guideway", "bus_stop", "busway", "construction", "corridor"),
    *("crossing", "cycleway", "disused", "elevator", "emergency_bay", "escalator", "escape"),
    *("ferry", "footpath", "footway", "ladder", "no", "path", "pedestrian", "planned", "platform"),
    *("proposed", "raceway", "razed", "rest_area", "services", "sidewalk", "steps", "track"),
    *("trail", "via_ferrata", "walkway"),
}
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_CLOSED = {
    *("no", "private", "agricultural", "forestry", "emergency", "military"),
    *("psv", "bus", "taxi"),
}
_CLOSED_SERVICES = {"emergency_access", "parking", "parking_aisle", "private"}
_SOLID_BARRIERS = {
    *("block", "bollard", "bus_trap", "cycle_barrier", "debris", "fence", "jersey_barrier"),
    *("kissing_gate", "log", "motorcycle_barrier", "planter", "stile", "turnstile", "wall"),
}
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "-1": -1, "reverse": -1}
_ONE_WAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")

RULE_KEYS: tuple[str, ...] = (
    *("highway", "area", "service", "junction"),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward"),
    *_ONE_WAY_KEYS,
    *_ACCESS_KEYS,
)
"""Every tag of a way that the rules read."""


class Road(NamedTuple):
    """How a road is driven. A direction that is closed has a speed of NaN."""

    highway: str
    forward_kph: float
    backward_kph: float
    assumed: bool


@dataclass(frozen=True)
class Rules:
    """The rules, with a scenario's changes to them, and a tally of the roads they left out."""

    speeds: Mapping[str, float]
    service_roads: bool
    left_out: Counter[str] = field(default_factory=Counter)

    def refusal(self, tags: Tags, *, any_class: bool = False) -> str | None:
        """Say why a road is not driven, if it is not.

        `any_class` is for data in which a class unknown to OpenStreetMap is still a street.
        """
        highway = road_class(tags)
        known = highway in DEFAULT_KPH or (any_class and highway not in _NOT_FOR_CARS)
        if not known or tags.get("area") == "yes":
            return "not for cars"
        if _is_closed(tags):
            return "private or closed"
        if highway == "service" and not self.service_roads:
            return "of the service class (network.service_roads = true keeps most)"
        if highway == "service" and tags.get("service") in _CLOSED_SERVICES:
            return "private or closed"
        return None

    def speed(self, highway: str, stated_kph: float | None) -> tuple[float, bool]:
        """Return the speed driven on a road, and whether it had to be assumed."""
        if highway in self.speeds:
            return self.speeds[highway], False
        if stated_kph is None:
            return DEFAULT_KPH.get(highway, UNKNOWN_CLASS_KPH), True
        return stated_kph, False

    def road(self, tags: Tags) -> Road:
        """Return the class, directions and speeds of a road that is driven."""
        highway, way = road_class(tags), direction(tags)
        (forward, forward_assumed), (backward, backward_assumed) = (
            self.speed(highway, _limit(tags, side)) for side in ("forward", "backward")
        )
        return Road(
            highway,
            forward if way >= 0 else math.nan,
            backward if way <= 0 else math.nan,
            (forward_assumed and way >= 0) or (backward_assumed and way <= 0),
        )

    def report(self, kept: int, noun: str, remarks: Remarks) -> None:
        """Note what was left out, and refuse data of which nothing is left."""
        reasons = ", ".join(f"{count:,} {why}" for why, count in sorted(self.left_out.items()))
        left_out = f"{counted(self.left_out.total(), noun)}: {reasons}"
        if not kept:
            found = f" (left out {left_out})" if reasons else ""
            raise Unreadable(f"holds no roads that a car can use{found}. Choose data with streets.")
        if reasons:
            remarks.notes.append(f"Left out {left_out}.")


def road_class(tags: Tags) -> str:
    """Return a road's class. Of several, as in "unclassified;tertiary", the first counts."""
    return tags.get("highway", "").partition(";")[0].strip().lower()


def direction(tags: Tags) -> int:
    """Return 1 for a road driven only as drawn, -1 only against that, and 0 for both ways."""
    stated = next((tags[key] for key in _ONE_WAY_KEYS if tags.get(key)), None)
    if stated is None:
        circles = tags.get("junction") in ("roundabout", "circular")
        return int(circles or road_class(tags) == "motorway")
    # "reversible" and "yes;no" stay open both ways: a plan must not count on their being shut.
    ways = {_ONE_WAY.get(value, 0) for value in _values(stated)}
    return ways.pop() if len(ways) == 1 else 0


def stops_cars(tags: Tags) -> bool:
    """Say whether a node is a barrier that no car passes."""
    if "barrier" not in tags:
        return False
    if any(key in tags for key in _ACCESS_KEYS):
        return _is_closed(tags)
    return tags["barrier"] in _SOLID_BARRIERS


def _is_closed(tags: Tags) -> bool:
    stated = next((tags[key] for key in _ACCESS_KEYS if tags.get(key)), None)
    return stated is not None and _values(stated) <= _CLOSED


def _limit(tags: Tags, side: str) -> float | None:
    return kph_from_maxspeed(tags.get(f"maxspeed:{side}", "")) or kph_from_maxspeed(
        tags.get("maxspeed", "")
    )


def _values(text: str) -> set[str]:
    return {value.strip() for value in text.lower().split(";")}
