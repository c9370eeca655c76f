"""The land round a map's streets, with every bay of a ragged edge."""

import numpy as np

from roadblock.common import FloatArray, IntArray, runs
from roadblock.network import Network, geometry_of, projected, street_segments

_GAP_M = 200.0  # an opening between streets that is narrower than this is no bay
_CELL_M, _MOST_CELLS = 30.0, 1200  # along one side


class Outside:
    """All that a disc can reach from far away, without touching a street on land."""

    def __init__(self, network: Network) -> None:
        from scipy import ndimage  # slow to import, and most plans have no exits

        self._geometry = geometry = geometry_of(network)
        first = street_segments(network, np.flatnonzero(~network.is_class("ferry")))[0]
        start, end = (self._flat(geometry.points[at]) for at in (first, first + 1))
        both = np.vstack([start, end, np.zeros((1, 2))])
        self._cell = max(_CELL_M, np.ptp(both, axis=0).max() / _MOST_CELLS)
        radius = max(_GAP_M / 2, self._cell)
        self._corner = both.min(axis=0) - 3 * radius
        counts = (np.hypot(*(end - start).T) / self._cell).astype(int) + 2
        piece = np.repeat(np.arange(len(first)), counts)
        share = runs(np.zeros_like(counts), counts) / (counts - 1)[piece]
        is_empty = np.ones(self._cells(both.max(axis=0) + 3 * radius) + 1, dtype=bool)
        is_empty[*self._cells(start[piece] + share[:, None] * (end - start)[piece]).T] = False
        part = ndimage.label(self._cell * ndimage.distance_transform_edt(is_empty) > radius)[0]
        self._depth = self._cell * ndimage.distance_transform_edt(part != part[0, 0]) - radius

    def depth_m(self, nodes: IntArray, ahead: FloatArray | complex = 0) -> FloatArray:
        """Return how far inside some nodes are, or spots beside them; below 0 is outside.

        `ahead` is in metres, as east + north * 1j.
        """
        spots = self._flat(self._geometry.node_points(nodes)) @ [1, 1j] + ahead
        cells = self._cells(np.column_stack([spots.real, spots.imag]))
        return np.asarray(self._depth[*cells.clip(0, np.array(self._depth.shape) - 1).T])

    def _flat(self, points: FloatArray) -> FloatArray:
        return projected(points, (self._geometry.lon[0], self._geometry.lat[0]))

    def _cells(self, flat: FloatArray) -> IntArray:
        return np.asarray((flat - self._corner) / self._cell, dtype=np.int64)
