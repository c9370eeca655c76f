"""Distances, directions and positions on a network that is a map."""

from typing import Literal

import numpy as np

from roadblock._arrays import runs
from roadblock._types import FloatArray, IntArray
from roadblock.network._network import Geometry, Network
from roadblock.network._shapes import EARTH_RADIUS_M

METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180

# A heading is taken over this much street, so that one kink in its shape does not decide it.
_HEADING_M = 10.0


def geometry_of(network: Network) -> Geometry:
    """Return the geometry of a network that is known to be a map."""
    assert network.geometry is not None
    return network.geometry


def metres_from(network: Network, lat: float, lon: float) -> FloatArray:
    """Return the straight-line distance from a point to every node."""
    geometry = geometry_of(network)
    return metres_between(lat, lon, geometry.lat, geometry.lon)


def metres_between(lat: float, lon: float, lats: FloatArray, lons: FloatArray) -> FloatArray:
    """Return the great-circle distance from one point to each of many."""
    north = np.sin(np.radians(lats - lat) / 2) ** 2
    east = np.sin(np.radians(lons - lon) / 2) ** 2
    haversine = north + np.cos(np.radians(lat)) * np.cos(np.radians(lats)) * east
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def flattened(points: FloatArray, lat: float, lon: float) -> FloatArray:
    """Return (lon, lat) rows as metres east and north of a point near them."""
    east = _wrapped(points[:, 0] - lon) * np.cos(np.radians(lat))
    return np.column_stack([east, points[:, 1] - lat]) * METRES_PER_DEGREE


def segment_distances(start: FloatArray, end: FloatArray) -> FloatArray:
    """Return the distance from the origin to each straight piece, given in metres."""
    step = end - start
    share = -(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-12)
    distances: FloatArray = np.hypot(*(start + np.clip(share, 0, 1)[:, None] * step).T)
    return distances


def street_segments(network: Network, streets: IntArray) -> tuple[IntArray, IntArray]:
    """Return each straight piece of some streets: its first point, and its place in `streets`."""
    offsets = geometry_of(network).offsets
    counts = offsets[streets + 1] - offsets[streets] - 1
    return runs(offsets[streets], counts), np.repeat(np.arange(len(streets)), counts)


def post_points(network: Network, arcs: IntArray) -> FloatArray:
    """Return the (lon, lat) half-way along each arc's street."""
    points = geometry_of(network).points
    streets = network.street[np.asarray(arcs, dtype=np.int64)]
    first, owner = street_segments(network, streets)
    start = points[first]
    step = points[first + 1] - start
    step[:, 0] = _wrapped(step[:, 0])
    length = np.hypot(step[:, 0] * np.cos(np.radians(start[:, 1])), step[:, 1])
    along = np.concatenate([[0], np.cumsum(length)])
    ends = np.searchsorted(owner, np.arange(len(streets) + 1))
    half = (along[ends[:-1]] + along[ends[1:]]) / 2
    piece = np.clip(np.searchsorted(along, half) - 1, ends[:-1], ends[1:] - 1)
    share = np.clip((half - along[piece]) / np.maximum(length[piece], 1e-15), 0, 1)
    posts: FloatArray = start[piece] + share[:, None] * step[piece]
    posts[:, 0] = _wrapped(posts[:, 0])
    return posts


def bearing(network: Network, arc: int, *, at: Literal["middle", "end"]) -> float:
    """Return the compass heading of travel along an arc, in degrees clockwise from north."""
    shape = network.shape(arc)
    east, north = flattened(shape, shape[0, 1], shape[0, 0]).T
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(east), np.diff(north)))])
    centre = along[-1] / 2 if at == "middle" else along[-1]
    span = [centre - _HEADING_M, centre + _HEADING_M]
    heading = np.arctan2(
        np.diff(np.interp(span, along, east)), np.diff(np.interp(span, along, north))
    )
    return round(float(np.degrees(heading[0])), 6) % 360


def _wrapped(degrees: FloatArray) -> FloatArray:
    return degrees - 360 * np.round(degrees / 360)
