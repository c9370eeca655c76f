"""The shortest routes from each fix to the next.

Steps of like length in one square of the map share a small graph, and one search from each edge. So
the searches grow with the streets that are driven, and hardly with the number of trips.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from roadblock.common import FloatArray, IntArray, group_numbers, grouped
from roadblock.trips._streets import Streets

_SHORT_M = 150.0
_SQUARE_M = 1000.0
_LONGER, _SPARE_M = 1.5, 400.0  # the most that a route may be, against the straight line
_CELLS_AT_ONCE = 8_000_000


class Links:
    """Steps between fixes, which are in metres."""

    def __init__(self, streets: Streets, starts: FloatArray, ends: FloatArray) -> None:
        self._streets, self._starts, self._ends = streets, starts, ends
        self.straight_m = np.hypot(*(ends - starts).T)
        level = np.ceil(np.log2(self.straight_m.clip(min=_SHORT_M) / _SHORT_M))
        side = np.maximum(_SQUARE_M, 2 * _SHORT_M * 2**level)
        self._group = group_numbers(level, *np.floor((starts + ends).T / 2 / side))

    def costs(self, came: IntArray, goes: IntArray) -> FloatArray:
        """Return, for each step, the metres from the end of each edge to the start of each next."""
        found = np.full((len(came), came.shape[1], goes.shape[1]), np.inf, dtype=np.float32)
        for step, which, edges, row, cost in self._searches(came, goes, routes=False):
            found[step, which] = cost[row[:, None], np.searchsorted(edges, goes[step])]
        return found

    def routes(self, came: IntArray, goes: IntArray) -> tuple[IntArray, IntArray]:
        """Return the edges after one of `came`, up to its one of `goes`, and the step of each."""
        parts = [np.empty((3, 0), dtype=np.int64)]
        came = np.where(came == goes, -1, came)
        for step, _, edges, row, previous in self._searches(
            came[:, None], goes[:, None], routes=True
        ):
            at, order = np.searchsorted(edges, goes[step]), 0
            while len(going := np.flatnonzero(previous[row, at] >= 0)):
                step, row, at, order = step[going], row[going], at[going], order - 1
                parts.append(np.stack([step, np.full(len(step), order), edges[at]]))
                at = previous[row, at]
        step, place, edge = np.hstack(parts)
        in_order = np.lexsort((place, step))
        return edge[in_order], step[in_order]

    def _searches(
        self, came: IntArray, goes: IntArray, *, routes: bool
    ) -> Iterator[tuple[IntArray, IntArray, IntArray, IntArray, np.ndarray]]:
        """Yield places in `came`, their graph's edges, and their rows of costs or predecessors."""
        streets, groups = self._streets, grouped(self._group, self._group.max(initial=-1) + 1)
        east, north = streets.nodes[streets.graph.tail].T
        by_east = np.argsort(east)
        east, north = east[by_east], north[by_east]
        for steps in np.split(groups.indices, groups.indptr[1:-1]):
            step, which = np.nonzero(came[steps] >= 0)
            if not len(step):
                continue
            longest = self.straight_m[steps].max()
            fixes, margin = np.vstack([self._starts[steps], self._ends[steps]]), longest / 3 + 250
            low, high = fixes.min(axis=0) - margin, fixes.max(axis=0) + margin
            band = slice(*np.searchsorted(east, [low[0], high[0]]))
            inside = by_east[band][(north[band] >= low[1]) & (north[band] <= high[1])]
            step, targets = steps[step], goes[steps][goes[steps] >= 0]
            sources, row = np.unique(came[step, which], return_inverse=True)
            edges = np.unique(np.concatenate([inside, sources, targets]))
            limit, size = _LONGER * longest + _SPARE_M, max(_CELLS_AT_ONCE // len(edges), 1)
            moves = self._moves(edges, sources)
            for first in range(0, len(sources), size):
                starts = len(edges) + np.arange(first, min(first + size, len(sources)))
                found = dijkstra(moves, indices=starts, limit=limit, return_predecessors=routes)
                own = np.flatnonzero((row >= first) & (row < first + size))
                yield step[own], which[own], edges, row[own] - first, found[1] if routes else found

    def _moves(self, edges: IntArray, sources: IntArray) -> csr_array:
        """Return the graph of the starts of some edges, and then of the ends of `sources`."""
        turns = self._streets.turns[np.append(edges, sources)][:, edges]
        driven = np.append(self._streets.metres[edges], np.zeros(len(sources)))
        cost = turns.data + np.repeat(driven, np.diff(turns.indptr))
        return csr_array((cost, turns.indices, turns.indptr), (len(driven),) * 2)
