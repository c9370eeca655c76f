"""Each vehicle's fixes, in order of true time, without those that cannot be right."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta, tzinfo

import numpy as np

from roadblock.common import DAY_S, FloatArray, InputError, IntArray, first_few
from roadblock.positions._clocks import is_dated, offsets_in_zone, zone_of_change
from roadblock.positions._columns import Columns
from roadblock.positions._rows import LogOptions, Rows
from roadblock.positions._times import EPOCH, spread_out
from roadblock.positions._vehicles import VehicleColumns, tidied_ids
from roadblock.positions._wild import wild_fixes

_LISTED = 10


class LeftOut:
    """What must be said of how a file was read: above all, each row that was left out, and why."""

    def __init__(self, origin: str) -> None:
        self._origin, self._others = origin, list[str]()
        self._rows: dict[str, list[str]] = defaultdict(list)

    def add(self, reason: str, rows: IntArray | list[int], where: Callable[[int], str]) -> None:
        """Note some rows. `reason` completes "Left out, ..."."""
        for row in rows:
            self._rows[reason].append(where(int(row)).removeprefix(f"{self._origin}: "))

    def warn(self, text: str) -> None:
        """Note anything else, once."""
        self._others += [text] * (text not in self._others)

    def warnings(self) -> list[str]:
        """Return a sentence for each reason."""
        return self._others + [
            f"{self._origin}: left out, {reason}: {first_few(rows, _LISTED, clauses=True)}."
            for reason, rows in self._rows.items()
        ]


@dataclass(frozen=True, eq=False)
class Log:
    """One vehicle's or one trip's fixes, oldest first."""

    name: str
    rows: IntArray  # of the file
    points: FloatArray  # (lon, lat) rows
    seconds: FloatArray  # since 1970 by the clock of `offset_s`; NaN where a fix has no time
    offset_s: float | None  # of that clock from UTC; None if that is not known

    def at(self, kept: np.ndarray) -> "Log":
        """Return some of the fixes."""
        return replace(
            self, rows=self.rows[kept], points=self.points[kept], seconds=self.seconds[kept]
        )


@dataclass(frozen=True, eq=False)
class Fixes:
    """A file's fixes, one a row, as they are written. NaN stands for whatever one lacks."""

    points: FloatArray  # (lon, lat) rows
    wall: FloatArray  # seconds since 1970 by the clock as written
    offsets: FloatArray  # of that clock from UTC, in seconds
    where: Callable[[int], str]

    def __post_init__(self) -> None:
        if len(wrong := np.flatnonzero((abs(self.points) > (180, 90)).any(axis=1))):
            lon, lat = self.points[wrong[0]]
            raise InputError(
                f"{self.where(int(wrong[0]))}: longitude {lon:.10g}, latitude {lat:.10g} is not on "
                "the Earth. Write decimal degrees, and check that they are not swapped. For a map "
                'grid, name it, as in "log.csv|crs=EPSG:32632".'
            )

    def log(self, name: str, rows: IntArray, zone: tzinfo | None, left_out: LeftOut) -> Log:
        """Return some rows as one vehicle's. `zone` is that of times that state no offset."""
        points = self.points[rows]
        has_position = np.isfinite(points).all(axis=1) & points.any(axis=1)
        left_out.add("having no position, or 0, 0", rows[~has_position], self.where)
        log = self.in_order(name, rows[has_position], zone, left_out)
        is_new = np.diff(log.points, axis=0).any(axis=1) | (np.diff(log.seconds) != 0)
        log = log.at(np.append(True, is_new)[: len(log.rows)])
        timed = np.isfinite(log.seconds)
        log.seconds[timed] = spread_out(log.seconds[timed])
        is_wild = wild_fixes(log.points, log.seconds)
        left_out.add("as no car could have got there and back", log.rows[is_wild], self.where)
        return log.at(~is_wild)

    def in_order(self, name: str, rows: IntArray, zone: tzinfo | None, left_out: LeftOut) -> Log:
        """Return rows by true time. One with no time keeps its place between its neighbours."""
        steps = np.diff(self.wall[rows][np.isfinite(self.wall[rows])])
        if (steps < 0).sum() > (steps > 0).sum():  # the newest is first
            rows = rows[::-1]
        seconds, offsets = self.wall[rows], self.offsets[rows]
        if not len(timed := np.flatnonzero(np.isfinite(seconds))):
            return Log(name, rows, self.points[rows], seconds, None)
        is_stated = np.isfinite(offsets[timed]).any()
        if seconds[timed].max() <= DAY_S:
            seconds[timed] = _past_midnight(seconds[timed])
        elif not is_stated and is_dated(seconds[timed]):
            offsets[timed] = self._local_offsets(rows[timed], zone, left_out)
        offset = next(iter(offsets[np.isfinite(offsets)].tolist()), None)
        seconds += np.nan_to_num((offset or 0) - offsets)  # the clocks may change on the way
        order = np.argsort(np.interp(np.arange(len(rows)), timed, seconds[timed]), kind="stable")
        log = Log(name, rows, self.points[rows], seconds, offset if is_stated or zone else None)
        return log.at(order)

    def _local_offsets(self, rows: IntArray, zone: tzinfo | None, left_out: LeftOut) -> FloatArray:
        wall, offsets = self.wall[rows], np.zeros(len(rows))
        is_shuffled = (np.diff(wall) < 0).sum() > 1 + len(rows) // 50
        order = np.argsort(wall, kind="stable") if is_shuffled else np.arange(len(rows))
        wall, points = wall[order], self.points[rows[order]]
        if found := zone or zone_of_change(wall, points):
            offsets[order] = offsets_in_zone(wall, points, found)
        if zone is None and found:
            day = EPOCH + timedelta(seconds=wall[np.argmax(offsets[order] != offsets[order[0]])])
            left_out.warn(
                f"The times leap an hour on {day:%Y-%m-%d} while a car drives on. That was taken "
                "for the change of the clocks. To be sure, give the zone, with --timezone."
            )
        return offsets


def logs_from_rows(
    rows: Rows, points: FloatArray, options: LogOptions, left_out: LeftOut
) -> tuple[Columns, Iterator[Log]]:
    """Return the columns of a file of fixes, and the log of each trip or vehicle in it."""
    columns = Columns.timed(rows, options)
    fixes = Fixes(points, *columns.times(), rows.where)
    chosen = [rows.chosen(role, options) for role in ("id", "trip")]
    if chosen == [None, None]:
        columns.roles["id"] = VehicleColumns(rows, points, fixes.wall).of_trips(columns.taken)
    else:
        columns.roles["id"] = [heading for own in chosen for heading in own or []]
    keys = [tidied_ids(rows.cells[h], points, fixes.wall) for h in columns.roles["id"]]
    groups = rows_by_key(
        [" ".join(parts) for parts in zip(*keys, strict=True)] or [""] * rows.count
    )
    return columns, (
        fixes.log(" ".join(name.split()) or rows.origin, own, options.zone, left_out)
        for name, own in groups.items()
    )


def rows_by_key(keys: Sequence[str]) -> dict[str, IntArray]:
    """Return the rows that have each key, in the order of the file."""
    groups = defaultdict(list)
    for row, key in enumerate(keys):
        groups[key].append(row)
    return {key: np.array(own) for key, own in groups.items()}


def _past_midnight(seconds: FloatArray) -> FloatArray:
    """Return times of day with a day added after each midnight, if they are otherwise in order."""
    steps = np.diff(seconds)
    if ((steps < 0) & (steps > -DAY_S / 2)).any():
        return seconds
    return np.asarray(seconds + DAY_S * np.append(0, np.cumsum(steps < 0)))
