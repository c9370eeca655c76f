"""Numbers with units, as people type them."""

import math
import re
import unicodedata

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


def _scaled(value: object, units: dict[str, float], wanted: str) -> float:
    text = unicodedata.normalize("NFKC", str(value)).replace("−", "-").strip().lower()
    match = _QUANTITY.fullmatch(text)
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
