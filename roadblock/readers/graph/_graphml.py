"""Read GraphML, as any version of OSMnx or NetworkX wrote it."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from roadblock.files import Unreadable, damaged
from roadblock.readers.graph._content import Edge, Graph
from roadblock.readers.streets import check_size, open_unpacked


def read_graphml(path: Path) -> Graph:
    """Return a file's nodes and edges, with every attribute as text."""
    try:
        with open_unpacked(path) as file:
            return _graph(ElementTree.iterparse(file))
    except Unreadable:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise damaged("a GraphML file", error) from error


def _graph(events: Any) -> Graph:
    names: dict[str, str] = {}
    defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}, "graph": {}}
    nodes: dict[str, dict[str, Any]] = {}
    edges: list[Edge] = []
    graphs = []
    for _, element in events:
        tag = element.tag.rpartition("}")[2]
        if tag == "key":
            name = names[element.get("id")] = element.get("attr.name", element.get("id"))
            default = element.findtext("{*}default")
            if default is not None and element.get("for") in defaults:
                defaults[element.get("for")][name] = default
        elif tag in defaults:
            data = defaults[tag] | {
                names[child.get("key")]: child.text
                for child in element
                if child.get("key") in names
            }
            if tag == "node":
                nodes[element.attrib["id"]] = data
            elif tag == "edge":
                key = data.get("key", element.get("id"))
                edges.append(Edge(element.attrib["source"], element.attrib["target"], key, data))
            else:
                graphs.append((data, element.get("edgedefault") != "undirected"))
            check_size(nodes=len(nodes), arcs=len(edges))
            element.clear()
    if len(graphs) != 1:
        raise Unreadable(f"holds {len(graphs)} graphs. Save one graph in the file.")
    attributes, directed = graphs[0]
    return Graph(nodes, edges, directed, attributes.get("crs"), attributes.get("credit") or "")
