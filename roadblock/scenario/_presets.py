"""The presets: values for the keys that a scenario leaves out."""

from collections.abc import Mapping
from typing import Any

_REALISTIC: dict[str, dict[str, object]] = {
    "uncertainty": {"havens": 300, "delay": 0.25, "evader_speed": 0.2, "police_speed": 0.15},
    "roadblocks": {"spacing": 500, "every": 300, "safe_sites": True},
}


def with_preset(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return unchecked keys with those of their preset filled in. Mistakes are left as they are."""
    if str(data.get("preset")).strip().lower() != "realistic":
        return data
    filled = dict(data)
    for table, keys in _REALISTIC.items():
        if isinstance(own := data.get(table, {}), Mapping):
            filled[table] = keys | dict(own)
    evaders = data.get("evaders")
    if isinstance(evaders, list | Mapping):
        filled["evaders"] = list(map(_evader, evaders if isinstance(evaders, list) else [evaders]))
    return filled


def _evader(keys: object) -> object:
    if not isinstance(keys, Mapping) or keys.get("invert"):  # that is a way to drive `direct`
        return keys
    return {"model": "typical", **keys}


def without_preset(data: dict[str, Any]) -> dict[str, Any]:
    """Return checked keys, less those that their preset would fill in."""
    if data.get("preset") != "realistic":
        return data
    rest = data | {"evaders": [_other_than(own, {"model": "typical"}) for own in data["evaders"]]}
    rest |= {table: _other_than(data.get(table, {}), keys) for table, keys in _REALISTIC.items()}
    return {key: value for key, value in rest.items() if value or key not in _REALISTIC}


def _other_than(keys: dict[str, Any], usual: dict[str, object]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value != usual.get(key)}
