"""The times of a call, as a control room gives them: of day, or with a date."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

from roadblock._errors import InputError
from roadblock._words import duration, time_of_day
from roadblock.scenario import quantities

Moment = str | datetime | time
_DAY, _MINUTE = timedelta(days=1), timedelta(minutes=1)
_DATED = re.compile(r"(\d{4}-\d\d-\d\d|\d{8}(?=T))[T ]+(.+)", re.IGNORECASE)
_ZONED = re.compile(r"(.+?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """When the getaway started, and the seconds from then."""

    start: str  # of day
    now_s: float
    seen_s: float | None
    zone: str | None  # that `start` is in, if it is not the machine's

    @classmethod
    def read(cls, at: Moment, now: Moment | None, seen_at: Moment | None) -> "Times":
        """Read --at, --now and --seen-at. A time with no date is the nearest to the others."""
        machine = datetime.now().astimezone().replace(microsecond=0)
        flags = {"--at": at, "--now": now or machine, "--seen-at": seen_at}
        given = {flag: _parts(value, flag) for flag, value in flags.items() if value is not None}
        # A time with no zone is in that of the others, or else in the machine's.
        zones = (clock.tzinfo for flag, (_, clock) in given.items() if flag != "--now" or now)
        zone = next(filter(None, zones), None)
        dated = (_on(day, clock, zone) for day, clock in given.values() if day)
        start = _near(next(dated, machine), *given["--at"], zone)
        end = _near(start, *given["--now"], zone)
        if start - end > (timedelta() if now else _MINUTE):
            clock = "--now" if now else "this machine's clock"
            raise InputError(
                f"--at {_shown(start)} is {_span(start - end)} after {clock}, {_shown(end)}. "
                "Give when the getaway started, in 24 hours or with am or pm"
                f"{'' if now else '; for a drill, add --now'}."
            )
        seen = None if seen_at is None else _near(start, *given["--seen-at"], zone)
        if seen is not None and seen < start:
            raise InputError(
                f"--seen-at {_shown(seen)} is {_span(start - seen)} before the getaway started, "
                f"at {_shown(start)}. Check both times, or leave the sighting out."
            )
        if seen is not None and seen - end > (timedelta() if now else _MINUTE):
            raise InputError(
                f"--seen-at {_shown(seen)} has not come yet: it is {_shown(end)} now. "
                "Check the time, or give a later --now."
            )
        is_local = start.utcoffset() == start.astimezone().utcoffset()
        return cls(
            f"{start:%H:%M:%S}",
            (max(end, start, seen or start) - start).total_seconds(),
            None if seen is None else (seen - start).total_seconds(),
            None if is_local else start.tzname(),
        )


def _parts(value: Moment, flag: str) -> tuple[datetime | None, time]:
    """Return the date, if there is one, and the time of day with any zone."""
    text = value.isoformat() if isinstance(value, datetime | time) else str(value).strip()
    try:
        day, zone = None, None
        if dated := _DATED.fullmatch(text):
            day, text = datetime.fromisoformat(dated[1]), dated[2]
        if zoned := _ZONED.fullmatch(text):
            offset = "Z" if zoned[2].isalpha() else zoned[2]
            text, zone = zoned[1], time.fromisoformat(f"00:00{offset}").tzinfo
        clock = time.fromisoformat(time_of_day(quantities.clock_seconds(text)))
        if day and not 1970 < day.year < 9000:
            raise ValueError
    except ValueError:
        raise InputError(
            f'{flag} "{value}" is not a time. Write one such as 14:32, 2:32 pm, 1432 or '
            "2026-03-14T14:32."
        ) from None
    return day, clock.replace(tzinfo=zone)


def _on(day: datetime, clock: time, zone: tzinfo | None) -> datetime:
    moment = datetime.combine(day.date(), clock, clock.tzinfo or zone)
    return moment if moment.tzinfo else moment.astimezone()


def _near(other: datetime, day: datetime | None, clock: time, zone: tzinfo | None) -> datetime:
    days = [day] if day else [other + shift * _DAY for shift in (-1, 0, 1)]
    return min((_on(each, clock, zone) for each in days), key=lambda moment: abs(moment - other))


def _shown(moment: datetime) -> str:
    return f"{moment:%H:%M:%S}".removesuffix(":00")


def _span(between: timedelta) -> str:
    return duration(between.total_seconds())
