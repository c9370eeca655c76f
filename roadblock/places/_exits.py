"""The roads that leave the mapped area."""

import numpy as np

from roadblock._types import BoolArray, FloatArray, IntArray
from roadblock.network import Network, geometry_of, projected

_THROUGH = ("motorway", "trunk", "primary", "secondary", "tertiary")

# A node is at the edge if, within some angle this wide, hardly a junction lies beyond it.
_OPEN_DEGREES = 130
_STRAY_SHARE = 0.002
_NEAR_M = 150.0
_MOST_VIEWED = 5_000


def exit_nodes(network: Network) -> IntArray:
    """Return the nodes at which a car leaves the map: those the reader cut, or else a guess."""
    if network.exits is not None:
        return np.intersect1d(network.exits, network.head)
    classes = np.array([name.removesuffix("_link") for name in network.highways])
    road = network.highway[network.street]
    through = np.isin(classes, _THROUGH)[road]
    stops = _ends(network, np.ones(network.arc_count, dtype=bool))
    junctions = np.flatnonzero(~stops)

    def at_edge(nodes: BoolArray) -> IntArray:
        return _at_edge(network, np.flatnonzero(nodes), junctions)

    through_ends = _ends(network, through)
    found, at_junctions = at_edge(through_ends & stops), at_edge(through_ends & ~stops)
    # An extract leaves its roads hanging past the edge. OSMnx trims them back to a junction.
    if len(at_junctions) > len(found):
        found = np.union1d(found, at_junctions)
    # A motorway never just stops, wherever the edge of the map seems to run.
    motorway = (np.array(network.highways) == "motorway")[road]
    found = np.union1d(found, network.head[motorway & stops[network.head]])
    # With no road classes to go by, any road that ends at the edge may go on.
    return found if len(found) else at_edge(stops)


def _ends(network: Network, arcs: BoolArray) -> BoolArray:
    """Say at which nodes a driver who keeps to some arcs must stop or turn back."""
    size, arcs = network.node_count, arcs & (network.tail != network.head)
    tail, head = network.tail[arcs], network.head[arcs]
    ways_out, ways_in = np.bincount(tail, minlength=size), np.bincount(head, minlength=size)
    street_out, street_in = np.full(size, -1), np.full(size, -2)
    street_out[tail] = street_in[head] = network.street[arcs]
    turns_back = (ways_out == 1) & (ways_in == 1) & (street_out == street_in)
    result: BoolArray = turns_back | ((ways_out == 0) & (ways_in > 0))
    return result


def _at_edge(network: Network, nodes: IntArray, junctions: IntArray) -> IntArray:
    geometry = geometry_of(network)

    def spots(chosen: IntArray) -> FloatArray:
        return projected(geometry.node_points(chosen), (geometry.lon[0], geometry.lat[0])) @ [1, 1j]

    viewed = spots(junctions[:: 1 + len(junctions) // _MOST_VIEWED])
    gaps = np.array([_widest_gap(viewed - spot) for spot in spots(nodes)])
    return nodes[gaps >= _OPEN_DEGREES]


def _widest_gap(offsets: FloatArray) -> float:
    """Return the widest angle round the origin that holds no more than a few stray points."""
    angles = np.sort(np.angle(offsets[np.abs(offsets) > _NEAR_M], deg=True))
    step = 1 + int(_STRAY_SHARE * len(angles))
    later = np.concatenate([angles[step:], angles[:step] + 360])
    return float((later - angles).max()) if len(angles) else 360.0
