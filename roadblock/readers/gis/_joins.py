"""Find the junctions of lines that say where they meet only by how they are drawn."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from roadblock.common import BoolArray, FloatArray, IntArray, offsets_from_counts, runs
from roadblock.network import Shapes, projected

TOLERANCE_M = 0.5


@dataclass(frozen=True, eq=False)
class Touches:
    """Points that lie on a line, away from its ends."""

    point: IntArray
    line: IntArray
    before: IntArray  # the vertex of the line that comes next
    along_m: FloatArray

    def where(self, kept: BoolArray) -> "Touches":
        return Touches(*(values[kept] for values in vars(self).values()))


def in_metres(shapes: Shapes) -> Shapes:
    """Flatten lines in degrees, closely enough to tell what is near what."""
    origin = shapes.points[0, 0], shapes.points[:, 1].mean()
    return Shapes(projected(shapes.points, origin), shapes.offsets)


def as_lines(shapes: Shapes) -> np.ndarray:
    """Return shapely lines."""
    return np.asarray(shapely.linestrings(shapes.points, indices=shapes.line_of_point))


def near_pairs(points: FloatArray) -> IntArray:
    """Return the pairs of points that are within the tolerance, in rows."""
    return np.asarray(KDTree(points).query_pairs(TOLERANCE_M, output_type="ndarray"))


def clusters(count: int, pairs: IntArray) -> IntArray:
    """Number the groups that `pairs` tie together, in the order of their first members."""
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def touches(flat: Shapes, points: FloatArray) -> Touches:
    """Find the lines that pass within the tolerance of each point. Both are in metres."""
    lines, spots = as_lines(flat), shapely.points(points)
    point, line = shapely.STRtree(lines).query(spots, "dwithin", distance=TOLERANCE_M)
    along = shapely.line_locate_point(lines[line], spots[point])
    steps = np.linalg.norm(np.diff(flat.points, axis=0), axis=1)
    steps[flat.offsets[1:-1] - 1] = 0
    travelled = np.append(0, np.cumsum(steps))
    before = np.searchsorted(travelled, travelled[flat.offsets[line]] + along)
    found = Touches(point, line, before, along)
    return found.where((along > TOLERANCE_M) & (along < shapely.length(lines[line]) - TOLERANCE_M))


def split(
    shapes: Shapes, at_vertex: BoolArray, found: Touches, points: FloatArray
) -> tuple[Shapes, IntArray]:
    """Split lines at marked vertices and where `points` touch them; say each piece's line."""
    order = np.lexsort((found.along_m, found.before))
    places = found.before[order]
    vertices = np.insert(shapes.points, places, points[found.point[order]], axis=0)
    line = np.insert(shapes.line_of_point, places, found.line[order])
    is_stop = at_vertex.copy()
    is_stop[shapes.end_points] = True
    stops = np.flatnonzero(np.insert(is_stop, places, True))
    within = line[stops[:-1]] == line[stops[1:]]
    first, counts = stops[:-1][within], np.diff(stops)[within] + 1
    return Shapes(vertices[runs(first, counts)], offsets_from_counts(counts)), line[first]


def is_sliver(ends: IntArray, length_m: FloatArray) -> BoolArray:
    """Say which pieces are so short that both their ends became one junction."""
    return np.asarray((ends[:, 0] == ends[:, 1]) & (length_m < 4 * TOLERANCE_M))
