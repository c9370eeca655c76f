"""What was read, dropped and assumed, and where each place landed."""

from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Group, RenderableType

from roadblock.analysis import LandedPlace, Survey, assumptions
from roadblock.common import counted, percent, written_distance
from roadblock.files import staged
from roadblock.model import Model
from roadblock.report._terminal import line, table
from roadblock.report.content import network_record, place_record, plain
from roadblock.scenario import scenario_files


def check_document(survey: Survey, model: Model | None) -> dict[str, Any]:
    """Return the findings as plain values: with no model, those on the network alone."""
    network = survey.network
    facts = {
        "speeds_assumed": float(np.mean(network.speed_assumed)),
        "notes": survey.notes,
        "classes": survey.classes,
        "exits": [{"label": label, "lat": at[1], "lon": at[0]} for label, at in survey.exits],
    }
    document: dict[str, Any] = {
        "name": survey.scenario.name,
        "network": network_record(network) | facts,
        "warnings": network.warnings,
    }
    if model is not None:
        document |= {
            "places": list(map(_landing, survey.landed)),
            "sites": {"allowed": model.sites.allowed.sum(), "fixed": len(model.sites.fixed)},
            "chains": model.getaways.chain_count,
            "stranded_probability": model.getaways.stranded,
            "assumptions": assumptions(model),
            "warnings": model.warnings,
        }
    result: dict[str, Any] = plain(document)
    return result


def save_check_map(survey: Survey, warnings: list[str], folder: Path) -> Path:
    """Write check.html for a network that is a map, and return its path."""
    from roadblock.report.html import check_map

    with staged(folder, inputs=scenario_files(survey.scenario)) as stage:
        check_map(survey, warnings).save(stage.path("check.html"))
        return stage.publish("check.html", lambda _: True)  # it is nobody's work


def _landing(landed: LandedPlace) -> dict[str, Any]:
    lon, lat = (None, None) if landed.at is None else landed.at
    found = {"evader": landed.evader, "node": landed.node, "landed": landed.label}
    return place_record(landed.place) | found | {"landed_lat": lat, "landed_lon": lon}


def check_text(document: dict[str, Any]) -> RenderableType:
    """Return the findings for the terminal."""
    network = document["network"]
    size = f"{counted(network['nodes'], 'junction')}, {counted(network['streets'], 'street')}"
    streets = Group(
        line(f"{document['name']}: {size}, {counted(network['arcs'], 'arc')}", "bold"),
        *(line(f"- {note}") for note in network["notes"]),
        *([_classes(network["classes"])] if network["classes"] else []),
    )
    if "places" not in document:
        return streets
    sites = document["sites"]
    rows = (
        [
            place["role"],
            str(place["evader"] or ""),
            place["name"],
            _share(place),
            place["landed"],
            "" if place["node"] is None else str(place["node"]),
            "" if place["lat"] is None else f"{place['distance_m']:,.0f} m",
        ]
        for place in document["places"]
    )
    headings = ["Role", "Evader", "Place", "Share or cars", "Landed on", "Node", "Moved"]
    return Group(
        streets,
        table(headings, rows, words={"Role", "Place", "Landed on"}),
        line(
            f"{counted(sites['allowed'], 'site')} to choose from, {sites['fixed']:,} fixed; "
            + (
                f"{counted(document['chains'], 'chain')}."
                if document["chains"]
                else "routes are drawn."
            )
        ),
        *(line(assumption, "dim") for assumption in document["assumptions"]),
    )


def _classes(classes: list[dict[str, Any]]) -> RenderableType:
    rows = (
        [
            (own["name"] or "(none)") + (f" (as {own['taken_as']})" if own["taken_as"] else ""),
            written_distance(1000 * own["length_km"]),
            "left out" if own["speed_kph"] is None else f"{own['speed_kph']:.0f} km/h",
            "" if own["speed_kph"] is None else percent(own["speed_assumed"], 0),
        ]
        for own in classes
    )
    return table(["Class", "Length", "Speed", "Assumed"], rows, words={"Class"})


def _share(place: dict[str, Any]) -> str:
    if place["role"] != "station":
        return percent(place["weight"])
    return "any cars" if place["cars"] is None else counted(place["cars"], "car")
