"""The roads of an area: its streets through OSMnx, and then what OSMnx does not fetch."""

import datetime
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import shapely
from shapely.affinity import translate

from roadblock.common import MAX_DOWNLOAD_KM2, Progress, RoadblockError
from roadblock.files import Unreadable, cached_reply, digest_of
from roadblock.network import degrees_spanning
from roadblock.readers.osm._through_osmnx import Element, roads_in
from roadblock.readers.osm._ways import ways_from_elements
from roadblock.readers.streets import DEFAULT_KPH, IF_ADMITTED_KPH, MARGIN_M, Area, Rules
from roadblock.scenario import NetworkSettings

_MARGIN_DEGREES = 0.0005  # by which an outline may be coarsened, outwards: about 50 m
_WASTED_KM2 = 10  # the most that is asked for in vain to save one request
_MOST_PIECES = 12
_OPENING = "highway|service|access|motorcar|motor_vehicle|vehicle|emergency"
_ADMITTING = "yes|designated|permissive|destination|official|emergency|police"
_PORT_M = 1000.0  # service roads this near the end of a ferry may lead to it
_OSMNX_ADDS_M = 600.0  # round a polygon, which must then still keep clear of 180 degrees


@dataclass(frozen=True)
class Download:
    """The ways that enter an area, with their nodes and relations."""

    elements: str  # JSON, which a cached run never needs to parse
    digest: str
    day: str
    margin_m: float  # how far past the area they are whole
    warnings: list[str]


class _Partial(Exception):
    """The streets have arrived, and the rest has not. So it is asked for again on the next run."""


def download_roads(area: Area, settings: NetworkSettings, progress: Progress) -> Download:
    """Return the roads of an area. They are asked for only once."""
    classes = [name for name in DEFAULT_KPH if name != "service" or settings.service_roads]
    classes += [name for name in IF_ADMITTED_KPH if settings.speeds.get(name)]
    shape = area.bounds if area.outline is None else area.outline.wkb_hex
    # The roads of those classes, and any other with a tag that may admit cars or the police.
    usual = f'["highway"][~"^({_OPENING})(:|$)"~"^({"|".join(classes)})(;|$)|{_ADMITTING}"]'

    def kept(elements: Iterable[Element]) -> list[Any]:
        return [json.dumps(_merged(elements)), datetime.date.today().isoformat(), MARGIN_M]

    def download() -> list[Any]:
        pieces = _within_the_limit(area)
        streets = _roads(pieces, usual, "streets", settings, progress)
        if not any(each["type"] == "way" for each in streets):
            raise Unreadable(
                "has no roads in Overpass's reply, which was empty. Check the area: network.bbox "
                "is west, south, east, north, and network.around is latitude, longitude."
            )
        try:
            return kept([*streets, *_the_rest(pieces, usual, settings, progress)])
        except RoadblockError as error:
            raise _Partial(kept(streets), error) from None

    try:
        question = ["roads, ferries and turns", shape, classes, settings.overpass_url]
        (elements, day, *margin), warnings = cached_reply(question, download), []
    except _Partial as partial_:
        (elements, day, *margin), error = partial_.args
        warnings = [
            "Turn restrictions and ferries could not be downloaded, so police cars may be sent "
            f"through a banned turn, and no ferry runs. The next run tries again. {error}"
        ]
    # The downloads that earlier releases kept have no margin.
    return Download(elements, digest_of([shape, elements]), day, sum(margin), warnings)


def _within_the_limit(area: Area) -> list[shapely.Polygon]:
    if (asked := sum(map(_km2, _pieces(area)))) > MAX_DOWNLOAD_KM2 * 1.01:  # with their margins
        raise Unreadable(
            f"covers {asked:,.0f} km², and the limit for a download is "
            f"{MAX_DOWNLOAD_KM2:,} km². Choose a smaller area, or give an extract "
            "(.osm.pbf) as network.file."
        )
    world, grown = shapely.box(-180, -90, 180, 90), _pieces(area.grown(MARGIN_M))
    turned = (translate(piece, turn) for piece in grown for turn in (0, -360, 360))
    return [part for piece in turned for part in _polygons(piece & world)]


def _roads(
    pieces: list[shapely.Polygon],
    way_filter: str,
    what: str,
    settings: NetworkSettings,
    progress: Progress,
) -> list[Element]:
    found: list[Element] = []
    clear = [part for piece in pieces for part in _polygons(piece & _clear_of_180(piece))]
    for number, piece in enumerate(clear, 1):
        progress(f"Downloading {what}: piece {number} of {len(clear)}")
        # Each is kept as it arrives, so that a later failure does not lose it.
        question = [way_filter, piece.wkb_hex, settings.overpass_url]
        found += cached_reply(question, partial(roads_in, piece, way_filter, settings, progress))
    return found


def _the_rest(
    pieces: list[shapely.Polygon], usual: str, settings: NetworkSettings, progress: Progress
) -> list[Element]:
    """Return turn restrictions, towns, ferries, and the service roads of the ferries' ports."""
    from roadblock.readers.osm._session import ask

    progress("Downloading turn restrictions and ferries")
    whole, alone = "", ""
    for piece in pieces:
        inside = _poly(piece)
        whole += f'way["route"="ferry"]{inside};relation["route"="ferry"]{inside};'
        for strip in _polygons(piece - _clear_of_180(piece)):
            whole += f"way{usual}{_poly(strip)};"
        alone += f'relation["type"~"^restriction"]{inside};'
        alone += f'node["place"~"^(city|town|village)$"]{inside};'
    query = f"[out:json][timeout:{math.ceil(settings.timeout)}];({whole});(._;>;{alone});out;"
    found: list[Element] = ask(
        "Overpass", settings, {"data": query}, lambda reply: _merged(reply["elements"]), progress
    )
    ways = ways_from_elements(found, Rules({}, service_roads=False))
    last = ways.counts.cumsum() - 1
    ends = [
        ways.points[at]
        for road, end, count in zip(ways.roads, last, ways.counts, strict=True)
        if road.highway == "ferry"
        for at in (end - count + 1, end)
    ]
    near = [Area.around(lat, lon, _PORT_M).polygon() for lon, lat in ends if not math.isnan(lon)]
    ports = shapely.union_all(near) & shapely.union_all(pieces)
    if settings.service_roads or ports.is_empty:
        return found
    lanes = _pieces(Area(ports.bounds, outline=ports))
    return [*_roads(lanes, '["highway"="service"]', "the ports", settings, progress), *found]


def _merged(elements: Iterable[Element]) -> list[Element]:
    """Return each element once. A way that came in parts gets their steps, unless it came whole."""
    found: dict[tuple[str, int], Element] = {}
    for each in elements:
        known = found.get(key := (each["type"], each["id"]), {})
        if "steps" in each and "steps" in known:
            had = set(map(tuple, known["steps"]))
            each = each | {
                "steps": known["steps"] + [s for s in each["steps"] if tuple(s) not in had]
            }
        found[key] = known | each
    return list(found.values())


def _clear_of_180(piece: shapely.Polygon) -> shapely.Polygon:
    limit = 180 - degrees_spanning(_OSMNX_ADDS_M, max(map(abs, piece.bounds[1::2])))[0]
    return shapely.box(-limit, -90, limit, 90)


def _polygons(shape: shapely.Geometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shape) if part.area]


def _pieces(area: Area) -> list[shapely.Polygon]:
    """Return a few polygons that cover an area, and little else: no open sea between islands."""
    if area.outline is None:
        return [area.polygon()]
    grown = area.outline.buffer(2 * _MARGIN_DEGREES, quad_segs=2).simplify(_MARGIN_DEGREES)
    pieces: list[shapely.Polygon] = []
    for part in sorted(shapely.get_parts(grown), key=lambda part: -part.area):
        part = shapely.Polygon(part.exterior)
        if any(piece.covers(part) for piece in pieces):
            continue
        hulls = [shapely.MultiPolygon([piece, part]).convex_hull for piece in pieces]
        waste = [
            _km2(hull) - _km2(piece) - _km2(part) for hull, piece in zip(hulls, pieces, strict=True)
        ]
        if pieces and (min(waste) <= _WASTED_KM2 or len(pieces) == _MOST_PIECES):
            nearest = waste.index(min(waste))
            pieces[nearest] = hulls[nearest]
        else:
            pieces.append(part)
    return pieces


def _km2(polygon: shapely.Polygon) -> float:
    return Area(polygon.bounds, outline=polygon).km2()


def _poly(polygon: shapely.Polygon) -> str:
    corners = " ".join(f"{lat:.7f} {lon:.7f}" for lon, lat in polygon.exterior.coords)
    return f"(poly:'{corners}')"
