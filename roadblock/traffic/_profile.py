"""A table of speeds, by road class or street, day and hour."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from roadblock.common import DAY_S, BoolArray, FloatArray, InputError, IntArray
from roadblock.files import Table, read_any_table
from roadblock.readers.streets import MPH
from roadblock.scenario import WEEK, days_of, days_text, hour_seconds

PLACES = ("from_node", "street_id", "street", "class")  # the most exact first
_VALUES = ("kph", "mph", "speed", "time_factor", "speed_factor", "factor")
_COLUMNS = {
    "street_id": "osm_way_id way_id osm_id osmid segment_id link_id seg_id edge_id",
    "from_node": "osm_start_node_id start_node u",
    "to_node": "osm_end_node_id end_node v",
    "street": "street_name road_name name road",
    "class": "highway road_class fclass func_class functional_class road_type",
    "day": "days day_of_week weekday dow day_type",
    "hour": "hours hour_of_day time time_of_day start_hour from_hour start_time start period",
    "until": "end_hour to_hour end_time end",
    "kph": "km/h speed_kph speed_kmh speed_kph_mean avg_speed_kph avg_speed_kmh",
    "mph": "speed_mph speed_mph_mean avg_speed_mph",
    "speed": "avg_speed average_speed mean_speed",
    "time_factor": "travel_time_factor travel_time_index tti delay_factor congestion_factor",
    "speed_factor": "relative_speed speed_ratio",
    "factor": "multiplier",
    "unit": "units speed_unit",
    "id": "",  # these three are told by what else there is
    "from": "",
    "to": "",
}
_MOST_MB = 200
_RANGES = {"time_factor": (0.3, 50), "speed_factor": (0.02, 3), "factor": (0.02, 20)}
_SPEEDS = (0.1, 250)


@dataclass(frozen=True, eq=False)
class Profile:
    """One row of the table each. A row has a speed or a factor, and NaN for the other."""

    origin: str
    places: list[tuple[str, str, str]]  # one of `PLACES`, or "" for all; its text; any `to_node`
    place: IntArray  # into `places`
    days: BoolArray  # (rows, 7)
    start_s: FloatArray
    span_s: FloatArray
    kph: FloatArray
    time_factor: FloatArray
    warnings: list[str]

    @property
    def is_timed(self) -> bool:
        """Whether it matters when."""
        return not (self.days.all() and (self.span_s == DAY_S).all())


def read_profile(path: Path) -> Profile:
    """Read a CSV file or a worksheet, or raise `InputError`."""
    if path.is_file() and path.stat().st_size > _MOST_MB << 20:
        raise InputError(f"{path.name} is over the limit of {_MOST_MB} MB. Keep your area's rows.")
    columns = {name: others.split() for name, others in _COLUMNS.items()}
    required = [["speed", "unit"], *([name] for name in _VALUES)]  # a cell "mph" is no heading
    table = _with_roles(read_any_table(path, columns=columns, required=required))
    warnings = list(table.warnings)
    kph, factor = _values(table, warnings)
    places, place = _places(table)
    days = _each(table, ["day"], _days, 'is not a day. Write one such as Mon, Mon-Fri or "weekend"')
    if any(text[:1].isdecimal() for text in set(table.texts("day"))):
        warnings.append(f"{table.origin}: day 1 was read as Monday, and 7 as Sunday.")
    hours = _each(table, ["hour", "until"], _hours, "is not an hour. Write 17, 17:30 or 7-9")
    read = table.known.values()
    unread = ", ".join(name for at, name in enumerate(table.header) if name and at not in read)
    is_repeated = len(set(zip(*map(table.texts, ("day", "hour", "until")), strict=True))) < len(
        table
    )
    if is_repeated and not any(role in table for role in PLACES):
        raise InputError(
            f"{table.origin} has several rows for one time, and does not say what streets they are "
            f"for{f' (not read: {unread})' * bool(unread)}. Name a column class, street or "
            "street_id."
        )
    warnings += [f"{table.origin}: not read: {unread}."] * bool(unread)
    has = ~np.isnan(np.fmax(kph, factor))
    if not has.any():
        raise InputError(f"{table.origin} has no row with a speed or a factor above 0. Add one.")
    if not has.all():
        warnings.append(
            f"{table.where(int(has.argmin()))}: left out, being empty or 0"
            + f", and so were {(~has).sum() - 1:,} more" * bool((~has).sum() > 1)
            + ". To close a street, use traffic.closed."
        )
    rows = (each[has] for each in (place, days, hours[:, 0], hours[:, 1], kph, factor))
    return Profile(table.origin, places, *rows, warnings)  # type: ignore[call-arg,arg-type]


def _with_roles(table: Table) -> Table:
    """A bare `id` may only number the rows, and `from` and `to` may be hours or junctions."""
    known = dict(table.known)
    is_time = all(
        not own.isdecimal() or int(own) <= 24 for own in {*table.texts("from"), *table.texts("to")}
    )
    roles = ("hour", "until") if is_time and "hour" not in table else ("from_node", "to_node")
    for bare, role in (("from", roles[0]), ("to", roles[1]), ("id", "street_id")):
        at = known.pop(bare, None)
        if at is not None and not (bare == "id" and known.keys() & set(PLACES)):
            known.setdefault(role, at)
    return replace(table, known=known)


def _values(table: Table, warnings: list[str]) -> tuple[FloatArray, FloatArray]:
    """Return each row's km/h, or else its factor on time."""
    read = {name: np.array(table.numbers(name)) for name in _VALUES if name in table}
    for name, values in read.items():
        least, most = _RANGES.get(name, _SPEEDS)
        if (wrong := (values < 0) | (values > most) | ((values > 0) & (values < least))).any():
            row, heading = int(wrong.argmax()), table.header[table.known[name]]
            raise InputError(
                f'{table.where(row)}: {heading} "{table.texts(name)[row]}" is not from '
                f"{least:g} to {most}. Correct it; for a share, write 0.6 or 60%."
            )
        values[values == 0] = np.nan
    if (bare := read.pop("factor", None)) is not None and (stated := bare[abs(bare - 1) > 0]).size:
        kind = "time_factor" if np.median(stated) > 1 else "speed_factor"  # traffic slows
        warnings.append(
            f"{table.origin}: the factors were read as on {'time' if kind[0] == 't' else 'speed'}, "
            "so that most of them slow the traffic. To be sure, name the column time_factor or "
            "speed_factor."
        )
        read[kind] = np.where(np.isnan(bare), read.get(kind, np.nan), bare)
    elif bare is not None:
        read.setdefault("time_factor", bare)
    heading = table.header[table.known["speed"]] if "speed" in table else "km/h"
    units = [(own or heading).lower() for own in table.texts("unit")]
    if not all(re.search("mph|km|kph", own) for own in set(units)):
        warnings.append(
            f"{table.origin}: the speeds were read as km/h. For mph, name the column so."
        )
    none = np.full(len(table), np.nan)
    speeds = (
        read.get("mph", none) * MPH,
        read.get("speed", none) * [MPH if "mph" in own else 1 for own in units],
    )
    kph, factor = read.get("kph", none), read.get("time_factor", none)
    for other in speeds:
        kph = np.where(np.isnan(kph), other, kph)
    factor = np.where(np.isnan(factor), 1 / read.get("speed_factor", none), factor)
    return kph, np.where(np.isnan(kph), factor, np.nan)


def _places(table: Table) -> tuple[list[tuple[str, str, str]], IntArray]:
    rows = list(zip(*map(table.texts, (*PLACES, "to_node")), strict=True))
    numbers: dict[tuple[str, str, str], int] = {}
    of_row = {}
    for row in dict.fromkeys(rows):
        named = [(role, text) for role, text in zip(PLACES, row, strict=False) if text]
        role, text = next((own for own in named if own[1].lower() not in ("*", "all")), ("", ""))
        place = role, text, row[-1] * (role == "from_node")
        of_row[row] = numbers.setdefault(place, len(numbers))
    return list(numbers), np.array([of_row[row] for row in rows], dtype=np.int64)


def _each(table: Table, columns: list[str], read: Callable[..., Any], fault: str) -> Any:
    """Return an array of what some columns say, reading each distinct text once."""
    rows = list(zip(*map(table.texts, columns), strict=True))
    numbers, found = {row: at for at, row in enumerate(dict.fromkeys(rows))}, []
    for row in numbers:
        try:
            found.append(read(*row))
        except ValueError:
            raise InputError(
                f'{table.where(rows.index(row))}: "{" ".join(row).strip()}" {fault}.'
            ) from None
    return np.array(found or [read(*[""] * len(columns))])[[numbers[row] for row in rows]]


def _days(text: str) -> list[bool]:
    numbered = re.sub(r"\b([1-7])(\.0)?\b", lambda day: days_text((int(day[1]) - 1,)), text)
    days = days_of(numbered)
    return [day in days for day in WEEK]


def _hours(text: str, until: str) -> tuple[float, float]:
    """Return when a row starts, and for how long it holds."""
    if text.lower() in ("", "*", "all", "all day"):
        return 0, DAY_S
    first, *others = re.split(r"[-–—]|\bto\b", text.lower()) + [until] * bool(until)
    start, *ends = (hour_seconds(own.removesuffix(".0")) for own in (first, *others))
    if ends and "p" in others[-1].lower() and not first.strip()[-1].isalpha():  # as in "4-7 pm"
        start += DAY_S // 2 * (start + DAY_S // 2 < ends[-1])
    return start, ((ends[-1] - start) % DAY_S or DAY_S) if ends else 3600
