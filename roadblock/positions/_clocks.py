"""Local times across a change of the clocks. A "wall" time is seconds since 1970 as written."""

from datetime import timedelta, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from roadblock.common import DAY_S, FloatArray, InputError
from roadblock.positions._times import EPOCH, LAST_S
from roadblock.positions._wild import is_jump

_HOUR_S, _QUARTER_S = 3600, 900  # clocks change on a quarter of an hour
_NIGHT = (22, 23, 0, 1, 2, 3)  # the hours that some zone skips or repeats
_NEXT_FIX_S = 120.0


def zone_named(name: str) -> ZoneInfo:
    """Return the zone of --timezone."""
    try:
        return ZoneInfo(name.strip())
    except (LookupError, ValueError, OSError):
        raise InputError(
            f'--timezone "{name}" is not known. Write one such as Europe/Lisbon.'
        ) from None


def clock_offset_s(wall: float, zone: tzinfo | None, fold: int = 0) -> float:
    """Return how far a zone's clocks, or this machine's, are ahead of UTC when they show `wall`.

    In an hour that is repeated, `fold` 0 is its first passing and 1 its second.
    """
    moment = (EPOCH + timedelta(seconds=wall)).replace(tzinfo=zone, fold=fold)
    return wall - moment.timestamp()


def offsets_in_zone(wall: FloatArray, points: FloatArray, zone: tzinfo) -> FloatArray:
    """Return the offset from UTC of each of one car's local times, given oldest first."""
    quarters, own = np.unique(wall // _QUARTER_S * _QUARTER_S, return_inverse=True)
    first, second = (
        np.array([clock_offset_s(each, zone, fold) for each in quarters.tolist()])[own]
        for fold in (0, 1)
    )
    offsets, twice = first.copy(), np.flatnonzero(first > second)
    for night in np.split(twice, 1 + np.flatnonzero(np.diff(wall[twice]) > DAY_S)):
        if len(night):
            again = _second_passing(wall, points, night, (first - second)[night[0]])
            offsets[again] = second[again]
    return offsets


def zone_of_change(wall: FloatArray, points: FloatArray) -> tzinfo | None:
    """Return a zone whose change of the clocks shows in one car's fixes, given oldest first.

    It shows where the car drives on while the time leaps an hour, on a night when clocks change.
    """
    steps, fix = np.diff(wall), np.arange(len(wall) - 1)
    if not len(steps) or not ((steps < 0) | (steps > 600)).any():
        return None
    soon = max(_NEXT_FIX_S, 3 * float(np.median(steps).clip(max=300)))
    # Rows that were sorted by time have the end of a repeated hour after its start.
    hour = wall // _HOUR_S
    ends = np.flatnonzero(np.append(np.diff(hour) != 0, True))
    starts = np.append(0, ends[:-1] + 1)
    has_gap = np.maximum.reduceat(np.append(steps * (np.diff(hour) == 0), 0), starts) > 600
    for a, b, shift in (
        (fix, fix + 1, -_HOUR_S),
        (fix, fix + 1, _HOUR_S),
        (ends[has_gap], starts[has_gap], _HOUR_S),
    ):
        taken = wall[b] + shift - wall[a]
        fits = (taken >= 0) & (taken <= soon) & (hour[b] == hour[a] + 2 * (shift < 0))
        for came, went, seconds in zip(a[fits], b[fits], taken[fits], strict=True):
            if _drives_on(points[came], points[went], seconds) and (
                zone := _changing_in(int(hour[came]) + (shift < 0), is_repeated=shift > 0)
            ):
                return zone
    return None


def is_dated(wall: FloatArray) -> bool:
    """Say whether times have dates, and so are no times of day or seconds from some start."""
    return bool(len(wall) and wall.min() > 3650 * DAY_S and wall.max() < LAST_S)


def _second_passing(
    wall: FloatArray, points: FloatArray, night: np.ndarray, shift: float
) -> np.ndarray:
    """Return which fixes of one repeated hour are from after the clocks went back."""
    steps = np.diff(wall[night])
    if steps.min(initial=0) < -shift / 4:  # the rows are as they were logged
        return night[steps.argmin() + 1 :]
    taken = wall[night[0]] + shift - wall[night[-1]]
    goes_on = taken <= 2 * _NEXT_FIX_S and _drives_on(points[night[-1]], points[night[0]], taken)
    if goes_on and steps.max(initial=0) > 600:  # they were sorted
        return night[: steps.argmax() + 1]
    around = np.concatenate([[-np.inf], wall, [np.inf]])[night[0] : night[-1] + 3]
    return night[np.diff(around).argmax() :]  # the change is hidden in the longest silence


def _drives_on(start: FloatArray, end: FloatArray, seconds: float) -> bool:
    return not is_jump(np.array([start, end]), np.array([0, seconds]), *np.array([[0], [1]]))[0]


@cache
def _changing_in(hour: int, *, is_repeated: bool) -> tzinfo | None:
    wall = (hour + 0.5) * _HOUR_S
    if hour % 24 not in _NIGHT:
        return None
    moment = EPOCH + timedelta(seconds=wall)
    for zone in map(ZoneInfo, sorted(available_timezones())):
        first, second = (zone.utcoffset(moment.replace(fold=fold)) for fold in (0, 1))
        if first is not None and first - timedelta(hours=1 if is_repeated else -1) == second:
            return zone
    return None
