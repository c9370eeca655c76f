"""A list of cars, or a tracker's export: where each car is now, and whether it can be sent."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from roadblock.common import DAY_S, FloatArray, IntArray, duration, first_few
from roadblock.positions._clocks import clock_offset_s, is_dated
from roadblock.positions._columns import Columns
from roadblock.positions._features import Feature
from roadblock.positions._logs import Fixes, LeftOut, rows_by_key
from roadblock.positions._rows import LogOptions, Rows, points_of
from roadblock.positions._status import status_columns, verdicts
from roadblock.positions._vehicles import CALL_SIGNS, VehicleColumns

_OLD_S = 600.0  # a position of this age gets a warning
_STALE_S = 3600.0  # a car that is this far behind the freshest is left out
_AHEAD_S = 120.0  # clocks differ by this much
_ZONES_S = 14 * 3600.0
_LISTED = 20


@dataclass(frozen=True)
class Now:
    """When the cars set off."""

    moment: datetime  # with its offset
    zone: tzinfo | None  # of the list's times; None for this machine's
    is_dated: bool  # its date is known, and not only its time of day


@dataclass(frozen=True, eq=False)
class Car:
    """A car that can be sent, and the row that has its position."""

    call_sign: str | None
    feature: Feature


def lists_cars(features: Sequence[Feature]) -> bool:
    """Say whether a file of stations is one of single cars: it has call signs, and no `cars`."""
    headings = Rows.of_features("", features[:1])
    return bool(headings.headed(CALL_SIGNS)) and not any("cars" in f.attributes for f in features)


def cars_from_features(
    origin: str,
    features: Sequence[Feature],
    options: LogOptions,
    now: Now | None,
    warnings: list[str],
) -> tuple[Columns, list[Car]]:
    """Return a list's columns, and its cars. `warnings` takes each that is left out, and why."""
    rows, points = Rows.of_features(origin, features), points_of(features)
    left_out = LeftOut(origin)
    columns, unread = Columns.timed(rows, options, starts=False), list[int]()
    ages = _ages(*columns.times(faults=unread), now)
    if unread:
        listed = first_few([rows.where(row).removeprefix(f"{origin}: ") for row in unread], 5)
        warnings.append(f"{origin}: a time cannot be read, and was not used: {listed}.")
    status = rows.chosen("status", options)
    columns.roles["status"] = status_columns(rows, columns.taken) if status is None else status
    signs = rows.chosen("id", options)
    signs = VehicleColumns(rows, points, -ages).of_cars(columns.taken) if signs is None else signs
    columns.roles["id"] = signs
    names, is_timed = columns.cells("id"), bool(np.isfinite(ages).any())
    if options.available and not columns.roles["status"]:
        warnings.append(
            f"{origin} has no column of statuses. Name it with --column status=HEADING."
        )
    free = {
        heading: verdicts(rows, heading, options.available if not number else ())
        for number, heading in enumerate(columns.roles["status"])
    }

    # On a clock of their own, on which it is now the end of the second day.
    fixes = Fixes(points, 2 * DAY_S - ages, np.zeros(len(ages)), rows.where)
    found: list[tuple[str, int]] = []
    unsure: dict[str, None] = {}
    for own in rows_by_key([name.casefold() or f"\n{n}" for n, name in enumerate(names)]).values():
        latest, position = _latest(fixes, own, ages, left_out) if is_timed else (own[-1], own[-1])
        name = names[latest] or f"The car in {rows.where(latest).removeprefix(f'{origin}: ')}"
        if len(own) > 1 and not np.isfinite(ages[own]).any():
            warnings.append(f"{name} is listed twice. It is one car, and the later row counts.")
        said = {f'{h} is "{rows.cells[h][latest]}"': each[latest] for h, each in free.items()}
        if busy := [status for status, is_free in said.items() if is_free is False]:
            warnings.append(f"{name} was left out: its {busy[0]} ({rows.where(latest)}).")
            continue
        unsure |= {f"{name}, whose {status}": None for status, v in said.items() if v is None}
        found.append((name, int(position)))
    if unsure:
        warnings.append(
            f"Taken as free, though the list does not plainly say so: "
            f"{first_few(list(unsure), _LISTED, clauses=True)}. Name the statuses that are free "
            "with --available."
        )
    fresh = _fresh(found, ages, now is not None, warnings)
    warnings += left_out.warnings()
    return columns, [Car(name if names[row] else None, features[row]) for name, row in fresh]


def _latest(fixes: Fixes, rows: IntArray, ages: FloatArray, left_out: LeftOut) -> tuple[int, int]:
    """Return one car's latest row, and its latest that has a sound position."""
    is_sound = ~(ages[rows] < -_ZONES_S)
    if is_sound.any():
        left_out.add("as its time is far in the future", rows[~is_sound], fixes.where)
        rows = rows[is_sound]
    latest = fixes.in_order("", rows, None, left_out).rows[-1]
    if len(rows) == 1 or not np.isfinite(fixes.points[rows]).any():  # it may be a place in words
        return latest, latest
    sound = fixes.log("", rows, None, left_out).rows
    return latest, sound[-1] if len(sound) else latest


def _ages(wall: FloatArray, offsets: FloatArray, now: Now | None) -> FloatArray:
    """Return how many seconds before now each row was written, or before the newest row."""
    known = np.isfinite(wall)
    if not known.any():
        return wall
    has_dates = is_dated(wall[known])
    if now is None or not has_dates:
        offset = now.moment.utcoffset() if now else None
        utc = wall - np.where(
            np.isfinite(offsets), offsets, offset.total_seconds() if offset else 0
        )
        ages = (now.moment.timestamp() if now else np.nanmax(utc)) - utc
        return ages if has_dates else _within_a_day(ages)
    ages = now.moment.timestamp() - (wall - offsets)
    for row in np.flatnonzero(known & np.isnan(offsets)).tolist():
        own = (wall[row] - clock_offset_s(wall[row], now.zone, fold) for fold in (0, 1))
        # Of an hour that is repeated, the passing that has been, and is the later.
        ages[row] = min((now.moment.timestamp() - utc for utc in own), key=_implausibility)
    if not now.is_dated:  # the call is on the day of the newest row
        newest = np.nanmin(ages, keepdims=True)
        ages += _within_a_day(newest) - newest
    return ages


def _implausibility(age: float) -> tuple[bool, float]:
    return age < -_AHEAD_S, abs(age)


def _within_a_day(ages: FloatArray) -> FloatArray:
    """Return ages by the time of day alone: up to a quarter of a day ahead, and else behind."""
    return (ages + DAY_S / 4) % DAY_S - DAY_S / 4


def _fresh(
    cars: list[tuple[str, int]], ages: FloatArray, knows_now: bool, warnings: list[str]
) -> list[tuple[str, int]]:
    """Leave out the cars that have long been silent, and warn of old positions."""
    own = ages[[row for _, row in cars]]
    freshest = min(own[own >= -_ZONES_S], default=0.0)
    kept, old, ahead = [], [], []
    for (name, row), age in zip(cars, own.tolist(), strict=True):
        if age - freshest > _STALE_S and age > _STALE_S:
            warnings.append(f"{name} was left out: its last position is {_span(age)} old.")
            continue
        kept.append((name, row))
        old += [f"{name} ({_span(age)})"] if age > _OLD_S else []
        ahead += [f"{name} ({_span(-age)})"] if age < -_AHEAD_S and knows_now else []
    if old:
        warnings.append(f"Timed from an old position: {first_few(old, _LISTED)}. Check them.")
    if ahead:
        warnings.append(
            f"Timed from a position that is later than now: {first_few(ahead, _LISTED)}. Check "
            "--now, and the list's time zone."
        )
    return kept


def _span(seconds: float) -> str:
    return f"{seconds / DAY_S:.0f} days" if seconds > 2 * DAY_S else duration(seconds)
