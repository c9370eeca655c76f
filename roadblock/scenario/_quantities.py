"""Numbers with units, as people type them."""

import math
import re
import unicodedata
from contextlib import suppress
from datetime import date

from roadblock.common import DAY_S

_SECONDS = {
    **dict.fromkeys(["", "s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600.0),
}
_METRES = {
    **dict.fromkeys(["", "m", "metre", "metres", "meter", "meters"], 1.0),
    **dict.fromkeys(["km", "kilometre", "kilometres", "kilometer", "kilometers"], 1000.0),
    **dict.fromkeys(["mi", "mile", "miles"], 1609.344),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
}
_KPH = {
    **dict.fromkeys(["", "km/h", "kmh", "kph"], 1.0),
    "mph": 1.609344,
    "m/s": 3.6,
}
_QUANTITY = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*([a-z/%]*)")
_POINTS = ["n", "nne", "ne", "ene", "e", "ese", "se", "sse"]
_POINTS += ["s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"]
_TIME_OF_DAY = re.compile(
    r"(?P<hour>\d\d??)(?: ?[:.h]? ?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?(?: ?m\.?)?|(?P<unit>h|hrs?|hours|uhr))?"
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def number(value: object) -> float:
    """Return a plain number, given as one or as text."""
    return _scaled(value, {"": 1.0}, "a number, such as 2 or 0.5")


def seconds(value: object) -> float:
    """Return a duration in seconds. A bare number is seconds."""
    return _scaled(value, _SECONDS, 'a duration, such as "90 s" or "2 min"')


def metres(value: object) -> float:
    """Return a distance in metres. A bare number is metres."""
    return _scaled(value, _METRES, 'a distance, such as "800 m" or "5 km"')


def kph(value: object) -> float:
    """Return a speed in km/h. A bare number is km/h."""
    return _scaled(value, _KPH, 'a speed, such as "50 km/h" or "30 mph"')


def share(value: object) -> float:
    """Return a share as a fraction: both 0.2 and "20%" give 0.2."""
    return _scaled(value, {"": 1.0, "%": 0.01}, 'a share, such as 0.8 or "80%"')


def heading(value: object) -> float:
    """Return a direction of travel in degrees clockwise from north.

    >>> heading("N"), heading("north-east"), heading("45°"), heading("WSW"), heading("Southbound")
    (0.0, 45.0, 45.0, 247.5, 180.0)
    """
    text = re.sub(r"[\s._‐-―-]|bound$|wards?$", "", _plain(value))
    text = re.sub(r"(n)orth|(e)ast|(s)outh|(w)est", lambda word: word[0][0], text)
    if text in _POINTS:
        return 22.5 * _POINTS.index(text)
    wanted = "a heading, such as N, north-east or 45"
    degrees = _scaled(
        re.sub("[°º˚]", "", str(value)), {"": 1.0, "deg": 1.0, "degrees": 1.0}, wanted
    )
    if not 0 <= degrees <= 360:
        raise ValueError(f'"{value}" is not from 0 to 360 degrees. Write {wanted}.')
    return degrees % 360


def clock_seconds(value: object) -> int:
    """Return a time of day in seconds since midnight.

    >>> [clock_seconds(text) for text in ("14:32", "2:32 p.m.", "1432", "14h32", "12am", "932")]
    [52320, 52320, 52320, 52320, 0, 34320]
    """
    if found := _TIME_OF_DAY.fullmatch(_plain(value)):
        hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
        half, total = found["half"], 3600 * hour + 60 * minute + second
        # A bare "14" could as well be minutes.
        is_whole = found["minute"] or half or found["unit"]
        if is_whole and max(minute, second) < 60 and total <= DAY_S:
            if not half:
                return total % DAY_S
            if (1 <= hour <= 12) or (hour > 12) == (half == "p"):
                return total % (DAY_S // 2) + DAY_S // 2 * (half == "p")
    raise ValueError(f'"{value}" is not a time of day. Write one such as 14:32, 2:32 pm or 1432.')


def day(value: object) -> date:
    """Return a date. Only the year first is read, since 01/02 is two different days.

    >>> day("2027-1-4"), day("2027/01/04")
    (datetime.date(2027, 1, 4), datetime.date(2027, 1, 4))
    """
    with suppress(ValueError):
        if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)([ t].*)?", _plain(value)):
            return date(int(found[1]), int(found[2]), int(found[3]))
    raise ValueError(f'"{value}" is not a date. Write the year, the month and the day: 2027-01-04.')


def _plain(value: object) -> str:
    return unicodedata.normalize("NFKC", str(value)).replace("−", "-").strip().lower()


def _scaled(value: object, units: dict[str, float], wanted: str) -> float:
    match = _QUANTITY.fullmatch(_plain(value))
    if match is None or match[2] not in units:
        raise ValueError(f'"{value}" cannot be read. Write {wanted}.')
    if _THOUSANDS_OR_DECIMALS.fullmatch(match[1]):
        raise ValueError(
            f'"{value}" may mean {match[1].replace(",", "")} or {match[1].replace(",", ".")}. '
            "Write one of those."
        )
    amount = float(match[1].replace(",", "."))
    # Dividing keeps "70%" equal to 0.7 to the last bit.
    result = amount / 100 if match[2] == "%" else amount * units[match[2]]
    if not math.isfinite(result):
        raise ValueError(f'"{value}" is too large. Write {wanted}.')
    return result
