"""The roads of an area, and the things in it that carry a tag, from Overpass."""

import datetime
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import shapely

from roadblock.common import MAX_DOWNLOAD_KM2, InputError, Progress
from roadblock.files import Unreadable, cached_reply, digest_of
from roadblock.readers.osm._tags import Named, tagged_in_elements
from roadblock.readers.streets import DEFAULT_KPH, IF_ADMITTED_KPH, Area
from roadblock.scenario import NetworkSettings, Tag

Element = dict[str, Any]

# A box round a network that is within the limit may itself be well past it.
_BOX_ALLOWANCE = 4
_MARGIN_DEGREES = 0.0005  # by which an outline may be coarsened, outwards: about 50 m
_WASTED_KM2 = 10  # the most that is asked for in vain to save one request
_MOST_PIECES = 12
_ADMITTING = "yes|designated|permissive|destination|official|emergency"
_PORT_M = 1000  # service roads this near a ferry may lead to it


@dataclass(frozen=True)
class Download:
    """The ways that enter an area, with their nodes, as Overpass sent them."""

    elements: str  # JSON, which a cached run never needs to parse
    digest: str
    day: str


def download_roads(area: Area, settings: NetworkSettings, progress: Progress) -> Download:
    """Return the roads of an area. They are asked for only once."""
    classes = [name for name in DEFAULT_KPH if name != "service" or settings.service_roads]
    classes += [name for name in IF_ADMITTED_KPH if settings.speeds.get(name)]
    shape = area.bounds if area.outline is None else area.outline.wkb_hex

    def download() -> list[str]:
        return [
            json.dumps(_roads(area, classes, settings, progress)),
            datetime.date.today().isoformat(),
        ]

    question = ["roads, ferries and turns", shape, classes, settings.overpass_url]
    elements, day = cached_reply(question, download)
    return Download(elements, digest_of([shape, elements]), day)


def tagged_features(
    tag: Tag, area: Area, settings: NetworkSettings, progress: Progress
) -> list[Named]:
    """Return the name and shape of each thing with a tag in an area, as an extract gives them."""
    query = _tags_query([tag], area)

    def read(elements: list[Element]) -> list[tuple[str | None, str]]:
        return [(name, shape.wkb_hex) for name, shape in tagged_in_elements(elements, tag)]

    question = ["tagged", tag.key, tag.value, area.bounds, settings.overpass_url]
    found = cached_reply(question, lambda: _ask(query, settings, read, progress))
    return [(name, shapely.from_wkb(shape)) for name, shape in found]


def download_features(
    tags: Sequence[Tag], area: Area, settings: NetworkSettings, progress: Progress
) -> list[list[Named]]:
    """Return the things with each of some tags in an area, from one request."""
    elements = _ask(_tags_query(tags, area), settings, list, progress)
    return [tagged_in_elements(elements, tag) for tag in tags]


def _tags_query(tags: Sequence[Tag], area: Area) -> str:
    if area.km2() > _BOX_ALLOWANCE * MAX_DOWNLOAD_KM2:
        raise InputError(
            f'"{tags[0].key}={tags[0].value}" cannot be downloaded for {area.km2():,.0f} km²; the '
            f"limit is {_BOX_ALLOWANCE * MAX_DOWNLOAD_KM2:,} km². Use an extract or a table."
        )
    within, query = _poly(area.polygon()), ""
    for tag in tags:
        wanted = _quoted(tag.key)
        if tag.value != "*":
            literal = re.sub(r"[\\.^$*+?()\[\]{}|]", r"\\\g<0>", tag.value)
            wanted += f"~{_quoted(f'(^|;) *{literal} *(;|$)')},i"
        query += "".join(f"{kind}[{wanted}]{within};" for kind in ("node", "way", "relation"))
    return f"({query});(._;>;);"


def _roads(
    area: Area, classes: list[str], settings: NetworkSettings, progress: Progress
) -> list[Element]:
    pieces = _pieces(area)
    if (asked := sum(map(_km2, pieces))) > MAX_DOWNLOAD_KM2 * 1.01:  # with their margins
        raise Unreadable(
            f"covers {asked:,.0f} km², and the limit for a download is "
            f"{MAX_DOWNLOAD_KM2:,} km². Choose a smaller area, or give an extract "
            "(.osm.pbf) as network.file."
        )
    found: dict[tuple[str, int], Element] = {}
    for number, piece in enumerate(pieces, 1):
        progress(f"Downloading streets: piece {number} of {len(pieces)}")
        query = _roads_query(classes, _poly(piece))
        fetch = partial(_ask, query, settings, list, progress)
        # Each of several is kept as it arrives, so that a later failure does not lose it.
        elements = cached_reply([query, settings.overpass_url], fetch) if pieces[1:] else fetch()
        found |= {(element["type"], element["id"]): element for element in elements}
    if not any(kind == "way" for kind, _ in found):
        raise Unreadable(
            "has no roads in Overpass's reply, which was empty. Check the area: network.bbox is "
            "west, south, east, north, and network.around is latitude, longitude."
        )
    return list(found.values())


def _roads_query(classes: list[str], within: str) -> str:
    """Ask for the usual roads, others that admit cars or police, ferries, and turn restrictions."""
    usual = f'way["highway"~"^({"|".join(classes)})(;|$)"]{within};'
    others = (
        f'way["highway"][~"^(motorcar|motor_vehicle|vehicle|emergency)(:|$)"~"{_ADMITTING}"]{within};'
        f'way["highway"]["service"="emergency_access"]{within};'
        f'way["highway"]["access"="emergency"]{within};'
        f'way["highway"="track"]["access"~"{_ADMITTING}"]{within};'
    )
    return (
        f'relation["route"~"^ferry$"]{within}->.routes;'
        f'(way["route"~"^ferry$"]{within};way(r.routes);)->.ferries;'
        f'({usual}{others}.ferries;way["highway"="service"](around.ferries:{_PORT_M}){within};);'
        f'(._;>;.routes;relation["type"~"^restriction"]{within};);'
    )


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


def _quoted(text: str) -> str:
    """Return a user's text as one string of Overpass's language, whatever it holds."""
    return json.dumps(text, ensure_ascii=False)


def _ask(
    query: str, settings: NetworkSettings, read: Callable[[list[Element]], Any], progress: Progress
) -> Any:
    from roadblock.readers.osm._session import ask

    def elements(reply: Any) -> Any:
        return read(list({(each["type"], each["id"]): each for each in reply["elements"]}.values()))

    whole = f"[out:json][timeout:{max(1, round(settings.timeout))}];{query}out;"
    return ask("Overpass", settings, {"data": whole}, elements, progress)
