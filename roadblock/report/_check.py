"""What was read, dropped and assumed, and where each place landed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import Group, RenderableType

from roadblock._words import counted, percent
from roadblock.analysis import assumptions
from roadblock.model import Model
from roadblock.network import Network, junction_label
from roadblock.places import Located
from roadblock.report._terminal import line, table
from roadblock.report.content import network_record, place_record, plain


def network_document(name: str, network: Network) -> dict[str, Any]:
    """Return the findings on a network alone, as plain values."""
    facts = {"speeds_assumed": float(np.mean(network.speed_assumed)), "notes": network.notes}
    record = plain(network_record(network) | facts)
    return {"name": name, "network": record, "warnings": network.warnings}


def check_document(model: Model) -> dict[str, Any]:
    """Return all the findings as plain values."""
    places = model.places
    document = network_document(model.scenario.name, model.network) | {
        "places": [
            *_landings(model),
            *(_landing(model, station, None) for station in places.stations),
        ],
        "sites": {"allowed": model.sites.allowed.sum(), "fixed": len(model.sites.fixed)},
        "chains": len(model.chains),
        "stranded_probability": model.stranded,
        "assumptions": assumptions(model),
        "warnings": model.warnings,
    }
    result: dict[str, Any] = plain(document)
    return result


def _landings(model: Model) -> Iterator[dict[str, Any]]:
    lists = zip(model.places.sources, model.places.havens, strict=True)
    for number, (sources, havens) in enumerate(lists, start=1):
        yield from (_landing(model, place, number) for place in (*sources, *havens))


def _landing(model: Model, place: Located, evader: int | None) -> dict[str, Any]:
    node = None
    if place.beyond_m is not None:
        label = f"the roads that cross {place.beyond_m / 1000:g} km from each source"
    elif len(place.nodes) > 1:
        label = f"any of {len(place.nodes):,} junctions"
    else:
        label = junction_label(model.network, int(place.nodes[0]))
        node = model.network.node_id(place.nodes[0])
    return place_record(place) | {"evader": evader, "node": node, "landed": label}


def check_text(document: dict[str, Any]) -> RenderableType:
    """Return the findings for the terminal."""
    network = document["network"]
    size = f"{counted(network['nodes'], 'junction')}, {counted(network['streets'], 'street')}"
    streets = Group(
        line(f"{document['name']}: {size}, {counted(network['arcs'], 'arc')}", "bold"),
        *(line(f"- {note}") for note in network["notes"]),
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
            f"{counted(document['chains'], 'chain')}."
        ),
        *(line(assumption, "dim") for assumption in document["assumptions"]),
    )


def _share(place: dict[str, Any]) -> str:
    if place["role"] != "station":
        return percent(place["weight"])
    return "any cars" if place["cars"] is None else counted(place["cars"], "car")
