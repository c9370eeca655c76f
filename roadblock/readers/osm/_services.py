"""Addresses, outlines and tagged features from Nominatim and Overpass. Each is asked for once."""

from typing import TYPE_CHECKING, Any

from roadblock import _limits
from roadblock._errors import InputError
from roadblock.files import Unreadable, cached_reply
from roadblock.readers.streets import Area
from roadblock.scenario import NetworkSettings, Scenario

if TYPE_CHECKING:
    from shapely import Geometry

# A box round a network that is within the limit may itself be well past it.
_BOX_ALLOWANCE = 4


def geocode(query: str, scenario: Scenario) -> tuple[float, float]:
    """Return the latitude and longitude of an address."""
    settings = scenario.network
    point = cached_reply(["point", query, settings.nominatim_url], lambda: _point(query, settings))
    if not point:
        raise InputError(
            f'Nominatim does not know the address "{query}". '
            "Check its spelling and add the town, or give its latitude, longitude."
        )
    return point[0], point[1]


def place_outline(query: str, settings: NetworkSettings) -> tuple[str, "Geometry"]:
    """Return the full name and the boundary of a place."""
    import shapely

    question = ["outline", query, settings.nominatim_url]
    name, outline = cached_reply(question, lambda: _outline(query, settings))
    return name, shapely.from_wkb(outline)


def tagged_features(
    key: str, value: str, bounds: tuple[float, float, float, float], scenario: Scenario
) -> list[tuple[str | None, "Geometry"]]:
    """Return the name and shape of each feature with a tag, within west, south, east, north."""
    import shapely

    settings = scenario.network
    area = Area((float(bounds[0]), float(bounds[1]), float(bounds[2]), float(bounds[3])))
    if area.km2() > _BOX_ALLOWANCE * _limits.MAX_DOWNLOAD_KM2:
        raise InputError(
            f'"{key}={value}" cannot be downloaded for {area.km2():,.0f} km²; the limit is '
            f"{_BOX_ALLOWANCE * _limits.MAX_DOWNLOAD_KM2:,} km². Use an extract or a table."
        )
    question = ["features", key, value, area.bounds, settings.overpass_url]
    features = cached_reply(question, lambda: _features(key, value, area, settings))
    return [(name, shapely.from_wkb(shape)) for name, shape in features]


def _search(query: str, settings: NetworkSettings, *, outlines: bool) -> list[dict[str, Any]]:
    from osmnx import _nominatim

    from roadblock.readers.osm._session import ask

    def search() -> list[dict[str, Any]]:
        limit = 50 if outlines else 1
        found = _nominatim._download_nominatim_element(query, limit=limit, polygon_geojson=outlines)
        return [match | {"point": [float(match["lat"]), float(match["lon"])]} for match in found]

    return ask("Nominatim", settings, search)


def _point(query: str, settings: NetworkSettings) -> list[float]:
    matches = _search(query, settings, outlines=False)
    return matches[0]["point"] if matches else []


def _outline(query: str, settings: NetworkSettings) -> list[str]:
    import shapely

    matches = _search(query, settings, outlines=True)
    if not matches:
        raise Unreadable(
            "is not a place that Nominatim knows. Check its spelling and add the country, "
            "or use network.around with network.radius."
        )
    for match in sorted(matches, key=lambda match: -(match.get("importance") or 0)):
        if (match.get("geojson") or {}).get("type") in ("Polygon", "MultiPolygon"):
            outline = shapely.geometry.shape(match["geojson"])
            outline = outline if outline.is_valid else outline.buffer(0)
            return [match.get("display_name") or query, outline.wkb_hex]
    lat, lon = matches[0]["point"]
    raise Unreadable(
        "is known to Nominatim as a point, with no boundary. "
        f'Write around = "{lat:.5f}, {lon:.5f}" and radius = "5 km" in its place.'
    )


def _features(key: str, value: str, area: Area, settings: NetworkSettings) -> list[list[Any]]:
    import osmnx

    from roadblock.readers.osm._session import ask

    def download() -> list[list[Any]]:
        try:
            # OSMnx quotes and escapes the key and the value in its query.
            found = osmnx.features_from_polygon(area.polygon(), {key: value == "*" or value})
        except osmnx._errors.InsufficientResponseError:
            return []
        names = found["name"] if "name" in found else [None] * len(found)
        return [
            [name if isinstance(name, str) else None, shape.wkb_hex]
            for name, shape in zip(names, found.geometry, strict=True)
        ]

    return ask("Overpass", settings, download)
