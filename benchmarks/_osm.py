"""What the benchmarks of reading share: an extract as we read it, and its roads for OSMnx."""

from pathlib import Path

import osmium

from roadblock.network import Network
from roadblock.readers import load_network
from roadblock.readers.streets import Rules
from roadblock.scenario import Scenario

RULES = Rules({}, service_roads=False)


def network_from_extract(path: Path) -> Network:
    """Read an extract with the default settings."""
    evader = {"sources": ["node:1"], "havens": ["node:2"]}
    return load_network(Scenario.from_dict({"network": {"file": str(path)}, "evaders": [evader]}))


def write_drivable_xml(extract: Path, target: Path) -> dict[int, dict[str, str]]:
    """Write the ways that a car may use, with their nodes, and return each one's tags."""
    tags, nodes = {}, set()
    for way in osmium.FileProcessor(extract, osmium.osm.WAY):
        if "highway" in way.tags and len(way.nodes) > 1 and not RULES.refusal(dict(way.tags)):
            tags[way.id] = dict(way.tags)
            nodes.update(node.ref for node in way.nodes)
    with osmium.SimpleWriter(osmium.io.File(str(target), "osm,add_metadata=false")) as writer:
        for element in osmium.FileProcessor(extract, osmium.osm.NODE | osmium.osm.WAY):
            if element.id in (nodes if element.is_node() else tags):
                writer.add(element)
    return tags
