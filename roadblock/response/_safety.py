"""Site rules: where no post may stand, whatever the other posts are."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from roadblock.common import BoolArray, IntArray
from roadblock.network import Flag, Network, geometry_of
from roadblock.response._roadside import Roadside, arc_speeds_kph
from roadblock.scenario import RoadblockSettings

_LONGEST_OF_A_RING_M = 50.0
_NONE = np.empty(0, dtype=np.int64)


def enclosed_arcs(settings: RoadblockSettings, roadside: Roadside) -> IntArray:
    """Under `safe_sites`, bar a post in a tunnel or on a roundabout."""
    if not settings.safe_sites:
        return _NONE
    network, street = roadside.network, roadside.street
    circling = network.has_flag(Flag.ROUNDABOUT)
    rings = np.zeros_like(circling) if circling.any() else _small_rings(network)
    suspect = np.flatnonzero((network.has_flag(Flag.TUNNEL) | circling | rings)[street])
    return suspect[
        roadside.has_flag(Flag.TUNNEL | Flag.ROUNDABOUT, suspect) | rings[street[suspect]]
    ]


def fast_arcs(settings: RoadblockSettings, roadside: Roadside) -> IntArray:
    """Under `max_speed`, bar a post on a faster road or on a motorway."""
    if not (most := settings.max_speed):
        return _NONE
    network, geometry = roadside.network, geometry_of(roadside.network)
    is_barred = arc_speeds_kph(network, roadside.arcs.legal) > most + 0.5
    if geometry.limit_kph is not None:
        highest = np.maximum.reduceat(geometry.limit_kph, geometry.offsets[:-1])
        suspect = np.flatnonzero(highest[roadside.street] > most + 0.5)
        is_barred[suspect] |= roadside.limit_kph(suspect) > most + 0.5
    return np.flatnonzero(is_barred | roadside.is_motorway(np.arange(len(is_barred))))


def crowded_arcs(settings: RoadblockSettings, roadside: Roadside) -> IntArray:
    """Under `clearance`, bar a post near a tunnel's mouth, a level crossing or a school."""
    if not settings.clearance:
        return _NONE
    shapes, arcs = np.hstack(list(roadside.to_keep_clear.values())), np.arange(len(roadside.arcs))
    return np.flatnonzero(np.isfinite(roadside.metres_to(shapes, arcs, settings.clearance)))


def _small_rings(network: Network) -> BoolArray:
    """Say which streets look like part of a roundabout, for data that marks none."""
    is_short = network.is_one_way & (network.length_m <= _LONGEST_OF_A_RING_M)
    arcs = network.street_arc[is_short]
    tail, head = network.tail[arcs].astype(np.int32), network.head[arcs].astype(np.int32)
    links = csr_array((np.ones(len(arcs)), (tail, head)), (network.node_count,) * 2)
    ring = connected_components(links, connection="strong")[1]
    is_short[is_short] = ring[tail] == ring[head]
    return is_short


SITE_RULES = [enclosed_arcs]
"""Each gives the numbers, among the roadside's `arcs`, of those whose site it bars."""

OFFICER_RULES = [fast_arcs, crowded_arcs]
"""The same, for rules that bar a manned post and not a camera."""
