"""The formats of street data. To add one, write its reader and list it in `FORMATS`.

A reader imports its libraries when it is called, so that a cached run loads none of them.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from roadblock.files import Unreadable
from roadblock.network import Network
from roadblock.readers import gis, graph, osm
from roadblock.readers._detect import Sample, extract_kind

if TYPE_CHECKING:
    from roadblock.readers._reading import Reading

LAYER_KEYS = ("layer", "columns", "crs")


@dataclass(frozen=True)
class Format:
    """How to tell a kind of file, and how to read it."""

    recognises: Callable[[Sample], object]
    read: Callable[[Sample, "Reading"], Network]
    keys: tuple[str, ...] = ()  # those of `LAYER_KEYS` that it has a use for
    is_cached: bool = True


def format_of(sample: Sample) -> Format:
    """Return the first format that recognises a file."""
    for each in FORMATS:
        if each.recognises(sample):
            return each
    raise Unreadable("is compressed, and is not OpenStreetMap XML or GraphML. Unpack it.")


def _extract(sample: Sample, reading: "Reading") -> Network:
    kind = str(extract_kind(sample))
    reading.remarks.notes.append("Read OpenStreetMap data.")
    return reading.from_ways(osm.read_extract(sample.path, kind, reading.rules, reading.area))


def _overpass_reply(sample: Sample, reading: "Reading") -> Network:
    reading.remarks.notes.append("Read OpenStreetMap data.")
    return reading.from_ways(osm.read_overpass_reply(sample.path, reading.rules))


def _graphml(sample: Sample, reading: "Reading") -> Network:
    reading.remarks.notes.append("Read a graph saved as GraphML.")
    return reading.from_graph(graph.read_graphml(sample.path))


def _edge_list(sample: Sample, reading: "Reading") -> Network:
    from roadblock.readers._edge_list import read_edge_list
    from roadblock.readers._summary import summarise

    network = read_edge_list(sample.path, reading.settings.encoding)
    if reading.area is not None or reading.settings.speeds:
        raise Unreadable(
            "is an edge list, which has times but no coordinates or road classes. "
            "Remove network.bbox, network.around and network.speeds."
        )
    summarise(network)
    return network


def _layer(sample: Sample, reading: "Reading") -> Network:
    streets = gis.streets_from_layer(sample.path, reading.settings, reading.rules, reading.remarks)
    return reading.from_streets(streets)


FORMATS = (
    Format(extract_kind, _extract),
    Format(lambda sample: re.match(r'\{[^\[]*"elements"\s*:\s*\[', sample.text), _overpass_reply),
    Format(lambda sample: sample.xml_root == "graphml", _graphml, keys=("crs",)),
    # A virtual layer names other files, which may have changed.
    Format(
        lambda sample: sample.xml_root == "ogrvrtdatasource", _layer, LAYER_KEYS, is_cached=False
    ),
    Format(lambda sample: sample.is_table, _edge_list),
    Format(lambda sample: not sample.packing or sample.xml_root, _layer, LAYER_KEYS),
)
