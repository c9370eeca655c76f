"""Speed limits as OpenStreetMap and city layers write them."""

import re
from collections.abc import Iterable
from functools import lru_cache

MPH = 1.609344
_UNITS = {"mph": MPH, "knots": 1.852, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "kmph": 1.0}
_NUMBER = re.compile(rf"(\d+(?:[.,]\d+)?)\s*({'|'.join(_UNITS)})?")
_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:(?:zone:?)?(\d+)")
_WORDS = {"none": 130.0, "unlimited": 130.0, "walk": 7.0}
_MPH_COUNTRIES = {"gb", "uk", "us"}
# Limits that a law sets for a kind of road, such as "RU:urban": the usual one, and exceptions.
_BY_LAW = {
    "urban": (50.0, {"ru": 60.0, "by": 60.0, "kz": 60.0, "za": 60.0, "gb": 30 * MPH}),
    "rural": (90.0, {"de": 100.0, "at": 100.0} | dict.fromkeys(["ch", "dk", "fr", "nl"], 80.0)),
    "trunk": (100.0, {}),
    "motorway": (120.0, {"ru": 110.0, "gb": 70 * MPH} | dict.fromkeys(["de", "fr", "it"], 130.0)),
    "living_street": (10.0, {"ru": 20.0}),
    "bicycle_road": (30.0, {}),
    "nsl_restricted": (30 * MPH, {}),
    "nsl_single": (60 * MPH, {}),
    "nsl_dual": (70 * MPH, {}),
}
_SLOWEST_KPH, _FASTEST_KPH = 1, 250  # outside these a value is a code for "unknown", or a slip


def mean_speed(speeds: Iterable[float]) -> float:
    """Return the speed over a road whose equal parts have these speeds, so that times add up."""
    ordered = sorted(speeds)
    return ordered[0] if len(ordered) == 1 else len(ordered) / sum(1 / kph for kph in ordered)


@lru_cache(maxsize=4096)
def kph_from_maxspeed(text: str, unit: float = 1.0) -> float | None:
    """Return a limit in km/h, or None if it gives none. A bare number is multiplied by `unit`."""
    text = text.strip().lower()
    if text.endswith("mph") and text.count("mph") == 1:
        unit = MPH  # "35;40 mph"
    parts = (_one_limit(part.strip(), unit) for part in re.split(r"[;|]", text))
    speeds = [kph for kph in parts if kph is not None and _SLOWEST_KPH <= kph <= _FASTEST_KPH]
    return mean_speed(speeds) if speeds else None


def _one_limit(text: str, unit: float) -> float | None:
    if number := _NUMBER.fullmatch(text):
        return float(number[1].replace(",", ".")) * _UNITS.get(number[2], unit)
    if zone := _ZONE.fullmatch(text):
        return float(zone[2]) * (MPH if zone[1] in _MPH_COUNTRIES else 1)
    country, _, kind = text.rpartition(":")
    if kind in _BY_LAW:
        usual, exceptions = _BY_LAW[kind]
        return exceptions.get(country.replace("uk", "gb"), usual)
    return _WORDS.get(kind)
