"""Overture's road segments: cut where their rules change, with those as OpenStreetMap's tags."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from roadblock.common import FloatArray
from roadblock.files import GisLayer
from roadblock.readers.streets import CONDITIONAL, SIDES

Rule = dict[str, Any]

_RULES = ("speed_limits", "access_restrictions", "road_flags", "subclass_rules")
_CAR_MODES = {"car", "motor_vehicle", "vehicle"}
_PUBLIC_USES = {"at_destination", "as_customer"}
_WITH_LINKS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_SIGNS = {"less_than": "<", "less_than_equal": "<=", "greater_than": ">", "equal": "="}
_SIGNS |= {"greater_than_equal": ">="}
_SAME_SPOT = 2e-5  # in degrees: a rule that ends this near a vertex ends there


def is_overture(layer: GisLayer) -> bool:
    """Say whether a layer has Overture's fields for segments."""
    nested = ("names", "names.primary", "connectors", "access_restrictions", "speed_limits")
    return (
        layer.has("class")
        and (layer.has("subtype") or layer.has("connectors"))
        and any(map(layer.has, nested))
    )


def in_parts(layer: GisLayer) -> GisLayer:
    """Return a row for each stretch of a segment, with just the rules that hold there."""
    fields = [field for field in _RULES if layer.has(field)]
    rows, lines, texts = [], [], []
    for row, (line, *own) in enumerate(
        zip(layer.geometries, *map(layer.texts, fields), strict=True)
    ):
        if not any('"between"' in text for text in own) or (drawn := Drawn.of(line)) is None:
            parts = [(line, own)]
        else:
            parts = list(_stretches(drawn, list(map(parsed, own))))
        rows += [row] * len(parts)
        lines += [line for line, _ in parts]
        texts += [own for _, own in parts]
    columns = {name: values[rows] for name, values in layer.columns.items()}
    columns |= {
        name: np.array([own[at] for own in texts], object) for at, name in enumerate(fields)
    }
    return replace(layer, geometries=np.array(lines, dtype=object), columns=columns)


class Drawn:
    """A segment's points, and how far along it each is."""

    def __init__(self, points: FloatArray) -> None:
        in_degrees = bool((abs(points) <= 180).all())
        steps = np.diff(points, axis=0) * [np.cos(np.radians(points[0, 1])) if in_degrees else 1, 1]
        along = np.append(0, np.hypot(*steps.T).cumsum())
        self.points, self.shares = points, along / max(along[-1], 1e-12)
        self._near = (_SAME_SPOT if in_degrees else 2.0) / max(along[-1], 1e-12)

    @classmethod
    def of(cls, line: shapely.Geometry | None) -> "Drawn | None":
        """Return None for a row that is not one line."""
        is_one = shapely.get_num_geometries(line) == 1 and shapely.get_dimensions(line) == 1
        return cls(shapely.get_coordinates(line)) if is_one else None

    def snapped(self, share: float) -> float:
        """Return a share, or that of a vertex which is as good as there."""
        nearest = float(self.shares[abs(self.shares - share).argmin()])
        return nearest if abs(nearest - share) <= self._near else min(max(share, 0), 1)

    def part(self, start: float, end: float) -> FloatArray:
        """Return the points from one share to a later one."""
        shares = [start, *self.shares[(self.shares > start) & (self.shares < end)], end]
        return np.column_stack([np.interp(shares, self.shares, axis) for axis in self.points.T])


def _stretches(drawn: Drawn, fields: list[list[Rule]]) -> Iterator[tuple[Any, list[str]]]:
    cuts = {0.0, 1.0, *(drawn.snapped(end) for own in fields for r in own for end in span(r))}
    for start, end in pairwise(sorted(cuts)):
        middle = (start + end) / 2
        held = ([r for r in own if span(r)[0] <= middle <= span(r)[1]] for own in fields)
        yield shapely.LineString(drawn.part(start, end)), list(map(json.dumps, held))


def span(rule: Rule) -> tuple[float, float]:
    """Return the shares of its segment between which a rule holds."""
    ends = [end for end in listed(rule.get("between")) if isinstance(end, int | float)]
    return (min(ends), max(ends)) if len(ends) == 2 else (0, 1)


def overture_tags(layer: GisLayer) -> list[dict[str, str]]:
    """Return the tags of each row of `in_parts`."""
    nested = zip(*(map(parsed, layer.texts(field)) for field in ("names", *_RULES)), strict=True)
    flat = zip(*map(layer.texts, ("subtype", "class", "subclass", "names.primary")), strict=True)
    rows = []
    for (subtype, kind, subclass, name), (names, limits, access, flags, subclasses) in zip(
        flat, nested, strict=True
    ):
        highway = {"rail": "railway", "water": "ferry"}.get(subtype, kind)
        subclass = next((str(rule.get("value")) for rule in subclasses), subclass)
        tags = {
            "highway": highway + "_link" * (subclass == "link" and highway in _WITH_LINKS),
            "service": subclass,
            "name": name or str(names[0].get("primary") or "" if names else ""),
        }
        values = {str(value) for flag in flags for value in listed(flag.get("values"))}
        tags |= {key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in values}
        tags |= {"impassable": "yes"} if values & {"is_under_construction", "is_abandoned"} else {}
        rows.append(tags | _speeds(limits) | _access(access) | {"oneway": "no"})
    return rows


def parsed(text: str) -> list[Rule]:
    """Return the objects in a field of JSON."""
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return []
    return [each for each in listed(value) if isinstance(each, dict)]


def listed(value: Any) -> list[Any]:
    """Return a value that may be missing, one thing or a list as a list."""
    return value if isinstance(value, list) else [] if value is None else [value]


def scope(rule: Rule, *, of_others: bool = False) -> tuple[tuple[str, ...], str]:
    """Return the sides on which a rule binds an ordinary car, and its condition, if any.

    With `of_others`, it does not matter whom the rule recognises.
    """
    when = rule["when"] if isinstance(rule.get("when"), dict) else {}
    modes, uses = (set(map(str, listed(when.get(key)))) for key in ("mode", "using"))
    if (when.get("recognized") and not of_others) or (modes and not modes & _CAR_MODES):
        return (), ""
    if uses and not uses & _PUBLIC_USES:
        return (), ""
    parts = [
        f"{own.get('dimension')} {_SIGNS.get(str(own.get('comparison')))} {own.get('value')} "
        f"{own.get('unit') or ''}".replace("axle_count", "axles")
        for own in listed(when.get("vehicle"))
        if isinstance(own, dict)
    ]
    condition = " AND ".join([*parts, *map(str, listed(when.get("during") or None))])
    return tuple(side for side in SIDES if when.get("heading") in (None, side)), condition


def _put(tags: dict[str, str], key: str, value: str, condition: str) -> None:
    """Of the rules that hold, the last counts."""
    earlier = tags.pop(key + CONDITIONAL, None)
    if condition:
        tags[key + CONDITIONAL] = "; ".join(filter(None, [earlier, f"{value} @ ({condition})"]))
    else:
        tags[key] = value


def _speeds(limits: list[Rule]) -> dict[str, str]:
    tags: dict[str, str] = {}
    for rule in sorted(limits, key=lambda rule: bool(scope(rule)[1])):
        sides, condition = scope(rule)
        if isinstance(limit := rule.get("max_speed"), dict):
            for side in sides:
                _put(
                    tags, f"maxspeed:{side}", f"{limit.get('value')} {limit.get('unit')}", condition
                )
    return tags


def _access(rules: list[Rule]) -> dict[str, str]:
    """A rule for both ways opens no wrong way."""
    tags: dict[str, str] = {}
    wrong_way: set[str] = set()
    for rule in rules:
        is_denied = rule.get("access_type") == "denied"
        # To allow its owners is how `access=private` is written.
        is_private = not is_denied and '"as_private"' in json.dumps(rule.get("when"))
        sides, condition = scope(rule, of_others=is_private)
        for side in sides:
            if is_denied or is_private:
                _put(tags, f"motorcar:{side}", "no", condition)
                wrong_way |= {side} if len(sides) == 1 and not condition else set()
            elif len(sides) == 1 or side not in wrong_way:
                _put(tags, f"motorcar:{side}", "yes", condition)
    return tags
