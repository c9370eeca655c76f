"""Days of the week, and the hour that the streets are taken at."""

import re
from datetime import date, datetime
from typing import NamedTuple

from roadblock.common import time_of_day
from roadblock.scenario._quantities import clock_seconds

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEK = tuple(range(7))
_SETS = {
    r"|all( days)?|any( day)?|daily|every ?day|\*": WEEK,
    r"week ?days?|work(ing)? ?days?": WEEK[:5],
    r"week ?ends?": WEEK[5:],
}
_DATE = re.compile(r"([a-z]*)\W*(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:t|\W+)(.+)")
_OFFSET = re.compile(
    r"(\+|(?<=:\d\d:\d\d)-|(?<=t\d\d:\d\d)-)\d\d:?\d\d$"
)  # the time is local already
_CLOCK = re.compile(r"\d[\d:.h ]*(?:[ap]\.?m\b\.?)?")


class When(NamedTuple):
    """A local time of day, on a date or on any of some days."""

    seconds: int  # since midnight
    days: tuple[int, ...] = WEEK  # Monday is 0
    day: date | None = None

    @classmethod
    def read(cls, value: object) -> "When":
        """Read a time as people write it, or raise `ValueError`.

        >>> [str(When.read(text)) for text in ("friday, 5:30 pm", "17:30", "2026-03-14T08:00")]
        ['Fri 17:30', '17:30', 'Sat 2026-03-14 08:00']
        """
        text = " ".join(str(value).lower().replace(" at ", " ").split())
        try:
            if dated := _DATE.fullmatch(_OFFSET.sub("", text)):
                day = date(*map(int, dated.groups()[1:4]))
                if 1970 < day.year < 9000 and day.weekday() in days_of(dated[1]):
                    return cls(hour_seconds(dated[5]), (day.weekday(),), day)
            elif clock := _CLOCK.search(text):
                days = days_of(text.replace(clock[0], " ", 1).strip(" ,"))
                return cls(hour_seconds(clock[0]), days)
        except ValueError:
            pass
        raise ValueError(
            f'"{value}" is not a day and a time. Write one such as "Fri 17:30" or '
            '"2026-03-14 17:30", by local clocks. A weekday beside a date must be its own.'
        )

    @classmethod
    def of(cls, moment: datetime) -> "When":
        """Return what the clocks show at a moment."""
        return cls(3600 * moment.hour + 60 * moment.minute, (moment.weekday(),), moment.date())

    def __str__(self) -> str:
        days = days_text(self.days) if self.days != WEEK else ""
        parts = days, str(self.day or ""), time_of_day(self.seconds, short=True)
        return " ".join(filter(None, parts))


def hour_seconds(text: str) -> int:
    """Return a time of day, of which the hour alone will do."""
    text = text.strip()
    return clock_seconds(f"{text}:00" if text.isdecimal() and len(text) < 3 else text)


def days_of(text: str) -> tuple[int, ...]:
    """Read "Fri", "Mo-Fr", "Sat, Sun" or "weekend"; or raise `ValueError`.

    >>> days_of("Fri-Mon"), days_of("weekend")
    ((0, 4, 5, 6), (5, 6))
    """
    text = text.strip().lower()
    for words, days in _SETS.items():
        if re.fullmatch(words, text):
            return days
    found = set[int]()
    for part in re.split(r"[,;/&+]|\band\b", text):
        ends = [_day(name.strip(" .")) for name in re.split(r"[-–—]|\bto\b", part, maxsplit=1)]
        found |= {(ends[0] + later) % 7 for later in range((ends[-1] - ends[0]) % 7 + 1)}
    return tuple(sorted(found))


def days_text(days: tuple[int, ...]) -> str:
    """Undo `days_of`."""
    names = [_DAYS[day][:3].title() for day in days]
    is_run = len(days) > 1 and days[-1] - days[0] == len(days) - 1
    return f"{names[0]}-{names[-1]}" if is_run else "/".join(names)


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) > 1 and f"{day}s".startswith(name):
            return number
    raise ValueError(f'"{name}" is not a day')
