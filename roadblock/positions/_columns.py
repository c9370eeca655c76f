"""Which columns of a log hold what: by their headings, their values, or the user's word."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from roadblock.common import FloatArray
from roadblock.positions._rows import LogOptions, Rows
from roadblock.positions._times import read_times
from roadblock.positions._vehicles import TRIPS, VEHICLES

_OF_A_FIX = " ".join(
    f"{whose}_{what}"
    for whose in ("fix", "gps", "position", "location", "report", "event", "device", "local")
    for what in ("time", "timestamp", "datetime", "date_time")
)
_TIMES = f"time timestamp datetime date_time {_OF_A_FIX} recorded_at"
_STARTS = "start_time start begin started_at departure"
_SHORT = "t ts seconds epoch unix_time zeit hora heure"
_UTC = "utc time_utc utc_time timestamp_utc datetime_utc"
_DATES = "date datum fecha gps_date fix_date report_date position_date event_date local_date"
_ENDS = "end end_time ended_at arrival finish"
_LIKE_A_TIME = re.compile(r"(?i)time|stamp|updated?|seen|reported|received|\bwhen\b|utc")
_NOT_OF_A_FIX = re.compile(r"(?i)shift|start|\bend|since|until|\beta\b|due|duty|creat|status")
_IN_UTC = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]|\s*[+-])")
_TIME_OF_DAY = re.compile(r"[T, ]+\d\d?:.*")
_SAMPLE = 200


@dataclass
class Columns:
    """The headings of a file's columns, by role. Several under `id` together make one."""

    rows: Rows
    options: LogOptions
    roles: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def timed(cls, rows: Rows, options: LogOptions, *, starts: bool = True) -> "Columns":
        """Find `time` and `date`. With `starts`, a trip's start may be the time."""
        date = rows.chosen("date", options)
        date = rows.headed(_DATES)[:1] if date is None else date
        time = rows.chosen("time", options)
        time = _time_column(rows, date, starts=starts) if time is None else time
        return cls(rows, options, {"time": time, "date": date if time != date else []})

    @property
    def taken(self) -> list[str]:
        """The headings that have a role."""
        return [heading for own in self.roles.values() for heading in own]

    def cells(self, role: str) -> Sequence[str]:
        """Return a role's cells, all empty if it has no column."""
        if not (own := [self.rows.cells[heading] for heading in self.roles.get(role, [])]):
            return [""] * self.rows.count
        return [" ".join(" ".join(parts).split()) for parts in zip(*own, strict=True)]

    def times(
        self, role: str = "time", faults: list[int] | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Return `read_times` of a role's column, with the date if that has its own."""
        if not (own := self.roles.get(role)):
            return np.full(self.rows.count, np.nan), np.full(self.rows.count, np.nan)
        cells = self.rows.cells[own[0]]
        if self.roles.get("date"):
            dates = self.rows.cells[self.roles["date"][0]]
            day = {date: _TIME_OF_DAY.sub("", date) for date in set(dates)}
            cells = [
                f"{day[date]} {cell}".lstrip() if ":" in cell[:3] else cell
                for date, cell in zip(dates, cells, strict=True)
            ]
        seconds, offsets = read_times(cells, self.rows.where, faults)
        return seconds, np.nan_to_num(offsets) if _IN_UTC.search(own[0]) else offsets

    def told(self) -> str:
        """Return the sentence that says which columns were used."""
        listed = [
            f"{role} = " + (" with ".join(f'"{heading}"' for heading in own) or "none")
            for role, own in sorted(self.roles.items())
            if own or role in ("id", "time")
        ]
        return (
            f"Columns of {self.rows.origin}: {', '.join(listed)}. If that is wrong, use --column."
        )


def line_columns(rows: Rows, options: LogOptions) -> Columns:
    """Return the columns of a file with a whole trip in each row. Its `id` is only a name."""
    columns = Columns.timed(rows, options)
    varying = (h for h in rows.headed(VEHICLES) if len(set(rows.cells[h])) > 1 or rows.count == 1)
    trip = rows.headed(TRIPS)[:1]
    named = [*(rows.chosen("id", options) or []), *(rows.chosen("trip", options) or [])]
    usual = [*[heading for heading in varying if heading not in trip][:1], *trip]
    interval = rows.headed("interval interval_s")[:1]
    columns.roles |= {"id": named or usual, "end": rows.headed(_ENDS)[:1], "interval": interval}
    return columns


def _time_column(rows: Rows, date: list[str], *, starts: bool) -> list[str]:
    """Return the best-named column of those whose values are times, and vary about the most."""
    named = rows.headed(f"{_TIMES} {_STARTS * starts} {_SHORT} {_UTC}")
    samples = {heading: list(own[:_SAMPLE]) for heading, own in rows.cells.items()}
    unnamed = [
        heading
        for heading, own in samples.items()
        if heading not in (*named, *date, *rows.headed(_ENDS))
        and not _NOT_OF_A_FIX.search(heading)
        and (any(":" in cell for cell in own) or (_LIKE_A_TIME.search(heading) and _is_unix(own)))
    ]
    variety = {heading: _variety(samples[heading]) for heading in (*named, *date, *unnamed)}
    for heading in named:
        if not variety[heading] and any(samples[heading]) and not any(variety.values()):
            return [heading]  # reading it will say what is wrong with it
    for group in (named, [*date, *unnamed]):
        most = max((variety[heading] for heading in group), default=0)
        if most and (most > 1 or group is not named or max(variety.values()) < 3):
            return [next(heading for heading in group if 2 * variety[heading] >= most)]
    return named[:1]


def _variety(cells: list[str]) -> int:
    """Count the different times in some cells; 0 unless most that are filled are times."""
    faults: list[int] = []
    seconds = read_times(cells, str, faults)[0]
    known = seconds[np.isfinite(seconds)]
    return len(np.unique(known)) if len(known) > len(faults) else 0


def _is_unix(cells: list[str]) -> bool:
    return all(re.fullmatch(r"(\d{10,19}(\.\d*)?)?", cell) for cell in cells)
