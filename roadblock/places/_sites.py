"""From points, lines and polygons to the streets and junctions where roadblocks stand."""

from functools import cached_property

import numpy as np
import shapely

from roadblock._arrays import runs
from roadblock._errors import InputError
from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock._words import written_distance
from roadblock.network import Network, SiteKind, great_circle_m, post_points
from roadblock.places._forms import Match, centre_of, parts_of
from roadblock.places._junctions import REFUSE_M, WARN_M, JunctionFinder, OffMap
from roadblock.places._trace import ALONG_M, Trace

_FAR_FROM_POST_M = 100


class SiteFinder:
    """Says which arcs a shape stands for, given what a roadblock closes (`roadblocks.on`)."""

    def __init__(self, network: Network, kind: SiteKind) -> None:
        self.network, self.kind = network, kind
        self._indexes: dict[str, tuple[IntArray, IntArray]] = {}

    @cached_property
    def junctions(self) -> JunctionFinder:
        return JunctionFinder(self.network)

    def arcs_of(self, match: Match) -> tuple[IntArray, float]:
        """Return the arcs that a place stands for, and the metres from it to them.

        Raises `InputError` for a place that is off the map.
        """
        try:
            return self.match(match)
        except OffMap as fault:
            raise self.junctions.explain(fault) from None

    def match(self, match: Match) -> tuple[IntArray, float]:
        """As `arcs_of`, but raises `OffMap`, for a caller that may leave the place out."""
        if match.arcs is not None:
            return (self._both_ways(match.arcs) if self.kind.both_ways else match.arcs), 0.0
        if match.nodes is not None:
            return self._at_nodes(match.nodes, match.where), 0.0
        found = [self._of_shape(part, match) for part in parts_of(match.geometry)]
        return np.unique(np.concatenate([arcs for arcs, _ in found])), max(m for _, m in found)

    def far_from_post(self, shape: shapely.Geometry | None, arcs: IntArray) -> str | None:
        """Return how far a point is from the middle of its street, if that is worth a warning."""
        if not isinstance(shape, shapely.Point) or self.kind.at_junction:
            return None
        metres = float(great_circle_m(post_points(self.network, arcs[:1])[0], (shape.x, shape.y)))
        return written_distance(metres) if metres > _FAR_FROM_POST_M else None

    def of_streets(self, streets: IntArray) -> IntArray:
        """Return the arcs of the sites on whole streets."""
        if self.kind.at_junction:
            return self._into(self._ends(streets))
        return self._both_ways(self.network.street_arc[streets])

    def nodes_inside(self, polygon: shapely.Geometry) -> IntArray:
        """Return the nodes inside a polygon or on its edge."""
        nodes, geometry = self.junctions.nearby.nodes_in_box(polygon.bounds), self.network.geometry
        assert geometry is not None
        return nodes[_inside(polygon, geometry.lon[nodes], geometry.lat[nodes])]

    def nodes_of_line(self, line: shapely.Geometry) -> IntArray:
        """Return the junctions along a line, or else the nearer end of each street it crosses."""
        trace = Trace(self.junctions.nearby, line)
        streets, _ = trace.along()
        is_along = len(streets) > 0
        streets = streets if is_along else trace.crossed()
        arcs = self.network.street_arc[streets]
        ends = np.stack([self.network.tail[arcs], self.network.head[arcs]])
        metres = trace.metres_to(ends.ravel()).reshape(2, -1)
        if is_along and (metres <= ALONG_M).any():
            return np.unique(ends[metres <= ALONG_M])
        return np.unique(np.where(metres[0] < metres[1], *ends))

    def _of_shape(self, shape: shapely.Geometry, match: Match) -> tuple[IntArray, float]:
        dimensions, centre = shapely.get_dimensions(shape), centre_of(shape)
        arcs = np.empty(0, dtype=np.int64)
        if dimensions == 2:
            arcs = self._of_polygon(shape)
            if not len(arcs) and not match.is_tagged:
                post = "junction" if self.kind.at_junction else "street's middle"
                raise OffMap(match.where, centre, f"has no {post} inside it. Draw it larger.")
        elif dimensions == 1:
            arcs = self._of_line(shape, match)
            if not len(arcs):
                problem = "neither runs along a street nor crosses one. Draw it on the street."
                raise OffMap(match.where, centre, problem)
        return (arcs, 0.0) if len(arcs) else self._of_point(centre, match)

    def _of_point(self, point: tuple[float, float], match: Match) -> tuple[IntArray, float]:
        # A school beyond the edge of the map says nothing about the last street on it.
        street = self.junctions.nearby.nearest_street(
            *point, WARN_M if match.is_tagged else REFUSE_M
        )
        found = self.junctions.junction(*point) if street and self.kind.at_junction else street
        if found is None:
            raise OffMap(match.where, point, "is not by any street of the network. Remove it.")
        nearest = np.array([found[0]])
        if self.kind.at_junction:
            return self._at_nodes(nearest, match.where), found[1]
        return self.of_streets(nearest), found[1]

    def _of_polygon(self, polygon: shapely.Geometry) -> IntArray:
        if self.kind.at_junction:
            return self._into(self.nodes_inside(polygon))
        streets = self.junctions.nearby.streets_in_box(polygon.bounds)
        posts = post_points(self.network, self.network.street_arc[streets])
        return self.of_streets(streets[_inside(polygon, *posts.T)])

    def _of_line(self, line: shapely.Geometry, match: Match) -> IntArray:
        trace = Trace(self.junctions.nearby, line)
        streets, backward = trace.along()
        # A footbridge tagged `bridge=yes` does not make a bridge of the street below it.
        if not len(streets) and match.is_tagged and not match.is_border:
            return streets
        if self.kind.at_junction:
            return self._into(self.nodes_of_line(line))
        if not len(streets):
            return self.of_streets(trace.crossed())
        arcs = self.of_streets(streets)
        if self.kind.is_directed and not match.is_tagged:
            drawn = 2 * streets + backward
            arcs = arcs[np.isin(2 * self.network.street[arcs] + self.network.backward[arcs], drawn)]
            if not len(arcs):
                problem = "is drawn against a one-way street. Reverse the line."
                raise OffMap(match.where, centre_of(line), problem)
        return arcs

    def _at_nodes(self, nodes: IntArray, where: str) -> IntArray:
        arcs = self._into(nodes)
        if self.kind.both_ways:
            arcs = self._both_ways(np.concatenate([arcs, self._arcs_with("tail", nodes)]))
        if not len(arcs):
            raise InputError(f"{where} has no street that leads into it. Choose another junction.")
        return arcs

    def _into(self, nodes: IntArray) -> IntArray:
        return self._arcs_with("head", nodes)

    def _both_ways(self, arcs: IntArray) -> IntArray:
        return self._arcs_with("street", self.network.street[arcs])

    def _arcs_with(self, column: str, values: IntArray) -> IntArray:
        """Return the arcs whose tail, head or street is among `values`, without a scan of all."""
        if column not in self._indexes:
            own = getattr(self.network, column)
            order = np.argsort(own, kind="stable")
            self._indexes[column] = order, own[order]
        order, ordered = self._indexes[column]
        values = np.unique(values).astype(ordered.dtype)
        first = np.searchsorted(ordered, values)
        counts = np.searchsorted(ordered, values, "right") - first
        return np.sort(order[runs(first, counts)])

    def _ends(self, streets: IntArray) -> IntArray:
        arcs = self.network.street_arc[streets]
        return np.union1d(self.network.tail[arcs], self.network.head[arcs])


def _inside(polygon: shapely.Geometry, lon: FloatArray, lat: FloatArray) -> BoolArray:
    # A hand-drawn outline may cross itself, or have parts that overlap.
    inside = np.zeros(len(lon), dtype=bool)
    for part in shapely.get_parts(polygon):
        shapely.prepare(part)
        inside |= shapely.intersects_xy(part, lon, lat)
    return inside
