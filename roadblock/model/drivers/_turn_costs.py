"""What each move costs the `typical` driver.

The costs were fitted to the taxi trips in Porto of Moreira-Matias and others (Taxi Service
Trajectory, ECML/PKDD 2015, CC BY 4.0), and rounded.
"""

import numpy as np

from roadblock._types import FloatArray, IntArray
from roadblock.network import Network, RoutingGraph, geometry_of, wrapped_longitude

PER_SECOND = 0.045
_JUNCTION = 0.22  # where there is a choice
_TURN = 1.1
_U_TURN = 4.7
_TURN_DEGREES = (40, 150)  # anything sharper is as good as a U-turn


def turn_costs(network: Network, graph: RoutingGraph) -> FloatArray:
    """Return the cost of each of a graph's `turns`, time apart. With no map, none has an angle."""
    came, goes = graph.turns
    back = graph.is_u_turn(came, goes)
    has_choice = (np.bincount(came, ~back, len(graph.arc)) > 1)[came]
    degrees: FloatArray = np.zeros(len(came))
    if network.geometry is not None:
        leaving, arriving = (_headings(network, graph, at_end=own) for own in (False, True))
        degrees = np.abs(np.angle(leaving[goes] * np.conj(arriving[came]), deg=True))
    turning = np.select([degrees > _TURN_DEGREES[1], degrees >= _TURN_DEGREES[0]], [_U_TURN, _TURN])
    return np.where(back, _U_TURN, turning * has_choice) + _JUNCTION * has_choice


def _headings(network: Network, graph: RoutingGraph, *, at_end: bool) -> FloatArray:
    """Return each edge's step, as east + north * 1j, where it leaves or meets a junction."""
    geometry = geometry_of(network)
    first: IntArray = np.where(
        graph.backward != at_end,
        geometry.offsets[graph.street + 1] - 2,
        geometry.offsets[graph.street],
    )
    (east, north), lat = (
        (geometry.points[first + 1] - geometry.points[first]).T,
        geometry.points[first, 1],
    )
    step = wrapped_longitude(east) * np.cos(np.radians(lat)) + 1j * north
    return np.asarray(np.where(graph.backward, -step, step))
