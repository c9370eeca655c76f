"""Trips that are each a whole line: a polyline in a table, or a line of a layer."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import partial

import numpy as np
import shapely

from roadblock.common import DAY_S, FloatArray, InputError
from roadblock.network import great_circle_m, wrapped_longitude
from roadblock.positions import FASTEST_M_S, Columns, Fixes, LeftOut, clock_offset_s, is_dated
from roadblock.scenario import quantities
from roadblock.trips._cleaning import LONGEST_STEP_M, drives_of
from roadblock.trips._recording import Trip, check_size

_USUAL_INTERVAL_S = 15
_ENCODED = re.compile(r"(?:(?:[_-~]{0,6}[?-^]){2})+")

Line = list[FloatArray]
"""The (lon, lat) rows of each of its parts."""


def trips_from_lines(
    columns: Columns, lines: Sequence[Line], left_out: LeftOut, *, are_fixes: bool
) -> Iterator[Trip]:
    """Yield the trip of each row. If its points `are_fixes`, they come at even times."""
    rows, zone = columns.rows, columns.options.zone
    check_size(rows.origin, rows.count, sum(len(part) for line in lines for part in line))
    (starts, offsets), (ends, end_offsets) = columns.times(), columns.times("end")
    intervals = columns.cells("interval")
    has_pace = columns.roles["end"] or columns.roles["interval"]
    if are_fixes and np.isfinite(starts).any() and not has_pace:
        intervals = [str(_USUAL_INTERVAL_S)] * rows.count
        left_out.warn(
            f"{rows.origin} was read as a fix every {_USUAL_INTERVAL_S} s. "
            "If that is wrong, add a column interval or end_time."
        )
    for row, (name, parts) in enumerate(zip(columns.cells("id"), lines, strict=True)):
        if not (are_fixes or intervals[row]):
            parts = list(map(_with_short_steps, parts))
        line, where = np.vstack([np.empty((0, 2)), *parts]), rows.where(row)
        start, end, offset = _span(starts[row], ends[row], offsets[row], end_offsets[row], zone)
        if intervals[row]:
            seconds = np.nan_to_num(start) + _interval(intervals[row], where) * np.arange(len(line))
        else:
            taken = end - start + DAY_S * (end < start <= DAY_S)
            seconds = start + np.linspace(0, taken if taken > 0 else np.nan, len(line))
            seconds[1:-1] = seconds[1:-1] if are_fixes else np.nan
        fixes = Fixes(line, seconds, np.zeros(len(line)), partial(_fix_of, where))
        log = fixes.log(name or f"Trip {row + 1}", np.arange(len(line)), None, left_out)
        yield from drives_of(replace(log, offset_s=offset), np.cumsum(list(map(len, parts))))


def polylines(cells: Sequence[str], columns: Columns, left_out: LeftOut) -> list[Line]:
    """Read a column of polylines. Encoded ones have five decimals, unless only six make sense."""
    rows = columns.rows
    lines = [polyline(text, rows.where(row)) for row, text in enumerate(cells)]
    encoded = [row for row, text in enumerate(cells) if _is_encoded(text)]
    if not encoded:
        return lines
    points = np.vstack([lines[row][0] for row in encoded])
    interval = columns.cells("interval")[encoded[0]] or str(_USUAL_INTERVAL_S)
    most_m = FASTEST_M_S * _interval(interval, rows.where(encoded[0]))
    if (
        (abs(points) > (180, 90)).any()
        or rows.headed("polyline6")
        or np.median(great_circle_m(points[:-1], points[1:])) > most_m
    ):
        left_out.warn(f"The polylines of {rows.origin} were read with six decimals, and not five.")
        for row in encoded:
            lines[row] = [lines[row][0] / 10]
    return lines


def line_of(shape: shapely.Geometry | None) -> Line:
    """Return the parts of a shape."""
    is_lines = shape is not None and shape.geom_type in ("MultiLineString", "GeometryCollection")
    return list(map(shapely.get_coordinates, shapely.get_parts(shape) if is_lines else [shape]))


def polyline(text: str, where: str) -> Line:
    """Read `[[lon, lat], ...]`, WKT, or the encoded polyline of web maps."""
    try:
        if _is_encoded(text):
            return [_decoded(text)]
        if _is_json(text):
            points = np.array(json.loads(text.replace("(", "[").replace(")", "]") or "[]"), float)
            return [points.reshape(len(points), -1)[:, [0, 1]]] if points.size else []
        return line_of(shapely.from_wkt(text))
    except (ValueError, TypeError, IndexError, RecursionError, shapely.errors.ShapelyError):
        raise InputError(
            f'{where}: the polyline "{text[:30]}" cannot be read, or is cut short. '
            "Write it as [[longitude, latitude], [longitude, latitude], ...]."
        ) from None


def _fix_of(line: str, number: int) -> str:
    return f"{line}, fix {number + 1}"


def _span(
    start: float, end: float, offset: float, end_offset: float, zone: tzinfo | None
) -> tuple[float, float, float | None]:
    """Return a start and an end by the clock of the start, and that clock's offset from UTC."""
    if zone and math.isnan(offset) and is_dated(np.array([start])):
        offset = clock_offset_s(start, zone)
        if is_dated(np.array([end])):  # an end before its start is after the clocks went back
            end_offset = clock_offset_s(end, zone, fold=int(end < start))
    return start, end + np.nan_to_num(offset - end_offset), None if math.isnan(offset) else offset


def _is_json(text: str) -> bool:
    return bool(re.fullmatch(r"(?s)(\[[^a-df-z]*)?", text)) and not _ENCODED.fullmatch(
        text.strip("[]")
    )


def _is_encoded(text: str) -> bool:
    return bool(_ENCODED.fullmatch(text)) and not _is_json(text)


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
