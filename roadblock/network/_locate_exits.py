"""The roads that leave the mapped area."""

import numpy as np

from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network._network import Network
from roadblock.network._spatial import flattened, geometry_of

_FAST = ("motorway", "trunk")
_THROUGH = (*_FAST, "primary", "secondary", "tertiary")
_LOCAL = ("residential", "living_street", "service", "unclassified", "road", "track")

# A road's end is at the edge if no street lies ahead of it within some angle this wide.
_OPEN_DEGREES = 120
_NEAR_M = 150.0
_MOST_VIEWED = 20_000


def exit_nodes(network: Network) -> IntArray:
    """Return the nodes at which a car leaves the map: those the reader cut, or else a guess."""
    if network.exits is not None and len(network.exits):
        return np.intersect1d(network.exits, network.head)
    classes = np.array([name.removesuffix("_link") for name in network.highways])
    # A layer's own classes say nothing of which roads are through roads.
    has_classes = np.isin(classes[network.highway], _THROUGH).any()
    through = np.isin(classes, _THROUGH) if has_classes else ~np.isin(classes, _LOCAL)
    is_end = _road_ends(network)
    arriving = is_end[network.head]
    road = network.highway[network.street]
    ends = np.unique(network.head[arriving & through[road]])
    # A motorway never just stops, wherever the outline of the map seems to run.
    certain = np.unique(network.head[arriving & np.isin(classes, _FAST[:1])[road]])
    found = np.union1d(certain, ends[_at_edge(network, ends)])
    if len(found):
        return found
    ends = np.unique(network.head[arriving])
    return ends[_at_edge(network, ends)]


def _road_ends(network: Network) -> BoolArray:
    """Say at which nodes a driver can only stop or turn back."""
    size, onward = network.node_count, network.tail != network.head
    tail, head = network.tail[onward], network.head[onward]
    ways_out, ways_in = np.bincount(tail, minlength=size), np.bincount(head, minlength=size)
    street_out, street_in = np.full(size, -1), np.full(size, -2)
    street_out[tail], street_in[head] = network.street[onward], network.street[onward]
    turns_back = (ways_out == 1) & (ways_in == 1) & (street_out == street_in)
    result: BoolArray = turns_back | (ways_out == 0)
    return result


def _at_edge(network: Network, ends: IntArray) -> BoolArray:
    geometry = geometry_of(network)
    points = np.column_stack([geometry.lon, geometry.lat])
    spots = flattened(points, float(np.median(geometry.lat)), geometry.lon[0]) @ [1, 1j]
    viewed = spots[:: max(1, len(spots) // _MOST_VIEWED)]
    return np.array([_widest_gap(viewed - spots[end]) >= _OPEN_DEGREES for end in ends], dtype=bool)


def _widest_gap(offsets: FloatArray) -> float:
    angles = np.sort(np.angle(offsets[np.abs(offsets) > _NEAR_M], deg=True))
    return float(np.diff(angles, append=angles[0] + 360).max()) if len(angles) else 360.0
