"""Site rules: where no post may stand, whatever the other posts are."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network import SITE_KINDS, DrivableArcs, Flag, Network, flags_along
from roadblock.scenario import Scenario

FAST_KPH = 80.0  # from this speed, drivers need warning of a roadblock ahead
_LONGEST_OF_A_RING_M = 50.0


def arc_speeds_kph(network: Network, arcs: IntArray) -> FloatArray:
    """Return the km/h on some of the network's arcs; 0 where it is not a map."""
    return np.round(3.6 * network.length_m[network.street[arcs]] / network.seconds[arcs], 1)


def unsafe_arcs(scenario: Scenario, network: Network, arcs: DrivableArcs) -> IntArray:
    """Under `safe_sites`, bar a post in a tunnel or on a roundabout."""
    if not scenario.roadblocks.safe_sites or network.geometry is None:
        return np.empty(0, dtype=np.int64)
    segments, circling = arcs.segments, network.has_flag(Flag.ROUNDABOUT)
    rings = np.zeros_like(circling) if circling.any() else _small_rings(network)
    street = segments.street[arcs.segment]
    suspect = np.flatnonzero((network.has_flag(Flag.TUNNEL) | circling | rings)[street])
    share = (
        (~arcs.backward[suspect]).astype(float)
        if SITE_KINDS[scenario.roadblocks.on].at_junction
        else segments.post[arcs.segment[suspect]]
    )
    flagged = flags_along(network, street[suspect], share) & (Flag.TUNNEL | Flag.ROUNDABOUT) > 0
    return suspect[flagged | rings[street[suspect]]]


def _small_rings(network: Network) -> BoolArray:
    """Say which streets look like part of a roundabout, for data that marks none."""
    is_short = network.is_one_way & (network.length_m <= _LONGEST_OF_A_RING_M)
    arcs = network.street_arc[is_short]
    tail, head = network.tail[arcs].astype(np.int32), network.head[arcs].astype(np.int32)
    links = csr_array((np.ones(len(arcs)), (tail, head)), (network.node_count,) * 2)
    ring = connected_components(links, connection="strong")[1]
    is_short[is_short] = ring[tail] == ring[head]
    return is_short


SITE_RULES = [unsafe_arcs]
"""Each gives the numbers, among `arcs`, of those whose site it bars."""
