"""A table of speeds, by road class or street, day and hour."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from roadblock.common import DAY_S, BoolArray, FloatArray, InputError, IntArray
from roadblock.files import Table, read_any_table
from roadblock.readers.streets import MPH
from roadblock.scenario import WEEK, days_of, hour_seconds

PLACES = ("street_id", "from_node", "street", "class")  # the most exact first
_VALUES = ("kph", "mph", "speed", "time_factor", "speed_factor", "factor")
_COLUMNS = {
    "street_id": "osm_way_id way_id osm_id osmid segment_id link_id seg_id edge_id id",
    "from_node": "osm_start_node_id start_node u",
    "to_node": "osm_end_node_id end_node v",
    "street": "street_name road_name name road",
    "class": "highway road_class fclass func_class functional_class road_type",
    "day": "days day_of_week weekday dow day_type",
    "hour": "hours hour_of_day time time_of_day start_hour from_hour start_time start period from",
    "until": "end_hour to_hour end_time end to",
    "kph": "km/h speed_kph speed_kmh speed_kph_mean avg_speed_kph avg_speed_kmh",
    "mph": "speed_mph speed_mph_mean avg_speed_mph",
    "speed": "avg_speed average_speed mean_speed",
    "time_factor": "travel_time_factor travel_time_index tti delay_factor congestion_factor",
    "speed_factor": "relative_speed speed_ratio",
    "factor": "multiplier",
}
_MOST_MB = 200
_FASTEST_KPH, _MOST_FACTOR = 250, 50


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
    table = read_any_table(path, columns=columns, required=[[name] for name in _VALUES])
    warnings = list(table.warnings)
    kph, factor = _values(table, warnings)
    places, place = _places(table)
    days = _each(table, ["day"], _days, 'is not a day. Write one such as Mon, Mon-Fri or "weekend"')
    if any(text.isdecimal() for text in set(table.texts("day"))):
        warnings.append(f"{table.origin}: day 1 was read as Monday, and 7 as Sunday.")
    hours = _each(table, ["hour", "until"], _hours, "is not an hour. Write 17, 17:30 or 7-9")
    if not any(role in table for role in (*PLACES, "day", "hour")) and len(table) > 1:
        raise InputError(
            f"{table.origin} does not say what its rows are for. Name a column class, street, "
            "street_id, day or hour."
        )
    if unread := [name for at, name in enumerate(table.header) if at not in table.known.values()]:
        warnings += [f"{table.origin}: not read: {', '.join(filter(None, unread))}."] * any(unread)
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


def _values(table: Table, warnings: list[str]) -> tuple[FloatArray, FloatArray]:
    """Return each row's km/h, or else its factor on time."""
    read = {name: np.array(table.numbers(name)) for name in _VALUES if name in table}
    for name, values in read.items():
        most = _MOST_FACTOR if "factor" in name else _FASTEST_KPH
        if (wrong := (values < 0) | (values > most) | ((values > 0) & (values < 1 / most))).any():
            row, heading = int(wrong.argmax()), table.header[table.known[name]]
            raise InputError(
                f'{table.where(row)}: {heading} "{table.texts(name)[row]}" is not from '
                f"{1 / most:g} to {most}. Correct it; for a share, write 0.6 or 60%."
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
    unit = table.header[table.known["speed"]].lower() if "speed" in table else "km"
    if "mph" not in unit and "km" not in unit and "kph" not in unit:
        warnings.append(
            f"{table.origin}: the speeds were read as km/h. For mph, name the column so."
        )
    none = np.full(len(table), np.nan)
    speeds = read.get("mph", none) * MPH, read.get("speed", none) * (MPH if "mph" in unit else 1)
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
    days = (int(text) - 1,) if re.fullmatch("[1-7]", text) else days_of(text)
    return [day in days for day in WEEK]


def _hours(text: str, until: str) -> tuple[float, float]:
    """Return when a row starts, and for how long it holds."""
    if text.lower() in ("", "*", "all", "all day"):
        return 0, DAY_S
    start, *ends = map(hour_seconds, [*re.split(r"[-–—]|\bto\b", text), *filter(None, [until])])
    return start, ((ends[-1] - start) % DAY_S or DAY_S) if ends else 3600
