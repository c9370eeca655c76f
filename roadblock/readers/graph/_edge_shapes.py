"""Where a graph's edges lie."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from roadblock.common import FloatArray, IntArray, offsets_from_counts
from roadblock.files import Unreadable, as_numbers
from roadblock.network import Shapes
from roadblock.readers.streets import Remarks, to_degrees

Nodes = Mapping[str, Mapping[str, Any]]


def edge_shapes(
    nodes: Nodes,
    ends: IntArray,
    geometries: list[Any],
    remarks: Remarks,
    *,
    labelled: object,
    setting: str | None,
    required: bool,
) -> Shapes | None:
    """Return each edge's line from its source to its target, in degrees.

    A graph with no coordinates gives None, unless they are `required`.
    """
    stored, degrees = _positions(nodes, "x", "y"), _positions(nodes, "lon", "lat")
    if np.isnan(stored).all() and not np.isnan(degrees).all():
        stored, labelled = degrees, "EPSG:4326"
    missing = np.isnan(stored[ends]).any(axis=2)
    if missing.all() and not required:
        return None
    if missing.all():
        raise Unreadable(
            "has no coordinates: its nodes lack x and y, as in a file saved for Gephi. "
            "Save it again with osmnx.save_graphml(graph, path), without gephi=True."
        )
    if missing.any():
        node = list(nodes)[ends[missing][0]]
        raise Unreadable(f"has no coordinates for node {node}. Give every node an x and a y.")
    convert = to_degrees(
        labelled, stored[np.unique(ends)], remarks, setting=setting, known=(stored, degrees)
    )
    shapes = _between(stored[ends], _lines(geometries))
    points = convert(shapes.points)
    if np.isnan(shapes.points).any():
        raise Unreadable("has coordinates that are not numbers. Repair or remove those streets.")
    if not (np.abs(points) <= (180, 90)).all():
        raise Unreadable("has edges in another CRS than its nodes. Project the whole graph again.")
    return Shapes(points, shapes.offsets)


def _positions(nodes: Nodes, x: str, y: str) -> FloatArray:
    return np.column_stack([as_numbers(data.get(key) for data in nodes.values()) for key in (x, y)])


def _lines(geometries: list[Any]) -> Any:
    """Return shapely lines, with None for an edge that has none."""
    lines = np.array([g if isinstance(g, shapely.Geometry) else None for g in geometries])
    written = [row for row, geometry in enumerate(geometries) if isinstance(geometry, str)]
    texts = np.array([geometries[row] for row in written], dtype=object)
    with np.errstate(all="ignore"):
        lines[written] = shapely.from_wkt(texts, on_invalid="ignore")
    lines[shapely.get_num_coordinates(lines) < 2] = None
    return lines


def _between(ends: FloatArray, lines: Any) -> Shapes:
    """Turn each line to run between its edge's ends, and draw it out to them if it falls short."""
    straight = shapely.is_missing(lines)
    lines[straight] = shapely.linestrings(ends[straight])
    shapes = Shapes.from_lines(lines)

    def gap(drawn_ends: FloatArray) -> FloatArray:
        return np.asarray(np.linalg.norm(drawn_ends - ends, axis=2))

    drawn = shapes.points[shapes.end_points]
    shapes = shapes.take(np.arange(len(shapes)), gap(drawn[:, ::-1]).sum(1) < gap(drawn).sum(1))
    short = gap(shapes.points[shapes.end_points]) > 1e-6  # more than rounding, in any unit
    places = np.column_stack([shapes.offsets[:-1], shapes.offsets[1:]])
    points = np.insert(shapes.points, places[short], ends[short], axis=0)
    joined = Shapes(points, offsets_from_counts(shapes.counts + short.sum(axis=1)))
    points[joined.end_points] = ends
    return joined
