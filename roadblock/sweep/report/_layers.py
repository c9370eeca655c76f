"""The layers of sweep.gpkg."""

import json
from dataclasses import replace

import numpy as np
import shapely

from roadblock.files import OutputLayer, typed_columns
from roadblock.report.content import crowded_roles
from roadblock.report.gis import ROADBLOCK_FIELDS, roadblock_row, street_lines, streets_layer
from roadblock.sweep.report._basemap import SweepBasemap
from roadblock.sweep.report._result import Sweep
from roadblock.sweep.report._table import (
    SITE_FIELDS,
    heading_fields,
    heading_row,
    run_fields,
    run_rows,
    site_rows,
)
from roadblock.sweep.report._templates import SWEEP_TEMPLATES


def sweep_layers(sweep: Sweep, basemap: SweepBasemap) -> list[OutputLayer]:
    """Return the layers from the top of the picture to the bottom, then the table of runs."""
    streets = streets_layer(basemap.network)
    # Runs may differ in speeds and directions, so the streets are only a backdrop here.
    backdrop = {name: streets.columns[name] for name in ("name", "highway")}
    return [
        _sites(sweep),
        _places(basemap),
        *_roadblock_layers(sweep, basemap),
        replace(streets, description="The streets of all runs", columns=backdrop),
        OutputLayer("runs", "One row a run", typed_columns(run_fields(sweep), run_rows(sweep))),
    ]


def _sites(sweep: Sweep) -> OutputLayer:
    rows = [row for row in site_rows(sweep) if row["lat"] is not None]
    rows = [row | {"run_numbers": json.dumps(row["run_numbers"])} for row in rows]
    columns = typed_columns(SITE_FIELDS, rows)
    points = shapely.points(columns["lon"], columns["lat"])
    style = SWEEP_TEMPLATES.render(
        "sweep_sites.qml", most=max((row["runs"] for row in rows), default=1)
    )
    return OutputLayer("sites", "How many runs chose each site", columns, "Point", points, style)


def _places(basemap: SweepBasemap) -> OutputLayer:
    places = basemap.places
    return OutputLayer(
        "places",
        "Sources, havens, and the stations that send a car",
        typed_columns({"role": str, "name": str}, map(vars, places)),
        "Point",
        [shapely.Point(place.lon, place.lat) for place in places],
        SWEEP_TEMPLATES.render("sweep_places.qml", crowded=crowded_roles(places)),
    )


def _roadblock_layers(sweep: Sweep, basemap: SweepBasemap) -> tuple[OutputLayer, OutputLayer]:
    rows = [
        heading_row(run) | roadblock_row(post) for run in basemap.streets for post in run.roadblocks
    ]
    columns = typed_columns(heading_fields(sweep) | ROADBLOCK_FIELDS, rows)
    lines = [
        shapely.multilinestrings(street_lines(basemap.network, np.array(streets)))
        for own in basemap.streets.values()
        for streets in own
    ]
    points = shapely.points(columns["lon"], columns["lat"])
    posts, closed = "Where each run's roadblocks stand", "The streets that they close"
    return (
        OutputLayer(
            "posts", posts, columns, "Point", points, SWEEP_TEMPLATES.render("sweep_posts.qml")
        ),
        OutputLayer(
            "roadblocks",
            closed,
            columns,
            "MultiLineString",
            lines,
            SWEEP_TEMPLATES.render("roadblocks.qml"),
        ),
    )
