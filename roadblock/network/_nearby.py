"""What lies near a point. Each index is built on first use: most scenarios need only one."""

from functools import cached_property

import numpy as np
import shapely

from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network._earth import (
    degrees_spanning,
    great_circle_m,
    projected,
    segment_distances,
    wrapped_longitude,
)
from roadblock.network._network import Network
from roadblock.network._spatial import geometry_of, street_segments


class SpatialIndex:
    """Nodes and streets by position."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.geometry = geometry_of(network)

    def nodes(self, lat: float, lon: float, reach_m: float) -> tuple[IntArray, FloatArray]:
        """Return the nodes within reach and their distances, the nearest first."""
        order, lats, lons = self._by_latitude
        across, up = degrees_spanning(reach_m, lat)
        band = slice(*np.searchsorted(lats, [lat - up, lat + up]))
        nodes = order[band][np.abs(wrapped_longitude(lons[band] - lon)) <= across]
        metres = great_circle_m(self.geometry.node_points(nodes), (lon, lat))
        ranked = np.lexsort((nodes, metres))[: np.count_nonzero(metres <= reach_m)]
        return nodes[ranked], metres[ranked]

    def nodes_in_box(self, bounds: tuple[float, ...]) -> IntArray:
        """Return the nodes within west, south, east, north."""
        order, lats, lons = self._by_latitude
        band = slice(np.searchsorted(lats, bounds[1]), np.searchsorted(lats, bounds[3], "right"))
        return np.sort(order[band][(lons[band] >= bounds[0]) & (lons[band] <= bounds[2])])

    def streets_in_box(self, bounds: tuple[float, ...], margin_m: float = 0) -> IntArray:
        """Return the streets whose own box comes within a margin of west, south, east, north."""
        west, south, east, north = bounds
        across, up = degrees_spanning(margin_m, max(abs(south), abs(north)))
        box = shapely.box(west - across, south - up, east + across, north + up)
        return np.sort(self._streets.query(box))

    def nearest_street(self, lat: float, lon: float, reach_m: float) -> tuple[int, float] | None:
        """Return the nearest street within reach, and the distance to it."""
        for reach in (reach_m / 16, reach_m):
            streets = self.streets_in_box((lon, lat, lon, lat), reach)
            if not len(streets):
                continue
            first, owner = street_segments(self.network, streets)
            start = projected(self.geometry.points[first], (lon, lat))
            end = projected(self.geometry.points[first + 1], (lon, lat))
            metres = segment_distances(start, end).round(3)
            if metres.min() <= reach:
                return int(streets[owner[metres.argmin()]]), float(metres.min())
        return None

    def within_outline(self, points: FloatArray) -> BoolArray:
        """Say which (lon, lat) rows are inside the convex outline of the nodes, near enough."""
        directions, furthest = self._outline
        return np.asarray((points @ directions.T <= furthest).all(axis=1))

    @cached_property
    def _by_latitude(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """Every run looks for nodes, and a sort takes a tenth of the time of building a tree."""
        order = np.argsort(self.geometry.lat)
        return order, self.geometry.lat[order], self.geometry.lon[order]

    @cached_property
    def _streets(self) -> shapely.STRtree:
        """An R-tree of each street's box, whose diagonal is quicker to make than its whole line."""
        points, first = self.geometry.points, self.geometry.offsets[:-1]
        corners = [edge.reduceat(points, first) for edge in (np.minimum, np.maximum)]
        return shapely.STRtree(shapely.linestrings(np.stack(corners, axis=1)))

    @cached_property
    def _outline(self) -> tuple[FloatArray, FloatArray]:
        angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
        shrink = np.cos(np.radians(self.geometry.lat[0]))
        directions = np.column_stack([np.cos(angles) * shrink, np.sin(angles)])
        lon, lat = self.geometry.lon, self.geometry.lat
        return directions, np.array(
            [(east * lon + north * lat).max() for east, north in directions]
        )
