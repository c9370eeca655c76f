"""The times of a call, as a control room gives them: of day, or with a date."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from roadblock.common import InputError, clock_time, duration, time_of_day
from roadblock.positions import Now
from roadblock.scenario import quantities

Moment = str | datetime | time
_DAY, _MINUTE = timedelta(days=1), timedelta(minutes=1)
_AHEAD = timedelta(hours=2)  # no order is for later than this
_DATED = re.compile(r"(\d{4}-\d\d-\d\d|\d{8}(?=T))[T ]+(.+)", re.IGNORECASE)
_ZONED = re.compile(r"(.+?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)", re.IGNORECASE)


@dataclass(frozen=True)
class Times:
    """When the getaway started, and the seconds from then."""

    start: str  # of day
    now_s: float
    seen_s: float | None
    zone: str | None  # that `start` is in, if it is not the machine's
    now: Now
    change: tuple[float, float] | None  # of the clocks, soon after: when, and by how many seconds
    began: datetime

    @classmethod
    def read(
        cls, at: Moment, now: Moment | None, seen_at: Moment | None, zone: tzinfo | None = None
    ) -> "Times":
        """Read --at, --now and --seen-at. A time with no date is the nearest to the others.

        One with no offset is in `zone`; or else in that of the others, or the machine's.
        """
        machine = datetime.now().astimezone().replace(microsecond=0)
        flags = {"--at": at, "--now": now or machine, "--seen-at": seen_at}
        given = {flag: _parts(value, flag) for flag, value in flags.items() if value is not None}
        named = (getattr(value, "tzinfo", None) for value in flags.values())
        zone = zone or next((each for each in named if isinstance(each, ZoneInfo)), None)
        stated = (datetime.combine((day or machine).date(), clock) for day, clock in given.values())
        first = next((moment for moment in stated if moment.tzinfo), None)
        if not zone and first and not _is_shown_by(first, None):
            zone = first.tzinfo
        dated = (_readings(day, clock, zone)[0] for day, clock in given.values() if day)
        starts = _near(next(dated, machine), *given["--at"], zone)
        # Of an hour that the clocks repeat, take the passings that make the call the shortest.
        start, end = min(
            ((start, end) for start in starts for end in _near(start, *given["--now"], zone)),
            key=lambda pair: (pair[1] - pair[0] < -_MINUTE, abs(pair[1] - pair[0])),
        )
        if start - end > (timedelta() if now else _MINUTE):
            whose = "--now" if now else "this machine's clock"
            raise InputError(
                f"--at {clock_time(start)} is {_span(start - end)} after {whose}, "
                f"{clock_time(end)}. Give when the getaway started, in 24 hours or with am or pm"
                f"{'' if now else '; for a drill, add --now'}."
            )
        sightings = [] if seen_at is None else _near(start, *given["--seen-at"], zone)
        seen = min(sightings, key=lambda own: max(start - own, own - end), default=None)
        if seen is not None:
            refuse_outside("--seen-at", seen, start, end, has_clock=not now)
        has_date = now is None or any(day for day, _ in given.values())
        return cls(
            f"{start:%H:%M:%S}",
            (max(end, start, seen or start) - start).total_seconds(),
            None if seen is None else (seen - start).total_seconds(),
            None if _is_shown_by(start, None) else start.tzname(),
            Now(end, zone, has_date),
            _change(start, end + _AHEAD, zone) if _is_shown_by(start, zone) else None,
            start,
        )


def zone_of(moment: datetime, zone: tzinfo | None) -> tzinfo | None:
    """Return the zone that was named; or else that of a moment, unless it is the machine's."""
    return zone or (None if _is_shown_by(moment, None) else moment.tzinfo)


def moment_near(value: Moment, flag: str, other: datetime, zone: tzinfo | None) -> datetime:
    """Return what a time means beside another."""
    readings = _near(other, *_parts(value, flag), zone_of(other, zone))
    return min(readings, key=lambda own: abs(own - other))


def refuse_outside(
    flag: str, moment: datetime, start: datetime, now: datetime, *, has_clock: bool
) -> None:
    """Refuse a time before the getaway, or after now. The machine's clock may be a minute slow."""
    if moment < start:
        raise InputError(
            f"{flag} {clock_time(moment)} is {_span(start - moment)} before the getaway started, "
            f"at {clock_time(start)}. Check both times."
        )
    if moment - now > (_MINUTE if has_clock else timedelta()):
        raise InputError(
            f"{flag} {clock_time(moment)} has not come yet: it is {clock_time(now)} now. "
            "Check the time, or give a later --now."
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
        if day and clock == time() and text.startswith("24"):  # the midnight that ends the day
            day += _DAY
    except ValueError:
        raise InputError(
            f'{flag} "{value}" is not a time. Write one such as 14:32, 2:32 pm, 1432 or '
            "2026-03-14T14:32."
        ) from None
    return day, clock.replace(tzinfo=zone)


def _readings(day: datetime, clock: time, zone: tzinfo | None) -> list[datetime]:
    """Return what a time may mean, each at a fixed offset so that differences are true time."""
    folds = (datetime.combine(day.date(), clock.replace(fold=fold)) for fold in (0, 1))
    local = (own if own.tzinfo else own.replace(tzinfo=zone) for own in folds)
    aware = (own if own.tzinfo else own.astimezone() for own in local)
    return [
        own.replace(tzinfo=timezone(own.utcoffset() or timedelta(), own.tzname() or ""))
        for own in aware
    ]


def _near(
    other: datetime, day: datetime | None, clock: time, zone: tzinfo | None
) -> list[datetime]:
    """Return the readings of a time on its own day, or else on that which is nearest to another."""
    days = [day] if day else [other + shift * _DAY for shift in (-1, 0, 1)]
    return min((_readings(each, clock, zone) for each in days), key=lambda own: abs(own[0] - other))


def _is_shown_by(moment: datetime, zone: tzinfo | None) -> bool:
    """Say whether a zone's clocks, or the machine's, show a moment as it is written."""
    return moment.utcoffset() == moment.astimezone(zone).utcoffset()


def _change(start: datetime, until: datetime, zone: tzinfo | None) -> tuple[float, float] | None:
    """Return the seconds from the start until the clocks change, and by how many they do."""
    moment = start.replace(second=0)
    while moment < min(until, start + _DAY):
        moment += _MINUTE
        shift = moment.astimezone(zone).replace(tzinfo=None) - moment.replace(tzinfo=None)
        if shift:
            return (moment - start).total_seconds(), shift.total_seconds()
    return None


def _span(between: timedelta) -> str:
    return duration(between.total_seconds())
