"""How sharp each turn is."""

import numpy as np

from roadblock.common import BoolArray, FloatArray, IntArray
from roadblock.network._earth import wrapped_longitude
from roadblock.network._network import Network
from roadblock.network._routing import RoutingGraph
from roadblock.network._spatial import geometry_of

TURN_DEGREES, U_TURN_DEGREES = 40, 150  # from where a bend is a turn, and as good as a U-turn


def turn_degrees(network: Network, graph: RoutingGraph) -> FloatArray:
    """Return the angle of each of a graph's `turns`, from 0 to 180. With no map, all are 0."""
    came, goes = graph.turns
    if network.geometry is None:
        return np.zeros(len(came))
    leaving, arriving = (
        end_headings(network, graph.street, graph.backward, at_end=own) for own in (False, True)
    )
    return np.abs(np.angle(leaving[goes] * np.conj(arriving[came]), deg=True))


def end_headings(
    network: Network, street: IntArray, backward: BoolArray, *, at_end: bool
) -> FloatArray:
    """Return the first or last step of a drive along each street, as east + north * 1j."""
    geometry = geometry_of(network)
    first: IntArray = np.where(
        backward != at_end, geometry.offsets[street + 1] - 2, geometry.offsets[street]
    )
    (east, north) = (geometry.points[first + 1] - geometry.points[first]).T
    lat = geometry.points[first, 1]
    step = wrapped_longitude(east) * np.cos(np.radians(lat)) + 1j * north
    return np.asarray(np.where(backward, -step, step))
