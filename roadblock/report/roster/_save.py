"""Write a roster's files into a folder."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from roadblock.analysis import RosterResult
from roadblock.common import Progress, silent
from roadblock.files import OutputLayer, typed_columns, write_csv, write_geopackage
from roadblock.report import Outputs
from roadblock.report.gis import (
    ROADBLOCK_FIELDS,
    kept_streets,
    places_layer,
    points_layer,
    roadblock_row,
)
from roadblock.report.roster._content import calendar_rows, roster_document, site_records

_POST = (
    "label",
    "town",
    "lat",
    "lon",
    "heading",
    "device",
    "fixed",
    "efficiency",
    "hazards",
    "arcs",
)
_POST_FIELDS = {name: ROADBLOCK_FIELDS[name] for name in _POST}
_SITE_FIELDS = {"site": int, "frequency": float, "shifts": int} | _POST_FIELDS
_CALENDAR_FIELDS: dict[str, type] = {"shift": int, "date": str, "name": str, "site": int}
_CALENDAR_FIELDS |= {"station": str, "ready_s": float} | _POST_FIELDS


def save_roster(
    roster: RosterResult, folder: Path, *, with_scenario: bool = False, progress: Progress = silent
) -> list[Path]:
    """Write roster.json, roster.csv and, on a map, the others. Return their paths."""
    rows = [roadblock_row({"hazards": []} | row) for row in calendar_rows(roster)]
    writers: dict[str, Callable[[Path], None]] = {
        "roster.csv": lambda path: write_csv(path, list(_CALENDAR_FIELDS), rows)
    }
    if roster.backdrop.network.geometry is not None:
        from roadblock.report.roster._pages import roster_page, write_shifts

        writers["roster.gpkg"] = partial(_write_layers, roster, rows)
        writers["roster.html"] = lambda path: roster_page(roster).save(path)
        writers["shifts.html"] = partial(write_shifts, roster)
    outputs = Outputs(
        "roster.json", partial(roster_document, roster), writers, roster.warnings, unique="seed"
    )
    return outputs.save(folder, roster.backdrop.scenario, with_scenario, progress=progress)


def _write_layers(roster: RosterResult, calendar: list[dict[str, object]], path: Path) -> None:
    sites = list(map(roadblock_row, site_records(roster)))
    layers = [
        points_layer("sites", "How often each site has a post", _SITE_FIELDS, sites),
        places_layer(replace(roster.backdrop, evaders=[])),
        kept_streets(roster.backdrop.network),
        OutputLayer("shifts", "Each post of each shift", typed_columns(_CALENDAR_FIELDS, calendar)),
    ]
    write_geopackage(path, layers)
