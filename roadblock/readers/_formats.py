"""Send each kind of street data through its reader. Each loads only the libraries it needs."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from roadblock.network import Network
from roadblock.readers._detect import EXTRACTS
from roadblock.readers._summary import check_speed_classes, summarise
from roadblock.readers.osm import Ways, streets_from_ways, ways_from_elements
from roadblock.readers.streets import (
    Area,
    Remarks,
    Rules,
    Streets,
    Unreadable,
    cut_streets,
    damaged,
    network_from_streets,
    open_unpacked,
)
from roadblock.scenario import NetworkSettings

if TYPE_CHECKING:
    from roadblock.readers.osm import Download


def network_from_file(
    path: Path, kind: str, settings: NetworkSettings, area: Area | None
) -> Network:
    """Read a file of the `kind` that `format_of` found."""
    if kind == "edge list":
        return _from_edge_list(path, settings, area)
    rules, remarks = _rules(settings), Remarks(warnings=_idle_keys(kind, settings))
    if kind in (*EXTRACTS, "overpass"):
        remarks.notes.append("Read OpenStreetMap data.")
        streets = streets_from_ways(_ways(path, kind, rules, area), rules, area, remarks)
        return _finished(streets, rules, None, remarks)
    if kind == "graphml":
        from roadblock.readers.graph import read_graphml, streets_from_graph

        remarks.notes.append("Read a graph saved as GraphML.")
        streets = streets_from_graph(read_graphml(path), rules, settings.crs, remarks)
    else:
        from roadblock.readers.gis import streets_from_layer

        streets = streets_from_layer(path, settings, rules, remarks)
    return _finished(streets, rules, area, remarks)


def network_from_graph(graph: object, settings: NetworkSettings, area: Area | None) -> Network:
    """Read a caller's own graph."""
    from roadblock.readers.graph import graph_from_networkx, streets_from_graph

    rules, remarks = _rules(settings), Remarks(["Read a graph given in Python."])
    streets = streets_from_graph(graph_from_networkx(graph), rules, settings.crs, remarks)
    return _finished(streets, rules, area, remarks)


def network_from_download(download: "Download", settings: NetworkSettings) -> Network:
    """Read what Overpass sent."""
    rules, remarks = _rules(settings), Remarks()
    ways = ways_from_elements(json.loads(download.elements), rules)
    streets = streets_from_ways(ways, rules, download.area, remarks, ends_at_area=True)
    return _finished(streets, rules, None, remarks)


def _from_edge_list(path: Path, settings: NetworkSettings, area: Area | None) -> Network:
    from roadblock.readers._edge_list import read_edge_list

    network = read_edge_list(path, settings.encoding)
    if area is not None or settings.speeds:
        raise Unreadable(
            "is an edge list, which has times but no coordinates or road classes. "
            "Remove network.bbox, network.around and network.speeds."
        )
    summarise(network)
    return network


def _ways(path: Path, kind: str, rules: Rules, area: Area | None) -> Ways:
    if kind in EXTRACTS:
        from roadblock.readers.osm import read_extract

        return read_extract(path, kind, rules, area)
    with open_unpacked(path) as file:
        content = file.read()
    try:
        reply = json.loads(content)
        if "error" in reply.get("remark", ""):
            raise ValueError(reply["remark"])
        return ways_from_elements(reply["elements"], rules)
    except (ValueError, KeyError, TypeError) as error:
        raise damaged("an Overpass reply", error) from error


def _idle_keys(kind: str, settings: NetworkSettings) -> list[str]:
    if kind in ("layer", "vrt"):
        return []
    given = {
        "layer": settings.layer,
        "columns": settings.columns.model_dump(exclude_none=True),
        "crs": settings.crs and kind != "graphml",
    }
    return [
        f"network.{key} is for GIS layers, and has no effect here." for key in given if given[key]
    ]


def _rules(settings: NetworkSettings) -> Rules:
    speeds = {name.lower(): kph for name, kph in settings.speeds.items()}
    return Rules(speeds, settings.service_roads)


def _finished(streets: Streets, rules: Rules, area: Area | None, remarks: Remarks) -> Network:
    if area is not None:
        streets = cut_streets(streets, area, remarks)
    network = network_from_streets(streets, remarks)
    check_speed_classes(network, rules.speeds)
    summarise(network)
    return network
