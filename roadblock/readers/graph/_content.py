"""What a graph holds, wherever it was kept."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from roadblock.files import Unreadable, as_text
from roadblock.readers.streets import check_size


class Edge(NamedTuple):
    """One edge of a graph, with its attributes as they were stored."""

    source: str
    target: str
    key: object
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Graph:
    """A graph's content, from NetworkX, GraphML or a GeoPackage."""

    nodes: Mapping[str, Mapping[str, Any]]
    edges: list[Edge]
    directed: bool
    crs: object
    credit: str = ""


def graph_from_networkx(graph: Any) -> Graph:
    """Look at a user's graph, without changing it."""
    if not all(hasattr(graph, name) for name in ("is_directed", "is_multigraph", "edges")):
        raise Unreadable(f"is a {type(graph).__name__}. Pass an OSMnx or NetworkX graph.")
    check_size(nodes=len(graph), arcs=graph.number_of_edges())
    nodes = {as_text(node): data for node, data in graph.nodes(data=True)}
    if len(nodes) < len(graph):
        raise Unreadable('has nodes whose ids read the same, as 1 and "1" do. Relabel them.')
    if graph.is_multigraph():
        rows = graph.edges(keys=True, data=True)
    else:
        rows = ((u, v, 0, data) for u, v, data in graph.edges(data=True))
    edges = [Edge(as_text(u), as_text(v), key, data) for u, v, key, data in rows]
    credit = as_text(graph.graph.get("credit"))
    return Graph(nodes, edges, graph.is_directed(), graph.graph.get("crs"), credit)
