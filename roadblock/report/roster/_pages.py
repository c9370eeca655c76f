"""roster.html, with the map and the calendar; and shifts.html, with a sheet for each shift."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from roadblock.analysis import RosterResult
from roadblock.common import percent
from roadblock.files import printable, write_text
from roadblock.network import SpatialIndex, projected
from roadblock.report.content import Templates, point_places, verbs
from roadblock.report.gis import street_lines
from roadblock.report.html import (
    PAGE_TEMPLATES,
    Page,
    close_up,
    overview_drawing,
    overview_page,
    svg_path,
)
from roadblock.report.roster._content import roster_summary, shift_title

_TEMPLATES = Templates(Path(__file__).with_name("templates"), *PAGE_TEMPLATES.folders)
_SIZE = np.array([1860.0, 800.0])  # of a sheet's map, in tenths of a millimetre
_LEAST_M, _MARGIN = 1200.0, 1.2
_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MOST_STREETS = 6000  # a printer draws them again on every sheet


def roster_drawing(roster: RosterResult) -> dict[str, Any]:
    """Return the sites and his safest route, as a map draws them."""
    most = max((site.frequency for site in roster.sites), default=1)
    marks = [
        {
            "rank": site.number,
            "at": [site.post["lat"], site.post["lon"]],
            "fixed": site.post["fixed"],
            "size": site.frequency / most,
            "text": f"{printable(site.post['label'])}: {percent(site.frequency, 0)} of shifts",
        }
        for site in roster.sites
    ]
    backdrop = replace(
        roster.backdrop, evaders=[], open_routes=list(filter(None, [roster.safest_route]))
    )
    return overview_drawing(backdrop, marks)


def roster_page(roster: RosterResult) -> Page:
    """Return the commander's page."""
    backdrop, drawn = roster.backdrop, roster_drawing(roster)
    values = {"roster": roster, "summary": roster_summary(roster), "words": verbs(backdrop)}
    return overview_page(backdrop, drawn, _TEMPLATES, "roster", shift_title=shift_title, **values)


def write_shifts(roster: RosterResult, path: Path) -> None:
    """Write the sheets. None of them says anything of another shift, or gives the seed."""
    index = SpatialIndex(roster.backdrop.network)
    used = {
        site.number: (site.post["lon"], site.post["lat"]) for site in roster.sites if site.shifts
    }
    text = _TEMPLATES.render(
        "shifts.html",
        roster=roster,
        shift_title=shift_title,
        close_ups={number: close_up(index, spot) for number, spot in used.items()},
        town=_town(roster, index, used),
        styles=[
            _TEMPLATES.text(name)
            for name in ("page.css", "plan.css", "order_sheet.css", "shifts.css")
        ],
    )
    write_text(path, text)


def _town(roster: RosterResult, index: SpatialIndex, sites: dict[int, Any]) -> dict[str, Any]:
    """Return the streets round all the sites, the sites and the sources, in units of `_SIZE`."""
    network = roster.backdrop.network
    sources = [(p.lon, p.lat) for p in point_places(roster.backdrop) if p.role == "source"]
    points = np.array([*sites.values(), *sources], dtype=float)
    flat = projected(points, points[0])
    middle = (flat.min(axis=0) + flat.max(axis=0)) / 2
    scale = float(min(_SIZE / np.maximum(_MARGIN * np.ptp(flat, axis=0), _LEAST_M)))

    def on_paper(lon_lat: np.ndarray) -> np.ndarray:
        return np.asarray((projected(lon_lat, points[0]) - middle) * [scale, -scale] + _SIZE / 2)

    streets = index.streets_in_box((*points[0], *points[0]), float(_SIZE[0] / scale))
    lines = shapely.clip_by_rect(
        shapely.transform(street_lines(network, streets), on_paper), 0, 0, *_SIZE
    )
    classes = np.char.replace(np.array(network.classes), "_link", "")
    is_main, is_seen = np.isin(classes, _MAIN)[network.highway[streets]], ~shapely.is_empty(lines)
    has_minor = is_seen.sum() <= _MOST_STREETS or not is_main.any()
    spots, bar_m = (
        on_paper(points).round().astype(int).tolist(),
        10 ** np.floor(np.log10(400 / scale)),
    )

    def path(is_wanted: np.ndarray) -> str:
        return svg_path(
            shapely.line_merge(shapely.multilinestrings(shapely.get_parts(lines[is_wanted])))
        )

    return {
        "main": path(is_main & is_seen),
        "minor": path(~is_main & is_seen) if has_minor else "",
        "sites": dict(zip(sites, spots, strict=False)),
        "sources": spots[len(sites) :][:100],
        "bar": (round(bar_m * scale), f"{bar_m / 1000:g} km"),
    }
