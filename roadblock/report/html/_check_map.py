"""check.html: the streets as they were read, and where each place landed."""

import folium
import numpy as np
import shapely

from roadblock.analysis import Survey
from roadblock.common import IntArray, written_distance
from roadblock.files import printable
from roadblock.network import Flag, geometry_of, streets_at
from roadblock.report.content import plain
from roadblock.report.html._basemap import pack, path_of, shown_streets
from roadblock.report.html._page import PAGE_TEMPLATES, Page

# In the order of drawing: each kind's name in the legend, colour, width, and dashes.
_KINDS = {
    "local": ("Local, or of no known class", "#aab0b6", 1.0, []),
    "tertiary": ("Tertiary", "#7c8794", 1.6, []),
    "secondary": ("Secondary", "#c9a227", 2.0, []),
    "primary": ("Primary", "#e07b1a", 2.4, []),
    "trunk": ("Motorway or trunk", "#8e2a80", 2.8, []),
    "ferry": ("Car ferry", "#3d9bd4", 2.0, [7, 6]),
    "police": ("Police only", "#0b4a8f", 2.4, [1, 4]),
    "part_time": ("Open only at times", "#00785a", 2.6, [5, 4]),
    "cut_off": ("Cut off from the rest", "#d7191c", 2.8, []),
}
_LISTED = 200  # places in the panel; all are on the map


def check_map(survey: Survey, warnings: list[str]) -> folium.Map:
    """Return the page. Its `save()` writes one file that works offline."""
    network, kinds = survey.network, _kinds(survey)
    located = [each for each in survey.landed if each.place.lat is not None]
    needed = [streets_at(network, each.place.nodes[0]) for each in located]
    streets = shown_streets(network, np.unique(np.concatenate([np.empty(0, dtype=int), *needed])))
    ashore = np.unique(network.head[~network.is_class("ferry")[network.street]])
    points = geometry_of(network).node_points(ashore if len(ashore) else slice(None))
    data = {
        "kinds": pack(kinds[streets]),
        "oneWay": pack(network.is_one_way[streets].astype(int)),
        "styles": [own[1:] for own in _KINDS.values()],
        "outline": path_of(
            shapely.get_coordinates(
                shapely.multipoints(points[:: len(points) // 5000 + 1]).convex_hull
            )
        ),
        "places": [
            {
                "role": each.place.role,
                "text": printable(f"{each.place.name}: {each.label}"),
                "at": [each.place.lat, each.place.lon],
                "landed": None if each.at is None else each.at[::-1],
                "isExit": each.place.is_exit,
            }
            for each in located
        ],
        "exits": [
            {"text": printable(f"Exit: {label}"), "at": at[::-1]} for label, at in survey.exits
        ],
        "posts": path_of(survey.posts),
    }
    # The places that moved furthest are the likeliest to be wrong.
    listed = sorted(enumerate(located), key=lambda pair: -pair[1].place.distance_m)[:_LISTED]
    body = PAGE_TEMPLATES.render(
        "check.html",
        survey=survey,
        warnings=warnings,
        kinds=[own for index, own in enumerate(_KINDS.values()) if (kinds == index).any()],
        roles={each.place.role for each in located if not each.place.is_exit},
        listed=listed,
        unlisted=len(located) - len(listed),
        distance=written_distance,
        cut=len(streets) < network.street_count,
    )
    return Page(
        network,
        streets,
        title=f"{survey.scenario.name}: what was read",
        body=body,
        data=plain(data),
        tiles=survey.scenario.map,
        scripts=("check.js",),
        styles=("check.css",),
    )


def _kinds(survey: Survey) -> IntArray:
    """Return each street's place in `_KINDS`: the last that fits it."""
    network = survey.network
    fits = {name: network.is_class(name, f"{name}_link") for name in _KINDS} | {
        "police": network.is_police_only,
        "part_time": network.has_flag(Flag.PART_TIME),
        "cut_off": survey.cut_off,
    }
    fits["trunk"] |= network.is_class("motorway", "motorway_link")
    kinds = np.zeros(network.street_count, dtype=np.int64)
    for index, name in enumerate(_KINDS):
        kinds[fits[name]] = index
    return kinds
