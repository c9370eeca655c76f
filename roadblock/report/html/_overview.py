"""A map that shows no one plan: that of a roster, or of where the cars wait."""

from dataclasses import replace
from typing import Any

import numpy as np

from roadblock.analysis import Result
from roadblock.report.content import Templates, plain
from roadblock.report.html._basemap import shown_streets
from roadblock.report.html._drawing import drawing, on_streets
from roadblock.report.html._page import Page


def overview_drawing(backdrop: Result, marks: list[dict[str, Any]]) -> dict[str, Any]:
    """Return what is drawn, as `drawing` does.

    Args:
        backdrop: Gives the places, the open routes and the flows with no roadblocks.
        marks: Numbered discs, each with `rank`, `at`, `text` and a `size` of at most 1.
    """
    parts = [replace(part, after=0.0) for part in backdrop.part_flows]
    bare = replace(
        backdrop, roadblocks=[], roadblock_arcs=[], drives=[], turn_offs=[], part_flows=parts
    )
    disc: dict[str, Any] = {"facing": None, "fixed": False, "streets": [], "turns": []}
    drawn = drawing(replace(bare, flow_after=0 * backdrop.flow_after))
    return drawn | {"posts": plain([disc | mark for mark in marks])}


def overview_page(
    backdrop: Result, drawn: dict[str, Any], templates: Templates, name: str, **values: Any
) -> Page:
    """Return an `overview_drawing` in the template of a name, which has a style of that name."""
    streets = shown_streets(backdrop.network, np.array(drawn["flows"]["streets"], dtype=np.int64))
    data = on_streets(drawn, streets)
    body = templates.render(
        f"{name}.html", data=data, script=templates.text("overview.mjs"), **values
    )
    return Page(
        backdrop.network,
        streets,
        title=backdrop.scenario.name,
        body=body,
        data=data,
        tiles=backdrop.scenario.map,
        scripts=("spacing.js", "drawing.js"),
        shared=("map", "base", "data", "Drawing"),
        styles=("plan.css", f"{name}.css"),
        templates=templates,
    )
