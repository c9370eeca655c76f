"""Where a post may safely stand."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import DrivableArcs, Flag, Network, SiteKind, flags_along

FAST_KPH = 80.0  # from this speed, drivers need warning of a roadblock ahead
_LONGEST_OF_A_RING_M = 50.0


def arc_speeds_kph(network: Network, arcs: IntArray) -> FloatArray:
    """Return the speed on some of the network's arcs; 0 where it is not a map."""
    return np.round(3.6 * network.length_m[network.street[arcs]] / network.seconds[arcs], 1)


def unsafe_arcs(network: Network, arcs: DrivableArcs, kind: SiteKind) -> IntArray:
    """Return the arcs whose post would stand in a tunnel or on a roundabout."""
    if network.geometry is None:
        return np.empty(0, dtype=np.int64)
    segments, circling = arcs.segments, network.has_flag(Flag.ROUNDABOUT)
    rings = np.zeros_like(circling) if circling.any() else _small_rings(network)
    street = segments.street[arcs.segment]
    own = np.flatnonzero((network.has_flag(Flag.TUNNEL) | circling | rings)[street])
    share = (
        (~arcs.backward[own]).astype(float)
        if kind.at_junction
        else segments.post[arcs.segment[own]]
    )
    flagged = flags_along(network, street[own], share) & (Flag.TUNNEL | Flag.ROUNDABOUT) > 0
    return own[flagged | rings[street[own]]]


def _small_rings(network: Network) -> BoolArray:
    """Say which streets look like part of a roundabout, for data that marks none."""
    is_short = network.is_one_way & (network.length_m <= _LONGEST_OF_A_RING_M)
    arcs = network.street_arc[is_short]
    tail, head = network.tail[arcs].astype(np.int32), network.head[arcs].astype(np.int32)
    links = csr_array((np.ones(len(arcs)), (tail, head)), (network.node_count,) * 2)
    ring = connected_components(links, connection="strong")[1]
    is_short[is_short] = ring[tail] == ring[head]
    return is_short
