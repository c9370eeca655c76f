"""A part of the day, as `learn --hours` takes it."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from roadblock.common import DAY_S, InputError
from roadblock.positions import LAST_S, zone_named
from roadblock.trips._recording import Trip

_HOURS = re.compile(r"(\d\d?)(?:[:.h]?(\d\d))?h?\s*(?:[-–—]|to)\s*(\d\d?)(?:[:.h]?(\d\d))?h?")


@dataclass(frozen=True)
class Hours:
    """A part of the day, which may run past midnight."""

    text: str
    start_s: int
    end_s: int
    zone: ZoneInfo | None

    @classmethod
    def from_flags(cls, text: str, zone: str | None) -> "Hours":
        """Read `--hours` and `--timezone`."""
        found = _HOURS.fullmatch(text.strip().lower())
        parts = [int(part or 0) for part in found.groups()] if found else [0] * 4
        start, end = (3600 * parts[at] + 60 * parts[at + 1] for at in (0, 2))
        if start == end or max(start, end) > DAY_S or max(parts[1::2]) > 59:
            raise InputError(
                f'--hours "{text}" is not a part of the day. Write one such as 7-9 or 22:30-5.'
            )
        return cls(text.strip(), start, end, zone_named(zone) if zone else None)

    def holds(self, trip: Trip) -> bool:
        """Say whether a trip sets off within these hours."""
        since_s = (local_start_s(trip, self.zone) - self.start_s) % DAY_S
        return since_s < ((self.end_s - self.start_s) % DAY_S or DAY_S)


def local_start_s(trip: Trip, zone: ZoneInfo | None) -> float:
    """Return when a trip sets off, since 1970 by a zone's clocks; NaN if it has no time."""
    seconds = float(np.fmin.reduce(trip.seconds))
    if not 0 <= seconds < LAST_S:
        return np.nan
    if zone and trip.offset_s is not None:
        return datetime.fromtimestamp(seconds - trip.offset_s, zone).replace(tzinfo=UTC).timestamp()
    return seconds
