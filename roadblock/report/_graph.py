"""A plan as a NetworkX graph in OSMnx's style. docs/reference/python.md lists its attributes."""

from collections.abc import Iterator
from typing import Any

import networkx
import numpy as np
import shapely
from numpy.typing import NDArray

from roadblock.analysis import Result
from roadblock.network import Network, Shapes


def graph_from_result(result: Result) -> networkx.MultiDiGraph:
    """Return the network as it was used, with the flows and the roadblocks on its edges."""
    network = result.network
    graph = networkx.MultiDiGraph(
        name=result.scenario.name, capture_probability=result.capture_probability
    )
    if network.geometry is not None:
        graph.graph.update(crs="epsg:4326", simplified=True, credit=network.credit)
    ids = network.node_ids
    graph.add_nodes_from(zip(ids.tolist(), _rows(_node_columns(network)), strict=True))
    ends = ids[network.tail].tolist(), ids[network.head].tolist(), network.key.tolist()
    graph.add_edges_from(zip(*ends, _rows(_edge_columns(result)), strict=True))
    for roadblock in result.roadblocks:
        for arc in roadblock.arcs:
            graph.edges[arc].update(roadblock=roadblock.rank, label=roadblock.label)
    return graph


def _node_columns(network: Network) -> dict[str, NDArray[Any]]:
    ends = np.concatenate([network.tail[network.street_arc], network.head[network.street_arc]])
    columns: dict[str, NDArray[Any]] = {
        "street_count": np.bincount(ends, minlength=network.node_count)
    }
    if network.geometry is not None:
        columns |= {"x": network.geometry.lon, "y": network.geometry.lat}
    return columns


def _edge_columns(result: Result) -> dict[str, NDArray[Any]]:
    network, street = result.network, result.network.street
    columns: dict[str, NDArray[Any]] = {
        "name": np.array(network.names, dtype=object)[network.name[street]],
        "highway": np.array(network.highways, dtype=object)[network.highway[street]],
        "oneway": np.bincount(street)[street] == 1,
        "travel_time": network.seconds,
        "passes_before": result.flow_before,
        "passes_after": result.flow_after,
        "roadblock": np.zeros(network.arc_count, dtype=int),
    }
    if network.geometry is not None:
        shapes = Shapes(network.geometry.points, network.geometry.offsets).take(
            street, network.backward
        )
        columns |= {
            "length": network.length_m[street],
            "speed_kph": 3.6 * network.length_m[street] / network.seconds,
            "geometry": np.asarray(
                shapely.linestrings(shapes.points, indices=shapes.line_of_point)
            ),
        }
    return columns


def _rows(columns: dict[str, NDArray[Any]]) -> Iterator[dict[str, Any]]:
    """Yield plain Python values. As in OSMnx, a street with no name has no such attribute."""
    for row in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield {
            key: value
            for key, value in zip(columns, row, strict=True)
            if not isinstance(value, str) or value
        }
