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
_BY_LAW: dict[str, tuple[float, dict[float, str]]] = {
    "urban": (
        50,
        {60: "by kz ru za", 40: "ar ph", 30: "be-bru", 30 * MPH: "gb", 20 * MPH: "gb-wls"},
    ),
    "rural": (
        90,
        {
            110: "ar",
            100: "at de za",
            80: "ca-on ch dk fi fr nl no ph rs",
            70: "be-bru be-vlg se",
            60 * MPH: "gb",
        },
    ),
    "trunk": (100, {120: "bg pl za", 110: "cz fr hr hu it si ua", 90: "es sk"}),
    "motorway": (
        120,
        {
            140: "bg pl",
            130: "at cz de dk fr gr hr hu it lt lu nl ro rs si sk ua",
            110: "by no ru se",
            100: "ph",
            70 * MPH: "gb",
        },
    ),
    "living_street": (10, {20: "be by ch cz fr hu lv pl ru ua", 7: "de"}),
    "bicycle_road": (30, {}),
    "urban_motorway": (80, {}),
    "urban_trunk": (80, {}),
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
    kind, region = kind.replace("expressway", "trunk"), re.sub("^uk", "gb", country)
    if kind not in _BY_LAW:
        return _WORDS.get(kind)
    usual, exceptions = _BY_LAW[kind]
    by_region = {code: kph for kph, codes in exceptions.items() for code in codes.split()}
    return float(by_region.get(region, by_region.get(region.partition("-")[0], usual)))
