"""What lies near a point. Each index is built on first use: most scenarios need only one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network._earth import degrees_spanning, great_circle_m, projected, wrapped_longitude
from roadblock.network._network import Network, StreetPoint
from roadblock.network._spatial import geometry_of, piece_spans, points_along

_SCANS = 100  # of all the streets' boxes, which together cost about as much as building a tree
_WIDEST_MEDIAN_M = 60.0
_OPPOSITE_COSINE = -0.8


@dataclass(frozen=True, eq=False)
class Projections:
    """The nearest point of each straight piece of street round some position."""

    street: IntArray
    share: FloatArray
    metres: FloatArray
    offset: FloatArray  # (east, north) metres from the position
    heading: FloatArray  # a unit step along the shape
    flags: IntArray

    def point(self, index: int) -> StreetPoint:
        """Return one of them."""
        return StreetPoint(int(self.street[index]), round(float(self.share[index]), 9))


class SpatialIndex:
    """Nodes and streets by position."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.geometry = geometry_of(network)
        self._scans = 0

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
        box = np.array([west - across, south - up, east + across, north + up])
        found = self._meeting(box)
        if box[0] < -180 or box[2] > 180:
            turn = 360 if box[0] < -180 else -360
            found = np.append(found, self._meeting(box + np.array([turn, 0, turn, 0])))
        return np.unique(found)

    def projections(self, lat: float, lon: float, reach_m: float) -> Projections:
        """Return the nearest point of each piece within reach, the nearest first."""
        streets, geometry = self.streets_in_box((lon, lat, lon, lat), reach_m), self.geometry
        first, owner, spans = piece_spans(self.network, streets)
        start = projected(geometry.points[first], (lon, lat))
        step = projected(geometry.points[first + 1], (lon, lat)) - start
        length = np.maximum(np.hypot(*step.T), 1e-6)
        part = (-(start * step).sum(axis=1) / length**2).clip(0, 1)
        offset = start + part[:, None] * step
        metres = np.hypot(*offset.T).round(3)
        at = np.argsort(metres, kind="stable")[: np.count_nonzero(metres <= reach_m)]
        share = (spans[:, 0] + part * (spans[:, 1] - spans[:, 0])).clip(0, 1)
        flags = np.zeros_like(at) if geometry.flags is None else geometry.flags[first[at]]
        heading = step[at] / length[at, None]
        return Projections(
            streets[owner[at]], share[at], metres[at], offset[at], heading, flags.astype(int)
        )

    def nearest_street(self, lat: float, lon: float, reach_m: float) -> tuple[int, float] | None:
        """Return the nearest street within reach, and the distance to it."""
        for reach in (reach_m / 16, reach_m):
            if len((projections := self.projections(lat, lon, reach)).street):
                return int(projections.street[0]), float(projections.metres[0])
        return None

    def other_carriageway(self, point: StreetPoint) -> StreetPoint | None:
        """Return the point across the median, if a point is on one side of a divided road."""
        network, street = self.network, point.street
        if not network.is_one_way[street]:
            return None
        ((lon, lat),) = points_along(network, [street], point.share)
        projections = self.projections(lat, lon, _WIDEST_MEDIAN_M)
        back = network.backward[network.street_arc[projections.street]]
        travel = np.where(back[:, None], -projections.heading, projections.heading)
        own = travel[np.argmax(projections.street == street)]
        same_name = network.name[projections.street] == network.name[street]
        same_class = network.highway[projections.street] == network.highway[street]
        # Each side may have a name of its own, as "I-95 N" has, but only a main road's does.
        is_main = network.classes[network.highway[street]] in ("motorway", "trunk", "primary")
        is_twin = (
            network.is_one_way[projections.street]
            & (projections.street != street)
            & (travel @ own < _OPPOSITE_COSINE)
            & (abs(projections.offset @ own) < projections.metres / 2)
            & ((same_name & (same_class | bool(network.name[street]))) | (same_class & is_main))
        )
        return projections.point(int(is_twin.argmax())) if is_twin.any() else None

    def within_outline(self, points: FloatArray) -> BoolArray:
        """Say which (lon, lat) rows are inside the convex outline of the nodes, near enough."""
        directions, furthest = self._outline
        return np.asarray((points @ directions.T <= furthest).all(axis=1))

    @cached_property
    def _by_latitude(self) -> tuple[IntArray, FloatArray, FloatArray]:
        """A sort takes a tenth of the time of building a tree."""
        order = np.argsort(self.geometry.lat)
        return order, self.geometry.lat[order], self.geometry.lon[order]

    def _meeting(self, box: FloatArray) -> IntArray:
        self._scans += 1
        if self._scans > _SCANS:
            return np.asarray(self._tree.query(shapely.box(*box)))
        west, south, east, north = self._boxes
        near = np.flatnonzero((south <= box[3]) & (north >= box[1]))
        return near[(west[near] <= box[2]) & (east[near] >= box[0])]

    @cached_property
    def _boxes(self) -> list[FloatArray]:
        axes, first = self.geometry.points.T, self.geometry.offsets[:-1]
        boxes = [edge.reduceat(axis, first) for edge in (np.minimum, np.maximum) for axis in axes]
        across_180 = boxes[2] - boxes[0] > 180
        boxes[0][across_180], boxes[2][across_180] = -180, 180
        return boxes

    @cached_property
    def _tree(self) -> shapely.STRtree:
        """An R-tree of each street's box, whose diagonal is quicker to make than its whole line."""
        return shapely.STRtree(shapely.linestrings(np.column_stack(self._boxes).reshape(-1, 2, 2)))

    @cached_property
    def _outline(self) -> tuple[FloatArray, FloatArray]:
        angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
        shrink = np.cos(np.radians(self.geometry.lat[0]))
        directions = np.column_stack([np.cos(angles) * shrink, np.sin(angles)])
        lon, lat = self.geometry.lon, self.geometry.lat
        return directions, np.array(
            [(east * lon + north * lat).max() for east, north in directions]
        )
