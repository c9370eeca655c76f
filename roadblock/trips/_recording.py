"""Trips as they were recorded, and why some are of no use."""

from collections import Counter
from dataclasses import dataclass, field, replace

from roadblock._errors import InputError
from roadblock._limits import MAX_FIXES, MAX_TRIPS
from roadblock._types import FloatArray, IntArray

REASONS = {
    "standing_still": "standing still",
    "jump": "with a jump",
    "gap": "with a gap",
    "off_the_map": "off the map",
    "no_route": "with no route on these streets",
    "other_start": "from no source",
    "no_escape": "that never get beyond the ring",
}


@dataclass(frozen=True, eq=False)
class Trip:
    """One trip's fixes, in driving order."""

    name: str
    points: FloatArray  # (lon, lat) rows
    seconds: FloatArray  # since 1970 by the clock of `offset_s`; NaN where a fix has no time
    offset_s: float | None = None  # of that clock from UTC; None if the file does not say

    def at(self, fixes: IntArray | slice) -> "Trip":
        """Return the trip with only some of its fixes."""
        return replace(self, points=self.points[fixes], seconds=self.seconds[fixes])


@dataclass(frozen=True, eq=False)
class Recording:
    """A file's usable trips, and a count of the others by their key in `REASONS`."""

    origin: str
    trips: list[Trip]
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


def dropped_text(dropped: dict[str, int]) -> str:
    """Return counts in words: "12 with a jump, 3 off the map"."""
    return ", ".join(f"{dropped[key]:,} {why}" for key, why in REASONS.items() if dropped.get(key))


def check_size(origin: str, trips: int, fixes: int) -> None:
    """Refuse a recording that is past a limit."""
    for count, most, noun in ((trips, MAX_TRIPS, "trips"), (fixes, MAX_FIXES, "fixes")):
        if count > most:
            raise InputError(f"{origin} has more than {most:,} {noun}. Export fewer days or cars.")
