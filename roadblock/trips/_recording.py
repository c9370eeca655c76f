"""Trips as they were recorded, and why some are of no use."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roadblock.common import MAX_FIXES, MAX_TRIPS, FloatArray, InputError, IntArray, first_few
from roadblock.network import great_circle_m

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
        """Return the trip with only some of its fixes. New ends get times, if it has any."""
        seconds = self.seconds[fixes].copy()
        if (
            len(seconds)
            and np.isnan(seconds[[0, -1]]).any()
            and (timed := np.isfinite(self.seconds)).sum() > 1
        ):
            along = np.append(0, np.cumsum(great_circle_m(self.points[:-1], self.points[1:])))
            seconds[[0, -1]] = np.interp(along[fixes][[0, -1]], along[timed], self.seconds[timed])
        return replace(self, points=self.points[fixes], seconds=seconds)


@dataclass(frozen=True, eq=False)
class Recording:
    """A file's usable trips, and the name of each other with its key in `REASONS`."""

    origin: str
    trips: list[Trip]
    left_out: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # which columns were read

    @property
    def dropped(self) -> Counter[str]:
        """How many were left out for each reason."""
        return Counter(reason for _, reason in self.left_out)

    def without(self, trips: Iterable[Trip], reason: str) -> "Recording":
        """Return it with more trips left out. `self.trips` is the caller's to replace."""
        return replace(self, left_out=[*self.left_out, *((trip.name, reason) for trip in trips)])

    def listed(self) -> list[dict[str, str]]:
        """Return the trips that were left out, as JSON has them."""
        return [{"name": name, "reason": reason} for name, reason in self.left_out]


def dropped_text(left_out: Sequence[Mapping[str, str]]) -> str:
    """Return `Recording.listed` in words: "2 with a jump (van 3, van 9), 1 off the map (van 4)"."""
    names = {key: [own["name"] for own in left_out if own["reason"] == key] for key in REASONS}
    return ", ".join(
        f"{len(own):,} {REASONS[key]} ({first_few(own, 3)})" for key, own in names.items() if own
    )


def check_size(origin: str, trips: int, fixes: int) -> None:
    """Refuse a recording that is past a limit."""
    for count, most, noun in ((trips, MAX_TRIPS, "trips"), (fixes, MAX_FIXES, "fixes")):
        if count > most:
            raise InputError(f"{origin} has more than {most:,} {noun}. Export fewer days or cars.")
