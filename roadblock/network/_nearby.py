"""What lies near a point. Each index is built on first use: most scenarios need only one."""

from functools import cached_property

import numpy as np

from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network import _spatial as spatial
from roadblock.network._network import Network


class Nearby:
    """Nodes and streets by position. Sorting by latitude costs far less than building a tree."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.geometry = spatial.geometry_of(network)

    def nodes(self, lat: float, lon: float, reach_m: float) -> tuple[IntArray, FloatArray]:
        """Return the nodes within reach and their distances, the nearest first."""
        order, lats, lons = self._by_latitude
        up, across = _degrees(lat, reach_m)
        band = slice(*np.searchsorted(lats, [lat - up, lat + up]))
        nodes = order[band][np.abs((lons[band] - lon + 180) % 360 - 180) <= across]
        metres = spatial.metres_between(
            lat, lon, self.geometry.lat[nodes], self.geometry.lon[nodes]
        )
        ranked = np.lexsort((nodes, metres))[: np.count_nonzero(metres <= reach_m)]
        return nodes[ranked], metres[ranked]

    def nodes_in_box(self, bounds: tuple[float, ...]) -> IntArray:
        """Return the nodes within west, south, east, north."""
        order, lats, lons = self._by_latitude
        band = slice(np.searchsorted(lats, bounds[1]), np.searchsorted(lats, bounds[3], "right"))
        return np.sort(order[band][(lons[band] >= bounds[0]) & (lons[band] <= bounds[2])])

    def streets_in_box(self, bounds: tuple[float, ...], margin_m: float = 0) -> IntArray:
        """Return the streets whose own box comes within a margin of west, south, east, north."""
        up, across = _degrees(max(abs(bounds[1]), abs(bounds[3])), margin_m)
        low = bounds[0] - across, bounds[1] - up
        high = bounds[2] + across, bounds[3] + up
        if (low > self._extent[2:]).any() or (high < self._extent[:2]).any():
            return np.empty(0, dtype=np.int64)
        west, south, east, north = self._street_boxes
        band = np.flatnonzero((south <= high[1]) & (north >= low[1]))
        return band[(west[band] <= high[0]) & (east[band] >= low[0])]

    def nearest_street(self, lat: float, lon: float, reach_m: float) -> tuple[int, float] | None:
        """Return the nearest street within reach, and the distance to it."""
        for reach in (reach_m / 16, reach_m):
            streets = self.streets_in_box((lon, lat, lon, lat), reach)
            if not len(streets):
                continue
            first, owner = spatial.street_segments(self.network, streets)
            start = spatial.flattened(self.geometry.points[first], lat, lon)
            end = spatial.flattened(self.geometry.points[first + 1], lat, lon)
            metres = spatial.segment_distances(start, end).round(3)
            if metres.min() <= reach:
                return int(streets[owner[metres.argmin()]]), float(metres.min())
        return None

    def within_outline(self, points: FloatArray) -> BoolArray:
        """Say which (lon, lat) rows are inside the convex outline of the nodes, near enough."""
        directions, furthest = self._outline
        return np.asarray((points @ directions.T <= furthest).all(axis=1))

    @cached_property
    def _by_latitude(self) -> tuple[IntArray, FloatArray, FloatArray]:
        order = np.argsort(self.geometry.lat)
        return order, self.geometry.lat[order], self.geometry.lon[order]

    @cached_property
    def _extent(self) -> FloatArray:
        lon, lat = self.geometry.points.T
        return np.array([lon.min(), lat.min(), lon.max(), lat.max()])

    @cached_property
    def _street_boxes(self) -> list[FloatArray]:
        columns, first = self.geometry.points.T, self.geometry.offsets[:-1]
        return [edge.reduceat(axis, first) for edge in (np.minimum, np.maximum) for axis in columns]

    @cached_property
    def _outline(self) -> tuple[FloatArray, FloatArray]:
        angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
        shrink = np.cos(np.radians(self.geometry.lat[0]))
        directions = np.column_stack([np.cos(angles) * shrink, np.sin(angles)])
        lon, lat = self.geometry.lon, self.geometry.lat
        return directions, np.array(
            [(east * lon + north * lat).max() for east, north in directions]
        )


def _degrees(lat: float, metres: float) -> tuple[float, float]:
    """Return how many degrees of latitude and of longitude surely span a distance."""
    up = metres / spatial.METRES_PER_DEGREE
    return up, up / np.cos(np.radians(min(abs(lat) + up, 89.999)))
