"""Dates and times as loggers and spreadsheets write them, and times of day."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np

from roadblock._errors import InputError
from roadblock._types import FloatArray
from roadblock._words import DAY_S
from roadblock.files import BLANKS
from roadblock.trips._recording import Trip

_EPOCH = datetime(1970, 1, 1)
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
_HOURS = re.compile(r"(\d\d?)(?:[:.h]?(\d\d))?h?\s*(?:[-–—]|to)\s*(\d\d?)(?:[:.h]?(\d\d))?h?")
_DIGITS_DATE = re.compile(r"(19|20)\d{12}")
_DIGITS_CLOCK = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)")
_BLANKS = BLANKS | {"nat"}
_LAST_S = 250_000_000_000  # about the year 9900


def read_times(cells: Sequence[str], where: Callable[[int], str]) -> tuple[FloatArray, FloatArray]:
    """Return seconds since 1970 by the clock as written, and its offset from UTC; or NaN."""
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
                raise InputError(
                    f'{where(row)}: "{cell[:40]}" is not a time. '
                    "Write it as in 2026-03-14 08:30:15, or in Unix seconds."
                ) from None
    seconds, offsets = np.array([read[cell] for cell in cells]).reshape(-1, 2).T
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
    values = np.where(abs(values) < 1e9 * _LAST_S, values, np.nan)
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
    seconds = (moment.replace(tzinfo=None) - _EPOCH).total_seconds()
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
        try:
            return cls(text.strip(), start, end, ZoneInfo(zone.strip()) if zone else None)
        except (LookupError, ValueError, OSError):
            raise InputError(
                f'--timezone "{zone}" is not known. Write one such as Europe/Lisbon.'
            ) from None

    def holds(self, trip: Trip) -> bool:
        """Say whether a trip sets off within these hours."""
        seconds = float(np.fmin.reduce(trip.seconds))
        if not 0 <= seconds < _LAST_S:
            return False
        if self.zone and trip.offset_s is not None:
            utc = datetime.fromtimestamp(seconds - trip.offset_s, UTC)
            seconds = _from_datetime(utc.astimezone(self.zone))[0]
        return (seconds - self.start_s) % DAY_S < ((self.end_s - self.start_s) % DAY_S or DAY_S)
