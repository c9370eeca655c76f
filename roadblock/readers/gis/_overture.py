"""Overture's road segments, whose nested fields are turned into OpenStreetMap's tags."""

import json
from typing import Any

from roadblock.files import GisLayer
from roadblock.readers.streets import SIDES

_CAR_MODES = {"car", "motor_vehicle", "vehicle"}
_NOT_EVERYONE = ("recognized", "vehicle")  # conditions that an ordinary car does not meet
_PUBLIC_USES = {"at_destination", "as_customer"}


def is_overture(layer: GisLayer) -> bool:
    """Say whether a layer has Overture's fields for segments."""
    nested = ("names", "names.primary", "connectors", "access_restrictions", "speed_limits")
    return (
        layer.has("class")
        and (layer.has("subtype") or layer.has("connectors"))
        and any(map(layer.has, nested))
    )


def overture_tags(layer: GisLayer) -> list[dict[str, str]]:
    """Return each segment's tags. A rule for part of a segment counts for all of it."""
    fields = ("names", "speed_limits", "access_restrictions", "road_flags")
    nested = zip(*(map(_parsed, layer.texts(field)) for field in fields), strict=True)
    flat = zip(*map(layer.texts, ("subtype", "class", "subclass", "names.primary")), strict=True)
    rows = []
    for (subtype, kind, subclass, name), (names, limits, access, flags) in zip(
        flat, nested, strict=True
    ):
        highway = {"rail": "railway", "water": "ferry"}.get(subtype, kind)
        is_link = subclass == "link" and highway in (
            "motorway",
            "trunk",
            "primary",
            "secondary",
            "tertiary",
        )
        tags = {
            "highway": highway + "_link" * is_link,
            "service": subclass,
            "name": name or str(names[0].get("primary") or "" if names else ""),
        }
        for flag in flags:
            values = set(_listed(flag.get("values"))) if not flag.get("between") else set()
            tags |= {key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in values}
            tags |= {"access": "no"} if values & {"is_under_construction", "is_abandoned"} else {}
        rows.append(tags | _speeds(limits) | _access(access) | {"oneway": "no"})
    return rows


def _parsed(text: str) -> list[dict[str, Any]]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return []
    return [each for each in _listed(value) if isinstance(each, dict)]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _for_cars(rule: dict[str, Any]) -> tuple[tuple[str, ...], bool]:
    """Return the sides on which a rule binds an ordinary car, and whether it does only at times."""
    when = rule["when"] if isinstance(rule.get("when"), dict) else {}
    modes, uses = (set(map(str, _listed(when.get(key)))) for key in ("mode", "using"))
    if any(map(when.get, _NOT_EVERYONE)) or (modes and not modes & _CAR_MODES):
        return (), False
    if uses and not uses & _PUBLIC_USES:
        return (), False
    return tuple(s for s in SIDES if when.get("heading") in (None, s)), bool(when.get("during"))


def _speeds(limits: list[dict[str, Any]]) -> dict[str, str]:
    stated: dict[str, list[str]] = {}
    for rule in limits:
        sides, at_times = _for_cars(rule)
        if isinstance(limit := rule.get("max_speed"), dict) and not at_times:
            for side in sides:
                stated.setdefault(side, []).append(f"{limit.get('value')} {limit.get('unit')}")
    return {f"maxspeed:{side}": ";".join(own) for side, own in stated.items()}


def _access(rules: list[dict[str, Any]]) -> dict[str, str]:
    """A later rule overrides an earlier one, but a rule for both ways opens no wrong way."""
    tags: dict[str, str] = {}
    wrong_way: set[str] = set()
    for rule in rules:
        (sides, at_times), is_denied = _for_cars(rule), rule.get("access_type") == "denied"
        when = rule["when"] if isinstance(rule.get("when"), dict) else {}
        if not is_denied and "as_private" in _listed(when.get("recognized")):
            tags |= {f"motorcar:{side}": "no" for side in SIDES}  # how `access=private` is written
        for side in sides:
            if at_times:
                tags[f"motorcar:{side}:conditional"] = f"{'no' if is_denied else 'yes'} @ (times)"
            elif is_denied or len(sides) == 1 or side not in wrong_way:
                tags[f"motorcar:{side}"] = "no" if is_denied else "yes"
                wrong_way |= {side} if is_denied and len(sides) == 1 else set()
    return tags
