"""Which sites are too near each other on one route.

Two are if, of the evaders who pass either, one in twenty passes the other within the spacing. So
posts on different roads out of a junction are not, though some rare driver turns back past both.
"""

import numpy as np
from scipy.sparse import csr_array

from roadblock.common import FloatArray, IntArray, row_entries
from roadblock.network import Network
from roadblock.response._sites import Sites

_NOTICEABLE = 0.05
_NEGLIGIBLE = 0.01
_MOST_STEPS = 300


def close_pairs(
    network: Network, sites: Sites, flow: FloatArray, turn_flow: csr_array, spacing_m: float
) -> IntArray:
    """Return the pairs of sites that breach the spacing, the lower number first; (pairs, 2).

    Args:
        network: The streets.
        sites: Their sites.
        flow: The evaders' expected passes; (arcs,).
        turn_flow: Those of one arc and then at once of another; (arcs, arcs).
        spacing_m: The least metres along a route between two posts.
    """
    arcs, used = sites.drivable, np.flatnonzero(flow)
    moves, segments, segment = turn_flow[used][:, used], arcs.segments, arcs.segment[used]
    metres = network.length_m[segments.street[segment]]
    before, after = (
        (b - a) * metres
        for a, b in (
            (segments.start[segment], segments.post[segment]),
            (segments.post[segment], segments.end[segment]),
        )
    )
    before, after = np.where(arcs.backward[used], (after, before), (before, after))
    if sites.kind.at_junction:
        before, after = before + after, np.zeros(len(used))
    site = sites.of_arc[used]
    share = flow[used] / np.bincount(site, flow[used])[site]
    pairs = np.hstack(
        [
            _met(moves, flow[used], share, site, (after, before), spacing_m),
            _met(csr_array(moves.T), flow[used], share, site, (before, after), spacing_m),
        ]
    )
    codes = np.sort(pairs.min(axis=0) * len(sites) + pairs.max(axis=0))  # quicker than `unique`
    return np.column_stack(np.divmod(codes[np.diff(codes, prepend=-1) > 0], len(sites)))


def _met(
    moves: csr_array,
    flow: FloatArray,
    share: FloatArray,
    site: IntArray,
    metres: tuple[FloatArray, FloatArray],
    spacing_m: float,
) -> IntArray:
    """Follow the evaders from each post for the spacing, and return the sites that many meet."""
    origin = at = np.arange(len(flow))
    driven, found = np.zeros(len(flow)), []
    for _ in range(_MOST_STEPS):
        row, onto, passing = row_entries(moves, at)
        share = share[row] * passing / flow[at[row]]
        driven = driven[row] + metres[0][at[row]] + metres[1][onto]
        kept = np.flatnonzero((share >= _NEGLIGIBLE) & (driven < spacing_m - 1e-6))
        origin, at, share, driven = origin[row[kept]], onto[kept], share[kept], driven[kept]
        found.append((share, site[origin], site[at]))
        if not len(at):
            break
    shares, first, second = map(np.concatenate, zip(*found, strict=True))
    total = csr_array((shares, (first, second)), (site.max(initial=0) + 1,) * 2).tocoo()
    kept = np.flatnonzero((total.data >= _NOTICEABLE) & (total.row != total.col))
    return np.stack([total.row[kept], total.col[kept]]).astype(np.int64)
