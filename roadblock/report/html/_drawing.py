"""A plan as templates/drawing.js takes it."""

from typing import Any

import numpy as np
import shapely

from roadblock.analysis import Result
from roadblock.common import IntArray, percent
from roadblock.files import printable
from roadblock.informed import OpenRoute
from roadblock.network import SITE_KINDS, lines_along, street_name
from roadblock.places import Located
from roadblock.report.content import (
    FEW_CIRCLES,
    SURFACE_COLOURS,
    Flows,
    cars_sent,
    closed_lines,
    crowded_roles,
    figure,
    gap_text,
    has_surface,
    haven_circles,
    moment,
    plain,
    point_places,
    reach_outline,
    source_surface,
    source_totals,
    street_flows,
    turning,
    verbs,
)
from roadblock.report.html._basemap import pack, path_of

_DRAWN_ROUTES = 5
_DRAWN_TRIPS = 500
_NAMED_GAPS = 4
_FLOW_STEPS = 1000  # a flow travels as thousandths of the widest
_NAMED_STREETS, _NAMED_FLOW = 30, 0.03
_MINOR_TURN = 0.01  # its share is shown only when it is pointed at
_SIMPLE_DEGREES = 1e-5  # about a metre


def drawing(result: Result) -> dict[str, Any]:
    """Return what is drawn, in JSON's types. `on_streets` then fits it to a page."""
    flows, circles = street_flows(result), [] if has_surface(result) else haven_circles(result)
    before, after = (
        np.rint(_FLOW_STEPS * flow / flows.widest).clip(max=_FLOW_STEPS).astype(int)
        for flow in (flows.before, flows.after)
    )
    seen, situation = before > 0, result.situation
    got_through = result.recorded.got_through if result.recorded else []
    shares = ((p.before / flows.widest, p.after / flows.widest, line) for p, line in flows.parts)
    return {
        "flows": {
            "streets": flows.streets[seen].tolist(),
            "before": pack(before[seen]),
            "after": pack(after[seen]),
            "parts": [
                {"path": path_of(line).tolist(), "before": round(was, 4), "after": round(left, 4)}
                for was, left, line in shares
                if was * _FLOW_STEPS > 0.5
            ],
            "steps": _FLOW_STEPS,
            "widest": float(flows.widest),
        },
    } | plain(
        {
            "post": verbs(result).post,
            "posts": _posts(result),
            "places": _places(result) + _gaps(result),
            "surface": _surface(result),
            "areas": [_area(place) for place in result.places if place.area is not None],
            "circles": [{"at": [s.lat, s.lon], "radius": haven.beyond_m} for haven, s in circles],
            "manyCircles": len(circles) > FEW_CIRCLES,
            "routes": [path_of(r.line) for r in drawn_routes(result) if r.line is not None],
            "trips": [path_of(trip.line) for trip in got_through[:_DRAWN_TRIPS]],
            "reach": [
                {"when": moment(result, own.seconds), "path": _path(reach_outline(own))}
                for own in (situation.reach if situation else [])
            ],
            "closures": _closures(result),
            "named": _named(result, flows),
        }
    )


def on_streets(drawn: dict[str, Any], shown: IntArray, first_street: int = 0) -> dict[str, Any]:
    """Number a drawing's streets as a page does. It shows these, of a network that starts there."""
    streets = first_street + np.array(drawn["flows"]["streets"], dtype=np.int64)
    at = np.searchsorted(shown, streets).clip(max=len(shown) - 1)
    return drawn | {
        "flows": drawn["flows"] | {"streets": pack(np.where(shown[at] == streets, at, -1))}
    }


def drawn_routes(result: Result) -> list[OpenRoute]:
    """Return the likeliest open routes, or all of a cordon's. Trips that are alike share one."""
    distinct = {each.line.tobytes(): each for each in result.open_routes if each.line is not None}
    return list(distinct.values())[: None if result.cordon else _DRAWN_ROUTES]


def _path(shape: shapely.Geometry) -> Any:
    return path_of(shapely.get_coordinates(shapely.simplify(shape, _SIMPLE_DEGREES)))


def _named(result: Result, flows: Flows) -> list[dict[str, Any]]:
    """Return the streets to name at any zoom: the posts', the main escape routes, the cars'."""
    network = result.network
    passes = np.bincount(network.street, result.flow_before, network.street_count)
    busy = np.flatnonzero(passes >= _NAMED_FLOW * flows.widest)
    km = np.bincount(network.name[busy], (passes * network.length_m)[busy], len(network.names))
    posts = [network.street[arcs[:1]] for arcs in result.roadblock_arcs]
    streets = np.unique(np.concatenate([busy, *posts, *(d.streets for d in result.drives)]))
    told = {name for drive in result.drives for name in drive.via}
    wanted = [
        *(network.name[own[0]] for own in posts),
        *np.argsort(-km, kind="stable")[: min(np.count_nonzero(km), _NAMED_STREETS // 2)],
        *(network.name[s] for s in streets.tolist() if street_name(network, s) in told),
    ]
    named = []
    for name in list(dict.fromkeys(filter(None, wanted)))[:_NAMED_STREETS]:
        own = streets[network.name[streets] == name]
        lines = lines_along(network, own, np.zeros(len(own)), np.ones(len(own)))
        merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        longest = merged[np.argsort(-shapely.length(merged), kind="stable")[:3]]
        text = printable(street_name(network, own[0]))
        named.append({"name": text, "paths": list(map(_path, longest))})
    return named


def _closures(result: Result) -> list[dict[str, Any]]:
    found = []
    for each in result.closures:
        ends = np.zeros(len(each.streets)), np.ones(len(each.streets))
        paths = list(map(path_of, lines_along(result.network, each.streets, *ends)))
        name = printable(each.name) + " (the police may pass)" * each.police_pass
        found.append({"name": name, "paths": paths})
    return found


def _posts(result: Result) -> list[dict[str, Any]]:
    # A post at a junction needs no line: all the streets into it would only crowd the routes.
    on_street = not SITE_KINDS[result.scenario.roadblocks.on].at_junction
    drives = {d.rank: _path(shapely.LineString(d.line)) for d in result.drives}
    return [
        {
            "rank": post.rank,
            "drive": drives.get(post.rank),
            "at": [post.lat, post.lon],
            "facing": post.facing_deg,
            "fixed": post.fixed,
            "cumulative": figure(result, post.cumulative_probability),
            "streets": [path_of(line) for line in lines if on_street],
            "turns": [
                {
                    "path": path_of(spot.line),
                    "share": percent(spot.share, 0 if spot.share >= 0.01 else 1),
                    "isMinor": spot.share < _MINOR_TURN,
                    "text": printable(
                        f"{percent(spot.share)} see post {post.rank} and {turning(spot, post)}"
                    ),
                }
                for spot in result.turn_offs
                if spot.rank == post.rank and spot.line is not None
            ],
        }
        for post, lines in zip(result.roadblocks, closed_lines(result), strict=True)
    ]


def _places(result: Result) -> list[dict[str, Any]]:
    is_drawn = {"source": not has_surface(result)}
    places = [place for place in point_places(result) if is_drawn.get(place.role, True)]
    idle = {place for place in places if cars_sent(result, place) == 0}
    crowded = crowded_roles([place for place in places if place not in idle])
    sources, seen = source_totals(result), result.situation.sightings if result.situation else ()
    headings = {(own.place.role, own.place.name): own.heading for own in seen}
    stopped = {("source", own.name): own.capture_probability for own in sources if sources[1:]}
    return [
        {
            "role": place.role,
            "heading": headings.get((place.role, place.name)),
            "name": ("Seen" if place.role == "sighting" else printable(place.name))
            + _stopped_text(result, stopped.get((place.role, place.name))),
            "stopped": stopped.get((place.role, place.name)),
            "at": [place.lat, place.lon],
            "idle": place in idle,
            "small": (place in idle and not result.situation) or place.role in crowded,
        }
        for place in places
    ]


def _gaps(result: Result) -> list[dict[str, Any]]:
    plain_place = {"role": "gap", "heading": None, "stopped": None, "idle": False, "small": False}
    gaps = result.cordon.gaps if result.cordon else []
    return [
        plain_place
        | {
            "name": f"Open: {gap_text(gap)}",
            "at": [gap.lat, gap.lon],
            "small": len(gaps) > _NAMED_GAPS,
        }
        for gap in gaps
    ]


def _surface(result: Result) -> list[dict[str, Any]]:
    return [
        {
            "corners": path_of(np.reshape(square.bounds, (2, 2))),
            "colour": SURFACE_COLOURS[min(int(5 * square.capture_probability), 4)],
        }
        for square in source_surface(result)
    ]


def _stopped_text(result: Result, share: float | None) -> str:
    return "" if share is None else f" ({percent(share, 0)} {verbs(result).stopped})"


def _area(place: Located) -> dict[str, Any]:
    polygons = shapely.get_parts(shapely.simplify(place.area, 1e-5))
    rings = [[path_of(shapely.get_coordinates(r)) for r in shapely.get_rings(p)] for p in polygons]
    return {"name": printable(place.name), "rings": rings}
