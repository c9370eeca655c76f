"""The order sheet that prints after the briefing: a card and a close-up for each manned post."""

from datetime import date
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import shapely

from roadblock.analysis import Result, Roadblock
from roadblock.common import FloatArray, IntArray
from roadblock.network import SITE_KINDS, Network, SpatialIndex, line_along, projected, street_name
from roadblock.readers.streets import MPH
from roadblock.report.content import hold_until, moment, only_sees, optional
from roadblock.report.html._page import PAGE_TEMPLATES

_REACH_M = 200  # from the post to each edge of its close-up
_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_NAMES, _SHORTEST_NAMED_M = 5, 60
_LETTER_M, _NAME_M = 10.5, 24  # the width and the height that the text takes


def order_sheet(result: Result) -> str:
    """Return it as HTML."""
    index, drives = SpatialIndex(result.network), {drive.rank: drive for drive in result.drives}
    manned = [post for post in result.roadblocks if not (post.fixed or only_sees(post))]
    lines = [drives[post.rank].line if post.rank in drives else None for post in manned]
    return PAGE_TEMPLATES.render(
        "order_sheet.html",
        result=result,
        close_ups=[
            (post, close_up(index, (post.lon or 0.0, post.lat or 0.0), line))
            for post, line in zip(manned, lines, strict=True)
        ],
        drives=drives,
        dated=_dated(result),
        at_junction=SITE_KINDS[result.scenario.roadblocks.on].at_junction,
        hold_until=partial(hold_until, result),
        optional=optional,
        speed_limit=_speed_limit,
    )


def _dated(result: Result) -> str:
    situation = result.situation
    started = f"started {moment(result, 0)}" if situation and situation.start_s is not None else ""
    day = situation.day.isoformat() if situation and situation.day else f"Planned on {date.today()}"
    return ", ".join(filter(None, [day, started]))


def _speed_limit(post: Roadblock) -> str:
    """Return a limit as it is signed. One that is round only in mph was signed in mph."""
    if (kph := post.speed_limit_kph) is None:
        return "Not known"
    mph = 5 * round(kph / MPH / 5)
    return f"{mph} mph ({kph} km/h)" if kph % 5 and round(mph * MPH) == kph else f"{kph} km/h"


def close_up(
    index: SpatialIndex, origin: tuple[float, float], drive: FloatArray | None = None
) -> dict[str, Any]:
    """Return paths and names in metres east and south of a post's (lon, lat)."""
    network = index.network

    def clipped(points: FloatArray) -> shapely.Geometry:
        line = shapely.LineString(projected(points, origin) * [1, -1])
        return shapely.clip_by_rect(line, -_REACH_M, -_REACH_M, _REACH_M, _REACH_M)

    streets = index.streets_in_box(origin * 2, _REACH_M)
    lines = np.array([clipped(line_along(network, street, 0, 1)) for street in streets.tolist()])
    is_main = np.isin(network.classes, _MAIN)[network.highway[streets]]
    return {
        "reach": _REACH_M,
        "main": svg_path(lines[is_main]),
        "minor": svg_path(lines[~is_main]),
        "drive": "" if drive is None else svg_path(clipped(drive)),
        "names": _names(network, streets, lines),
    }


def svg_path(lines: Any) -> str:
    """Return some shapely lines in whole units."""
    parts = map(shapely.get_coordinates, shapely.get_parts(shapely.simplify(lines, 1.0)))
    return "".join(
        "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in part) for part in parts if len(part)
    )


def _names(network: Network, streets: IntArray, lines: Any) -> list[tuple[str, int, int, int]]:
    """Return the nearest names that have room, each with its x, y and degrees."""
    post, found = shapely.Point(0, 0), list[tuple[str, int, int, int]]()
    free = shapely.box(-_REACH_M, -_REACH_M, _REACH_M, _REACH_M) - post.buffer(30)
    is_named = ~shapely.is_empty(lines) & (network.name[streets] > 0)
    streets, lines = streets[is_named], lines[is_named]
    nearest_first = streets[np.argsort(shapely.distance(lines, post))].tolist()
    for name, street in {network.name[each]: each for each in nearest_first}.items():
        pieces = shapely.multilinestrings(shapely.get_parts(lines[network.name[streets] == name]))
        line = max(shapely.get_parts(shapely.line_merge(pieces)), key=shapely.length)
        text = street_name(network, street)
        spots = (_written_along(line, share, len(text)) for share in (0.5, 0.25, 0.75, 0.1, 0.9))
        if line.length > _SHORTEST_NAMED_M and len(found) < _NAMES:
            for box, spot in islice((each for each in spots if free.contains(each[0])), 1):
                found.append((text, *spot))
                free -= box
    return found


def _written_along(
    line: shapely.LineString, share: float, letters: int
) -> tuple[shapely.Polygon, tuple[int, int, int]]:
    """Return the room that a name takes at a share of a line, and its x, y and degrees."""
    ends = line.interpolate(np.clip([share - 0.1, share + 0.1], 0, 1), normalized=True)
    start, end = shapely.get_coordinates(ends)
    middle, step = (start + end) / 2, end - start
    half = step / max(np.hypot(*step), 1e-9) * letters * _LETTER_M / 2
    box = shapely.LineString([middle - half, middle + half]).buffer(_NAME_M, cap_style="flat")
    degrees = (np.degrees(np.arctan2(step[1], step[0])) + 90) % 180 - 90  # never upside down
    return box, (round(middle[0]), round(middle[1]), round(degrees))
