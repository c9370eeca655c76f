"""Positions and headings on a network that is a map."""

from typing import Literal

import numpy as np

from roadblock._arrays import runs
from roadblock._types import FloatArray, IntArray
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


def post_points(network: Network, arcs: IntArray) -> FloatArray:
    """Return the (lon, lat) half-way along each arc's street."""
    points = geometry_of(network).points
    streets = network.street[np.asarray(arcs, dtype=np.int64)]
    first, owner = street_segments(network, streets)
    start = points[first]
    step = points[first + 1] - start
    step[:, 0] = wrapped_longitude(step[:, 0])
    length = np.hypot(step[:, 0] * np.cos(np.radians(start[:, 1])), step[:, 1])
    along = np.concatenate([[0], np.cumsum(length)])
    ends = np.searchsorted(owner, np.arange(len(streets) + 1))
    half = (along[ends[:-1]] + along[ends[1:]]) / 2
    piece = np.clip(np.searchsorted(along, half) - 1, ends[:-1], ends[1:] - 1)
    share = np.clip((half - along[piece]) / np.maximum(length[piece], 1e-15), 0, 1)
    posts: FloatArray = start[piece] + share[:, None] * step[piece]
    posts[:, 0] = wrapped_longitude(posts[:, 0])
    return posts


def bearing(network: Network, arc: int, *, at: Literal["middle", "end"]) -> float:
    """Return the compass heading of travel along an arc, in degrees clockwise from north."""
    shape = network.shape(arc)
    east, north = projected(shape, shape[0]).T
    along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(east), np.diff(north)))])
    centre = along[-1] / 2 if at == "middle" else along[-1]
    span = [centre - _HEADING_M, centre + _HEADING_M]
    heading = np.arctan2(
        np.diff(np.interp(span, along, east)), np.diff(np.interp(span, along, north))
    )
    return round(float(np.degrees(heading[0])), 6) % 360
