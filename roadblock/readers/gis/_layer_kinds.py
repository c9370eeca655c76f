"""Tell a saved graph, and a plan's own streets, from any other layer of lines."""

from pathlib import Path

import shapely

from roadblock.files import GisLayer, read_layer
from roadblock.readers.gis._centre_lines import streets_from_centre_lines
from roadblock.readers.gis._layer import plan_credit, street_layers
from roadblock.readers.gis._plan_streets import streets_from_plan
from roadblock.readers.graph import Edge, Graph, streets_from_graph
from roadblock.readers.streets import ENCODING_SETTING, Remarks, Rules, Streets
from roadblock.scenario import NetworkSettings


def streets_from_layer(
    path: Path, settings: NetworkSettings, rules: Rules, remarks: Remarks
) -> Streets:
    """Read the streets of any file that GDAL opens."""
    layer, names = street_layers(path, settings)
    remarks.warnings += [f"The street layer {text}" for text in layer.warnings(ENCODING_SETTING)]
    if not settings.columns.model_dump(exclude_none=True):
        if layer.has("from_node", "to_node", "oneway", "speed_kph", "length_m"):
            remarks.notes.append("Read the streets of a plan.")
            remarks.credit = plan_credit(path)
            return streets_from_plan(layer, rules, settings.crs, remarks)
        if _is_graph(layer):
            nodes = read_layer(path, "nodes") if "nodes" in names else None
            remarks.notes.append("Read a graph that OSMnx saved as a layer.")
            return streets_from_graph(_graph(layer, nodes), rules, settings.crs, remarks)
    remarks.notes.append("Read a layer of centre lines.")
    return streets_from_centre_lines(layer, settings, rules, remarks)


def _is_graph(layer: GisLayer) -> bool:
    """Rows that were drawn or split later lack their own ids; then only lines say what meets."""
    names = set(zip(*map(layer.texts, ("u", "v", "from", "to", "key", "length")), strict=True))
    return (
        layer.has("osmid")
        and (layer.has("u", "v") or layer.has("from", "to"))
        and len(layer) > 0
        and (len(names) == len(layer) or not layer.has("key"))
        and all(all(layer.texts(column)) for column in _end_columns(layer))
        and bool((shapely.get_num_coordinates(layer.geometries) >= 2).all())
    )


def _end_columns(layer: GisLayer) -> tuple[str, str]:
    """In an undirected graph `u` and `v` are in any order; the line starts at `from`."""
    return ("from", "to") if layer.has("from", "to") else ("u", "v")


def _graph(layer: GisLayer, node_layer: GisLayer | None) -> Graph:
    columns = {name: values.tolist() for name, values in layer.columns.items()}
    columns["from"], columns["to"] = (layer.texts(column) for column in _end_columns(layer))
    columns["geometry"] = list(layer.geometries)
    if "travel_tim" in columns:  # as a shapefile cuts the name
        columns["travel_time"] = columns["travel_tim"]
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    edges = [Edge(row["from"], row["to"], row.get("key"), row) for row in rows]
    nodes = _nodes(node_layer)
    for edge in edges:
        for node, end in ((edge.source, 0), (edge.target, -1)):
            if node not in nodes:
                x, y = shapely.get_coordinates(edge.data["geometry"])[end]
                nodes[node] = {"x": x, "y": y}
    return Graph(nodes, edges, _is_directed(edges), layer.crs)


def _nodes(layer: GisLayer | None) -> dict[str, dict[str, object]]:
    if layer is None or not layer.has("osmid"):
        return {}
    # The columns x and y go stale when the file is reprojected.
    x, y = shapely.bounds(layer.geometries)[:, :2].T
    rows = zip(layer.texts("osmid"), x, y, layer.texts("lon"), layer.texts("lat"), strict=True)
    return {id_: dict(zip(("x", "y", "lon", "lat"), rest, strict=True)) for id_, *rest in rows}


def _is_directed(edges: list[Edge]) -> bool:
    """A directed graph has a row for each direction of a two-way street."""
    pairs = {edge[:2] for edge in edges}
    two_way = [
        (edge.target, edge.source) in pairs
        for edge in edges
        if edge.source != edge.target
        and str(edge.data.get("oneway")).lower() in ("false", "0", "0.0", "no", "none", "")
    ]
    return not two_way or sum(two_way) > len(two_way) / 2
