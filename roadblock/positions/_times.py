"""Dates and times as loggers and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime

import numpy as np

from roadblock.common import DAY_S, FloatArray, InputError
from roadblock.files import BLANKS

EPOCH = datetime(1970, 1, 1)
_UNIX_FROM = 3e8  # a smaller number counts seconds from some start of its own
_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (30_000, 70_000), 25_569
_DATE = re.compile(r"(\d{1,4})[/.-](\d\d?)[/.-](\d{1,4})(?:[T, ]+|$)")
_NAMED_DATE = re.compile(
    r"(?i)(?:(\d\d?)[ .-]+)?([a-z]{3})[a-z]*[ .-]+(?(1)|(\d\d?),? )(\d{4}|\d\d)"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?i)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?"
    r"([a-z]{1,5}|[+-]\d\d(?::?\d\d)?)?"
)
_DIGITS_DATE = re.compile(r"(19|20)\d{12}")
_DIGITS_CLOCK = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)")
_BLANKS = BLANKS | {"nat"}
LAST_S = 250_000_000_000  # about the year 9900


def read_times(
    cells: Sequence[str], where: Callable[[int], str], faults: list[int] | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return seconds since 1970 by the clock as written, and its offset from UTC; or NaN.

    A cell that is no time is refused, unless there is a list of `faults` to take its row.
    """
    cells = ["" if cell.lower() in _BLANKS else cell for cell in cells]
    known = [cell for cell in cells if cell]
    if all(map(_DIGITS_DATE.fullmatch, known)):
        cells = [cell and f"{cell[:8]}T{cell[8:]}" for cell in cells]
    elif _is_digits_clock(known):
        cells = [cell and _DIGITS_CLOCK.sub(r"\1:\2:\3", cell) for cell in cells]
    with suppress(ValueError):
        return _from_numbers(np.array([float(cell.replace(",", ".") or "nan") for cell in cells]))
    read: dict[str, tuple[float, float]] = {"": (math.nan, math.nan)}
    month_first = None
    for row, cell in enumerate(cells):
        if cell in read:
            continue
        try:
            read[cell] = _from_datetime(datetime.fromisoformat(cell))
        except ValueError:
            month_first = _is_month_first(cells) if month_first is None else month_first
            try:
                read[cell] = _from_words(" ".join(cell.split()), month_first)
            except ValueError:
                if faults is not None:
                    faults.append(row)
                    continue
                raise InputError(
                    f'{where(row)}: "{cell[:40]}" is not a time. '
                    "Write it as in 2026-03-14 08:30:15, or in Unix seconds."
                ) from None
    seconds, offsets = np.array([read.get(cell, read[""]) for cell in cells]).reshape(-1, 2).T
    return seconds, offsets


def spread_out(seconds: FloatArray) -> FloatArray:
    """Part the rising times that are equal, as they are where a spreadsheet dropped the seconds."""
    ticks, first, counts = np.unique(seconds, return_index=True, return_counts=True)
    if len(ticks) == len(seconds):
        return seconds
    tick = np.diff(ticks).min(initial=60) if len(ticks) > 1 else np.nan
    slots = np.maximum(counts, np.quantile(counts, 0.75, method="higher"))
    # A logger that starts within a tick records its last part.
    missed = (slots - counts) * (np.diff(ticks, prepend=-np.inf) > 1.5 * tick)
    own = np.repeat(np.arange(len(ticks)), counts)
    return np.asarray(seconds + tick * (np.arange(len(own)) - (first - missed)[own]) / slots[own])


def _is_digits_clock(cells: list[str]) -> bool:
    """Say whether numbers are 083015 and the like. A count of seconds would reach 60 to 99."""
    if not all(map(_DIGITS_CLOCK.fullmatch, cells)):
        return False
    whole = {int(float(cell)) for cell in cells}
    return len({each // 100 for each in whole}) > 2 and any(each % 50 for each in whole)


def _from_numbers(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    values = np.where(abs(values) < 1e9 * LAST_S, values, np.nan)
    known, offsets = np.unique(values[np.isfinite(values)]), np.full(len(values), np.nan)
    if not len(known):
        return values, offsets
    low, high = _SPREADSHEET_DAYS
    if low < known[0] < known[-1] < high and np.median(np.diff(known)) < 0.01:
        return np.round((values - _SPREADSHEET_1970) * DAY_S, 2), offsets
    if known[0] >= 0 and known[-1] < 1 and len(known) > 1:  # a spreadsheet's time of day
        return np.round(values * DAY_S, 2), offsets
    middle = float(np.median(known))
    if middle < _UNIX_FROM:
        return values, offsets
    thousands = math.floor(math.log(middle / _UNIX_FROM, 1000))  # milliseconds, or finer
    return values / 1000.0**thousands, np.zeros(len(values))


def _from_datetime(moment: datetime) -> tuple[float, float]:
    offset = moment.utcoffset()
    seconds = (moment.replace(tzinfo=None) - EPOCH).total_seconds()
    return seconds, math.nan if offset is None else offset.total_seconds()


def _is_month_first(cells: Sequence[str]) -> bool:
    """Tell 3/4/2026 by the other dates: by a day past 12, or else by which number changes more."""
    dates = {found.groups()[:2] for cell in cells if (found := _DATE.match(cell))}
    first, second = ({int(date[at]) for date in dates} or {0} for at in (0, 1))
    return max(first) <= 12 and (max(second) > 12 or len(second) > len(first))


def _from_words(text: str, month_first: bool) -> tuple[float, float]:
    seconds, offset = 0.0, math.nan
    if (named := _NAMED_DATE.match(text)) and (name := named[2].lower()) in _MONTHS:
        written = ("20" + named[4])[-4:], _MONTHS.index(name) + 1, named[1] or named[3]
        text = "-".join(map(str, written)) + text[named.end() :]
    if date := _DATE.match(text):
        day, month, year = map(int, date.groups())
        if len(date[1]) == 4:
            day, year = year, day
        elif month_first:
            day, month = month, day
        seconds = _from_datetime(datetime(year + 2000 * (year < 100), month, day))[0]
        if not (text := text[date.end() :]):
            return seconds, offset
    clock = _CLOCK.fullmatch(text)
    if clock is None or int(clock[1]) > 24 or int(clock[2]) > 59:
        raise ValueError
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
    if zone := clock[5]:
        if zone[0] in "+-":
            offset = _from_datetime(_in_zone(zone))[1]
        elif zone.lower() in ("z", "utc", "gmt"):  # any other name is taken as the local time
            offset = 0.0
    second = float((clock[3] or "0").replace(",", "."))
    return seconds + 3600 * hour + 60 * int(clock[2]) + second, offset


def _in_zone(offset: str) -> datetime:
    return datetime.fromisoformat(f"1970-01-01T00:00{offset}")
