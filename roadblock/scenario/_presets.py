"""The presets: values for the keys that a scenario leaves out."""

from collections.abc import Mapping
from typing import Any

USUAL_HABITS = 0.8

_REALISTIC: dict[str, dict[str, object]] = {
    "uncertainty": {"havens": 300, "delay": 0.25, "evader_speed": 0.2, "police_speed": 0.15},
    "roadblocks": {"spacing": 500, "every": 300, "safe_sites": True},
}
_FLEEING = _REALISTIC | {
    "uncertainty": _REALISTIC["uncertainty"] | {"habits": USUAL_HABITS},
    "roadblocks": _REALISTIC["roadblocks"] | {"max_speed": 90, "clearance": 150},
    "reaction": {},
}
_TABLES = {"realistic": _REALISTIC, "fleeing": _FLEEING}


def with_preset(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return unchecked keys with those of their preset filled in. Mistakes are left as they are."""
    if (preset := str(data.get("preset")).strip().lower()) not in _TABLES:
        return data
    filled = dict(data)
    for table, keys in _TABLES[preset].items():
        if isinstance(own := data.get(table, {}), Mapping):
            filled[table] = keys | dict(own)
    evaders = data.get("evaders")
    if isinstance(evaders, list | Mapping):
        filled["evaders"] = [
            _driver(preset, keys) | dict(keys) if isinstance(keys, Mapping) else keys
            for keys in (evaders if isinstance(evaders, list) else [evaders])
        ]
    return filled


def _driver(preset: str, keys: Mapping[str, Any]) -> dict[str, object]:
    """Return the `model` of an evader who names none, unless his other keys imply one."""
    if keys.get("invert"):  # that is a way to drive `direct`
        return {}
    is_described = any(key in keys for key in ("costs", "lambda", "learned"))
    return {"model": "mixed" if preset == "fleeing" and not is_described else "typical"}


def without_preset(data: dict[str, Any]) -> dict[str, Any]:
    """Return checked keys, less those that their preset would fill in."""
    if (tables := _TABLES.get(preset := data.get("preset", ""))) is None:
        return data
    rest = data | {"evaders": [_other_than(own, _driver(preset, own)) for own in data["evaders"]]}
    rest |= {table: _other_than(data.get(table, {}), keys) for table, keys in tables.items()}
    return {key: value for key, value in rest.items() if value or key not in tables}


def _other_than(keys: dict[str, Any], usual: dict[str, object]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value != usual.get(key)}
