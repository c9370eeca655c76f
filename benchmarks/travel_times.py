"""Fastest times between 200 random junctions, beside those on OSMnx's graph of the same ways.

OSMnx finds the nodes, directions and lengths itself, and is given our speed for each way. It
knows nothing of barriers, nor that motorways and circular junctions are one-way with no tag
(docs/reference/networks.md), so the times are compared again with those two rules put on its graph.
"""

import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import osmium
import osmnx as ox
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks._figures import Figure, real_data, show
from benchmarks._osm import RULES, network_from_extract, write_drivable_xml
from roadblock.common import FloatArray
from roadblock.readers.streets import stops_cars

JUNCTIONS = 200
Arc = tuple[int, int, float]


def fastest_times(arcs: list[Arc], junctions: list[int]) -> FloatArray:
    """Return the time from each junction to each other one."""
    least = {(u, v): seconds for u, v, seconds in sorted(arcs, key=lambda arc: -arc[2])}
    ids = np.unique([*np.ravel(list(least)), *junctions])
    ends, chosen = np.searchsorted(ids, list(least)), np.searchsorted(ids, junctions)
    matrix = csr_array((list(least.values()), tuple(ends.T)), shape=(len(ids), len(ids)))
    return dijkstra(matrix, indices=chosen)[:, chosen][~np.eye(len(chosen), dtype=bool)]


def timed_arcs(graph: nx.MultiDiGraph, tags: dict[int, dict[str, str]]) -> list[Arc]:
    """Return the edges of OSMnx's graph, timed at our speeds."""
    arcs = []
    for u, v, data in graph.edges(data=True):
        road = RULES.road(tags[data["osmid"]] | {"oneway": "no"})
        against = data["reversed"] or tags[data["osmid"]].get("oneway") == "-1"
        kph = road.backward_kph if against else road.forward_kph
        arcs.append((u, v, 3.6 * data["length"] / kph))
    return arcs


def apply_rules(graph: nx.MultiDiGraph, tags: dict[int, dict[str, str]], extract: Path) -> None:
    """Remove the wrong-way edges of untagged one-way roads, and the nodes that are barriers."""
    for u, v, key, data in list(graph.edges(keys=True, data=True)):
        way = tags[data["osmid"]]
        implied = way["highway"] == "motorway" or way.get("junction") == "circular"
        if implied and data["reversed"] and "oneway" not in way:
            graph.remove_edge(u, v, key)
    nodes = osmium.FileProcessor(extract, osmium.osm.NODE)
    tagged = nodes.with_filter(osmium.filter.KeyFilter("barrier"))
    barriers = [node.id for node in tagged if node.id in graph and stops_cars(dict(node.tags))]
    graph.remove_nodes_from([b for b in barriers if len(set(nx.all_neighbors(graph, b))) == 2])


def compare(extract: Path) -> tuple[int, int, int]:
    """Return how many pairs there are, how many differ by over 1%, and how many still do."""
    network = network_from_extract(extract)
    ends = np.concatenate([network.tail[network.street_arc], network.head[network.street_arc]])
    ids = network.node_ids
    junctions = np.random.default_rng(0).choice(ids[np.bincount(ends) > 2], JUNCTIONS, False)
    # OSMnx is given no ferry, no service road to one, and no road for the police alone.
    own = ~(network.is_class("ferry", "service") | network.is_police_only)[network.street]
    arcs = zip(ids[network.tail[own]], ids[network.head[own]], network.seconds[own], strict=True)
    ours = fastest_times(list(arcs), junctions.tolist())
    with tempfile.TemporaryDirectory() as folder:
        xml = Path(folder) / "roads.osm"
        tags = write_drivable_xml(extract, xml)
        graph = ox.graph_from_xml(xml, simplify=False, retain_all=True)

    def differing() -> int:
        theirs = fastest_times(timed_arcs(graph, tags), junctions.tolist())
        return int(np.count_nonzero(~np.isclose(ours, theirs, rtol=0.01, atol=0)))

    as_read = differing()
    apply_rules(graph, tags, extract)
    return len(ours), as_read, differing()


def run() -> list[Figure]:
    figures = []
    for town in ("malta", "monaco", "harrisburg"):
        pairs, differing, unexplained = compare(real_data(f"osm/{town}.osm.pbf"))
        figures.append(
            Figure(
                f"Fastest times in {town.title()} against OSMnx",
                f"{differing:,} of {pairs:,} pairs differ by over 1%; "
                f"{unexplained:,} with the barrier and one-way rules on its graph",
                "within 1%, or explained by a rule",
                unexplained == 0,
            )
        )
    return figures


if __name__ == "__main__":
    show(run())
