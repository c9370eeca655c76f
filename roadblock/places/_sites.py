"""From points, lines and polygons to the streets and junctions where roadblocks stand."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from roadblock.common import BoolArray, FloatArray, InputError, IntArray, runs
from roadblock.network import (
    ONE_POST_M,
    Flag,
    Network,
    SiteKind,
    StreetPoint,
    great_circle_m,
    line_along,
    points_along,
    projected,
    unprojected,
)
from roadblock.places._forms import Match, centre_of, parts_of
from roadblock.places._junctions import REFUSE_M, WARN_M, JunctionFinder, OffMap
from roadblock.places._located import ANYWHERE, Position
from roadblock.places._trace import ALONG_M, Trace

_OVER_A_TUNNEL_M = 30.0  # how much further a point goes to find the street above
_ON_THE_LINE_M = 1.0
_CLOSED_ALONG_M = 30.0  # less than this is a line that overshoots a junction
_CLOSURE_M = 100.0  # a point that is further from any street closes none
_MEDIAN_SHARE = 0.15  # of the way across, from which a point is on neither carriageway


class FoundSites(NamedTuple):
    """The arcs that a place stands for, the metres from it to them, and where along them it is."""

    arcs: IntArray
    metres: float = 0.0
    position: Position = ANYWHERE


class SiteFinder:
    """Says which arcs a shape stands for, given what a roadblock closes (`roadblocks.on`)."""

    def __init__(self, network: Network, kind: SiteKind) -> None:
        self.network, self.kind = network, kind
        self._indexes: dict[str, tuple[IntArray, IntArray]] = {}

    @cached_property
    def junctions(self) -> JunctionFinder:
        return JunctionFinder(self.network)

    def arcs_of(self, match: Match) -> FoundSites:
        """Return what a place stands for.

        Raises `InputError` for a place that is off the map.
        """
        try:
            return self.match(match)
        except OffMap as fault:
            raise self.junctions.explain(fault) from None

    def match(self, match: Match) -> FoundSites:
        """As `arcs_of`, but raises `OffMap`, for a caller that may leave the place out."""
        if match.arcs is not None:
            return FoundSites(self._both_ways(match.arcs) if self.kind.both_ways else match.arcs)
        if match.nodes is not None:
            arcs = self._at_nodes(match.nodes, match.where)
            return FoundSites(arcs, 0.0, self._beside(match.nodes, arcs))
        found = [self._of_shape(part, match) for part in parts_of(match.geometry)]
        if len(found) == 1:
            return found[0]
        points = tuple(point for each in found for point in each.position.points)
        return FoundSites(
            np.unique(np.concatenate([each.arcs for each in found])),
            max(each.metres for each in found),
            Position(points, is_exact=bool(points)),
        )

    def streets_shut_by(self, match: Match) -> IntArray:
        """Return the streets of a closure, or raise `OffMap`."""
        shape = match.geometry
        if shape is not None and not match.is_tagged:
            parts = [
                self._touched_by(part) for own in parts_of(shape) for part in shapely.get_parts(own)
            ]
            if all(map(len, parts)):
                return np.unique(np.concatenate(parts))
        found = self.match(match)
        if shape is not None and found.metres > _CLOSURE_M:
            problem = f"is {found.metres:.0f} m from the nearest street. Put it on the street."
            raise OffMap(match.where, centre_of(shape), problem)
        return np.unique(self.network.street[found.arcs])

    def _touched_by(self, part: shapely.Geometry) -> IntArray:
        nearby, dimensions = self.junctions.nearby, shapely.get_dimensions(part)
        if not dimensions:
            nodes = nearby.nodes(*centre_of(part), _ON_THE_LINE_M)[0]
            return self.network.street[
                np.append(*(self._arcs_with(end, nodes) for end in ("tail", "head")))
            ]
        trace = Trace(nearby, shapely.make_valid(part))
        along = trace.along(_CLOSED_ALONG_M)[0] if dimensions == 1 else ()
        return np.asarray(along) if len(along) else trace.crossed()

    def point_on(self, shape: shapely.Geometry, street: int) -> StreetPoint:
        """Return where on a street a point is, a line crosses it, or a line has its middle."""
        origin = centre_of(shape)[::-1]
        drawn = shapely.transform(shape, lambda points: projected(points, origin))
        line = shapely.LineString(projected(line_along(self.network, street, 0, 1), origin))
        ends = shapely.points(shapely.get_coordinates(drawn)[[0, -1]])
        shares = np.nan_to_num(shapely.line_locate_point(line, ends, normalized=True))
        if abs(shares[1] - shares[0]) * line.length < drawn.length / 2 and line.crosses(drawn):
            spot = line.intersection(drawn).representative_point()
        elif drawn.length:
            if line.is_closed or shapely.distance(line, ends).max() > ALONG_M:
                return StreetPoint(street, 0.5)
            return StreetPoint(street, float(shares.mean()))
        else:
            spot = drawn.centroid
        return self._nearest_on(street, *unprojected(shapely.get_coordinates(spot), origin)[0])

    def _nearest_on(self, street: int, lon: float, lat: float) -> StreetPoint:
        projections = self.junctions.nearby.projections(lat, lon, ALONG_M)
        own = np.flatnonzero(projections.street == street)
        return projections.point(own[0]) if len(own) else StreetPoint(street, 0.5)

    def _beside(self, nodes: IntArray, arcs: IntArray) -> Position:
        """Return the ends of some arcs' streets that are at a junction."""
        network = self.network
        at_end = np.isin(network.head[arcs], nodes) != network.backward[arcs]
        ends = dict(zip(network.street[arcs].tolist(), at_end.tolist(), strict=True))
        return Position(tuple(StreetPoint(street, float(end)) for street, end in ends.items()))

    def of_streets(self, streets: IntArray) -> IntArray:
        """Return the arcs of the sites on whole streets."""
        if self.kind.at_junction:
            return self._into(self._ends(streets))
        return self._both_ways(self.network.street_arc[streets])

    def nodes_inside(self, polygon: shapely.Geometry) -> IntArray:
        """Return the nodes inside a polygon or on its edge."""
        nodes, geometry = self.junctions.nearby.nodes_in_box(polygon.bounds), self.network.geometry
        assert geometry is not None
        return nodes[is_inside(polygon, geometry.lon[nodes], geometry.lat[nodes])]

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

    def _of_shape(self, shape: shapely.Geometry, match: Match) -> FoundSites:
        dimensions, centre = shapely.get_dimensions(shape), centre_of(shape)
        arcs = np.empty(0, dtype=np.int64)
        if dimensions == 2:
            arcs = self._of_polygon(shape)
            if not len(arcs) and not match.is_tagged:
                if not self.kind.at_junction and len(Trace(self.junctions.nearby, shape).crossed()):
                    found = self._of_point(centre, match)  # such as a lay-by on a long road
                    return FoundSites(found.arcs, 0.0, replace(found.position, area=shape))
                post = "junction" if self.kind.at_junction else "street"
                raise OffMap(match.where, centre, f"has no {post} inside it. Draw it larger.")
        elif dimensions == 1:
            arcs = self._of_line(shape, match)
            if not len(arcs):
                problem = "neither runs along a street nor crosses one. Draw it on the street."
                raise OffMap(match.where, centre, problem)
        if not len(arcs):
            return self._of_point(centre, match)
        if self.kind.at_junction:
            return FoundSites(arcs)
        if dimensions == 2:
            return FoundSites(arcs, 0.0, Position(area=shape))
        streets = np.unique(self.network.street[arcs]).tolist()
        # A stroke across the road, or a short one along it, is a post. A long line is its streets.
        is_stroke = great_circle_m(shape.bounds[:2], shape.bounds[2:]) < ONE_POST_M
        if match.is_tagged or (
            not is_stroke and len(Trace(self.junctions.nearby, shape).along()[0])
        ):
            return FoundSites(arcs)
        points = tuple(self.point_on(shape, street) for street in streets)
        return FoundSites(arcs, 0.0, Position(points, is_exact=True))

    def _of_point(self, point: tuple[float, float], match: Match) -> FoundSites:
        nearby, network = self.junctions.nearby, self.network
        # A school beyond the edge of the map says nothing about the last street on it.
        for reach in (ONE_POST_M, WARN_M if match.is_tagged else REFUSE_M):
            projections = nearby.projections(*point, reach)
            below = (projections.flags & Flag.TUNNEL > 0) & (projections.metres > _ON_THE_LINE_M)
            cost = projections.metres + _OVER_A_TUNNEL_M * below
            cost[np.array(network.classes)[network.highway[projections.street]] == "ferry"] = np.inf
            if cost.min(initial=np.inf) <= reach:
                break
        if not np.isfinite(cost).any():
            raise OffMap(match.where, point, "is not by any street of the network. Remove it.")
        if self.kind.at_junction and (found := self.junctions.junction(*point)):
            return FoundSites(self._at_nodes(np.array([found[0]]), match.where), found[1])
        best = int(cost.argmin())
        points, metres = (projections.point(best),), float(projections.metres[best])
        if metres > _ON_THE_LINE_M and (other := nearby.other_carriageway(points[0])):
            (across,) = projected(points_along(network, [other.street], other.share), point[::-1])
            is_between = across @ projections.offset[best] < 0
            if is_between and metres > _MEDIAN_SHARE * (metres + np.hypot(*across)):
                both = self.of_streets(np.array([points[0].street, other.street]))
                return FoundSites(both, metres, Position((*points, other), True, in_median=True))
        return FoundSites(
            self.of_streets(projections.street[[best]]), metres, Position(points, True)
        )

    def _of_polygon(self, polygon: shapely.Geometry) -> IntArray:
        if self.kind.at_junction:
            return self._into(self.nodes_inside(polygon))
        streets = self.junctions.nearby.streets_in_box(polygon.bounds)
        posts = points_along(self.network, streets)
        return self.of_streets(streets[is_inside(polygon, *posts.T)])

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


def is_inside(polygon: shapely.Geometry, lon: FloatArray, lat: FloatArray) -> BoolArray:
    """Say which points are inside a polygon or on its edge."""
    # A hand-drawn outline may cross itself, or have parts that overlap.
    inside = np.zeros(len(lon), dtype=bool)
    for part in shapely.get_parts(polygon):
        shapely.prepare(part)
        inside |= shapely.intersects_xy(part, lon, lat)
    return inside
