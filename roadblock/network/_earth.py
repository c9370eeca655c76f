"""Distances on the Earth. A point is (lon, lat) in degrees, alone or as the rows of an array."""

import math

import numpy as np
from numpy.typing import ArrayLike

from roadblock.common import FloatArray

EARTH_RADIUS_M = 6_371_009.0  # the sphere that OSMnx measures on
METRES_PER_DEGREE = EARTH_RADIUS_M * np.pi / 180


def great_circle_m(a: ArrayLike, b: ArrayLike) -> FloatArray:
    """Return the distances between points, by the haversine formula."""
    start, end = np.radians(a), np.radians(b)
    half = np.sin((end - start) / 2) ** 2
    chord = half[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def projected(points: FloatArray, origin: ArrayLike) -> FloatArray:
    """Return points as metres east and north of an origin near them: an equirectangular map."""
    lon, lat = np.asarray(origin)
    east = wrapped_longitude(points[:, 0] - lon) * np.cos(np.radians(lat))
    return np.column_stack([east, points[:, 1] - lat]) * METRES_PER_DEGREE


def unprojected(metres: FloatArray, origin: ArrayLike) -> FloatArray:
    """Return the points that `projected` turned into these metres."""
    centre = np.asarray(origin)
    return np.asarray(centre + metres / METRES_PER_DEGREE / [np.cos(np.radians(centre[1])), 1])


def degrees_spanning(metres: float, lat: float) -> tuple[float, float]:
    """Return how many degrees of longitude and of latitude surely span a distance from `lat`."""
    up = metres / METRES_PER_DEGREE
    return up / math.cos(math.radians(min(abs(lat) + up, 89.999))), up


def wrapped_longitude(degrees: FloatArray) -> FloatArray:
    """Return longitudes, or differences of them, between -180 and 180."""
    return degrees - 360 * np.round(degrees / 360)
