"""The streets that a drawn line follows or crosses."""

import numpy as np
import shapely

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import SpatialIndex, projected, street_segments, unprojected
from roadblock.places._forms import centre_of

# A line runs along a street if it keeps this close to it, and this nearly parallel, for most of
# its way. A short stroke must keep closer, or one across a street would run along the next.
ALONG_M = 15.0
_ALONG_SHORT_M = 3.0
_ALONG_COSINE = np.cos(np.radians(30))
_ALONG_SHARE = 2 / 3
_STEP_M = 4.0
_MOST_STEPS = 50_000


class Trace:
    """A drawn line, and the straight pieces of the streets round it, in metres."""

    def __init__(self, nearby: SpatialIndex, line: shapely.Geometry) -> None:
        self.geometry, self.origin = nearby.geometry, centre_of(line)[::-1]
        self.line = shapely.transform(line, self._flat)
        self.network, self.nearby = nearby.network, nearby
        streets = nearby.streets_in_box(line.bounds, ALONG_M)
        first, owner = street_segments(self.network, streets)
        self.street = streets[owner]
        self.start, self.end = (self._flat(self.geometry.points[at]) for at in (first, first + 1))
        self.tree = shapely.STRtree(shapely.linestrings(np.stack([self.start, self.end], axis=1)))

    def crossed(self) -> IntArray:
        """Return the streets that the line crosses or touches."""
        return np.unique(self.street[self.tree.query(self.line, predicate="intersects")])

    def along(self, enough_m: float = np.inf) -> tuple[IntArray, BoolArray]:
        """Return the streets that the line follows, and whether it runs against each shape.

        It must follow a good part of a street, or else `enough_m` of it.
        """
        middles, steps = self._steps()
        lengths = np.hypot(*steps.T)
        reach = np.clip(self.line.length / 10, _ALONG_SHORT_M, ALONG_M)
        points = shapely.points(middles)
        step, piece = self.tree.query(points, "dwithin", distance=reach)
        heading = self.end[piece] - self.start[piece]
        cosine = (heading * steps[step]).sum(axis=1)
        cosine /= np.maximum(np.hypot(*heading.T) * lengths[step], 1e-12)
        offset = shapely.distance(points[step], self.tree.geometries[piece])
        # Each step follows the nearest parallel piece; of two as near, the one drawn its way.
        ranked = np.lexsort((piece, cosine < 0, offset.round(2), step))
        ranked = ranked[np.abs(cosine[ranked]) >= _ALONG_COSINE]
        best = ranked[np.unique(step[ranked], return_index=True)[1]]
        ways, way = np.unique(
            2 * self.street[piece[best]] + (cosine[best] < 0), return_inverse=True
        )
        followed = np.bincount(way, lengths[step[best]], len(ways))
        kept = followed >= (np.minimum(self._lengths(ways // 2), self.line.length) * 0.4).clip(
            max=enough_m
        )
        astray = np.delete(np.arange(len(steps)), step[best])
        # The part of a long road that goes on past the edge of the map does not count against it.
        astray = astray[self.nearby.within_outline(unprojected(middles[astray], self.origin))]
        if followed.sum() < _ALONG_SHARE * (followed.sum() + lengths[astray].sum()):
            kept[:] = False
        return ways[kept] // 2, ways[kept] % 2 == 1

    def metres_to(self, nodes: IntArray) -> FloatArray:
        """Return how far each node is from the line."""
        points = self._flat(self.geometry.node_points(nodes))
        metres: FloatArray = shapely.distance(self.line, shapely.points(points))
        return metres

    def _steps(self) -> tuple[FloatArray, FloatArray]:
        """Cut the line into short steps, and return their middles and their vectors."""
        longest = max(min(_STEP_M, self.line.length / 8), self.line.length / _MOST_STEPS, 0.01)
        parts = shapely.get_parts(shapely.segmentize(self.line, longest))
        points, part = shapely.get_coordinates(parts, return_index=True)
        joined = np.flatnonzero(part[1:] == part[:-1])
        return (points[joined] + points[joined + 1]) / 2, points[joined + 1] - points[joined]

    def _lengths(self, streets: IntArray) -> FloatArray:
        drawn, position = np.unique(self.street, return_inverse=True)
        lengths = np.bincount(position, np.hypot(*(self.end - self.start).T), len(drawn))
        return lengths[np.searchsorted(drawn, streets)].astype(float)

    def _flat(self, points: FloatArray) -> FloatArray:
        return projected(points, self.origin)
