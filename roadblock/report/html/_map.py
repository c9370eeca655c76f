"""map.html: a plan on its streets, with the briefing beside it."""

import re
from typing import Any

import folium
import numpy as np
import shapely

from roadblock._words import compass_point, percent
from roadblock.analysis import HavenResult, OpenRoute, Result
from roadblock.files import printable
from roadblock.network import SITE_KINDS
from roadblock.places import Located
from roadblock.report.content import (
    FEW_CIRCLES,
    cars_sent,
    closed_lines,
    closeness,
    crowded_roles,
    haven_circles,
    haven_totals,
    plain,
    point_places,
    require_map,
    source_totals,
    street_flows,
    verbs,
)
from roadblock.report.html._basemap import pack, path_of, shown_streets
from roadblock.report.html._page import PAGE_TEMPLATES, Page

_LISTED_HAVENS = 8
_DRAWN_ROUTES = 5
_DRAWN_TRIPS = 500
_FLOW_STEPS = 1000  # a flow travels as thousandths of the widest
_LABEL_JOINS = re.compile(r"( between | and | off |, [\d.]+ k?m [a-z-]+ of |, at )")


def folium_map(result: Result) -> folium.Map:
    """Return the plan's page. Its `save()` writes one file that works offline."""
    require_map(result)
    network, flows = result.network, street_flows(result)
    before, after = (
        np.rint(_FLOW_STEPS * flow / flows.widest).clip(max=_FLOW_STEPS).astype(int)
        for flow in (flows.before, flows.after)
    )
    seen = before > 0
    streets = shown_streets(network, flows.streets[seen])
    circles = haven_circles(result)
    got_through = result.recorded.got_through if result.recorded else []
    data = {
        "flows": {
            "streets": pack(np.searchsorted(streets, flows.streets[seen])),
            "before": pack(before[seen]),
            "after": pack(after[seen]),
            "parts": [
                {
                    "path": path_of(line),
                    "before": p.before / flows.widest,
                    "after": p.after / flows.widest,
                }
                for p, line in flows.parts
            ],
            "steps": _FLOW_STEPS,
            "widest": flows.widest,
        },
        "post": verbs(result).post,
        "posts": _posts(result),
        "places": _places(result),
        "areas": [_area(place) for place in result.places if place.area is not None],
        "circles": [
            {"at": [source.lat, source.lon], "radius": haven.beyond_m} for haven, source in circles
        ],
        "manyCircles": len(circles) > FEW_CIRCLES,
        "routes": [path_of(route.line) for route in _routes(result) if route.line is not None],
        "trips": [path_of(trip.line) for trip in got_through[:_DRAWN_TRIPS]],
    }
    body = PAGE_TEMPLATES.render(
        "plan.html",
        result=result,
        data=data,
        closeness=closeness(result),
        ceiling=_ceiling(result),
        havens=_listed_havens(result),
        sources=source_totals(result),
        words=verbs(result),
        words_for=lambda post: verbs(result, [post]),
        routes=_routes(result),
        compass=compass_point,
        label_pieces=_LABEL_JOINS.split,
        cut=len(streets) < network.street_count,
    )
    return Page(
        network,
        streets,
        title=result.scenario.name,
        body=body,
        data=plain(data),
        tiles=result.scenario.map,
        scripts=("spacing.js", "plan.js"),
        styles=("plan.css",),
    )


def _posts(result: Result) -> list[dict[str, Any]]:
    # A post at a junction needs no line: all the streets into it would only crowd the routes.
    on_street = not SITE_KINDS[result.scenario.roadblocks.on].at_junction
    return [
        {
            "rank": post.rank,
            "at": [post.lat, post.lon],
            "facing": post.facing_deg,
            "fixed": post.fixed,
            "cumulative": percent(post.cumulative_probability),
            "streets": [path_of(line) for line in lines if on_street],
        }
        for post, lines in zip(result.roadblocks, closed_lines(result), strict=True)
    ]


def _places(result: Result) -> list[dict[str, Any]]:
    places = point_places(result)
    idle = {place for place in places if cars_sent(result, place) == 0}
    crowded = crowded_roles([place for place in places if place not in idle])
    sources = source_totals(result)
    stopped = {("source", own.name): own.capture_probability for own in sources if sources[1:]}
    return [
        {
            "role": place.role,
            "name": printable(place.name)
            + _stopped_text(result, stopped.get((place.role, place.name))),
            "stopped": stopped.get((place.role, place.name)),
            "at": [place.lat, place.lon],
            "idle": place in idle,
            "small": place in idle or place.role in crowded,
        }
        for place in places
    ]


def _stopped_text(result: Result, share: float | None) -> str:
    return "" if share is None else f" ({percent(share, 0)} {verbs(result).stopped})"


def _area(place: Located) -> dict[str, Any]:
    polygons = shapely.get_parts(shapely.simplify(place.area, 1e-5))
    rings = [[path_of(shapely.get_coordinates(r)) for r in shapely.get_rings(p)] for p in polygons]
    return {"name": printable(place.name), "rings": rings}


def _ceiling(result: Result) -> float | None:
    """Return the share that can be stopped at all, where that is a limit worth showing."""
    stoppable = 1 - result.unstoppable_probability - result.stranded_probability
    return stoppable if result.capture_probability - 1e-9 <= stoppable < 0.995 else None


def _routes(result: Result) -> list[OpenRoute]:
    """Return the likeliest open routes. Evaders who make the same trip share one."""
    routes = result.stress.routes if result.stress else []
    distinct = {route.line.tobytes(): route for route in routes if route.line is not None}
    return list(distinct.values())[:_DRAWN_ROUTES]


def _listed_havens(result: Result) -> list[HavenResult]:
    """Return the likeliest havens, and all the others as one."""
    havens = haven_totals(result)
    if len(havens) <= _LISTED_HAVENS:
        return havens
    listed, rest = havens[: _LISTED_HAVENS - 1], havens[_LISTED_HAVENS - 1 :]
    share = sum(haven.share for haven in rest)
    stopped = sum(haven.share * haven.capture_probability for haven in rest)
    return [*listed, HavenResult(f"{len(rest):,} other havens", share, stopped / share)]
