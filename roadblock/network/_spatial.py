"""Positions and headings on a network that is a map."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadblock.common import FloatArray, IntArray, runs
from roadblock.network._earth import great_circle_m, projected, wrapped_longitude
from roadblock.network._network import Geometry, Network

# A heading is taken over this much street, so that one kink in its shape does not decide it.
_HEADING_M = 10.0


def geometry_of(network: Network) -> Geometry:
    """Return the geometry of a network that is known to be a map."""
    assert network.geometry is not None
    return network.geometry


def metres_from(network: Network, lat: float, lon: float) -> FloatArray:
    """Return the straight-line distance from a point to every node."""
    return great_circle_m(geometry_of(network).node_points(), (lon, lat))


def street_segments(network: Network, streets: IntArray) -> tuple[IntArray, IntArray]:
    """Return each straight piece of some streets: its first point, and its place in `streets`."""
    offsets = geometry_of(network).offsets
    counts = offsets[streets + 1] - offsets[streets] - 1
    return runs(offsets[streets], counts), np.repeat(np.arange(len(streets)), counts)


def piece_spans(network: Network, streets: IntArray) -> tuple[IntArray, IntArray, FloatArray]:
    """Return `street_segments`, and the shares of its street at which each starts and ends."""
    points = geometry_of(network).points
    first, owner = street_segments(network, streets)
    step = points[first + 1] - points[first]
    east = wrapped_longitude(step[:, 0]) * np.cos(np.radians(points[first, 1]))
    along = np.concatenate([[0], np.cumsum(np.hypot(east, step[:, 1]))])
    ends = along[np.searchsorted(owner, np.arange(len(streets) + 1))]
    spans = np.column_stack([along[:-1], along[1:]]) - ends[owner, None]
    return first, owner, spans / np.maximum(np.diff(ends), 1e-15)[owner, None]


def points_along(network: Network, streets: ArrayLike, shares: ArrayLike = 0.5) -> FloatArray:
    """Return the (lon, lat) at a share of the way along each street's shape."""
    points, own = geometry_of(network).points, np.asarray(streets, dtype=np.int64)
    first, owner, spans = piece_spans(network, own)
    wanted = np.broadcast_to(np.asarray(shares, dtype=float), len(own))
    piece = _piece_at(owner, spans, wanted)
    (begins, ends), start = spans[piece].T, points[first[piece]]
    step = points[first[piece] + 1] - start
    step[:, 0] = wrapped_longitude(step[:, 0])
    found = (
        start + ((wanted - begins) / np.maximum(ends - begins, 1e-15)).clip(0, 1)[:, None] * step
    )
    found[:, 0] = wrapped_longitude(found[:, 0])
    return np.asarray(found)


def line_along(network: Network, street: int, begins: float, ends: float) -> FloatArray:
    """Return the (lon, lat) points of a street from one share of its shape to another."""
    if (begins, ends) != (0, 1):
        return lines_along(network, [street], [begins], [ends])[0]
    geometry = geometry_of(network)
    return geometry.points[geometry.offsets[street] : geometry.offsets[street + 1]]


def lines_along(
    network: Network, streets: ArrayLike, begins: ArrayLike, ends: ArrayLike
) -> list[FloatArray]:
    """Return `line_along` for each of many streets."""
    geometry, own = geometry_of(network), np.asarray(streets, dtype=np.int64)
    low, high = np.sort([begins, ends], axis=0).astype(float)
    first, owner, spans = piece_spans(network, own)
    inner = (spans[:, 0] > low[owner]) & (spans[:, 0] < high[owner])
    starts, stops = (points_along(network, own, share) for share in (low, high))
    starts[low == 0] = geometry.points[geometry.offsets[own[low == 0]]]
    stops[high == 1] = geometry.points[geometry.offsets[own[high == 1] + 1] - 1]
    rows = np.arange(len(own))
    line = np.concatenate([rows, owner[inner], rows])
    points = np.vstack([starts, geometry.points[first[inner]], stops])
    lines = np.split(points[np.argsort(line, kind="stable")], np.cumsum(np.bincount(line)))
    return [
        own[::-1] if back else own
        for own, back in zip(lines, np.greater(begins, ends), strict=False)
    ]


def bearing(network: Network, street: int, share: float, *, backward: bool) -> float:
    """Return the compass heading of travel at a point, in degrees clockwise from north."""
    shape = line_along(network, street, 0, 1)
    east, north = projected(shape, shape[0]).T
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(east), np.diff(north)))])
    span = [share * along[-1] - _HEADING_M, share * along[-1] + _HEADING_M]
    heading = np.arctan2(
        np.diff(np.interp(span, along, east)), np.diff(np.interp(span, along, north))
    )
    return round(float(np.degrees(heading[0])) + 180 * backward, 6) % 360


def marks_along(
    network: Network, marks: NDArray[np.uint8] | None, streets: IntArray, shares: FloatArray
) -> IntArray:
    """Return the `flags`, `lanes` or `limit_kph` of a geometry at a share of each street."""
    if marks is None:
        return np.zeros(len(streets), dtype=np.int64)
    first, owner, spans = piece_spans(network, streets)
    return marks[first[_piece_at(owner, spans, shares)]].astype(np.int64)


def _piece_at(owner: IntArray, spans: FloatArray, shares: FloatArray) -> IntArray:
    rows = np.arange(len(shares))
    piece = np.searchsorted(2 * owner + spans[:, 1], 2 * rows + shares)
    return np.minimum(piece, np.searchsorted(owner, rows, "right") - 1)
