"""Trips from rows, of a table or a layer: a fix in each, or a whole line."""

import json
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from roadblock._errors import InputError
from roadblock._types import FloatArray
from roadblock.network import great_circle_m, wrapped_longitude
from roadblock.scenario import quantities
from roadblock.trips._cleaning import LONGEST_STEP_M
from roadblock.trips._recording import Trip, check_size
from roadblock.trips._times import DAY_S, read_times, spread_out

_HEADINGS = {
    "trip": "trip_id track_id track_fid track journey_id journey route_id ride_id trace_id",
    "car": "vehicle_id vehicle car_id taxi_id device_id device unit_id unit callsign plate "
    "registration imei asset",
    "id": "name driver driver_id",
    "utc": "time_utc utc_time timestamp_utc datetime_utc",
    "time": "timestamp datetime date_time gps_time fix_time recorded_at start_time "
    "local_time event_time position_time device_time "
    "start begin started_at departure t ts seconds epoch unix_time zeit hora heure",
    "date": "datum fecha",
    "end": "end_time ended_at arrival finish",
    "interval": "interval_s",
    "lat": "latitude latitud breite gps_lat y",
    "lon": "longitude long lng longitud länge gps_lon x",
    "polyline": "encoded_polyline",
    "wkt": "geometry geom the_geom wkt_geom",
}
COLUMNS = {column: others.split() for column, others in _HEADINGS.items()}
_USUAL_INTERVAL_S = 15
_TIME_OF_DAY = re.compile(r"[T, ]+\d\d?:.*")
_ENCODED = re.compile(r"(?:(?:[_-~]{0,6}[?-^]){2})+")


@dataclass(frozen=True, eq=False)
class Rows:
    """The columns of `COLUMNS` that a file has, as text."""

    origin: str
    count: int
    columns: Mapping[str, Sequence[str]]
    where: Callable[[int], str]

    def times(self, column: str) -> tuple[FloatArray, FloatArray]:
        """Return `read_times` of a column, with the date if that has its own."""
        blank = [""] * self.count
        if is_utc := column == "time" and "time" not in self.columns and "utc" in self.columns:
            column = "utc"
        cells, dates = self.columns.get(column, blank), self.columns.get("date", blank)
        if column == "time" and column not in self.columns:
            cells = dates
        elif "date" in self.columns:
            day = {date: _TIME_OF_DAY.sub("", date) for date in set(dates)}
            cells = [
                f"{day[date]} {cell}".lstrip() if ":" in cell[:3] else cell
                for date, cell in zip(dates, cells, strict=True)
            ]
        seconds, offsets = read_times(cells, self.where)
        return seconds, np.nan_to_num(offsets) if is_utc else offsets

    def names(self, *, are_trips: bool = False) -> list[str]:
        """Return what tells each row's trip from the others. Trips may be numbered car by car."""
        keys = [self.columns[key] for key in ("car", "trip", "id") if key in self.columns]
        # A column that only numbers the fixes, or that never changes, tells no two apart.
        telling = [key for key in keys if 1 < len(set(key)) < self.count + are_trips]
        keys = telling or [key for key in keys if are_trips or len(set(key)) == 1][:1]
        names = [" ".join(" ".join(parts).split()) for parts in zip(*keys, strict=True)]
        return names or [""] * self.count


def trips_from_fixes(rows: Rows, points: FloatArray) -> Iterator[Trip]:
    """Yield the log of each id. Rows may come in any order."""
    names, (seconds, offsets) = rows.names(), rows.times("time")
    points, by_name = checked_points(points, rows.where), dict[str, list[int]]()
    for row in np.flatnonzero(np.isfinite(points).all(axis=1)).tolist():
        by_name.setdefault(names[row], []).append(row)
    check_size(rows.origin, len(by_name), rows.count)
    for name, own in by_name.items():
        yield trip_from_fixes(name or rows.origin, points[own], seconds[own], offsets[own])


def trip_from_fixes(
    name: str, points: FloatArray, seconds: FloatArray, offsets: FloatArray
) -> Trip:
    """Return fixes in order of time, without those that have no position."""
    kept = np.isfinite(points).all(axis=1) & points.any(axis=1)  # "no fix" is often logged as 0, 0
    points, seconds, offsets = points[kept], seconds[kept], offsets[kept]
    offset = next((float(own) for own in offsets if not math.isnan(own)), None)
    if offset is not None:  # the clocks may change on the way
        seconds = seconds + np.nan_to_num(offset - offsets)
    if len(timed := np.flatnonzero(np.isfinite(seconds))):
        steps = np.diff(seconds[timed])
        # Times of day that are in order, but for running past midnight.
        if seconds[timed].max() <= DAY_S and not ((steps < 0) & (steps > -DAY_S / 2)).any():
            seconds[timed[1:]] += DAY_S * np.cumsum(steps < 0)
        key = np.interp(np.arange(len(seconds)), timed, seconds[timed])
        order = np.argsort(key, kind="stable") if key[0] <= key[-1] else _from_the_last(key)
        points, seconds = points[order], seconds[order]
        is_new = np.append(True, np.diff(points, axis=0).any(axis=1) | (np.diff(seconds) != 0))
        points, seconds = points[is_new], seconds[is_new]
        seconds[np.isfinite(seconds)] = spread_out(seconds[np.isfinite(seconds)])
    return Trip(name, points, seconds, offset)


def _from_the_last(key: FloatArray) -> np.ndarray:
    return len(key) - 1 - np.argsort(key[::-1], kind="stable")


def trips_from_lines(
    rows: Rows, lines: Sequence[FloatArray], warnings: list[str], *, are_fixes: bool
) -> Iterator[Trip]:
    """Yield a trip for each row. If its points `are_fixes`, they come at even times."""
    check_size(rows.origin, rows.count, sum(map(len, lines)))
    (starts, offsets), ends = rows.times("time"), rows.times("end")[0]
    intervals = rows.columns.get("interval", [""] * rows.count)
    if are_fixes and np.isfinite(starts).any() and not {"end", "interval"} & set(rows.columns):
        intervals = [str(_USUAL_INTERVAL_S)] * rows.count
        warnings.append(
            f"{rows.origin} was read as a fix every {_USUAL_INTERVAL_S} s. "
            "If that is wrong, add a column interval or end_time."
        )
    for row, (name, line) in enumerate(zip(rows.names(are_trips=True), lines, strict=True)):
        line = checked_points(line, lambda _, row=row: rows.where(row))  # type: ignore[misc]
        line = line[np.isfinite(line).all(axis=1)]
        if intervals[row]:
            step = _interval(intervals[row], rows.where(row))
            seconds = np.nan_to_num(starts[row]) + step * np.arange(len(line))
        else:
            line = line if are_fixes else _with_short_steps(line)
            taken = ends[row] - starts[row] + DAY_S * (ends[row] < starts[row] <= DAY_S)
            seconds = starts[row] + np.linspace(0, taken if taken > 0 else np.nan, len(line))
            seconds[1:-1] = seconds[1:-1] if are_fixes else np.nan
        offset = None if math.isnan(offsets[row]) else float(offsets[row])
        trip = Trip(name or f"Trip {row + 1}", line, seconds, offset)
        yield trip.at(np.flatnonzero(line.any(axis=1)))


def polyline(text: str, where: str) -> FloatArray:
    """Read `[[lon, lat], ...]`, WKT, or the encoded polyline of web maps."""
    try:
        if re.fullmatch(r"(?s)(\[[^a-df-z]*)?", text) and not _ENCODED.fullmatch(text.strip("[]")):
            points = np.array(json.loads(text.replace("(", "[").replace(")", "]") or "[]"), float)
            return points.reshape(len(points), -1)[:, [0, 1]] if points.size else np.empty((0, 2))
        if _ENCODED.fullmatch(text):
            return _decoded(text)
        return np.asarray(shapely.get_coordinates(shapely.from_wkt(text)))
    except (ValueError, TypeError, IndexError, RecursionError, shapely.errors.ShapelyError):
        raise InputError(
            f'{where}: the polyline "{text[:30]}" cannot be read, or is cut short. '
            "Write it as [[longitude, latitude], [longitude, latitude], ...]."
        ) from None


def checked_points(points: FloatArray, where: Callable[[int], str]) -> FloatArray:
    """Return (lon, lat) rows, or refuse the first that is not on the Earth."""
    if len(wrong := np.flatnonzero((abs(points) > (180, 90)).any(axis=1))):
        lon, lat = points[wrong[0]]
        raise InputError(
            f"{where(int(wrong[0]))}: longitude {lon:.10g}, latitude {lat:.10g} is not on the "
            "Earth. Check that they are not swapped. For a map grid, name it, as in "
            '"log.csv|crs=EPSG:32632".'
        )
    return points


def _interval(text: str, where: str) -> float:
    try:
        if (seconds := quantities.seconds(text)) > 0:
            return seconds
    except ValueError:
        pass
    raise InputError(f'{where}: the interval is "{text[:30]}". Write the seconds between fixes.')


def _decoded(text: str) -> FloatArray:
    """Each number is five bits a letter, lowest first; a step from the last, in 1e-5 degrees."""
    numbers = [
        sum(((ord(letter) - 63) & 31) << 5 * at for at, letter in enumerate(letters))
        for letters in re.findall(r"[_-~]*[?-^]", text)
    ]
    steps = np.array([~(number >> 1) if number & 1 else number >> 1 for number in numbers])
    return np.cumsum(steps.reshape(-1, 2), axis=0)[:, ::-1] / 1e5


def _with_short_steps(line: FloatArray) -> FloatArray:
    """A drawn line may follow a straight road for any distance with no point."""
    parts = np.ceil(2 * great_circle_m(line[:-1], line[1:]) / LONGEST_STEP_M).clip(1, 50)
    if not (parts > 1).any():
        return line
    known = np.append(0, np.cumsum(parts))
    lon, lat = (
        np.interp(np.arange(known[-1] + 1), known, axis)
        for axis in (np.unwrap(line[:, 0], period=360), line[:, 1])
    )
    return np.column_stack([wrapped_longitude(lon), lat])
