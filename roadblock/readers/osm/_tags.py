"""Things that carry a tag, read alike from an extract and from a download."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import shapely

Named = tuple[str | None, shapely.Geometry]
Points = list[tuple[float, float]]

# A closed way with one of these keys is a loop, such as a roundabout, and not an area.
_LINEAR = ("highway", "railway", "barrier")
NAME_KEYS = ("name", "brand", "operator")
_OTHER_NAMES = ("name", "alt_name", "official_name", "short_name", "int_name", "brand", "operator")
_KINDS = ("amenity", "shop", "office", "tourism", "leisure", "place", "highway", "building")


class Landmark(NamedTuple):
    """A thing that people know by its name."""

    name: str
    kind: str  # such as "bank"; or ""
    lat: float
    lon: float
    aliases: str = ""  # its other names, run together
    town: str = ""


def landmark_from_tags(tags: Any, points: Points) -> Iterator[Landmark]:
    """Yield the landmark that some tags and points make, unless it has no name or no points."""
    tags = dict(tags)
    if points and (name := name_from_tags(tags)):
        kind = next((key if tags[key] == "yes" else tags[key] for key in _KINDS if key in tags), "")
        others = {text for key, text in tags.items() if key.partition(":")[0] in _OTHER_NAMES}
        lon, lat = (sum(axis) / len(axis) for axis in zip(*set(points), strict=True))
        yield Landmark(name, kind.replace("_", " "), lat, lon, " ".join(sorted(others - {name})))


def has_value(stated: str, wanted: str) -> bool:
    """Say whether a tag's value is the one wanted, or lists it as "bank;atm" does. "*" is any."""
    stated = stated.casefold()
    return wanted.casefold() in ("*", stated, *map(str.strip, stated.split(";")))


def name_from_tags(tags: Any) -> str | None:
    """Return a thing's name or, as for many banks, its brand or its operator."""
    return next((tags[key] for key in NAME_KEYS if key in tags), None)


def way_is_area(tags: Any) -> bool:
    """Say whether a way, if it is closed, stands for what it encloses."""
    return not any(key in tags for key in _LINEAR) or tags.get("area") == "yes"


def relation_is_area(tags: Any) -> bool:
    """Say whether a relation stands for what its ways enclose."""
    return tags.get("type") in ("multipolygon", "boundary")


def shape_from_ways(ways: list[Points], *, is_area: bool) -> shapely.Geometry | None:
    """Return what is there of a feature, which the edge of the extract may have cut."""
    lines = [points for points in ways if len(points) > 1]
    if not lines:
        return next((shapely.Point(points[0]) for points in ways if points), None)
    outline = shapely.MultiLineString(lines)
    area = shapely.build_area(outline) if is_area else None
    return outline if area is None or area.is_empty else area
